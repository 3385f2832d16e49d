"""The account of how a file was read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fiab._display import Table, summary
from fiab._result import Result

_MOST_SHOWN = 12


@dataclass(frozen=True, repr=False, eq=False)
class Reading(Result):
    """How a file was read.

    Attributes
    ----------
    file, sheet, encoding
        The path; the workbook's sheet, or None; and the code page if it was guessed, or None.
    decimal
        How a number such as 1.234, which has two meanings, was read; None if there is none.
    header_rows, rows
        The numbers of the rows that gave the headings, and of those that gave data.
    columns
        For each column that was used, by its meaning: its ``heading``, its ``unit``, and how it was
        ``read``.
    left_out
        Each sheet, row and column that holds something and was not used.
    """

    file: str
    sheet: str | None
    encoding: str | None
    decimal: str | None
    header_rows: tuple[int, ...]
    rows: tuple[int, ...]
    columns: dict[str, dict[str, str]]
    left_out: tuple[str, ...]

    def _tables(self) -> list[Table]:
        where = {
            "sheet": self.sheet,
            "code page": self.encoding and f"{self.encoding}, guessed",
            "decimal mark": self.decimal,
            "header": "row " + " and ".join(map(str, self.header_rows)),
            "data": f"{len(self.rows)} rows, from row {self.rows[0]} to row {self.rows[-1]}",
        }
        columns = [
            [c["heading"], name, c["unit"] or None, c["read"]] for name, c in self.columns.items()
        ]
        left_out = list(self.left_out[:_MOST_SHOWN]) or ["nothing"]
        if len(self.left_out) > _MOST_SHOWN:
            left_out.append(f"and {len(self.left_out) - _MOST_SHOWN} more")
        return [
            summary(f"Read from {Path(self.file).name}", {k: v for k, v in where.items() if v}),
            Table.from_rows(["heading", "meaning", "unit", "read"], columns),
            Table({"left out": left_out}),
        ]


class Columns(dict[str, Any]):
    """The columns of a file, ready to pass on with `**`. Its `reading` says how they were read."""

    reading: Reading
