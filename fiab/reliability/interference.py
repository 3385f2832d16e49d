"""Stress–strength interference: P(R < S) for two independent variables."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.special import eval_legendre, roots_jacobi

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import warn
from fiab.probability.adapters import as_variable
from fiab.probability.distributions import Gumbel, Lognormal, Normal, Weibull, normal_density
from fiab.probability.variable import Discrete, Variable
from fiab.reliability.index import from_beta, from_pf
from fiab.reliability.problem import ReliabilityResult

_REACH = 37.0  # Φ(−37) is near the smallest normal double.
_PANEL_EDGES = np.r_[-_REACH, -30, -24, -19, -15, np.arange(-12, 13, 1.5), 15, 19, 24, 30, _REACH]
_TOLERANCE = 1e-11

_SMOOTH = (Normal, Lognormal, Gumbel, Weibull)
# Below it lies a probability of 1e-30. Above it the integrand's monotone factor is at its least.
_GRID, _SPACING = np.linspace(-11.4, 7.2, 187, retstep=True)
_GRID_WEIGHTS = _SPACING * normal_density(_GRID) * np.resize([[1, 2], [1, 0]], (len(_GRID), 2)).T


def interference(strength: Any, stress: Any, *, loads: int = 1) -> ReliabilityResult:
    r"""The probability that a strength R is below the largest of some independent stresses S.

    .. math:: p_f = \int f_R(x) \, [1 - F_S(x)^n] \, dx

    A single load has a closed form for two normals, two lognormals, or two Weibulls of equal
    shape (which covers exponential and Rayleigh pairs). Discrete variables are summed. Any other
    case is integrated to a relative error below 1e-8, down to pf = 1e-15 and well beyond.

    Parameters
    ----------
    strength, stress
        Independent variables, scipy.stats distributions or numbers. R = S is not a failure.
    loads
        The number n of independent stresses applied to the same strength.

    Examples
    --------
    >>> fiab.interference(fiab.Normal(120, 2.5), fiab.Normal(110, 4))
    Interference, closed form
    pf           0.01700
    reliability  0.9830
    β            2.120
    """
    R, S = as_variable("strength", strength), as_variable("stress", stress)
    loads = check.count("loads", loads)
    if loads == 1 and (closed := _closed_form(R, S)):
        return ReliabilityResult(**closed, method="Interference, closed form")

    if loads == 1 and (quick := _trapezoid(R, S)) is not None:
        return ReliabilityResult(**from_pf(quick), method="Interference, by quadrature")

    def expectation(of_log_survival: Callable[[Array], Array]) -> float:
        def given_strength(x: Array) -> Array:
            exceeds = S.sf(x)
            with np.errstate(divide="ignore"):
                log_cdf = np.log1p(-exceeds)
                if np.any(exceeds > 0.5):
                    log_cdf = np.where(exceeds > 0.5, np.log(S.cdf(x)), log_cdf)
            return of_log_survival(loads * log_cdf)

        return _expectation(given_strength, R, S)

    pf = expectation(lambda log_survival: -np.expm1(log_survival))
    reliability = 1 - pf if pf < 0.5 else expectation(np.exp)
    how = "sum" if isinstance(R, Discrete) or isinstance(S, Discrete) else "quadrature"
    fields = from_pf(pf if pf < 0.5 else 1 - reliability, reliability)
    return ReliabilityResult(**fields, method=f"Interference, by {how}")


def _closed_form(R: Variable, S: Variable) -> dict[str, Any] | None:
    if isinstance(R, Normal) and isinstance(S, Normal):
        return from_beta((R.mean - S.mean) / np.hypot(R.std, S.std))
    if isinstance(R, Lognormal) and isinstance(S, Lognormal):
        return from_beta((R.mu_ln - S.mu_ln) / np.hypot(R.sigma_ln, S.sigma_ln))
    if isinstance(R, Weibull) and isinstance(S, Weibull) and abs(R.shape / S.shape - 1) < 1e-13:
        log_odds = R.shape * np.log(R.scale / S.scale)
        return from_pf(np.exp(-np.logaddexp(0, log_odds)), np.exp(-np.logaddexp(0, -log_odds)))
    return None


def _trapezoid(R: Variable, S: Variable) -> float | None:
    """pf on a fixed grid, which converges very fast if the integrand is smooth; else None."""
    if not isinstance(R, _SMOOTH) or not isinstance(S, _SMOOTH):
        return None
    # The grid follows the narrower variable, so that the other changes slowly along it.
    chances = S.sf(R.from_standard(_GRID)) if R.std < S.std else R.cdf(S.from_standard(-_GRID))
    pf, coarse = (_GRID_WEIGHTS @ chances).tolist()
    settled = abs(pf - coarse) <= 1e-10 * pf  # at twice the spacing
    return pf if settled and 1e-18 < pf < 0.5 else None


def _expectation(function: Callable[[Array], Array], R: Variable, S: Variable) -> float:
    """E[function(R)], for a monotone function that changes only where S has probability."""
    if isinstance(R, Discrete):
        return float(R.probabilities @ function(R.values))
    if isinstance(S, Discrete):
        edges = np.r_[-np.inf, S.values, np.inf]
        below, above = R.cdf(edges), R.sf(edges)
        masses = np.where(below[:-1] < 0.5, np.diff(below), -np.diff(above))
        return float(masses @ function(edges[:-1]))
    with np.errstate(all="ignore"):
        # Panels follow the quantiles of both variables, so a narrow S cannot slip between nodes.
        quantiles_of_stress = R.to_standard(S.from_standard(_PANEL_EDGES))
        edges = np.union1d(_PANEL_EDGES, quantiles_of_stress[np.abs(quantiles_of_stress) < _REACH])
        return _integrate(lambda u: normal_density(u) * function(R.from_standard(u)), edges)


@cache
def _lobatto_rule(points: int) -> tuple[Array, Array]:
    """Gauss–Lobatto on [0, 1]. It samples the ends, so it sees a kink next to a panel's edge."""
    nodes = np.r_[-1, roots_jacobi(points - 2, 1, 1)[0], 1]  # the extremes of Legendre's polynomial
    return (nodes + 1) / 2, 1 / (points * (points - 1) * eval_legendre(points - 1, nodes) ** 2)


def _integrate(integrand: Callable[[Array], Array], edges: Array) -> float:
    """Adaptive quadrature that refines all panels in one call; scipy's does one at a time."""
    (coarse_nodes, coarse_weights), (nodes, weights) = _lobatto_rule(10), _lobatto_rule(15)
    start, width, settled = edges[:-1], np.diff(edges), 0.0
    for _ in range(40):
        u = start[:, None] + width[:, None] * np.concatenate([nodes, coarse_nodes])
        values = integrand(u)
        if np.isnan(values[np.abs(u) < 10]).any():
            raise ValueError("strength or stress gives NaN within its range: check its parameters")
        values[np.isnan(values)] = 0  # Some scipy distributions give up in the remotest tail.
        areas = width * (values[:, : len(nodes)] @ weights)
        errors = np.abs(areas - width * (values[:, len(nodes) :] @ coarse_weights))
        total = settled + areas.sum()
        rough = errors > _TOLERANCE * total
        if not rough.any() or rough.sum() > 2000:
            break
        settled += areas[~rough].sum()
        start, width = start[rough], width[rough] / 2
        start, width = np.concatenate([start, start + width]), np.tile(width, 2)
    if errors.sum() > 1e-8 * total:
        warn(f"rounding in the distributions limits pf to {errors.sum() / total:.0e}, relative")
    return float(total)
