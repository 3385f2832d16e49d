"""The continuous distributions, each given by its mean and scatter or by its own parameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gamma, gammaln, log_ndtr, ndtr, ndtri_exp, xlogy, zeta

from fiab import _checks as check
from fiab._checks import Values
from fiab.probability.variable import ByLogCdf, ByTransform, Variable

# Infinities are the right answer at the ends of a support.
_at_the_ends = np.errstate(divide="ignore", over="ignore", invalid="ignore")


def normal_density(u: ArrayLike) -> Values:
    return np.exp(-0.5 * np.square(u)) / np.sqrt(2 * np.pi)


@_at_the_ends
def _log_normal_cdf(u: ArrayLike) -> Values:
    """ln Φ(u). scipy's is slower on long arrays, so there it is kept for the tails.

    Both thresholds are tuned for speed, and change only the last digits.
    """
    u = np.asarray(u, dtype=float)
    if u.size < 2000:
        return log_ndtr(u)
    values = np.log(ndtr(u))
    far = np.nonzero(np.abs(u) > 2.5)
    values[far] = log_ndtr(u[far])
    return values


def _standard_deviation(mean: Values, std: ArrayLike | None, cov: ArrayLike | None) -> Values:
    if (std is None) == (cov is None):
        raise ValueError("give either std or cov, and not both")
    name, given = ("std", std) if cov is None else ("cov", cov)
    spread = check.finite(name, given)
    check.require(name, spread, spread > 0, "be positive (a constant is a plain number)")
    if cov is None:
        return spread
    check.require("mean", mean, mean != 0, "not be zero when cov is given (give std instead)")
    return spread * abs(mean)


def _by_parameters(usual: dict[str, ArrayLike | None], **own: ArrayLike | None) -> bool:
    """Whether a distribution's `own` parameters were given, in place of the `usual` ones."""
    given = {name for name, value in (usual | own).items() if value is not None}
    if given.isdisjoint(own):
        return False
    if given != own.keys():
        raise ValueError(
            f"give either {' and '.join(own)} alone, or {' and '.join(list(usual)[:2])}; "
            f"got {', '.join(sorted(given))}"
        )
    return True


@dataclass(frozen=True, init=False)
class Normal(ByTransform):
    """The normal distribution, F(x) = Φ((x − mean) / std).

    Parameters
    ----------
    mean, std, cov
        The mean, with either the standard deviation or the c.o.v., std / abs(mean).

    Examples
    --------
    >>> fiab.Normal(-1, cov=0.1)
    Normal(mean=-1.0, std=0.1)
    """

    mean: Values
    std: Values

    def __init__(
        self, mean: ArrayLike, std: ArrayLike | None = None, *, cov: ArrayLike | None = None
    ) -> None:
        mean = check.finite("mean", mean)
        self._set(mean=mean, std=_standard_deviation(mean, std, cov))

    def pdf(self, x: ArrayLike) -> Values:
        return normal_density(self.to_standard(x)) / self.std

    def from_standard(self, u: ArrayLike) -> Values:
        return np.multiply(u, self.std) + self.mean

    def to_standard(self, x: ArrayLike) -> Values:
        return np.subtract(x, self.mean) / self.std


@dataclass(frozen=True, init=False)
class Lognormal(ByTransform):
    """The lognormal distribution, given by the mean and std (or cov) of X, not of ln X.

    ln X is normal with ``sigma_ln`` = √ln(1 + cov²) and ``mu_ln`` = ln(mean) − sigma_ln² / 2.

    Parameters
    ----------
    mean, std, cov
        The mean, with either the standard deviation or the c.o.v., std / abs(mean).
    mu_ln, sigma_ln
        The mean and standard deviation of ln X, in place of those.

    Examples
    --------
    >>> strength = fiab.Lognormal(100, 20)
    >>> print(f"{strength.mu_ln:.6f} {strength.sigma_ln:.6f}")
    4.585560 0.198042
    """

    mean: Values
    std: Values
    mu_ln: Values
    sigma_ln: Values

    def __init__(
        self,
        mean: ArrayLike | None = None,
        std: ArrayLike | None = None,
        *,
        cov: ArrayLike | None = None,
        mu_ln: ArrayLike | None = None,
        sigma_ln: ArrayLike | None = None,
    ) -> None:
        if _by_parameters({"mean": mean, "std": std, "cov": cov}, mu_ln=mu_ln, sigma_ln=sigma_ln):
            self._set(mu_ln=check.finite("mu_ln", mu_ln))
            self._set(sigma_ln=check.positive("sigma_ln", sigma_ln))
            self._set(mean=np.exp(self.mu_ln + self.sigma_ln**2 / 2))
            self._set(std=self.mean * np.sqrt(np.expm1(self.sigma_ln**2)))
            return
        mean = check.positive("mean", mean)
        self._set(mean=mean, std=_standard_deviation(mean, std, cov))
        variance_ln = np.log1p(self.cov**2)
        self._set(mu_ln=np.log(self.mean) - variance_ln / 2, sigma_ln=np.sqrt(variance_ln))

    @_at_the_ends
    def pdf(self, x: ArrayLike) -> Values:
        density = normal_density(self.to_standard(x)) / np.multiply(x, self.sigma_ln)
        return check.unwrap(np.where(np.less_equal(x, 0), 0.0, density))

    def from_standard(self, u: ArrayLike) -> Values:
        return np.exp(np.multiply(u, self.sigma_ln) + self.mu_ln)

    @_at_the_ends
    def to_standard(self, x: ArrayLike) -> Values:
        return (np.log(np.maximum(x, 0)) - self.mu_ln) / self.sigma_ln


@dataclass(frozen=True, init=False)
class Gumbel(ByLogCdf):
    """The Gumbel distribution of maxima, F(x) = exp(−exp(−(x − location) / scale)).

    ``scale`` = std √6 / π and ``location`` = mean − 0.5772 scale.

    Parameters
    ----------
    mean, std, cov
        The mean, with either the standard deviation or the c.o.v., std / abs(mean).
    location, scale
        The parameters of F, in place of those. The location is the mode.

    Examples
    --------
    >>> print(f"{fiab.Gumbel(100, 20).isf(1 / 50):.1f}")  # the 50-year value of a yearly maximum
    151.8
    """

    mean: Values
    std: Values
    location: Values
    scale: Values

    def __init__(
        self,
        mean: ArrayLike | None = None,
        std: ArrayLike | None = None,
        *,
        cov: ArrayLike | None = None,
        location: ArrayLike | None = None,
        scale: ArrayLike | None = None,
    ) -> None:
        if _by_parameters({"mean": mean, "std": std, "cov": cov}, location=location, scale=scale):
            self._set(location=check.finite("location", location))
            self._set(scale=check.positive("scale", scale))
            self._set(mean=self.location + np.euler_gamma * self.scale)
            self._set(std=self.scale * np.pi / np.sqrt(6))
            return
        mean = check.finite("mean", mean)
        self._set(mean=mean, std=_standard_deviation(mean, std, cov))
        self._set(scale=self.std * np.sqrt(6) / np.pi)
        self._set(location=self.mean - np.euler_gamma * self.scale)

    @_at_the_ends
    def _log_cdf(self, x: ArrayLike) -> Values:
        return -np.exp(np.subtract(self.location, x) / self.scale)

    def pdf(self, x: ArrayLike) -> Values:
        log_cdf = np.maximum(self._log_cdf(x), -1e3)
        return -log_cdf * np.exp(log_cdf) / self.scale

    @_at_the_ends
    def from_standard(self, u: ArrayLike) -> Values:
        return self.location - self.scale * np.log(-_log_normal_cdf(u))


def _log_second_moment(inverse_shape: Values) -> Values:
    """ln(1 + cov²) of a Weibull variable: ln Γ(1 + 2t) − 2 ln Γ(1 + t), t = 1 / shape."""
    t = np.asarray(inverse_shape)
    order = np.arange(2, 9)
    # The two logarithms cancel for small t, where their Taylor series takes over.
    series = (-t[..., None]) ** order @ (zeta(order) * (2.0**order - 2) / order)
    return np.where(t < 3e-3, series, gammaln(1 + 2 * t) - 2 * gammaln(1 + t))


def _weibull_shape(cov: Values) -> Values:
    """Newton's method in logarithms, where the relation is almost a straight line."""
    target = np.log1p(np.square(cov))
    t = np.sqrt(6 * target) / np.pi  # 1 / shape, from the first term of the series
    for _ in range(10):
        moment = _log_second_moment(t)
        slope = np.clip(2 * t * (digamma(1 + 2 * t) - digamma(1 + t)) / moment, 1, 2)
        t = t * (target / moment) ** (1 / slope)
    return 1 / t


@dataclass(frozen=True, init=False)
class Weibull(Variable):
    """The two-parameter Weibull distribution, F(x) = 1 − exp(−(x / scale)^shape), x ≥ 0.

    Its mean is scale Γ(1 + 1 / shape). For a time to failure, `sf` is the reliability function.

    Parameters
    ----------
    mean, std, cov
        The mean, with either the standard deviation or the c.o.v., std / abs(mean).
    shape, scale
        The parameters of F, in place of those.

    Examples
    --------
    >>> strength = fiab.Weibull(100, 10)
    >>> print(f"{strength.shape:.2f} {strength.scale:.1f}")
    12.15 104.3
    """

    mean: Values
    std: Values
    shape: Values
    scale: Values

    def __init__(
        self,
        mean: ArrayLike | None = None,
        std: ArrayLike | None = None,
        *,
        cov: ArrayLike | None = None,
        shape: ArrayLike | None = None,
        scale: ArrayLike | None = None,
    ) -> None:
        if _by_parameters({"mean": mean, "std": std, "cov": cov}, shape=shape, scale=scale):
            self._set(shape=check.positive("shape", shape), scale=check.positive("scale", scale))
            self._set(mean=self.scale * gamma(1 + 1 / self.shape))
            self._set(std=self.mean * np.sqrt(np.expm1(_log_second_moment(1 / self.shape))))
            return
        mean = check.positive("mean", mean)
        self._set(mean=mean, std=_standard_deviation(mean, std, cov))
        self._set(shape=_weibull_shape(self.cov))
        self._set(scale=self.mean / gamma(1 + 1 / self.shape))

    @staticmethod
    def from_shape_scale(shape: ArrayLike, scale: ArrayLike) -> "Weibull":
        """The same as ``Weibull(shape=shape, scale=scale)``.

        Parameters
        ----------
        shape, scale
            The parameters of F.

        Returns
        -------
        Weibull
            The variable.
        """
        return Weibull(shape=shape, scale=scale)

    @staticmethod
    def from_alpha_beta(alpha: ArrayLike, beta: ArrayLike) -> "Weibull":
        """The Weibull variable with F(t) = 1 − exp(−α t^β).

        Parameters
        ----------
        alpha, beta
            The parameters of that F.

        Returns
        -------
        Weibull
            The variable, of shape β and scale α^(−1/β).
        """
        shape = check.positive("beta", beta)
        return Weibull.from_shape_scale(shape, check.positive("alpha", alpha) ** (-1 / shape))

    @_at_the_ends
    def hazard(self, x: ArrayLike) -> Values:
        """The failure rate of what has survived to x.

        Parameters
        ----------
        x
            Values of the variable.

        Returns
        -------
        float or array
            pdf / sf = (shape / scale) (x / scale)^(shape − 1).
        """
        rate = self.shape / self.scale * np.exp(xlogy(self.shape - 1, np.divide(x, self.scale)))
        return check.unwrap(np.where(np.less(x, 0), 0.0, rate))

    @_at_the_ends
    def _log_sf(self, x: ArrayLike) -> Values:
        return -((np.maximum(x, 0) / self.scale) ** self.shape)

    @_at_the_ends
    def pdf(self, x: ArrayLike) -> Values:
        log_density = xlogy(self.shape - 1, np.divide(x, self.scale)) + self._log_sf(x)
        density = self.shape / self.scale * np.exp(log_density)
        return check.unwrap(np.where(np.less(x, 0) | np.isinf(x), 0.0, density))

    def cdf(self, x: ArrayLike) -> Values:
        return -np.expm1(self._log_sf(x))

    def sf(self, x: ArrayLike) -> Values:
        return np.exp(self._log_sf(x))

    def from_standard(self, u: ArrayLike) -> Values:
        return self.scale * (-_log_normal_cdf(np.negative(u))) ** (1 / self.shape)

    def to_standard(self, x: ArrayLike) -> Values:
        return -ndtri_exp(self._log_sf(x))


class Exponential(Weibull):
    """The exponential distribution, F(x) = 1 − exp(−x / mean): a Weibull of shape 1.

    Parameters
    ----------
    mean, rate
        Either the mean, or the rate 1 / mean.

    Examples
    --------
    >>> print(f"{fiab.Exponential(1).sf(50):.5e}")
    1.92875e-22
    """

    def __init__(self, mean: ArrayLike | None = None, *, rate: ArrayLike | None = None) -> None:
        if _by_parameters({"mean": mean}, rate=rate):
            mean = 1 / check.positive("rate", rate)
        mean = check.positive("mean", mean)
        self._set(mean=mean, std=mean, shape=1.0, scale=mean)


class Rayleigh(Weibull):
    """The Rayleigh distribution, F(x) = 1 − exp(−π x² / (4 mean²)): a Weibull of shape 2.

    Parameters
    ----------
    mean, sigma
        Either the mean, or the mode: the sigma of F(x) = 1 − exp(−x² / (2 sigma²)).

    Examples
    --------
    >>> print(f"{fiab.Rayleigh(10).cov:.4f}")
    0.5227
    """

    def __init__(self, mean: ArrayLike | None = None, *, sigma: ArrayLike | None = None) -> None:
        if _by_parameters({"mean": mean}, sigma=sigma):
            mean = check.positive("sigma", sigma) * np.sqrt(np.pi / 2)
        self._set(mean=check.positive("mean", mean), shape=2.0)
        self._set(std=self.mean * np.sqrt(4 / np.pi - 1), scale=self.mean * 2 / np.sqrt(np.pi))


@dataclass(frozen=True, init=False)
class Uniform(Variable):
    """The uniform distribution between `low` and `high`; std = (high − low) / √12.

    Parameters
    ----------
    low, high
        The ends.
    mean, std
        The mean and standard deviation, in place of those.

    Examples
    --------
    >>> print(fiab.Uniform(2, 6).cdf(3))
    0.25
    """

    low: Values
    high: Values

    def __init__(
        self,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        *,
        mean: ArrayLike | None = None,
        std: ArrayLike | None = None,
    ) -> None:
        if _by_parameters({"low": low, "high": high}, mean=mean, std=std):
            centre, half_width = check.finite("mean", mean), np.sqrt(3) * check.positive("std", std)
            low, high = centre - half_width, centre + half_width
        self._set(low=check.finite("low", low), high=check.finite("high", high))
        check.require("high", self.high, self.high > self.low, "be greater than low")
        self._set(mean=(self.low + self.high) / 2, std=self._width / np.sqrt(12))

    @property
    def _width(self) -> Values:
        return self.high - self.low

    def pdf(self, x: ArrayLike) -> Values:
        return (np.greater_equal(x, self.low) & np.less_equal(x, self.high)) / self._width

    def cdf(self, x: ArrayLike) -> Values:
        return np.clip(np.subtract(x, self.low) / self._width, 0, 1)

    def sf(self, x: ArrayLike) -> Values:
        return np.clip(np.subtract(self.high, x) / self._width, 0, 1)

    def from_standard(self, u: ArrayLike) -> Values:
        inset = self._width * ndtr(-np.abs(u))
        return check.unwrap(np.where(np.less(u, 0), self.low + inset, self.high - inset))
