"""Importance sampling around the design points."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from scipy.special import log_ndtr, softmax

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._errors import warn
from fiab._numerics import norm
from fiab._progress import progress_bar
from fiab._result import recorded
from fiab.probability.adapters import UNDERFLOW_U
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._sampling.density_fitting import DensityFitter
from fiab.reliability._sampling.gaussian_mixture import Gaussian, Mixture
from fiab.reliability._sampling.weighted_tally import (
    LEAST_SAMPLES,
    WeightedTally,
    defensive_mixture,
)
from fiab.reliability._search.hlrf import Precision
from fiab.reliability._search.multistart import Multistart
from fiab.reliability._search.scan import scan
from fiab.reliability.form import FormResult
from fiab.reliability.monte_carlo import Tally
from fiab.reliability.problem import Problem
from fiab.reliability.sampling import SamplingResult, target_cov
from fiab.reliability.systems import is_system

_UNSURE_COV = 0.2  # Tuned.


@recorded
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
    failure is found, the samples are those of crude Monte Carlo. The sums are in
    :mod:`fiab.reliability._sampling.weighted_tally`.

    Parameters
    ----------
    problem
        The limit state and its variables.
    n
        A fixed number of samples, after the search.
    cov, max_calls
        Without `n`: sample until the c.o.v. is this small (0.05 by default), or the calls run out.
        With `n`, `max_calls` limits the search alone.
    design_points
        Results of :func:`form` or :func:`design_points`, in place of a new search.
    rng
        A seed or a Generator.
    executor
        As in :func:`form`.

    Returns
    -------
    SamplingResult
        pf with its c.o.v. and interval. Its `method` says which density was used.

    Warns
    -----
    AccuracyWarning
        If a few samples carry most of the weight, none fails, or the calls run out.

    References
    ----------
    Faber (2009), for the estimate. The choice of the density is our own.

    Examples
    --------
    >>> rare = fiab.Problem(lambda x: 25 - x**2, {"x": fiab.Normal(0, 1)})
    >>> print(f"{fiab.importance_sampling(rare, cov=0.01, rng=1).pf:.0e}")  # 2 Φ(−5)
    6e-07
    """
    target = target_cov(n, cov)
    g = StandardLimitState(problem, executor)
    generator = np.random.default_rng(rng)
    n = 0 if n is None else check.count("n", n, 2)
    g.model.limit = check.count("max_calls", max_calls, 200) + n
    with progress_bar(g.model):
        if design_points is None:
            density, method = _find_density(g, target, generator)
        else:
            density, method = _around(_given_centres(g, design_points))
        if n:
            target = np.inf
        if density is not None:
            estimate = WeightedTally(g, density, generator).run(n or LEAST_SAMPLES, target)
        else:
            estimate = Tally(g, generator).run(target, n or int(g.calls_left) - 2)
    estimate.warn_if_short_of(target, g.calls)
    if n and _UNSURE_COV < estimate.cov < np.inf:
        warn("a few samples carry most of the weight, so even the c.o.v. is unsure: raise n")
    return SamplingResult(**estimate.fields(), method=method, calls=g.calls)


def _around(centres: Array) -> tuple[Mixture, str]:
    """A unit normal on each design point, with a share in proportion to √Φ(−β)."""
    # The square root keeps a farther region, whose curvature is unknown, from being starved.
    mixture = Mixture([Gaussian(u) for u in centres], softmax(log_ndtr(-norm(centres)) / 2))
    where = "1 design point" if len(centres) == 1 else f"{len(centres)} design points"
    return defensive_mixture(mixture, norm(centres).min()), f"Importance sampling, {where}"


def _given_centres(g: StandardLimitState, given: FormResult | Sequence[FormResult]) -> Array:
    results = [given] if isinstance(given, FormResult) else list(given)
    if not results or not all(isinstance(result, FormResult) for result in results):
        raise ValueError("design_points must hold results of fiab.form or fiab.design_points")
    centres = np.array([g.joint.to_standard(result.design_point) for result in results])
    centres[[result.beta <= 0 for result in results]] = 0  # The origin itself fails.
    return centres


def _find_density(
    g: StandardLimitState, cov: float, generator: np.random.Generator
) -> tuple[Mixture | None, str]:
    """Each stage may use a share of the calls that are left. The shares and sizes are tuned."""
    multistart = Multistart(g, Precision())
    if multistart.at_origin < 0:
        return None, "Monte Carlo, since the origin fails"
    if not g.discrete:
        with g.spending(g.calls_left / 3):
            if is_system(g.model.function):
                multistart.search_as_form()
            multistart.explore(generator)
    beta = multistart.found[0].distance if multistart.found else 5.0
    if multistart.stuck or multistart.unfinished or not multistart.found:
        fitter = DensityFitter(g, cov, generator)
        with g.spending(g.calls_left / 2):
            points = scan(g.dimension, beta, int(min(10_000, g.calls_left // 4)), generator)
            if len(distant := points[g.fails(points)]):
                no_typical = np.empty((0, g.dimension))
                fitter.learn(no_typical, distant, multistart, beta)
        if fitter.density:
            return fitter.density, "Importance sampling, fitted density"
    if multistart.found and beta < UNDERFLOW_U:
        return _around(multistart.points)
    return None, "Monte Carlo, since no failure region was found"
