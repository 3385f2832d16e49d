"""Every number typed in a chapter agrees with its stored outputs, which nbval ties to the code."""

import ast
import json
import re
from pathlib import Path

import pytest

from book._ext.book_numbers import prose, values
from book._ext.book_numbers.lock import Chapter, verdicts
from book._ext.book_numbers.sections import sections

PATHS = sorted((Path(__file__).parents[2] / "book").glob("[0-9][0-9]-*.ipynb"))
NOTEBOOKS = {path.stem: json.loads(path.read_bytes()) for path in PATHS}
BOOK = {int(name[:2]): Chapter.stored(notebook) for name, notebook in NOTEBOOKS.items()}
SECTIONS = {
    number: sum(section.text.startswith("## ") for section in sections(chapter.cells))
    for number, chapter in BOOK.items()
}


def idle_marks(chapter):
    for section in sections(chapter.cells):
        typed = {number.value for passage in section.passages for number in passage.numbers}
        for mark in prose.MARK.finditer(section.text):
            for number in prose.numbers(mark["numbers"]):
                if number.value not in typed:
                    yield f'"{section.title}" no longer has the {number.text} of {mark[0]}'


def idle_steps(chapter):
    """A number that is spoiled into its neighbour's value leaves its own step unused."""
    served = [passage for section in sections(chapter.cells) for passage in section.passages]
    for index, cell in enumerate(chapter.cells):
        if "remove-cell" not in cell["metadata"].get("tags", []):
            continue
        above = [passage for passage in served if passage.cell < index]
        start = max(i for i, passage in enumerate(above) if isinstance(passage.place, int))
        typed = [number for passage in above[start:] for number in passage.numbers]
        for step in values.printed(values.shown(cell)):
            is_label = step.text.isdecimal() and step.value <= 10
            if not (is_label or any(step.rounds_to(number) for number in typed)):
                yield f"The steps in cell {index} give {step.text}, which the text does not have"


def missing_sections(chapter):
    text = "\n".join(section.text for section in sections(chapter.cells))
    for listing in re.findall(r"(?i)\bsections? \d+\.\d+(?:(?:,| and| to) \d+\.\d+)*", text):
        for number, place in re.findall(r"(\d+)\.(\d+)", listing):
            if not 1 <= int(place) <= SECTIONS.get(int(number), 0):
                yield f"The book has no section {number}.{place}"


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


def faults(chapter):
    """Those in the numbers come first, since the others mostly follow from them."""
    yield from (str(verdict) for verdict in verdicts(chapter, BOOK) if not verdict.basis)
    for check in (idle_steps, idle_marks, missing_sections, swapped_names):
        yield from check(chapter)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_numbers_of(name):
    if found := list(faults(BOOK[int(name[:2])])):
        pytest.fail("\n".join(found), pytrace=False)
    assert NOTEBOOKS[name]["metadata"].get("locked_numbers"), "a build would not check it"
