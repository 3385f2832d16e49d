"""The law of propagation for every reading of a record at once.

:func:`propagate` finds one result of a black box. Here the model is our own arithmetic, with a
result for each of thousands of readings, and the complex step differentiates them all exactly.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fiab._checks import Array, Values
from fiab._errors import warn
from fiab._numerics import quadratic_fit
from fiab.metrology.propagation import BLIND
from fiab.probability.correlation import Pairs, correlation_matrix

Inputs = Mapping[str, Any]  # A number or an array for each name.

_COMPLEX_STEP = 1e-20  # In units of u. Nothing is subtracted, so it can be as small as we like.
_BLOCK = 2**15  # Readings at a time, tuned so that the working arrays stay in the cache.


def contributions(
    f: Callable[[Inputs], Array], x: Inputs, u: Mapping[str, float]
) -> dict[str, Array]:
    """∂f/∂xᵢ times uᵢ for each name in `u`, from f(x + ih) = f(x) + ih f′(x) + O(h²)."""
    parts: dict[str, list[Array]] = {name: [] for name in u}
    for start in range(0, max(map(np.size, x.values())), _BLOCK):
        block = {name: v[start : start + _BLOCK] if np.ndim(v) else v for name, v in x.items()}
        for name in u:
            stepped = block | {name: block[name] + 1j * _COMPLEX_STEP * u[name]}
            parts[name].append(f(stepped).imag / _COMPLEX_STEP)
    return {name: np.hstack(parts.pop(name)) for name in u}


def combined(parts: Inputs, correlation: Pairs | None = None) -> Values:
    """The standard uncertainty √(Σᵢ Σⱼ ρᵢⱼ cᵢ cⱼ) from the signed contributions c."""
    c = np.array(list(parts.values()))
    rho = correlation_matrix(list(parts), correlation)
    variance = np.sum(c * np.tensordot(rho, c, 1), axis=0)
    return np.sqrt(np.maximum(variance, 0))  # A perfect correlation can round to below zero.


def curvature_variance(f: Callable[[Inputs], Array], x: Inputs, u: Mapping[str, float]) -> float:
    """The variance at one point that first order misses, as that of a misalignment of 0 ± u.

    For independent normal inputs it is ½ Σᵢ Σⱼ (uᵢ uⱼ ∂²f/∂xᵢ∂xⱼ)².
    """

    def at(points: Array) -> Array:
        return f(dict(zip(u, points.T, strict=True)))

    centre = np.array([x[name] for name in u])
    # Steps of √3 u are the Gauss–Hermite nodes, which give a normal's fourth moment.
    steps = np.sqrt(3) * np.diag(list(u.values()))
    _, hessian = quadratic_fit(at, centre, at(centre[None])[0], steps)
    return np.sum((hessian / 3) ** 2) / 2


def warn_if_blind(what: str, u: float, unseen_variance: float, value: float) -> None:
    """Warn if the curvature adds over a tenth to u, and more than the value's rounding."""
    curved = np.sqrt(u**2 + unseen_variance)
    if curved > (1 + BLIND) * u + 1e-12 * abs(value):
        warn(
            f"first order is blind here: it gives {what} u = {u:.3g}, and the curvature of the "
            f"corrections makes that about {curved:.3g}. A misalignment of 0 ± u is the usual cause"
        )
