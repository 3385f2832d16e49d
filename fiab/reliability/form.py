"""The first-order reliability method."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table
from fiab._errors import ConvergenceError, warn
from fiab.reliability.corner import search_corner
from fiab.reliability.index import from_beta
from fiab.reliability.problem import Problem, ReliabilityResult, StandardLimitState
from fiab.reliability.search import Found, search

TOLERANCE, STEP, ITERATIONS = 5e-4, 1e-5, 100


@dataclass(frozen=True, repr=False, eq=False)
class FormResult(ReliabilityResult):
    """The result of :func:`form`.

    Attributes
    ----------
    design_point
        The most likely failure point, in physical units, by name.
    standard_point
        The same point u* in standard space, in the order of ``problem.joint.names``.
    alpha
        The unit vector with u* = β α, by name: negative for a resistance, positive for a load.
        With correlated variables its entries belong to the axes of standard space, which
        depend on the order of the variables.
    importance
        Each variable's share of the uncertainty; the shares sum to 1. It is α² for independent
        variables. For correlated ones it comes from the gradient with respect to the correlated
        normals, so it does not depend on their order.
    path
        The points that the search visited in standard space, one in each row.
    calls
        Evaluations of g.
    """

    design_point: dict[str, float]
    standard_point: Array
    alpha: dict[str, float]
    importance: dict[str, float]
    path: Array
    calls: int

    def _tables(self) -> list[Table]:
        by_variable: dict[str, Any] = {
            "variable": self.design_point.keys(),
            "design point": self.design_point.values(),
            "α": [f"{alpha:z.3f}" for alpha in self.alpha.values()],
            "importance": [f"{share:.1%}" for share in self.importance.values()],
        }
        return [*super()._tables(), Table(by_variable)]


def form(
    problem: Problem,
    *,
    start: Mapping[str, float] | None = None,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    executor: Executor | None = None,
) -> FormResult:
    r"""The Hasofer–Lind index and the first-order failure probability.

    .. math:: \beta = \pm \min \{ \lVert u \rVert : g(x(u)) = 0 \}, \qquad p_f \approx \Phi(-\beta)

    β is negative when the origin of standard space (the medians) fails. The search is local: it
    finds one design point, and pf ignores curvature and any other failure region.

    Parameters
    ----------
    start
        Physical values to search from, by name. By default, a point near the medians.
    tolerance
        The search ends with a step shorter than this in standard space. The error in β is of
        the order of its square.
    step
        The finite-difference step in standard space. Raise it, and `tolerance`, for a noisy g.
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Raises
    ------
    ConvergenceError
        If no design point is found, as when failure is impossible.

    Warns
    -----
    AccuracyWarning
        If g is kinked or rounded at the design point, or a few extra points contradict its
        tangent plane.

    Examples
    --------
    >>> variables = {"R": fiab.Normal(114.54, 6.87), "S": fiab.Normal(70, 15)}
    >>> fiab.form(fiab.Problem(lambda R, S: R - S, variables))
    FORM
    pf           0.003471
    reliability  0.99653
    β            2.700
    <BLANKLINE>
    variable  design point  α       importance
    R         106.8         -0.416  17.3%
    S         106.8         0.909   82.7%
    """
    return solve(StandardLimitState(problem, executor), start, tolerance, step)


def near_origin(dimension: int) -> Array:
    """A start on no axis or diagonal: symmetry would hold the search on a saddle."""
    offsets = 0.4 + np.arange(1, dimension + 1) * (np.sqrt(5) - 1) / 2 % 1
    return 0.2 * offsets / np.linalg.norm(offsets)


def require_continuous(g: StandardLimitState) -> None:
    if g.discrete:
        raise ValueError(
            f"a design point needs continuous variables, and {g.discrete[0]} is "
            "discrete: use a sampling method"
        )


def solve(
    g: StandardLimitState,
    start: Mapping[str, float] | None = None,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    doubts: bool = True,
) -> FormResult:
    tolerance, step = check.positive("tolerance", tolerance), check.positive("step", step)
    require_continuous(g)
    first = near_origin(g.dimension)
    # Later starts are for a g that is flat near the medians.
    starts = [first, 10 * first, -10 * first, 10 * first * (-1.0) ** np.arange(g.dimension)]
    if start is not None:
        for name in start:
            check.choice("a name in start", name, g.joint._order)
        starts = [g.joint.to_standard(g.joint.from_standard(first) | dict(start))]
        check.require("start", starts[0], np.isfinite(starts[0]), "be a possible point")
    at_origin, value = g(np.array([np.zeros(g.dimension), starts[0]]))
    for attempt, u in enumerate(starts):
        found = search(
            lambda points, _: g(points, strict=False),
            u[None],
            g(u[None], strict=False) if attempt else np.array([value]),
            tolerance=tolerance,
            step=step,
            iterations=ITERATIONS,
        )
        if not found.converged[0] and at_origin > 0 and g.fails(2 * found.points)[0]:
            found = search_corner(g, 2 * found.points[0], tolerance, step)
        if found.converged[0]:
            if doubts:
                warn_of_doubts(partial(g, strict=False), found, 0, at_origin, tolerance)
            return describe(g, found, 0, at_origin)
    g(found.points + step * np.eye(g.dimension))  # Names the input if a NaN ended the search.
    raise ConvergenceError(
        "FORM found no design point. Either g never changes sign (it is "
        f"{at_origin:.4g} at the medians), or it is too flat, noisy or kinked to follow. "
        "Try another start, a larger step, or a sampling method"
    )


def _direction(found: Found, row: int, at_origin: float) -> tuple[float, Array, bool]:
    """β, α, and whether the gradient points along α, as it must on a smooth surface."""
    u, gradient = found.points[row], found.gradients[row]
    beta = float(np.linalg.norm(u)) * (-1 if at_origin < 0 else 1)
    downhill = -gradient / np.linalg.norm(gradient)
    alpha = u / beta if abs(beta) > 1e-3 else downhill
    return beta, alpha, bool(alpha @ downhill > 0.999)


def describe(g: StandardLimitState, found: Found, row: int, at_origin: float) -> FormResult:
    beta, alpha, _ = _direction(found, row, at_origin)
    shares = g.joint._by_variable(alpha) ** 2

    def by_name(values: Array) -> dict[str, float]:
        return dict.fromkeys(g.joint._order, 0.0) | dict(
            zip(g.joint.names, values.tolist(), strict=True)
        )

    point: dict[str, Any] = g.joint.from_standard(found.points[row])
    return FormResult(
        **from_beta(beta),
        method="FORM",
        design_point={name: float(x) for name, x in point.items()},
        standard_point=found.points[row],
        alpha=by_name(alpha),
        importance=by_name(shares / shares.sum()),
        path=np.array([points[row] for points in found.path]),
        calls=g.calls,
    )


def _ignores_a_variable(g: Callable[[Array], Array], u: Array, gradient: Array) -> bool:
    if gradient.all():
        return False
    shift = (gradient == 0) * near_origin(len(u)) / 2
    # Two patterns of signs, since the effects of two variables may cancel in one.
    here, *beside = g(np.array([u, u + shift, u + shift * (-1.0) ** np.cumsum(gradient == 0)]))
    slope = np.abs(np.subtract(beside, here)).max() / np.linalg.norm(shift)
    return bool(slope > 0.05 * np.linalg.norm(gradient))


def warn_of_doubts(
    g: Callable[[Array], Array], found: Found, row: int, at_origin: float, tolerance: float
) -> None:
    beta, alpha, smooth = _direction(found, row, at_origin)
    if alpha @ found.gradients[row] > 0:
        warn("the search crossed the failure region and ended on its far side: try another start")
    elif not smooth and tolerance < 0.01:
        warn("g has a kink at the design point, so Φ(−β) may be far from pf: check it by sampling")
    if _ignores_a_variable(g, found.points[row], found.gradients[row]):
        warn(
            "g is level over a short step in some variable but not over a longer one, as when a "
            "solver rounds its output. β leaves that variable out: raise step and tolerance"
        )
    if abs(beta) < 0.01:
        return
    if len(alpha) > 8 and abs(beta) > 2:
        # With many variables, typical points lie far from the origin and can be unlike it.
        typical = np.random.default_rng(0).standard_normal((5, len(alpha)))
        if np.sum(np.sign(beta) * g(typical) < 0) >= 2:
            warn("typical points and the origin lie on opposite sides of g = 0: Φ(−β) is not pf")
    u, initial = found.points[row], found.first_gradients[row]
    initial = initial / np.linalg.norm(initial)
    mirrors = [-u]
    if abs(alpha @ initial) < 0.9:
        mirrors.append(2 * (u @ initial) * initial - u)
    if np.any(np.sign(beta) * g(1.15 * np.array(mirrors)) < 0):
        warn(
            "g also changes sign about as near to the origin in another direction, which "
            "Φ(−β) leaves out: check it by sampling"
        )
