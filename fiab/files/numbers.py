"""Numbers written with either decimal mark."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from fiab.files.words import is_unit

_SPACES = " \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'’"
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
# A number with each decimal mark. Its thousands may be set off by a space or by the other mark.
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}([{_SPACES}{other}])\d{{3}}(\2\d{{3}})*)"
        rf"(\{mark}\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
# 1.234 and 1,234 are each either a little over one, or over a thousand.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_WITHOUT_SPACES = str.maketrans("", "", _SPACES)
_BARE = re.compile(r"-?\d+([.,]\d+)?([eE][+-]?\d+)?", re.ASCII)
_PLUS_MINUS = re.compile(r"\s*(±|\+/?[-−])\s*")
_WITH_UNIT = re.compile(rf"([-+]?[\d.,{_SPACES}]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)")


def _tidy(cell: str) -> str:
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    # Excel has two ways to keep a cell as text: ="1" and '1.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.lstrip("'")


def _mark(text: str) -> str | None:
    """The decimal mark under which the text is a number; the point if it is one under both."""
    return next((mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)), None)


def all_bare(cells: Iterable[Any]) -> bool:
    """A quick test for the usual column, of text that holds nothing but a plain number."""
    return all(type(cell) is str and _BARE.fullmatch(cell) for cell in cells)


def split_unit(cell: Any, may_be_signed: bool) -> tuple[Any, str]:
    """A cell's number, and the unit after it. An uncertainty may also have ± before it."""
    if not isinstance(cell, str):
        return cell, getattr(cell, "unit", "")
    if _BARE.fullmatch(cell):
        return cell, ""
    text = _tidy(cell)
    if may_be_signed and (sign := _PLUS_MINUS.match(text)):
        text = text[sign.end() :]
    parts = _WITH_UNIT.fullmatch(text) if len(text) < 80 else None
    if parts and parts[2] != "-" and is_unit(parts[2]):
        return parts[1], parts[2]
    return text, ""


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number in any style, with or without a unit."""
    if not isinstance(cell, str) or _BARE.fullmatch(cell):
        return True
    return _mark(split_unit(cell, may_be_signed=True)[0]) is not None


class NumberStyle:
    """How one file writes its numbers, learnt from those that can be read in only one way."""

    def __init__(self, cells: Iterable[Any], separator: str, decimal: str | None) -> None:
        self._cells, self._separator, self._decimal = cells, separator, decimal
        # Nearly every cell is of this kind, which needs no tidying and has one meaning.
        simple = rf"(?!{_AMBIGUOUS.pattern}$)-?\d+([{decimal or '.,'}]\d+)?([eE][+-]?\d+)?"
        self._is_simple = re.compile(simple, re.ASCII).fullmatch
        self.example: str | None = None  # how a number with two meanings was read

    @cached_property
    def _readings(self) -> dict[str, str]:
        """For the mark in an ambiguous number, the decimal mark to read it with."""
        if self._decimal:
            return dict.fromkeys(_OTHER, self._decimal)
        marks, grouped = set(), False
        for text in (_tidy(cell) for cell in self._cells if isinstance(cell, str)):
            telling = ("." in text or "," in text) and not _AMBIGUOUS.fullmatch(text)
            if telling and (mark := _mark(text)):
                marks.add(mark)
                grouped |= _OTHER[mark] in text
        if self._separator == "," and not marks:
            marks = {"."}
        if len(marks) != 1:
            return {}
        # Among decimal commas, a lone 1.234 may be a slip: it is 1234 only beside a 1.234,5.
        (mark,) = marks
        return dict.fromkeys(_OTHER if grouped else mark, mark)

    def read(self, cell: str | float) -> float:
        """The cell's value, or a ValueError that gives the cause."""
        if not isinstance(cell, str):
            number = float(cell)
        elif self._is_simple(cell):
            number = float(cell.replace(",", "."))
        else:
            number = self._parse(_tidy(cell))
        if not math.isfinite(number):
            raise ValueError(f"{cell!r:.40} is too large")
        return number

    def _parse(self, text: str) -> float:
        if not text:
            raise ValueError("the cell is empty")
        ambiguous = _AMBIGUOUS.fullmatch(text)
        mark = self._readings.get(ambiguous[1]) if ambiguous else self._decimal or _mark(text)
        if ambiguous and not mark:
            raise ValueError(
                f"{text!r} could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}: "
                "say whether the decimal mark is '.' or ',', with the option `decimal`"
            )
        if not mark or not _PATTERNS[mark].fullmatch(text):
            style = f" with a decimal {_MARK_NAMES[mark]}" if mark else ""
            raise ValueError(f"{text!r:.40} is not a number{style}")
        number = float(text.translate(_WITHOUT_SPACES).replace(_OTHER[mark], "").replace(mark, "."))
        if ambiguous and not self.example:
            self.example = f"{text} was read as {number:g}"
        return number
