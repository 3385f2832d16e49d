"""The first-order reliability method (FORM).

1. Write g as a function of independent standard normal variables u.
2. Find the design point u*, the point of g = 0 that is nearest to the origin, by repeating

       u ← (∇g·u − g) ∇g / |∇g|²

3. Replace g = 0 by its tangent plane there. Then β = |u*|, α = u* / β and pf = Φ(−β).

Step 1 is in :mod:`fiab.probability.joint`, and step 2 in :mod:`fiab.reliability._search.hlrf`.
Since g may fail in several ways, :mod:`fiab.reliability._search.modes` starts that search.
"""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._display import Table
from fiab._errors import warn
from fiab._result import recorded
from fiab.probability.joint import gradient_by_variable
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.hlrf import STEP, TOLERANCE, DesignPoint, Precision
from fiab.reliability._search.modes import nearest_design_point
from fiab.reliability.problem import Problem, ReliabilityResult, from_beta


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
        Evaluations of g, or of the members of a system.
    """

    design_point: dict[str, float]
    standard_point: Array
    alpha: dict[str, float]
    importance: dict[str, float]
    path: Array
    calls: int
    _flat: bool = field(default=False, kw_only=True)

    def _tables(self) -> list[Table]:
        by_variable: dict[str, Any] = {
            "variable": self.design_point.keys(),
            "design point": self.design_point.values(),
            "α": [f"{alpha:z.3f}" for alpha in self.alpha.values()],
            "importance": [f"{share:.1%}" for share in self.importance.values()],
        }
        return [*super()._tables(), Table(by_variable)]


@recorded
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

    β is negative when the origin of standard space (the medians) fails. pf belongs to the
    nearest design point alone: it ignores curvature and any other failure region. The search is
    the HL-RF iteration, with safeguards: :mod:`fiab.reliability._search.hlrf`.

    Each member of a :func:`series` is searched by itself, and a :func:`parallel` at its members'
    joint design point. A plain function may hide several modes too. After the search, some 2n + 12
    more calls look for them along the n axes, and 32 among any variables that the mode found
    ignores. A few more look for a load that is flat at its median, such as a flood. What they meet
    is followed up. If g raises or gives NaN at any of them, more calls find where that begins.

    Parameters
    ----------
    problem
        The limit state and its variables.
    start
        Physical values to search from, by name. By default, a point near the medians. For a
        plain function the result is the point that they lead to, and a nearer one only warns.
    tolerance
        The search ends with a step shorter than this in standard space. The error in β is of
        the order of its square.
    step
        The finite-difference step in standard space. Raise it, and `tolerance`, for a noisy g.
    executor
        Shares the calls of a slow g among its workers, as chapter 20 of the book shows.

    Returns
    -------
    FormResult
        β and pf, the design point, and each variable's importance.

    Raises
    ------
    ConvergenceError
        If no design point is found, as when failure is impossible.
    ValueError
        If a member has no design point, and is undefined nearer than that of any other.

    Warns
    -----
    AccuracyWarning
        If g is kinked or rounded at the design point, if its slope led to a mode that was not the
        nearest, or if other modes add more than about a tenth to pf. Also if g is undefined in a
        region that is likelier than failure, or that could add a tenth and toward which g falls.

    References
    ----------
    Hasofer and Lind (1974), for the index.

    Rackwitz and Fiessler (1978), for the iteration.

    Zhang and Der Kiureghian (1995), for the length of its steps.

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
    g = StandardLimitState(problem, executor)
    return form_result(g, locate(g, Precision(tolerance, step), start))


def locate(
    g: StandardLimitState, precision: Precision, start: Mapping[str, float] | None = None
) -> DesignPoint:
    """The nearest design point, with a warning for each doubt."""
    point, doubts = nearest_design_point(g, precision, start)
    for doubt in doubts:
        warn(doubt)
    return point


def form_result(g: StandardLimitState, point: DesignPoint) -> FormResult:
    x = g.joint.from_standard(point.u, **g.constants)
    gamma = gradient_by_variable(g.joint, point.alpha)  # α itself, for independent variables

    def by_name(values: Array) -> dict[str, float]:
        return dict.fromkeys(x, 0.0) | dict(zip(g.joint.names, values.tolist(), strict=True))

    return FormResult(
        **from_beta(point.beta),
        method="FORM",
        design_point={name: float(value) for name, value in x.items()},
        standard_point=point.u,
        alpha=by_name(point.alpha),
        importance=by_name(gamma**2 / np.sum(gamma**2)),
        path=point.path,
        calls=g.calls,
        _flat=point.flat,
    )


def is_plane(result: FormResult) -> bool:
    """Whether g = 0 was seen to keep to its tangent plane."""
    return result._flat
