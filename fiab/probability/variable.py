"""What every random variable offers, and the discrete variable."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri, ndtri_exp

from fiab import _checks as check
from fiab._checks import Array, Seed, Values

_ROUNDING = 1e-12  # A sum of probabilities that is this near to p, relatively, is meant to be p.


class Variable(ABC):
    """A random variable. All methods broadcast and keep their precision in both tails.

    Attributes
    ----------
    mean, std
        The mean and standard deviation of the variable itself.
    """

    mean: Values
    std: Values

    @property
    def cov(self) -> Values:
        """The coefficient of variation, std / abs(mean)."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return check.unwrap(self.std / np.abs(self.mean))

    @abstractmethod
    def pdf(self, x: ArrayLike) -> Values:
        """The probability density function.

        Parameters
        ----------
        x
            Values of the variable.

        Returns
        -------
        float or array
            The density at x; for a discrete variable, the probability of x.
        """

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Values:
        """The cumulative distribution function.

        Parameters
        ----------
        x
            Values of the variable.

        Returns
        -------
        float or array
            P(X ≤ x).
        """

    @abstractmethod
    def sf(self, x: ArrayLike) -> Values:
        """The survival function.

        Parameters
        ----------
        x
            Values of the variable.

        Returns
        -------
        float or array
            P(X > x), without the rounding of 1 − cdf.
        """

    @abstractmethod
    def from_standard(self, u: ArrayLike) -> Values:
        """The inverse of the isoprobabilistic transform.

        Parameters
        ----------
        u
            Values of a standard normal variable.

        Returns
        -------
        float or array
            The value x whose cdf is Φ(u).
        """

    def to_standard(self, x: ArrayLike) -> Values:
        """The isoprobabilistic transform.

        Parameters
        ----------
        x
            Values of the variable.

        Returns
        -------
        float or array
            u = Φ⁻¹(cdf(x)).
        """
        below = self.cdf(x)
        return check.unwrap(np.where(below < 0.5, ndtri(below), -ndtri(self.sf(x))))

    def ppf(self, p: ArrayLike) -> Values:
        """The quantile, or inverse of the cdf.

        Parameters
        ----------
        p
            Probabilities.

        Returns
        -------
        float or array
            The value with probability p below it; if discrete, the least whose cdf reaches p.
        """
        return self.from_standard(ndtri(check.probability("p", p)))

    def isf(self, p: ArrayLike) -> Values:
        """The inverse of the survival function.

        Parameters
        ----------
        p
            Probabilities.

        Returns
        -------
        float or array
            The value with probability p above it; if discrete, the least with at most p above it.
        """
        return self.from_standard(-ndtri(check.probability("p", p)))

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw independent values.

        Parameters
        ----------
        n
            How many.
        rng
            A seed or a Generator.

        Returns
        -------
        array
            The n values.
        """
        return self.from_standard(np.random.default_rng(rng).standard_normal(check.count("n", n)))

    def _set(self, **attributes: Any) -> None:
        for name, value in attributes.items():
            object.__setattr__(self, name, check.unwrap(value))


class ByTransform(Variable):
    """A variable that defines `to_standard`, from which both of its tails follow."""

    def cdf(self, x: ArrayLike) -> Values:
        return ndtr(self.to_standard(x))

    def sf(self, x: ArrayLike) -> Values:
        return ndtr(-self.to_standard(x))


class ByLogCdf(Variable):
    """A variable that defines ln F, which keeps the digits of both tails."""

    _log_cdf: Callable[..., Values]

    def cdf(self, x: ArrayLike) -> Values:
        return np.exp(self._log_cdf(x))

    def sf(self, x: ArrayLike) -> Values:
        return -np.expm1(self._log_cdf(x))

    def to_standard(self, x: ArrayLike) -> Values:
        return ndtri_exp(self._log_cdf(x))


@dataclass(frozen=True, init=False, eq=False)
class Discrete(Variable):
    """A variable that takes each of a few values with a given probability.

    Parameters
    ----------
    values
        The possible values. They are stored in rising order, with repeats merged.
    probabilities
        One for each value, summing to 1. All equal if left out.

    Examples
    --------
    >>> die = fiab.Discrete([1, 2, 3, 4, 5, 6])
    >>> print(f"{die.mean:.1f} {die.sf(4):.4f}")
    3.5 0.3333
    """

    values: Array
    probabilities: Array

    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        values = check.finite("values", values, flags=True)
        if probabilities is None:
            probabilities = 1 / max(np.size(values), 1)
        points, masses = check.columns(1, values=values, probabilities=probabilities)
        check.probability("probabilities", masses)
        check.require("probabilities", masses.sum(), abs(masses.sum() - 1) < 1e-9, "sum to 1")
        points, slots = np.unique(points[masses > 0], return_inverse=True)
        masses = np.bincount(slots, masses[masses > 0]) / masses.sum()
        points.flags.writeable = masses.flags.writeable = False
        mean = masses @ points
        std = np.sqrt(masses @ (points - mean) ** 2)
        self._set(values=points, probabilities=masses, mean=mean, std=std)

    def pdf(self, x: ArrayLike) -> Values:
        slot = np.minimum(np.searchsorted(self.values, np.asarray(x)), len(self.values) - 1)
        return check.unwrap(self.probabilities[slot] * (self.values[slot] == x))

    def cdf(self, x: ArrayLike) -> Values:
        below = np.r_[0, np.cumsum(self.probabilities)[:-1], 1]
        return check.unwrap(below[np.searchsorted(self.values, np.asarray(x), side="right")])

    def sf(self, x: ArrayLike) -> Values:
        above = np.r_[1, np.cumsum(self.probabilities[::-1])[-2::-1], 0]
        return check.unwrap(above[np.searchsorted(self.values, np.asarray(x), side="right")])

    @cached_property
    def _steps(self) -> Array:
        return self.to_standard(self.values[:-1])

    def from_standard(self, u: ArrayLike) -> Values:
        return check.unwrap(self.values[np.searchsorted(self._steps, np.asarray(u))])

    def ppf(self, p: ArrayLike) -> Values:
        level = check.probability("p", p)
        reached = np.where(level < 1, level * (1 - _ROUNDING), np.inf)
        return check.unwrap(self.values[np.searchsorted(self.cdf(self.values[:-1]), reached)])

    def isf(self, p: ArrayLike) -> Values:
        allowed = check.probability("p", p) * (1 + _ROUNDING)
        return check.unwrap(self.values[np.searchsorted(-self.sf(self.values[:-1]), -allowed)])
