"""The GUM's law of propagation of uncertainty."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from fiab._checks import Array
from fiab._display import Result, Table, summary
from fiab._errors import warn
from fiab._model import Model
from fiab._signature import Function
from fiab.metrology.derivatives import along_axis, derivative, derivative_at_any_scale, is_stepped
from fiab.metrology.measurement import Measurement, as_measurements, coverage_factor
from fiab.probability.correlation import Correlation, Pairs, as_pairs, pearson_matrix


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
        The derivative c of the model with respect to it; NaN for a count, which has none.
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
        The uncertainty with the model's curvature included, for normal inputs. NaN if declined.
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
    second_order: bool = True,
    executor: Executor | None = None,
) -> PropagationResult:
    r"""Propagate uncertainties through the tangent of a model, as the GUM does.

    .. math::

        u^2 = \sum_{i,j} c_i u_i \, \rho_{ij} \, c_j u_j, \qquad
        \nu = u^4 \big/ \sum_i (c_i u_i)^4 / \nu_i

    The second formula is Welch and Satterthwaite's. Correlated inputs with the same degrees of
    freedom are taken to come from one set of readings, and count in it as one.

    Parameters
    ----------
    model
        Called by keyword, as a limit state is.
    inputs
        Name to :class:`Measurement`, variable or number.
    correlation
        Pair of names to their correlation coefficient, or a matrix in the order of the inputs.
    second_order
        Whether to test the model's curvature. For n inputs that takes n² calls, and the rest 20 n.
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
    function = Model(model, measurements, "the model", executor)
    result = linearise(function, measurements, input_pairs(measurements, correlation), second_order)
    if not second_order:
        return result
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


def input_pairs(inputs: Mapping[str, Measurement], correlation: Correlation) -> Pairs:
    """A matrix may have a row for every input, or only for the uncertain ones."""
    return as_pairs(correlation, list(inputs), [name for name, m in inputs.items() if m.u])


def linearise(
    model: Model, inputs: Mapping[str, Measurement], correlation: Pairs, second_order: bool = True
) -> PropagationResult:
    names = list(inputs)
    x, u, dof = np.array([[m.value, m.u, m.dof] for m in inputs.values()]).T
    rho = pearson_matrix(names, correlation)

    def at(points: Array, strict: bool = False) -> Array:
        return model(dict(zip(names, points.T, strict=True)), len(points), strict=strict)

    value = float(at(x[None], strict=True)[0])
    if not math.isfinite(value):
        raise ValueError("the model is infinite at the inputs' values")
    skew = np.linspace(0.5, 1, len(x)) * u
    at(
        np.array([x + skew, x - skew / 2])
    )  # The model's own test needs two points unlike in every input.
    curved = (
        u_with_curvature(lambda shifts: at(x + shifts * u) - value, rho, u > 0)
        if second_order
        else math.nan
    )
    slopes = np.zeros(len(x))
    for i in (i for i, name in enumerate(names) if name in model.names):
        along = along_axis(at, x, i)
        slopes[i] = (
            derivative(along, x[i], u[i])[0] if u[i] else derivative_at_any_scale(along, x[i])
        )
        if u[i] and not slopes[i] and is_stepped(along, x[i], u[i]):
            warn(
                "the model's output seems to be rounded too coarsely to show the effect of "
                f"{names[i]}, so u leaves it out"
            )
    contributions = np.where(u > 0, slopes * u, 0)
    scale = np.abs(contributions).max() or 1.0  # keeps fourth powers within range
    parts = contributions / scale * (rho @ contributions / scale)
    variance = max(parts.sum(), 0.0)
    shares = parts / variance if variance > 1e-14 else np.zeros_like(parts)
    combined, effective = scale * math.sqrt(variance), _effective_dof(shares, dof, rho)
    reach = coverage_factor(effective) * combined
    table = np.column_stack([x, u, dof, slopes, contributions, shares]) + 0.0
    budget = {name: BudgetLine(*row) for name, row in zip(names, table.tolist(), strict=True)}
    interval = (float(value - reach), float(value + reach))
    return PropagationResult(value, combined, effective, budget, interval, curved)


def _effective_dof(shares: Array, dof: Array, rho: Array) -> float:
    groups, together = np.arange(len(dof)), (rho != 0) & (dof[:, None] == dof)
    if np.count_nonzero(together) > len(dof):
        groups = scipy.sparse.csgraph.connected_components(together)[1]
    total = sum(shares[groups == k].sum() ** 2 / dof[groups == k][0] for k in set(groups))
    # Correlation can make shares exceed 1, but no sum is known less well than its worst term.
    return max(1 / float(total), float(dof[shares != 0].min())) if total else math.inf


def u_with_curvature(change: Callable[[Array], Array], rho: Array, uncertain: Array) -> float:
    """The std of a quadratic fitted at ±√3 u, the nodes that give a normal's fourth moment.

    `change` takes shifts in units of u, one in each row, and gives what each does to the output.
    """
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
