"""FORM for many values of a parameter, solved together as arrays."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table
from fiab._errors import ConvergenceError, warn
from fiab._numerics import norm
from fiab._result import recorded
from fiab.probability.joint import refuse_mixing
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.hlrf import STEP, TOLERANCE, Precision, Searches, search
from fiab.reliability._search.modes import nearest_design_point
from fiab.reliability._search.probes import probe
from fiab.reliability._search.scan import skew_shifts
from fiab.reliability.problem import Problem, ReliabilityResult, from_beta
from fiab.reliability.systems import is_system

# Tuned. A long sweep first solves a few cases, its pilots, and starts the others between those.
_SPACING, _LEAST_PILOTS = 16, 8
_JUMP = 0.3  # Pilots whose design points are farther apart may belong to different modes.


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

    pf: Array  # type: ignore[assignment]
    reliability: Array  # type: ignore[assignment]
    beta: Array  # type: ignore[assignment]
    design_point: dict[str, Array]
    alpha: dict[str, Array]
    calls: int

    def _tables(self) -> list[Table]:
        rows = np.unique(np.linspace(0, len(self.beta) - 1, 10).round().astype(int))
        shown = np.column_stack([*self.design_point.values(), self.beta, self.pf])[rows]
        title = f"{self.method}, {len(rows)} of {len(self.beta)} design points"
        return [Table.from_rows([*self.design_point, "β", "pf"], shown, title)]


@recorded
def form_sweep(
    problem: Problem,
    values: Mapping[str, ArrayLike],
    *,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    executor: Executor | None = None,
) -> SweepResult:
    """FORM for each of many values of the problem's constants: a curve of β in one call.

    All the searches advance together, so g is called a few times with long arrays. To sweep a
    mean, make it a constant and the variable a :class:`Conditional` on it. Each case gets the
    checks of :func:`form`; in a long sweep, every sixteenth does, unless one of those fails them.
    A case that gives trouble, and every case of a system, is solved alone, which is much slower.
    If g is undefined at the far probes of many cases, only about eight of those are looked into.

    Parameters
    ----------
    problem
        The limit state and its variables.
    values
        The name of a constant to its values. Several constants move together.
    tolerance, step, executor
        As in :func:`form`.

    Returns
    -------
    SweepResult
        β, pf, the design point and α, each with one entry for each case.

    Examples
    --------
    >>> x = {"A": 0.42, "f": fiab.Normal(272.72, 16.36), "P": fiab.Normal(70, 15)}
    >>> bar = fiab.Problem(lambda A, f, P: A * f - P, x)
    >>> print(fiab.form_sweep(bar, {"A": [0.42, 0.46, 0.50]}).beta.round(2))
    [2.7  3.3  3.88]
    """
    g = StandardLimitState(problem, executor)
    g.require_continuous()
    if not isinstance(values, Mapping) or not values:
        raise ValueError("values must map a constant's name to its values, as in {'A': [1, 2]}")
    for name in values:
        g.require_constant(name)
    precision = Precision(tolerance, step)
    # The keys are quoted so that a constant called u_something is not taken for an uncertainty.
    numbers = {repr(name): check.finite(name, x, flags=True) for name, x in values.items()}
    swept = dict(zip(values, check.columns(1, **numbers), strict=True))
    size = len(next(iter(swept.values())))

    if is_system(problem.limit_state):
        beta, settled = np.zeros(size), np.zeros(size, dtype=bool)
        points, alpha = np.zeros((2, size, g.dimension))
    else:
        beta, points, alpha, settled = _solve_together(g.given(swept), precision)
    doubtful = []
    for row in np.flatnonzero(~settled):
        case = {name: float(column[row]) for name, column in swept.items()}
        try:
            point, doubts = nearest_design_point(g.given(case), precision)
        except ConvergenceError as error:
            raise ConvergenceError(f"for {case}: {error}") from None
        beta[row], points[row], alpha[row] = point.beta, point.u, point.alpha
        if doubts:
            doubtful.append(f"{case}, {'; and '.join(doubts)}")
    if doubtful:
        warn(f"at least {len(doubtful)} of the {size} cases are doubtful. For {doubtful[0]}")
    physical = g.joint.from_standard(points, **swept)
    return SweepResult(
        **from_beta(beta),
        method="FORM sweep",
        design_point={name: np.broadcast_to(x, size) for name, x in physical.items()},
        alpha=dict(zip(g.joint.names, alpha.T, strict=True)),
        calls=g.calls,
    )


@np.errstate(divide="ignore", invalid="ignore")
def _solve_together(g: StandardLimitState, precision: Precision) -> tuple[Array, ...]:
    """β, u* and α for each case, and whether it passed the checks."""
    table = np.column_stack(list(g.constants.values()))
    # The model's own test gets the two cases that are farthest apart.
    shares = (table - table[0]) / np.maximum(np.ptp(table, axis=0), 1e-300)
    first = np.argmax(np.abs(shares).sum(axis=1))
    second = np.argmax(np.abs(shares - shares[first]).sum(axis=1))
    g.cases(np.array([first, second])).at_origin()
    refuse_mixing(g.joint, g.constants)

    took_arrays = g.model.takes_arrays
    g_0 = g(np.zeros((len(table), g.dimension)))
    found, pilots = _search_all(g, precision)
    beta = np.where(g_0 < 0, -1, 1) * norm(found.points)
    alpha = -found.gradients / norm(found.gradients)[:, None]
    settled = found.converged & (np.vecdot(alpha, found.points) / beta > precision.least_cosine)

    def suspects(rows: Array) -> Array:
        if not len(rows):
            return rows
        arrays = found.points[rows], found.gradients[rows], found.first_gradients[rows], g_0[rows]
        probed = probe(g.cases(rows), *arrays, precision.step)
        # Many models refuse the far probes, so only a few such cases, spread over β, go alone.
        refused = rows[probed.undefined]
        few = refused[np.argsort(-np.abs(beta[refused]))][:: len(refused) // _LEAST_PILOTS + 1]
        return np.unique(np.r_[rows[probed.rough | probed.untypical], rows[probed.lead_rows], few])

    g.model.test_again()
    failed = suspects(pilots[settled[pilots]])
    if took_arrays and g.model.takes_arrays is False:  # It mixed samples, so the search is void.
        return _solve_together(g, precision)
    if len(failed) or not settled.all():
        others = np.setdiff1d(np.flatnonzero(settled), pilots)
        settled[np.r_[failed, suspects(others)]] = False
    return beta, found.points, alpha, settled


def _search_all(g: StandardLimitState, precision: Precision) -> tuple[Searches, Array]:
    """The searches of all the cases, and which were pilots: in a short sweep, all of them."""
    column, *others = g.constants.values()
    cold = np.tile(skew_shifts(g.dimension)[0], (len(column), 1))
    order = np.unique(column, return_index=True)[1]
    if others or len(order) < _LEAST_PILOTS * _SPACING:
        return search(g.surface, cold, precision), np.arange(len(column))
    pilots = np.r_[order[:-1:_SPACING], order[-1]]
    found = search(g.cases(pilots).surface, cold[pilots], precision)
    # Across a failure or a jump of the design point, a case must start as `form` would.
    steady = found.converged[:-1] & found.converged[1:]
    steady &= norm(np.diff(found.points, axis=0)) < _JUMP
    warm = np.column_stack([np.interp(column, column[pilots], axis) for axis in found.points.T])
    between = np.searchsorted(column[pilots[1:]], column)
    return search(g.surface, np.where(steady[between, None], warm, cold), precision), pilots
