"""One call that chooses a method, and cross-checks its answer.

The scheme is our own. Its sample sizes, and the share of the calls that each stage may use, were
tuned on the problems in the benchmarks.
"""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._display import Table
from fiab._errors import warn
from fiab._progress import progress_bar
from fiab._result import recorded
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._sampling.density_fitting import DensityFitter
from fiab.reliability._sampling.gaussian_mixture import Mixture
from fiab.reliability._sampling.weighted_tally import LEAST_SAMPLES, WeightedTally
from fiab.reliability._search.hlrf import Precision
from fiab.reliability._search.multistart import Multistart
from fiab.reliability._search.scan import scan
from fiab.reliability.monte_carlo import Tally
from fiab.reliability.problem import Problem
from fiab.reliability.sampling import Estimate, SamplingResult
from fiab.reliability.subset import estimate_from, sample_levels

_COMMON = 0.02  # Above this pf, crude Monte Carlo is as cheap as anything.
_P0 = 0.1
_DISAGREE = 3  # standard errors between two estimates
_IF_SLOW = ". If g is too slow for more calls, try fiab.active_learning"


@dataclass(frozen=True, repr=False, eq=False)
class CheckedResult(SamplingResult):
    """The result of :func:`failure_probability` or :func:`active_learning`.

    Its `method` gave the estimate.

    Attributes
    ----------
    steps
        What was done and found, in order.
    trusted
        False if the result came with a warning.
    failed_runs
        The inputs, by name, of each run of g that raised or gave NaN in :func:`active_learning`.
    """

    steps: tuple[str, ...]
    trusted: bool
    failed_runs: tuple[dict[str, float], ...] = field(default=(), kw_only=True)

    def _rows(self) -> dict[str, Any]:
        failed = {"failed runs": len(self.failed_runs)} if self.failed_runs else {}
        return super()._rows() | failed

    def _tables(self) -> list[Table]:
        return [*super()._tables(), Table({"what was done": self.steps})]


@recorded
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

    It takes some 10 000 calls. For a slow g, see :func:`active_learning`.

    Parameters
    ----------
    problem
        The limit state and its variables.
    cov
        The coefficient of variation to reach. The 95 % interval is about ±2 cov.
    max_calls
        The most evaluations of g to use; at least 200.
    rng
        A seed or a Generator.
    executor
        As in :func:`form`.

    Returns
    -------
    CheckedResult
        pf with its c.o.v. and interval, what was done, and whether it is to be trusted.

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
    try:
        g.model.limit = check.count("max_calls", max_calls, 200)
    except ValueError as error:
        raise ValueError(f"{error}{_IF_SLOW}") from None
    analysis = Analysis(g, check.probability("cov", cov, ends=False), np.random.default_rng(rng))
    with progress_bar(g.model):
        method, estimate = analysis.run()
    estimate.warn_if_short_of(cov, g.calls, _IF_SLOW)
    for doubt in analysis.doubts:
        warn(f"pf cannot be vouched for: {doubt}")
    return CheckedResult(
        **estimate.fields(),
        method=method,
        calls=g.calls,
        steps=tuple(analysis.steps),
        trusted=estimate.cov <= cov and not analysis.doubts,
    )


class Analysis:
    """The stages of `failure_probability`, with a record of what each found."""

    def __init__(self, g: StandardLimitState, cov: float, generator: np.random.Generator) -> None:
        self._g, self._cov, self._generator = g, cov, generator
        self.steps: list[str] = []
        self.doubts: list[str] = []

    def run(self) -> tuple[str, Estimate]:
        """The name of the method that gave the estimate, and the estimate."""
        g = self._g
        size = int(np.clip(g.calls_left // 20, 100, 1000 + 10 * g.dimension))
        pilot, typical = self._subset(size, g.calls_left * 0.7)
        found = f"gave pf ≈ {pilot.pf:.1e}" if pilot.pf else "reached no failure"
        self.steps.append(f"A short subset simulation {found}.")
        if pilot.pf > _COMMON:
            return self._crude("Failure is common")
        fitter = DensityFitter(g, self._cov, self._generator)
        with g.spending(g.calls_left * 0.6):
            distant, beta = self._scan([-ndtri(pilot.pf)] if pilot.pf else [3, 6, 9] * 6)
            if len(typical) or len(distant):
                fitter.learn(typical, distant, self._design_points(typical, distant), beta)
        if fitter.density and fitter.needed < 2 * g.calls_left:
            return self._importance(fitter.density, fitter.needed, pilot)
        # Crude Monte Carlo's c.o.v. is 1 / √(n pf). Use it if that comes within twice the aim.
        if not pilot.pf or pilot.pf * g.calls_left * self._cov**2 > 1 / 4:
            return self._crude("No sampling density was found")
        return self._long_subset(pilot)

    def _subset(self, size: int, calls: float) -> tuple[Estimate, Array]:
        """The estimate, and the failures that it came from."""
        levels = []
        with self._g.spending(calls):
            levels = sample_levels(self._g, size, _P0, self._generator)
        failures = levels[-1].seeds if levels else np.empty((0, self._g.dimension))
        return estimate_from(levels, size, _P0), failures

    def _scan(self, betas: list[float]) -> tuple[Array, float]:
        """Scan around each β until ten points fail. Returns them, and that β."""
        g = self._g
        size = int(min(2000 + 30 * g.dimension, g.calls_left // 8))
        for beta in betas:
            points = scan(g.dimension, beta, size, self._generator)
            failed = points[g.fails(points)]
            if len(failed) >= 10:
                break
        self.steps.append(f"A wide scan, blind to the slope of g, met {len(failed)} failures.")
        return failed, beta

    def _design_points(self, typical: Array, distant: Array) -> Multistart:
        g = self._g
        multistart = Multistart(g, Precision())
        if multistart.at_origin > 0 and not g.discrete:
            with g.spending(g.calls_left / 3):
                multistart.search_from(typical[:1])
                multistart.follow(np.vstack([distant, typical]))
            self.steps.append(f"Design points found from those failures: {len(multistart.found)}.")
        return multistart

    def _crude(self, reason: str) -> tuple[str, Estimate]:
        estimate = Tally(self._g, self._generator).run(self._cov, int(self._g.calls_left))
        self.steps.append(f"{reason}, so crude Monte Carlo, which has no blind spot, took over.")
        return "Monte Carlo", estimate

    def _importance(self, density: Mixture, needed: float, pilot: Estimate) -> tuple[str, Estimate]:
        tally = WeightedTally(self._g, density, self._generator)
        estimate = tally.run(max(needed, LEAST_SAMPLES), self._cov)
        self.steps.append(f"A density fitted to all of these gave {tally.samples} fresh samples.")
        if tally.samples < needed and estimate.cov <= self._cov:
            self.doubts.append(
                f"max_calls came before every failure region was sampled well{_IF_SLOW}"
            )
        gap = _gap(estimate, pilot)
        if gap > _DISAGREE and self._g.calls_left > 50_000:  # The pilot was short: ask again.
            gap = _gap(estimate, self._subset(5000, np.inf)[0])
        # Subset simulation has blind spots, so only an excess of its own casts doubt.
        verdict = "agrees" if gap >= -_DISAGREE else "missed part of it"
        if gap > _DISAGREE:
            verdict = "finds more"
            self.doubts.append("subset simulation finds more probability than importance sampling")
        self.steps.append(f"Cross-check: subset simulation {verdict}.")
        return "Importance sampling", estimate

    def _long_subset(self, pilot: Estimate) -> tuple[str, Estimate]:
        # It takes a level for each power of ten in pf. Allow two more, and 160 MB for each.
        size = int(self._g.calls_left / (2 - np.log10(pilot.pf)))
        estimate = pilot
        if size > 200:
            estimate, _ = self._subset(min(size, 20_000_000 // self._g.dimension), np.inf)
        self.steps.append("No sampling density was found, so a long subset simulation took over.")
        self.doubts.append(
            "only subset simulation could be used, and nothing checks its blind spot"
        )
        return "Subset simulation", estimate if estimate.pf else pilot


def _gap(estimate: Estimate, other: Estimate) -> float:
    """How many standard errors `other` lies above `estimate`, in ln pf."""
    if not estimate.pf or not other.pf:
        return np.inf if other.pf else -np.inf
    return np.log(other.pf / estimate.pf) / max(np.hypot(estimate.cov, other.cov), 1e-9)
