"""The search for the point of g = 0 nearest to the origin, for many searches at once.

Each step solves a quadratic model of the problem. The first is the Hasofer–Lind–Rackwitz–Fiessler
step; later ones learn the surface's curvature (damped BFGS). A line search on the merit function
|u|²/2 + c |g| keeps the iteration from cycling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fiab._checks import Array

# Takes points (one in each row) and the search that each belongs to; NaN where g is undefined.
Surface = Callable[[Array, Array], Array]

TOLERANCE, STEP, ITERATIONS = 5e-4, 1e-5, 100
_LONGEST_STEP = 5.0
_REACH = 1e6  # A search this far out is chasing a surface that is not there.


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """Where one search ended, in standard space.

    Attributes
    ----------
    side
        The sign of g at the origin.
    members
        The limit states that are zero there, each with the weight by which its gradient enters
        `gradient`. There are several only at a corner of a system.
    crowded
        Another member of the system is zero there, or nearly.
    flat
        The surface was seen to keep to its tangent plane.
    """

    u: Array
    gradient: Array
    first_gradient: Array
    path: Array
    side: int
    members: tuple[tuple[Any, float], ...]
    tolerance: float
    step: float
    crowded: bool = False
    flat: bool = False

    @property
    def distance(self) -> float:
        return float(norm(self.u))

    @property
    def beta(self) -> float:
        return self.side * self.distance

    @property
    def alpha(self) -> Array:
        return self.u / self.beta if self.distance > 1e-3 else -self.gradient / norm(self.gradient)

    @property
    def smooth(self) -> bool:
        """Whether the gradient points along α, as it must on a smooth surface."""
        alignment = -self.alpha @ self.gradient / norm(self.gradient)
        return len(self.members) == 1 and bool(alignment > min(0.999, 1 - self.tolerance))


@dataclass(frozen=True)
class Found:
    """One row for each search."""

    points: Array
    gradients: Array
    first_gradients: Array
    converged: Array
    path: list[Array]

    def design_point(
        self, row: int, g: Any, side: int, tolerance: float, step: float
    ) -> DesignPoint | None:
        if not self.converged[row]:
            return None
        path = np.array([points[row] for points in self.path])
        rows = self.points[row], self.gradients[row], self.first_gradients[row]
        return DesignPoint(*rows, path, side, ((g, 1.0),), tolerance, step)


def dot(a: Array, b: Array) -> Array:
    return np.vecdot(a, b)


def norm(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def near_origin(dimension: int) -> Array:
    """A start on no axis or diagonal: symmetry would hold the search on a saddle."""
    offsets = 0.4 + np.arange(1, dimension + 1) * (np.sqrt(5) - 1) / 2 % 1
    return 0.2 * offsets / np.linalg.norm(offsets)


def two_shifts(dimension: int) -> Array:
    """`near_origin`, and the same with alternate signs: two effects may cancel in one, not both."""
    return near_origin(dimension) * np.array([np.ones(dimension), (-1.0) ** np.arange(dimension)])


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("ijk,ik->ij", matrices, vectors)


def forward_gradient(g: Surface, u: Array, values: Array, rows: Array, step: float) -> Array:
    dimension = u.shape[1]
    shifted = (u[:, None, :] + step * np.eye(dimension)).reshape(-1, dimension)
    return (g(shifted, np.repeat(rows, dimension)).reshape(u.shape) - values[:, None]) / step


def _learn_curvature(inverse: Array, moved: Array, change: Array) -> Array:
    """The BFGS update of the inverse Hessian, damped so that it stays positive definite."""
    mapped = _times(inverse, change)
    expected, seen = dot(change, mapped), dot(change, moved)
    blend = np.where(seen < 0.2 * expected, 0.8 * expected / (expected - seen), 1.0)[:, None]
    damped = blend * moved + (1 - blend) * mapped
    # Along a direction of negative curvature (a saddle) the plain step already leads away.
    weight = np.where((seen > 0) & (expected > 0), 1 / dot(change, damped), 0.0)[:, None]
    half = weight * ((1 + weight * expected[:, None]) / 2 * damped - mapped)
    update = half[:, :, None] * damped[:, None, :]
    update[~np.isfinite(update)] = 0
    return inverse + update + update.transpose(0, 2, 1)


def _line_search(
    g: Surface, u: Array, values: Array, step: Array, normal: Array, penalty: Array, rows: Array
) -> tuple[Array, Array, Array]:
    """Shorten each step until the merit falls: the new points, their g, and which moved."""
    merit = dot(u, u) / 2 + penalty * np.abs(values)
    slope = dot(u, step) - penalty * np.abs(values)
    fraction = np.minimum(1, np.maximum(_LONGEST_STEP, norm(u)) / norm(step))
    u, values, pending = u.copy(), values.copy(), np.arange(len(u))

    def accept(trial: Array) -> tuple[Array, Array]:
        found = g(trial, rows[pending])
        reached = dot(trial, trial) / 2 + penalty[pending] * np.abs(found)
        good = reached <= merit[pending] + 1e-4 * fraction[pending] * slope[pending]
        u[pending[good]], values[pending[good]] = trial[good], found[good]
        return ~good, found

    for attempt in range(25):
        trial = u[pending] + fraction[pending, None] * step[pending]
        rejected, found = accept(trial)
        pending = pending[rejected]
        if attempt == 0 and len(pending):
            # A good step along a curved surface leaves it: return to g = 0 before giving up.
            back = np.nan_to_num(found[rejected, None] * normal[pending], posinf=0, neginf=0)
            back *= np.minimum(1, 1 / norm(back))[:, None]
            pending = pending[accept(trial[rejected] - back)[0]]
        if not len(pending):
            break
        fraction[pending] /= 2
    moved = np.ones(len(u), dtype=bool)
    moved[pending] = False
    return u, values, moved


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def search(
    g: Surface, starts: Array, values: Array, *, tolerance: float, step: float, iterations: int
) -> Found:
    """Search from each row of `starts`, where g has the given `values`."""
    size, dimension = starts.shape
    points, gradients = starts.copy(), np.zeros_like(starts)
    converged, path = np.zeros(size, dtype=bool), [starts]
    rows: Array = np.arange(size)
    u = starts
    inverse: Array = np.broadcast_to(np.eye(dimension), (size, dimension, dimension))
    gradient: Array = forward_gradient(g, u, values, rows, step)
    first_gradients = gradient
    for _ in range(iterations):
        toward_origin, across = _times(inverse, u), _times(inverse, gradient)
        multiplier = (values - dot(gradient, toward_origin)) / dot(gradient, across)
        move = -toward_origin - multiplier[:, None] * across
        length, steepness = norm(move), norm(gradient)
        done = length < tolerance
        points[rows], gradients[rows] = np.where(done[:, None], u + move, u), gradient
        converged[rows] = done
        going = ~done & np.isfinite(length) & (norm(u) < _REACH)
        if not going.any():
            break
        rows, u, values, gradient, inverse, multiplier, move, steepness = (
            array[going]
            for array in (rows, u, values, gradient, inverse, multiplier, move, steepness)
        )
        penalty = 2 * np.maximum(np.abs(multiplier), norm(u) / steepness)
        normal = gradient / steepness[:, None] ** 2
        new_u, values, moved = _line_search(g, u, values, move, normal, penalty, rows)
        points[rows] = new_u
        path.append(points.copy())
        if not moved.any():
            break
        rows, u, new_u, values, gradient, inverse, multiplier = (
            array[moved] for array in (rows, u, new_u, values, gradient, inverse, multiplier)
        )
        new_gradient = forward_gradient(g, new_u, values, rows, step)
        change = new_u - u + multiplier[:, None] * (new_gradient - gradient)
        inverse = _learn_curvature(inverse, new_u - u, change)
        u, gradient = new_u, new_gradient
    points[(gradients == 0) & (np.abs(points) < tolerance)] = 0  # variables that g ignores
    return Found(points, gradients, first_gradients, converged, [*path, points])
