"""A few more calls of g that test a design point, or meet another mode.

A search only follows the slope of g, so these are what keeps it from a wrong answer in silence.
The rules and all their numbers are our own, tuned on the problems in the tests. Like the search,
they work on many design points at once, one in each row.
"""

from dataclasses import dataclass

import numpy as np
from numpy import vecdot

from fiab._checks import Array
from fiab._numerics import norm
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.hlrf import Surface, gradient
from fiab.reliability._search.rare_loads import with_rare_loads
from fiab.reliability._search.scan import SKEW_LENGTH, bisect_to_surface, skew_shifts

ABOUT_AS_NEAR = 1.15  # times β. At β = 3 a mode that far out adds a fifth to pf.
FAR = 1.05 * ABOUT_AS_NEAR  # the same, for a point that bisection has left a little beyond g = 0
MOST_LEADS = 3
_FLAT = 0.01  # the distance of g = 0 from its tangent plane, two stds along that
_SLOPE_STEP, _SLOPE_MISFIT = 0.1, 0.02
_MANY_VARIABLES, _TYPICAL_POINTS = 8, 5
_IDLE_PROBES = 32
_SHORT_OF_PLANE = 0.8  # times β. No probe for another mode goes farther along α.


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
    undefined
        g was undefined at some probe.
    leads, lead_rows
        Points just across the surface that may belong to another mode, and whose they are.
    """

    flat: Array
    rough: Array
    untypical: Array
    undefined: Array
    leads: Array
    lead_rows: Array


@np.errstate(divide="ignore", invalid="ignore")
def probe(
    g: StandardLimitState,
    u: Array,
    gradients: Array,
    first_gradients: Array,
    g_0: Array,
    step: float,
) -> Probed:
    """Test the design points u with some 2n + 10 calls each. `g_0` is g at the origin."""
    size, n = u.shape
    sides = np.where(g_0 < 0, -1, 1)
    steepness = norm(gradients)
    normals = gradients / steepness[:, None]
    directions = skew_shifts(n) / SKEW_LENGTH
    tangents = directions - (normals @ directions.T)[..., None] * normals[:, None]
    tangents /= np.maximum(norm(tangents), 1e-6)[..., None]
    tangents[vecdot(tangents[:, 0], tangents[:, 1]) > 0, 1] *= -1  # one to each side of u
    shifts = _SLOPE_STEP * directions
    samples = np.random.default_rng(0).standard_normal(
        (_TYPICAL_POINTS if n > _MANY_VARIABLES else 0, n)
    )

    # All the probes go to g in one call. Each group's shape is (design points, probes, n).
    groups = [
        u[:, None] + 2 * tangents,
        u[:, None] + shifts,
        u[:, None] - shifts,
        np.tile(samples, (size, 1, 1)),
        _toward_other_modes(u, -sides[:, None] * normals, first_gradients),
    ]
    points = np.concatenate(groups, axis=1)
    values = g.surface(points.reshape(-1, n), np.repeat(np.arange(size), points.shape[1]))
    ends = np.cumsum([group.shape[1] for group in groups[:-1]])
    on_plane, ahead, behind, typical, elsewhere = np.split(values.reshape(size, -1), ends, axis=1)

    misfit = np.abs((ahead - behind) / 2 - gradients @ shifts.T).max(axis=1)
    rows, columns = np.nonzero(sides[:, None] * elsewhere < 0)
    slopes, shares = sides * np.fmax(steepness, norm(first_gradients)), elsewhere / g_0[:, None]
    hidden, hidden_rows = with_rare_loads(g, u, slopes, groups[-1], shares)
    across = np.vstack([groups[-1][rows, columns], hidden])
    on_arc = np.arange(len(across)) >= len(rows)
    leads, rows = _leads(g.surface, across, np.r_[rows, hidden_rows], on_arc, u, sides, step)
    return Probed(
        flat=np.abs(on_plane).max(axis=1) < _FLAT * steepness,
        rough=misfit > _SLOPE_MISFIT * steepness * np.abs(shifts).max(),
        # From β = 2, two samples in five cross a plane less than once in a hundred times.
        untypical=(np.sum(sides[:, None] * typical < 0, axis=1) >= 2) & (norm(u) > 2),
        undefined=np.isnan(values.reshape(size, -1).sum(axis=1)),
        leads=leads,
        lead_rows=rows,
    )


def _toward_other_modes(u: Array, outward: Array, first_gradients: Array) -> Array:
    """Points where another mode would show, all on the origin's side of the tangent plane."""
    n, beta = u.shape[1], norm(u)[:, None, None]
    # A symmetric g has a twin of u*, mirrored in the origin or in the line of the first slope.
    first = first_gradients / np.maximum(norm(first_gradients), 1e-300)[:, None]
    mirrors = ABOUT_AS_NEAR * np.stack([-u, 2 * vecdot(u, first)[:, None] * first - u], axis=1)
    # A plane at the distance β cuts some axis within √n β. Few models make sense much beyond 3 β.
    near = ABOUT_AS_NEAR * beta
    diagonal = np.ones(n) / np.sqrt(n)  # for a mode that is a sum of many variables
    directions = np.vstack([np.eye(n), diagonal])
    axes = np.minimum(min(np.sqrt(n), 3) * near, near + 8) * np.vstack([directions, -directions])

    points = np.concatenate([mirrors, axes, beta * _among_idle(outward == 0)], axis=1)
    excess = np.maximum(vecdot(points, outward[:, None])[..., None] - _SHORT_OF_PLANE * beta, 0)
    return points - excess * outward[:, None]


def _among_idle(idle: Array) -> Array:
    """Points from 0.5 to 1.5 out, in the variables that this mode ignores: another may use them."""
    count = _IDLE_PROBES if np.any(idle.sum(axis=1) > 1) else 0  # One alone has its axis.
    points = idle[:, None] * np.random.default_rng(0).standard_normal((count, idle.shape[1]))
    return points * (np.linspace(0.5, 1.5, count) / np.maximum(norm(points), 1e-300))[..., None]


def _leads(
    surface: Surface, across: Array, rows: Array, on_arc: Array, u: Array, sides: Array, step: float
) -> tuple[Array, Array]:
    """Of the probes that crossed the surface, those that its mere curvature does not explain."""
    if not len(rows):
        return across, rows
    points = bisect_to_surface(lambda trial: sides[rows] * surface(trial, rows) < 0, across)
    # A gradient costs n calls, so only each design point's nearest few get one.
    order = np.lexsort([norm(points), rows])
    rank = np.arange(len(rows)) - np.searchsorted(rows[order], rows[order])
    nearest = order[rank < 2 * MOST_LEADS]
    points, rows = points[nearest], rows[nearest]
    g = surface(points, rows)
    grad_g = gradient(surface, points, g, rows, step)

    beta = norm(u[rows])
    tangent_distance = np.abs(g - vecdot(grad_g, points)) / norm(grad_g)
    cosine = -sides[rows] * vecdot(grad_g, u[rows]) / (norm(grad_g) * beta)
    # One surface that bends round the origin turns gradually, and keeps its tangents beyond β.
    bends = (cosine > 0.8) & (tangent_distance > beta)
    harmless = (cosine > 0.95) | bends | (tangent_distance > ABOUT_AS_NEAR * beta)
    # An arc runs so close to u* that it meets even a mild bend.
    explained = (harmless & (norm(points) > FAR * beta)) | (bends & on_arc[nearest])
    return points[~explained], rows[~explained]
