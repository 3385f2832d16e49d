"""Every number typed in a chapter agrees with its stored outputs, which nbval ties to the code.

docs/numbers.md gives the rules.
"""

import json
from pathlib import Path

import pytest

from book._ext.book_numbers.faults import faults, stored_book

FOLDER = Path(__file__).parents[2] / "book"
BOOK = stored_book(FOLDER)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("[0-9][0-9]-*.ipynb")), ids=lambda p: p.stem)
def test_the_numbers_of(path):
    if found := list(faults(BOOK[int(path.name[:2])], BOOK)):
        pytest.fail("\n".join(found), pytrace=False)
    metadata = json.loads(path.read_bytes())["metadata"]
    assert metadata.get("locked_numbers"), "a build would not check this chapter"
