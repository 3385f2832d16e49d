"""All the design points that matter, by searches from many starts.

The starts are failed points that lie behind no tangent plane found so far. The scheme and its
numbers are our own, tuned on the problems in the tests.
"""

import numpy as np

from fiab._checks import Array
from fiab._numerics import norm
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.corners import cutting_planes
from fiab.reliability._search.form_checks import SAME_POINT
from fiab.reliability._search.hlrf import DesignPoint, Precision, search
from fiab.reliability._search.modes import Mode, search_modes
from fiab.reliability._search.scan import (
    behind_a_plane,
    bisect_to_surface,
    most_unlike,
    scan,
    skew_shifts,
)

_BATCH = 6  # searches at a time
_ITERATIONS = 15
_MOST_POINTS = 300
_NEGLIGIBLE = 1e-4  # of the nearest point's density


class Multistart:
    """The design points found so far, nearest first.

    Attributes
    ----------
    unfinished, stuck
        New points were still turning up at the end; some search did not converge.
    """

    def __init__(self, g: StandardLimitState, precision: Precision) -> None:
        self._g, self.precision = g, precision
        self.at_origin = g.at_origin()
        self._side = -1 if self.at_origin < 0 else 1
        self.found: list[DesignPoint] = []
        self.unfinished = self.stuck = False

    @property
    def points(self) -> Array:
        return np.array([point.u for point in self.found]).reshape(-1, self._g.dimension)

    def search_as_form(self) -> list[Mode]:
        """Search each mode by itself, and go on with the precision that the nearest one needed."""
        modes = search_modes(self._g, self.precision)
        points = [point for mode in modes for point in mode.points]
        # A member's point is not the system's if another member has failed on the way to it.
        self._keep(
            [p for p in points if self._side * self._g(0.9 * p.u[None], strict=False)[0] >= 0]
        )
        if self.found:
            self.precision = self.found[0].precision
        return modes

    def explore(self, generator: np.random.Generator) -> None:
        """Scan around the nearest point's β; without one, around 4 and then 10."""
        n = self._g.dimension
        if not self.found:
            self.search_from(skew_shifts(n)[:1])
        for beta in [self.found[0].distance] if self.found else [4, 10]:
            points = scan(n, beta, 1000 + 20 * n, generator)
            self.follow(points[self._is_across(points)])
            if self.found:
                return

    def unexplained(self, points: Array) -> Array:
        return points[~behind_a_plane(points, self.points)]

    def follow(self, across: Array) -> None:
        """Search from points across the surface, until two batches in a row bring nothing."""
        tried, idle_batches = self.points, 0
        across = self.unexplained(across)
        while idle_batches < 2 and len(across) and len(self.found) < _MOST_POINTS:
            chosen = most_unlike(across, np.vstack([tried, self.points]), _BATCH)
            starts, others = across[chosen], np.delete(across, chosen, axis=0)
            tried = np.vstack([tried, starts])
            new = self.search_from(bisect_to_surface(self._is_across, starts))
            across = self.unexplained(others)
            # Points that explain nothing but their own start are samples of a ridge or a sphere.
            idle_batches = 0 if 0 < new < len(others) - len(across) else idle_batches + 1
            self.unfinished = new == _BATCH and len(across) > 0

    def search_from(self, starts: Array) -> int:
        """Keep what the searches find, and return how many new points that is."""
        searches = search(self._g.surface, starts, self.precision, _ITERATIONS)
        points = []
        for row, start in enumerate(starts):
            point = searches.design_point(row, self._g, self._side)
            if point is None and searches.first_values[row] < 0 < self.at_origin:
                point = cutting_planes(self._g, start, self.precision)
            if point is None:
                self.stuck = True
            else:
                points.append(point)
        return self._keep(points)

    def _is_across(self, points: Array) -> Array:
        return self._g.fails(points) == (self._side > 0)

    def _keep(self, candidates: list[DesignPoint]) -> int:
        known = len(self.found)
        for point in candidates:
            faces_origin = point.u @ point.gradient * self.at_origin <= 0
            apart = max(SAME_POINT, 10 * point.precision.tolerance)
            if faces_origin and np.all(norm(self.points - point.u) > apart):
                self.found.append(point)
        radii = norm(self.points)
        order = np.argsort(radii.round(6), kind="stable")  # Rounding must not order equal points.
        # The density falls as exp(−r² / 2).
        order = order[radii[order] ** 2 < radii.min(initial=np.inf) ** 2 - 2 * np.log(_NEGLIGIBLE)]
        self.found = [self.found[i] for i in order]
        return int(np.sum(order >= known))
