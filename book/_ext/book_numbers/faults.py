"""All that the tests ask of a chapter's numbers. A reader's build asks less."""

import ast
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from . import prose, values
from .lock import Chapter, verdicts
from .sections import sections


def _idle_marks(chapter: Chapter) -> Iterator[str]:
    for section in sections(chapter.cells):
        typed = {
            number.value
            for passage in section.passages
            for number in passage.numbers
        }
        for mark in prose.MARK.finditer(section.text):
            for number in prose.numbers(mark["numbers"]):
                if number.value not in typed:
                    yield f'"{section.title}" no longer has the {number.text} of {mark[0]}'


def _idle_steps(chapter: Chapter) -> Iterator[str]:
    """A number that is spoiled into its neighbour's value leaves its own step unused."""
    served = [
        passage
        for section in sections(chapter.cells)
        for passage in section.passages
    ]
    for index, cell in enumerate(chapter.cells):
        if "remove-cell" not in cell["metadata"].get("tags", []):
            continue
        above = [passage for passage in served if passage.cell < index]
        start = max(i for i, p in enumerate(above) if isinstance(p.place, int))
        typed = [n for passage in above[start:] for n in passage.numbers]
        for step in values.printed(values.shown(cell)):
            is_label = step.text.isdecimal() and step.value <= 10
            if not (is_label or any(map(step.rounds_to, typed))):
                yield f"The steps in cell {index} give {step.text}, which the text does not have"


def _missing_sections(
    chapter: Chapter, book: Mapping[int, Chapter]
) -> Iterator[str]:
    text = "\n".join(section.text for section in sections(chapter.cells))
    for listing in re.findall(
        r"(?i)\bsections? \d+\.\d+(?:(?:,| and| to) \d+\.\d+)*", text
    ):
        for number, place in re.findall(r"(\d+)\.(\d+)", listing):
            cells = book[int(number)].cells if int(number) in book else []
            count = sum(s.text.startswith("## ") for s in sections(cells))
            if not 1 <= int(place) <= count:
                yield f"The book has no section {number}.{place}"


def _swapped_names(chapter: Chapter) -> Iterator[str]:
    """nbval compares glued values in their order, and not their names. So that order is fixed."""
    code = [
        values.parsed(cell)
        for cell in chapter.cells
        if cell["cell_type"] == "code"
    ]
    calls = [
        node
        for cell in code
        for node in ast.walk(cell)
        if isinstance(node, ast.Call)
    ]
    named = [
        k.arg
        for call in calls
        if ast.unparse(call.func) == "quote"
        for k in call.keywords
    ]
    text = "\n".join(section.text for section in sections(chapter.cells))
    orders = {
        "stored outputs have": list(chapter.quoted),
        "text first shows": list(dict.fromkeys(prose.GLUED.findall(text))),
    }
    for where, names in orders.items():
        if names != named:
            yield f"The code quotes {named}, but the {where} {names}"


def faults(chapter: Chapter, book: Mapping[int, Chapter]) -> Iterator[str]:
    yield from (str(v) for v in verdicts(chapter, book) if not v.basis)
    yield from _idle_steps(chapter)
    yield from _idle_marks(chapter)
    yield from _missing_sections(chapter, book)
    yield from _swapped_names(chapter)


def stored_book(folder: Path) -> dict[int, Chapter]:
    """The chapters by their numbers, with their stored outputs."""
    return {
        int(path.name[:2]): Chapter.stored(json.loads(path.read_bytes()))
        for path in sorted(folder.glob("[0-9][0-9]-*.ipynb"))
    }
