"""Numbers and scipy's distributions, old and new, as variables."""

import warnings
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr, ndtri_exp

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab._numerics import bisect
from fiab.probability.variable import Discrete, Variable

_SAFE_TAIL = 1e-6  # Below it, scipy's quantiles are checked: some are infinite, or just wrong.
UNDERFLOW_U = 37.0  # Φ(−37) is near the smallest normal double.
_WIDEST = 2**22  # values on each side of the median, for a discrete variable to be listed whole


class _FromScipy(Variable):
    """A distribution of scipy.stats. Its older and newer kinds name their methods differently."""

    def __init__(self, source: Any, discrete: bool) -> None:
        self._source, self.discrete = source, discrete
        newer = hasattr(source, "icdf")
        self._sf = source.ccdf if newer else source.sf
        self._log_sf = source.logccdf if newer else source.logsf
        self._ppf = source.icdf if newer else source.ppf
        self._isf = source.iccdf if newer else source.isf
        self._std = source.standard_deviation if newer else source.std

    def __repr__(self) -> str:
        name = self._source.dist.name if hasattr(self._source, "dist") else self._source
        return f"scipy.stats.{name}(mean={self.mean}, std={self.std})"

    # The moments may need a quadrature, and most methods never ask for them.
    @cached_property
    def mean(self) -> Values:
        return check.unwrap(self._source.mean())

    @cached_property
    def std(self) -> Values:
        return check.unwrap(self._std())

    def pdf(self, x: ArrayLike) -> Values:
        return self._source.pmf(x) if self.discrete else self._source.pdf(x)

    def cdf(self, x: ArrayLike) -> Values:
        return self._source.cdf(x)

    def sf(self, x: ArrayLike) -> Values:
        return self._sf(x)

    def from_standard(self, u: ArrayLike) -> Values:
        u = np.asarray(u)
        tail = ndtr(-np.abs(u))
        # scipy skips NaN, so each point costs one inversion, made from its own tail.
        lower = self._quantile(np.where(u <= 0, tail, np.nan), self._ppf, self.cdf, -1)
        upper = self._quantile(np.where(u > 0, tail, np.nan), self._isf, self.sf, 1)
        x = np.where(u <= 0, lower, upper)
        remote = (np.abs(u) > UNDERFLOW_U) & np.isfinite(u)
        if remote.any():
            found = self._remote_quantile(np.where(remote, u, np.nan))
            x = np.where(np.isnan(found), x, found)
        return check.unwrap(x)

    def to_standard(self, x: ArrayLike) -> Values:
        u = super().to_standard(x)
        if np.any(np.abs(u) > UNDERFLOW_U):
            remote = np.where(np.abs(u) > UNDERFLOW_U, x, np.nan)
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                u = np.where(u < -UNDERFLOW_U, ndtri_exp(self._source.logcdf(remote)), u)
                u = np.where(u > UNDERFLOW_U, -ndtri_exp(self._log_sf(remote)), u)
        return check.unwrap(u)

    def _remote_quantile(self, u: Array) -> Array:
        """From the logarithm of the tail, for a Maximum with n < 1. NaN if scipy's is no help."""
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            lower = _far_quantile(log_ndtr(u), self._ppf, self._source.logcdf)
            upper = _far_quantile(log_ndtr(-u), self._isf, self._log_sf)
            x = np.where(u <= 0, lower, upper)
            return np.where(maps_to(self, x, u), x, np.nan)

    def _quantile(self, tail: Array, inverse: Callable, beyond: Callable, outward: int) -> Array:
        """The x with the probability `tail` beyond it, in the direction `outward`."""
        low, high = self._source.support()
        far = tail < _SAFE_TAIL
        if not far.any():
            return np.clip(inverse(tail), low, high)
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            try:
                x = inverse(tail)
            except TypeError:  # scipy 1.17 and 1.18, for a newer variable with no formula out here
                x = inverse(np.where(far, np.nan, tail))
            x = np.where(tail == 0, high if outward > 0 else low, np.clip(x, low, high))
            nudge = outward * np.where(far, 1e-9 * np.abs(x) + 1e-300, np.nan)
            right = (beyond(x - nudge) >= 0.99 * tail) & (beyond(x + nudge) <= 1.01 * tail)
            wrong = far & (tail > 0) & ~right
            if wrong.any():
                mended = _far_quantile(np.where(wrong, tail, np.nan), inverse, beyond)
                x = np.where(wrong, np.clip(mended, low, high), x)
        return np.round(x) if self.discrete else x


def maps_to(variable: Variable, x: Array, u: Array) -> Array:
    """Whether x is truly the value at u. Far out, some of scipy's tails are only rounding error."""
    return np.abs(variable.to_standard(x) - u) < 1e-3


def _far_quantile(tail: Array, inverse: Callable, beyond: Callable) -> Array:
    """Solve beyond(x) = tail, in logarithms of the distance outward from the median."""
    median = inverse(0.5)
    stride = inverse(_SAFE_TAIL) - median
    # A tail found as 1 − cdf may level off at its rounding error, which may even grow farther out.
    # It then ends at the least value that it reaches before it first rises.
    rungs = beyond(median + np.multiply.outer(np.exp(np.arange(65)), stride))
    rises = np.logical_or.accumulate(rungs[1:] > rungs[:-1])
    floor = np.where(rises, np.inf, rungs[1:]).min(axis=0)
    tail = np.where(floor < rungs[0], np.maximum(tail, floor), tail)
    reach = np.minimum(1 + np.sum(~rises, axis=0), 64) + 0 * tail  # NaN where nothing is asked

    def is_beyond(log_strides: Array) -> Array:
        return ~(beyond(median + stride * np.exp(log_strides)) > tail)

    # 50 halvings narrow a range of e⁶⁴ strides to a few parts in 10¹⁴.
    _, log_strides = bisect(is_beyond, np.zeros_like(reach), reach, 50)
    return median + stride * np.exp(log_strides)


def _listed(source: Any) -> Variable:
    """A discrete distribution as a list of its values, unless they are too many."""
    low, high = source.support()
    if hasattr(getattr(source, "dist", None), "xk"):
        return Discrete(source.dist.xk + low - source.dist.xk[0], source.dist.pk)
    centre, half_width = source.median(), 16
    while source.pmf([centre - half_width, centre + half_width]).max() > 1e-100:
        half_width *= 2
        if half_width > _WIDEST:
            return _FromScipy(source, discrete=True)
    if np.ndim(centre):
        raise ValueError("a discrete distribution must have single numbers as its parameters")
    values = np.arange(max(low, centre - half_width), min(high, centre + half_width) + 1)
    return Discrete(values, source.pmf(values))


def _as_scipy_variable(value: Any) -> Any:
    """`value` with its parameters fixed, or None if it is no such distribution."""
    if isinstance(value, type):
        return None
    if hasattr(value, "icdf") and hasattr(value, "iccdf"):
        return value
    if hasattr(value, "dist") and hasattr(value, "ppf"):
        return value
    # An rv_histogram is complete as it is, whereas a bare `stats.norm` has lost its parameters.
    if getattr(value, "numargs", None) == 0 and getattr(scipy.stats, value.name, None) is not value:
        return value.freeze()
    return None


def _has_arrays(variable: Variable) -> bool:
    """Told from the moments, which is quickest, unless they would have to be integrated."""
    if isinstance(getattr(type(variable), "mean", None), cached_property):
        return np.ndim(variable.from_standard(0.0)) > 0
    return np.ndim(variable.mean + variable.std) > 0


def is_constant(value: Any) -> bool:
    return isinstance(value, Real | np.bool_) or (isinstance(value, np.ndarray) and value.ndim == 0)


def as_variable(name: str, value: Any, *, single: bool = True) -> Variable:
    """Accept a fiab variable, a distribution or variable of scipy.stats, or a number."""
    not_single = f"{name} must have single numbers as its parameters, not arrays"
    if isinstance(value, Variable):
        if single and not isinstance(value, _FromScipy) and _has_arrays(value):
            raise ValueError(not_single)
        return value
    if is_constant(value):
        return Discrete([check.finite(name, value, flags=True)])
    if (source := _as_scipy_variable(value)) is None:
        raise ValueError(
            f"{name} must be a variable such as fiab.Normal(10, 2), one of scipy.stats with its "
            f"parameters, such as scipy.stats.gamma(3), or a number; got {value!r:.80}"
        )
    ends = source.support()
    if np.isnan(ends).any():
        raise ValueError(f"{name} has parameters that its scipy distribution does not allow")
    if single and np.ndim(ends[0]):
        raise ValueError(not_single)
    kinds = {kind.__name__ for kind in type(getattr(source, "dist", source)).__mro__}
    discrete = not kinds.isdisjoint({"rv_discrete", "DiscreteDistribution"})
    return _listed(source) if discrete else _FromScipy(source, discrete=False)
