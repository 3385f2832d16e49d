"""Several variables together, and the map between physical and standard normal space."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array, Seed, Values
from fiab._signature import Function, match_arguments
from fiab.probability.adapters import as_variable, is_constant
from fiab.probability.correlation import (
    Correlation,
    as_pairs,
    correlation_matrix,
    normal_correlation,
    pearson_from_normal,
    pearson_matrix,
    square_root,
)
from fiab.probability.variable import Variable


@dataclass(frozen=True)
class Conditional:
    """A variable whose distribution depends on variables or constants listed before it.

    A chain of these is Rosenblatt's transform, uᵢ = Φ⁻¹(F(xᵢ | x₁, …, xᵢ₋₁)).

    Parameters
    ----------
    distribution
        Takes earlier variables by name, as arrays, and returns a continuous distribution.

    References
    ----------
    Rosenblatt (1952).

    Examples
    --------
    >>> sea = fiab.JointDistribution({
    ...     "height": fiab.Rayleigh(2),
    ...     "period": fiab.Conditional(lambda height: fiab.Normal(4 + height, 0.5)),
    ... })
    >>> print(sea.to_standard({"height": 3, "period": 8})[1])
    2.0
    """

    distribution: Function


class JointDistribution:
    """Named variables with their dependence, and their transform to independent N(0, 1).

    Correlated variables follow Nataf's model: z = L u and xᵢ = Fᵢ⁻¹(Φ(zᵢ)), where L Lᵀ is
    the correlation of z that gives x the correlation asked for.

    Parameters
    ----------
    variables
        Name to variable, scipy.stats distribution, :class:`Conditional` or number.
    correlation
        Pair of names to their correlation; or a matrix, in the order of the random variables; or
        a DataFrame, whose labels name them.
    correlation_kind
        "pearson" for the usual correlation of the variables themselves; "spearman" or "kendall"
        for that of their ranks, with ρ₀ = 2 sin(πρ / 6) or sin(πτ / 2); "normal" for that of z, ρ₀.

    Attributes
    ----------
    names
        The random variables, in the order of the axes of standard space.
    constants
        The entries that are plain numbers.
    pearson, normal_correlation
        The correlation matrices of x and of z, in the order of `names`.

    References
    ----------
    Liu and Der Kiureghian (1986), for Nataf's model. Its integral is summed here as a series, in
    :mod:`fiab.probability.correlation`.

    Examples
    --------
    >>> X = fiab.Lognormal(1, cov=1)
    >>> pair = fiab.JointDistribution({"a": X, "b": X}, {("a", "b"): 0.995})
    >>> print(f"{pair.normal_correlation[0, 1]:.6f}")
    0.996389
    """

    def __init__(
        self,
        variables: Mapping[str, Any],
        correlation: Correlation = None,
        *,
        correlation_kind: str = "pearson",
    ) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(n, str) for n in variables):
            raise ValueError("variables must map names to variables, as in {'R': Normal(5, 1)}")
        self._order = tuple(variables)
        self._constants: dict[str, Any] = {}
        self._random: dict[str, Any] = {}
        self._parents: dict[str, dict[str, str]] = {}
        for position, (name, value) in enumerate(variables.items()):
            if is_constant(value):
                check.finite(name, value, flags=True)
                self._constants[name] = np.asarray(value).item()
            elif isinstance(value, Conditional):
                label = f"the distribution of {name}, which sees only the entries before it,"
                earlier = self._order[:position]
                self._parents[name] = match_arguments(value.distribution, earlier, label)
                self._random[name] = value
            else:
                self._random[name] = as_variable(name, value)
        self.names: tuple[str, ...] = tuple(self._random)
        pairs = as_pairs(correlation, self.names, self._order)
        if correlation_kind == "pearson":
            given = self.pearson = pearson_matrix(self.names, pairs)
        else:
            given = correlation_matrix(self.names, pairs)
        for name in self._parents:
            if np.count_nonzero(given[self.names.index(name)]) > 1:
                raise ValueError(f"{name} is Conditional: put its dependence in its distribution")
        self.normal_correlation = normal_correlation(self._random, given, correlation_kind)
        self._correlated = np.count_nonzero(given) > len(self.names)
        self._factor = square_root(
            self.normal_correlation, "the normal-space (Nataf) correlation matrix that results"
        )
        given.flags.writeable = self.normal_correlation.flags.writeable = False
        refuse_mixing(self, {})

    @cached_property
    def pearson(self) -> Array:
        # Worked out only on demand: a variable with no variance has ranks, but none of this.
        matrix = pearson_from_normal(self._random, self.normal_correlation)
        matrix.flags.writeable = False
        return matrix

    def __repr__(self) -> str:
        return f"JointDistribution({self._random | self._constants})"

    @property
    def constants(self) -> Mapping[str, float]:
        return MappingProxyType(self._constants)

    def _given(self, name: str, known: Mapping[str, Any]) -> Variable:
        if name not in self._parents:
            return self._random[name]
        parents = {keyword: known[parent] for keyword, parent in self._parents[name].items()}
        try:
            return as_variable(name, self._random[name].distribution(**parents), single=False)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"the distribution of {name}, given arrays of {', '.join(parents)}, failed: {error}"
            ) from error

    def from_standard(self, u: ArrayLike, /, **constants: ArrayLike) -> dict[str, Values]:
        """Map points of standard space to physical values.

        Parameters
        ----------
        u
            Points, of shape (..., len(names)).
        **constants
            Values in place of those of some constants.

        Returns
        -------
        dict
            The values of every variable and constant, by name.
        """
        for name in constants:
            check.choice("a keyword", name, self._constants)
        z = np.asarray(u, dtype=float)
        if z.shape[-1:] != (len(self.names),):
            raise ValueError(f"u must have {len(self.names)} entries on its last axis: {z.shape}")
        z = z.transpose(-1, *range(z.ndim - 1))
        if self._correlated:
            z = (self._factor @ z.reshape(len(z), -1)).reshape(z.shape)  # z = L u
        x = self._constants | constants
        for name, row in zip(self.names, z, strict=True):
            x[name] = self._given(name, x).from_standard(row)  # xᵢ = Fᵢ⁻¹(Φ(zᵢ))
        return {name: x[name] for name in self._order}

    def to_standard(self, x: Mapping[str, ArrayLike]) -> Array:
        """Map physical values to points of standard space.

        Parameters
        ----------
        x
            The values of every random variable, by name.

        Returns
        -------
        array
            Points, of shape (..., len(names)).
        """
        if missing := [name for name in self.names if name not in x]:
            raise ValueError(f"the point lacks a value for {', '.join(missing)}")
        known = self._constants | {name: check.finite(name, x[name]) for name in self.names}
        rows = [self._given(name, known).to_standard(known[name]) for name in self.names]
        z = np.stack(np.broadcast_arrays(*rows), axis=-1)
        return z @ np.linalg.pinv(self._factor).T if self._correlated else z

    def sample(self, n: int, rng: Seed = None) -> dict[str, Values]:
        """Draw joint values.

        Parameters
        ----------
        n
            How many.
        rng
            A seed or a Generator.

        Returns
        -------
        dict
            By name, an array for each random variable and a number for each constant.
        """
        shape = (len(self.names), check.count("n", n))
        return self.from_standard(np.random.default_rng(rng).standard_normal(shape).T)


def marginals(joint: JointDistribution) -> dict[str, Any]:
    """Each random variable's own distribution, or its Conditional."""
    return joint._random


def given_medians(joint: JointDistribution) -> dict[str, Any]:
    """Each random variable's distribution. A Conditional's is the one at the origin, if any."""
    if joint._parents:
        with suppress(ValueError):  # A sweep may replace the constant that is at fault.
            medians = joint.from_standard(np.zeros(len(joint.names)))
            return {name: joint._given(name, medians) for name in joint.names}
    return joint._random


def steepest_directions(joint: JointDistribution) -> Array:
    """In row i, the unit vector of standard space along which variable i rises fastest."""
    return joint._factor


def gradient_by_variable(joint: JointDistribution, gradient: Array) -> Array:
    """A gradient in u as one in z, each of whose axes belongs to a single variable."""
    return np.linalg.lstsq(joint._factor.T, gradient)[0] if joint._correlated else gradient


def moments(joint: JointDistribution, method: str) -> tuple[Array, Array]:
    """The means and standard deviations, for a method that uses nothing else."""
    for name, variable in joint._random.items():
        if name in joint._parents or not np.isfinite([variable.mean, variable.std]).all():
            raise ValueError(f"{method} needs a known, finite mean and std, which {name} lacks")
    variables = joint._random.values()
    return np.array([v.mean for v in variables]), np.array([v.std for v in variables])


def refuse_mixing(joint: JointDistribution, swept: Mapping[str, Array]) -> None:
    """A Conditional with `np.max([a, b])` would give every sample the largest of them all."""
    if not joint._parents:
        return
    constants = {name: x[np.linspace(0, len(x) - 1, 8).astype(int)] for name, x in swept.items()}
    u = np.random.default_rng(0).standard_normal((8, len(joint.names)))
    try:
        together = joint.from_standard(u, **constants)
        alone = [
            joint.from_standard(u[[i]], **{n: x[[i]] for n, x in constants.items()})
            for i in range(8)
        ]
    except ValueError:  # An analysis reports this, if it ever goes there.
        return
    for name in joint._parents:
        values = np.concatenate([x[name] for x in alone])
        if not np.allclose(
            together[name], values, rtol=1e-14, atol=1e-7 * np.ptp(values), equal_nan=True
        ):
            raise ValueError(
                f"the distribution of {name} mixes the samples of its arguments, which are "
                "arrays: use np.maximum(a, b) and a + b in place of np.max and np.sum"
            )
