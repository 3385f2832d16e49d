"""The design point of a failure region that ends in a corner, as a parallel system's does.

Gradient steps zigzag across a corner. For a black box, the search keeps every tangent plane that it
meets, and goes to the nearest point behind all of them: the supporting-hyperplane method. Where the
members are known, each is a constraint of its own.
"""

from functools import lru_cache

import numpy as np
import scipy

from fiab._checks import Array
from fiab.reliability.problem import StandardLimitState
from fiab.reliability.search import ITERATIONS, DesignPoint, Found, forward_gradient, norm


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


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def search_joint(
    members: list[StandardLimitState], side: int, start: Array, tolerance: float, step: float
) -> DesignPoint | None:
    """The joint design point: the nearest at which no member keeps the sign `side`."""

    @lru_cache(maxsize=1)
    def values(*u: float) -> Array:
        return np.concatenate([g(np.array([u]), strict=False) for g in members])

    @lru_cache(maxsize=1)
    def gradients(*u: float) -> Array:
        pairs = zip(members, values(*u)[:, None], strict=True)
        return np.vstack(
            [forward_gradient(g.surface, np.array([u]), x, np.zeros(1), step) for g, x in pairs]
        )

    first, path = gradients(*start), [start]
    # Divided by its own slope, each member is a distance, whatever its units.
    scales = -side / np.where(norm(first) > 0, norm(first), np.abs(values(*start)))
    if not np.isfinite(scales * norm(first)).all():
        return None
    u = scipy.optimize.minimize(
        lambda u: (u @ u / 2, u),
        start,
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda u: scales * values(*u),
            "jac": lambda u: scales[:, None] * gradients(*u),
        },
        callback=lambda u: path.append(u.copy()),
        options={"ftol": tolerance**2 / 10, "maxiter": ITERATIONS},
    ).x
    slopes = gradients(*u)
    steepness = norm(slopes)
    depths = -side * values(*u) / steepness
    active = np.flatnonzero(depths < 2 * tolerance)
    if not np.all(depths > -2 * tolerance) or not len(active):
        return None
    # At the nearest point, u is a positive sum of the normals of the members that are zero there.
    normals = slopes[active] / steepness[active, None]
    multipliers, residual = scipy.optimize.nnls(-side * normals.T, u)
    if residual > max(0.01, 2 * tolerance) * max(float(norm(u)), 1) or not multipliers.any():
        return None
    u[~normals.any(axis=0) & (np.abs(u) < tolerance)] = 0  # variables that these members ignore
    # On the tangent plane, another member's margin varies only as far as it is turned from this.
    cosines = slopes @ u / (steepness * norm(u))
    near = depths < 1.5 * np.sqrt(np.maximum(1 - cosines**2, 0))  # Φ(−1.5) = 7 % of that plane's pf
    active, multipliers = active[multipliers > 0], multipliers[multipliers > 0]
    weights = multipliers / steepness[active] if len(active) > 1 else np.ones(1)
    return DesignPoint(
        u=u,
        gradient=weights @ slopes[active],
        first_gradient=weights @ first[active],
        path=np.array([*path, u]),
        side=side,
        members=tuple(zip([members[i] for i in active], weights.tolist(), strict=True)),
        tolerance=tolerance,
        step=step,
        crowded=len(active) > 1 or bool(np.delete(near, active).any()),
    )
