"""A lecturer changes an example's data. The book builds, and names what is stale."""

import shutil

import pytest

TEXT = "The load is 70. So the factor is $114/70 = 1.63$. The strength is 114."
CODE = "R, S = 114, {}; print(f'{{R / S:.2f}}')"
CHECK = "from fiab.sources import check; check({'saiz.normal.beta': R / S})"


@pytest.fixture(scope="module")
def book(new_book):
    book = new_book()
    for name in ("01-edited", "02-of-an-earlier-release"):
        book.chapter(name, CODE.format(70), prose=TEXT, locked_numbers=True)
        book.edit(f"book/{name}.ipynb", "stored output", "1.63")
    shutil.copytree(book.root / "book", book.libraries / "fiab/_book/book")

    book.chapter("01-edited", CODE.format(60), CHECK, prose=TEXT, locked_numbers=True)
    book.chapter("02-of-an-earlier-release", prose=TEXT)
    book.chapter("copied", prose=TEXT, locked_numbers=True)
    book.page("notes", "# Notes\n\nThe exam counts 37.5 %.")
    book.page("asked", "# Sums\n\nHere $1.5 \\times 3 = 4.6$. There $1.5 \\times 3 = 4.5$.")
    book.edit("_config.yml", "  config:\n", "  config:\n    book_check_numbers: [book/ask*]\n")
    book.build(strict=False)
    return book


def test_only_stale_sentences_of_the_chapters_and_of_the_pages_asked_for_are_listed(book):
    lines = [line.split("book")[-1] for line in book.log.splitlines() if "stale" in line]
    assert [
        line[1:].replace("WARNING: ", "").split(" [")[0].split("\x1b")[0] for line in lines
    ] == [
        '01-edited.ipynb: stale 70 in "A chapter": The load is 70.',
        '01-edited.ipynb: stale 70, 1.63 in "A chapter": So the factor is $114/70 = 1.63$.',
        r'asked.md: stale 4.6 in "Sums": Here $1.5 \times 3 = 4.6$.',
    ]


def test_a_result_that_is_no_longer_the_sources_is_a_warning(book):
    assert "WARNING: These results are not the source's: saiz.normal.beta" in book.log
    assert "These results are not" in book.html("01-edited")
    assert "Traceback" not in book.html("01-edited")
    book.build(succeeds=False)  # as `make book` would, though the run is remembered
