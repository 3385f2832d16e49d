"""A smooth, costly function of many close points, from a few of its values."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from fiab._checks import Array

_NODES = 24
_BLOCK = 8192
_ROUNDING = 2e-14  # relative noise in the function's own values


def _axis(x: Array) -> tuple[Array, Array, Callable[[slice, int], Array]]:
    """Chebyshev nodes over the range of x, the map from values to coefficients, and the basis."""
    centre, half = (x.max() + x.min()) / 2, (x.max() - x.min()) / 2
    if not half:
        return np.array([centre]), np.ones((1, 1)), lambda block, size: np.ones((1, 1))
    nodes = chebyshev.chebpts1(_NODES)
    to_coefficients = np.linalg.inv(chebyshev.chebvander(nodes, _NODES - 1))

    def basis(block: slice, size: int) -> Array:
        return chebyshev.chebvander((x[block] - centre) / half, size - 1).T

    return centre + half * nodes, to_coefficients, basis


def tabulated(
    function: Callable[[Array, Array], Array], x: Array, y: Array, tolerance: float
) -> Array | None:
    """function(x, y) by Chebyshev interpolation, or None if that misses the tolerance.

    x and y are flat arrays of one length, or single numbers.
    """
    (x_nodes, from_x, x_basis), (y_nodes, from_y, y_basis) = _axis(x), _axis(y)
    values = function(x_nodes[:, None], y_nodes)
    coefficients = from_x @ values @ from_y.T
    matters = np.abs(coefficients) > max(tolerance / 10, _ROUNDING * np.abs(values).max())
    rows, columns = np.max(np.argwhere(matters), axis=0, initial=0) + 1
    if max(rows, columns) > _NODES - 4:  # The coefficients have not died away.
        return None
    result = np.empty(max(x.size, y.size))
    for start in range(0, len(result), _BLOCK):
        block = slice(start, start + _BLOCK)
        by_y = coefficients[:rows, :columns].T @ x_basis(block, rows)
        result[block] = np.sum(by_y * y_basis(block, columns), axis=0)
    return result
