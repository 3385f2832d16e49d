"""The search for several design points."""

from concurrent.futures import Executor

import numpy as np

from fiab._checks import Array, Seed
from fiab._errors import ConvergenceError, warn
from fiab.reliability.corner import search_corner
from fiab.reliability.form import (
    STEP,
    TOLERANCE,
    FormResult,
    describe,
    near_origin,
    require_continuous,
)
from fiab.reliability.problem import Problem, StandardLimitState
from fiab.reliability.search import Found, norm, search

_BATCH = 6
_MOST_POINTS = 300
_NEGLIGIBLE = 1e-4  # of the nearest point's probability


def design_points(
    problem: Problem, *, rng: Seed = None, executor: Executor | None = None
) -> tuple[FormResult, ...]:
    """Search for all the design points that matter, and return them nearest first.

    Widely spread samples look for failure in every direction. FORM then starts from those that
    lie behind no tangent plane found so far, until it finds nothing new. Points with less than
    1e-4 of the nearest one's probability are left out. No search can prove that it found all.

    Parameters
    ----------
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
    require_continuous(g)
    finder = Finder(g)
    finder.explore(np.random.default_rng(rng))
    if not len(finder.points):
        raise ConvergenceError(
            "no design point was found: g never changes sign, or is too flat or kinked to follow"
        )
    if finder.unfinished:
        warn("the search was still finding design points when it stopped: they may form a ridge")
    return tuple(describe(g, *origin, finder.at_origin) for origin in finder.origins)


def wide_scales(beta: float) -> Array:
    """Scales of N(0, s² I). The last puts about 2 % of samples beyond a plane at β + 1."""
    return np.linspace(1, max(beta + 1, 3) / 2, 4)[1:]


def scan(g: StandardLimitState, beta: float, n: int, generator: np.random.Generator) -> Array:
    """Widely spread points. They need no help from g's slope to land in a failure region."""
    scales = np.resize(wide_scales(beta)[[0, 1, 2, 2]], n)
    return scales[:, None] * generator.standard_normal((n, g.dimension))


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


def pull_in(g: StandardLimitState, points: Array, side: bool = True) -> Array:
    """Bisect along each point's ray from the origin, keeping it failed (or safe)."""
    low, high = np.zeros(len(points)), np.ones(len(points))
    for _ in range(5):
        middle = (low + high) / 2
        across = g.fails(middle[:, None] * points) == side
        low, high = np.where(across, low, middle), np.where(across, middle, high)
    return high[:, None] * points


class Finder:
    """The design points found so far, nearest first."""

    def __init__(self, g: StandardLimitState) -> None:
        self._g = g
        self.at_origin = float(g(np.zeros((1, g.dimension)))[0])
        self.points = np.empty((0, g.dimension))
        self.origins: list[tuple[Found, int]] = []
        self.unfinished = self.stuck = False

    def explore(self, generator: np.random.Generator) -> None:
        self.search_from(near_origin(self._g.dimension)[None])
        for beta in norm(self.points)[:1] if len(self.points) else (4, 10):
            points = scan(self._g, beta, 1000 + 20 * self._g.dimension, generator)
            self.follow(points[self._g.fails(points) == (self.at_origin >= 0)])
            if len(self.points):
                return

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
            new = self.search_from(pull_in(self._g, starts, self.at_origin >= 0))
            # Points that explain nothing but their own start are samples of a ridge or a sphere.
            explains = len(self.unexplained(beyond)) < len(beyond) - new
            idle = 0 if new and explains else idle + 1
            self.unfinished = new == _BATCH and len(self.unexplained(beyond)) > 0
            if len(self.points) >= _MOST_POINTS:
                return

    def search_from(self, starts: Array) -> int:
        """Keep what the searches find, and return how many new points that is."""
        values = self._g(starts, strict=False)
        found = search(
            lambda u, _: self._g(u, strict=False),
            starts,
            values,
            tolerance=TOLERANCE,
            step=STEP,
            iterations=15,
        )
        origins, points = list(self.origins), self.points
        for index, start in enumerate(starts):
            result, row = found, index
            if not found.converged[index] and values[index] < 0 < self.at_origin:
                result, row = search_corner(self._g, start, TOLERANCE, STEP), 0
            self.stuck |= not result.converged[row]
            u = result.points[row]
            near_side = u @ result.gradients[row] * self.at_origin <= 0
            if result.converged[row] and near_side and np.all(norm(points - u) > 0.1):
                origins.append((result, row))
                points = np.vstack([points, u])
        radii = norm(points)
        order = np.argsort(radii.round(6), kind="stable")  # Rounding must not order equal points.
        order = order[radii[order] ** 2 < radii.min(initial=np.inf) ** 2 - 2 * np.log(_NEGLIGIBLE)]
        new = int(np.sum(order >= len(self.points)))
        self.points, self.origins = points[order], [origins[i] for i in order]
        return new
