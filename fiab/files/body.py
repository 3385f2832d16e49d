"""The rows below a header: which hold data, and which may safely be left out."""

import re
from dataclasses import dataclass, field
from typing import Any

from fiab.files.header import Header
from fiab.files.headings import Layout
from fiab.files.numbers import is_number
from fiab.files.words import SHEET_ERROR, label

_MOST_EMPTY_ROWS = 2_000_000  # Excel may pad a sheet to a million.
_MOST_KEPT = 1000  # different values of a column that is left out
_NOTE = re.compile(r"(?i)#+\s|//|(notes?|notas?|source|fuente|remarks?|obs\w*|n\.?b\.?) ?\d?[:.]")
_LONE_NOTE = re.compile(r"(?i)[*†]|#(?!\w*\d+$)|(notes?|notas?)\b|[^:]+: |(\S+ ){3}")


@dataclass
class Body:
    """The data by column, with the number of each row; and what was left out.

    Attributes
    ----------
    notes, commented
        The text of each row with no data, and of each row of data that starts with #.
    others
        The different values in each column that is not wanted, by its place.
    """

    rows: list[int] = field(default_factory=list)
    cells: dict[str, list[Any]] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)
    commented: dict[int, str] = field(default_factory=dict)
    others: dict[int, set[str]] = field(default_factory=dict)


def _is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip(" \t\N{NO-BREAK SPACE}\x1a")


def _places(header: Header) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, heading in enumerate(header.headings):
        if heading.name in places:
            raise ValueError(
                f"row {header.rows[-1]}: columns {places[heading.name] + 1} and {place + 1} could "
                f"both be {heading.name}. Rename one of them"
            )
        if heading.name:
            places[heading.name] = place
    return places


def read_body(header: Header, layout: Layout) -> Body:
    """Sort the rows. Those that are neither notes nor blank are data, and must read as such."""
    places, body = _places(header), Body()
    numeric = [place for name, place in places.items() if name not in layout.labels]
    wanted, separator = set(places.values()), header.sheet.separator
    data: list[list[Any]] = []
    for number, row in enumerate(header.sheet.rows, start=header.rows[-1] + 1):
        if number - len(data) > _MOST_EMPTY_ROWS:
            raise ValueError(f"it has more than the limit of {_MOST_EMPTY_ROWS} empty rows")
        if all(map(_is_blank, row)):
            continue
        if separator and not "".join(row).isprintable():
            _refuse_swallowed_rows(number, row, separator, len(numeric))
        if not _has_a_number(row, numeric):
            if not data and header.take_units(number, row, layout):
                continue
            if _is_note(row, wanted):
                body.notes[number] = " ".join(filter(None, map(label, row)))
                continue
        if len(data) == layout.most_rows:
            raise ValueError(f"it has more than the limit of {layout.most_rows} rows")
        body.rows.append(number)
        data.append(row)
    data = _without_commented(body, data, first_is_number=0 in numeric)
    if not data:
        raise ValueError(f"there are no data below the header in row {header.rows[-1]}")
    if separator:
        _refuse_shifted_cells(body.rows, data, len(header.headings), max(wanted), separator)
    body.cells = {
        name: [row[p] if p < len(row) else "" for row in data] for name, p in places.items()
    }
    for row in data if max(map(len, data)) > len(wanted) else ():
        for place, cell in enumerate(row):
            if (
                place not in wanted
                and len(seen := body.others.setdefault(place, set())) < _MOST_KEPT
            ):
                seen.add(label(cell))
    return body


def _has_a_number(row: list[Any], places: list[int]) -> bool:
    if places[-1] < len(row) and is_number(row[places[-1]]):  # as in nearly every row
        return True
    return any(is_number(label(row[place]).lstrip("# ")) for place in places if place < len(row))


def _is_note(row: list[Any], wanted: set[int]) -> bool:
    """A lone name, such as "Tube 4", is no note: it is a specimen that has lost its numbers."""
    filled = {place: label(cell) for place, cell in enumerate(row) if not _is_blank(cell)}
    first = next(iter(filled.values()))
    used = [filled[place] for place in wanted.intersection(filled)]
    if any(map(SHEET_ERROR.fullmatch, used)):
        return False
    # Only a marked note may have more cells, as at its commas. Any other such row is data.
    return not used or bool(_NOTE.match(first) or (len(filled) == 1 and _LONE_NOTE.match(first)))


def _without_commented(body: Body, data: list[list[Any]], first_is_number: bool) -> list[list[Any]]:
    firsts = (row[0].strip() if isinstance(row[0], str) else "" for row in data)
    marked = [first.startswith("#") and not SHEET_ERROR.fullmatch(first) for first in firsts]
    if all(marked) or not any(marked):  # Every name may start so, as in #1, #2.
        return data
    for number, row, mark in zip(body.rows, data, marked, strict=True):
        if mark and not first_is_number and re.fullmatch(r"#\d+", label(row[0])):
            raise ValueError(
                f"row {number}: {label(row[0])!r} could be a name, or a row that is commented out. "
                "Rename it or delete it"
            )
        if mark:
            body.commented[number] = " ".join(filter(None, map(label, row)))
    body.rows = [number for number in body.rows if number not in body.commented]
    return [row for row, mark in zip(data, marked, strict=True) if not mark]


def _refuse_swallowed_rows(number: int, row: list[str], separator: str, numbers: int) -> None:
    for place, cell in enumerate(row):
        lines = cell.splitlines() if re.search("[\r\n]", cell) else []
        if any(
            separator in line and sum(map(is_number, line.split(separator))) >= numbers
            for line in lines
        ):
            raise ValueError(
                f"row {number}, cell {place + 1}: a quotation mark opens a text that takes in the "
                "next row. If it is a ditto mark, write the value out"
            )


def _refuse_shifted_cells(
    numbers: list[int], data: list[list[str]], width: int, last: int, separator: str
) -> None:
    # A row that ends before the `last` wanted place gets its own error, of an empty cell.
    shortest = min((len(row) for row in data if len(row) > last), default=width)
    for number, row in zip(numbers, data, strict=True):
        # Empty cells past the header are harmless only if every row has them.
        overfull = len(row) > width and (
            len(row) > len(data[0]) or not all(map(_is_blank, row[width:]))
        )
        if overfull or (len(row) > shortest and is_number(row[-1])):
            short = numbers[[len(other) for other in data].index(shortest)]
            other = f"the header has {width}" if overfull else f"row {short} has {shortest}"
            raise ValueError(
                f"row {number} has {len(row)} cells and {other}, so the columns may be shifted. "
                "Give every row all its cells, and put quotes round any that holds "
                f"{separator!r}, such as a number with a decimal comma"
            )
