"""The design point of a failure region that ends in a corner, as a parallel system's does.

Gradient steps zigzag across a corner. Where the members are known, each is a constraint of its own.
For a black box, the corner is built up from tangent planes: the cutting-plane method.
"""

from functools import lru_cache

import numpy as np
import scipy

from fiab._checks import Array
from fiab._numerics import bisect, norm
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.hlrf import ITERATIONS, DesignPoint, Precision, gradient

# Tuned:
_MOST_PLANES = 40  # or 10 + 2n, if that is less
_KKT_RESIDUAL = 0.01  # of |u|
_HALVINGS = 8
_NEARLY_ZERO = 1.5  # A member this many stds from zero fails in Φ(−1.5) = 7 % of the plane's pf.


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def joint_design_point(
    members: list[StandardLimitState], side: int, start: Array, precision: Precision
) -> DesignPoint | None:
    """Minimise |u|² / 2, subject to gᵢ(u) ≤ 0 for every member (≥ 0 if `side` is −1)."""
    tolerance = precision.tolerance

    # scipy asks for the values and the gradients at one point in separate calls.
    @lru_cache(maxsize=1)
    def values(*u: float) -> Array:
        return np.concatenate([g(np.array([u]), strict=False) for g in members])

    @lru_cache(maxsize=1)
    def gradients(*u: float) -> Array:
        pairs = zip(members, values(*u)[:, None], strict=True)
        return np.vstack([_gradient_at(g, np.array(u), value, precision) for g, value in pairs])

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

    # Trust the Karush–Kuhn–Tucker conditions, not the solver's own verdict. Every member has
    # failed, and u is a positive sum of the normals of those that are zero there.
    slopes = gradients(*u)
    steepness = norm(slopes)
    depths = -side * values(*u) / steepness
    active = np.flatnonzero(depths < 2 * tolerance)
    if not np.all(depths > -2 * tolerance) or not len(active):
        return None
    normals = slopes[active] / steepness[active, None]
    multipliers, residual = scipy.optimize.nnls(-side * normals.T, u)
    if (
        residual > max(_KKT_RESIDUAL, 2 * tolerance) * max(float(norm(u)), 1)
        or not multipliers.any()
    ):
        return None
    u[~normals.any(axis=0) & (np.abs(u) < tolerance)] = 0  # variables that these members ignore

    # On the tangent plane, another member's std is the sine of the angle between the two.
    cosines = slopes @ u / (steepness * norm(u))
    nearly_zero = depths < _NEARLY_ZERO * np.sqrt(np.maximum(1 - cosines**2, 0))
    active, multipliers = active[multipliers > 0], multipliers[multipliers > 0]
    weights = multipliers / steepness[active] if len(active) > 1 else np.ones(1)
    return DesignPoint(
        u=u,
        gradient=weights @ slopes[active],
        first_gradient=weights @ first[active],
        path=np.array([*path, u]),
        side=side,
        members=tuple(zip([members[i] for i in active], weights.tolist(), strict=True)),
        precision=precision,
        crowded=len(active) > 1 or bool(np.delete(nearly_zero, active).any()),
    )


@np.errstate(divide="ignore", invalid="ignore")
def cutting_planes(
    g: StandardLimitState, failed: Array, precision: Precision
) -> DesignPoint | None:
    """The nearest point of a convex failure region that holds `failed`, the origin being safe.

    Find where the line from `failed` to u leaves the region, and keep the tangent plane there.
    Move u to the nearest point behind all the planes so far. Repeat until u is on g = 0.
    """
    u, path = np.zeros(g.dimension), [failed]
    normals, distances = [], []
    for _ in range(min(10 + 2 * g.dimension, _MOST_PLANES)):
        _, edge = bisect(lambda point: ~g.fails(point[None]), failed, u, _HALVINGS)
        value = g(edge[None], strict=False)
        grad_g = _gradient_at(g, edge, value, precision)
        steepness = norm(grad_g)
        if not 0 < steepness < np.inf:
            break
        normals.append(-grad_g / steepness)
        distances.append((value[0] - grad_g @ edge) / steepness)
        u = _nearest_behind(np.array(normals), np.array(distances))
        if not norm(u) < 2 * norm(failed):
            break
        path.append(u)
        if abs(g(u[None], strict=False)[0]) < precision.tolerance * steepness:
            # One plane alone is no corner: it has only touched the surface somewhere.
            # There is no first gradient: u stands in for it, as the axis of the probes' mirror.
            point = DesignPoint(u, grad_g, u, np.array(path), 1, ((g, 1.0),), precision)
            return point if len(normals) > 1 else None
    return None


def _gradient_at(g: StandardLimitState, u: Array, value: Array, precision: Precision) -> Array:
    return gradient(g.surface, u[None], value, np.zeros(1, dtype=int), precision.step)[0]


def _nearest_behind(normals: Array, distances: Array) -> Array:
    """The least-norm u with normals · u ≥ distances, by least-distance programming.

    Its dual is a non-negative least-squares problem.
    """
    system = np.vstack([normals.T, distances])
    target = np.r_[np.zeros(normals.shape[1]), 1]
    residual = system @ scipy.optimize.nnls(system, target)[0] - target
    return -residual[:-1] / residual[-1]
