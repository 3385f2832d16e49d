"""The search for several design points."""

from concurrent.futures import Executor

import numpy as np

from fiab._checks import Array, Seed
from fiab._errors import ConvergenceError, warn
from fiab.reliability.corner import search_corner
from fiab.reliability.form import FormResult, describe
from fiab.reliability.nearest import rounding_doubt, search_modes
from fiab.reliability.probes import pull_in, scan
from fiab.reliability.problem import Problem, StandardLimitState
from fiab.reliability.search import STEP, TOLERANCE, DesignPoint, near_origin, norm, search

_BATCH = 6
_MOST_POINTS = 300
_NEGLIGIBLE = 1e-4  # of the nearest point's probability


def design_points(
    problem: Problem,
    *,
    rng: Seed = None,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    executor: Executor | None = None,
) -> tuple[FormResult, ...]:
    """Search for all the design points that matter, and return them nearest first.

    It starts as :func:`form` does. Widely spread samples then look for failure in every direction,
    and a search starts from those that lie behind no tangent plane found so far, until it finds
    nothing new. Points with less than 1e-4 of the nearest one's probability are left out. No
    search can prove that it found all.

    Parameters
    ----------
    tolerance, step
        As in :func:`form`.
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Raises
    ------
    ConvergenceError
        If there is none.

    Examples
    --------
    >>> unit = fiab.Normal(0, 1)
    >>> saddle = fiab.Problem(lambda x, y: 3 - y - 0.25 * x**2, {"x": unit, "y": unit})
    >>> sorted(round(point.design_point["x"], 2) for point in fiab.design_points(saddle, rng=1))
    [-2.0, 2.0]
    """
    g = StandardLimitState(problem, executor)
    finder = Finder(g)
    finder.search_as_form(tolerance, step)
    finder.explore(np.random.default_rng(rng))
    if not len(finder.points):
        raise ConvergenceError(
            "no design point was found: g never changes sign, or is too flat or kinked to follow"
        )
    if finder.unfinished:
        warn("the search was still finding design points when it stopped: they may form a ridge")
    if finder.step > step:
        warn(rounding_doubt(finder.tolerance, finder.step))
    return tuple(describe(g, point) for point in finder.found)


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


class Finder:
    """The design points found so far, nearest first."""

    def __init__(self, g: StandardLimitState) -> None:
        self._g = g
        self.at_origin = g.at_origin()
        self._side = -1 if self.at_origin < 0 else 1
        self.points = np.empty((0, g.dimension))
        self.found: list[DesignPoint] = []
        self.tolerance, self.step = TOLERANCE, STEP
        self.unfinished = self.stuck = False

    def search_as_form(self, tolerance: float = TOLERANCE, step: float = STEP) -> None:
        """Search each mode by itself, and go on with the step that the nearest one needed."""
        found = [
            point for mode in search_modes(self._g, None, tolerance, step) for point in mode.points
        ]
        # A member's point is not the system's if another member has failed on the way to it.
        self._keep(
            [p for p in found if self._side * self._g(0.9 * p.u[None], strict=False)[0] >= 0]
        )
        self.tolerance, self.step = (
            (self.found[0].tolerance, self.found[0].step) if self.found else (tolerance, step)
        )

    def explore(self, generator: np.random.Generator) -> None:
        if not self.found:
            self.search_from(near_origin(self._g.dimension)[None])
        for beta in norm(self.points)[:1] if len(self.points) else (4, 10):
            points = scan(self._g.dimension, beta, 1000 + 20 * self._g.dimension, generator)
            self.follow(points[self._is_across(points)])
            if len(self.points):
                return

    def _is_across(self, points: Array) -> Array:
        return self._g.fails(points) == (self._side > 0)

    def unexplained(self, points: Array) -> Array:
        """The points that lie behind no known design point's tangent plane."""
        return points[~np.any(points @ self.points.T > 0.95 * norm(self.points) ** 2, axis=1)]

    def follow(self, beyond: Array) -> None:
        """Search from points beyond the surface, until two batches in a row bring nothing."""
        tried, idle = self.points, 0
        while idle < 2 and len(beyond := self.unexplained(beyond)):
            chosen = most_unlike(beyond, np.vstack([tried, self.points]), _BATCH)
            starts, beyond = beyond[chosen], np.delete(beyond, chosen, axis=0)
            tried = np.vstack([tried, starts])
            new = self.search_from(pull_in(self._is_across, starts))
            # Points that explain nothing but their own start are samples of a ridge or a sphere.
            explains = len(self.unexplained(beyond)) < len(beyond) - new
            idle = 0 if new and explains else idle + 1
            self.unfinished = new == _BATCH and len(self.unexplained(beyond)) > 0
            if len(self.points) >= _MOST_POINTS:
                return

    def search_from(self, starts: Array) -> int:
        """Keep what the searches find, and return how many new points that is."""
        g, settings = self._g, (self.tolerance, self.step)
        values = g(starts, strict=False)
        found = search(
            g.surface, starts, values, tolerance=self.tolerance, step=self.step, iterations=15
        )
        points = []
        for row, start in enumerate(starts):
            point = found.design_point(row, g, self._side, *settings)
            if point is None and values[row] < 0 < self.at_origin:
                point = search_corner(g, start, *settings).design_point(0, g, self._side, *settings)
            self.stuck |= point is None
            points += [point] if point else []
        return self._keep(points)

    def _keep(self, candidates: list[DesignPoint]) -> int:
        found, points = list(self.found), self.points
        for point in candidates:
            near_side = point.u @ point.gradient * self.at_origin <= 0
            if near_side and np.all(norm(points - point.u) > max(0.1, 10 * point.tolerance)):
                found.append(point)
                points = np.vstack([points, point.u])
        radii = norm(points)
        order = np.argsort(radii.round(6), kind="stable")  # Rounding must not order equal points.
        order = order[radii[order] ** 2 < radii.min(initial=np.inf) ** 2 - 2 * np.log(_NEGLIGIBLE)]
        new = int(np.sum(order >= len(self.points)))
        self.points, self.found = points[order], [found[i] for i in order]
        return new
