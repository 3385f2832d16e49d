"""What nbval cannot see in the stored chapters."""

import ast
import json
import re
from pathlib import Path

import pytest

import fiab
from fiab.sources import entries

ROOT = Path(__file__).parents[2]
NOTEBOOKS = {path.stem: path for path in sorted((ROOT / "book").glob("*.ipynb"))}
each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)
each_lesson = pytest.mark.parametrize("name", [n for n in NOTEBOOKS if n != "00-start"])


def cells(name, kind):
    notebook = json.loads(NOTEBOOKS[name].read_text(encoding="utf-8"))
    return [cell for cell in notebook["cells"] if cell["cell_type"] == kind]


def prose(name):
    return "\n".join("".join(cell["source"]) for cell in cells(name, "markdown"))


def outputs(name):
    return [output for cell in cells(name, "code") for output in cell["outputs"]]


def plain_text(output):
    return "".join(output.get("data", {}).get("text/plain", output.get("text", "")))


def words(text):
    """How many it has, without its mathematics and comments."""
    plain = re.sub(r"<!--.*?-->|\$\$.*?\$\$|\$.*?\$", " ", text, flags=re.DOTALL)
    return sum(bool(re.search(r"\w", word)) for word in plain.split())


def test_the_book_does_not_grow():
    assert sum(words(prose(name)) for name in NOTEBOOKS if name != "00-start") < 80_000


@each_lesson
def test_our_view_takes_at_most_a_third_of_a_lesson(name):
    lesson = prose(name).partition("## Summary")[0]
    views = re.findall(r"(?ms)^## Our view.*?(?=^## |\Z)", lesson)
    assert words("\n".join(views)) <= words(lesson) / 3


@each_notebook
def test_every_cell_was_run_in_order_and_is_compared(name):
    # nbval passes a cell that has no execution count, whatever it prints.
    code = cells(name, "code")
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert "nbval" not in json.dumps(code).lower()


@each_notebook
def test_only_text_is_stored(name):
    for output in outputs(name):
        assert all(kind.endswith("text/plain") for kind in output.get("data", {}))
        assert output.get("name") != "stderr"
        assert output["output_type"] != "error"  # which a cell of steps may raise, for a reader


@each_notebook
def test_figures_have_a_caption_and_alt_text(name):
    for cell in cells(name, "code"):
        if any(plain_text(output).startswith("<Figure") for output in cell["outputs"]):
            options = cell["metadata"]["mystnb"]
            assert options["figure"]["caption"]
            assert options["image"]["alt"]


@each_lesson
def test_a_chapter_has_a_summary_and_solved_exercises(name):
    assert "## Summary" in prose(name)
    assert prose(name).count("{exercise}") == prose(name).count("{solution-start}")


@each_lesson
def test_a_lesson_has_its_aims_its_reading_and_five_exercises(name):
    assert "{admonition} In this chapter" in prose(name)
    assert "## Further reading" in prose(name)
    assert prose(name).count("{exercise}") >= 5


@each_lesson
def test_no_part_of_an_answer_is_outside_its_fold(name):
    for after in prose(name).split("{solution-end}\n````")[1:]:
        assert re.match(r"\s*(````\{exercise\}|## |$)", after)


@each_lesson
def test_the_ledger_is_checked_in_one_folded_cell_at_the_end(name):
    *lesson, last = cells(name, "code")
    assert not any("check({" in "".join(cell["source"]) for cell in lesson)
    if "check({" in "".join(last["source"]):
        assert set(last["metadata"]["tags"]) - {"solution"} == {"hide-cell"}


@each_lesson
def test_the_text_refers_to_every_figure(name):
    options = [cell["metadata"].get("mystnb", {}) for cell in cells(name, "code")]
    figures = {option["figure"]["name"] for option in options if "figure" in option}
    assert figures - set(re.findall(r"\{numref\}`(.+?)`", prose(name))) == set()


@each_notebook
def test_a_chapter_checks_exactly_its_ledger_entries(name):
    tables = [text for text in map(plain_text, outputs(name)) if text.startswith("in the source")]
    checked = [line.split("  ")[0] for table in tables for line in table.splitlines()[1:]]
    assert sorted(checked) == sorted(e.what for e in entries().values() if e.chapter == name)


@each_notebook
def test_results_carried_from_another_chapter_are_those_that_it_prints(name):
    code = "\n".join("".join(cell["source"]) for cell in cells(name, "code"))
    for number, literal in re.findall(r"from_chapter_(\d+) = (\{.*?\})", code, re.DOTALL):
        (origin,) = [other for other in NOTEBOOKS if int(other[:2]) == int(number)]
        lines = "\n".join(map(plain_text, outputs(origin))).splitlines()
        for label, values in ast.literal_eval(literal).items():
            (row,) = [line for line in lines if line.startswith(f"{label}  ")]
            assert [float(x) for x in row.removeprefix(label).split()] == values


def test_every_ledger_entry_belongs_to_a_chapter():
    assert {entry.chapter for entry in entries().values()} <= set(NOTEBOOKS)


@each_notebook
def test_every_ledger_entry_names_one_heading_of_its_chapter(name):
    headings = re.findall(r"(?m)^###? (.+)", prose(name))
    own = [entry for entry in entries().values() if entry.chapter == name]
    assert [entry.key for entry in own if headings.count(entry.section) != 1] == []


def test_every_notebook_is_in_the_book():
    contents = (ROOT / "_toc.yml").read_text(encoding="utf-8")
    assert re.findall(r"book/(\d\d-\S+)", contents) == list(NOTEBOOKS)


def test_the_readme_example_prints_what_it_says(capsys):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    exec(example, {})
    assert capsys.readouterr().out.strip() == example.rsplit("# ", 1)[1].strip()


def test_every_public_function_has_an_example():
    functions = [getattr(fiab, name) for name in fiab.__all__ if name[0].islower()]
    assert [f.__name__ for f in functions if ">>>" not in f.__doc__] == []


@each_notebook
def test_the_glossary_has_every_spanish_term(name):
    glossary = (ROOT / "book/reference/notation.md").read_text(encoding="utf-8")
    terms = re.findall(r"\*\*[^*(]{0,20}\(\*([^*]+)\*", prose(name).replace("\n", " "))
    assert [term for term in terms if term not in glossary] == []


def test_the_source_map_points_at_headings_that_exist():
    page = (ROOT / "book/reference/source-map.md").read_text(encoding="utf-8")
    rows = re.findall(r"\]\(\.\./(\S+)\.ipynb\) \| (.+) \|", page)
    assert len(rows) > 50
    for name, headings in rows:
        assert set(headings.split("; ")) <= set(re.findall(r"(?m)^#+ (.+)", prose(name)))


def test_the_course_plan_sets_exercises_from_sections_that_exist():
    page = (ROOT / "book/reference/lecturers.md").read_text(encoding="utf-8")
    by_number = {int(name[:2]): prose(name) for name in NOTEBOOKS}
    exercises = re.findall(r"\[(\d+)\.(\d)\]\(#(ex-[\d-]+)\)", page)
    assert len(exercises) > 60
    for chapter, place, label in exercises:
        assert re.findall(r":label: (\S+)", by_number[int(chapter)])[int(place) - 1] == label
    readings = [row.split("|")[3] for row in re.findall(r"(?m)^\| .*#ex-.*", page)]
    assert len(readings) == 14 + 3  # The short course shares its first three weeks.
    for chapter, section in re.findall(r"(\d+)\.(\d+)", " ".join(readings)):
        assert len(re.findall(r"(?m)^## ", by_number[int(chapter)])) >= int(section)


def test_the_source_map_has_each_table_and_figure_of_the_thesis_s_results():
    page = (ROOT / "book/reference/source-map.md").read_text(encoding="utf-8")
    ours = dict(re.findall(r"(?m)^\| ((?:table|figure) 4-\d+) \|.*\| (.+) \|$", page))
    tables, figures = (
        (f"table 4-{n}" for n in range(1, 11)),
        (f"figure 4-{n}" for n in range(1, 20)),
    )
    assert set(ours) == {*tables, *figures}
    captions = {
        figure["name"]: figure["caption"]
        for name in NOTEBOOKS
        for cell in cells(name, "code")
        if (figure := cell["metadata"].get("mystnb", {}).get("figure"))
    }
    printed = "\n".join(plain_text(output) for name in NOTEBOOKS for output in outputs(name))
    for item, place in ours.items():
        if item.startswith("table"):
            assert re.search(rf"The thesis's {item}\b", printed)
        elif not place.startswith("not drawn: "):
            assert "thesis" in captions[re.search(r"`(.+?)`", place)[1]]
