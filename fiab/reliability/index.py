"""Between a failure probability and its reliability index."""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from fiab._checks import Values


def from_beta(beta: Values) -> dict[str, Any]:
    """The three fields that every result shares."""
    return {"pf": ndtr(-beta), "reliability": ndtr(beta), "beta": beta}


def from_pf(pf: Values, reliability: Values = None) -> dict[str, Any]:
    """The same fields; pass `reliability` where it is known better than 1 − pf."""
    if reliability is None:
        reliability = 1 - pf
    beta = np.where(pf < 0.5, -ndtri(pf), ndtri(reliability))
    return {"pf": pf, "reliability": reliability, "beta": beta}
