"""The largest of n independent repeats of a variable."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from fiab import _checks as check
from fiab._checks import Array, Values
from fiab._errors import warn
from fiab.probability.adapters import UNDERFLOW_U, as_variable, maps_to
from fiab.probability.distributions import normal_density
from fiab.probability.variable import ByLogCdf, Discrete, Variable

_LOG_TINY = -650.0  # Below this ln F, F and the density are about to underflow.
_LOG_UNSEEN = np.log(1e-9)  # So small a share of the lowest values may be wrong without a warning.
_TOO_REMOTE = (
    "n is so small that this Maximum needs more of the variable's lower tail than can be "
    "computed: its low values, mean and std are doubtful, though its upper tail is right"
)
# The moments' grid in u widens only for a long tail. Φ(−35) is 1e-268, so n has room to divide it.
_REACHES, _SPACING = (8, 16, 35), 0.01
# Tuned: the integrand at the grid's end, over its peak, at which to stop, or to give up.
_NEGLIGIBLE, _DIVERGENT = 1e-9, 1e-3


@dataclass(frozen=True, init=False)
class Maximum(ByLogCdf):
    r"""The largest of n independent repeats of a variable X, such as a year's greatest load.

    .. math:: F(x) = F_X(x)^n

    The power is taken in logarithms, so both tails keep their digits. The mean and std are
    integrated when first asked for, and are infinite if the integral has not settled where the
    tail can no longer be computed. A gap in X's range can shift them by 0.2 % of its width.
    The maximum of a discrete variable is returned as a :class:`Discrete`.

    Parameters
    ----------
    variable
        A variable, a scipy.stats distribution or a number.
    n
        The number of repeats. It must be positive, and need not be whole: 1 / 50 turns the
        greatest load of 50 years into that of one year, if the years are independent.

    Warns
    -----
    AccuracyWarning
        If a small n reaches farther into the lower tail of X than can be computed.

    References
    ----------
    Coles (2001), chapter 3.

    Examples
    --------
    >>> lifetime = fiab.Maximum(fiab.Gumbel(100, 20), 50)
    >>> print(f"{lifetime.mean:.1f} {lifetime.std:.1f}")
    161.0 20.0
    >>> print(f"{fiab.Maximum(fiab.Normal(0, 1), 1000).sf(10):.4e}")  # 1 − F¹⁰⁰⁰ would give 0
    7.6199e-21
    """

    variable: Variable
    n: Values

    def __new__(cls, variable: Any, n: ArrayLike) -> Any:
        variable = as_variable("variable", variable, single=False)
        n = check.positive("n", n)
        # Every method must know a discrete variable for one: it has no gradient, and is summed.
        if isinstance(variable, Discrete):
            return _discrete_maximum(variable, n)
        if np.ndim(n):
            _require_broadcast(variable, n)
        if isinstance(variable, Maximum):
            variable, n = variable.variable, variable.n * n
        maximum = super().__new__(cls)
        object.__setattr__(maximum, "variable", variable)
        object.__setattr__(maximum, "n", n)
        return maximum

    def __getnewargs__(self) -> tuple[Variable, Values]:
        return self.variable, self.n

    def _log_cdf(self, x: ArrayLike) -> Values:
        return self.n * log_ndtr(self.variable.to_standard(x))

    def _quantile(self, log_cdf: Values) -> Values:
        u = ndtri_exp(log_cdf / self.n)
        x = self.variable.from_standard(u)
        remote = (u < -UNDERFLOW_U) & (log_cdf > _LOG_UNSEEN)
        if np.any(remote) and np.any(remote & ~maps_to(self.variable, x, u)):
            # No harm is done if X has already reached its lower bound, as a gamma variable has.
            bound, last, median = map(self.variable.from_standard, (-np.inf, -UNDERFLOW_U, 0.0))
            if np.any(last - bound > 1e-9 * (median - last)):
                warn(_TOO_REMOTE)
        return x

    def from_standard(self, u: ArrayLike) -> Values:
        return self._quantile(log_ndtr(u))

    @np.errstate(all="ignore")
    def pdf(self, x: ArrayLike) -> Values:
        log_cdf = self._log_cdf(x)
        if getattr(self.variable, "discrete", False):  # one of scipy's, too wide to be listed
            step = _step(log_cdf, self._log_cdf(np.subtract(x, 1)))
            return check.unwrap(np.where(self.variable.pdf(x) > 0, step, 0.0))
        log_parent = log_cdf / self.n
        # The density is F times the slope of ln F, and that slope is n f_X / F_X.
        slope = self.n * self.variable.pdf(x) / np.exp(log_parent)
        underflows = (log_parent < _LOG_TINY) & (np.exp(log_cdf) > 0)
        if np.any(underflows):  # as they do for a small n, where F itself is not small
            step = np.where(underflows, 1e-5, np.nan)
            run = self._quantile(log_cdf + step) - self._quantile(log_cdf - step)
            slope = np.where(underflows, 2 * step / run, slope)
        return check.unwrap(np.where(np.exp(log_cdf) == 0, 0.0, np.exp(log_cdf) * slope))

    @cached_property
    def mean(self) -> Values:
        median = self.from_standard(0.0)
        return check.unwrap(median + self._moment(median, 1))

    @cached_property
    def std(self) -> Values:
        return check.unwrap(np.sqrt(self._moment(self.mean, 2)))

    @np.errstate(all="ignore")
    def _moment(self, centre: Values, power: int) -> Array:
        """E[(X − centre)^power], by the trapezoid rule in standard space."""
        for reach in _REACHES:
            u = np.arange(-reach, reach, _SPACING).reshape((-1,) + (1,) * np.ndim(centre))
            x = self.from_standard(u)
            # Nearer in, a value that does not map back has only been rounded to a bound.
            resolved = (np.abs(u) < 6) | maps_to(self, x, u)
            terms = np.where(resolved, (x - centre) ** power * normal_density(u), 0)
            largest = np.abs(terms).max(axis=0)
            if np.all(np.abs(terms[[0, -1]]) <= _NEGLIGIBLE * largest):
                break
        outermost = np.array([resolved.argmax(axis=0), -1 - resolved[::-1].argmax(axis=0)])
        ends = np.take_along_axis(terms, outermost, axis=0)
        beyond = np.where(np.abs(ends) <= _DIVERGENT * largest, 0, ends * np.inf)
        return _SPACING * terms.sum(axis=0) + beyond.sum(axis=0)


def _require_broadcast(variable: Variable, n: Values) -> None:
    shape = np.shape(variable.from_standard(0.0))
    try:
        np.broadcast_shapes(shape, n.shape)
    except ValueError:
        raise ValueError(
            f"n has the shape {n.shape}, which does not fit the variable's parameters, {shape}"
        ) from None


def _step(log_cdf: Array, log_cdf_before: Array) -> Array:
    """The rise of F at a discrete value, written so that nothing cancels."""
    return np.exp(log_cdf) * -np.expm1(log_cdf_before - log_cdf)


def _discrete_maximum(variable: Discrete, n: Values) -> Discrete:
    if np.ndim(n):
        raise ValueError("n must be a single number when the variable is discrete")
    log_cdf = n * log_ndtr(variable.to_standard(variable.values))
    # scipy's distributions are listed only until their probabilities fall below 1e-100.
    if variable.probabilities[0] < 1e-100 and log_cdf[0] > _LOG_UNSEEN:
        warn(_TOO_REMOTE)
    return Discrete(variable.values, _step(log_cdf, np.r_[-np.inf, log_cdf[:-1]]))
