import hashlib
import json
import runpy

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from fiab.cli import book
from fiab.cli.layout import lay_out, original
from fiab.cli.main import main


@pytest.fixture
def source(tmp_path):
    (tmp_path / "source/book").mkdir(parents=True)
    for name in ("_config.yml", "_toc.yml", "book/a.ipynb", "book/b.ipynb"):
        (tmp_path / "source" / name).write_text("first")
    return tmp_path / "source"


def test_an_upgrade_renews_only_what_the_reader_left_alone(source, tmp_path):
    mine = tmp_path / "mine"
    lay_out(source, mine)
    (mine / "book/a.ipynb").write_text("my edit")
    for name in ("a", "b"):
        (source / f"book/{name}.ipynb").write_text("second")
    assert lay_out(source, mine) == (["book/b.ipynb"], ["book/a.ipynb"])
    assert lay_out(source, mine) == ([], ["book/a.ipynb"])
    assert [(mine / f"book/{n}.ipynb").read_text() for n in "ab"] == ["my edit", "second"]
    (mine / "book/a.ipynb").unlink()
    assert lay_out(source, mine) == (["book/a.ipynb"], [])


def test_a_package_is_laid_out_whole_and_without_its_caches(source, tmp_path):
    for name in ("book/p/__init__.py", "book/p/__pycache__/a.pyc", "book/.hidden/a"):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).touch()
    assert lay_out(source, tmp_path / "mine")[0][4:] == ["book/p/__init__.py"]


@pytest.mark.parametrize("ours", [b"\n", b"\r\n"])
@pytest.mark.parametrize("theirs", [b"\n", b"\r\n"])
def test_line_endings_are_no_edit(source, tmp_path, ours, theirs):
    mine, names = tmp_path / "mine", ["book/a.ipynb", "book/b.ipynb", "_toc.yml"]
    for name in names:
        (source / name).write_bytes(ours.join([b"one", b"two"]))
    lay_out(source, mine)
    for name, last in zip(names, [b"my edit", b"two", b"two"], strict=True):
        (mine / name).write_bytes(theirs.join([b"one", last]))
    assert lay_out(source, mine) == ([], ["book/a.ipynb"])
    (source / "book/b.ipynb").write_bytes(b"second")
    assert lay_out(source, mine) == (["book/b.ipynb"], ["book/a.ipynb"])
    (mine / ".fiab-book.json").write_text('{"files": {"_config.yml": ""}}')
    assert lay_out(source, mine) == ([], ["book/a.ipynb"])


def test_a_record_of_format_1_is_understood(source, tmp_path):
    (tmp_path / "_toc.yml").write_text("old")
    record = {"format": 1, "files": {"_toc.yml": hashlib.sha256(b"old").hexdigest()}}
    (tmp_path / ".fiab-book.json").write_text(json.dumps(record))
    assert "_toc.yml" in lay_out(source, tmp_path)[0]


def test_edits_survive_the_loss_of_the_record(tmp_path, capsys):
    assert main(["book", str(tmp_path), "--no-build"]) == 0
    (tmp_path / "_toc.yml").write_text("mine")
    (tmp_path / ".fiab-book.json").write_text("{")
    assert main(["book", str(tmp_path), "--no-build"]) == 0
    assert "Kept your version of _toc.yml" in capsys.readouterr().out
    assert (tmp_path / "_toc.yml").read_text() == "mine"


@pytest.mark.parametrize(("name", "message"), [("", "another project"), ("_config.yml", "a file")])
def test_another_project_is_left_alone(tmp_path, capsys, name, message):
    (tmp_path / "_config.yml").write_text("theirs")
    assert main(["book", str(tmp_path / name)]) == 2
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["theirs"]


def test_what_is_missing_is_named_before_anything_is_written(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert main(["book", str(tmp_path), "--pdf"]) == 2
    assert "texlive-xetex latexmk" in capsys.readouterr().err
    monkeypatch.setattr(book, "find_spec", lambda name: None)
    assert main(["book", str(tmp_path)]) == 2
    assert 'pip install ".[book]"' in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_a_failed_write_leaves_nothing_behind(source, tmp_path, monkeypatch, step, failure):
    def fail(path, _):
        path.write_text("half")
        raise failure

    monkeypatch.setattr(type(source), step, fail)
    with pytest.raises(type(failure)) as caught:
        lay_out(source, tmp_path / "mine")
    assert list((tmp_path / "mine").iterdir()) == []
    assert "._config" not in str(caught.value)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--chapters", "1-4,,16", "an empty item"),
        ("--chapters", "", "an empty item"),
        ("--chapters", "1 4", "has '1 4'"),
        ("--chapters", "3.1", "such as 1-4,16,17"),
        ("--chapters", "4-1", "4-1 runs backward"),
        ("--chapters", "0-4", "names chapter 0, but _toc.yml lists chapters 1 to 20"),
        ("--chapters", "1-99999999999", "names chapter 99999999999"),
        ("--chapters", "none", "must name a chapter"),
        ("--solutions", "21", "names chapter 21"),
    ],
)
def test_a_bad_list_is_refused_before_anything_is_written(tmp_path, capsys, option, value, message):
    assert main(["book", str(tmp_path / "mine"), option, value]) == 2
    error = capsys.readouterr().err
    assert option in error and message in error
    assert not list(tmp_path.iterdir())


def test_it_says_what_an_edition_holds_and_lacks(tmp_path, capsys):
    options = ["--no-build", "--chapters", "17, 01–4 ,16,2", "--solutions", "1-2,9"]
    assert main(["book", str(tmp_path), *options]) == 0
    assert capsys.readouterr().out.splitlines()[1:-1] == [
        "This edition holds chapters 1 to 4, 16 and 17, with the solutions of chapters 1 and 2 "
        "only. The other chapters are in the full book.",
        "Chapter 16 needs chapters 5 and 7, which it leaves out.",
    ]


@pytest.fixture(scope="module")
def choice():
    return runpy.run_path(str(original() / "book/_ext/book_choice.py"))


@pytest.mark.parametrize(
    ("lines", "summary"),
    [
        ("book_chapters: 3", "chapter 3, with the solutions."),
        ("book_chapters: [1-3, 9]", "chapters 1 to 3 and 9, with the solutions."),
        *((f"book_solutions: {no}", "without the solutions.") for no in ("no", "None", "[]", "")),
        ("book_solutions: true", "chapters 1 to 20, with the solutions."),
        ("book_solutions: 1", "with the solutions of chapter 1 only."),
    ],
)
def test_the_choice_is_read_from_the_settings_as_yaml_gives_it(tmp_path, choice, lines, summary):
    lay_out(original(), tmp_path)
    (tmp_path / "_config.yml").write_text(f"sphinx:\n  config:\n    {lines}\n")
    assert summary in choice["settle"](tmp_path, None, None)[1][0]
    settings, notes = choice["settle"](tmp_path, "all", "all")
    assert notes == ["This edition holds chapters 1 to 20, with the solutions."]
    # These settings load no extension, like an edited file of the first release.
    assert "book_edition" in yaml.safe_load(settings)["sphinx"]["local_extensions"]


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ("book_solutions: none", "move it under sphinx and config"),
        ("  book_chapters: 1", "move it"),
        ("      book_solutions: none", "move it"),
        ("    book-solution: none", "has book-solution: write book_solutions"),
        ("sphinx:\n  config:\n    book_solutions: none", "a second sphinx"),
        ("    book_solutions: 1 to 3", "book_solutions of _config.yml takes a list"),
        ("    book_solutions: [", "cannot read _config.yml"),
        ("    solutions: none", "write book_solutions"),
    ],
)
def test_a_slip_in_the_settings_stops_the_build(tmp_path, capsys, added, message):
    lay_out(original(), tmp_path)
    with (tmp_path / "_config.yml").open("a") as settings:
        settings.write(added)
    assert main(["book", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "_build").exists()


@given(st.sets(st.integers(1, 20), min_size=1))
def test_a_list_in_words_reads_back_as_the_same_chapters(choice, numbers):
    words = choice["in_words"](numbers).split(" ", 1)[1]
    listed = words.replace(" to ", "-").replace(" and ", ",")
    assert choice["_numbers"](listed, set(range(1, 21)), "the list") == numbers


def test_a_course_s_copy_of_the_package_says_that_it_has_no_book(tmp_path):
    with pytest.raises(ValueError, match="came with a course"):
        lay_out(tmp_path, tmp_path / "mine")
