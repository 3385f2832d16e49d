"""Bisection and finite differences, for a function that is best called on many points at once."""

from collections.abc import Callable

import numpy as np

from fiab._checks import Array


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
    shifts = np.vstack([axes, axes[i] + axes[j]])
    ahead, behind = np.split(f(np.vstack([x + shifts, x - shifts])), 2)
    bends = ahead - 2 * centre + behind
    hessian = np.diag(bends[:n])
    hessian[i, j] = hessian[j, i] = (bends[n:] - bends[i] - bends[j]) / 2
    return (ahead - behind)[:n] / 2, hessian


def norm(vectors: Array) -> Array:
    """The length of a vector, or of each row of an array."""
    return np.sqrt(np.vecdot(vectors, vectors))
