"""The one reader: find a table's header in a file, and take the wanted columns from below it."""

import os
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import warn
from fiab.files.numbers import NumberStyle
from fiab.files.sheets import Sheet, sheets

_HEADER_WITHIN = 200  # rows
_MOST_EMPTY_ROWS = 2_000_000  # Excel may pad a sheet to a million.
_UNIT = re.compile(r"[(\[]([^()\[\]]{0,40})[)\]]")
# Colour codes, and the marks that have no width or turn the text round.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff\xad]")
_FILLERS = {"de", "del", "la", "el", "of", "the", "valor", "value"}
_TOTALS = {"total", "totals", "totales", "sum", "suma", "mean", "average", "media", "promedio"}


@lru_cache(maxsize=1000)
def plain(text: str) -> str:
    """A heading or a word without its case, accents, unit, punctuation and word order."""
    letters = unicodedata.normalize("NFKD", _UNIT.sub(" ", _INVISIBLE.sub("", text[:200])))
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", letters).lower())
    return " ".join(sorted(word for word in words if word not in _FILLERS))


@dataclass(frozen=True)
class Layout:
    """A kind of table: each column's other headings, by its name; and its limit on rows."""

    headings: Mapping[str, Collection[str]]
    optional: Collection[str] = ()
    most_rows: int = 10**7

    def find(self, row: list[Any]) -> dict[str, list[int]]:
        """Where each of the columns stands, if this row is the header."""
        names = {
            plain(heading): name
            for name, others in self.headings.items()
            for heading in (name, *others)
        }
        places: dict[str, list[int]] = {}
        for place, cell in enumerate(row[:20_000]):
            if cell and (name := names.get(plain(str(cell)))):
                places.setdefault(name, []).append(place)
        return places

    def lacking(self, found: Collection[str]) -> list[str]:
        return [name for name in self.headings if name not in found and name not in self.optional]


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    number: int
    cells: list[Any]
    places: dict[str, list[int]]


class FileTable:
    """The wanted columns of a file. Every complaint names the file, the row and the column."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        layout: Layout,
        sheet: str | None,
        decimal: str | None,
        encoding: str | None,
    ) -> None:
        check.choice("decimal", decimal, (None, ".", ","))
        self._source, self._decimal = os.fspath(path), decimal
        try:
            self._header = _only_header(sheets(path, encoding), layout, sheet)
            if self._header.sheet.name:
                self._source += f", sheet {self._header.sheet.name!r}"
            self._rows, self._cells = _body(self._header, layout.most_rows)
        except ValueError as error:
            raise ValueError(f"{self._source}: {error}") from None

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def _heading(self, name: str) -> str:
        return _label(self._header.cells[self._header.places[name][0]])

    def unit(self, name: str) -> str:
        """What the column's heading has in brackets."""
        return " ".join(_UNIT.findall(self._heading(name))).strip()

    def place(self, name: str, index: int | None = None) -> str:
        """A cell of the column, or its heading, in words."""
        row = self._header.number if index is None else self._rows[index]
        return f"{self._source}: row {row}, column {self._heading(name)!r:.60}"

    def require(self, name: str, valid: Any, cause: str) -> None:
        if not np.all(valid):
            index = int(np.argmin(valid))
            label = _label(self._cells[name][index])
            shown = f"{label!r:.40}" if label else "the cell"
            raise ValueError(f"{self.place(name, index)}: {shown} {cause}")

    def _each(self, name: str, read: Callable[[Any], Any]) -> list[Any]:
        values: list[Any] = []
        try:
            for cell in self._cells[name]:
                values.append(read(cell))
        except ValueError as error:
            raise ValueError(f"{self.place(name, len(values))}: {error}") from None
        return values

    def numbers(self, *names: str) -> list[Array]:
        """Columns that are read together, so that any may show which decimal mark all use."""
        cells = chain.from_iterable(self._cells[name] for name in names)
        style = NumberStyle(cells, self._header.sheet.separator, self._decimal)
        return [np.array(self._each(name, style.read)) for name in names]

    def labels(self, name: str) -> list[str]:
        labels = self._each(name, _label)
        self.require(name, list(map(bool, labels)), "is empty: every row needs it filled in")
        single = [plain(label) not in _TOTALS for label in labels]
        self.require(name, single, "looks like a summary of the other rows: delete or rename it")
        page = self._header.sheet.code_page
        accented = next((i for i, label in enumerate(labels) if not label.isascii()), None)
        if page and accented is not None:
            warn(
                f"{self.place(name, accented)}: the file does not say its code page, so {page} "
                f"was assumed. If {labels[accented]!r:.40} is wrong, give the option `encoding`",
                UnicodeWarning,
            )
        return labels


def _label(cell: Any) -> str:
    """A cell as one line of text that cannot steer a terminal."""
    if not isinstance(cell, str):
        return getattr(cell, "shown", f"{cell:.15g}")
    text = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
    if not text.isprintable():
        text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _likeliest_header(sheet: Sheet, layout: Layout) -> _Header:
    best = _Header(sheet, 0, [], {})
    try:
        for number, row in enumerate(islice(sheet.rows, _HEADER_WITHIN), start=1):
            places = layout.find(row)
            if not layout.lacking(places):
                return _Header(sheet, number, row, places)
            if len(places) > len(best.places):
                best = _Header(sheet, number, row, places)
    except ValueError:
        if not sheet.separator:  # Text may fail only because this is not its separator.
            raise
    return best


def _only_header(candidates: list[Sheet], layout: Layout, sheet: str | None) -> _Header:
    if sheet is not None:
        if candidates[0].separator:
            raise ValueError("it is a text file, which has no sheets")
        check.choice("sheet", sheet, [candidate.name for candidate in candidates])
        candidates = [candidate for candidate in candidates if candidate.name == sheet]
    headers = [_likeliest_header(candidate, layout) for candidate in candidates]
    complete = [header for header in headers if not layout.lacking(header.places)]
    if len(complete) > 1 and complete[0].sheet.name:
        names = ", ".join(repr(header.sheet.name) for header in complete)
        raise ValueError(f"the sheets {names} each hold a table: choose with the option `sheet`")
    if complete:
        return complete[0]
    best = max(headers, key=lambda header: len(header.places), default=None)
    if best is None or not best.places:
        raise ValueError(
            f"none of its first {_HEADER_WITHIN} rows is a header. It needs the columns "
            + ", ".join(layout.lacking(()))
        )
    missing = ", ".join(layout.lacking(best.places))
    found = ", ".join(label for label in map(_label, best.cells) if label)
    raise ValueError(f"the header in row {best.number} lacks {missing}. It has: {found:.200}")


def _is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip(" \t\N{NO-BREAK SPACE}\x1a")


def _is_comment(row: list[Any]) -> bool:
    return str(row[0]).startswith("#") and all(map(_is_blank, row[1:]))


def _body(header: _Header, most_rows: int) -> tuple[list[int], dict[str, list[Any]]]:
    """The number of each row of data, and the wanted cells by column."""
    for name, (first, *others) in header.places.items():
        if others:
            raise ValueError(
                f"row {header.number}: columns {first + 1} and {others[0] + 1} could both be "
                f"{name}. Rename one of them"
            )
    places = {name: place for name, (place,) in header.places.items()}
    numbers: list[int] = []
    columns: dict[str, list[Any]] = {name: [] for name in places}
    width, first_width = len(header.cells), 0
    for number, row in enumerate(header.sheet.rows, start=header.number + 1):
        cells = [row[place] if place < len(row) else "" for place in places.values()]
        if number - len(numbers) > _MOST_EMPTY_ROWS:
            raise ValueError(f"it has more than the limit of {_MOST_EMPTY_ROWS} empty rows")
        if all(map(_is_blank, cells)) or _is_comment(row):
            continue
        first_width = first_width or len(row)
        # Empty cells past the header are harmless only if every row has them.
        overfull = len(row) > width and (len(row) > first_width or not _is_blank(row[width]))
        if header.sheet.separator and overfull:
            raise ValueError(
                f"row {number} has {len(row)} cells and the header has {width}, so its columns "
                f"may be shifted. Put quotes round any cell that holds {header.sheet.separator!r}, "
                "such as a number with a decimal comma"
            )
        if len(numbers) == most_rows:
            raise ValueError(f"it has more than the limit of {most_rows} rows")
        numbers.append(number)
        for column, cell in zip(columns.values(), cells, strict=True):
            column.append(cell)
    if not numbers:
        raise ValueError(f"there are no data below the header in row {header.number}")
    return numbers, columns
