"""Invented problems with exact answers, each built to defeat some method."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import integrate, stats
from scipy.special import ndtr

import fiab


def _standard(dimension: int, g: Callable[[np.ndarray], Any]) -> fiab.Problem:
    """A problem whose g takes one array, with a row for each variable."""
    variables = {f"x{i}": fiab.Normal(0, 1) for i in range(dimension)}
    return fiab.Problem(lambda **x: g(np.array(list(x.values()))), variables)


def _any_of(*pf: float) -> float:
    return float(-np.expm1(np.log1p(-np.array(pf)).sum()))


def _mean_over(distribution: Any, function: Callable[[Any], Any]) -> float:
    x = np.linspace(distribution.ppf(1e-18), distribution.isf(1e-18), 200_001)
    return float(integrate.simpson(distribution.pdf(x) * function(x), x=x))


def hard_problems() -> dict[str, tuple[fiab.Problem, float]]:
    def diagonal(u: np.ndarray) -> np.ndarray:
        return u.sum(axis=0) / np.sqrt(len(u))

    def squares(u: np.ndarray) -> np.ndarray:
        return (u**2).sum(axis=0)

    turn = np.linalg.qr(np.random.default_rng(0).standard_normal((50, 50)))[0]
    normal, island = stats.norm(), stats.ncx2(2, 16).cdf(0.25)
    cases: dict[str, tuple[int, Callable[[np.ndarray], Any], float]] = {
        "plane, 100 variables": (100, lambda u: 6 - diagonal(u), ndtr(-6)),
        "two sides, 100 variables": (100, lambda u: 5.5 - abs(diagonal(u)), 2 * ndtr(-5.5)),
        "100 modes": (100, lambda u: 5 - u.max(axis=0), _any_of(*[ndtr(-5)] * 100)),
        "8 turned modes, 50 variables": (
            50,
            lambda u: 5 - (turn[:8] @ u).max(axis=0),
            _any_of(*[ndtr(-5)] * 8),
        ),
        "misleading slope, 30 variables": (
            30,
            lambda u: np.minimum(5.5 - diagonal(u[:15]), 100 * (4.8 - diagonal(u[15:]))),
            _any_of(ndtr(-5.5), ndtr(-4.8)),
        ),
        "hidden cliff, 2 variables": (
            2,
            lambda u: np.where(u[1] < -5.5, -1, 6 - u[0]),
            _any_of(ndtr(-5.5), ndtr(-6)),
        ),
        "hidden cliff, 20 variables": (
            20,
            lambda u: np.where(diagonal(u[1:]) < -4.5, -1, 4.7 - u[0]),
            _any_of(ndtr(-4.5), ndtr(-4.7)),
        ),
        "pass or fail, 5 variables": (5, lambda u: np.sign(5 - diagonal(u)), ndtr(-5)),
        "pass or fail, 50 variables": (50, lambda u: np.sign(4.5 - diagonal(u)), ndtr(-4.5)),
        "staircase, 100 variables": (100, lambda u: np.floor(5 - diagonal(u)), ndtr(-5)),
        "sphere, 2 variables": (2, lambda u: 40 - squares(u), np.exp(-20)),
        "sphere, 10 variables": (10, lambda u: 55 - squares(u), stats.chi2(10).sf(55)),
        "sphere, 100 variables": (100, lambda u: 190 - squares(u), stats.chi2(100).sf(190)),
        "cylinder, 5 of 50 variables": (
            50,
            lambda u: 40 - squares(turn[:5] @ u),
            stats.chi2(5).sf(40),
        ),
        "corner, 5 variables": (5, lambda u: 2 - u.min(axis=0), ndtr(-2) ** 5),
        "corner, 20 variables": (20, lambda u: -u.min(axis=0), 0.5**20),
        "four corners": (2, lambda u: 3.5 - abs(u).min(axis=0), 4 * ndtr(-3.5) ** 2),
        "3 out of 10": (10, lambda u: 3 - np.sort(u, axis=0)[-3], stats.binom(10, ndtr(-3)).sf(2)),
        "island": (2, lambda u: np.hypot(u[0] - 4, u[1]) - 0.5, island),
        "island behind a plane": (
            2,
            lambda u: np.minimum(20 * (np.hypot(u[0] - 4, u[1]) - 0.5), 4 + u[0]),
            island + ndtr(-4),
        ),
        "thin band": (3, lambda u: abs(diagonal(u) - 3) - 0.005, ndtr(-2.995) - ndtr(-3.005)),
        "bowl, 30 variables": (
            30,
            lambda u: 3 + 0.1 * squares(u[1:]) - u[0],
            _mean_over(stats.chi2(29), lambda s: ndtr(-3 - 0.1 * s)),
        ),
        "dome, 30 variables": (
            30,
            lambda u: 8 - 0.08 * squares(u[1:]) - u[0],
            _mean_over(stats.chi2(29), lambda s: ndtr(0.08 * s - 8)),
        ),
        "ripples": (
            2,
            lambda u: 5 + np.sin(5 * u[0]) - u[1],
            _mean_over(normal, lambda x: ndtr(-5 - np.sin(5 * x))),
        ),
    }
    problems = {name: (_standard(d, g), float(pf)) for name, (d, g, pf) in cases.items()}
    waits = {f"x{i}": fiab.Exponential(1) for i in range(20)}
    problems["sum of 20 exponentials, low"] = (
        fiab.Problem(lambda **x: sum(x.values()) - 5, waits),
        stats.gamma(20).cdf(5),
    )
    problems["sum of 20 exponentials, high"] = (
        fiab.Problem(lambda **x: 55 - sum(x.values()), waits),
        stats.gamma(20).sf(55),
    )
    dice = {f"x{i}": fiab.Discrete(range(1, 7)) for i in range(8)}
    problems["eight dice"] = (fiab.Problem(lambda **x: 46 - sum(x.values()), dice), 9 / 6**8)
    return problems
