"""A failure probability from few calls: learn g = 0, then check it with fresh calls.

The rules for searching and for stopping are our own. Their numbers were tuned on the problems in
the benchmarks.
"""

from concurrent.futures import Executor
from contextlib import suppress

import numpy as np
import scipy
from scipy.special import chdtri, ndtr, ndtri
from threadpoolctl import threadpool_limits

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._errors import warn
from fiab._model import OutOfCalls
from fiab._numerics import norm
from fiab._progress import progress_bar
from fiab._result import recorded
from fiab.reliability._search.scan import most_unlike
from fiab.reliability._surrogate.fresh_check import NEGLIGIBLE, Check, check_strata, search_outer
from fiab.reliability._surrogate.known_points import KnownPoints
from fiab.reliability._surrogate.population import Population, most_informative, survey
from fiab.reliability._surrogate.surrogate import Surrogate
from fiab.reliability.automatic import CheckedResult
from fiab.reliability.problem import Problem
from fiab.reliability.sampling import Estimate

_STRATUM_CALLS = 30  # With no mistake in so many, the interval is about ±10 %.
_SCAN_CALLS = _OUTER_CALLS = _SHORT_STRATUM_CALLS = 10
_FALSE_ALARM = 1e-3  # the chance that glitches which strike at random seem to gather
_LEAST_BATCH = 4
_RARE_VALUE = 0.02  # A discrete value that is less probable may be met by no call.
_FARTHEST_BETA = 8  # of a scan for a first failure
# Learning ends when the process expects to misjudge less than (points / _PATIENCE)² of pf, or
# _MOST_MISTAKEN. The rule is strict at first, while more points cost less than a failed check.
_PATIENCE, _MOST_MISTAKEN = 170, 0.22


@recorded
def active_learning(
    problem: Problem,
    *,
    max_calls: int = 400,
    allow_failed: int = 0,
    rng: Seed = None,
    executor: Executor | None = None,
) -> CheckedResult:
    r"""Estimate pf from about 110 calls of a slow g, with an interval that fresh calls set.

    A Gaussian process stands in for g, and g is called where that most reduces the doubt about
    its sign. The process then predicts failure in a region of probability :math:`P`. Thirty fresh
    calls there find the share :math:`a` that is safe. Thirty more, in the shell of the same
    probability that most nearly fails, find the share :math:`b` that fails:

    .. math:: p_f = P \, (1 - a + b)

    The interval comes from those counts. If it is wider than about ±20 %, or a failure turns up
    outside the shell, the process learns more and is checked again.

    It suits a g that is smooth or has a few kinks, of up to about ten variables, and a pf down to
    1e-8. **It can miss a failure region toward which g does not fall, and give no warning.** Give
    each mode of failure to :func:`series`: each member then has a process of its own, and one call
    runs them all. If g is fast, use :func:`failure_probability`.

    g is called up to five standard deviations out, or beyond β. It may be undefined at such a
    point, if it is defined at others that are drawn in to where the probability matters. Anywhere
    else that is an error, but for one call of a check, which counts as a failure.

    If a solver fails now and then by chance, give `allow_failed`. A run that raises or gives NaN
    is then replaced by one about 0.02 standard deviations away. If four such neighbours fail too,
    it is no glitch: g is undefined in a region, which is an error or a warning unless it is too far
    out to matter. There is a warning, too, if the failed runs gather where g is low.

    Parameters
    ----------
    problem
        The limit state and its variables.
    max_calls
        The most evaluations of g to use, checks included; at least 20.
    allow_failed
        How many runs of g may fail, wherever they are. One more is an error, raised at the end of
        its batch. If it is above zero, g is given one point at a time.
    rng
        A seed or a Generator. A seed asks for the same points again, so a cache of g's values
        lets an interrupted run go on. The cache must keep the failed runs too.

        A larger `max_calls` first asks for the points of a smaller one, in the same order. There
        are two limits. A budget below 100 that runs out before the first check is due, or one too
        small for the first design in 60 or more variables, makes calls that a larger one does not.
        And where runs fail in the last batches of a budget, the last calls may differ.
    executor
        As in :func:`form`. Learning takes batches of four or more calls, and a check one of sixty.

    Returns
    -------
    CheckedResult
        pf with its c.o.v. and interval, what was done, and whether it is to be trusted.

    Warns
    -----
    AccuracyWarning
        If no failure is found, or the calls run out before a check is passed, or a discrete
        variable has a rare value, or the failed runs may be collapses.

    References
    ----------
    Echard et al. (2011), for the learning.

    Dubourg et al. (2013), for the correction by fresh calls.

    Rasmussen and Williams (2006), for the Gaussian process.

    Examples
    --------
    >>> unit = fiab.Normal(0, 1)
    >>> two_regions = fiab.Problem(lambda x, y: 3 - x * y, {"x": unit, "y": unit})
    >>> result = fiab.active_learning(two_regions, rng=1)
    >>> print(f"{result.pf:.2f}", result.calls < 150, result.trusted)
    0.01 True True
    """
    max_calls = check.count("max_calls", max_calls, 20)
    known = KnownPoints(problem, executor, max_calls, check.count("allow_failed", allow_failed, 0))
    learner = Learner(known, np.random.default_rng(rng))
    with progress_bar(known.members[0].model), suppress(OutOfCalls):
        learner.run()
    estimate, doubts = learner.conclude()
    doubts += learner.judge_failed_runs()
    if doubts:
        warn(f"pf cannot be vouched for after {known.calls} calls of g: {'; '.join(doubts)}")
    return CheckedResult(
        **estimate.fields(),
        method="Active learning",
        calls=known.calls,
        steps=tuple(learner.steps),
        trusted=not doubts,
        failed_runs=tuple(map(dict, known.failures)),
    )


class Learner:
    """The stages of `active_learning`, with a record of what each found.

    So that every budget asks for the same points, learning does not look at the calls that are
    left. It breaks off for a check after 70, 155, 325… calls, and a run whose calls run out gives
    the result of its last check. Those deadlines leave room for a short check in 100 calls, and
    for a whole one in 400.
    """

    def __init__(self, known: KnownPoints, generator: np.random.Generator) -> None:
        self._known, self._generator = known, generator
        self._deadline = min(known.max_calls, 100) * 7 // 10
        self._scanned, self._radius = 0.0, np.inf  # the last scan's β, and its sphere
        self._probed = 0  # how many of the undefined points have been probed
        self._surrogate: Surrogate | None = None
        self._last: Check | None = None
        self.steps: list[str] = []

    def run(self) -> None:
        """Learn and check, until a check is passed or the calls run out."""
        known, generator = self._known, self._generator
        self._start()
        while (not self._last or self._last.doubts) and (pilot := self._learn()):
            if self._last and known.calls_left < _OUTER_CALLS + 2 * _SHORT_STRATUM_CALLS:
                return
            self.steps.append(f"After {known.calls} calls, the process gave pf ≈ {pilot.pf:.2e}.")
            self._probe_undefined(pilot.pf)
            if strays := search_outer(known, pilot, _OUTER_CALLS, generator):
                self.steps.append(f"Of the points that it took as surely safe, {strays} failed.")
                if known.calls < self._deadline:
                    continue
            with threadpool_limits(1, "blas"):
                population = pilot.enlarged(generator)
            # A first check that comes too soon is only a fallback, so it is short.
            n = _STRATUM_CALLS if self._ready or self._last else _SHORT_STRATUM_CALLS
            self._last = check_strata(known, population, n, generator)
            self.steps.append(self._last.report)
            if strays:
                self._last.doubts.append("g fails where the process is sure that it does not")
            while self._deadline <= known.calls:
                self._deadline = 2 * self._deadline + 15

    def conclude(self) -> tuple[Estimate, list[str]]:
        """The estimate, and each reason to doubt it."""
        if not self._last:
            self.steps.append("The process found no region of failure.")
            doubt = "no region with g < 0 was found, which does not make pf zero"
            return Estimate(0.0, np.inf, (0.0, 1.0)), [doubt]
        estimate, _, doubts = self._last
        advice = "raise max_calls, or use failure_probability if g is fast enough"
        if np.mean(self._known.values == 0) > 0.1:
            advice = "g was often exactly zero, and only g < 0 is a failure"
        return estimate, [*doubts, advice] if doubts else _rare_values(self._known, estimate.pf)

    def judge_failed_runs(self) -> list[str]:
        """A reason for doubt, if the runs that were allowed to fail may not be glitches."""
        known = self._known
        if known.failures:
            self.steps.append(f"{len(known.failures)} of the runs failed: see failed_runs.")
        # The radius is stretched, lest rounding leave out the scan's own points.
        if known.allow_failed and np.any(norm(known.undefined) < 1.001 * self._radius):
            return ["g may be undefined in a whole region, which may be a mode of failure"]
        # If runs fail by chance, the values that replace them are like all the others.
        lost, every = known.replacements, known.combine(known.values)
        if lost and scipy.stats.ranksums(lost, every, "less").pvalue < _FALSE_ALARM:
            return ["the failed runs gather where g is low, so they may be collapses"]
        return []

    def _start(self) -> None:
        """The origin, and points 3 to 5 away from it: enough for a plane, and five more."""
        known, dimension = self._known, self._known.dimension
        # It leaves calls for a check, and the model's own test takes up to four.
        count = min(dimension + 6, known.max_calls * 7 // 10 - 5)
        u = np.linspace(3, 5, count)[:, None] * self._directions(count, np.empty((0, dimension)))
        origin = np.zeros(dimension)
        if np.isnan(known.add(np.vstack([origin, u]), self._generator, strict=False)[0]):
            known.raise_undefined(origin)

    def _learn(self) -> Population | None:
        """Add points until a check is due. None if the process is sure that nothing fails."""
        known, generator = self._known, self._generator
        while True:
            # On a busy machine, threads make small products crawl. g itself keeps its threads.
            with threadpool_limits(1, "blas"):
                self._surrogate = Surrogate.fit(known, self._surrogate)
                pilot = survey(self._surrogate, generator)
            if not pilot and self._scanned >= _FARTHEST_BETA:
                return None
            if not pilot:
                self._scan(max(self._scanned + 2, 4))
                continue
            mistaken = pilot.mistaken.sum() / pilot.pf if pilot.pf else np.inf
            beta = -ndtri(min(pilot.pf, 0.5))
            scan_due = mistaken < 0.5 and beta > self._scanned + 0.5
            tolerated = min((len(known.u) / _PATIENCE) ** 2, _MOST_MISTAKEN)
            self._ready = mistaken <= tolerated and not scan_due
            # The batch grows, so that a long run has few fits.
            count = _SCAN_CALLS if scan_due else max(_LEAST_BATCH, len(known.u) // 12)
            overdue = pilot.pf > 0 and known.calls + count > self._deadline
            if scan_due and (self._last or not overdue):  # No check may pass without a scan.
                self._scan(beta)
            elif self._ready or overdue:
                return pilot
            else:
                known.add(most_informative(pilot, count, generator), generator)

    def _scan(self, beta: float) -> None:
        """Look for other modes on a sphere, outside which the probability is negligible."""
        known, self._scanned = self._known, beta
        self._radius = np.sqrt(chdtri(known.dimension, NEGLIGIBLE * ndtr(-beta)))
        seen = known.u[(norm(known.u) > 0.9 * self._radius) | (known.combine(known.values) < 0)]
        known.add(self._radius * self._directions(_SCAN_CALLS, seen), self._generator, strict=False)

    def _directions(self, count: int, seen: Array) -> Array:
        """Unit vectors that differ most from each other, and from the points seen."""
        u = self._generator.standard_normal((50 * count, self._known.dimension))
        u = u[most_unlike(u, seen, count)]
        return u / norm(u)[:, None]

    def _probe_undefined(self, pf: float) -> None:
        """Where g was undefined, it must be defined nearer in, as far as the probability matters.

        Each point is drawn in along its own ray, and along the axis of its most extreme variable.
        """
        known, u = self._known, self._known.undefined[self._probed :]
        if not len(u):
            return
        reach = -ndtri(NEGLIGIBLE * pf)
        on_axes = reach * np.sign(u) * (np.abs(u) == np.abs(u).max(axis=1, keepdims=True))
        on_rays = u * np.minimum(reach / norm(u)[:, None], 1)
        # If some must be left out, too few calls remain for a check to pass.
        probes = np.unique(np.r_[on_axes, on_rays], axis=0)[: known.calls_left // 2]
        known.add(probes, self._generator)
        self._probed = len(known.undefined)
        self.steps.append(
            f"g was undefined at {len(u)} points, but not at {len(probes)} nearer in."
        )


def _rare_values(known: KnownPoints, pf: float) -> list[str]:
    """g jumps at a rare value of a discrete variable, and its slope gives no hint of that."""
    variables = {name: x for member in known.members for name, x in member.discrete.items()}
    return [
        f"{name} has a value too rare for so few calls to explore: analyse each value by itself"
        for name, x in variables.items()  # One with too many values to list is nearly continuous.
        if any(NEGLIGIBLE * pf < p < _RARE_VALUE for p in getattr(x, "probabilities", ()))
    ]
