"""The maximum-likelihood Weibull fit, for life data with survivors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import chdtri, logsumexp, softmax

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Result, Table
from fiab._errors import warn
from fiab.probability.distributions import Weibull


class _Likelihood:
    """The log-likelihood of failures and survivors. Logarithms keep t^shape from overflowing."""

    def __init__(self, failures: Array, survivors: Array) -> None:
        self.count, self.failed = len(failures), np.log(failures)
        self.all = np.r_[self.failed, np.log(survivors[survivors > 0])]

    def best_log_scale(self, shape: float) -> float:
        return (logsumexp(shape * self.all) - np.log(self.count)) / shape

    def __call__(self, shape: float, log_scale: float) -> float:
        exposure = np.exp(min(logsumexp(shape * (self.all - log_scale)), 700))
        per_failure = np.log(shape) + shape * (self.failed.mean() - log_scale) - self.failed.mean()
        return self.count * per_failure - exposure

    def best_shape(self) -> float:
        def score(log_shape: float) -> float:
            weights = softmax(np.exp(log_shape) * self.all)
            return np.exp(-log_shape) - weights @ (self.all - self.failed.mean())

        return float(np.exp(scipy.optimize.brentq(score, -20, 45, xtol=1e-14)))


def _profile_interval(
    profile: Callable[[float], float], best: float, step: float, confidence: float
) -> tuple[float, float]:
    """exp of the two points where a profile log-likelihood has fallen by χ²₁ / 2."""
    floor = profile(best) - chdtri(1, 1 - confidence) / 2

    def end(reach: float) -> float:
        while profile(best + reach) > floor:
            reach *= 2
        offset = scipy.optimize.brentq(lambda t: profile(best + t * reach) - floor, 0, 1)
        return float(np.exp(min(best + offset * reach, 700)))

    return end(-step), end(step)


def _life_interval(
    likelihood: _Likelihood, shape: float, fixed: bool, share: float, confidence: float
) -> tuple[float, float]:
    offset = np.log(-np.log1p(-share))  # ln life = ln scale + offset / shape

    def profile(log_life: float) -> float:
        def misfit(log_shape: float) -> float:
            return -likelihood(np.exp(log_shape), log_life - offset / np.exp(log_shape))

        if fixed:
            return -misfit(np.log(shape))
        bounds = np.log(shape) - 12, np.log(shape) + 4
        return -scipy.optimize.minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-9}).fun

    best = likelihood.best_log_scale(shape) + offset / shape
    return _profile_interval(profile, best, 1 / shape, confidence)


@dataclass(frozen=True, repr=False, eq=False)
class WeibullResult(Result):
    """The result of :func:`fit_weibull`.

    Attributes
    ----------
    shape, scale, distribution
        The estimates, and the :class:`Weibull` variable that has them.
    shape_interval, scale_interval, confidence, method
        Two-sided confidence bounds, their level, and how they were found.
    u_shape, u_scale
        Standard errors, from the observed Fisher information. That of a fixed shape is zero.
    log_likelihood
        Its value at the estimates.
    failures, survivors
        The data, sorted.
    """

    shape: float
    scale: float
    distribution: Weibull
    shape_interval: tuple[float, float]
    scale_interval: tuple[float, float]
    confidence: float
    method: str
    u_shape: float
    u_scale: float
    log_likelihood: float
    failures: Array
    survivors: Array

    def b_life(self, percent: float) -> float:
        """The time by which this percentage has failed: ``b_life(10)`` is the B10 life."""
        return float(self.distribution.ppf(_share(percent)))

    def b_life_interval(self, percent: float) -> tuple[float, float]:
        """The likelihood-ratio bounds on :meth:`b_life`."""
        likelihood = _Likelihood(self.failures, self.survivors)
        return _life_interval(
            likelihood, self.shape, self.u_shape == 0, _share(percent), self.confidence
        )

    def _tables(self) -> list[Table]:
        rows = [
            ["shape", self.shape, self.shape_interval],
            ["scale", self.scale, self.scale_interval],
            ["B10 life", self.b_life(10), self.b_life_interval(10)],
        ]
        title = f"Weibull fit: {len(self.failures)} failures, {len(self.survivors)} survivors"
        bounds = f"{100 * self.confidence:g} % {self.method} bounds"
        return [Table.from_rows(["", "estimate", bounds], rows, title)]


def _share(percent: float) -> float:
    percent = check.finite("percent", percent)
    check.require("percent", percent, 0 < percent < 100, "lie strictly between 0 and 100")
    return percent / 100


def _times(failures: ArrayLike, survivors: ArrayLike) -> tuple[Array, Array]:
    """Both sets of times, sorted. Other libraries take (times, flags), so look for that slip."""
    split = "give the times of the failures and of the survivors, as times[failed], times[~failed]"
    if np.asarray(survivors).dtype.kind == "b":
        raise ValueError(f"survivors holds flags: {split}")
    failed = check.positive("failures", check.sample("failures", failures, 0))
    alive = check.non_negative("survivors", check.sample("survivors", survivors, 0))
    if not len(failed):
        raise ValueError("there are no failures, and survivors alone fix neither shape nor scale")
    if len(alive) == len(failed) > 1:
        if set(alive) == {0, 1}:
            raise ValueError(f"survivors holds flags: {split}")
        if set(alive) <= {0, 1, 2} and alive.max() < failed.max():
            warn(f"survivors was read as times, but it looks like a code for each unit: {split}")
    return np.sort(failed), np.sort(alive)


def fit_weibull(
    failures: ArrayLike,
    survivors: ArrayLike = (),
    *,
    shape: float | None = None,
    confidence: float = 0.95,
) -> WeibullResult:
    r"""Fit a two-parameter Weibull distribution to times of failure, by maximum likelihood.

    .. math:: \ln L = \sum_\text{failures} \ln f(t) + \sum_\text{survivors} \ln [1 - F(t)]

    Parameters
    ----------
    failures
        The times at which units failed. Masked ones are left out, here and in `survivors`.
    survivors
        The times at which other units were last seen working (right-censored). They are times,
        not flags that say which units failed.
    shape
        A shape known beforehand, so that only the scale is fitted.
    confidence
        The level of the likelihood-ratio bounds.

    Warns
    -----
    AccuracyWarning
        If the shape is fitted to fewer than five failures, or `survivors` looks like codes.

    Examples
    --------
    >>> fit = fiab.fit_weibull([1, 2, 3, 4, 5], survivors=[6] * 100)
    >>> print(f"{fit.shape:.4f} {fit.scale:.2f}")
    1.2155 71.83
    """
    failed, alive = _times(failures, survivors)
    confidence = check.probability("confidence", confidence, ends=False)
    likelihood, fixed = _Likelihood(failed, alive), shape is not None
    if shape is None:
        if failed[0] * (1 + 1e-12) >= max(failed[-1], alive.max(initial=0)):
            raise ValueError(
                "failures are all equal and nothing outlived them: the shape is infinite"
            )
        if len(failed) < 5:
            warn(
                f"with {len(failed)} failures the shape is biased upward and the bounds are too "
                "narrow"
            )
        shape = likelihood.best_shape()
    shape = float(check.positive("shape", shape))
    log_scale = likelihood.best_log_scale(shape)

    def shape_profile(log_shape: float) -> float:
        return likelihood(np.exp(log_shape), likelihood.best_log_scale(np.exp(log_shape)))

    # The information matrix of (ln shape, shape × ln scale).
    z = shape * (likelihood.all - log_scale)
    r, first, second = len(failed), np.exp(z) @ z, np.exp(z) @ z**2
    if fixed:
        u_log_shape, u_z, shape_interval = 0.0, 1 / np.sqrt(r), (shape, shape)
    else:
        u_log_shape, u_z = np.sqrt(np.diag(np.linalg.inv([[r + second, -first], [-first, r]])))
        shape_interval = _profile_interval(shape_profile, np.log(shape), u_log_shape, confidence)
    scale = float(np.exp(log_scale))
    return WeibullResult(
        shape=shape,
        scale=scale,
        distribution=Weibull.from_shape_scale(shape, scale),
        shape_interval=shape_interval,
        scale_interval=_life_interval(likelihood, shape, fixed, -np.expm1(-1), confidence),
        confidence=confidence,
        method="likelihood-ratio",
        u_shape=shape * u_log_shape,
        u_scale=scale * u_z / shape,
        log_likelihood=likelihood(shape, log_scale),
        failures=failed,
        survivors=alive,
    )
