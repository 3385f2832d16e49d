"""How often `form` is wrong where no slope leads it: `python benchmarks/blind_spots.py [SEED]`.

The problems are invented and seeded. Each true pf is a sum over a grid, made without fiab.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import fiab

TRIALS = 500
OUTCOMES = ("right", "right, warned", "wrong, said", "overcautious", "wrong, silent")
Case = tuple[fiab.Problem, float]  # with its true pf


def _grid(points: int) -> tuple[np.ndarray, np.ndarray]:
    """Values of a standard normal variable, and the probability that each stands for."""
    u = np.linspace(-8, 8, points)
    return u, stats.norm.pdf(u) * (u[1] - u[0])


def _at(variable: Any, u: np.ndarray) -> np.ndarray:
    return np.where(u < 0, variable.ppf(stats.norm.cdf(u)), variable.isf(stats.norm.sf(u)))


def _lognormal(mean: float, cov: float) -> Any:
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2))


def _gumbel(mean: float, cov: float) -> Any:
    scale = mean * cov * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def _for_fiab(variables: dict[str, Any]) -> dict[str, Any]:
    """The same distributions as fiab's own, which are much faster than scipy's."""

    def convert(X: Any) -> Any:
        if X.dist.name == "uniform":
            return fiab.Uniform(*X.support())
        if X.dist.name == "powerlaw":
            return fiab.Maximum(fiab.Uniform(*X.support()), X.args[0])
        family = {"norm": fiab.Normal, "lognorm": fiab.Lognormal, "gumbel_r": fiab.Gumbel}
        return family[X.dist.name](X.mean(), X.std())

    return {name: convert(X) for name, X in variables.items()}


def undefined_member(generator: np.random.Generator, hidden: bool = False) -> Case:
    """A strut yields or buckles. The buckling model stops at 90 to 100 % of the critical load."""
    draw = generator.uniform
    variables = {
        "R": _lognormal(draw(220, 380), draw(0.05, 0.12)),
        "P": _gumbel(100, draw(0.1, 0.25)),
        "E": _lognormal(1, draw(0.03, 0.08)),
        "section": _lognormal(draw(180, 400), draw(0.03, 0.12)),
    }
    reach, unit, raises = draw(0.9, 1), 10 ** draw(-3, 3), draw() < 0.5

    def yielding(R: np.ndarray, P: np.ndarray) -> np.ndarray:
        return R - P

    def buckling(E: np.ndarray, section: np.ndarray, P: np.ndarray) -> np.ndarray:
        converged = reach * E * section >= P
        if raises and not np.all(converged):
            raise RuntimeError("no convergence")
        return np.where(converged, unit * (E * section - P), np.nan)

    def both(R: np.ndarray, P: np.ndarray, E: np.ndarray, section: np.ndarray) -> np.ndarray:
        return np.minimum(yielding(R, P), buckling(E, section, P))

    u, weights = _grid(1601)
    P, factors = _at(variables["P"], u), (variables["E"], variables["section"])
    critical = stats.lognorm(
        np.hypot(*(x.args[0] for x in factors)), scale=np.prod([x.median() for x in factors])
    )
    yields, buckles = variables["R"].cdf(P), critical.cdf(P)
    system = fiab.series(*[yielding, buckling][:: generator.choice([1, -1])])
    pf = weights @ (yields + buckles - yields * buckles)
    return fiab.Problem(both if hidden else system, _for_fiab(variables)), pf


def _member(
    generator: np.random.Generator, H: Any, effect: Callable[..., np.ndarray], rho: float = 0.0
) -> Case:
    """g = R − effect(A, H), where A is an everyday load. R must not be negative."""
    draw = generator.uniform
    mean, cov = draw(14, 24), draw(0.06, 0.12)
    R = [stats.norm(mean, cov * mean), _lognormal(mean, cov)][generator.integers(2)]
    A = [_gumbel(4, draw(0.15, 0.3)), stats.uniform(0, draw(5, 8))][generator.integers(2)]
    (u_A, weights_A), (u_H, weights_H) = _grid(161), _grid(1601)
    a = _at(A, u_A)[:, None]
    h = np.interp(rho * u_A[:, None] + np.sqrt(1 - rho**2) * u_H, u_H, _at(H, u_H))
    pf = weights_A @ R.cdf(effect(a, h)) @ weights_H

    def g(R: np.ndarray, A: np.ndarray, H: np.ndarray) -> np.ndarray:
        return np.where(R > 0, R - effect(A, H), np.nan)

    variables = _for_fiab({"R": R, "A": A, "H": H})
    shuffled = {str(name): variables[name] for name in generator.permutation(list(variables))}
    return fiab.Problem(g, shuffled, {("A", "H"): rho}, correlation_kind="normal"), pf


def rare_load(generator: np.random.Generator) -> Case:
    """A flood that acts in 0.1 to 30 % of years: a ramp, a step, a smooth rise, or a scour."""
    draw = generator.uniform
    H = _gumbel(3, 0.2)
    bank, slope, most = H.isf(10 ** draw(-3, -0.5)), draw(2, 20), draw(4, 16)
    effects = [
        lambda A, H: A + np.clip(slope * (H - bank), 0, most),
        lambda A, H: A + most * (bank < H),
        lambda A, H: A + most * (1 + np.tanh(slope * (H - bank) / 2)) / 2,
        lambda A, H: A * (1 + np.clip(slope * (H - bank), 0, most) / 6),
    ]
    rho = generator.choice([0, draw(-0.5, 0.7)])
    return _member(generator, H, effects[generator.integers(len(effects))], rho)


def rare_maximum(generator: np.random.Generator) -> Case:
    """The greatest of 0.005 to 0.2 uniform loads, whose cdf is a power of a uniform one's."""
    H = stats.powerlaw(10 ** generator.uniform(-2.3, -0.7), scale=generator.uniform(6, 16))
    return _member(generator, H, np.add)


def ordinary(generator: np.random.Generator) -> Case:
    """The same member under two everyday loads. Any warning here is a false alarm."""
    H = _lognormal(generator.uniform(2, 6), generator.uniform(0.05, 0.25))
    return _member(generator, H, np.add, generator.uniform(0, 0.5))


KINDS = {
    "a member undefined near its failure": undefined_member,
    "the same, hidden in one function": partial(undefined_member, hidden=True),
    "a load that is zero in most years": rare_load,
    "the greatest of less than one load": rare_maximum,
    "ordinary": ordinary,
}


def outcome(problem: fiab.Problem, pf: float) -> str:
    """FORM is right if its pf is within a factor of 2. An error counts as wrong, and said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            ratio = fiab.form(problem).pf / pf
        except (ValueError, fiab.ConvergenceError):
            return "wrong, said"
    said = any(warning.category is fiab.AccuracyWarning for warning in caught)
    if ratio > 2 and not said:
        return "overcautious"
    if 1 / 2 < ratio < 2:
        return "right, warned" if said else "right"
    return "wrong, said" if said else "wrong, silent"


if __name__ == "__main__":
    first = int(sys.argv[1]) if sys.argv[1:] else 0
    print("| problem |", " | ".join(OUTCOMES), "|\n| --- |" + " --: |" * len(OUTCOMES))
    for name, kind in KINDS.items():
        cases = (kind(np.random.default_rng(seed)) for seed in range(first, first + TRIALS))
        counts = Counter(outcome(*case) for case in cases)
        print(f"| {name} |", " | ".join(str(counts[key]) for key in OUTCOMES), "|", flush=True)
