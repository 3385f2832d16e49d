"""The one reader. It understands each part of a heading, cell or row, or stops and names it."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import warn
from fiab.files.body import read_body
from fiab.files.header import find_header
from fiab.files.headings import Heading, Layout
from fiab.files.numbers import NumberStyle, all_bare, split_unit
from fiab.files.reading import Columns, Reading
from fiab.files.sheets import Unusable, sheets
from fiab.files.words import (
    SHEET_ERROR,
    canonical_unit,
    is_summary,
    label,
    unaccented,
)

_DITTOS = {'"', "''", "”", "“", "〃", "»", "idem", "ídem", "id.", "ditto", "do."}


class FileTable:
    """The wanted columns of a file. Every complaint names the file, the row and the column.

    Attributes
    ----------
    headings
        By the column's name. A unit that stands in the cells is moved into it.
    read
        How each column was read, in words. A reader fills it in where there is something to say.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        layout: Layout,
        sheet: str | None,
        decimal: str | None,
        encoding: str | None,
    ) -> None:
        check.choice("decimal", decimal, (None, ".", ","))
        self._path = self._source = os.fspath(path)
        self._decimal = decimal
        self._example: str | None = None
        try:
            self._sheets = sheets(path, encoding)
            self._header = find_header(self._sheets, layout, sheet)
            if self._header.sheet.name:
                self._source += f", sheet {self._header.sheet.name!r}"
            self._body = read_body(self._header, layout)
        except ValueError as error:
            raise ValueError(f"{self._source}: {error}") from None
        self.headings = {h.name: h for h in self._header.headings if h.name}
        self.read = dict.fromkeys(self.headings, "as written")
        self._cells = self._body.cells
        for name, heading in self.headings.items():
            if self._header.sheet.name:
                self._each(name, _refuse_unusable)
            if name not in layout.labels:
                self._take_unit_from_cells(name)
            if name not in layout.labels and heading.of_uncertainty and "uncertainty" not in name:
                raise ValueError(
                    f"{self.place(name)}: the heading qualifies it as if it were an uncertainty"
                )
        if self._body.commented:
            warn(f"{self._source}: {_rows(self._body.commented)} left out, as commented out with #")
        if hidden := self._header.sheet.hidden_rows.intersection(self._body.rows):
            warn(
                f"{self._source}: {_rows(hidden)} read, though hidden: delete what should not count"
            )

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def __len__(self) -> int:
        return len(self._body.rows)

    def place(self, name: str, index: int | None = None) -> str:
        """A cell of the column, or its heading, in words."""
        row = self._header.rows[-1] if index is None else self._body.rows[index]
        return f"{self._source}: row {row}, column {self.headings[name].text!r:.60}"

    def require(self, name: str, valid: Any, cause: str) -> None:
        if not np.all(valid):
            index = int(np.argmin(valid))
            text = label(self._cells[name][index])
            shown = f"{text!r:.40}" if text else "the cell"
            raise ValueError(f"{self.place(name, index)}: {shown} {cause}")

    def _each(self, name: str, read: Callable[[Any], Any]) -> list[Any]:
        values: list[Any] = []
        try:
            for cell in self._cells[name]:
                values.append(read(cell))
        except ValueError as error:
            raise ValueError(f"{self.place(name, len(values))}: {error}") from None
        return values

    def _take_unit_from_cells(self, name: str) -> None:
        if all_bare(self._cells[name]):
            return
        signed = "uncertainty" in name
        numbers, units = zip(*(split_unit(cell, signed) for cell in self._cells[name]), strict=True)
        heading = self.headings[name]
        if any(units):
            unit = heading.unit or next(filter(None, units))
            if not heading.unit and not all(units):
                what = "a percentage" if unit == "%" else "a unit"
                cause = (
                    f"stands among plain numbers: give the value itself, not {what}, or mark "
                    "every cell"
                )
                self.require(name, [not own for own in units], cause)
            same = [canonical_unit(own or unit) == canonical_unit(unit) for own in units]
            self.require(name, same, f"is not in {unit!r:.20}, as the rest of its column is")
            self.headings[name] = replace(heading, unit=unit)
        self._cells[name] = list(numbers)

    def other_columns(self) -> Iterator[tuple[str, Heading, set[str]]]:
        """Each unused column: its place in words, its heading and its different values."""
        headings = self._header.headings
        for place in sorted({*range(len(headings)), *self._body.others}):
            heading = headings[place] if place < len(headings) else Heading("")
            values = self._body.others.get(place, set())
            if not heading.name and (heading.text or any(values)):
                yield (
                    f"column {place + 1}" + f", {heading.text!r:.60}" * bool(heading.text),
                    heading,
                    values,
                )

    def at(self, place: str, cause: str) -> str:
        return f"{self._source}: {place}: {cause}"

    def refuse(self, place: str, cause: str) -> ValueError:
        return ValueError(self.at(place, cause))

    def notes(self, columns: bool = True) -> Iterator[tuple[str, str]]:
        """The text around the data, without accents, and where it stands."""
        for number, text in (self._header.titles | self._body.notes).items():
            yield f"row {number}", unaccented(text)
        for place, text in self._header.remarks:
            yield place, unaccented(text)
        for place, heading, values in self.other_columns() if columns else ():
            for text in sorted(filter(None, values)) or [heading.text]:
                yield place, unaccented(text)

    def numbers(self, *names: str) -> list[Array]:
        """Columns that are read together, so that any may show which decimal mark all use."""
        cells = chain.from_iterable(self._cells[name] for name in names)
        style = NumberStyle(cells, self._header.sheet.separator, self._decimal)
        columns = [np.array(self._each(name, style.read)) for name in names]
        self._example = style.example
        return columns

    def labels(self, name: str) -> list[str]:
        labels = self._each(name, label)
        self.require(name, list(map(bool, labels)), "is empty: every row needs it filled in")
        for is_faulty, cause in (
            (lambda text: text.casefold() in _DITTOS, "is a ditto mark: write the value out"),
            (SHEET_ERROR.fullmatch, "is a spreadsheet's error: mend its formula"),
            (is_summary, "looks like a summary of the other rows: delete or rename it"),
        ):
            faulty = set(filter(is_faulty, set(labels)))
            self.require(name, [text not in faulty for text in labels], cause)
        page = self._header.sheet.code_page
        accented = next((i for i, text in enumerate(labels) if not text.isascii()), None)
        if page and accented is not None:
            warn(
                f"{self.place(name, accented)}: the file does not say its code page, so {page} "
                f"was assumed. If {labels[accented]!r:.40} is wrong, give the option `encoding`",
                UnicodeWarning,
            )
        return labels

    def result(self, values: Mapping[str, Any]) -> Columns:
        """What a reader returns: its values, with the account of how it got them."""
        sheet, body = self._header.sheet, self._body
        rows = sorted((self._header.titles | body.notes | body.commented).items())
        columns = Columns(values)
        columns.reading = Reading(
            file=self._path,
            sheet=sheet.name or None,
            encoding=sheet.code_page,
            decimal=self._example,
            header_rows=tuple(self._header.rows),
            rows=tuple(body.rows),
            columns={
                name: {"heading": heading.text, "unit": heading.unit, "read": self.read[name]}
                for name, heading in self.headings.items()
            },
            left_out=(
                *(
                    f"{'hidden ' * s.hidden}sheet {s.name!r}"
                    for s in self._sheets
                    if s.name != sheet.name
                ),
                *(f"row {number}: {_shortened(text)}" for number, text in rows if text),
                *(place for place, _, _ in self.other_columns()),
            ),
        )
        return columns


def _refuse_unusable(cell: Any) -> None:
    if isinstance(cell, Unusable):
        raise ValueError(cell.cause)


def _rows(numbers: Any) -> str:
    first, *others = sorted(numbers)
    return f"row {first} and {len(others)} more were" if others else f"row {first} was"


def _shortened(text: str) -> str:
    return text if len(text) <= 64 else text[:61] + "..."
