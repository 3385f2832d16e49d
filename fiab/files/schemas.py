"""The three kinds of table that the package takes, and the headings that their columns may have."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from fiab.files.words import words


@dataclass(frozen=True, eq=False)
class Schema:
    """A kind of table.

    Attributes
    ----------
    headings
        Each column's other headings, by its name.
    labels
        The columns that hold names or words. The rest hold numbers.
    optional
        The columns that a header need not have.
    fallback
        The schema to look for if the file has no header of this one.
    advice
        What to add to the error if it has none at all.
    """

    headings: Mapping[str, Collection[str]]
    labels: Collection[str]
    optional: Collection[str] = ()
    most_rows: int = 10**7
    fallback: "Schema | None" = None
    advice: str = ""

    @cached_property
    def names(self) -> dict[tuple[str, ...], str]:
        """The column that each heading stands for, by the heading's words."""
        return {
            words(text): name for name, others in self.headings.items() for text in (name, *others)
        }

    def lacking(self, found: Collection[str]) -> list[str]:
        return [name for name in self.headings if name not in found and name not in self.optional]


_PREDICTED = (
    *("predicted", "prediction", "predicho", "predicha", "predicción", "previsto", "prevista"),
    *("teórico", "teórica", "calculado", "calculada", "pronosticado"),
)
_MEASURED = ("measured", "measurement", "medido", "medida", "medición", "experimental")
_STRENGTH = ("load", "strength", "resistance", "capacity", "carga", "resistencia", "capacidad")
_UNCERTAINTY = ("uncertainty", "u", "incertidumbre")
_TIME = (
    *("life", "cycles", "hours", "time to failure", "cycles to failure"),
    *("tiempo", "vida", "ciclos", "horas"),
)

SPECIMENS = Schema(
    {
        "specimen": ("specimens", "sample", "tube", "espécimen", "probeta", "muestra", "tubo"),
        "predicted": _PREDICTED,
        "predicted_uncertainty": [f"{u} {value}" for u in _UNCERTAINTY for value in _PREDICTED],
        "measured": _MEASURED,
        "measured_uncertainty": [f"{u} {value}" for u in _UNCERTAINTY for value in _MEASURED],
        "uncertainty": _UNCERTAINTY,  # of the column on its left
    },
    labels=("specimen",),
    optional=("uncertainty",),
    most_rows=10_000,
    advice=". Strengths need only predicted and measured, with `require_uncertainties=False`",
)
# The fullest header is looked for first, or the upper row of a two-row header could pass for all.
_UNNAMED = replace(
    SPECIMENS,
    headings={
        **SPECIMENS.headings,
        "predicted": [f"{value} {what}" for value in _PREDICTED for what in ("", *_STRENGTH)],
        "measured": [f"{value} {what}" for value in _MEASURED for what in ("", *_STRENGTH)],
    },
    optional=("uncertainty", "specimen"),
    advice="",
)
_BARE = replace(_UNNAMED, optional=SPECIMENS.headings.keys() - {"predicted", "measured"})
STRENGTHS = replace(SPECIMENS, fallback=replace(_UNNAMED, fallback=_BARE))
RECORDS = Schema(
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
LIVES = Schema(
    {
        "time": _TIME,
        "status": ("estado", "state", "f/s", "f/c"),
        "failed": ("failure", "fallo", "falla", "fallado"),
        "censored": ("censurado", "censura", "suspended", "survived", "run-out", "runout"),
        "count": ("counts", "quantity", "qty", "number of units", "unit count", "cantidad"),
    },
    labels=("status", "failed", "censored"),
    optional=("status", "failed", "censored", "count"),
)
