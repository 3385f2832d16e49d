"""Subset simulation with adaptive conditional sampling."""

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._errors import warn
from fiab._progress import progress_bar
from fiab.reliability.problem import Problem, StandardLimitState
from fiab.reliability.sampling import Estimate, SamplingResult
from fiab.reliability.search import dot

# A level holds the points with g below a threshold, or equal to it and beyond a squared radius.
Bound = tuple[float, float]

_FAILURE = (0.0, np.inf)
_SMALLEST_PF = 1e-30
_ACCEPTANCE = 0.4
_MEMORY = 1e-4  # Kinship is followed back over levels whose probabilities multiply to this.


@dataclass(frozen=True, repr=False, eq=False)
class SubsetResult(SamplingResult):
    """The result of :func:`subset_simulation`.

    Attributes
    ----------
    thresholds
        The falling values of g that bound the levels; the last is 0 if failure was reached.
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
    n
        Samples in each level.
    p0
        The conditional probability of a level, at most 0.5.
    rng
        A seed or a Generator.
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Examples
    --------
    >>> rare = fiab.Problem(lambda x: 5 - x, {"x": fiab.Normal(0, 1)})
    >>> low, high = fiab.subset_simulation(rare, rng=1).interval
    >>> low < 2.87e-7 < high
    True
    """
    g, n = StandardLimitState(problem, executor), check.count("n", n, 100)
    p0 = check.finite("p0", p0)
    check.require("p0", p0, 10 / n <= p0 <= 0.5, "lie between 10 / n and 0.5")
    levels = Levels(n, p0)
    with progress_bar(g.model):
        levels.descend(g, np.random.default_rng(rng))
    estimate = levels.estimate()
    estimate.warn_if_short_of(np.inf, g.calls)
    if estimate.pf and estimate.cov > 0.5:
        warn(
            f"the c.o.v. is about {estimate.cov:.1f}, so pf is only an order of magnitude: raise n"
        )
    elif estimate.pf and levels.searched_blind and g.dimension > 2:
        warn("a wide plateau of g was crossed blindly, so the c.o.v. may be too low")
    return SubsetResult(
        **estimate.fields(),
        method="Subset simulation",
        calls=g.calls,
        thresholds=np.array(levels.thresholds),
        probabilities=np.cumprod([kept.mean() for kept in levels.kept]),
        samples=tuple(levels.samples),
    )


def propose(u: Array, step: Array, generator: np.random.Generator) -> Array:
    """A move that leaves the standard normal distribution as it is, in any dimension."""
    step = np.minimum(step, 1)
    return np.sqrt(1 - step**2) * u + step * generator.standard_normal(u.shape)


def _below(values: Array, u: Array, threshold: float, radius2: float) -> Array:
    return (values < threshold) | ((values == threshold) & (dot(u, u) > radius2))


class Levels:
    """One run of subset simulation. What it has done stands if its calls run out."""

    def __init__(self, n: int, p0: float) -> None:
        self._n, self._p0, self._step = n, p0, 0.8
        self.thresholds: list[float] = []
        self.samples: list[Array] = []
        self.kept: list[Array] = []  # for each level, which samples pass its threshold
        self._chains: list[Array] = []  # for each level, each sample's chain
        self.failures = np.empty((0, 0))
        self.searched_blind = False

    def descend(self, g: StandardLimitState, generator: np.random.Generator) -> None:
        u, values = np.empty((0, g.dimension)), np.empty(0)
        bound: Bound | None = None
        probability, seeds = 1.0, 0
        while True:
            u, values = self._extend(g, u, values, seeds, bound, generator)
            if (next_bound := self._next_bound(u, values)) is None:
                continue
            bound, kept = next_bound, _below(values, u, *next_bound)
            probability *= kept.mean()
            if probability < _SMALLEST_PF:
                bound, kept = _FAILURE, values < 0
            self.thresholds.append(float(bound[0]))
            self.samples.append(u[-300:].copy())
            self.kept.append(kept)
            self._chains.append(np.arange(len(u)) % (seeds or len(u)))
            u, values, seeds = u[kept], values[kept], int(kept.sum())
            if bound == _FAILURE:
                self.failures = u
                return

    def _next_bound(self, u: Array, values: Array) -> Bound | None:
        """Where the next level ends, or None if this one needs more samples first."""
        radii2 = dot(u, u)
        edge = np.lexsort((-radii2, values))[round(self._p0 * len(u))]
        threshold = values[edge]
        if threshold < 0:
            return _FAILURE
        lower, level = np.sum(values < threshold), np.mean(values == threshold)
        if level > 0.05:  # a plateau
            if lower / len(u) + level < 0.6:
                return threshold, -np.inf
            if lower >= self._p0 * self._n / 4 or (lower >= 10 and len(u) >= 10 * self._n):
                return threshold, np.inf
            if lower and len(u) < 10 * self._n:
                return None
            self.searched_blind = True
        return threshold, radii2[edge]

    def _extend(
        self,
        g: StandardLimitState,
        u: Array,
        values: Array,
        seeds: int,
        bound: Bound | None,
        generator: np.random.Generator,
    ) -> tuple[Array, Array]:
        """Add about n samples. Chains advance together, tuned by the share of moves accepted."""
        states, found = [u], [values]
        if bound is None:
            states.append(generator.standard_normal((self._n, g.dimension)))
            return np.concatenate(states), np.concatenate([values, g(states[-1])])
        u, values = u[-seeds:], values[-seeds:]
        for _ in range(max(round(self._n / seeds), 2) - 1):
            trial = propose(u, np.array(self._step), generator)
            trial_values = g(trial)
            moved = _below(trial_values, trial, *bound)
            u, values = np.where(moved[:, None], trial, u), np.where(moved, trial_values, values)
            self._step = min(self._step * np.exp(moved.mean() - _ACCEPTANCE), 1)
            states.append(u)
            found.append(values)
        return np.concatenate(states), np.concatenate(found)

    def estimate(self) -> Estimate:
        """Without a failure, the only bound that assumes nothing is that of the first level."""
        if len(self.kept) == 1 and len(self.failures):
            return Estimate.from_count(len(self.failures), len(self.kept[0]))
        if not len(self.failures):
            return Estimate.from_count(0, self._n)
        variance, families = self._log_variance()
        pf = np.prod([kept.mean() for kept in self.kept])
        return Estimate.from_cov(pf, np.sqrt(variance), stdtrit(max(families, 2), 0.975))

    def _log_variance(self) -> tuple[float, float]:
        """Var(ln pf), and the effective number of unrelated families behind it.

        Each sample adds (kept / p − 1) / n to the error of ln pf. Samples without a common
        ancestor are independent, so those errors are summed by family before squaring.
        """
        errors = [(kept / kept.mean() - 1) / len(kept) for kept in self.kept]
        lag, variance = round(np.log(_MEMORY) / np.log(self._p0)), 0.0
        for last in range(len(errors)):
            first = max(0, last - lag)
            family = self._chains[first]
            earlier = np.zeros(len(family))
            for level in range(first, last):
                earlier += np.bincount(family, errors[level], len(earlier))
                family = family[self.kept[level]][self._chains[level + 1]]
            own = np.bincount(family, errors[last], len(earlier))
            crowding = np.sum((np.bincount(family) / len(family)) ** 2)
            variance += float(own @ own) / max(1 - crowding, 0.5) + max(2 * float(own @ earlier), 0)
        return variance, len(errors) / crowding
