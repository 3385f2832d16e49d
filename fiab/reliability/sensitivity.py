"""How FORM's index changes with the parameters of a problem."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fiab._checks import Array, Values
from fiab._display import Table
from fiab._result import Result, recorded
from fiab.metrology.derivatives import derivative_at_any_scale
from fiab.probability.distributions import Exponential, Gumbel, Lognormal, Normal, Rayleigh, Weibull
from fiab.probability.joint import marginals
from fiab.probability.variable import ByTransform, Discrete, Variable
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability._search.hlrf import STEP, DesignPoint, Precision
from fiab.reliability.form import FormResult, form_result, locate
from fiab.reliability.problem import Problem, with_variables

_STEP = 1e-4  # in standard deviations. A central difference is then right to about 1e-8.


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


@recorded
def sensitivity(
    problem: Problem,
    *,
    tolerance: float = 1e-4,
    step: float = STEP,
    executor: Executor | None = None,
) -> SensitivityResult:
    r"""How FORM's β changes with each variable's mean and std, and with each constant.

    .. math:: \partial\beta / \partial\theta = \alpha^T \, \partial u(x^*; \theta) / \partial\theta

    for a parameter θ of a distribution, and ∂β/∂θ = (∂g/∂θ) / ‖∇g‖ for a constant.
    The design point x* is held still, so no new search is needed. Each variable keeps its
    family; a uniform or scipy one, or a :class:`Maximum`, is shifted and stretched as a whole.
    Conditional variables are left out.

    Parameters
    ----------
    problem
        The limit state and its variables.
    tolerance, step, executor
        As in :func:`form`.

    Returns
    -------
    SensitivityResult
        The derivatives of β by name, and FORM's result.

    Raises
    ------
    ValueError
        If some variables are perfectly correlated.

    References
    ----------
    Bourinet (2017), for the derivative through the transformation.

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
    if np.linalg.matrix_rank(g.joint.normal_correlation, tol=1e-10) < g.dimension:
        raise ValueError(
            "some variables are perfectly correlated, so none of them can move with the design "
            "point held still: write them as functions of one variable"
        )
    point = locate(g, Precision(tolerance, step))
    result = form_result(g, point)
    x_star = result.design_point

    def slope(name: str, x: Variable, d_mean: float, d_std: float) -> float:
        """αᵀ ∂u/∂θ by a central difference, in which either the mean or the std moves."""
        up = _with_moments(x, x.mean + d_mean, x.std + d_std)
        down = _with_moments(x, x.mean - d_mean, x.std - d_std)
        u_up = with_variables(problem, {name: up}).joint.to_standard(x_star)
        u_down = with_variables(problem, {name: down}).joint.to_standard(x_star)
        return float(point.alpha @ (u_up - u_down) / (2 * (d_mean + d_std)))

    mean, std = {}, {}
    for name, value in g.joint.constants.items():
        change = derivative_at_any_scale(partial(_at_design_point, point, name), value)
        mean[name] = change / float(np.linalg.norm(point.gradient))
    for name, x in marginals(g.joint).items():
        if not isinstance(x, Variable) or isinstance(x, Discrete) or not np.isfinite(x.std):
            continue
        # Near the end of a bounded variable, the step must not push x* outside.
        low, high = x.from_standard(-np.inf), x.from_standard(np.inf)
        h = _STEP * min(x.std, abs(x_star[name] - low), abs(high - x_star[name]))
        mean[name] = slope(name, x, h, 0)
        if not isinstance(x, Exponential | Rayleigh):
            std[name] = slope(name, x, 0, h)
    return SensitivityResult({n: mean[n] for n in problem.variables if n in mean}, std, result)


def _at_design_point(point: DesignPoint, name: str, values: Array) -> Array:
    """The governing members' g, for each of some values of a constant."""
    u = np.tile(point.u, (len(values), 1))
    return np.sum(
        [weight * g.given({name: values})(u, strict=False) for g, weight in point.members], axis=0
    )


def _with_moments(variable: Variable, mean: float, std: float) -> Variable:
    if isinstance(variable, Exponential | Rayleigh):
        return type(variable)(mean)
    if isinstance(variable, Normal | Lognormal | Gumbel | Weibull):
        return type(variable)(mean, std)
    return _Moved(variable, mean, std)


class _Moved(ByTransform):
    """A variable shifted and stretched to a new mean and std."""

    def __init__(self, base: Variable, mean: float, std: float) -> None:
        self._base, self.mean, self.std = base, mean, std

    def _back(self, x: ArrayLike) -> Values:
        return self._base.mean + np.subtract(x, self.mean) * self._base.std / self.std

    def pdf(self, x: ArrayLike) -> Values:
        return self._base.pdf(self._back(x)) * self._base.std / self.std

    def to_standard(self, x: ArrayLike) -> Values:
        return self._base.to_standard(self._back(x))

    def from_standard(self, u: ArrayLike) -> Values:
        base = self._base
        return self.mean + (base.from_standard(u) - base.mean) * self.std / base.std
