"""Design with FORM: a parameter for a target, and partial factors."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import scipy
from scipy.special import ndtri

from fiab import _checks as check
from fiab._display import Table
from fiab._errors import ConvergenceError, warn
from fiab._result import Result, recorded
from fiab.probability.joint import given_medians, gradient_by_variable, marginals
from fiab.probability.variable import Variable
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.form_checks import SAMPLE
from fiab.reliability._search.hlrf import STEP, TOLERANCE, DesignPoint, Precision
from fiab.reliability._search.modes import governing_mode, search_modes
from fiab.reliability.form import FormResult, form_result, locate
from fiab.reliability.problem import Problem, ReliabilityResult, from_beta, with_variables
from fiab.reliability.sorm import principal_curvatures, second_order

_MOST_MISSED = 0.05  # of the target β: about a fifth of pf, at β = 3.8


@dataclass(frozen=True, repr=False, eq=False)
class DesignResult(ReliabilityResult):
    """The result of :func:`solve_parameter`.

    Attributes
    ----------
    name, value
        The constant, and its value that meets the target.
    problem, form
        The problem with that value, and its FORM result.
    """

    name: str
    value: float
    problem: Problem
    form: FormResult

    def _rows(self) -> dict[str, Any]:
        return {self.name: self.value} | super()._rows()


@recorded
def solve_parameter(
    problem: Problem,
    name: str,
    *,
    beta: float | None = None,
    pf: float | None = None,
    bracket: tuple[float, float] | None = None,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    executor: Executor | None = None,
) -> DesignResult:
    """Find the value of a constant for which FORM gives a target `beta`, or a target `pf`.

    It solves β(θ) = target by Brent's method, with a FORM analysis for each trial value θ. To solve
    for a mean, make it a constant and the variable a :class:`Conditional` on it.

    The answer is then checked by :func:`sorm`, with about n² more calls for n variables. No check
    is made if g is kinked, noisy or undefined beside the design point.

    Parameters
    ----------
    problem
        The limit state and its variables.
    name
        The constant: a plain number among the problem's variables.
    beta, pf
        The target. Give one of them.
    bracket
        Two values that hold the answer between them. Without it, the search starts from the
        constant's value in the problem, and keeps its sign.
    tolerance, step, executor
        As in :func:`form`.

    Returns
    -------
    DesignResult
        The value, the problem with that value, and its FORM result.

    Raises
    ------
    ConvergenceError
        If no value meets the target.

    Warns
    -----
    AccuracyWarning
        As :func:`form` does, or if SORM's index for the design is over 0.05 from the target.

    Examples
    --------
    >>> x = {"A": 0.42, "f": fiab.Normal(272.72, 16.36), "P": fiab.Normal(70, 15)}
    >>> bar = fiab.Problem(lambda A, f, P: A * f - P, x)
    >>> print(f"{fiab.solve_parameter(bar, 'A', beta=3.8).value:.4f}")
    0.4941
    """
    g = StandardLimitState(problem, executor)
    g.require_constant(name)
    if (beta is None) == (pf is None):
        raise ValueError("give either beta or pf as the target, and not both")
    target = -ndtri(check.probability("pf", pf, ends=False)) if beta is None else beta
    target = check.finite("beta", target)
    precision = Precision(tolerance, step)

    @cache
    def excess(value: float) -> float:
        """A trial value is no design, so its doubts are left aside."""
        trial = g.given({name: value})
        modes = search_modes(trial, precision)
        return governing_mode(trial, modes, precision).points[0].beta - target

    if bracket is None:
        low, high = _bracket(excess, float(g.joint.constants[name]))
    elif np.shape(check.finite("bracket", bracket)) == (2,):
        low, high = map(float, bracket)
    else:
        raise ValueError(f"bracket must be two values of {name}, got {bracket!r:.80}")
    if excess(low) * excess(high) > 0:
        # A doubt may be the cause, as when the one member that takes the constant is undefined.
        at_low = locate(g.given({name: low}), precision).beta
        raise ConvergenceError(
            f"no value of {name} gives β = {target:.4g}: it is {at_low:.4g} at "
            f"{low:.4g} and {excess(high) + target:.4g} at {high:.4g}. Give a bracket, or "
            "reduce the scatter of the variables"
        )
    value = scipy.optimize.brentq(excess, low, high, xtol=1e-10 * abs(high - low))
    designed = with_variables(problem, {name: value})
    g = StandardLimitState(designed, executor)
    point = locate(g, precision)
    # Brent's method also closes in on a jump. A true root meets β to its third decimal.
    if abs(point.beta - target) > max(1e-3, point.precision.tolerance):
        raise ConvergenceError(f"β jumps past the target at {name} = {value:.6g}")
    first_order = form_result(g, point)
    _check_by_sorm(point, target)
    return DesignResult(
        **from_beta(point.beta),
        method="Design by FORM",
        name=name,
        value=value,
        problem=designed,
        form=first_order,
    )


def _check_by_sorm(point: DesignPoint, target: float) -> None:
    try:
        curvatures = principal_curvatures(point)
    except (ConvergenceError, ValueError):  # g is kinked, noisy or undefined beside the point.
        return
    try:
        beta, _, _ = second_order(point, curvatures)
    except ConvergenceError:
        warn(f"g = 0 bends so tightly that the design may be far from β = {target:.3g}: {SAMPLE}")
        return
    if abs(beta - target) > _MOST_MISSED:
        warn(
            f"g = 0 is curved, and by SORM this design has β = {beta:.2f}, not {target:.2f}. To "
            f"make up for it, solve for beta={2 * target - beta:.2f}, and {SAMPLE}"
        )


def _bracket(excess: Callable[[float], float], start: float) -> tuple[float, float]:
    """Walk toward the target in growing steps, shortening any that leaves FORM without a point.

    The steps are in the logarithm of the value, since its scale is unknown. They grow from 5 % to a
    factor e², and the walk ends a factor e²⁰ from the start. Those numbers are tuned.
    """

    def at(distance: float) -> float:
        return float(start * np.exp(distance) if start else np.sinh(distance))

    here, stride = 0.0, 0.05
    if (excess(at(stride)) - excess(start)) * excess(start) > 0:
        stride = -stride
    for _ in range(40):
        try:
            if excess(at(here + stride)) * excess(start) <= 0:
                return at(here), at(here + stride)
        except ConvergenceError:
            stride /= 4
            continue
        here, stride = here + stride, np.clip(2 * stride, -2, 2)
        if abs(here) > 20:
            break
    return start, at(here)


@dataclass(frozen=True, repr=False, eq=False)
class PartialFactorsResult(Result):
    """The result of :func:`partial_factors`.

    Attributes
    ----------
    characteristic, design_values, factors
        By name.
    roles
        "resistance" for a variable whose growth helps, and "load" otherwise.
    beta
        The index that the factors deliver.
    """

    characteristic: dict[str, float]
    design_values: dict[str, float]
    factors: dict[str, float]
    roles: dict[str, str]
    beta: float

    def _tables(self) -> list[Table]:
        columns: dict[str, Any] = {
            "variable": self.factors.keys(),
            "role": self.roles.values(),
            "characteristic": self.characteristic.values(),
            "design value": self.design_values.values(),
            "γ": self.factors.values(),
        }
        return [Table(columns, f"Partial factors for β = {self.beta:.2f}")]


@recorded
def partial_factors(
    problem: Problem,
    characteristic: Mapping[str, float] | None = None,
    *,
    tolerance: float = TOLERANCE,
    step: float = STEP,
    executor: Executor | None = None,
) -> PartialFactorsResult:
    """The factors γ that carry characteristic values to FORM's design point.

    A load has γ = design / characteristic, and a resistance γ = characteristic / design. They
    deliver the problem's own β, so bring that to the target first with :func:`solve_parameter`.

    Parameters
    ----------
    problem
        The limit state and its variables.
    characteristic
        Values by name, such as ``R.ppf(0.05)``. A variable left out gets its mean, or its value
        at the origin of standard space if it is Conditional.
    tolerance, step, executor
        As in :func:`form`.

    Returns
    -------
    PartialFactorsResult
        Each variable's role, characteristic value, design value and factor.

    Warns
    -----
    AccuracyWarning
        As :func:`form` does; if the governing mode does not depend on some variable; or if a
        variable lies so near to zero that a ratio means nothing. Across zero, its factor is NaN.

    Examples
    --------
    >>> x = {"R": fiab.Normal(30, 3), "S": fiab.Normal(15, 4)}
    >>> factors = fiab.partial_factors(fiab.Problem(lambda R, S: R - S, x)).factors
    >>> print(f"{factors['R']:.2f} {factors['S']:.2f}")
    1.22 1.64
    """
    g = StandardLimitState(problem, executor)
    given = {} if characteristic is None else dict(characteristic)
    for name in given:
        check.choice("a name in characteristic", name, g.joint.names)
    point = locate(g, Precision(tolerance, step))
    x_star = g.joint.from_standard(point.u)
    medians = g.joint.from_standard(np.zeros(g.dimension))
    distributions = given_medians(g.joint)
    harms = gradient_by_variable(g.joint, point.alpha)  # positive for a load

    nominal, design, factors, roles, idle = {}, {}, {}, {}, []
    for (name, variable), harm in zip(marginals(g.joint).items(), harms, strict=True):
        x_k = check.finite(name, given.get(name, getattr(variable, "mean", medians[name])))
        x_d = float(x_star[name])
        near_zero = _is_near_zero(distributions[name], [x_k, x_d])
        if x_k * x_d <= 0 and name in given and not near_zero:
            raise ValueError(
                f"no factor carries {name} from {x_k:.4g} to {x_d:.4g}: "
                "give it a characteristic value of the same sign as its design value"
            )
        if x_k * x_d <= 0 or near_zero:
            warn(
                f"{name} goes from {x_k:.4g} to {x_d:.4g}, near or across zero, so its factor "
                "means nothing: use its design value"
            )
        if abs(harm) < 1e-9 and name in g.model.names:
            idle.append(name)
            # Without a slope to tell its role, it is a resistance if its cautious value is low.
            harm = x_k - medians[name] if name in given else harm
        nominal[name], design[name] = x_k, x_d
        roles[name], power = ("resistance", -1) if harm < 0 else ("load", 1)
        factors[name] = (x_d / x_k) ** power if x_k * x_d > 0 else np.nan
    if idle:
        warn(
            f"the governing mode does not depend on {', '.join(idle)}, whose factors therefore "
            "protect nothing: find those from the limit state in which they matter"
        )
    return PartialFactorsResult(nominal, design, factors, roles, point.beta)


def _is_near_zero(variable: Variable, values: list[float]) -> bool:
    """Whether the variable takes both signs, and a value is within half a std or so of zero."""
    lowest, low, high, highest = variable.from_standard([-5.0, -1.0, 1.0, 5.0])
    return lowest < 0 < highest and min(map(abs, values)) < (high - low) / 4
