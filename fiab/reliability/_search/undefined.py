"""How near to the origin g stops being defined.

A search steps back from a point where g raises or gives NaN. But a solver often stops because the
structure has failed, so such a region must be measured. Only its edge can be seen, with no slope to
follow. The scheme and its numbers are our own, tuned on the problems in the benchmarks.
"""

from typing import NamedTuple

import numpy as np

from fiab._checks import Array
from fiab._numerics import norm
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.scan import bisect_to_surface, most_unlike

_STARTS, _ROUNDS = 3, 8
_TURN = 0.4  # radians, roughly, by which a trial leaves the ray
_NEARER = 0.97  # Each round must shorten the distance by this factor.
_FALLEN = 0.75  # of g at the origin. A walk may end 14° astray, which alone can take off a fifth.


class Edge(NamedTuple):
    """A point where g is undefined, and whether g falls on the way to it, as before a failure."""

    u: Array
    falling: bool


def nearest_edges(g: StandardLimitState, at_origin: float) -> list[Edge]:
    """Walk toward the origin from a few of the undefined points met, in unlike directions."""
    if not g.undefined:
        return []
    met = np.array(g.undefined)
    nearest = met[[np.argmin(norm(met))]]
    starts = np.vstack([nearest, met[most_unlike(met, nearest, _STARTS - 1)]])
    edges = np.array([_walk(g, u) for u in np.unique(starts, axis=0)])
    short_of_edges = g(0.9 * edges, strict=False)
    levels = short_of_edges * np.sign(at_origin) >= _FALLEN * abs(at_origin)
    return [Edge(u, not level) for u, level in zip(edges, levels, strict=True)]


def _walk(g: StandardLimitState, u: Array) -> Array:
    """Go in along the ray, then turn toward every axis that leads to a nearer undefined point."""

    def is_undefined(points: Array) -> Array:
        return np.isnan(g(points, strict=False))

    turns = _TURN * np.vstack([np.eye(g.dimension), -np.eye(g.dimension)])
    for _ in range(_ROUNDS):
        u = bisect_to_surface(is_undefined, u[None])[0]
        trials = u + norm(u) * turns
        trials *= (_NEARER * norm(u) / norm(trials))[:, None]
        trials = trials[is_undefined(trials)]
        if not len(trials):
            break
        # If the region is convex, it holds their mean, which is nearer still.
        mean = trials.mean(axis=0)
        u = mean if is_undefined(mean[None])[0] else trials[0]
    return u
