"""A chapter cut into sections and passages, each with the values of the code near it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from . import prose, values
from .values import Value

_HEADING = re.compile(r"(?m)^(?:#+|[`:]{3,}\{exercise\}) (.*)")


@dataclass(eq=False)
class Passage:
    """A caption, an alt text, or the part of a Markdown cell that lies in one section."""

    text: str
    cell: int
    place: int | tuple[str, str]  # its start, or its keys in the metadata
    beside: set[Value]  # of the code next to it, in its section
    steps: set[Value] = field(default_factory=set)  # of its removed cells

    @cached_property
    def numbers(self) -> list[prose.Number]:
        return list(prose.numbers(self.text))


@dataclass
class Section:
    """What stands under one heading, or an exercise with its solution."""

    title: str
    data: set[Value]  # the literals of the whole chapter, its figures aside
    values: set[Value] = field(default_factory=set)
    passages: list[Passage] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "\n\n".join(passage.text for passage in self.passages)


def sections(cells: list[Any]) -> list[Section]:
    data: set[Value] = set()
    found, names = [Section("", data)], values.Names()
    above: list[Passage] = []  # the last of Markdown, and the captions since
    since: set[Value] = set()  # the values of the code since then
    for index, cell in enumerate(cells):
        if cell["cell_type"] == "markdown":
            text = "".join(cell["source"])
            titles = {
                match.start(): match[1] for match in _HEADING.finditer(text)
            }
            starts = sorted({0, *titles})
            for start, end in zip(starts, [*starts[1:], None], strict=True):
                if start in titles:
                    found.append(Section(titles[start], data))
                    since = set()
                above = [Passage(text[start:end], index, start, since)]
                found[-1].passages.append(above[0])
            since = set()
        elif cell["cell_type"] == "code":
            options = cell["metadata"].get("mystnb", {})
            in_figure = "figure" in options or "image" in options
            held = names.read(values.parsed(cell), in_figure)
            own = held | values.printed(values.shown(cell))
            # The ledger's cell keeps the source's inputs, whatever the data become.
            if not in_figure and "check({" not in "".join(cell["source"]):
                data |= held
            if "remove-cell" in cell["metadata"].get("tags", []):
                for passage in above:
                    passage.steps |= own
                continue
            found[-1].values |= own
            since |= own
            if above:
                above[-1].beside |= own
            for part, key in [("figure", "caption"), ("image", "alt")]:
                if text := options.get(part, {}).get(key):
                    above.insert(0, Passage(text, index, (part, key), own))
                    found[-1].passages.append(above[0])
    return found
