"""What a table of specimens says of its units and uncertainties."""

import math
import re

import numpy as np

from fiab._checks import Array
from fiab._errors import warn
from fiab.files.surroundings import ASK_COVERAGE, refuse_coverage, refuse_relative_uncertainty
from fiab.files.table import FileTable
from fiab.files.words import STRAIN_UNITS, canonical_unit, is_unit, unaccented

VALUES = ("predicted", "measured")
UNCERTAINTIES = ("predicted_uncertainty", "measured_uncertainty")


def standard_uncertainties(
    table: FileTable, columns: dict[str, Array], expanded: float | None
) -> list[Array]:
    """Both uncertainties as standard ones, in the unit of the values."""
    relative = _relative_columns(table)
    _require_one_unit(table, [name for name in VALUES + UNCERTAINTIES if name not in relative])
    found = []
    for value, name, k in zip(VALUES, UNCERTAINTIES, _coverage(table, expanded), strict=True):
        table.require(name, columns[name] >= 0, "is negative")
        found.append(columns[name] / k * (np.abs(columns[value]) / 100 if name in relative else 1))
        table.read[name] = "standard" if k == 1 else f"expanded, divided by {k:g}"
        if name in relative:
            table.read[name] += f"; a percentage of {value}"
    return found


def _relative_columns(table: FileTable) -> list[str]:
    """A percentage is a share of the value, unless the values are percentages themselves."""
    values_in_percent = any(table.headings[name].unit == "%" for name in VALUES)
    relative = []
    for name in UNCERTAINTIES:
        heading = table.headings[name]
        if heading.relative and heading.unit != "%":
            raise ValueError(
                f"{table.place(name)}: a relative uncertainty could be a fraction or a percentage. "
                "Give it as a percentage, with % in the heading"
            )
        if heading.unit == "%" and (heading.relative or not values_in_percent):
            relative.append(name)
    if not all(table.headings[name].unit for name in UNCERTAINTIES):
        refuse_relative_uncertainty(table)
    return relative


def _require_one_unit(table: FileTable, names: list[str]) -> None:
    units = {name: canonical_unit(table.headings[name].unit) for name in names}
    stated = [name for name in names if units[name]]
    for name in stated:
        # The four numbers may be in any unit, known or not, so long as it is the same.
        shared = all(units[other] == units[name] for other in VALUES)
        everywhere = shared and all(units[other] == units[name] for other in names)
        if not is_unit(units[name]) and not (everywhere or (shared and units[name].isalpha())):
            raise ValueError(
                f"{table.place(name)}: {table.headings[name].unit!r:.40} is not a unit or a "
                "coverage factor that is known here, and may change what the numbers mean. If it "
                "does not, delete it"
            )
    for name in stated:
        # In % or ppm, a column could be a share of another, unless that has the same unit.
        others = names if units[name] == "%" else VALUES if name in UNCERTAINTIES else ()
        share = STRAIN_UNITS.get(units[name], 1) < 1 and not all(units[other] for other in others)
        if share or units[name] != units[stated[0]]:
            raise ValueError(
                f"{table.place(name)}: its unit differs from the other columns'. Give the values "
                "and their uncertainties in one unit, or an uncertainty as a percentage of its "
                "value"
            )


def _symbol(table: FileTable, name: str) -> str:
    """The heading's u or U (the GUM's standard and expanded), unless it is all in capitals."""
    text = unaccented(table.headings[name].text)
    found = re.search(r"(?<![^\W_])[uU](?![^\W_])", text)
    return found[0] if found and not re.search("[A-Z]{4}", text) else ""


def _stated_coverage(table: FileTable) -> dict[str, float | None]:
    """What each heading says of its k: a number; None if nothing; NaN if only that it is not 1."""
    symbols = {name: _symbol(table, name) for name in UNCERTAINTIES}
    contrasted = set(symbols.values()) == {"u", "U"}
    stated: dict[str, float | None] = {}
    for name in UNCERTAINTIES:
        heading = table.headings[name]
        if heading.expanded and heading.k == 1:
            raise ValueError(f"{table.place(name)}: the heading says both standard and expanded")
        if heading.k:
            stated[name] = heading.k
        elif heading.expanded or (contrasted and symbols[name] == "U"):
            stated[name] = math.nan
        else:
            stated[name] = 1.0 if contrasted else None
    return stated


def _coverage(table: FileTable, option: float | None) -> list[float]:
    """The coverage factor of each uncertainty: from its heading, or else from the option."""
    stated = _stated_coverage(table)
    known = {name: k for name, k in stated.items() if k and not math.isnan(k)}
    silent = [name for name, k in stated.items() if k is None]
    for name, k in stated.items():
        if k and math.isnan(k) and (option is None or silent):
            raise ValueError(
                f"{table.place(name)}: the heading says that the uncertainty is expanded, but not "
                "by how much. "
                + ("Give each heading its coverage factor, as in (k=2)" if silent else ASK_COVERAGE)
            )
        if known.get(name, 1) != 1 and silent and option is None:
            raise ValueError(
                f"{table.place(name)}: the heading says k = {k:g}, and that of the other "
                "uncertainty says nothing. Add its k there, or give it with the option `expanded`"
            )
        if option and len(known) == len(stated) and option not in known.values():
            raise ValueError(
                f"{table.place(name)}: the heading says k = {k:g}, and the option `expanded` says "
                f"{option:g}"
            )
    if silent and option is None:
        refuse_coverage(table)
        if _symbol(table, silent[0]) == "U":
            warn(
                f"{table.place(silent[0])}: a capital U usually means an expanded uncertainty, "
                f"but it was read as a standard one. {ASK_COVERAGE}"
            )
    return [known.get(name, option or 1.0) for name in UNCERTAINTIES]
