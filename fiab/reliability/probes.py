"""Points of standard space that test a design point, or look for another.

A search only follows the slope of g, so these are what keeps it from a wrong answer in silence.
The rules and their numbers are our own, tuned on the problems in the tests. Like the search, they
work on many design points at once, one in each row.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fiab._checks import Array
from fiab.reliability.search import Surface, dot, forward_gradient, norm, two_shifts

ABOUT_AS_NEAR = 1.15  # times β. At β = 3 a mode that far out adds a fifth to pf.
MOST_LEADS = 3
_SLOPE_STEP = 0.1
_IDLE_PROBES = 32


def wide_scales(beta: float) -> Array:
    """Scales of N(0, s² I). The last puts about 2 % of samples beyond a plane at β + 1."""
    return np.linspace(1, max(beta + 1, 3) / 2, 4)[1:]


def scan(dimension: int, beta: float, n: int, generator: np.random.Generator) -> Array:
    """Widely spread points. They need no help from g's slope to land in a failure region."""
    scales = np.resize(wide_scales(beta)[[0, 1, 2, 2]], n)
    return scales[:, None] * generator.standard_normal((n, dimension))


def pull_in(is_across: Callable[[Array], Array], points: Array) -> Array:
    """Bisect along each point's ray from the origin, keeping it across the surface."""
    low, high = np.zeros(len(points)), np.ones(len(points))
    for _ in range(5):
        middle = (low + high) / 2
        across = is_across(middle[:, None] * points)
        low, high = np.where(across, low, middle), np.where(across, middle, high)
    return high[:, None] * points


@dataclass(frozen=True)
class Probed:
    """What the probes showed of each design point.

    Attributes
    ----------
    flat
        The surface keeps to its tangent plane.
    rough
        The gradient does not hold over a longer step, as when a solver rounds its output.
    untypical
        With many variables, typical points lie far out, and here on the other side of g = 0.
    leads, lead_rows
        Points just across the surface that may belong to another mode, and whose they are.
    """

    flat: Array
    rough: Array
    untypical: Array
    leads: Array
    lead_rows: Array


def probe(
    g: Surface, u: Array, gradients: Array, first_gradients: Array, sides: Array, step: float
) -> Probed:
    """Test the design points u with some 2n + 10 calls each. `sides` is g's sign at the origin."""
    size, n = u.shape
    patterns = two_shifts(n) / 0.2
    steepness = norm(gradients)
    normals = gradients / steepness[:, None]
    along = patterns - (normals @ patterns.T)[..., None] * normals[:, None]
    along /= np.maximum(norm(along), 1e-6)[..., None]
    shifts = _SLOPE_STEP * patterns
    groups = [
        u[:, None] + along * [[2], [-2]],
        u[:, None] + shifts,
        u[:, None] - shifts,
        np.broadcast_to(
            np.random.default_rng(0).standard_normal((5 * (n > 8), n)), (size, 5 * (n > 8), n)
        ),
        _elsewhere(u, -sides[:, None] * normals, first_gradients),
    ]
    points = np.concatenate(groups, axis=1)
    values = g(points.reshape(-1, n), np.repeat(np.arange(size), points.shape[1])).reshape(size, -1)
    ends = np.cumsum([group.shape[1] for group in groups[:-1]])
    on_plane, ahead, behind, typical, elsewhere = np.split(values, ends, axis=1)

    with np.errstate(invalid="ignore"):
        misfit = np.abs((ahead - behind) / 2 - gradients @ shifts.T).max(axis=1)
    rows, columns = np.nonzero(sides[:, None] * elsewhere < 0)
    leads, rows = _leads(g, groups[-1][rows, columns], rows, u, sides, step)
    return Probed(
        flat=np.abs(on_plane).max(axis=1) < 0.01 * steepness,
        rough=misfit > 0.02 * steepness * np.abs(shifts).max(),
        untypical=(np.sum(sides[:, None] * typical < 0, axis=1) >= 2) & (norm(u) > 2),
        leads=leads,
        lead_rows=rows,
    )


def _elsewhere(u: Array, outward: Array, first_gradients: Array) -> Array:
    """Points on the origin's side of the tangent plane: two mirror images, and the axes."""
    n, beta = u.shape[1], norm(u)[:, None, None]
    first = first_gradients / np.maximum(norm(first_gradients), 1e-300)[:, None]
    mirrors = np.stack([-u, 2 * dot(u, first)[:, None] * first - u], axis=1)
    # A plane at the distance β cuts some axis within √n β. Few models make sense much beyond 3 β.
    near = ABOUT_AS_NEAR * beta
    diagonal = np.ones(n) / np.sqrt(n)  # for a mode that is a sum of many variables
    directions = np.vstack([np.eye(n), diagonal])
    axes = np.minimum(min(np.sqrt(n), 3) * near, near + 8) * np.vstack([directions, -directions])
    points = np.concatenate(
        [ABOUT_AS_NEAR * mirrors, axes, beta * _among_idle(outward == 0)], axis=1
    )
    excess = np.maximum(dot(points, outward[:, None])[..., None] - 0.8 * beta, 0)
    return points - excess * outward[:, None]


def _among_idle(idle: Array) -> Array:
    """Points from 0.5 to 1.5 out, in the variables that this mode ignores: another may use them."""
    count = _IDLE_PROBES if np.any(idle.sum(axis=1) > 1) else 0  # One alone has its axis.
    points = idle[:, None] * np.random.default_rng(0).standard_normal((count, idle.shape[1]))
    return points * (np.linspace(0.5, 1.5, count) / np.maximum(norm(points), 1e-300))[..., None]


def _leads(
    g: Surface, across: Array, rows: Array, u: Array, sides: Array, step: float
) -> tuple[Array, Array]:
    """Of the probes that crossed the surface, those that its mere curvature does not explain."""
    if not len(rows):
        return across, rows
    points = pull_in(lambda trial: sides[rows] * g(trial, rows) < 0, across)
    order = np.lexsort([norm(points), rows])
    rank = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
    nearest = order[rank < 2 * MOST_LEADS]
    points, rows = points[nearest], rows[nearest]
    with np.errstate(divide="ignore", invalid="ignore"):
        values = g(points, rows)
        gradients = forward_gradient(g, points, values, rows, step)
        plane = np.abs(values - dot(gradients, points)) / norm(gradients)
        beta = norm(u[rows])
        cosine = -sides[rows] * dot(gradients, u[rows]) / (norm(gradients) * beta)
    # One surface that bends round the origin turns gradually, and keeps its tangents beyond β.
    same_mode = (cosine > 0.95) | ((cosine > 0.8) & (plane > beta))
    far = norm(points) > 1.05 * ABOUT_AS_NEAR * beta
    explained = far & (same_mode | (plane > ABOUT_AS_NEAR * beta))
    return points[~explained], rows[~explained]
