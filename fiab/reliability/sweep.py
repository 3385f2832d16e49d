"""FORM for many values of a parameter, solved together as arrays."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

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
)
from fiab.reliability.index import from_beta
from fiab.reliability.problem import Problem, ReliabilityResult, StandardLimitState, with_constants
from fiab.reliability.search import dot, norm, search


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
    case are also solved by :func:`form`, for its warnings, as is any that gives trouble.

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

    def surface(u: Array, rows: Array) -> Array:
        return g(u, False, {name: column[rows] for name, column in swept.items()})

    starts = np.tile(near_origin(g.dimension), (size, 1))
    at_origin, at_start = g(0 * starts, True, swept), g(starts, True, swept)
    found = search(surface, starts, at_start, tolerance=TOLERANCE, step=STEP, iterations=ITERATIONS)
    points, calls = found.points, g.calls
    beta = np.copysign(norm(points), at_origin)
    with np.errstate(divide="ignore", invalid="ignore"):
        alpha = -found.gradients / norm(found.gradients)[:, None]
    smooth = found.converged & (dot(alpha, points) / np.where(beta, beta, 1) > 0.999)
    for row in sorted({0, size - 1, *np.flatnonzero(~smooth)}):
        case = {name: float(column[row]) for name, column in swept.items()}
        try:
            single = solve(StandardLimitState(with_constants(problem, case), executor))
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
