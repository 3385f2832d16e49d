"""A rebuild runs only what it must, and never shows an old number."""

import sys
from types import SimpleNamespace

import pytest

from fiab.cli.layout import original

NOISE = "import os; open({!r}, {!r}).write(os.urandom(8).hex());"
TWO_PRINTS = "print(1001 * 7, flush=True); print(1001 * 9)"
GLUE = "from myst_nb import glue; glue('n', {}, display=False)"
QUOTE = "from fiab.notebook import quote; quote(a='4.30', b='1.0e-03', c='-2.50')"
SAVE = "with open('table.txt', 'w') as file: file.write(str({}))"
CAT = "subprocess.check_output([sys.executable, '-c', 'print(open(\"table.txt\").read())'])"
EDITOR = "[sys.executable, '-c', 'open(\"../../../n.txt\", \"w\").write(str(2 * 1001))']"


def write_cases(book):
    """Each case has its own folder, since a chapter depends on the files beside it."""
    prose = "Old {glue:text}`n`. Found {glue:text}`a` {glue:text}`b` {glue:text}`c` here."
    book.chapter("prose/a", TWO_PRINTS, GLUE.format(2002), QUOTE, prose=prose)
    book.chapter("prose/edited", GLUE.format("1000 + 111"))
    book.chapter("prose/dropped", "print(1)")
    book.page("quoting", "# Quoting\n\n{glue:text}`prose/edited.ipynb::n:d`")
    book.chapter("tag/a", "n = 3000", "n += 1", "print(n + 300)")
    book.chapter("skipped/a", ("print(1)", "skip-execution"))
    book.chapter("module/a", "import mine; print(mine.n)")
    book.write("book/module/mine.py", "n = 44")
    book.chapter("outside/a", "print(open('../../../far.csv').read())")
    book.write("../far.csv", "5005")
    book.chapter("listed/a", "import glob; print(6000 + len(glob.glob('../../../logs/*')))")
    book.write("../logs/first", "")
    book.chapter("absent/a", "import os; print(7000 + os.path.exists('mine.csv'))")
    book.chapter("writers/a", NOISE.format("same.txt", "w"), NOISE.format("log.txt", "a"))
    book.chapter("writers/b", NOISE.format("same.txt", "w"), "open('same.txt').read();")
    book.chapter("chain/a", SAVE.format(8008))
    book.chapter("chain/b", f"import subprocess, sys; print({CAT})")
    book.chapter("deleted/a", SAVE.format(1))
    book.write("../n.txt", "1001")
    edit = f"import subprocess, sys; subprocess.run({EDITOR});"
    book.chapter("meanwhile/a", "print(open('../../../n.txt').read())", edit)


def edit_cases(book):
    book.edit("book/prose/a.ipynb", "Old", "New")
    book.chapter("prose/edited", GLUE.format("1000 + 222"))
    book.pages.remove("prose/dropped")
    book.chapter("tag/a", "n = 3000", ("n += 1", "skip-execution"), "print(n + 300)")
    book.edit("book/skipped/a.ipynb", "stored output", "pasted output")
    book.write("book/module/mine.py", "n = 4114")
    book.write("../far.csv", "5115")
    book.write("../logs/second", "")
    book.write("book/absent/mine.csv", "")
    book.chapter("chain/a", SAVE.format(8118))
    (book.root / "book/deleted/table.txt").unlink()


@pytest.fixture(scope="module")
def book(new_book):
    """After four builds. `ran` has the chapters that each of them ran."""
    book = new_book()
    book.ran = ran = SimpleNamespace()
    write_cases(book)
    ran.first = book.build()
    book.write("../libraries/fiab/_book/book/a.ipynb", "as in a wheel")
    (book.libraries / "fiab/__init__.py").touch()
    ran.unedited = book.build()
    edit_cases(book)
    ran.edited = book.build("--builder", "latex")
    ran.last = book.build()
    return book


def test_only_chapters_whose_code_or_inputs_changed_run_again(book):
    chapters = set(book.pages) - {"index", "quoting"}
    assert book.ran.first == chapters | {"prose/dropped"}
    assert book.ran.unedited - {"meanwhile/a"} == set()
    assert book.ran.edited == chapters - {"prose/a", "writers/a", "writers/b", "meanwhile/a"}


def test_no_page_shows_an_old_number(book):
    expected = {
        "prose/a": "7007",
        "quoting": "1222",
        "tag/a": "3300",
        "skipped/a": "pasted output",
        "module/a": "4114",
        "outside/a": "5115",
        "listed/a": "6002",
        "absent/a": "7001",
        "chain/b": "8118",
    }
    assert [name for name, text in expected.items() if text not in book.html(name)] == []
    download = book.built("html/_sources/book/prose/a.ipynb")
    assert "New 2002." in download and "7007" in download and download.count("9009") == 1
    assert "stored output" not in download + book.html("prose/a")
    assert not list(book.root.glob("_build/html/**/dropped.*"))


def test_data_edited_during_a_run_is_not_taken_as_read(book):
    assert "meanwhile/a" in book.ran.unedited
    assert "2002" in book.html("meanwhile/a")


def test_the_site_and_the_pdf_share_runs(book):
    assert book.ran.last == set()
    for name in ("latex/fiab.tex", "html/book/tag/a.html", "html/_sources/book/tag/a.ipynb"):
        assert "3300" in book.built(name)


def test_a_trailing_zero_survives_in_the_page_and_the_download(book):
    assert all(f">{text}<" in book.html("prose/a") for text in ("4.30", "1.0e-03", "−2.50"))
    assert "Found 4.30 1.0e-03 −2.50 here." in book.built("html/_sources/book/prose/a.ipynb")


def test_another_python_or_library_is_another_installation(monkeypatch, tmp_path):
    # The next test shows that another installation runs every chapter again.
    monkeypatch.syspath_prepend(original() / "book/_ext")
    from book_inputs import installation

    digests = [installation.__wrapped__()]
    (tmp_path / "other-2.dist-info").mkdir()
    (tmp_path / "other-2.dist-info/METADATA").write_bytes(b"Name: other\nVersion: 2\n")
    monkeypatch.syspath_prepend(tmp_path)
    digests.append(installation.__wrapped__())
    monkeypatch.setattr(sys, "version", "3.99.0")
    assert len({*digests, installation.__wrapped__()}) == 3


def test_the_packages_data_count_too(new_book):
    book = new_book()
    book.chapter("a", "print(1)")
    book.page("ledger", "# Ledger\n\n% The tables generated from the ledger go here.")
    book.edit("_config.yml", "  config:\n", "  config:\n    suppress_warnings: [myst, ref]\n")
    book.build()
    book.edit("../libraries/fiab/sources/printed/02-interference.toml", '"2.12"', '"9.87"')
    assert book.build() == {"a"}
    assert "9.87" in book.html("ledger")
