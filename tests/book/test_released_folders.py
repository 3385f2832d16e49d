"""A folder that an earlier release laid out still builds, with its reader's edits."""

import shutil
import tarfile
from pathlib import Path

import pytest

from fiab.cli.layout import lay_out

RELEASES = Path(__file__).parents[1] / "release"


@pytest.mark.parametrize(
    ("release", "kept", "reruns"),
    [
        ("0.1.0", ["_config.yml", "book/_ext/book_downloads.py"], set()),
        ("0.1.0", ["book/_ext/book_pages.py"], set()),
        ("0.1.0", ["_config.yml", "book/_ext/book_pages.py"], {"a"}),  # Nothing loads book_reruns.
        ("0.1.0-b384ae7", ["_config.yml"], set()),
        ("0.2.0", ["_config.yml"], set()),
    ],
)
def test_edited_settings_and_extensions(new_book, release, kept, reruns):
    book = new_book()
    source = book.root.with_name("source")
    book.write("_toc.yml", "")
    shutil.move(book.root, source)
    with tarfile.open(RELEASES / f"{release}.tar.xz") as archive:
        archive.extractall(book.root, filter="data")
    for name in kept:
        book.write(name, (book.root / name).read_text(encoding="utf-8") + "# mine\n")
    assert set(lay_out(source, book.root)[1]) == set(kept)
    book.chapter("a", "print(1001 * 7)", prose="Old.")
    book.build()
    book.edit("book/a.ipynb", "Old.", "New.")
    assert book.build() == reruns
    for text in (book.html("a"), book.built("html/_sources/book/a.ipynb")):
        assert "New." in text and "7007" in text and "stored output" not in text
