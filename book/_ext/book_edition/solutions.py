"""Takes solutions and marker's keys out of a page's source, before anything reads or runs it."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from book_cells import Directive, directives, lines_of, names

KEY = "marker-key"
ANSWER = "solution"  # for a cell that is not in one, but gives one away
Cell = dict[str, Any]


def tags(cell: Cell) -> list[str]:
    return cell.get("metadata", {}).get("tags", [])


def without_key(cells: list[Cell]) -> list[Cell]:
    """The key runs to the end, so that a cell which is added to it needs no tag."""
    return list(takewhile(lambda cell: KEY not in tags(cell), cells))


def text_without_key(text: str) -> str:
    """The same, for a notebook that is written in Markdown."""
    starts = [d.start for d in directives(text) if KEY in d.options]
    lines = lines_of(text)
    starts += [i for i, x in enumerate(lines) if x[:3] == "+++" and KEY in x]
    return "\n".join(lines[: min(starts)]) if starts else text


def is_answer(directive: Directive) -> bool:
    """A question of a self-test has its number in its title, and its answer in the fold."""
    return (
        directive.name == "admonition"
        and "dropdown" in directive.option("class")
        and bool(re.match(r"\d+\. ", directive.title))
    )


def _cut(text: str, inside: bool) -> tuple[str, bool]:
    """What is left, and whether it ends inside a solution. `inside` says if it starts in one."""
    lines: list[str | None] = list(lines_of(text))
    opened = 0 if inside else None
    found = list(directives(text))
    for directive in found:
        start, end = directive.start, directive.end
        if directive.name == "solution-start" and opened is None:
            opened = start
        elif directive.name == "solution-end":
            if opened is None:
                raise ValueError("a {solution-end} has no {solution-start}")
            lines[opened:end], opened = [None] * (end - opened), None
        elif directive.name == "solution-start":
            raise ValueError(
                f"the solution before {directive.title} has no end"
            )
        elif directive.name == "solution":
            lines[start:end] = [None] * (end - start)
        elif is_answer(directive) and lines[start] is not None:
            number, question = directive.title.split(" ", 1)
            lines[start:end] = [None] * (end - start)
            lines[start] = f"**{number}** {question}\n"
    for box in reversed(
        found
    ):  # One that held only a solution would be an error.
        body = lines[box.start + 1 + box.options.count("\n") : box.end - 1]
        if None in body and not any(body) and not is_answer(box):
            lines[box.start : box.end] = [None] * (box.end - box.start)
    kept = (line for line in lines[:opened] if line is not None)
    return "\n".join(kept), opened is not None


def _mark(cells: list[Cell]) -> Iterator[tuple[Cell, bool]]:
    """Each cell with what is left of its text, and whether it is withheld."""
    inside = just_ended = False
    for cell in cells:
        if cell["cell_type"] == "markdown":
            text = "".join(cell["source"])
            just_ended = bool(re.search(r"\{solution-end\}[\s`:]*\Z", text))
            left, inside = _cut(text, inside)
            shown = {
                name: picture
                for name, picture in cell.get("attachments", {}).items()
                if name in left or left == text
            }
            cell = cell | {"source": left, "attachments": shown}
            yield cell, not left.strip() or ANSWER in tags(cell)
        else:
            # The removed cells under a solution work out the numbers in its text.
            is_step = {"remove-cell", "raises-exception"} <= set(tags(cell))
            just_ended = just_ended and "remove-cell" in tags(cell)
            yield (
                cell,
                inside or (just_ended and is_step) or ANSWER in tags(cell),
            )
    if inside:
        raise ValueError("its last {solution-start} has no {solution-end}")


def without_solutions(cells: list[Cell]) -> tuple[list[Cell], list[str]]:
    """The cells that stay, and a line for each one in sight that needed a solution to run."""
    kept, losses = [], []
    defined: set[str] = set()
    lost: set[str] = set()
    for cell, withheld in _mark(cells):
        if cell["cell_type"] == "code":
            own, borrowed = names("".join(cell["source"]))
            if not withheld and (missing := borrowed & lost - defined):
                withheld = True
                if not {"remove-cell", "hide-cell"} & set(tags(cell)):
                    losses.append(
                        f"a cell is left out with the solutions, since only "
                        f"they define its {', '.join(sorted(missing))}"
                    )
            (lost if withheld else defined).update(own)
        if not withheld:
            kept.append(cell)
    return kept, losses
