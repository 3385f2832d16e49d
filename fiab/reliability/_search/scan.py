"""Points of standard space that are chosen with no help from the slope of g.

The rules and their numbers are our own, tuned on the problems in the tests.
"""

from collections.abc import Callable

import numpy as np

from fiab._checks import Array
from fiab._numerics import bisect, norm

SKEW_LENGTH = 0.2
_GOLDEN_SECTION = (np.sqrt(5) - 1) / 2  # The fractions of its multiples never repeat.
_HALVINGS = 5  # to 3 % of the ray: near enough to start a search or a chain
_BEHIND = 0.95  # times β. A point this far along α counts as behind the tangent plane.


def skew_shifts(dimension: int) -> Array:
    """Two short vectors whose entries all differ in size, the second with alternate signs.

    Searches start from the first, since symmetry would hold one from the origin on a saddle.
    Tests use both: two effects may cancel along one of them, but not along the other too.
    """
    entries = 0.4 + np.arange(1, dimension + 1) * _GOLDEN_SECTION % 1
    shift = SKEW_LENGTH * entries / np.linalg.norm(entries)
    return np.array([shift, shift * (-1.0) ** np.arange(dimension)])


def wide_scales(beta: float) -> Array:
    """Three scales s of N(0, s² I). The last puts at least Φ(−2) = 2 % beyond a plane at β + 1."""
    return np.linspace(1, max(beta + 1, 3) / 2, 4)[1:]


def scan(dimension: int, beta: float, n: int, generator: np.random.Generator) -> Array:
    """n widely spread points, half of them at the widest scale."""
    scales = np.resize(wide_scales(beta)[[0, 1, 2, 2]], n)
    return scales[:, None] * generator.standard_normal((n, dimension))


def bisect_to_surface(is_across: Callable[[Array], Array], points: Array) -> Array:
    """Move each point along its ray toward the origin, keeping it just across g = 0."""
    origin, whole = np.zeros((len(points), 1)), np.ones((len(points), 1))
    _, share = bisect(lambda share: is_across(share * points)[:, None], origin, whole, _HALVINGS)
    return share * points


def behind_a_plane(points: Array, design_points: Array) -> Array:
    """Whether each point lies behind the tangent plane at one of the design points."""
    return np.any(points @ design_points.T > _BEHIND * norm(design_points) ** 2, axis=-1)


def most_unlike(points: Array, known: Array, count: int) -> Array:
    """Indices of points whose directions differ most from the known ones and from each other."""
    directions = points / norm(points)[:, None]
    likeness = np.max(directions @ known.T / np.maximum(norm(known), 1e-9), axis=1, initial=-1)
    chosen = []
    for _ in range(min(count, len(points))):
        chosen.append(np.argmin(likeness))
        likeness = np.maximum(likeness, directions @ directions[chosen[-1]])
        likeness[chosen] = np.inf
    return np.array(chosen, dtype=int)
