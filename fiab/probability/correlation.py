"""Correlations as sources give them, and their translation into normal space.

Nataf's model needs the correlation ρ₀ of two standard normals that gives the variables themselves
the correlation ρ. That relation is a double integral. If each variable is expanded in Hermite
polynomials of its normal, with coefficients aₖ and bₖ, it becomes Mehler's series:

    ρ = Σₖ aₖ bₖ ρ₀ᵏ

The coefficients take one single integral for each variable, and the series is solved for ρ₀.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array
from fiab._errors import warn
from fiab.probability.distributions import Normal, normal_density
from fiab.probability.variable import Discrete, Variable

Pairs: TypeAlias = Mapping[tuple[str, str], float]
Correlation: TypeAlias = Pairs | ArrayLike | None

_MOST_JUMPS = 10_000  # A staircase with more is integrated as if it were smooth.
_TERMS, _TERMS_FOR_JUMPS = 100, 5000  # Tuned. A staircase's coefficients decay slowly.
_LEAST_VARIANCE, _MOST_VARIANCE = 0.75, 1.01  # Tuned: the shares of it that a series may give.
_GRID = np.linspace(-14, 14, 2801, retstep=True)  # with its spacing; φ(14) is 1e-43

# The normal-space correlation that gives a coefficient of each kind, whatever the distributions.
_TO_NORMAL = {
    "normal": lambda rho: rho,
    "spearman": lambda rho: 2 * np.sin(np.pi * rho / 6),
    "kendall": lambda tau: np.sin(np.pi * tau / 2),
}


def as_pairs(correlation: Correlation, *orders: Sequence[str]) -> dict[tuple[str, str], float]:
    """Accept pairs, a DataFrame with names, or a matrix in the first of `orders` that fits it."""
    if correlation is None or isinstance(correlation, Mapping):
        return dict(correlation or {})
    matrix = np.asarray(check.finite("correlation", correlation))
    names = next((order for order in orders if matrix.shape == (len(order),) * 2), None)
    columns = list(getattr(correlation, "columns", []))
    rows = list(getattr(correlation, "index", [])) if columns else []
    if any(isinstance(name, str) for name in columns):
        names = columns
        if any(isinstance(name, str) for name in rows) and set(rows) != set(columns):
            raise ValueError("the rows and the columns of correlation must have the same names")
        if set(rows) == set(columns):
            matrix = matrix[[rows.index(name) for name in columns]]
    if names is None or matrix.shape != (len(names),) * 2:
        raise ValueError(
            "correlation must map pairs of names to numbers, or be a square matrix with a row for "
            f"each of {', '.join(orders[0])}; got shape {matrix.shape}"
        )
    if not np.allclose(matrix.diagonal(), 1, rtol=0, atol=1e-6):
        raise ValueError("a correlation matrix has ones on its diagonal: is this a covariance?")
    if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-6):
        raise ValueError("a correlation matrix must be symmetric: fill in both of its halves")
    return {(names[i], names[j]): float(matrix[i, j]) for i, j in np.argwhere(np.triu(matrix, 1))}


def correlation_matrix(names: Sequence[str], correlation: Pairs | None) -> Array:
    """The matrix of `names` from a mapping of pairs; a pair left out is uncorrelated."""
    matrix = np.eye(len(names))
    for (first, second), rho in check_pairs(names, correlation or {}).items():
        i, j = names.index(first), names.index(second)
        matrix[i, j] = matrix[j, i] = rho
    return matrix


def check_pairs(names: Sequence[str], correlation: Pairs) -> Pairs:
    example = "as in {('R', 'S'): 0.3}"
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
    return correlation


def pearson_matrix(names: Sequence[str], correlation: Pairs | None) -> Array:
    """`correlation_matrix`, checked to be one that variables can have."""
    matrix = correlation_matrix(names, correlation)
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
    if isinstance(variable, Discrete) and len(variable.values) <= _MOST_JUMPS:
        # Integration by parts leaves a sum over the jumps: E[X hₖ] = E[X′ hₖ₋₁] / √k.
        u = variable.to_standard(variable.values[:-1])
        sums = _hermite_sums(u, np.diff(variable.values) * normal_density(u), _TERMS_FOR_JUMPS)
        return sums / np.sqrt(np.arange(1, _TERMS_FOR_JUMPS + 1)) / variable.std
    u, spacing = _GRID
    deviations = variable.from_standard(u) - variable.mean
    # Some scipy distributions cannot be inverted this far out, where the weight is nil.
    weights = np.where(np.isfinite(deviations), deviations, 0) * normal_density(u) * spacing
    return _hermite_sums(u, weights, _TERMS + 1)[1:] / variable.std


def _hermite_sums(u: Array, weights: Array, terms: int) -> Array:
    """Σ w hₖ(u) for k = 0, 1, …, by the recurrence √(k + 1) hₖ₊₁ = u hₖ − √k hₖ₋₁."""
    previous, current = np.zeros_like(weights), weights
    sums = np.empty(terms)
    for k in range(terms):
        sums[k] = current.sum()
        previous, current = current, (u * current - np.sqrt(k) * previous) / np.sqrt(k + 1)
    return sums


def _mehler(first: Array, second: Array, rho: float) -> float:
    """Pearson's correlation at the normal-space ρ₀, by Mehler's series: Σ aₖ bₖ ρ₀ᵏ."""
    terms = min(len(first), len(second))
    return float((first[:terms] * second[:terms]) @ rho ** np.arange(1, terms + 1))


def _solve_pair(first: Array, second: Array, pearson: float, label: str) -> float:
    """Invert Mehler's series for ρ₀."""
    physical = partial(_mehler, first, second)
    low, high = physical(-1.0), physical(1.0)
    if not low - 1e-9 <= pearson <= high + 1e-9:
        raise ValueError(
            f"{label} is {pearson:g}, which their distributions cannot have: "
            f"the attainable range is from {low:.4g} to {high:.4g}"
        )
    if not low < pearson < high:
        return float(np.sign(pearson))
    return scipy.optimize.brentq(lambda rho: physical(rho) - pearson, -1, 1, xtol=1e-14)


def _translate(
    variables: Mapping[str, Variable],
    given: Array,
    rule: Callable[[Array, Array, float, str], float],
) -> Array:
    """Apply a rule, of two variables' Hermite coefficients, to each correlated pair."""
    names = list(variables)
    pairs = np.argwhere(np.triu(given, 1))
    coefficients = {}
    for index in np.unique(pairs):
        variable = variables[names[index]]
        if not 0 < variable.std < np.inf:
            raise ValueError(
                f"{names[index]} needs a finite, non-zero std for a Pearson correlation"
            )
        a = coefficients[index] = _hermite_coefficients(variable)
        # The squares sum to 1, less what the last terms and a very heavy tail leave out.
        doubt = f"the quantiles of {names[index]} give {a @ a:.3g} times the variance it states"
        if not a @ a < _MOST_VARIANCE:
            raise ValueError(f'{doubt}: correlate its ranks, with correlation_kind="spearman"')
        if a @ a < _LEAST_VARIANCE:
            warn(f"{doubt}, so samples will not show its Pearson correlation")
    matrix = np.eye(len(names))
    for i, j in pairs:
        label = f"the correlation of {names[i]} and {names[j]}"
        matrix[i, j] = matrix[j, i] = rule(coefficients[i], coefficients[j], given[i, j], label)
    return matrix


def pearson_from_normal(variables: Mapping[str, Variable], normal: Array) -> Array:
    return _translate(variables, normal, lambda a, b, rho, _: _mehler(a, b, rho))


def normal_correlation(variables: Mapping[str, Variable], given: Array, kind: str) -> Array:
    """The correlation of the underlying normals that gives the variables this matrix."""
    check.choice("correlation_kind", kind, ("pearson", *_TO_NORMAL))
    if kind == "pearson":
        return _translate(variables, given, _solve_pair)
    for (name, variable), row in zip(variables.items(), given, strict=True):
        if kind != "normal" and isinstance(variable, Discrete) and np.count_nonzero(row) > 1:
            raise ValueError(
                f"{name} is discrete, so its ranks are tied: give another kind of correlation"
            )
    return np.where(np.abs(given) == 1, given, _TO_NORMAL[kind](given))
