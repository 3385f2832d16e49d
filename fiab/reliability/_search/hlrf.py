"""The search for a design point: minimise |u|² / 2, subject to g(u) = 0.

Hasofer and Lind (1974) and Rackwitz and Fiessler (1978) replace g by its tangent plane at u, and
go to the nearest point of that plane. This is the HL-RF iteration:

    u ← (∇g·u − g) ∇g / |∇g|²

It is slow on a curved surface, and may cycle. Two standard safeguards follow it below:

- The steps learn the curvature, by the BFGS update. That makes the search sequential quadratic
  programming (SQP), whose first step is still HL-RF's.
- Each step is shortened until it lowers the merit |u|² / 2 + c |g|, as in the improved HL-RF of
  Zhang and Der Kiureghian (1995).

Many searches advance together, so that g is called on arrays. Each has one row of every array.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import vecdot

from fiab import _checks as check
from fiab._checks import Array
from fiab._numerics import norm
from fiab.reliability._limit_state import StandardLimitState

# g at some points, given the search that each belongs to; NaN where it is undefined.
Surface = Callable[[Array, Array], Array]

# The defaults of every method. β is then right to about TOLERANCE², and a forward difference to
# about STEP, even if g has only ten good digits.
TOLERANCE, STEP = 5e-4, 1e-5

# Tuned:
ITERATIONS = 100
_LONGEST_STEP = 5.0  # or |u|, if that is more
_FARTHEST = 1e6  # A search this far out is chasing a surface that is not there.
_HALVINGS = 25

# The customary values:
_ARMIJO = 1e-4  # A step must bring this share of the fall in merit that its slope promises.
_DAMPING = 0.2  # One update keeps at least this share of H along its direction.


def sqp_step(u: Array, g: Array, grad_g: Array, H: Array) -> tuple[Array, Array]:
    """The step d to the nearest point of the linearised surface, and its Lagrange multiplier λ.

    H is the inverse Hessian of the Lagrangian, |u|² / 2 + λ g. With H = I, u + d is HL-RF's point.
    """
    H_u, H_grad_g = _times(H, u), _times(H, grad_g)
    multiplier = (g - vecdot(grad_g, H_u)) / vecdot(grad_g, H_grad_g)
    return -(H_u + multiplier[:, None] * H_grad_g), multiplier


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def search(
    surface: Surface, starts: Array, precision: "Precision", iterations: int = ITERATIONS
) -> "Searches":
    """Step from each row of `starts`, until the step is shorter than the tolerance."""
    size, n = starts.shape
    rows: Array = np.arange(size)  # the searches that are still under way
    u = starts.copy()
    first_values = surface(starts, rows)
    g = first_values.copy()
    grad_g = gradient(surface, u, g, rows, precision.step)
    H = np.tile(np.eye(n), (size, 1, 1))
    first_gradients, path = grad_g.copy(), [starts]

    for _ in range(iterations):
        d, multiplier = sqp_step(u, g, grad_g, H)
        length = norm(d)
        converged = length < precision.tolerance
        going = ~converged & np.isfinite(length) & (norm(u) < _FARTHEST)
        rows = rows[going[rows]]
        if not len(rows):
            break
        u[rows], g[rows] = _line_search(
            surface, rows, u[rows], g[rows], grad_g[rows], d[rows], multiplier[rows]
        )
        s = u - path[-1]
        path.append(u.copy())
        rows = rows[s[rows].any(axis=1)]  # A search that cannot move has stalled.
        new_grad_g = gradient(surface, u[rows], g[rows], rows, precision.step)
        # The change in the Lagrangian's gradient, u + λ ∇g, over the step s.
        y = s[rows] + multiplier[rows, None] * (new_grad_g - grad_g[rows])
        H[rows] = _bfgs_update(H[rows], s[rows], y)
        grad_g[rows] = new_grad_g

    u[converged] += d[converged]
    u[(grad_g == 0) & (np.abs(u) < precision.tolerance)] = 0  # variables that g ignores
    return Searches(u, grad_g, first_values, first_gradients, converged, [*path, u], precision)


def gradient(surface: Surface, u: Array, g: Array, rows: Array, step: float) -> Array:
    """∇g by forward differences, at points u where g is known: n more calls for each."""
    n = u.shape[1]
    shifted = (u[:, None, :] + step * np.eye(n)).reshape(-1, n)
    return (surface(shifted, np.repeat(rows, n)).reshape(u.shape) - g[:, None]) / step


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("ijk,ik->ij", matrices, vectors)


def _bfgs_update(H: Array, s: Array, y: Array) -> Array:
    """The H that maps y, the change in the Lagrangian's gradient, to s, the step that made it.

    H + ρ [(1 + ρ yᵀHy) s sᵀ − Hy sᵀ − s yᵀH], with ρ = 1 / yᵀs. That holds where yᵀs is well
    above zero. Where it is barely so the update is damped, and where it is not, skipped.
    """
    Hy = _times(H, y)
    yHy, ys = vecdot(y, Hy)[:, None], vecdot(y, s)[:, None]
    # Powell's damping blends s with Hy, so that H stays well clear of singular.
    theta = np.where(ys < _DAMPING * yHy, (1 - _DAMPING) * yHy / (yHy - ys), 1.0)
    s = theta * s + (1 - theta) * Hy
    # Along a direction of negative curvature (a saddle) the plain step already leads away.
    rho = np.where((ys > 0) & (yHy > 0), 1 / vecdot(y, s)[:, None], 0.0)
    half = (rho * ((1 + rho * yHy) / 2 * s - Hy))[:, :, None] * s[:, None, :]
    half[~np.isfinite(half)] = 0
    return H + half + half.transpose(0, 2, 1)


def _line_search(
    surface: Surface, rows: Array, u: Array, g: Array, grad_g: Array, d: Array, multiplier: Array
) -> tuple[Array, Array]:
    """Halve each step d until the merit falls. Returns u and g, unchanged if it never does.

    Any penalty c above |λ| makes d a direction in which the merit falls.
    """
    c = 2 * np.maximum(np.abs(multiplier), norm(u) / norm(grad_g))
    merit = vecdot(u, u) / 2 + c * np.abs(g)
    slope = vecdot(u, d) - c * np.abs(g)
    fraction = np.minimum(1, np.maximum(_LONGEST_STEP, norm(u)) / norm(d))
    new_u, new_g = u.copy(), g.copy()

    def move_if_better(which: Array, trial: Array) -> tuple[Array, Array]:
        """Returns the searches whose trial was no better, and its g."""
        trial_g = surface(trial, rows[which])
        trial_merit = vecdot(trial, trial) / 2 + c[which] * np.abs(trial_g)
        better = trial_merit <= (merit + _ARMIJO * fraction * slope)[which]
        new_u[which[better]], new_g[which[better]] = trial[better], trial_g[better]
        return which[~better], trial_g[~better]

    whole = u + fraction[:, None] * d
    pending, off_surface = move_if_better(np.arange(len(u)), whole)
    if len(pending):
        # A good step along a curved surface leaves it: go back to g = 0 before giving it up.
        # This is the second-order correction, against the Maratos effect.
        back = (off_surface / norm(grad_g[pending]) ** 2)[:, None] * grad_g[pending]
        back = np.nan_to_num(back, posinf=0, neginf=0)
        back *= np.minimum(1, 1 / norm(back))[:, None]
        pending, _ = move_if_better(pending, whole[pending] - back)
    for _ in range(1, _HALVINGS):
        if not len(pending):
            break
        fraction /= 2
        pending, _ = move_if_better(pending, (u + fraction[:, None] * d)[pending])
    return new_u, new_g


@dataclass(frozen=True)
class Precision:
    """A search's `tolerance` and finite-difference `step`, both in standard space."""

    tolerance: float = TOLERANCE
    step: float = STEP

    def __post_init__(self) -> None:
        check.positive("tolerance", self.tolerance)
        check.positive("step", self.step)

    @property
    def least_cosine(self) -> float:
        """Between u* and the gradient. On a smooth surface they are parallel to within this.

        It is tuned: 2.6°, or more for a coarse search.
        """
        return min(0.999, 1 - self.tolerance)


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """Where one search ended, in standard space.

    Attributes
    ----------
    u, gradient
        The point u*, and ∇g there.
    first_gradient, path
        ∇g at the start, and the points visited.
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
    members: tuple[tuple[StandardLimitState, float], ...]
    precision: Precision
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
        """u* / β. Within twice the usual tolerance of the origin, only ∇g has a direction."""
        return self.u / self.beta if self.distance > 1e-3 else -self.gradient / norm(self.gradient)

    @property
    def smooth(self) -> bool:
        """Whether the gradient points along α, as it must on a smooth surface."""
        cosine = -self.alpha @ self.gradient / norm(self.gradient)
        return len(self.members) == 1 and bool(cosine > self.precision.least_cosine)


@dataclass(frozen=True)
class Searches:
    """Where each search ended, whether or not it converged, and g and ∇g at its start."""

    points: Array
    gradients: Array
    first_values: Array
    first_gradients: Array
    converged: Array
    path: list[Array]
    precision: Precision

    def design_point(self, row: int, g: StandardLimitState, side: int) -> DesignPoint | None:
        if not self.converged[row]:
            return None
        path = np.array([points[row] for points in self.path])
        arrays = self.points[row], self.gradients[row], self.first_gradients[row]
        return DesignPoint(*arrays, path, side, ((g, 1.0),), self.precision)
