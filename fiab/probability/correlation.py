"""Pearson correlations, and Nataf's translation of them into normal space."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import scipy

from fiab import _checks as check
from fiab._checks import Array
from fiab.probability.distributions import Normal, normal_density
from fiab.probability.variable import Discrete, Variable

Correlation: TypeAlias = Mapping[tuple[str, str], float] | None


def correlation_matrix(names: Sequence[str], correlation: Correlation) -> Array:
    """The Pearson matrix of `names` from a mapping of pairs; a pair left out is uncorrelated."""
    matrix = np.eye(len(names))
    if correlation is None:
        return matrix
    example = "as in {('R', 'S'): 0.3}"
    if not isinstance(correlation, Mapping):
        raise ValueError(f"correlation must map pairs of names to numbers, {example}")
    for pair, value in correlation.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(f"correlation keys must be two different names, {example}: {pair!r}")
        for name in pair:
            if name not in names:
                raise ValueError(
                    f"correlation names {name!r}, which is not one of the random variables "
                    f"({', '.join(names)})"
                )
        label = f"the correlation of {pair[0]} and {pair[1]}"
        rho = check.finite(label, value)
        check.require(label, rho, abs(rho) <= 1, "lie between -1 and 1")
        if correlation.get((pair[1], pair[0]), rho) != rho:
            raise ValueError(f"{label} is given twice, with different values")
        i, j = names.index(pair[0]), names.index(pair[1])
        matrix[i, j] = matrix[j, i] = rho
    square_root(matrix, "the Pearson correlation matrix that was given")
    return matrix


def square_root(matrix: Array, description: str) -> Array:
    """A factor L with L Lᵀ = matrix: Cholesky's, unless some correlation is perfect."""
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -1e-10:
        raise ValueError(
            f"{description} is not positive definite (smallest eigenvalue {eigenvalues[0]:.3g}): "
            "these correlations cannot all hold at once, so weaken or remove some"
        )
    return vectors * np.sqrt(np.maximum(eigenvalues, 0))


def _hermite_coefficients(variable: Variable) -> Array:
    """E[X hₖ(U)] / std for k = 1, 2, …, where hₖ are the orthonormal Hermite polynomials."""
    if isinstance(variable, Normal):
        return np.ones(1)
    if isinstance(variable, Discrete):
        # Integration by parts leaves a sum over the jumps. It decays slowly, hence more terms.
        nodes, terms = variable.to_standard(variable.values[:-1]), 5000
        weights = np.diff(variable.values) * normal_density(nodes)
    else:
        (nodes, spacing), terms = np.linspace(-14, 14, 2801, retstep=True), 100
        deviations = variable.from_standard(nodes) - variable.mean
        # Some scipy distributions cannot be inverted this far out, where the weight is nil.
        weights = np.where(np.isfinite(deviations), deviations, 0) * normal_density(nodes) * spacing
    previous, current, sums = np.zeros_like(weights), weights, np.empty(terms + 1)
    for k in range(terms + 1):
        sums[k] = current.sum()
        previous, current = current, (nodes * current - np.sqrt(k) * previous) / np.sqrt(k + 1)
    if isinstance(variable, Discrete):
        return sums[:-1] / np.sqrt(np.arange(1, terms + 1)) / variable.std
    return sums[1:] / variable.std


def _solve_pair(first: Array, second: Array, pearson: float, label: str) -> float:
    """Invert Mehler's series, pearson = Σ aₖ bₖ ρ₀ᵏ, for the normal-space ρ₀."""
    products = np.array([a * b for a, b in zip(first, second, strict=False)])
    powers = np.arange(1, len(products) + 1)

    def physical(rho: float) -> float:
        return float(products @ rho**powers)

    low, high = physical(-1.0), physical(1.0)
    if not low - 1e-9 <= pearson <= high + 1e-9:
        raise ValueError(
            f"{label} is {pearson:g}, which their distributions cannot have: "
            f"the attainable range is from {low:.4g} to {high:.4g}"
        )
    if not low < pearson < high:
        return float(np.sign(pearson))
    return scipy.optimize.brentq(lambda rho: physical(rho) - pearson, -1, 1, xtol=1e-14)


def normal_correlation(variables: Mapping[str, Variable], pearson: Array) -> Array:
    """The correlation of the underlying normals that gives the variables this Pearson matrix."""
    names = list(variables)
    pairs = np.argwhere(np.triu(pearson, 1))
    coefficients = {}
    for index in np.unique(pairs):
        variable = variables[names[index]]
        if not 0 < variable.std < np.inf:
            raise ValueError(f"{names[index]} needs a finite, non-zero std to be correlated")
        coefficients[index] = _hermite_coefficients(variable)
    matrix = np.eye(len(names))
    for i, j in pairs:
        label = f"the correlation of {names[i]} and {names[j]}"
        rho = _solve_pair(coefficients[i], coefficients[j], pearson[i, j], label)
        matrix[i, j] = matrix[j, i] = rho
    return matrix
