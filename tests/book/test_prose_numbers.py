"""Every number typed in a chapter agrees with its stored outputs, which nbval ties to the code."""

import ast
import json
from pathlib import Path

import pytest

from book._ext.book_numbers import prose, values
from book._ext.book_numbers.lock import Chapter, verdicts
from book._ext.book_numbers.sections import sections

PATHS = sorted((Path(__file__).parents[2] / "book").glob("[0-9][0-9]-*.ipynb"))
NOTEBOOKS = {path.stem: json.loads(path.read_bytes()) for path in PATHS}
BOOK = {int(name[:2]): Chapter.stored(notebook) for name, notebook in NOTEBOOKS.items()}


def idle_marks(chapter):
    for section in sections(chapter.cells):
        typed = {number.value for passage in section.passages for number in passage.numbers}
        for mark in prose.MARK.finditer(section.text):
            for number in prose.numbers(mark["numbers"]):
                if number.value not in typed:
                    yield f'"{section.title}" no longer has the {number.text} of {mark[0]}'


def swapped_names(chapter):
    """nbval compares glued values in their order, and not their names. So that order is fixed."""
    code = [values.parsed(cell) for cell in chapter.cells if cell["cell_type"] == "code"]
    calls = [node for cell in code for node in ast.walk(cell) if isinstance(node, ast.Call)]
    named = [k.arg for call in calls if ast.unparse(call.func) == "quote" for k in call.keywords]
    text = "\n".join(section.text for section in sections(chapter.cells))
    orders = {
        "stored outputs have": list(chapter.quoted),
        "text first shows": list(dict.fromkeys(prose.GLUED.findall(text))),
    }
    for where, names in orders.items():
        if names != named:
            yield f"The code quotes {named}, but the {where} {names}"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_numbers_of(name):
    chapter = Chapter.stored(NOTEBOOKS[name])
    faults = [str(verdict) for verdict in verdicts(chapter, BOOK) if not verdict.basis]
    faults += [*idle_marks(chapter), *swapped_names(chapter)]
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)
    assert NOTEBOOKS[name]["metadata"].get("locked_numbers"), "a build would not check it"
