"""A failure probability from few calls: learn g = 0, then check it with fresh calls.

The rules for searching and for stopping are our own. Their numbers were tuned on the problems in
the benchmarks.
"""

from concurrent.futures import Executor

import numpy as np
from scipy.special import chdtri, ndtr, ndtri
from threadpoolctl import threadpool_limits

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._errors import warn
from fiab._numerics import norm
from fiab._progress import progress_bar
from fiab._result import recorded
from fiab.probability.joint import marginals
from fiab.reliability._search.scan import most_unlike
from fiab.reliability._surrogate.fresh_check import NEGLIGIBLE, check_strata, search_outer
from fiab.reliability._surrogate.known_points import KnownPoints
from fiab.reliability._surrogate.population import Population, most_informative, survey
from fiab.reliability._surrogate.surrogate import Surrogate
from fiab.reliability.automatic import CheckedResult
from fiab.reliability.problem import Problem
from fiab.reliability.sampling import Estimate

_STRATUM_CALLS = 30  # With no mistake in so many, the interval is about ±10 %.
_SCAN_CALLS = 10
_LEAST_BATCH = 4
_RARE_VALUE = 0.02  # A discrete value that is less probable may be met by no call.
_FARTHEST_BETA = 8  # of a scan for a first failure
# Learning ends when the process expects to misjudge less than (points / _PATIENCE)² of pf, or
# _MOST_MISTAKEN. The rule is strict at first, while more points cost less than a failed check.
_PATIENCE, _MOST_MISTAKEN = 170, 0.22


@recorded
def active_learning(
    problem: Problem, *, max_calls: int = 400, rng: Seed = None, executor: Executor | None = None
) -> CheckedResult:
    r"""Estimate pf from 100 to 200 calls of a slow g, with an interval that fresh calls set.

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

    Parameters
    ----------
    problem
        The limit state and its variables.
    max_calls
        The most evaluations of g to use, checks included; at least 20.
    rng
        A seed or a Generator. A seed asks for the same points again, so a cache of g's values
        lets an interrupted run go on.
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
        variable has a rare value.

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
    known = KnownPoints(problem, executor)
    learner = Learner(known, check.count("max_calls", max_calls, 20), np.random.default_rng(rng))
    with progress_bar(known.members[0].model):
        estimate, doubts = learner.run()
    if doubts:
        warn(f"pf cannot be vouched for after {known.calls} calls of g: {'; '.join(doubts)}")
    return CheckedResult(
        **estimate.fields(),
        method="Active learning",
        calls=known.calls,
        steps=tuple(learner.steps),
        trusted=not doubts,
    )


class Learner:
    """The stages of `active_learning`, with a record of what each found."""

    def __init__(self, known: KnownPoints, max_calls: int, generator: np.random.Generator) -> None:
        self._known, self._max_calls, self._generator = known, max_calls, generator
        self._stratum_calls = min(_STRATUM_CALLS, max_calls // 5)
        self._outer_calls = self._stratum_calls // 3
        self._scanned = 0.0  # the largest β that a scan has surrounded
        self._surrogate: Surrogate | None = None
        self.steps: list[str] = []

    @property
    def _spare(self) -> int:
        """The calls that are left, once those of a check are put by."""
        return self._max_calls - self._known.calls - 2 * self._stratum_calls - self._outer_calls

    def run(self) -> tuple[Estimate, list[str]]:
        """The estimate, and each reason to doubt it."""
        known, generator = self._known, self._generator
        self._start()
        while pilot := self._learn():
            self.steps.append(f"After {known.calls} calls, the process gave pf ≈ {pilot.pf:.2e}.")
            doubts = self._probe_undefined(pilot.pf)
            if strays := search_outer(known, pilot, self._outer_calls, generator):
                self.steps.append(f"Of the points that it took as surely safe, {strays} failed.")
                if self._spare > 0:
                    continue
                doubts.append("g fails where the process is sure that it does not")
            with threadpool_limits(1, "blas"):
                population = pilot.enlarged(generator)
            found = check_strata(known, population, self._stratum_calls, generator)
            self.steps.append(found.report)
            doubts += found.doubts
            if not doubts:
                return found.estimate, _rare_values(known, found.estimate.pf)
            if self._spare <= 0:
                advice = "raise max_calls, or use failure_probability if g is fast enough"
                if np.mean(known.values == 0) > 0.1:
                    advice = "g was often exactly zero, and only g < 0 is a failure"
                return found.estimate, [*doubts, advice]
        self.steps.append("The process found no region of failure.")
        doubt = "no region with g < 0 was found, which does not make pf zero"
        return Estimate(0.0, np.inf, (0.0, 1.0)), [doubt]

    def _start(self) -> None:
        """The origin, and points 3 to 5 away from it: enough for a plane, and five more."""
        dimension = self._known.dimension
        count = min(dimension + 6, self._spare - 5)  # The model's own test takes up to four.
        u = np.linspace(3, 5, count)[:, None] * self._directions(count, np.empty((0, dimension)))
        origin = np.zeros(dimension)
        if np.isnan(self._known.add(np.vstack([origin, u]), strict=False)[0]):
            self._known.raise_undefined(origin)

    def _learn(self) -> Population | None:
        """Add points until the process is ready for a check. None if it predicts no failure."""
        known, generator = self._known, self._generator
        while True:
            # On a busy machine, threads make small products crawl. g itself keeps its threads.
            with threadpool_limits(1, "blas"):
                self._surrogate = Surrogate.fit(known, self._surrogate)
                pilot = survey(self._surrogate, generator)
            if self._spare <= 0 or (not pilot and self._scanned >= _FARTHEST_BETA):
                return pilot if pilot and pilot.pf else None
            if not pilot:
                self._scan(max(self._scanned + 2, 4))
                continue
            mistaken = pilot.mistaken.sum() / pilot.pf if pilot.pf else np.inf
            beta = -ndtri(min(pilot.pf, 0.5))
            if mistaken < 0.5 and beta > self._scanned + 0.5:
                self._scan(beta)
            elif mistaken > min((len(known.u) / _PATIENCE) ** 2, _MOST_MISTAKEN):
                # The batch grows, so that a long run has few fits.
                count = min(max(_LEAST_BATCH, len(known.u) // 12), self._spare)
                known.add(most_informative(pilot, count, generator))
            else:
                return pilot

    def _scan(self, beta: float) -> None:
        """Look for other modes on a sphere, outside which the probability is negligible."""
        known, self._scanned = self._known, beta
        radius = np.sqrt(chdtri(known.dimension, NEGLIGIBLE * ndtr(-beta)))
        seen = known.u[(norm(known.u) > 0.9 * radius) | (known.combine(known.values) < 0)]
        known.add(radius * self._directions(min(_SCAN_CALLS, self._spare), seen), strict=False)

    def _directions(self, count: int, seen: Array) -> Array:
        """Unit vectors that differ most from each other, and from the points seen."""
        u = self._generator.standard_normal((50 * count, self._known.dimension))
        u = u[most_unlike(u, seen, count)]
        return u / norm(u)[:, None]

    def _probe_undefined(self, pf: float) -> list[str]:
        """Where g was undefined, it must be defined nearer in, as far as the probability matters.

        Each point is drawn in along its own ray, and along the axis of its most extreme variable.
        """
        known, u = self._known, self._known.undefined
        if not len(u):
            return []
        reach = -ndtri(NEGLIGIBLE * pf)
        on_axes = reach * np.sign(u) * (np.abs(u) == np.abs(u).max(axis=1, keepdims=True))
        on_rays = u * np.minimum(reach / norm(u)[:, None], 1)
        probes = np.unique(np.r_[on_axes, on_rays], axis=0)
        if len(probes) > self._spare:
            return ["g is undefined at some points, and no calls were left to see if they matter"]
        known.add(probes)
        known.undefined = u[:0]
        self.steps.append(
            f"g was undefined at {len(u)} of the points, but not at {len(probes)} nearer in."
        )
        return []


def _rare_values(known: KnownPoints, pf: float) -> list[str]:
    """g jumps at a rare value of a discrete variable, and its slope gives no hint of that."""
    variables = marginals(known.members[0].joint)
    return [
        f"{name} has a value too rare for so few calls to explore: analyse each value by itself"
        for name in dict.fromkeys(name for member in known.members for name in member.discrete)
        if any(NEGLIGIBLE * pf < p < _RARE_VALUE for p in variables[name].probabilities)
    ]
