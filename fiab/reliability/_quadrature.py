"""The interference integral, taken over a standard normal u, where any tail is a few units long."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import eval_legendre, roots_jacobi

from fiab._checks import Array
from fiab._errors import warn
from fiab.probability.distributions import Gumbel, Lognormal, Normal, Weibull, normal_density
from fiab.probability.variable import Discrete, Variable

_U_MAX = 37.0  # Φ(−37) is near the smallest normal double.
_PANEL_EDGES = np.r_[-_U_MAX, -30, -24, -19, -15, np.arange(-12, 13, 1.5), 15, 19, 24, 30, _U_MAX]
_PROMISED = 1e-8  # the relative error of the whole
_TOLERANCE = _PROMISED / 1000  # for each panel
_MOST_HALVINGS, _MOST_PANELS = 40, 2000

_SMOOTH = (Normal, Lognormal, Gumbel, Weibull)
# Below it lies a probability of 1e-30. Above it the integrand's monotone factor is at its least.
_GRID, _SPACING = np.linspace(-11.4, 7.2, 187, retstep=True)
# The trapezoid rule on all the points, and on every other one.
_GRID_WEIGHTS = _SPACING * normal_density(_GRID) * np.resize([[1, 2], [1, 0]], (len(_GRID), 2)).T


def expectation(function: Callable[[Array], Array], R: Variable, S: Variable) -> float:
    """E[function(R)], for a monotone function that changes only where S has probability."""
    if isinstance(R, Discrete):
        return float(R.probabilities @ function(R.values))
    if isinstance(S, Discrete):
        # The function is level between the values of S. R's mass there comes from its nearer tail.
        edges = np.r_[-np.inf, S.values, np.inf]
        below, above = R.cdf(edges), R.sf(edges)
        masses = np.where(below[:-1] < 0.5, np.diff(below), -np.diff(above))
        return float(masses @ function(edges[:-1]))
    with np.errstate(all="ignore"):
        # Panels follow the quantiles of both variables, so a narrow S cannot slip between nodes.
        quantiles_of_stress = R.to_standard(S.from_standard(_PANEL_EDGES))
        edges = np.union1d(_PANEL_EDGES, quantiles_of_stress[np.abs(quantiles_of_stress) < _U_MAX])
        return _integrate(lambda u: normal_density(u) * function(R.from_standard(u)), edges)


def trapezoid_pf(R: Variable, S: Variable) -> float | None:
    """P(R < S) on a fixed grid, which converges very fast if the integrand is smooth; else None."""
    if not isinstance(R, _SMOOTH) or not isinstance(S, _SMOOTH):
        return None
    # The grid follows the narrower variable, so that the other changes slowly along it.
    chances = S.sf(R.from_standard(_GRID)) if R.std < S.std else R.cdf(S.from_standard(-_GRID))
    pf, coarse = (_GRID_WEIGHTS @ chances).tolist()
    settled = abs(pf - coarse) <= _PROMISED / 100 * pf
    # A smaller pf would feel the end of the grid, and a larger one needs its complement.
    return pf if settled and 1e-18 < pf < 0.5 else None


@cache
def _lobatto_rule(points: int) -> tuple[Array, Array]:
    """Gauss–Lobatto on [0, 1]. It samples the ends, so it sees a kink next to a panel's edge."""
    nodes = np.r_[-1, roots_jacobi(points - 2, 1, 1)[0], 1]  # the extremes of Legendre's polynomial
    return (nodes + 1) / 2, 1 / (points * (points - 1) * eval_legendre(points - 1, nodes) ** 2)


def _integrate(integrand: Callable[[Array], Array], edges: Array) -> float:
    """Halve each panel on which two rules disagree: all in one call, where scipy takes one."""
    coarse_nodes, coarse_weights = _lobatto_rule(10)
    nodes, weights = _lobatto_rule(15)
    start, width = edges[:-1], np.diff(edges)
    settled = 0.0
    for _ in range(_MOST_HALVINGS):
        u = start[:, None] + width[:, None] * np.concatenate([nodes, coarse_nodes])
        values = integrand(u)
        if np.isnan(values[np.abs(u) < 10]).any():
            raise ValueError("strength or stress gives NaN within its range: check its parameters")
        values[np.isnan(values)] = 0  # Some scipy distributions give up in the remotest tail.
        areas = width * (values[:, : len(nodes)] @ weights)
        errors = np.abs(areas - width * (values[:, len(nodes) :] @ coarse_weights))
        total = settled + areas.sum()
        rough = errors > _TOLERANCE * total
        if not rough.any() or rough.sum() > _MOST_PANELS:
            break
        settled += areas[~rough].sum()
        start, width = start[rough], width[rough] / 2
        start, width = np.concatenate([start, start + width]), np.tile(width, 2)
    if errors.sum() > _PROMISED * total:
        warn(f"rounding in the distributions limits pf to {errors.sum() / total:.0e}, relative")
    return float(total)
