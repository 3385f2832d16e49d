"""The ledger of printed results, and the check that holds a computed value against it."""

import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks
from fiab._checks import Array
from fiab._display import Table

_STATUSES = (
    "reproduced",
    "corrected",
    "inconsistent",
    "interpretation",
    "damaged copy",
    "rounding",
    "not reproducible",
)
_LONGEST_ROW = 10


class LedgerMismatch(ValueError):
    """A computed value is not what the ledger says it should be."""


@dataclass(frozen=True)
class Entry:
    """One printed result, or one row of them.

    Attributes
    ----------
    key, chapter
        The entry's name, which starts with its source, and the chapter that checks it.
    what, where
        The quantity, and its place in the source.
    status
        "reproduced", "corrected", "inconsistent", "interpretation", "damaged copy", "rounding" or
        "not reproducible". The errata page defines them.
    printed
        The digits as printed, separated by spaces. Empty for an equation or a statement.
    computed
        The digits that the chapter must get, where they are not the printed ones.
    tolerance
        The difference allowed, where half a unit of the last printed digit is not enough.
    at_most
        Whether the source prints an upper bound, not a value.
    reads, should_read
        The source's own symbols or words, never a paraphrase; and what the book takes instead.
    note
        The reason for a tolerance or a status, in the book's words.
    changes
        The result of the source that a corrected error changes, if any. An error and its
        consequences have the same text here.
    section
        The heading in the chapter under which the result is worked out or discussed.
    """

    key: str
    chapter: str
    what: str
    where: str
    status: str = "reproduced"
    printed: str = ""
    computed: str = ""
    tolerance: float = 0.0
    at_most: bool = False
    reads: str = ""
    should_read: str = ""
    note: str = ""
    changes: str = ""
    section: str = ""

    def __post_init__(self) -> None:
        _checks.choice(f"the status of {self.key}", self.status, _STATUSES)
        reproduced = self.status == "reproduced"
        if not (self.printed or self.reads) or reproduced == bool(self.computed):
            raise ValueError(f"{self.key} needs what is printed, and `computed` unless reproduced")
        if (self.tolerance or not reproduced) and not self.note:
            raise ValueError(f"{self.key} needs a note that gives the reason")
        if self.changes and self.status != "corrected":
            raise ValueError(f"{self.key} can have `changes` only if it is corrected")


@cache
def entries() -> Mapping[str, Entry]:
    """Every entry of the ledger, by key.

    Returns
    -------
    Mapping[str, Entry]
        A read-only mapping, in the order of the chapters.

    Examples
    --------
    >>> from fiab.sources import entries
    >>> entries()["saiz.normal.beta"].printed
    '2.12'
    """
    found: dict[str, Entry] = {}
    for path in sorted((Path(__file__).parent / "printed").glob("*.toml")):
        for key, fields in tomllib.loads(path.read_text(encoding="utf-8")).items():
            if key in found:
                raise ValueError(f"{key} stands twice in the ledger")
            found[key] = Entry(key=key, chapter=path.stem, **fields)
    return MappingProxyType(found)


def _last_place(digits: str) -> int:
    """The power of ten of a number's last printed digit: −2 for 2.12."""
    return int(Decimal(digits).as_tuple().exponent)


def _agrees(values: Array, digits: list[str], tolerance: float) -> Array:
    """Whether each value rounds to its printed digits, or lies within the tolerance."""
    half_units = np.array([0.5 * 10.0 ** _last_place(number) for number in digits])
    allowed = np.maximum(half_units, tolerance) * (1 + 1e-9)  # so that an exact tie passes
    return np.abs(values - np.array(digits, dtype=float)) <= allowed


def _one_digit_more(value: float, digits: str) -> str:
    if "e" in digits:
        return f"{value:.{len(Decimal(digits).as_tuple().digits)}e}"
    return f"{value:z.{1 - _last_place(digits)}f}"


def _compare(entry: Entry, value: ArrayLike) -> tuple[str, str]:
    """The printed and the computed values as text, if the ledger allows the latter."""
    values = np.ravel(value).astype(float)
    expected = (entry.computed or entry.printed).split()
    if len(values) != len(expected):
        raise LedgerMismatch(f"{entry.key} holds {len(expected)} values, got {len(values)}")
    excess = values - np.array(expected, dtype=float)
    agrees = excess <= 0 if entry.at_most else _agrees(values, expected, entry.tolerance)
    if not agrees.all():
        index = int(np.argmin(agrees))
        raise LedgerMismatch(
            f"{entry.key} ({entry.what}): computed {values[index]:.8g}, "
            f"but the ledger has {expected[index]}"
        )

    if entry.reads and len(expected) == 2:
        return entry.reads, f"{entry.should_read}, giving {expected[1]} in place of {expected[0]}"
    if entry.reads:
        return entry.reads, f"{entry.should_read}: {', '.join(expected)}"
    if entry.computed:
        printed = entry.printed.split()
        if entry.status == "corrected" and _agrees(values, printed, 0).all():
            raise LedgerMismatch(f"{entry.key} is marked as corrected, yet agrees with the print")
        return ", ".join(printed), ", ".join(expected)
    if len(values) > _LONGEST_ROW:
        ends = f"{expected[0]}, …, {expected[-1]}"
        return ends, f"all {len(values)} within {np.abs(excess).max():.0e}"
    bound = "≤ " if entry.at_most else ""
    return bound + ", ".join(expected), ", ".join(map(_one_digit_more, values, expected))


def check(computed: Mapping[str, ArrayLike]) -> Table:
    """Hold computed values against the ledger, and show them beside the printed ones.

    A reproduced value must round to the printed digits, or lie within the entry's tolerance.
    Any other must round to the digits that the ledger records in their place.

    Parameters
    ----------
    computed
        Each value, or row of values, by the key of its entry, in the unit that the source prints.

    Returns
    -------
    Table
        A row for each entry, with the printed value, the computed one and the status. The printed
        column holds only what the source prints; a long row shows its two ends.

    Raises
    ------
    LedgerMismatch
        If a value does not agree with its entry.
    ValueError
        If the ledger has no such key. The message gives the nearest ones.

    Examples
    --------
    >>> from fiab.sources import check
    >>> check({"saiz.normal.beta": 10 / np.hypot(2.5, 4)})
    in the source     printed  computed  status
    Safety margin MS  2.12     2.120     reproduced
    """
    rows = []
    for key, value in computed.items():
        if key not in entries():
            nearest = ", ".join(difflib.get_close_matches(key, entries(), cutoff=0))
            raise ValueError(f"the ledger has no entry {key!r}; the nearest are {nearest}")
        entry = entries()[key]
        status = entry.status
        if entry.tolerance > 0 and status == "reproduced":
            status += f" to ±{entry.tolerance:g}"
        rows.append((entry.what, *_compare(entry, value), status))
    return Table.from_rows(["in the source", "printed", "computed", "status"], rows)
