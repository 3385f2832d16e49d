"""The GUM's law of propagation of uncertainty."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy

from fiab._checks import Array
from fiab._display import Result, Table, summary
from fiab._errors import warn
from fiab._model import Function, Model
from fiab.metrology.derivatives import derivative
from fiab.metrology.measurement import Measurement, as_measurements, coverage_factor
from fiab.probability.correlation import Correlation, correlation_matrix


def last_place(u: float, digits: int) -> int:
    """The power of ten of the last significant digit of `u`, once it is rounded to `digits`."""
    return int(f"{u:.{digits - 1}e}".split("e")[1]) - digits + 1


def to_uncertainty(value: float, u: float, digits: int = 2) -> str:
    """`value`, rounded to the place of the last significant digit shown of `u`."""
    if not 0 < u < math.inf:
        return f"{value:.10g}"
    decimals = -last_place(u, digits)
    if decimals > 8 or decimals < -5:
        figures = decimals + math.floor(math.log10(max(abs(value), u)))
        return f"{value:z.{figures}e}"
    return f"{round(value, decimals):z.{max(decimals, 0)}f}"


@dataclass(frozen=True)
class BudgetLine:
    """One input's line of an uncertainty budget.

    Attributes
    ----------
    value, u, dof
        The input's own.
    sensitivity
        The derivative c of the model with respect to it.
    contribution
        c u, with its sign.
    share
        Its share of the variance, with half of each covariance that it is part of. The shares
        sum to 1; correlation can make one negative.
    """

    value: float
    u: float
    dof: float
    sensitivity: float
    contribution: float
    share: float


@dataclass(frozen=True, repr=False, eq=False)
class PropagationResult(Result):
    """The result of :func:`propagate`.

    Attributes
    ----------
    value, u, dof
        The model at the inputs' values, its standard uncertainty, and the effective degrees of
        freedom.
    budget
        A :class:`BudgetLine` for each input, by name.
    interval
        value ± k u for 95 %, with k from :func:`coverage_factor`.
    u_second_order
        The uncertainty with the model's curvature included, for normal inputs.
    """

    value: float
    u: float
    dof: float
    budget: dict[str, BudgetLine]
    interval: tuple[float, float]
    u_second_order: float

    def _tables(self) -> list[Table]:
        rows = {
            "value": to_uncertainty(self.value, self.u),
            "u": to_uncertainty(self.u, self.u),
            "dof": f"{self.dof:.1f}" if self.dof < 1e4 else "∞",
            "95 % interval": tuple(to_uncertainty(end, self.u) for end in self.interval),
        }
        lines = [
            [n, to_uncertainty(b.value, b.u), b.u, b.sensitivity, b.contribution, f"{b.share:z.1%}"]
            for n, b in self.budget.items()
        ]
        header = ["input", "value", "u", "sensitivity", "contribution", "share"]
        return [summary("Linear propagation", rows), Table.from_rows(header, lines, digits=3)]


def propagate(
    model: Function,
    inputs: Mapping[str, Any],
    correlation: Correlation = None,
    *,
    executor: Executor | None = None,
) -> PropagationResult:
    r"""Propagate uncertainties through the tangent of a model, as the GUM does.

    .. math::

        u^2 = \sum_{i,j} c_i u_i \, \rho_{ij} \, c_j u_j, \qquad
        \nu = u^4 \big/ \sum_i (c_i u_i)^4 / \nu_i

    The second formula is Welch and Satterthwaite's. A group of correlated inputs counts in it as
    one, with the fewest degrees of freedom among them.

    Parameters
    ----------
    model
        Called by keyword, as a limit state is.
    inputs
        Name to :class:`Measurement`, variable or number.
    correlation
        Pair of names to their correlation coefficient.
    executor
        Shares the calls of a slow model among its workers; see :ref:`slow-models`.

    Warns
    -----
    AccuracyWarning
        If the model's curvature changes u by more than 10 %.

    Examples
    --------
    >>> inputs = {"P": fiab.Measurement(59_000, 260), "A": fiab.Measurement(248.8, 0.14)}
    >>> stress = fiab.propagate(lambda P, A: P / A, inputs)
    >>> print(f"{stress.value:.1f} ± {stress.u:.1f}")
    237.1 ± 1.1
    """
    measurements = as_measurements(inputs)
    result = linearise(Model(model, measurements, "the model", executor), measurements, correlation)
    floor = 1e-6 * sum(abs(line.contribution) for line in result.budget.values())
    floor += 1e-14 * abs(result.value)
    if np.isnan(result.u_second_order):
        warn("the model is undefined within two uncertainties of its inputs, so u may mislead")
    elif abs(result.u_second_order - result.u) > 0.1 * result.u + floor:
        warn(
            f"first order is blind here: it gives u = {result.u:.3g}, and the model's curvature "
            f"makes that about {result.u_second_order:.3g}. Use propagate_monte_carlo"
        )
    return result


def linearise(
    model: Model, inputs: Mapping[str, Measurement], correlation: Correlation
) -> PropagationResult:
    names = list(inputs)
    x, u, dof = np.array([[m.value, m.u, m.dof] for m in inputs.values()]).T
    rho = correlation_matrix(names, correlation)

    def at(points: Array, strict: bool = False) -> Array:
        return model(dict(zip(names, points.T, strict=True)), len(points), strict=strict)

    def along(index: int, values: Array) -> Array:
        return at(np.where(np.arange(len(x)) == index, values[:, None], x))

    value = float(at(x[None], strict=True)[0])
    if not math.isfinite(value):
        raise ValueError("the model is infinite at the inputs' values")
    # This comes first since its points differ in every input, which the model's check needs.
    second_order = _second_order(lambda shifts: at(x + shifts * u) - value, rho, u > 0)
    slopes = np.array([derivative(partial(along, i), x[i], u[i]) for i in range(len(x))])
    contributions = slopes * u
    scale = np.abs(contributions).max() or 1.0  # keeps fourth powers within range
    parts = contributions / scale * (rho @ contributions / scale)
    variance = max(parts.sum(), 0.0)
    shares = parts / variance if variance > 1e-14 else np.zeros_like(parts)
    combined, effective = scale * math.sqrt(variance), _effective_dof(shares, dof, rho)
    reach = coverage_factor(effective) * combined
    table = np.column_stack([x, u, dof, slopes, contributions, shares]) + 0.0
    budget = {name: BudgetLine(*row) for name, row in zip(names, table.tolist(), strict=True)}
    interval = (float(value - reach), float(value + reach))
    return PropagationResult(value, combined, effective, budget, interval, second_order)


def _effective_dof(shares: Array, dof: Array, rho: Array) -> float:
    groups = np.arange(len(dof))
    if np.count_nonzero(rho) > len(dof):
        groups = scipy.sparse.csgraph.connected_components(rho != 0)[1]
    total = sum(shares[groups == k].sum() ** 2 / dof[groups == k].min() for k in set(groups))
    return 1 / float(total) if total else math.inf


def _second_order(change: Any, rho: Array, uncertain: Array) -> float:
    """The std of a quadratic fitted at ±√3 u, the nodes that give a normal's fourth moment."""
    axes, rho = np.sqrt(3) * np.eye(len(rho))[uncertain], rho[np.ix_(uncertain, uncertain)]
    i, j = np.tril_indices(len(axes), -1)
    skewed = np.linspace(0.5, 1, len(axes)) @ axes / np.sqrt(3)
    points = [[skewed], axes, -axes, axes[i] + axes[j], -axes[i] - axes[j], [-skewed]]
    values = np.split(change(np.vstack(points)), np.cumsum([len(p) for p in points[:-1]]))
    scale = np.abs(np.concatenate(values)).max()
    if not 0 < scale < np.inf:
        return 0.0 if scale == 0 else math.nan
    _, up, down, both_up, both_down, _ = (part / scale for part in values)
    slopes, bends = (up - down) / (2 * np.sqrt(3)), (up + down) / 3
    hessian = np.diag(bends)
    hessian[i, j] = hessian[j, i] = ((both_up + both_down) / 3 - bends[i] - bends[j]) / 2
    if not slopes.any() and not hessian.any():
        return float(scale)  # Only a higher order moves it, as in x y z at zero.
    variance = slopes @ rho @ slopes + np.trace(hessian @ rho @ hessian @ rho) / 2
    return float(scale * np.sqrt(max(variance, 0)))
