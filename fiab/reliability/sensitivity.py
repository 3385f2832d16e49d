"""How FORM's index changes with the parameters of a problem."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiab._checks import Array, Values
from fiab._display import Result, Table
from fiab.metrology.derivatives import derivative_at_any_scale
from fiab.probability.distributions import Exponential, Gumbel, Lognormal, Normal, Rayleigh, Weibull
from fiab.probability.variable import Discrete, Variable
from fiab.reliability.form import FormResult, describe, locate
from fiab.reliability.problem import Problem, StandardLimitState, with_variables
from fiab.reliability.search import STEP, DesignPoint


@dataclass(frozen=True, repr=False, eq=False)
class SensitivityResult(Result):
    """The result of :func:`sensitivity`.

    Attributes
    ----------
    mean
        ∂β/∂mean at a fixed std, by name; for a constant, ∂β/∂value, which is NaN if g has no
        derivative in it, as for a count.
    std
        ∂β/∂std at a fixed mean, by name. An exponential or Rayleigh variable has none, since its
        std follows its mean.
    form
        The FORM result that they belong to.
    """

    mean: dict[str, float]
    std: dict[str, float]
    form: FormResult

    def _tables(self) -> list[Table]:
        columns: dict[str, Any] = {"variable": self.mean.keys(), "∂β/∂mean": self.mean.values()}
        columns["∂β/∂std"] = [self.std.get(name) for name in self.mean]
        return [Table(columns, f"Sensitivity of β = {self.form.beta:.3f}", digits=3)]


class _Moved(Variable):
    """A variable shifted and stretched to a new mean and std."""

    def __init__(self, base: Variable, mean: float, std: float) -> None:
        self._base, self.mean, self.std = base, mean, std

    def _back(self, x: ArrayLike) -> Values:
        return self._base.mean + np.subtract(x, self.mean) * self._base.std / self.std

    def pdf(self, x: ArrayLike) -> Values:
        return self._base.pdf(self._back(x)) * self._base.std / self.std

    def cdf(self, x: ArrayLike) -> Values:
        return self._base.cdf(self._back(x))

    def sf(self, x: ArrayLike) -> Values:
        return self._base.sf(self._back(x))

    def from_standard(self, u: ArrayLike) -> Values:
        base = self._base
        return self.mean + (base.from_standard(u) - base.mean) * self.std / base.std


def _with_moments(variable: Variable, mean: float, std: float) -> Variable:
    if isinstance(variable, Exponential | Rayleigh):
        return type(variable)(mean)
    if isinstance(variable, Normal | Lognormal | Gumbel | Weibull):
        return type(variable)(mean, std)
    return _Moved(variable, mean, std)


def _at_design_point(point: DesignPoint, name: str, values: Array) -> Array:
    """The governing members' g, for each of some values of a constant."""
    u = np.tile(point.u, (len(values), 1))
    return np.sum(
        [weight * g.given({name: values})(u, strict=False) for g, weight in point.members], axis=0
    )


def sensitivity(
    problem: Problem,
    *,
    tolerance: float = 1e-4,
    step: float = STEP,
    executor: Executor | None = None,
) -> SensitivityResult:
    r"""How FORM's β changes with each variable's mean and std, and with each constant.

    .. math:: \partial\beta / \partial\theta = \alpha^T \, \partial u(x^*; \theta) / \partial\theta

    The design point x* is held still, so no new search is needed. Each variable keeps its
    family; a uniform or scipy one is shifted and stretched. Conditional variables are left out.

    Parameters
    ----------
    tolerance, step
        As in :func:`form`.
    executor
        Shares the calls of a slow g among its workers; see :ref:`slow-models`.

    Examples
    --------
    >>> x = {"R": fiab.Normal(10, 3), "S": fiab.Normal(0, 4)}
    >>> fiab.sensitivity(fiab.Problem(lambda R, S: R - S, x))
    Sensitivity of β = 2.000
    variable  ∂β/∂mean  ∂β/∂std
    R         0.200     -0.240
    S         -0.200    -0.320
    """
    g = StandardLimitState(problem, executor)
    point = locate(g, None, tolerance, step)
    result, nudge = describe(g, point), 1e-4

    def index_with(name: str, variable: Variable) -> float:
        joint = with_variables(problem, {name: variable}).joint
        return float(point.alpha @ joint.to_standard(result.design_point))

    mean, std = {}, {}
    for name, value in g.joint.constants.items():
        slope = derivative_at_any_scale(partial(_at_design_point, point, name), value)
        mean[name] = slope / float(np.linalg.norm(point.gradient))
    for name, x in g.joint._random.items():
        if not isinstance(x, Variable) or isinstance(x, Discrete) or not np.isfinite(x.std):
            continue
        # Near the end of a bounded variable, the step must not push x* outside.
        h = nudge * min(x.std, abs(x.from_standard(-np.inf) - result.design_point[name]))
        h = min(h, nudge * abs(x.from_standard(np.inf) - result.design_point[name]))
        up, down = (index_with(name, _with_moments(x, x.mean + d, x.std)) for d in (h, -h))
        mean[name] = (up - down) / (2 * h)
        if not isinstance(x, Exponential | Rayleigh):
            up, down = (index_with(name, _with_moments(x, x.mean, x.std + d)) for d in (h, -h))
            std[name] = (up - down) / (2 * h)
    return SensitivityResult({n: mean[n] for n in problem.variables if n in mean}, std, result)
