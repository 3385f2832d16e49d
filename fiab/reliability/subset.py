"""Subset simulation with adaptive conditional sampling."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._errors import warn
from fiab._progress import progress_bar
from fiab._result import recorded
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability.problem import Problem
from fiab.reliability.sampling import Estimate, SamplingResult

_SMALLEST_PF = 1e-30
_SHOWN = 300  # samples of each level that the result keeps

# Tuned:
_FIRST_SIGMA, _ACCEPTANCE = 0.8, 0.4  # The chains' step, and the share of moves that it aims at.
_PLATEAU = 0.05  # the share of a level's samples that have one value of g
_MOST_GROWTH = 10  # times n, for a level on a plateau
_UNSURE_COV = 0.5  # The interval then spans a factor of seven.
_MEMORY = 1e-4  # Kinship is followed back over levels whose probabilities multiply to this.


@dataclass(frozen=True, repr=False, eq=False)
class SubsetResult(SamplingResult):
    """The result of :func:`subset_simulation`.

    Attributes
    ----------
    thresholds
        The falling values of g that bound the levels; the last is 0.
    probabilities
        The estimate of P(g < threshold) for each.
    samples
        Up to 300 points of each level, in standard space, for drawing.
    """

    thresholds: Array
    probabilities: Array
    samples: tuple[Array, ...]

    def _rows(self) -> dict[str, Any]:
        return super()._rows() | {"levels": len(self.thresholds)}


@recorded
def subset_simulation(
    problem: Problem,
    n: int = 5000,
    *,
    p0: float = 0.1,
    rng: Seed = None,
    executor: Executor | None = None,
) -> SubsetResult:
    r"""Estimate a small pf as a product of larger conditional probabilities.

    .. math:: p_f = P(g < b_1) \, P(g < b_2 \mid g < b_1) \cdots P(g < 0 \mid g < b_{m-1})

    Each threshold b keeps the share `p0` of the last level's samples, and Markov chains grown
    from those fill the next level. On a plateau of g a level takes up to 10 n samples to find
    lower ground, and failing that moves away from the origin. The c.o.v. counts the correlation
    within and between levels, through the samples' ancestry.

    The method follows g downhill. It can miss a failure region toward which g does not fall,
    and its c.o.v. will not show that. It gives up below pf = 1e-30.

    Parameters
    ----------
    problem
        The limit state and its variables.
    n
        Samples in each level.
    p0
        The conditional probability of a level, at most 0.5.
    rng
        A seed or a Generator.
    executor
        As in :func:`form`.

    Returns
    -------
    SubsetResult
        pf with its c.o.v. and interval, and the levels.

    References
    ----------
    Au and Beck (2001), for the method.

    Papaioannou et al. (2015), for the chains. The rules for a plateau are our own.

    Examples
    --------
    >>> rare = fiab.Problem(lambda x: 5 - x, {"x": fiab.Normal(0, 1)})
    >>> low, high = fiab.subset_simulation(rare, rng=1).interval
    >>> low < 2.87e-7 < high
    True
    """
    g = StandardLimitState(problem, executor)
    n = check.count("n", n, 100)
    p0 = check.finite("p0", p0)
    check.require("p0", p0, 10 / n <= p0 <= 0.5, "lie between 10 / n and 0.5")
    with progress_bar(g.model):
        levels = sample_levels(g, n, p0, np.random.default_rng(rng))
    estimate = estimate_from(levels, n, p0)
    estimate.warn_if_short_of(np.inf, g.calls)
    if estimate.pf and estimate.cov > _UNSURE_COV:
        warn(
            f"the c.o.v. is about {estimate.cov:.1f}, so pf is only an order of magnitude: raise n"
        )
    elif estimate.pf and g.dimension > 2 and any(level.bound.blind for level in levels):
        warn("a wide plateau of g was crossed blindly, so the c.o.v. may be too low")
    return SubsetResult(
        **estimate.fields(),
        method="Subset simulation",
        calls=g.calls,
        thresholds=np.array([level.bound.threshold for level in levels]),
        probabilities=np.cumprod([level.kept.mean() for level in levels]),
        samples=tuple(level.shown for level in levels),
    )


class Bound(NamedTuple):
    """The event g < threshold. Where g equals it, as on a plateau, |u|² must be above `radius2`."""

    threshold: float
    radius2: float
    blind: bool = False  # g gave no hint of the way down.

    def holds(self, u: Array, values: Array) -> Array:
        tied = (values == self.threshold) & (np.vecdot(u, u) > self.radius2)
        return (values < self.threshold) | tied


_FAILURE = Bound(0.0, np.inf)


class Level(NamedTuple):
    """What a run keeps of one level.

    Attributes
    ----------
    bound, kept, seeds
        The next event, whether each sample lies within it, and the samples that do.
    chains
        For each sample, the seed of the level before from which its chain grew.
    shown
        The last few samples, for drawing.
    """

    bound: Bound
    kept: Array
    chains: Array
    seeds: Array
    shown: Array


def sample_levels(
    g: StandardLimitState, n: int, p0: float, generator: np.random.Generator
) -> list[Level]:
    """Sample a level, bound it at g's p0 quantile, and seed the next with the samples within."""
    levels: list[Level] = []
    u, values = np.empty((0, g.dimension)), np.empty(0)
    sigma, probability = _FIRST_SIGMA, 1.0
    while not levels or levels[-1].bound != _FAILURE:
        bound = None
        while bound is None:  # Once is enough, except on a plateau.
            if levels:
                u, values, sigma = _grow_chains(g, u, values, levels[-1], n, sigma, generator)
            else:
                fresh = generator.standard_normal((n, g.dimension))
                u, values = np.vstack([u, fresh]), np.r_[values, g(fresh)]
            bound = _next_bound(u, values, n, p0)
        kept = bound.holds(u, values)
        probability *= kept.mean()
        if probability < _SMALLEST_PF:
            bound, kept = _FAILURE, values < 0
        # The samples are stored step by step, with one row for each chain in every step.
        chains = np.arange(len(u)) % len(levels[-1].seeds if levels else u)
        levels.append(Level(bound, kept, chains, u[kept], u[-_SHOWN:].copy()))
        u, values = levels[-1].seeds, values[kept]
    return levels


def pcn_proposal(u: Array, sigma: Array | float, generator: np.random.Generator) -> Array:
    """The preconditioned Crank–Nicolson move, √(1 − σ²) u + σ ξ, with ξ standard normal.

    It leaves the standard normal distribution as it is, in any dimension. So a chain accepts every
    move that stays within its level.
    """
    return np.sqrt(1 - sigma**2) * u + sigma * generator.standard_normal(u.shape)


def _grow_chains(
    g: StandardLimitState,
    u: Array,
    values: Array,
    last: Level,
    n: int,
    sigma: float,
    generator: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Add about n samples within the last level's bound, from one chain for each of its seeds."""
    count = len(last.seeds)
    all_u, all_values = [u], [values]
    u, values = u[-count:], values[-count:]
    for _ in range(max(round(n / count), 2) - 1):
        candidates = pcn_proposal(u, sigma, generator)
        their_values = g(candidates)
        accepted = last.bound.holds(candidates, their_values)
        u = np.where(accepted[:, None], candidates, u)
        values = np.where(accepted, their_values, values)
        sigma = min(sigma * np.exp(accepted.mean() - _ACCEPTANCE), 1)
        all_u.append(u)
        all_values.append(values)
    return np.concatenate(all_u), np.concatenate(all_values), sigma


def _next_bound(u: Array, values: Array, n: int, p0: float) -> Bound | None:
    """The bound that keeps the share p0 of the samples, or None if it takes more to tell."""
    radii2 = np.vecdot(u, u)
    edge = np.lexsort((-radii2, values))[round(p0 * len(u))]
    threshold = values[edge]
    if threshold < 0:
        return _FAILURE
    if np.mean(values == threshold) <= _PLATEAU:
        return Bound(threshold, radii2[edge])

    # On a plateau no threshold keeps just p0. These rules are tuned.
    lower, may_grow = np.sum(values < threshold), len(u) < _MOST_GROWTH * n
    if np.mean(values <= threshold) < 0.6:  # Keeping all of it is still progress.
        return Bound(threshold, -np.inf)
    if lower >= p0 * n / 4 or (lower >= 10 and not may_grow):  # Enough seeds lie below it.
        return Bound(threshold, np.inf)
    if lower and may_grow:
        return None
    return Bound(threshold, radii2[edge], blind=True)  # Failure lies outward, if anywhere.


def estimate_from(levels: list[Level], n: int, p0: float) -> Estimate:
    """pf = ∏ pᵢ, where pᵢ is the share that level i keeps."""
    if not levels or not len(levels[-1].seeds):
        # The only bound that assumes nothing is the first level's.
        return Estimate.from_count(0, n)
    if len(levels) == 1:
        return Estimate.from_count(len(levels[0].seeds), len(levels[0].kept))
    pf = np.prod([level.kept.mean() for level in levels])
    variance, families = _log_variance(levels, p0)
    return Estimate.from_cov(pf, np.sqrt(variance), stdtrit(max(families, 2), 0.975))


def _log_variance(levels: list[Level], p0: float) -> tuple[float, float]:
    """Var(ln pf), and the effective number of unrelated families behind it.

    Each sample adds (kept / p − 1) / n to the error of ln pf. Samples without a common
    ancestor are independent, so those errors are summed by family before squaring. This is our own
    estimate. So is its count of families, which is the last level's times the number of levels.
    """
    errors = [(level.kept / level.kept.mean() - 1) / len(level.kept) for level in levels]
    lag = round(np.log(_MEMORY) / np.log(p0))
    variance = 0.0
    for last in range(len(levels)):
        first = max(0, last - lag)
        family = levels[first].chains
        earlier = np.zeros(len(family))
        for i in range(first, last):
            earlier += np.bincount(family, errors[i], len(earlier))
            family = family[levels[i].kept][levels[i + 1].chains]
        own = np.bincount(family, errors[last], len(earlier))
        # With few families their errors, which sum to zero, look too small: Bessel's correction,
        # of at most a factor 2.
        crowding = np.sum((np.bincount(family) / len(family)) ** 2)
        within_level = float(own @ own) / max(1 - crowding, 0.5)
        between_levels = max(2 * float(own @ earlier), 0)
        variance += within_level + between_levels
    return variance, len(levels) / crowding
