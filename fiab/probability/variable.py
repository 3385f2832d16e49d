"""What every random variable offers, and the adapters for numbers and scipy distributions."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from fiab import _checks as check
from fiab._checks import Array, Seed, Values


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
        """The density at x; for a discrete variable, the probability of x."""

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Values:
        """P(X ≤ x)."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> Values:
        """P(X > x), without the rounding of 1 − cdf."""

    @abstractmethod
    def from_standard(self, u: ArrayLike) -> Values:
        """The value x whose cdf is Φ(u)."""

    def to_standard(self, x: ArrayLike) -> Values:
        """The isoprobabilistic transform, u = Φ⁻¹(cdf(x))."""
        below = self.cdf(x)
        return check.unwrap(np.where(below < 0.5, ndtri(below), -ndtri(self.sf(x))))

    def ppf(self, p: ArrayLike) -> Values:
        """The value with probability p below it."""
        return self.from_standard(ndtri(check.probability("p", p)))

    def isf(self, p: ArrayLike) -> Values:
        """The value with probability p above it."""
        return self.from_standard(-ndtri(check.probability("p", p)))

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw n independent values."""
        return self.from_standard(np.random.default_rng(rng).standard_normal(check.count("n", n)))

    def _set(self, **attributes: Any) -> None:
        for name, value in attributes.items():
            object.__setattr__(self, name, check.unwrap(value))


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

    def from_standard(self, u: ArrayLike) -> Values:
        steps = self.to_standard(self.values[:-1])
        return check.unwrap(self.values[np.searchsorted(steps, np.asarray(u))])


class _FromScipy(Variable):
    """A frozen continuous distribution of scipy.stats."""

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen
        self._set(mean=frozen.mean(), std=frozen.std())

    def __repr__(self) -> str:
        return f"scipy.stats.{self._frozen.dist.name}(mean={self.mean}, std={self.std})"

    def pdf(self, x: ArrayLike) -> Values:
        return self._frozen.pdf(x)

    def cdf(self, x: ArrayLike) -> Values:
        return self._frozen.cdf(x)

    def sf(self, x: ArrayLike) -> Values:
        return self._frozen.sf(x)

    def from_standard(self, u: ArrayLike) -> Values:
        u = np.asarray(u)
        tail = ndtr(-np.abs(u))
        # scipy skips NaN, so each point costs one inversion, made from its own tail.
        lower = self._frozen.ppf(np.where(u <= 0, tail, np.nan))
        upper = self._frozen.isf(np.where(u > 0, tail, np.nan))
        return check.unwrap(np.where(u <= 0, lower, upper))


def _discrete_from_scipy(name: str, frozen: Any) -> Discrete:
    if hasattr(frozen.dist, "xk"):
        return Discrete(frozen.dist.xk + frozen.support()[0] - frozen.dist.xk[0], frozen.dist.pk)
    low, high = frozen.support()
    centre, reach = frozen.median(), 16
    while frozen.pmf([centre - reach, centre + reach]).max() > 1e-100:
        reach *= 2
        if reach > 2**21:
            raise ValueError(f"{name} has too many likely values: use a continuous distribution")
    values = np.arange(max(low, centre - reach), min(high, centre + reach) + 1)
    return Discrete(values, frozen.pmf(values))


def is_constant(value: Any) -> bool:
    return isinstance(value, Real) or (isinstance(value, np.ndarray) and value.ndim == 0)


def as_variable(name: str, value: Any, *, single: bool = True) -> Variable:
    """Accept a fiab variable, a frozen scipy.stats distribution or a number."""
    variable: Variable
    if isinstance(value, Variable):
        variable = value
    elif is_constant(value):
        variable = Discrete([check.finite(name, value)])
    elif hasattr(value, "dist") and hasattr(value, "ppf"):
        if np.isnan(value.support()).any():
            raise ValueError(f"{name} has parameters that scipy's {value.dist.name} does not allow")
        discrete = hasattr(value.dist, "pmf")
        variable = _discrete_from_scipy(name, value) if discrete else _FromScipy(value)
    else:
        raise ValueError(
            f"{name} must be a variable such as fiab.Normal(10, 2), a frozen scipy.stats "
            f"distribution such as scipy.stats.gamma(3), or a number; got {value!r:.80}"
        )
    if single and (np.asarray(variable.mean).ndim or np.asarray(variable.std).ndim):
        raise ValueError(f"{name} must have single numbers as its parameters, not arrays")
    return variable
