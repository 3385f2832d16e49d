"""A rebuild runs only what it must, and never shows an old number."""

import multiprocessing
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


READ = "from pathlib import Path; read = Path({!r}).read_text\n"
POOL = """
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
with ProcessPoolExecutor(1, get_context({!r})) as pool:
    print(pool.submit(read).result())
"""
RUN = "import subprocess, sys; print(subprocess.check_output({}, text=True))"
NESTED = RUN.format("[sys.executable, '-c', 'print(open(\"../../../child.txt\").read())']")
# Each of these reads a file of its own name, outside the book.
WORKERS = {
    **{method: POOL.format(method) for method in multiprocessing.get_all_start_methods()},
    "loky": "from joblib import Parallel, delayed; print(Parallel(2)([delayed(read)()]))",
    "child": RUN.format(f"[sys.executable, '-c', {NESTED!r}]"),
    "argument": RUN.format(
        "[sys.executable, '-I', '-c', 'import sys; print(open(sys.argv[1]).read())',"
        " '../../../argument.txt']"
    ),
}
OWN_FILES = """
import os, shutil, subprocess, sys, tempfile
with tempfile.TemporaryDirectory() as folder:
    subprocess.run([sys.executable, "-I", "-c", "open('in', 'w')"], cwd=folder, check=True)
    subprocess.run([sys.executable, "-c", "open('in')"], cwd=folder, check=True)
os.mkdir("../../../scratch")
subprocess.run([sys.executable, "-c", "import os; os.listdir('../../../scratch')"], check=True)
shutil.rmtree("../../../scratch")
subprocess.run([sys.executable, "-c", "open('own.txt', 'w').write('1')"], check=True)
print(open("own.txt").read())
subprocess.run([sys.executable, "-c", "import sitecustomize; sitecustomize.theirs"], check=True);
"""


def test_a_file_that_a_worker_reads_is_an_input(new_book):
    book = new_book()
    book.write("../libraries/sitecustomize.py", "theirs = True")
    book.chapter("own/a", OWN_FILES)
    for name, code in WORKERS.items():
        book.write(f"../{name}.txt", "old 1001")
        book.chapter(f"workers/{name}", READ.format(f"../../../{name}.txt") + code)
    book.build()
    assert book.build() == set()
    for name in WORKERS:
        book.write(f"../{name}.txt", "new 2002")
    assert book.build() == {f"workers/{name}" for name in WORKERS}
    assert [name for name in WORKERS if "new 2002" not in book.html(f"workers/{name}")] == []


# No reader's code has the whole name of its file, and the build cannot see into `python -I`.
UNSEEN = RUN.format("""[sys.executable, '-I', '-c', 'print(open("{}" + ".txt").read())']""")
COMPILED = """
import ctypes, os
library = ctypes.CDLL("msvcrt" if os.name == "nt" else None)
opener = library._open if os.name == "nt" else library.open
print(os.read(opener(b"table" + b".txt", 0), 9))
"""
READERS = {
    "a-before": "print(open('table' + '.txt').read())",
    "a-unseen": UNSEEN.format("table"),
    "n-compiled": COMPILED,
    "n-far": UNSEEN.format("../../far"),
    "n-adds": "open('both.txt', 'a').write('!'); print(open('both.txt').read())",
}
WRITER = "for name in ('table', '../../far', 'both'): open(name + '.txt', 'w').write(str({}))"


def test_a_file_that_another_chapter_writes_is_an_input_of_its_readers_alone(new_book):
    book = new_book()
    for name in ("book/table.txt", "../far.txt"):
        book.write(name, "")
    for name, code in READERS.items():
        book.chapter(name, code)
    book.chapter("z-bystander", "import fiab, matplotlib.pyplot")
    book.chapter("m-writer", WRITER.format(8008))
    book.build()
    assert book.build() == set()
    book.chapter("m-writer", WRITER.format(8118))
    assert book.build() == {"m-writer", *READERS}
    assert [name for name in READERS if "8118" not in book.html(name)] == []
    assert "8118" in book.built("html/_sources/book/a-before.ipynb")
    assert book.build() == set()


def test_chapters_that_run_programs_and_write_logs_come_to_rest(new_book):
    book = new_book()
    for name in "ab":
        book.chapter(name, "import os; os.system('exit 0');", NOISE.format(f"{name}.log", "w"))
    book.build()
    assert book.build() == set()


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
