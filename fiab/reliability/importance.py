"""Importance sampling around the design points."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from scipy.special import log_ndtr, softmax

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._errors import warn
from fiab._progress import progress_bar
from fiab.reliability.adaptive import Learner
from fiab.reliability.design_points import Finder
from fiab.reliability.form import FormResult
from fiab.reliability.mixture import Gaussian, Mixture
from fiab.reliability.monte_carlo import Tally
from fiab.reliability.probes import scan
from fiab.reliability.problem import Problem, StandardLimitState
from fiab.reliability.sampling import SamplingResult
from fiab.reliability.search import norm
from fiab.reliability.systems import is_system
from fiab.reliability.weighted import WeightedTally, guarded


def importance_sampling(
    problem: Problem,
    n: int | None = None,
    *,
    cov: float | None = None,
    design_points: FormResult | Sequence[FormResult] | None = None,
    max_calls: int = 500_000,
    rng: Seed = None,
    executor: Executor | None = None,
) -> SamplingResult:
    r"""Estimate pf from samples drawn around every design point, and weighted back.

    .. math:: \hat p_f = \frac1n \sum_j I[g(u_j) < 0] \, \varphi(u_j) / q(u_j)

    The density q is a mixture of unit normals on the design points, plus a tenth of wider ones
    at the origin. If the search cannot settle on design points (at a corner, a jump or a discrete
    variable), q is fitted to samples of the failure region. If the origin itself fails, or no
    failure is found, the samples are those of crude Monte Carlo.

    Parameters
    ----------
    n
        A fixed number of samples, after the search.
    cov, max_calls
        Without `n`: sample until the c.o.v. is this small (0.05 by default), or the calls run out.
    design_points
        Results of :func:`form` or :func:`design_points`, in place of a new search.
    rng
        A seed or a Generator.
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Warns
    -----
    AccuracyWarning
        If a few samples carry most of the weight, none fails, or the calls run out.

    Examples
    --------
    >>> rare = fiab.Problem(lambda x: 25 - x**2, {"x": fiab.Normal(0, 1)})
    >>> print(f"{fiab.importance_sampling(rare, cov=0.01, rng=1).pf:.0e}")  # 2 Φ(−5)
    6e-07
    """
    if n is not None and cov is not None:
        raise ValueError("give either n or cov; max_calls limits a run that aims at a cov")
    g, generator = StandardLimitState(problem, executor), np.random.default_rng(rng)
    target = check.probability("cov", 0.05 if cov is None else cov, ends=False)
    n = n if n is None else check.count("n", n, 2)
    g.model.limit = check.count("max_calls", max_calls, 200) + (n or 0)
    with progress_bar(g.model):
        if design_points is None:
            density, method = _find_density(g, target, generator)
        else:
            density, method = _around(_given_centres(g, design_points))
        if density is None:
            crude = Tally(g, generator)
            crude.add(n) if n else crude.reach(target, int(g.calls_left) - 2)
            estimate = crude.estimate()
        else:
            tally = WeightedTally(g, density, generator)
            tally.fill(n) if n else tally.reach(target, at_least=2000)
            tally.require_defined()
            estimate = tally.estimate()
    estimate.warn_if_short_of(np.inf if n else target, g.calls)
    if n and 0.2 < estimate.cov < np.inf:
        warn("a few samples carry most of the weight, so even the c.o.v. is unsure: raise n")
    return SamplingResult(**estimate.fields(), method=method, calls=g.calls)


def _given_centres(g: StandardLimitState, given: FormResult | Sequence[FormResult]) -> Array:
    results = [given] if isinstance(given, FormResult) else list(given)
    if not results or not all(isinstance(result, FormResult) for result in results):
        raise ValueError("design_points must hold results of fiab.form or fiab.design_points")
    return np.array([g.joint.to_standard(r.design_point) * (r.beta > 0) for r in results])


def _around(centres: Array) -> tuple[Mixture, str]:
    # The square root keeps a farther region, whose curvature is unknown, from being starved.
    mixture = Mixture([Gaussian(u) for u in centres], softmax(log_ndtr(-norm(centres)) / 2))
    where = "1 design point" if len(centres) == 1 else f"{len(centres)} design points"
    return guarded(mixture, norm(centres).min()), f"Importance sampling, {where}"


def _find_density(
    g: StandardLimitState, cov: float, generator: np.random.Generator
) -> tuple[Mixture | None, str]:
    finder, learner = Finder(g), None
    if finder.at_origin < 0:
        return None, "Monte Carlo, since the origin fails"
    if not g.discrete:
        with g.spending(g.calls_left / 3):
            if is_system(g.model.function):
                finder.search_as_form()
            finder.explore(generator)
    beta = norm(finder.points)[0] if len(finder.points) else 5.0
    if g.discrete or finder.stuck or finder.unfinished or not len(finder.points):
        with g.spending(g.calls_left / 2):
            points = scan(g.dimension, beta, int(min(10_000, g.calls_left // 4)), generator)
            if len(distant := points[g.fails(points)]):
                learner = Learner(g, finder, beta, cov, generator)
                learner.learn(distant[:0], distant)
    if learner and learner.density:
        return learner.density, "Importance sampling, fitted density"
    if len(finder.points) and beta < 25:
        return _around(finder.points)
    return None, "Monte Carlo, since no failure region was found"
