"""The three kinds of table that the package takes."""

import os
import re
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import warn
from fiab.files.table import FileTable, Layout, plain
from fiab.mechanics.gauges import LARGEST_STRAIN

_PREDICTED = (
    *("predicted", "prediction", "predicho", "predicha", "predicción", "previsto", "prevista"),
    *("teórico", "teórica", "calculado", "calculada", "pronosticado"),
)
_MEASURED = ("measured", "measurement", "medido", "medida", "medición", "experimental")
_UNCERTAINTY = ("uncertainty", "u", "incertidumbre", "incertidumbre típica", "standard uncertainty")


def _uncertainty_of(*headings: str) -> list[str]:
    return [f"{word} {heading}" for word in _UNCERTAINTY for heading in headings]


_SPECIMENS = Layout(
    {
        "specimen": ("specimens", "sample", "tube", "espécimen", "probeta", "muestra", "tubo"),
        "predicted": _PREDICTED,
        "predicted_uncertainty": _uncertainty_of(*_PREDICTED),
        "measured": _MEASURED,
        "measured_uncertainty": _uncertainty_of(*_MEASURED),
    },
    most_rows=10_000,
)
_RECORDS = Layout(
    {
        "run": ("ensayo", "repetición"),
        "rosette": ("roseta",),
        "load": ("force", "carga", "fuerza"),
        "hoop": ("hoop strain", "circunferencial", "deformación circunferencial"),
        "axial": ("axial strain", "longitudinal", "deformación axial", "deformación longitudinal"),
        "transverse": ("transverse strain", "transversal", "deformación transversal"),
    },
    optional=("rosette", "hoop", "transverse"),
)
_LIVES = Layout(
    {
        "time": ("life", "cycles", "hours", "tiempo", "vida", "ciclos", "horas"),
        "status": ("estado",),
        "failed": ("failure", "fallo", "falla", "fallado"),
        "censored": ("censurado", "censura"),
    },
    optional=("status", "failed", "censored"),
)

_STRAIN_UNITS = {"%": 1e-2, "mm/m": 1e-3} | dict.fromkeys(["", "-", "1", "m/m", "mm/mm"], 1.0)
_STRAIN_UNITS |= dict.fromkeys(["μm/m", "um/m", "με", "μe", "ue", "microstrain"], 1e-6)
_YES, _NO = {"1", "yes", "true", "si", "verdadero"}, {"0", "no", "false", "falso"}
_FAILED = {"failed", "failure", "fallo", "falla", "fallado", "roto"}
_SURVIVED = {"survived", "survivor", "censored", "suspended", "censurado", "superviviente"}


def read_specimens(
    path: str | os.PathLike[str],
    *,
    expanded: float = 1.0,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Read a table of predictions and measurements, as the arguments of :func:`validate`.

    Its columns are ``specimen``, ``predicted``, ``predicted_uncertainty``, ``measured`` and
    ``measured_uncertainty``. See :ref:`files` for the Spanish headings, the formats and the limits.

    Parameters
    ----------
    expanded
        The coverage factor of the file's uncertainties, by which they are divided. By default
        they are standard ones.
    sheet
        The name of a workbook's sheet, if several hold a table.
    decimal
        "." or ",", for a file whose numbers, such as 1.234, could be read either way.
    encoding
        That of a text file, if it is neither Unicode nor rightly guessed.

    Raises
    ------
    ValueError
        Naming the row, the column and the cause.

    Examples
    --------
    >>> from fiab.sources import sample_file
    >>> fiab.validate(**fiab.read_specimens(sample_file("tubes"))).accepted
    True
    """
    k = check.positive("expanded", expanded)
    table, names = FileTable(path, _SPECIMENS, sheet, decimal, encoding), list(_SPECIMENS.headings)
    _require_one_unit(table, names[1:], k)
    predicted, u_predicted, measured, u_measured = table.numbers(*names[1:])
    table.require("predicted_uncertainty", u_predicted >= 0, "is negative")
    table.require("measured_uncertainty", u_measured >= 0, "is negative")
    both = "and the other uncertainty are both zero, so the error has nothing to be judged by"
    table.require("measured_uncertainty", (u_predicted > 0) | (u_measured > 0), both)
    specimens, seen = table.labels("specimen"), set()
    for index, name in enumerate(specimens):
        if name in seen:
            place = table.place("specimen", index)
            warn(f"{place}: {name!r:.40} stands twice, and counts as two specimens")
            break
        seen.add(name)
    return {
        "specimens": specimens,
        "predicted": predicted,
        "u_predicted": u_predicted / k,
        "measured": measured,
        "u_measured": u_measured / k,
    }


def _require_one_unit(table: FileTable, names: list[str], k: float) -> None:
    """What a heading says in brackets must not be contradicted by the way it is read."""
    coverage, units = re.compile(r"k\s*=\s*(\d+(?:[.,]\d+)?)", re.IGNORECASE), {}
    for name in names:
        stated = coverage.search(table.unit(name))
        if stated and float(stated[1].replace(",", ".")) != k:
            raise ValueError(
                f"{table.place(name)}: the heading says k = {stated[1]}, but the uncertainties "
                f"are read with k = {k:g}. Set the option `expanded`"
            )
        units[name] = coverage.sub("", table.unit(name)).strip(" ,;±").casefold()
    first = next(filter(None, units.values()), "")
    for name, unit in units.items():
        if unit and (unit != first or (unit == "%" and not all(units.values()))):
            raise ValueError(
                f"{table.place(name)}: its unit differs from the other columns'. Give the values "
                "and their uncertainties in one unit, and not as percentages of each other"
            )


def read_records(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Array]:
    """Read the records of a test, for :func:`reduce_records` or :func:`reduce_coupon`.

    A ring has the columns ``run``, ``rosette``, ``load``, ``hoop`` and ``axial``; a coupon has
    ``run``, ``load``, ``axial`` and ``transverse``. Strains are plain ratios, unless the heading
    gives a unit, as in ``hoop (µm/m)``. The load is never converted. The options are those of
    :func:`read_specimens`.

    Examples
    --------
    >>> from fiab.sources import sample_file
    >>> list(fiab.read_records(sample_file("records")))
    ['run', 'rosette', 'load', 'hoop', 'axial']
    """
    table = FileTable(path, _RECORDS, sheet, decimal, encoding)
    labels = {name: np.array(table.labels(name)) for name in ("run", "rosette") if name in table}
    strains = [name for name in ("hoop", "axial", "transverse") if name in table]
    columns = dict(zip(["load", *strains], table.numbers("load", *strains), strict=True))
    for name in strains:
        if (scale := _STRAIN_UNITS.get(table.unit(name).casefold())) is None:
            raise ValueError(f"{table.place(name)}: give strains in µm/m, mm/m, % or as ratios")
        columns[name] *= scale
        hint = "is too large for a strain: if it is in microstrain, add (µm/m) to the heading"
        table.require(name, np.abs(columns[name]) < LARGEST_STRAIN, hint)
    return labels | columns


def read_lives(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Array]:
    """Read life data, as the arguments of :func:`fit_weibull`.

    The columns are ``time`` and ``status``, which is "failed" or "survived". In place of
    ``status`` there may be a column ``failed``, or one ``censored``, that holds yes and no, or 1
    and 0. The options are those of :func:`read_specimens`.

    Examples
    --------
    >>> from fiab.sources import sample_file
    >>> print(f"{fiab.fit_weibull(**fiab.read_lives(sample_file('lives'))).shape:.4f}")
    1.7208
    """
    table = FileTable(path, _LIVES, sheet, decimal, encoding)
    (times,) = table.numbers("time")
    outcomes = [name for name in _LIVES.optional if name in table]
    if len(outcomes) != 1:
        raise ValueError(
            f"{table.place('time')}: beside it there must be just one column that says which units "
            f"failed, headed status, failed or censored; there are {len(outcomes)}"
        )
    (name,) = outcomes
    # Under "status", 1 means a failure to some and a survivor to others.
    failing, lasting = {"failed": (_YES, _NO), "censored": (_NO, _YES)}.get(name, (set(), set()))
    words = [plain(label) for label in table.labels(name)]
    failed = np.isin(words, list(failing | _FAILED))
    hint = "is neither failed nor survived; for 1 and 0, head the column 'failed' or 'censored'"
    table.require(name, failed | np.isin(words, list(lasting | _SURVIVED)), hint)
    table.require("time", np.where(failed, times > 0, times >= 0), "is not positive")
    return {"failures": times[failed], "survivors": times[~failed]}
