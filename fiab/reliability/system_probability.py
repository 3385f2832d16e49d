"""A system's failure probability from those of its members."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import scipy
from scipy.special import ndtr

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import warn
from fiab._result import recorded
from fiab.probability.distributions import normal_density
from fiab.reliability.form import FormResult, is_plane
from fiab.reliability.problem import ReliabilityResult, from_pf

Members = Iterable[float | ReliabilityResult]

_TAIL = 12  # A normal tail beyond this holds less than 1e-32 of what lies before it.


@recorded
def k_out_of_n(k: int, members: Members) -> ReliabilityResult:
    """A system that works while at least k of its n independent members do.

    The distribution of the number of survivors is built up one member at a time, by sums of
    positive terms, so a tiny pf keeps its digits.

    Parameters
    ----------
    k
        The least number of members that must work.
    members
        Failure probabilities, or results that have one, as those of other systems do.

    Returns
    -------
    ReliabilityResult
        The system's pf, reliability and β.

    Examples
    --------
    >>> print(f"{fiab.k_out_of_n(2, [1e-9, 1e-9, 1e-9]).pf:.3e}")
    3.000e-18
    """
    survivors = _survivors(members)
    n = len(survivors) - 1
    check.require("k", k, check.count("k", k) <= n, f"not exceed the {n} members")
    return _working_from(int(k), survivors, f"{k:.0f} out of {n}")


@recorded
def series_system(members: Members) -> ReliabilityResult:
    """A system that fails when any of its independent members does: pf = 1 − ∏ (1 − pᵢ).

    Parameters
    ----------
    members
        As in :func:`k_out_of_n`.

    Returns
    -------
    ReliabilityResult
        The system's pf, reliability and β.

    References
    ----------
    Saiz de Bustamante (2010), on structures of several members.

    Examples
    --------
    >>> print(f"{fiab.series_system([1e-20, 2e-20]).pf:.1e}")
    3.0e-20
    """
    survivors = _survivors(members)
    return _working_from(len(survivors) - 1, survivors, "Series system")


@recorded
def parallel_system(members: Members) -> ReliabilityResult:
    """A system that fails only when all of its independent members do: pf = ∏ pᵢ.

    Parameters
    ----------
    members
        As in :func:`k_out_of_n`.

    Returns
    -------
    ReliabilityResult
        The system's pf, reliability and β.

    Examples
    --------
    >>> print(f"{fiab.parallel_system([0.1, fiab.series_system([0.1, 0.1])]).pf:.3f}")
    0.019
    """
    return _working_from(1, _survivors(members), "Parallel system")


def _survivors(members: Members) -> Array:
    """The probabilities that 0, 1, …, n members survive."""
    counts = np.ones(1)
    for member in check.items("members", members, "failure probabilities or results"):
        pf = check.probability("a member's pf", getattr(member, "pf", member))
        counts = np.convolve(counts, [pf, getattr(member, "reliability", 1 - pf)])
    return counts


def _working_from(k: int, survivors: Array, method: str) -> ReliabilityResult:
    pf, reliability = min(survivors[:k].sum(), 1.0), min(survivors[k:].sum(), 1.0)
    return ReliabilityResult(**from_pf(pf, reliability), method=method)


@dataclass(frozen=True, repr=False, eq=False)
class SystemResult(ReliabilityResult):
    """The result of :func:`first_order_system`.

    Attributes
    ----------
    correlation
        The correlation matrix of the linearised modes, ρᵢⱼ = αᵢ · αⱼ.
    simple_bounds
        From the modes' own probabilities; narrower if no correlation is negative.
    ditlevsen_bounds
        From the probabilities of pairs too. For a parallel system, whose least likely pair gives
        the upper bound, the lower bound is the simple one.
    """

    correlation: Array
    simple_bounds: tuple[float, float]
    ditlevsen_bounds: tuple[float, float]

    def _rows(self) -> dict[str, Any]:
        bounds = {"simple bounds": self.simple_bounds, "Ditlevsen bounds": self.ditlevsen_bounds}
        return super()._rows() | bounds


@recorded
def first_order_system(modes: Sequence[FormResult], kind: str = "series") -> SystemResult:
    r"""The pf of a "series" or "parallel" system whose modes are replaced by their tangent planes.

    .. math::

        p_f^\text{series} = 1 - \Phi_n(\beta; \rho), \qquad
        p_f^\text{parallel} = \Phi_n(-\beta; \rho)

    Φ_n is the normal distribution of n variables with the correlations ρᵢⱼ = αᵢ · αⱼ. It is
    integrated to about 0.1 %.

    Parameters
    ----------
    modes
        Results of :func:`form` or :func:`design_points`, for problems with the same variables, in
        the same order and with the same correlation.
    kind
        "series" if any mode fails the system, and "parallel" if it takes all of them.

    Returns
    -------
    SystemResult
        pf, the modes' correlations, and the simple and Ditlevsen's bounds.

    Warns
    -----
    AccuracyWarning
        For a parallel system, unless :func:`form` found every mode to be plane. Such a system fails
        far from its modes' own design points, where a curved mode has left its tangent.

    References
    ----------
    Ditlevsen and Madsen (1996), for the first-order system and the bounds.

    Examples
    --------
    >>> x = {"R1": fiab.Normal(5, 1), "R2": fiab.Normal(5, 1), "S": fiab.Normal(1, 1)}
    >>> margins = [lambda R1, S: R1 - S, lambda R2, S: R2 - S]
    >>> modes = [fiab.form(fiab.Problem(g, x)) for g in margins]
    >>> system = fiab.first_order_system(modes)
    >>> print(f"{system.correlation[0, 1]:.2f} {system.pf:.5f}")
    0.50 0.00450
    """
    check.choice("kind", kind, ("series", "parallel"))
    modes = check.items("modes", modes, "results of fiab.form")
    if not all(isinstance(mode, FormResult) for mode in modes):
        raise ValueError("modes must be a list of one or more results of fiab.form")
    if any(list(mode.alpha) != list(modes[0].alpha) for mode in modes):
        raise ValueError("modes must come from problems with the same variables in the same order")
    if kind == "parallel" and len(modes) > 1 and not all(map(is_plane, modes)):
        warn(
            "a parallel system fails far from its modes' own design points, and these modes are "
            "not known to be plane, so pf and its bounds may be many times off: use "
            "failure_probability on fiab.parallel"
        )
    alphas = np.array([list(mode.alpha.values()) for mode in modes])
    correlation = np.clip(alphas @ alphas.T, -1, 1)
    # The likeliest mode comes first, which usually gives the narrowest bounds.
    order = np.argsort(np.round([mode.beta for mode in modes], 6), kind="stable")
    beta = np.array([modes[i].beta for i in order])
    rho = correlation[np.ix_(order, order)]
    p = ndtr(-beta)
    p_both = np.zeros_like(rho)  # pᵢⱼ, for j < i
    for j, i in combinations(range(len(p)), 2):
        p_both[i, j] = _both_fail(beta[i], beta[j], rho[i, j])
    # If no correlation is negative, independence is itself a bound.
    positive = rho.min() > -1e-6

    if kind == "series":
        simple = p[0], series_system(p).pf if positive else min(p.sum(), 1)
        # Ditlevsen: Σᵢ max(pᵢ − Σⱼ pᵢⱼ, 0) ≤ pf ≤ Σᵢ (pᵢ − maxⱼ pᵢⱼ), with j < i.
        lower = np.maximum(p - p_both.sum(axis=1), 0).sum()
        upper = min((p - p_both.max(axis=1)).sum(), 1)
        # Summing "mode i is the first to fail" avoids the subtraction from 1.
        pf = sum(_orthant(beta, rho, np.r_[np.ones(i), -1], 1e-4 * p[0]) for i in range(len(p)))
    else:
        simple = p.prod() if positive else 0.0, p[-1]
        lower = simple[0]
        upper = p_both[np.tril_indices_from(p_both, -1)].min(initial=p[-1])
        pf = upper if len(p) < 3 else _orthant(beta, rho, -np.ones(len(p)), 0.0)
    return SystemResult(
        **from_pf(np.clip(pf, lower, upper)),
        method=f"First-order {kind} system",
        correlation=correlation,
        simple_bounds=(float(simple[0]), float(simple[1])),
        ditlevsen_bounds=(float(lower), float(upper)),
    )


def _both_fail(far: float, near: float, rho: float) -> float:
    """Φ₂(−far, −near; ρ), to a relative accuracy that scipy's keeps only for larger values.

    It is the integral, from `far` up, of φ(u) times the chance that the other mode fails given u.
    """
    spread = np.sqrt(max(1 - rho**2, 1e-20))
    low, high = max(far, -_TAIL), max(far, 0) + _TAIL
    turn = near / rho if rho else np.inf  # For ρ near ±1 the integrand is a step there.
    return scipy.integrate.quad(
        lambda u: normal_density(u) * ndtr((rho * u - near) / spread),
        low,
        high,
        points=[turn] if low < turn < high else None,
        epsabs=0,
        epsrel=1e-8,
        limit=200,
    )[0]


def _orthant(betas: Array, rho: Array, sides: Array, tolerance: float) -> float:
    """The probability that the first modes are safe (side 1) or fail (side −1)."""
    size = len(sides)
    limits = sides * betas[:size]
    matrix = np.outer(sides, sides) * rho[:size, :size]
    if size == 1:
        return float(ndtr(limits[0]))
    return float(
        scipy.stats.multivariate_normal.cdf(
            limits, cov=matrix, allow_singular=True, abseps=tolerance, maxpts=2_000_000, rng=0
        )
    )
