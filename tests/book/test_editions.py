"""Editions of a tiny book. Each thing that must be withheld has the word "secret" in its name."""

import io
import json
import re
import zipfile

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

CONTENTS = """\
parts:
- caption: One
  numbered: 2
  chapters: [{file: book/01-first}, {file: book/02-second.ipynb}]
- caption: Two
  numbered: 2
  chapters: [{file: book/03-third, sections: [{file: book/under}]}]
- caption: Three
  numbered: 2
  chapters: [{file: book/04-fourth}, {file: book/mine}]
- caption: Sheets
  chapters: [{file: book/sheet-1}, {file: book/sheet-2}]
"""
START = """\
# Start

| read | in |
| --- | --- |
| row one | [chapter 1](01-first.md) |
| row two | [chapter 2](02-second.ipynb) |
"""
FIRST = "# First\n\n(basics)=\n## Basics\n\n$$\na\n$$ (eq-a)\n\n$$\nb\n$$ (eq-b)\n\nDroppedword."
FOURTH = """\
# Fourth

## Uses

See [chapter 1](01-first.md) and {doc}`chapter 3 <03-third>`.
By {eq}`eq-b`, read [the basics](#basics).
Compare {numref}`fig-worked` with {numref}`fig-later` and {eq}`eq-later`.

:::{exercise} Four
:label: ex-4

Question four.[^both]
:::

::::{note}
:::{solution} ex-4
Secretfour.
:::
::::

:::{admonition} 1. Why test yourself?
:class: dropdown

Secretreason.
:::

:::{dropdown} Solution to the puzzle
Secretbox.[^both][^own]
:::

[^own]: Secretnote, which
goes on.

    Secretparagraph.
[^both]: A hint.
"""
SHEET = """\
---
file_format: mystnb
---
# Sheet

```{exercise}
Unlabelled.
```

```{code-cell}
:tags: [hide-input, Solutions]
print("secretcode")
```

+++ {"tags": ["solution"]}

Secrettext.

```{code-cell}
---
tags:
  - marker_key
---
markersonly = 1
```
"""
EXERCISE = "````{exercise} Two\n:label: ex-2\n\nQuestion two.\n````\n\n"
OPEN, CLOSE = "```{solution-start} ex-2\n:class: dropdown\n```", "```{solution-end}\n```"


def code(source, *tags, figure=None):
    metadata = {"tags": list(tags)}
    if figure:
        metadata["mystnb"] = {"figure": {"name": figure, "caption": "A line."}}
    return new_code_cell(source, metadata=metadata)


def write_notebook(book, name, *cells, kernel="python3"):
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    spec = {"name": kernel, "display_name": kernel, "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": spec})
    book.write(f"book/{name}.ipynb", nbformat.writes(notebook))


def choose(book, **settings):
    lines = "".join(f"    book_{name}: {value}\n" for name, value in settings.items())
    text = (book.root / "_config.yml").read_text(encoding="utf-8")
    book.write("_config.yml", re.sub(r"    book_(chapters|solutions):.*\n", "", text) + lines)


def files(folder):
    """The content of all that is published, by its name."""
    found = {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*.*")
        if path.is_file() and "_static" not in path.parts
    }
    with zipfile.ZipFile(io.BytesIO(found.pop("course.zip"))) as course:
        return found | {f"zip/{name}": course.read(name) for name in course.namelist()}


def plain(html):
    return " ".join(re.sub(r"<[^>]*>", "", html.decode()).split())


@pytest.fixture(scope="module")
def built(new_book):
    """The book, and its site as the full book and then as an edition."""
    book = new_book()
    book.contents = CONTENTS
    book.write("book/index.md", START)
    book.write("book/01-first.md", FIRST)
    book.write("book/03-third.md", "# Third")
    book.write("book/under.md", "# Under the third")
    book.write("book/04-fourth.md", FOURTH)
    book.write("book/sheet-1.md", "# Another sheet\n\n```{exercise}\nFirst.\n```")
    book.write("book/sheet-2.md", SHEET)
    book.write("data/loads.csv", "7007")
    book.write("book/secret-answers.csv", "1")
    book.write("book/class-list.csv", "1")
    write_notebook(
        book,
        "02-second",
        "# Second",
        code("import matplotlib.pyplot as plt, yaml; from pathlib import Path", "remove-cell"),
        code("print(Path('..', 'data', 'lo' + 'ads.csv').read_text())"),
        f"{EXERCISE}{OPEN}\n\nSecrettwo.\n\nSee.[^far]\n\n$$\nsecretsum\n$$ (eq-worked)",
        code("secretvalue = open('secret-answers.csv').read()"),
        code("plt.plot([1, 0]); plt.show()", figure="fig-worked"),
        f"Secretend.\n\n{CLOSE}",
        code("print('secretstep')", "remove-cell", "raises-exception"),
        "After it.\n\n$$\nc\n$$ (eq-later)\n\n[^far]: Secretfar.",
        code("plt.plot([0, 1]); plt.show()", figure="fig-later"),
        code("print(secretvalue)", "hide-cell"),
        code("print('secrethint')", "solution"),
    )
    write_notebook(
        book,
        "mine",
        "# Mine",
        code("print(1001 * 8)"),
        code("markersonly = 1", "marker-key"),
        code("open('class-list.csv').read() / 0"),
        kernel="conda-env-my-laptop",
    )
    sources = {path: path.read_bytes() for path in book.root.glob("book/*.*")}
    book.build()
    full = files(book.root / "_build/html")
    choose(book, chapters="2,4", solutions="none")
    assert book.build() == {"02-second", "sheet-2"}
    assert sources == {path: path.read_bytes() for path in book.root.glob("book/*.*")}
    return book, full, files(book.root / "_build/html")


def having(site, pattern):
    return {
        name
        for name, content in site.items()
        if not name.endswith((".png", ".whl"))
        and re.search(f"(?i){pattern}", name + content.decode(errors="replace"))
    }


def test_no_solution_is_left_anywhere(built):
    _, full, edition = built
    assert having(full, "secret") >= {
        "book/02-second.html",
        "_sources/book/04-fourth.md",
        "searchindex.js",
        "zip/book/02-second.ipynb",
        "zip/book/secret-answers.csv",
    }
    assert having(edition, "secret") == set()
    for kept in ("Why test yourself?", "A hint."):
        assert kept in plain(edition["book/04-fourth.html"])
    assert "figures/02-worked.png" in full
    pictures = sorted(name.split("/")[0] for name in edition if name.endswith(".png"))
    assert pictures == ["_images", "figures"]


def test_no_build_shows_or_runs_a_key(built):
    for site in built[1:]:
        assert having(site, "markersonly|class-list") == set()


def test_a_dropped_chapter_leaves_no_page_word_or_link(built):
    _, full, edition = built
    pattern = r"01-first\.html|03-third\.html|book/under|droppedword|row one"
    assert len(having(full, pattern)) > 8
    assert having(edition, pattern) == set()
    assert "row two" in plain(edition["book/index.html"])


def test_everything_keeps_its_number(built):
    for site in built[1:]:
        second, fourth = (plain(site[f"book/{name}.html"]) for name in ("02-second", "04-fourth"))
        assert all(text in second for text in ("2. Second", "Exercise 2.1", "Fig. 2.2", "(2.2)"))
        assert all(text in fourth for text in ("4. Fourth", "4.1. Uses", "Exercise 4.1", "5. Mine"))
        assert "Exercise 1 Unlabelled" in plain(site["book/sheet-2.html"])
        assert b"### Exercise 1" in site["zip/book/sheet-2.ipynb"]


def test_a_reference_to_what_is_left_out_reads_as_words(built):
    assert (
        "See chapter 1 and chapter 3 of the full book. By (1.2) of the full book, read the basics. "
        "Compare Fig. 2.1 of the full book with Fig. 2.2 and (2.2)."
    ) in plain(built[2]["book/04-fourth.html"])


def test_the_zip_has_what_its_notebooks_need(built):
    course = {name[4:]: content for name, content in built[2].items() if name.startswith("zip/")}
    (wheel,) = [name for name in course if name.endswith(".whl")]
    notebooks = {"book/02-second.ipynb", "book/mine.ipynb", "book/sheet-2.ipynb"}
    assert set(course) == {wheel, "requirements.txt", "data/loads.csv", *notebooks}
    asked = [line for line in course["requirements.txt"].decode().splitlines() if line[0] != "#"]
    assert [line for line in asked if "fiab" in line] == [f"./{wheel}"]
    assert {"pyyaml", "numpy"} <= set(asked)
    assert "import matplotlib" in course["book/02-second.ipynb"].decode()  # from a removed cell
    assert json.loads(course["book/mine.ipynb"])["metadata"]["kernelspec"]["name"] == "python3"
    assert b'href="../course.zip"' in built[2]["book/index.html"]


def test_a_solution_in_the_zip_is_folded_under_an_empty_cell(built):
    cells = nbformat.reads(built[1]["zip/book/02-second.ipynb"].decode(), 4).cells
    starts = [cell.source.partition("\n")[0] for cell in cells]
    place = starts.index("### Exercise 2.1: Two")
    assert starts[place + 1 : place + 4] == ["", "#### Solution to exercise 2.1", "Secrettwo."]
    assert cells[place + 2].metadata["jp-MarkdownHeadingCollapsed"]
    assert starts[starts.index("After it.") - 1].startswith("#### ")  # which ends the fold


def test_a_figure_is_large_only_in_its_own_file(built):
    widths = {
        name.split("/")[0]: Image.open(io.BytesIO(content)).width
        for name, content in built[2].items()
        if name.endswith(".png")
    }
    assert widths["_images"] < 700 and widths["figures"] >= 1920


def test_the_pdf_follows_and_solutions_are_released_one_chapter_at_a_time(built):
    book = built[0]
    choose(book, chapters="2,4", solutions="4")
    assert book.build("--builder", "latex") == set()
    tex = book.built("latex/fiab.tex")
    released = {"four", "reason", "box", "note", "paragraph"}
    assert set(re.findall(r"(?i)secret(\w+)", tex)) == released
    counters = re.findall(r"\\setcounter\{(chapter|figure|equation)\}\{(\d+)", tex)
    expected = [("chapter", 1), ("equation", 1), ("figure", 1), ("chapter", 3), ("chapter", 4)]
    assert [(name, int(value)) for name, value in counters] == expected


def test_what_cannot_be_withheld_cleanly_is_reported(new_book):
    book = new_book()
    book.pages.append("01-a")
    choose(book, solutions="none")
    write_notebook(book, "01-a", f"# A\n\n{EXERCISE}{OPEN}", code("x = 1"))
    book.build(succeeds=False)
    assert "in book/01-a, its last {solution-start} has no {solution-end}" in book.log

    write_notebook(
        book, "01-a", f"# A\n\n{EXERCISE}```{{solution}} ex-2\n```python\n1\n```\nIt is 1."
    )
    book.build(succeeds=False)
    assert "give the solution's own fence more backticks" in book.log

    cells = [code("x = 1"), CLOSE, code("x + 1"), code("### BEGIN SOLUTION")]
    write_notebook(book, "01-a", f"# A\n\n{EXERCISE}{OPEN}", *cells)
    book.build(strict=False)
    assert "'BEGIN SOLUTION' withholds nothing" in book.log
    assert "a cell is left out with the solutions, since only they define its x" in book.log

    book.write("book/part.txt", "```{solution} ex-2\nSecret.\n```")
    write_notebook(book, "01-a", f"# A\n\n{EXERCISE}```{{include}} part.txt\n```")
    book.build(succeeds=False)
    assert "included from another file" in book.log
