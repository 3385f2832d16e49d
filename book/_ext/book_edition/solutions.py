"""Takes solutions and marker's keys out of a page's source, before anything reads or runs it."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from book_cells import Directive, directives, footnotes, lines_of, names

Cell = dict[str, Any]
# The tags `marker-key` and `solution`, however they are spelt: a slip must not publish a cell.
_KEY = re.compile(r"(?i)marker'?s?[-_ ]?keys?")
_ANSWER = re.compile(r"(?i)solutions?")
_TITLE = re.compile(r"(?i)(solutions?|soluci[oó]n)( (to|del?) .*| [\d.]+)?\W*")
_OTHER_MARKS = re.compile(
    r"(?i)BEGIN SOLUTION|<summary>\W*(<\w+>)?solu[tc]i[oó]n"
)


def tags(cell: Cell) -> list[str]:
    return cell.get("metadata", {}).get("tags", [])


def _has(tag: re.Pattern[str], cell: Cell) -> bool:
    return any(map(tag.fullmatch, tags(cell)))


def _tagged(tag: re.Pattern[str], text: str) -> Iterator[tuple[int, int]]:
    """The lines of each cell with the tag, in a notebook that is written in Markdown."""

    def is_in(metadata: str) -> bool:
        listed = re.search(r'tags"?:(\s*\[.*|(\s*-.*)+)', metadata)
        words = re.findall(r"\w[\w' -]*", listed[1] if listed else "")
        return any(tag.fullmatch(word.strip()) for word in words)

    lines = lines_of(text)
    code = [d for d in directives(text) if d.name.endswith("-cell")]
    yield from ((cell.start, cell.end) for cell in code if is_in(cell.options))
    breaks = [i for i, line in enumerate(lines) if line.startswith("+++")]
    ends = [*breaks, *(cell.start for cell in code), len(lines)]
    for start in breaks:
        if is_in(lines[start]):
            yield start, min(end for end in ends if end > start)


def without_key(cells: list[Cell]) -> list[Cell]:
    """The key runs to the end, so that a cell which is added to it needs no tag."""
    return list(takewhile(lambda cell: not _has(_KEY, cell), cells))


def text_without_key(text: str) -> str:
    key = min(_tagged(_KEY, text), default=None)
    return "\n".join(lines_of(text)[: key[0]]) if key else text


def _is_solution(directive: Directive) -> bool:
    is_box = directive.name in ("admonition", "dropdown", "toggle")
    titled = is_box and _TITLE.fullmatch(directive.title)
    return directive.name == "solution" or bool(titled)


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
        elif _is_solution(directive):
            if len(re.findall(r"(?m)^\s*```", directive.body)) % 2:
                raise ValueError(
                    f"a block of code ends the solution {directive.title} too "
                    "soon: give the solution's own fence more backticks"
                )
            lines[start:end] = [None] * (end - start)
        elif is_answer(directive) and lines[start] is not None:
            number, question = directive.title.split(" ", 1)
            lines[start:end] = [None] * (end - start)
            lines[start] = f"**{number}** {question}\n"
    for start, end in _tagged(_ANSWER, text):
        lines[start:end] = [None] * (end - start)
    # A box that held only a solution would be empty, which is an error.
    for box in reversed(found):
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
            yield cell, not left.strip() or _has(_ANSWER, cell)
        else:
            # The removed cells under a solution work out the numbers in its text.
            is_step = {"remove-cell", "raises-exception"} <= set(tags(cell))
            just_ended = just_ended and "remove-cell" in tags(cell)
            belongs = inside or (just_ended and is_step)
            yield cell, belongs or _has(_ANSWER, cell)
    if inside:
        raise ValueError("its last {solution-start} has no {solution-end}")


def _cited(cells: list[Cell]) -> set[str]:
    """The labels of the footnotes to which the cells' text refers."""
    texts = (
        "".join(c["source"]) for c in cells if c["cell_type"] == "markdown"
    )
    citing = re.sub(r"(?m)^ *\[\^[^\]\s]+\]:", "", "\n".join(texts))
    return set(re.findall(r"\[\^([^\]\s]+)\]", citing))


def _without_footnotes(cell: Cell, labels: set[str]) -> Cell:
    if cell["cell_type"] != "markdown":
        return cell
    text = "".join(cell["source"])
    cut = {i for name, span in footnotes(text) if name in labels for i in span}
    kept = (line for i, line in enumerate(lines_of(text)) if i not in cut)
    return cell | {"source": "\n".join(kept)}


def without_solutions(cells: list[Cell]) -> tuple[list[Cell], list[str]]:
    """The cells that stay, and a line for each thing that the lecturer should look at."""
    kept, doubts = [], []
    defined: set[str] = set()
    lost: set[str] = set()
    for cell, withheld in _mark(cells):
        if cell["cell_type"] == "code":
            own, borrowed = names("".join(cell["source"]))
            if not withheld and (missing := borrowed & lost - defined):
                withheld = True
                if not {"remove-cell", "hide-cell"} & set(tags(cell)):
                    doubts.append(
                        f"a cell is left out with the solutions, since only "
                        f"they define its {', '.join(sorted(missing))}"
                    )
            (lost if withheld else defined).update(own)
        if not withheld:
            kept.append(cell)
            if mark := _OTHER_MARKS.search("".join(cell["source"])):
                doubts.append(
                    f"{mark[0]!r} withholds nothing: tag its cell `solution`"
                )
    # A solution's footnote may stand anywhere on its page.
    if orphans := _cited(cells) - _cited(kept):
        kept = [_without_footnotes(cell, orphans) for cell in kept]
    return kept, doubts
