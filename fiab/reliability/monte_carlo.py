"""Crude Monte Carlo."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._errors import OPEN_RECORDS, warn
from fiab._progress import progress_bar
from fiab._result import recorded
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability.problem import Problem
from fiab.reliability.sampling import Estimate, SamplingResult, target_cov

_CHECKPOINTS = np.unique(np.logspace(1, 15, 14 * 20 + 1).round().astype(np.int64))  # of `history`
_FEW_FAILURES = 10  # With fewer, the c.o.v. is above 0.3.


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarloResult(SamplingResult):
    """The result of :func:`monte_carlo`. Its `calls` is the number of samples.

    Attributes
    ----------
    failures
        The number of samples with g < 0.
    history
        Rows of (samples, failures) so far, twenty to each power of ten, and the last.
    """

    failures: int
    history: Array


@recorded
def monte_carlo(
    problem: Problem,
    n: int | None = None,
    *,
    cov: float | None = None,
    max_calls: int = 10**7,
    rng: Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
) -> MonteCarloResult:
    r"""Estimate pf as the share of random samples that fail.

    .. math:: \hat p_f = n_f / n, \qquad \text{c.o.v.} = \sqrt{(1 - \hat p_f) / (n \hat p_f)}

    The interval is the exact binomial one. Samples are drawn in blocks, so memory does not grow
    with n. Two are evaluated twice, to confirm that g works element by element.

    Parameters
    ----------
    problem
        The limit state and its variables.
    n
        A fixed number of samples.
    cov, max_calls
        Without `n`: sample until the c.o.v. is this small (0.05 by default), or the calls run out.
    rng
        A seed or a Generator.
    workers
        Threads that draw and evaluate blocks; g must be safe to call from several. The result
        does not depend on their number.
    executor
        As in :func:`form`.

    Returns
    -------
    MonteCarloResult
        pf with its c.o.v. and interval, and how the count of failures grew.

    Warns
    -----
    AccuracyWarning
        If no sample fails, or fewer than ten of `n`, or `max_calls` comes before `cov`.

    References
    ----------
    Chiachío Ruano and Chiachío Ruano (2015), eqs. 2.7 to 2.10 and algorithm 1.

    Examples
    --------
    >>> pair = fiab.Problem(lambda R, S: R - S, {"R": fiab.Normal(4, 1), "S": fiab.Normal(2, 1)})
    >>> result = fiab.monte_carlo(pair, n=10**6, rng=1)
    >>> print(f"{result.pf:.3f} {result.cov:.4f}")
    0.079 0.0034
    """
    target = target_cov(n, cov)
    g = StandardLimitState(problem, executor)
    tally = Tally(g, np.random.default_rng(rng), check.count("workers", workers))
    if n is not None:
        n, target = check.count("n", n), np.inf
    with progress_bar(g.model, n):
        estimate = tally.run(target, n or check.count("max_calls", max_calls))
    estimate.warn_if_short_of(target, tally.samples)
    if 0 < tally.failures < min(_FEW_FAILURES, tally.samples) and n is not None:
        warn(f"only {tally.failures} of the samples failed: quote the interval, or raise n")
    history = {**dict(tally.history), tally.samples: tally.failures}
    return MonteCarloResult(
        **estimate.fields(),
        method="Monte Carlo",
        calls=tally.samples,
        failures=tally.failures,
        history=np.array(list(history.items())),
    )


class Tally:
    """A running count of failures. Each block has its own random stream, whoever draws it."""

    def __init__(
        self, g: StandardLimitState, generator: np.random.Generator, workers: int = 1
    ) -> None:
        self._g, self._workers = g, workers
        self._entropy = generator.integers(2**63, size=2).tolist()
        self._block = int(np.clip(2**18 // g.dimension, 2**10, 2**16))  # about 2 MB of samples
        self.samples = self.failures = 0
        self.history: list[tuple[int, int]] = []

    def _draw(self, block: range) -> Array:
        """The method itself: which of these samples fail."""
        stream = np.random.Generator(np.random.SFC64([*self._entropy, block.start]))
        u = stream.standard_normal((self._g.dimension, len(block)))
        # Shorter runs keep g's temporary arrays in the cache, and out of the system's allocator.
        length = 2**15 if self._g.dimension <= 2 else 2**14
        runs = (u[:, i : i + length].T for i in range(0, len(block), length))
        return np.concatenate([self._g(run) < 0 for run in runs])

    def add(self, n: int) -> None:
        stop = self.samples + n
        starts = range(self.samples, stop, self._block)
        for failed in self._draw_all(range(i, min(i + self._block, stop)) for i in starts):
            start, end = self.samples, self.samples + len(failed)
            first, last = _CHECKPOINTS.searchsorted([start, end], side="right")
            for mark in _CHECKPOINTS[first:last].tolist():
                self.history.append((mark, self.failures + int(failed[: mark - start].sum())))
            self.samples = end
            self.failures += int(np.count_nonzero(failed))

    def estimate(self) -> Estimate:
        return Estimate.from_count(self.failures, self.samples)

    def run(self, cov: float, limit: int) -> Estimate:
        """Sample until the c.o.v., which falls as 1 / √n, is `cov`; if that is ∞, to the limit."""
        self.add(limit if cov == np.inf else min(1000, limit))
        while (reached := self.estimate().cov) > cov and self.samples < limit:
            # Approach from below, by a tuned 2 to 300 %: a rough early estimate would overshoot.
            growth = (reached / cov) ** 2 * max(1 - reached, 0.5) if self.failures else 4
            more = self.samples * np.clip(growth - 1, 0.02, 3)
            self.add(min(int(more), limit - self.samples))
        return self.estimate()

    def _draw_all(self, blocks: Iterator[range]) -> Iterator[Array]:
        # With several workers the first block still runs alone, since it settles how g is called.
        yield from map(self._draw, islice(blocks, 1 if self._workers > 1 else None))
        share_records = partial(OPEN_RECORDS.set, OPEN_RECORDS.get())  # for the threads' warnings
        with ThreadPoolExecutor(self._workers, initializer=share_records) as pool:
            while batch := list(islice(blocks, 32 * self._workers)):
                yield from pool.map(self._draw, batch)
