"""One call that chooses a method, and cross-checks its answer."""

from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._display import Table
from fiab._errors import warn
from fiab._progress import progress_bar
from fiab.reliability.adaptive import Learner
from fiab.reliability.design_points import Finder
from fiab.reliability.monte_carlo import Tally
from fiab.reliability.probes import scan
from fiab.reliability.problem import Problem, StandardLimitState
from fiab.reliability.sampling import Estimate, SamplingResult
from fiab.reliability.subset import Levels
from fiab.reliability.weighted import WeightedTally

_COMMON = 0.02  # Above this pf, crude Monte Carlo is as cheap as anything.


@dataclass(frozen=True, repr=False, eq=False)
class CheckedResult(SamplingResult):
    """The result of :func:`failure_probability`. Its `method` gave the estimate.

    Attributes
    ----------
    steps
        What was done and found, in order.
    trusted
        False if the result came with a warning.
    """

    steps: tuple[str, ...]
    trusted: bool

    def _tables(self) -> list[Table]:
        return [*super()._tables(), Table({"what was done": self.steps})]


def failure_probability(
    problem: Problem,
    cov: float = 0.05,
    *,
    max_calls: int = 500_000,
    rng: Seed = None,
    executor: Executor | None = None,
) -> CheckedResult:
    """Estimate pf = P(g < 0) to a given c.o.v., by whichever method suits the problem.

    A short subset simulation sizes pf up. If failure is common, crude Monte Carlo finishes the
    job. Otherwise a wide scan, which uses only the sign of g, looks for regions that subset
    simulation would miss. An importance-sampling density is fitted to all that was found, and
    fresh samples from it give the estimate, which is compared with the first. If no density
    fits, crude Monte Carlo or repeated subset simulation takes over.

    g is a black box: it may have kinks, jumps and discrete variables. It is called far out in the
    tails, where a NaN counts as a failure and is an error unless its probability is negligible.
    No method can find a region that is both tiny and hidden from g's slope.

    Parameters
    ----------
    cov
        The coefficient of variation to reach. The 95 % interval is about ±2 cov.
    max_calls
        The most evaluations of g to use; at least 200.
    rng
        A seed or a Generator.
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Warns
    -----
    AccuracyWarning
        If no failure is found, the calls run out, or the checks do not support the answer.

    Examples
    --------
    >>> unit = fiab.Normal(0, 1)
    >>> two_regions = fiab.Problem(lambda x, y: 3 - x * y, {"x": unit, "y": unit})
    >>> print(f"{fiab.failure_probability(two_regions, rng=1).pf:.2f}")
    0.01
    """
    g = StandardLimitState(problem, executor)
    g.model.limit = check.count("max_calls", max_calls, 200)
    analysis = Analysis(g, check.probability("cov", cov, ends=False), np.random.default_rng(rng))
    with progress_bar(g.model):
        method, estimate = analysis.run()
    estimate.warn_if_short_of(cov, g.calls)
    for doubt in analysis.doubts:
        warn(f"pf cannot be vouched for: {doubt}")
    return CheckedResult(
        **estimate.fields(),
        method=method,
        calls=g.calls,
        steps=tuple(analysis.steps),
        trusted=estimate.cov <= cov and not analysis.doubts,
    )


def _gap(estimate: Estimate, other: Estimate) -> float:
    """How many standard errors `other` lies above `estimate`, in ln pf."""
    if not estimate.pf or not other.pf:
        return np.inf if other.pf else -np.inf
    return np.log(other.pf / estimate.pf) / max(np.hypot(estimate.cov, other.cov), 1e-9)


class Analysis:
    """The stages of `failure_probability`, with a record of what each found."""

    def __init__(self, g: StandardLimitState, cov: float, generator: np.random.Generator) -> None:
        self._g, self._cov, self._generator = g, cov, generator
        self.steps: list[str] = []
        self.doubts: list[str] = []

    def run(self) -> tuple[str, Estimate]:
        g = self._g
        size = int(np.clip(g.calls_left // 20, 100, 1000 + 10 * g.dimension))
        pilot, typical = self._subset(size, g.calls_left * 0.7)
        found = f"gave pf ≈ {pilot.pf:.1e}" if pilot.pf else "reached no failure"
        self.steps.append(f"A short subset simulation {found}.")
        if pilot.pf > _COMMON:
            return self._crude("Failure is common")
        beta = -ndtri(pilot.pf) if pilot.pf else 6.0
        learner = None
        with g.spending(g.calls_left * 0.6):
            distant, beta = self._scan(beta, thorough=not pilot.pf)
            if len(typical) or len(distant):
                finder = self._design_points(typical, distant)
                learner = Learner(g, finder, beta, self._cov, self._generator)
                learner.learn(typical, distant)
        if learner and learner.density and learner.needed < 2 * g.calls_left:
            return self._importance(learner, pilot)
        return self._last_resort(pilot, learner)

    def _subset(self, size: int, calls: float) -> tuple[Estimate, Array]:
        levels = Levels(size, 0.1)
        with self._g.spending(calls):
            levels.descend(self._g, self._generator)
        return levels.estimate(), levels.failures.reshape(-1, self._g.dimension)

    def _scan(self, beta: float, thorough: bool) -> tuple[Array, float]:
        g = self._g
        size = int(min(2000 + 30 * g.dimension, g.calls_left // 8))
        for reach in (3, 6, 9, 3, 6, 9) * 3 if thorough else (beta,):
            points = scan(g.dimension, reach, size, self._generator)
            failed = points[g.fails(points)]
            if len(failed) >= 10:
                break
        self.steps.append(f"A wide scan, blind to the slope of g, met {len(failed)} failures.")
        return failed, reach

    def _design_points(self, typical: Array, distant: Array) -> Finder:
        g, finder = self._g, Finder(self._g)
        if finder.at_origin > 0 and not g.discrete:
            with g.spending(g.calls_left / 3):
                finder.search_from(typical[:1])
                finder.follow(np.vstack([distant, typical]))
            self.steps.append(f"Design points found from those failures: {len(finder.points)}.")
        return finder

    def _crude(self, reason: str) -> tuple[str, Estimate]:
        tally = Tally(self._g, self._generator)
        tally.reach(self._cov, int(self._g.calls_left))
        self.steps.append(f"{reason}, so crude Monte Carlo, which has no blind spot, took over.")
        return "Monte Carlo", tally.estimate()

    def _importance(self, learner: Learner, pilot: Estimate) -> tuple[str, Estimate]:
        assert learner.density is not None
        tally = WeightedTally(self._g, learner.density, self._generator)
        tally.reach(self._cov, max(learner.needed, 2000))
        tally.require_defined()
        estimate = tally.estimate()
        self.steps.append(f"A density fitted to all of these gave {tally.samples} fresh samples.")
        if tally.samples < learner.needed and estimate.cov <= self._cov:
            self.doubts.append("max_calls came before every failure region was sampled well")
        gap = _gap(estimate, pilot)
        if gap > 3 and self._g.calls_left > 50_000:
            gap = _gap(estimate, self._subset(5000, np.inf)[0])
        if gap > 3:
            self.doubts.append("subset simulation finds more probability than importance sampling")
        verdict = "agrees" if abs(gap) <= 3 else "finds more" if gap > 0 else "missed part of it"
        self.steps.append(f"Cross-check: subset simulation {verdict}.")
        return "Importance sampling", estimate

    def _last_resort(self, pilot: Estimate, learner: Learner | None) -> tuple[str, Estimate]:
        g = self._g
        if not pilot.pf or pilot.pf * g.calls_left * self._cov**2 > 0.25:
            return self._crude("No sampling density was found")
        size = int(g.calls_left / (2 - np.log10(pilot.pf)))
        estimate = (
            self._subset(min(size, 20_000_000 // g.dimension), np.inf)[0] if size > 200 else pilot
        )
        self.steps.append("No sampling density was found, so a long subset simulation took over.")
        self.doubts.append(
            "only subset simulation could be used, and nothing checks its blind spot"
        )
        return "Subset simulation", estimate if estimate.pf else pilot
