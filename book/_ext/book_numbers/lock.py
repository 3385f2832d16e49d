"""Finds what each typed number rests on. docs/numbers.md gives the rules."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from fiab.sources import entries

from . import prose, values
from .arithmetic import equalities
from .prose import Number
from .sections import Passage, Section, sections
from .values import Value

# Whole numbers that are nearly always conventions: 95 %, 50 years, 90°.
_CONVENTIONS = {*range(11), 45, 50, 90, 100, 180, 360, 1000}
_CONVENTIONAL_PERCENTAGES = {0, 5, 95}

Basis = Literal[
    "code", "datum", "derived", "arithmetic", "cited", "fact", "convention"
]


@dataclass(frozen=True)
class Chapter:
    cells: list[Any]
    quoted: Mapping[str, str]  # the text of each glued result, by its name

    @classmethod
    def stored(cls, notebook: Mapping[str, Any]) -> "Chapter":
        quoted = {
            scrap["name"]: "".join(
                output["data"][f"{scrap['mime_prefix']}text/plain"]
            )
            for cell in notebook["cells"]
            for output in cell.get("outputs", [])
            if (scrap := output.get("metadata", {}).get("scrapbook"))
        }
        return cls(notebook["cells"], quoted)

    def results(self) -> set[Value]:
        code = [cell for cell in self.cells if cell["cell_type"] == "code"]
        texts = [*map(values.shown, code), *self.quoted.values()]
        return values.printed("\n".join(texts)) | sections(self.cells)[0].data


@dataclass(frozen=True)
class Verdict:
    """With no basis, `complaint` says what is wrong."""

    section: str
    passage: Passage
    number: Number
    basis: Basis | None
    complaint: str

    @property
    def sentence(self) -> str:
        return prose.sentence(self.passage.text, self.number.start)

    def __str__(self) -> str:
        return f'"{self.section}": {self.number.text} ({self.complaint}) in: {self.sentence}'


def _is_conventional(number: Number, text: str) -> bool:
    if not number.is_whole:
        return False
    if number.is_percentage:
        return number.value in _CONVENTIONAL_PERCENTAGES
    is_year = re.fullmatch(r"(19|20)\d\d", number.text) and (
        re.search(
            r"(?i)\b(in|of|from|to|since|until) $|\($", text[: number.start]
        )
        or text.startswith(("s", " edition"), number.end)
    )
    return number.value in _CONVENTIONS or bool(is_year)


def _as_value(number: Number) -> Value:
    scale = 100 if number.is_percentage else 1
    value = (number.sign or 1) * number.value / scale
    text = f"{number.text} %" if number.is_percentage else number.text
    return Value(text, value, number.unit / scale)


def _nearest(number: Number, candidates: set[Value]) -> str:
    ranked = sorted(candidates, key=lambda v: (v.distance(number), v.text))
    nearest = ", ".join(list(dict.fromkeys(value.text for value in ranked))[:3])
    return f"the nearest values are {nearest}" if nearest else "no code is near"


def _values_of(origin: str, book: Mapping[int, Chapter]) -> set[Value] | None:
    """What a ledger entry or another chapter holds. None for any other origin."""
    if entry := entries().get(origin):
        return values.printed(f"{entry.printed} {entry.reads} {entry.computed}")
    if re.fullmatch(r"\w+(\.\w+)+", origin):  # a mistyped key
        return set()
    cited = re.fullmatch(r"chapter (\d+)", origin)
    chapter = book.get(int(cited[1])) if cited else None
    return chapter.results() if chapter else None


class _Judge:
    """Of one section."""

    def __init__(
        self, section: Section, chapter: Chapter, book: Mapping[int, Chapter]
    ) -> None:
        self.section = section
        names = prose.GLUED.findall(section.text)
        self.glued = values.printed(
            "\n".join(chapter.quoted.get(n, "") for n in names)
        )
        self.marked = {
            number.value: _values_of(mark["origin"], book)
            for mark in prose.MARK.finditer(section.text)
            for number in prose.numbers(mark["numbers"])
        }
        self.derived: set[Value] = set()  # by true sums of the code's values
        self.summed: set[Value] = set()  # by any true sum
        self.in_true_sums: set[tuple[Passage, Number]] = set()
        self.wrong: dict[tuple[Passage, Number], str] = {}
        for passage in section.passages:
            self._work_sums(passage)

    def _work_sums(self, passage: Passage) -> None:
        for equality in equalities(passage.text, passage.numbers):
            if equality.holds():
                bases = {self._basis(passage, n) for n in equality.operands}
                locked = [n for n in equality.numbers if equality.locks(n)]
                whole = [n for n in equality.numbers if n.is_whole]
                self.in_true_sums |= {(passage, n) for n in locked + whole}
                self.summed |= set(map(_as_value, locked))
                if not bases & {None, "arithmetic"}:
                    self.derived |= set(map(_as_value, locked))
            elif not equality.holds_in_another_unit():
                complaint = f"the other side is {equality.value:.6g}"
                self.wrong[passage, equality.numbers[-1]] = complaint

    def _is_near(self, passage: Passage, number: Number) -> bool:
        """The fewer its figures, the likelier a match by chance, and the nearer it must be."""
        close = passage.beside | self.glued
        if not number.is_short:
            near = close | passage.steps | self.section.values
            return any(value.rounds_to(number) for value in near)
        matches = Value.rounds_to if number.figures > 1 else Value.equals
        return any(matches(value, number) for value in close) or any(
            step.unit and step.equals(number) for step in passage.steps
        )

    def _is_a_datum(self, number: Number) -> bool:
        digits = re.sub(r"\D", "", number.text).strip("0")
        if number.is_short or not (number.is_whole or len(digits) > 2):
            return False
        return any(value.equals(number) for value in self.section.data)

    def _basis(self, passage: Passage, number: Number) -> Basis | None:
        if number.value in self.marked:
            if (origin := self.marked[number.value]) is None:
                return "fact"
            return "cited" if any(v.rounds_to(number) for v in origin) else None
        if self._is_near(passage, number):
            return "code"
        if self._is_a_datum(number):
            return "datum"
        matches = Value.rounds_to if number.figures > 1 else Value.equals
        if any(matches(value, number) for value in self.derived):
            return "derived"
        if _is_conventional(number, passage.text):
            return "convention"
        if any(matches(value, number) for value in self.summed):
            return "arithmetic"
        return "arithmetic" if (passage, number) in self.in_true_sums else None

    def verdicts(self) -> Iterator[Verdict]:
        for passage in self.section.passages:
            near = (
                self.section.values | passage.steps | self.glued | self.summed
            )
            for number in passage.numbers:
                complaint = self.wrong.get((passage, number), "")
                basis = None if complaint else self._basis(passage, number)
                if not (basis or complaint):
                    complaint = _nearest(
                        number, self.marked.get(number.value) or near
                    )
                yield Verdict(
                    self.section.title, passage, number, basis, complaint
                )


def verdicts(chapter: Chapter, book: Mapping[int, Chapter]) -> list[Verdict]:
    """One for each typed number. `book` has the chapters that it may cite, by their numbers."""
    judges = [_Judge(s, chapter, book) for s in sections(chapter.cells)]
    return [verdict for judge in judges for verdict in judge.verdicts()]
