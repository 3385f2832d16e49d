"""FORM for many values of a parameter, solved together as arrays."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table
from fiab._errors import ConvergenceError
from fiab.reliability.form import (
    ITERATIONS,
    STEP,
    TOLERANCE,
    near_origin,
    require_continuous,
    solve,
    warn_of_doubts,
)
from fiab.reliability.index import from_beta
from fiab.reliability.problem import Problem, ReliabilityResult, StandardLimitState, with_constants
from fiab.reliability.search import Found, dot, norm, search

_SPACING = 16  # cases between the pilots of a long sweep


@dataclass(frozen=True, repr=False, eq=False)
class SweepResult(ReliabilityResult):
    """The result of :func:`form_sweep`. Each number of :class:`FormResult` is here an array.

    Attributes
    ----------
    design_point, alpha
        By name. The design point holds the swept constants too.
    calls
        Evaluations of g, in all.
    """

    design_point: dict[str, Array]
    alpha: dict[str, Array]
    calls: int

    def _tables(self) -> list[Table]:
        rows = np.unique(np.linspace(0, len(self.beta) - 1, 10).round().astype(int))
        shown = self.design_point | {"β": self.beta, "pf": self.pf}
        title = f"{self.method}, {len(rows)} of {len(self.beta)} design points"
        return [Table({name: values[rows] for name, values in shown.items()}, title)]


def form_sweep(
    problem: Problem, values: Mapping[str, ArrayLike], *, executor: Executor | None = None
) -> SweepResult:
    """FORM for each of many values of the problem's constants: a curve of β in one call.

    All the searches advance together, so g is called a few times with long arrays. To sweep a
    mean, make it a constant and the variable a :class:`Conditional` on it. The first and the last
    case get the checks of :func:`form`, which also takes over any case that gives trouble.

    Parameters
    ----------
    values
        The name of a constant to its values. Several constants move together.
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Examples
    --------
    >>> x = {"A": 0.42, "f": fiab.Normal(272.72, 16.36), "P": fiab.Normal(70, 15)}
    >>> bar = fiab.Problem(lambda A, f, P: A * f - P, x)
    >>> print(fiab.form_sweep(bar, {"A": [0.42, 0.46, 0.50]}).beta.round(2))
    [2.7  3.3  3.88]
    """
    g = StandardLimitState(problem, executor)
    require_continuous(g)
    if not isinstance(values, Mapping) or not values:
        raise ValueError("values must map a constant's name to its values, as in {'A': [1, 2]}")
    for name in values:
        g.require_constant(name)
    # The keys are quoted so that a constant called u_something is not taken for an uncertainty.
    arrays = check.columns(1, **{repr(name): column for name, column in values.items()})
    swept, size = dict(zip(values, arrays, strict=True)), len(arrays[0])

    at_origin = g(np.zeros((size, g.dimension)), True, swept)
    found = _search_all(g, swept, at_origin)
    points, calls = found.points, g.calls
    beta = np.copysign(norm(points), at_origin)
    with np.errstate(divide="ignore", invalid="ignore"):
        alpha = -found.gradients / norm(found.gradients)[:, None]
    smooth = found.converged & (dot(alpha, points) / np.where(beta, beta, 1) > 0.999)
    for row in np.flatnonzero(~smooth):
        case = {name: float(column[row]) for name, column in swept.items()}
        try:
            alone = StandardLimitState(with_constants(problem, case), executor)
            single = solve(alone)
        except ConvergenceError as error:
            raise ConvergenceError(f"for {case}: {error}") from None
        beta[row], points[row], calls = single.beta, single.standard_point, calls + single.calls
        alpha[row] = [single.alpha[name] for name in g.joint.names]
    physical = g.joint.from_standard(points, **swept)
    return SweepResult(
        **from_beta(beta),
        method="FORM sweep",
        design_point={name: np.broadcast_to(x, size) for name, x in physical.items()},
        alpha=dict(zip(g.joint.names, alpha.T, strict=True)),
        calls=calls,
    )


def _search(g: StandardLimitState, swept: Mapping[str, Array], starts: Array) -> Found:
    def surface(u: Array, rows: Array) -> Array:
        return g(u, False, {name: column[rows] for name, column in swept.items()})

    values = g(starts, False, swept)
    return search(surface, starts, values, tolerance=TOLERANCE, step=STEP, iterations=ITERATIONS)


def _search_all(g: StandardLimitState, swept: Mapping[str, Array], at_origin: Array) -> Found:
    """Along a long sweep of one constant, solve a few pilots and start the rest between them."""
    column, *others = swept.values()
    cold = np.tile(near_origin(g.dimension), (len(column), 1))
    order = np.unique(column, return_index=True)[1]
    piloted = not others and len(order) >= 8 * _SPACING
    rows = np.r_[order[:-1:_SPACING], order[-1]] if piloted else np.arange(len(column))
    found = _search(g, {name: x[rows] for name, x in swept.items()}, cold[rows])
    for end in {0, len(rows) - 1}:
        if found.converged[end]:
            case = {name: x[rows[end]] for name, x in swept.items()}
            surface = partial(g, strict=False, constants=case)
            warn_of_doubts(surface, found, end, at_origin[rows[end]], TOLERANCE)
    if not piloted:
        return found
    # Across a failure or a jump of the design point, a case must start as `form` would.
    steady = found.converged[:-1] & found.converged[1:]
    steady &= norm(np.diff(found.points, axis=0)) < 0.3
    warm = np.column_stack([np.interp(column, column[rows], axis) for axis in found.points.T])
    between = np.searchsorted(column[rows[1:]], column)
    return _search(g, swept, np.where(steady[between, None], warm, cold))
