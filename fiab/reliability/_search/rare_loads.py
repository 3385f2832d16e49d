"""A search for the load that is flat at its median, as a flood is, or for a rare defect.

No slope leads to it, and it seldom fails the structure alone. It needs part of the way to the known
design point too. So we suspect a direction if g falls far out along it, and then follow an arc from
that direction round to the design point. The scheme and its numbers are our own, tuned on the
problems in the benchmarks. It works on many design points at once, one in each row.
"""

import numpy as np
from numpy import vecdot

from fiab._checks import Array
from fiab._numerics import norm
from fiab.probability.joint import Conditional, gradient_by_variable, marginals, steepest_directions
from fiab.reliability._limit_state import StandardLimitState

_IDLE = 0.05  # a variable's share of the slope of g
_FLAT = 1e-3  # times β. A variable that moves the surface by less has had no effect.
_LEAST_GAIN = 0.03  # times β. A load that brings the surface nearer by less is not followed.
_WIDTH = 1.2  # times β: the arc is an ellipse, which reaches modes that are a little farther too
_OVERSHOOT = 0.1  # times β. Without it, the steps would close in on g = 0 and never cross.
_BANDS = np.arange(1, 4.1, 0.5)  # stds at which a flat variable is tried for a resonance


def with_rare_loads(
    g: StandardLimitState, u: Array, slopes: Array, probes: Array, shares: Array
) -> tuple[Array, Array]:
    """Points across g = 0, and the row of u that each belongs to.

    `slopes` is the steepest that g was seen to fall along α, with g's sign at the origin.
    `probes` were called for other modes, and `shares` is their g over that at the origin.
    """
    beta = norm(u)
    alpha = u / beta[:, None]

    def sideways(directions: Array, rows: Array) -> Array:
        directions = directions - vecdot(directions, alpha[rows])[:, None] * alpha[rows]
        return directions / norm(directions)[:, None]

    # From a probe where g has fallen, the surface is only t β away along α, if g is linear there.
    rows, columns = np.nonzero((shares > 0) & (shares < 1 - _LEAST_GAIN))
    t = vecdot(probes[rows, columns], alpha[rows]) / beta[rows] + shares[rows, columns]
    e = sideways(probes[rows, columns], rows)

    # A variable with no slope at u* may yet act together with the others: try its tails from there.
    alone, fastest = _tails(g)
    idle_rows, idle = np.nonzero(np.abs(alpha @ alone.T) < _IDLE)
    far = u[idle_rows] + _WIDTH * beta[idle_rows, None] * sideways(alone[idle], idle_rows)
    gains = -g.surface(far, idle_rows) / (slopes * beta)[idle_rows]
    acts = gains > _LEAST_GAIN
    acting_rows = np.tile(idle_rows[acts], 2)
    tails = sideways(np.vstack([alone[idle[acts]], fastest[idle[acts]]]), acting_rows)

    e, rows = np.vstack([e, tails]), np.r_[rows, acting_rows]
    t = np.r_[t.clip(min=0), np.zeros(len(tails))]
    on_arcs, arc_rows = _along_arcs(g, rows, u[rows], slopes[rows], e, t)

    # A load may also fade again, as a resonance does, and then the far probes have stepped over it.
    flat, band = np.nonzero((np.abs(gains[:, None]) < _FLAT) & (beta[idle_rows, None] > _BANDS))
    rows = idle_rows[flat]
    near = (1 - _OVERSHOOT) * u[rows] + _BANDS[band, None] * alone[idle[flat]]
    across = g.surface(near, rows) / slopes[rows] < 0
    return np.vstack([on_arcs, near[across]]), np.r_[arc_rows, rows[across]]


def _tails(g: StandardLimitState) -> tuple[Array, Array]:
    """Up and down each variable that can reach g: the ways that move it alone, and fastest.

    They differ only under a correlation.
    """
    chained = any(isinstance(X, Conditional) for X in marginals(g.joint).values())
    taken = np.isin(g.joint.names, list(g.model.names)) | chained
    alone = gradient_by_variable(g.joint, np.eye(g.dimension))[taken]
    fastest = steepest_directions(g.joint)[taken]
    return np.vstack([alone, -alone]), np.vstack([fastest, -fastest])


def _along_arcs(
    g: StandardLimitState, rows: Array, u: Array, slopes: Array, e: Array, t: Array
) -> tuple[Array, Array]:
    """Follow t u* + s e, where s = _WIDTH β √(1 − t²), from each t up to a point across g = 0.

    A load only weakens as s falls, so a safe point's distance from the surface may be added to t.
    """
    beta, last = norm(u), 1 - _LEAST_GAIN
    points, crossed = np.zeros_like(u), np.zeros(len(u), dtype=bool)
    going = np.flatnonzero(t < last)
    while len(going):
        t[going] = np.minimum(t[going] + _OVERSHOOT, last)
        s = _WIDTH * beta[going] * np.sqrt(1 - t[going] ** 2)
        points[going] = t[going, None] * u[going] + s[:, None] * e[going]
        to_surface = g.surface(points[going], rows[going]) / (slopes * beta)[going]
        crossed[going] = to_surface < 0
        t[going] += np.nan_to_num(to_surface)
        going = going[~crossed[going] & (t[going] < last)]
    return points[crossed], rows[crossed]
