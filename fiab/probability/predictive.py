"""The next value of a lognormal resistance whose parameters come from a few tests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab.probability.distributions import normal_density
from fiab.probability.variable import ByTransform

_GRID = np.linspace(-12, 12, 4801)  # in standard space, for the moments
_LOWEST_U = -20.0  # scipy's Student quantile fails far below this, where the value is 0 anyway.


@dataclass(frozen=True)
class PredictiveLognormal(ByTransform):
    """exp(mean_ln + std_ln √(1 + 1/n) T), from the mean and std of the logarithms of n tests.

    T has Student's distribution with n − 1 degrees of freedom below 0. Above 0 it is normal, with
    the same density at the join: a resistance does not fail there, and the exponential of Student's
    upper tail would have no mean.
    """

    mean_ln: float
    std_ln: float
    n: int

    @property
    def _scale(self) -> float:
        return self.std_ln * np.sqrt(1 + 1 / self.n)

    @cached_property
    def _upper_std(self) -> float:
        return normal_density(0) / scipy.stats.t.pdf(0, self.n - 1)

    @np.errstate(divide="ignore")
    def _t(self, x: ArrayLike) -> Array:
        return (np.log(np.maximum(x, 0)) - self.mean_ln) / self._scale

    def from_standard(self, u: ArrayLike) -> Values:
        u = np.asarray(u, dtype=float)
        lower = stdtrit(self.n - 1, ndtr(np.clip(u, _LOWEST_U, 0)))
        t = np.where(u < 0, np.where(u == -np.inf, u, lower), self._upper_std * u)
        return check.unwrap(np.exp(self.mean_ln + self._scale * t))

    def to_standard(self, x: ArrayLike) -> Values:
        t = self._t(x)
        return check.unwrap(np.where(t < 0, ndtri(stdtr(self.n - 1, t)), t / self._upper_std))

    def pdf(self, x: ArrayLike) -> Values:
        t, positive = self._t(x), np.greater(x, 0)
        upper = normal_density(t / self._upper_std) / self._upper_std
        density = np.where(t < 0, scipy.stats.t.pdf(t, self.n - 1), upper)
        return check.unwrap(density / (self._scale * np.where(positive, x, np.inf)))

    @cached_property
    def mean(self) -> Values:
        return float(np.average(self.from_standard(_GRID), weights=normal_density(_GRID)))

    @cached_property
    def std(self) -> Values:
        squares = (self.from_standard(_GRID) - self.mean) ** 2
        return float(np.sqrt(np.average(squares, weights=normal_density(_GRID))))
