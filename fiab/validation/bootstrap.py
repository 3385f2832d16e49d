"""The bootstrap of a mean: exact for a small sample, drawn at random for a larger one."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import factorial

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._display import Table, summary
from fiab._result import Result, recorded

_LARGEST_EXACT = 10  # n values have C(2n − 1, n) different resamples: here 92 378.
_DRAWS = 10_000  # As in the thesis.
_BLOCK = 2**20  # Values drawn at a time, which bounds the memory.


@dataclass(frozen=True, repr=False, eq=False)
class BootstrapResult(Result):
    """The result of :func:`bootstrap_mean`.

    Attributes
    ----------
    mean
        The mean of the sample.
    interval
        The 2.5 % and 97.5 % points of the resampled means, interpolated as `np.quantile` does.
    means, weights
        The resampled means, and the probability of each.
    exact
        Whether every possible resample was counted.
    """

    mean: float
    interval: tuple[float, float]
    means: Array
    weights: Array
    exact: bool

    def _tables(self) -> list[Table]:
        title = "Exact bootstrap" if self.exact else f"Bootstrap, {len(self.means)} draws"
        return [summary(title, {"mean": self.mean, "95 % interval": self.interval})]


@recorded
def bootstrap_mean(
    values: ArrayLike, *, draws: int | None = None, rng: Seed = 1
) -> BootstrapResult:
    """The percentile bootstrap of a mean: resample n values with replacement, and average.

    Parameters
    ----------
    values
        At least two numbers.
    draws
        The number of random resamples. By default up to 10 values are enumerated exactly, each
        resample with its multinomial probability, and more values get 10 000 draws.
    rng
        A seed or a Generator, for random resamples.

    Returns
    -------
    BootstrapResult
        The mean, its 95 % interval, and the resampled means.

    References
    ----------
    Efron (1979), for the bootstrap.

    Gutiérrez Moizant (n.d.), section 3.14, which draws its resamples at random.

    Examples
    --------
    >>> fiab.bootstrap_mean([0.929, 1.050, 0.933, 0.423, 0.452])
    Exact bootstrap
    mean           0.7574
    95 % interval  0.5308 to 0.9790
    """
    sample = check.sample("values", values, 2, flags=True)
    size = len(sample)
    exact = draws is None and size <= _LARGEST_EXACT
    if exact:
        counts, ways = _all_resamples(size)
        means = counts @ sample / size
    else:
        draws = _DRAWS if draws is None else check.count("draws", draws, 100)
        generator = np.random.default_rng(rng)
        batch = max(1, _BLOCK // size)
        batches = [min(batch, draws - start) for start in range(0, draws, batch)]
        means = np.concatenate([generator.choice(sample, (n, size)).mean(axis=1) for n in batches])
        ways = np.ones(draws)
    low, high = (_quantile(means, ways, p) for p in (0.025, 0.975))
    return BootstrapResult(sample.mean(), (low, high), means, ways / ways.sum(), exact)


def _quantile(values: Array, repeats: Array, p: float) -> float:
    """What `np.quantile(np.repeat(values, repeats), p)` gives, without the nⁿ entries."""
    order = np.argsort(values)
    rank, fraction = divmod(p * (repeats.sum() - 1), 1)
    below, above = values[order[np.searchsorted(np.cumsum(repeats[order]), [rank + 1, rank + 2])]]
    return float(below + fraction * (above - below))


@cache
def _all_resamples(size: int) -> tuple[Array, Array]:
    """How often each value occurs in each different resample, and the ways to draw it."""
    # Stars and bars: n − 1 bars among 2n − 1 places cut the n draws into a count for each value.
    bars = np.array(list(combinations(range(2 * size - 1), size - 1)))
    counts = np.diff(bars, prepend=-1, append=2 * size - 1) - 1.0
    return counts, factorial(size) / factorial(counts).prod(axis=1)
