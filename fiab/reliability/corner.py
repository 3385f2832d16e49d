"""The design point of a failure region that ends in a corner, as a parallel system's does.

Gradient steps zigzag across a corner. This search keeps every tangent plane that it meets, and
goes to the nearest point behind all of them: the supporting-hyperplane method.
"""

import numpy as np
import scipy

from fiab._checks import Array
from fiab.reliability.problem import StandardLimitState
from fiab.reliability.search import Found


def _nearest_behind(normals: Array, distances: Array) -> Array:
    """The least-norm u with normals · u ≥ distances, through its non-negative dual."""
    system, target = np.vstack([normals.T, distances]), np.r_[np.zeros(normals.shape[1]), 1]
    residual = system @ scipy.optimize.nnls(system, target)[0] - target
    return -residual[:-1] / residual[-1]


def _way_out(g: StandardLimitState, inside: Array, outside: Array) -> Array:
    for _ in range(8):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if g.fails(middle[None])[0] else (inside, middle)
    return outside


@np.errstate(divide="ignore", invalid="ignore")
def search_corner(g: StandardLimitState, inside: Array, tolerance: float, step: float) -> Found:
    """Search from a failed point, the origin being safe."""
    u, normals, distances = np.zeros(g.dimension), [], []
    path, gradient, converged = [inside[None]], np.zeros(g.dimension), False
    for _ in range(min(10 + 2 * g.dimension, 40)):
        edge = _way_out(g, inside, u)
        values = g(edge + step * np.vstack([0 * edge, np.eye(g.dimension)]), strict=False)
        gradient = (values[1:] - values[0]) / step
        steepness = np.linalg.norm(gradient)
        if not 0 < steepness < np.inf:
            break
        normals.append(-gradient / steepness)
        distances.append((values[0] - gradient @ edge) / steepness)
        u = _nearest_behind(np.array(normals), np.array(distances))
        if not np.linalg.norm(u) < 2 * np.linalg.norm(inside):
            break
        path.append(u[None])
        if converged := bool(abs(g(u[None], strict=False)[0]) < tolerance * steepness):
            break
    # One plane alone is no corner: it has only touched the surface somewhere.
    converged &= len(normals) > 1
    return Found(path[-1], gradient[None], path[-1], np.array([converged]), path)
