"""The three kinds of table that the package takes."""

import os

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import warn
from fiab.files.headings import Layout
from fiab.files.outcomes import OUTCOMES, counts, failed_rows
from fiab.files.reading import Columns
from fiab.files.surroundings import check_surroundings, refuse_multiples, refuse_strain_unit
from fiab.files.table import FileTable
from fiab.files.uncertainties import UNCERTAINTIES, VALUES, standard_uncertainties
from fiab.files.words import STRAIN_UNITS, TIME_UNIT, canonical_unit, is_unit
from fiab.mechanics.gauges import LARGEST_STRAIN

_PREDICTED = (
    *("predicted", "prediction", "predicho", "predicha", "predicción", "previsto", "prevista"),
    *("teórico", "teórica", "calculado", "calculada", "pronosticado"),
)
_MEASURED = ("measured", "measurement", "medido", "medida", "medición", "experimental")
_UNCERTAINTY = ("uncertainty", "u", "incertidumbre")


def _uncertainty_of(*headings: str) -> list[str]:
    return [f"{word} {heading}" for word in _UNCERTAINTY for heading in headings]


_SPECIMENS = Layout(
    {
        "specimen": ("specimens", "sample", "tube", "espécimen", "probeta", "muestra", "tubo"),
        "predicted": _PREDICTED,
        "predicted_uncertainty": _uncertainty_of(*_PREDICTED),
        "measured": _MEASURED,
        "measured_uncertainty": _uncertainty_of(*_MEASURED),
        "uncertainty": _UNCERTAINTY,  # of the column on its left
    },
    labels=("specimen",),
    optional=("uncertainty",),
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
    labels=("run", "rosette"),
    optional=("rosette", "hoop", "transverse"),
)
_LIVES = Layout(
    {
        "time": (
            "life",
            "cycles",
            "hours",
            "tiempo",
            "vida",
            "ciclos",
            "horas",
            "time to failure",
            "cycles to failure",
        ),
        "status": ("estado", "state", "f/s", "f/c"),
        "failed": ("failure", "fallo", "falla", "fallado"),
        "censored": ("censurado", "censura", "suspended", "survived", "run-out", "runout"),
        "count": ("counts", "quantity", "qty", "number of units", "unit count", "cantidad"),
    },
    labels=OUTCOMES,
    optional=(*OUTCOMES, "count"),
)

_LIFE_SYMBOLS = ("n", "nf", "t", "tf")  # as in "cycles (Nf)"


def read_specimens(
    path: str | os.PathLike[str],
    *,
    expanded: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Columns:
    """Read a table of predictions and measurements, as the arguments of :func:`validate`.

    Its columns are ``specimen``, ``predicted``, ``predicted_uncertainty``, ``measured`` and
    ``measured_uncertainty``. See :ref:`files` for the Spanish headings, the formats and the limits.

    Parameters
    ----------
    expanded
        The coverage factor of the file's uncertainties, by which they are divided, where their
        headings do not give it. If nothing in the file says otherwise, they are standard ones.
    sheet
        The name of a workbook's sheet, if several hold a table.
    decimal
        "." or ",", for a file whose numbers, such as 1.234, could be read either way.
    encoding
        That of a text file, if it is neither Unicode nor rightly guessed.

    Returns
    -------
    dict
        With one more attribute, ``reading``, which says how the file was read: print it.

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
    expanded = None if expanded is None else check.positive("expanded", expanded)
    table, names = FileTable(path, _SPECIMENS, sheet, decimal, encoding), VALUES + UNCERTAINTIES
    check_surroundings(table)
    specimens = table.labels("specimen")
    columns = dict(zip(names, table.numbers(*names), strict=True))
    u_predicted, u_measured = standard_uncertainties(table, columns, expanded)
    both = "and the other uncertainty are both zero, so the error has nothing to be judged by"
    table.require("measured_uncertainty", (u_predicted > 0) | (u_measured > 0), both)
    _warn_of_doubtful_rows(table, specimens, np.array([columns[name] for name in VALUES]))
    return table.result(
        {
            "specimens": specimens,
            "predicted": columns["predicted"],
            "u_predicted": u_predicted,
            "measured": columns["measured"],
            "u_measured": u_measured,
        }
    )


def _warn_of_doubtful_rows(table: FileTable, specimens: list[str], values: Array) -> None:
    seen = set()
    for index, name in enumerate(specimens):
        if name in seen:
            place = table.place("specimen", index)
            warn(f"{place}: {name!r:.40} stands twice, and counts as two specimens")
            break
        seen.add(name)
    # A summary under a name that we do not know still gives itself away, in the last few rows.
    sizes = np.abs(values).max(axis=1, keepdims=True) + 1e-300
    last_digit = 10.0 ** -max(len(f"{x:.9f}".rstrip("0").partition(".")[2]) for x in values.flat)
    for index in range(max(len(specimens) - 5, 3), len(specimens)):
        above, row = values[:, :index] / sizes, values[:, index] / sizes[:, 0]
        # It may be rounded like the data, but must be nearer than a specimen would be by chance.
        near = np.clip(
            0.51 * last_digit / sizes[:, 0], 1e-3 * above.std(axis=1), 0.1 * above.std(axis=1)
        )
        for what, summary in ("mean", above.mean(axis=1)), ("sum", above.sum(axis=1)):
            if np.all(np.abs(row - summary) < near):
                warn(
                    f"{table.place('specimen', index)}: {specimens[index]!r:.40} counts as a "
                    f"specimen, but its values are the {what} of those above"
                )


def _require_plain_unit(table: FileTable, name: str, known: bool) -> None:
    """For a column that is never converted: nothing may say that it needs to be."""
    unit = table.headings[name].unit
    if unit and not known:
        raise ValueError(
            f"{table.place(name)}: {unit!r:.40} is not a plain unit of {name}, and may change what "
            "the numbers mean. Multiply them out if it does, and delete it"
        )
    refuse_multiples(table)


def read_records(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Columns:
    """Read the records of a test, for :func:`reduce_records` or :func:`reduce_coupon`.

    A ring has the columns ``run``, ``rosette``, ``load``, ``hoop`` and ``axial``; a coupon has
    ``run``, ``load``, ``axial`` and ``transverse``. Strains are plain ratios, unless the heading
    gives a unit, as in ``hoop (µm/m)``. The load is never converted. The options and the
    ``reading`` are those of :func:`read_specimens`.

    Examples
    --------
    >>> from fiab.sources import sample_file
    >>> list(fiab.read_records(sample_file("records")))
    ['run', 'rosette', 'load', 'hoop', 'axial']
    """
    table = FileTable(path, _RECORDS, sheet, decimal, encoding)
    check_surroundings(table)
    labels = {name: np.array(table.labels(name)) for name in ("run", "rosette") if name in table}
    strains = [name for name in ("hoop", "axial", "transverse") if name in table]
    columns = dict(zip(["load", *strains], table.numbers("load", *strains), strict=True))
    unit = table.headings["load"].unit
    _require_plain_unit(
        table, "load", is_unit(unit) and canonical_unit(unit) not in ("%", "v", "mv", "mv/v")
    )
    table.read["load"] = "as written, never converted"
    for name in strains:
        scale = _strain_scale(table, name)
        columns[name] *= scale
        table.read[name] = "a plain ratio" if scale == 1 else f"multiplied by {scale:g}"
        hint = "is too large for a strain: if it is in microstrain, add (µm/m) to the heading"
        table.require(name, np.abs(columns[name]) < LARGEST_STRAIN, hint)
        if not table.headings[name].unit:
            _refuse_strain_unit_elsewhere(table, name, strains)
    return table.result(labels | columns)


def _strain_scale(table: FileTable, name: str) -> float:
    unit = table.headings[name].unit or "-"
    if canonical_unit(unit) not in STRAIN_UNITS:
        raise ValueError(
            f"{table.place(name)}: give strains in µm/m, mm/m, % or as ratios, not {unit!r:.40}"
        )
    return STRAIN_UNITS[canonical_unit(unit)]


def _refuse_strain_unit_elsewhere(table: FileTable, name: str, strains: list[str]) -> None:
    """A strain in % or mm/m is small enough to pass for a ratio."""
    advice = "Put each strain's unit in its heading, with (-) for a ratio"
    if any(
        STRAIN_UNITS.get(canonical_unit(table.headings[other].unit)) in (1e-2, 1e-3)
        for other in strains
    ):
        raise ValueError(
            f"{table.place(name)}: another strain has a unit, and this has none. {advice}"
        )
    refuse_strain_unit(table)


def read_lives(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Columns:
    """Read life data, as the arguments of :func:`fit_weibull`.

    The columns are ``time`` and ``status``, which is "failed" or "survived". In place of
    ``status`` there may be a column ``failed``, or one ``censored``, that holds yes and no, or 1
    and 0. A column ``count`` gives the number of units in each row. The options and the
    ``reading`` are those of :func:`read_specimens`.

    Examples
    --------
    >>> from fiab.sources import sample_file
    >>> print(f"{fiab.fit_weibull(**fiab.read_lives(sample_file('lives'))).shape:.4f}")
    1.7208
    """
    table = FileTable(path, _LIVES, sheet, decimal, encoding)
    check_surroundings(table)
    times, *numbers = table.numbers(*(name for name in ("time", "count") if name in table))
    unit = canonical_unit(table.headings["time"].unit)
    _require_plain_unit(table, "time", unit in _LIFE_SYMBOLS or bool(TIME_UNIT.fullmatch(unit)))
    failed, repeats = failed_rows(table), counts(table, *numbers)
    table.require("time", np.where(failed, times > 0, times >= 0), "is not positive")
    times, failed = np.repeat(times, repeats), np.repeat(failed, repeats)
    return table.result({"failures": times[failed], "survivors": times[~failed]})
