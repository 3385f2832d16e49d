"""A measured value, and the inputs of a measurement model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fiab import _checks as check
from fiab.probability.adapters import as_variable


@dataclass(frozen=True)
class Measurement:
    """A measured value, with its uncertainty.

    Parameters
    ----------
    value, u
        The best estimate, and its standard uncertainty.
    dof
        The degrees of freedom of `u`: infinite if it is known exactly.

    Examples
    --------
    >>> fiab.Measurement(75.73, 0.03)
    Measurement(value=75.73, u=0.03, dof=inf)
    """

    value: float
    u: float
    dof: float = math.inf

    def __post_init__(self) -> None:
        dof = self.dof if self.dof == math.inf else check.positive("dof", self.dof)
        fields = {"value": check.finite("value", self.value), "u": check.non_negative("u", self.u)}
        for name, number in (fields | {"dof": dof}).items():
            if np.ndim(number):
                raise ValueError(f"{name} must be a single number; see Measurement.from_readings")
            object.__setattr__(self, name, number)

    @classmethod
    def from_readings(cls, readings: ArrayLike) -> "Measurement":
        """A type A evaluation: the mean of n readings, with u = s / √n and n − 1 dof.

        Parameters
        ----------
        readings
            At least two. Masked ones are left out.

        Returns
        -------
        Measurement
            The mean, with its uncertainty.

        References
        ----------
        JCGM (2008), the guide.

        Examples
        --------
        >>> fiab.Measurement.from_readings([9, 11])
        Measurement(value=10.0, u=1.0, dof=1.0)
        """
        values = check.sample("readings", readings, 2, flags=True)
        return cls(values.mean(), values.std(ddof=1) / np.sqrt(len(values)), len(values) - 1)


def as_measurement(name: str, given: Any) -> Measurement:
    """Accept a Measurement, a number, or a variable, which stands for its mean and std."""
    if isinstance(given, Measurement):
        return given
    variable = as_variable(name, given)
    if not np.isfinite([variable.mean, variable.std]).all():
        raise ValueError(f"{name} must have a finite mean and std")
    return Measurement(variable.mean, variable.std)


def as_measurements(inputs: Mapping[str, Any]) -> dict[str, Measurement]:
    if not isinstance(inputs, Mapping) or not inputs:
        raise ValueError("inputs must map names to inputs, as in {'x': Measurement(5, 0.1)}")
    return {name: as_measurement(name, given) for name, given in inputs.items()}


def coverage_factor(dof: float = math.inf, coverage: float = 0.95) -> float:
    """The k for which value ± k u has this coverage probability: Student's t quantile.

    Parameters
    ----------
    dof
        The degrees of freedom of u. A fraction is rounded down, as the GUM does.
    coverage
        The probability within the interval.

    Returns
    -------
    float
        The coverage factor k.

    References
    ----------
    JCGM (2008), the guide.

    Examples
    --------
    >>> print(f"{fiab.coverage_factor():.2f} {fiab.coverage_factor(16.7, 0.99):.2f}")
    1.96 2.92
    """
    tail = (1 - check.probability("coverage", coverage, ends=False)) / 2
    if dof != math.inf and (dof := check.positive("dof", dof)) > 1:
        dof = math.floor(dof + 1e-9)
    return -float(stdtrit(dof, tail))
