"""The thesis's tables, as inputs to the chapters."""

from pathlib import Path

import numpy as np

from fiab import _checks as check
from fiab._checks import Array

_FOLDER = Path(__file__).parent / "data"


def thesis_table(name: str) -> dict[str, Array]:
    """A table of Gutiérrez Moizant's thesis, as columns by name.

    Each file in ``fiab/sources/data`` opens with its place in the thesis and its units.

    Parameters
    ----------
    name
        "tubes" (dimensions), "factors" (predicted and measured K), "uncertainties" (the parts
        of their uncertainty), "critical" (K at the critical point, and the admissible loads).

    Examples
    --------
    >>> from fiab.sources import thesis_table
    >>> thesis_table("tubes")["D"][:2]
    array([75.73, 98.47])
    """
    check.choice("name", name, sorted(path.stem for path in _FOLDER.glob("*.csv")))
    lines = (_FOLDER / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    rows = [line for line in lines if not line.startswith("#")]
    table = np.genfromtxt(rows, delimiter=",", names=True, dtype=None, encoding="utf-8")
    return {column: table[column].copy() for column in table.dtype.names or ()}
