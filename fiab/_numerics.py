"""Bisection and finite differences, for a function that is best called on many points at once."""

from collections.abc import Callable

import numpy as np

from fiab._checks import Array

_BLOCK = 2**18  # numbers in one batch of shifts: 2 MB. All at once, they would grow as n³.


def bisect(
    is_beyond: Callable[[Array], Array], inner: Array, outer: Array, halvings: int
) -> tuple[Array, Array]:
    """Narrow many brackets at once. `is_beyond` stays false at `inner` and true at `outer`.

    scipy's root finders need the size of a function. Here only its sign may be known.
    """
    for _ in range(halvings):
        middle = (inner + outer) / 2
        beyond = is_beyond(middle)
        inner, outer = np.where(beyond, inner, middle), np.where(beyond, middle, outer)
    return inner, outer


def central_differences(f: Callable[[Array], Array], x: Array | float, shifts: Array) -> Array:
    """[f(x + h) − f(x − h)] / 2 for each row h of `shifts`: about ∇f · h, in one call of f."""
    ahead, behind = np.split(f(np.concatenate([x + shifts, x - shifts])), 2)
    return (ahead - behind) / 2


def quadratic_fit(
    f: Callable[[Array], Array], x: Array, centre: float, axes: Array
) -> tuple[Array, Array]:
    """The gradient ∇f · hᵢ and the Hessian hᵢᵀ ∇²f hⱼ, along the n rows h of `axes`.

    `centre` is f(x). It takes n (n + 1) more values: at ±hᵢ, and at ±(hᵢ + hⱼ).
    """
    n = len(axes)
    i, j = np.tril_indices(n, -1)
    # Each shift is the sum of two rows. For a single axis, the second is a row of zeros.
    rows = np.vstack([axes, np.zeros(np.shape(x))])
    pairs = np.column_stack([np.r_[np.arange(n), i], np.r_[np.full(n, n), j]])
    values = []
    for block in np.array_split(pairs, len(pairs) * np.size(x) // _BLOCK + 1):
        shifts = rows[block].sum(axis=1)
        values.append(np.split(f(np.vstack([x + shifts, x - shifts])), 2))
    ahead, behind = np.hstack(values)
    bends = ahead - 2 * centre + behind
    hessian = np.diag(bends[:n])
    hessian[i, j] = hessian[j, i] = (bends[n:] - bends[i] - bends[j]) / 2
    return (ahead - behind)[:n] / 2, hessian


def norm(vectors: Array) -> Array:
    """The length of a vector, or of each row of an array."""
    return np.sqrt(np.vecdot(vectors, vectors))
