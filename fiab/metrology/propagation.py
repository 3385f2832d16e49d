"""The GUM's law of propagation of uncertainty."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from fiab._checks import Array
from fiab._display import Table, summary
from fiab._errors import warn
from fiab._model import Model
from fiab._numerics import quadratic_fit
from fiab._result import Result, recorded
from fiab._signature import Function
from fiab.metrology.derivatives import along_axis, derivative, derivative_at_any_scale, is_stepped
from fiab.metrology.measurement import Measurement, as_measurements, coverage_factor
from fiab.metrology.rounding import to_uncertainty
from fiab.probability.correlation import Correlation, Pairs, as_pairs, pearson_matrix

BLIND = 0.1  # of u. A curvature that changes it by more gets a warning.
# Tuned: the points that test the fitted quadratic, and those that measure what it misses.
_PROBES, _DRAWS = 8, 256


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
        It is exact for a quadratic. Higher terms, such as x² y, are added roughly, if they matter.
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


@recorded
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
        A model that is far from quadratic takes 256 more.
    executor
        As in :func:`form`.

    Returns
    -------
    PropagationResult
        The value, u, its degrees of freedom, a 95 % interval and the budget.

    Warns
    -----
    AccuracyWarning
        If the model's curvature, of second or higher order, changes u by more than 10 %.

    References
    ----------
    JCGM (2008), the guide.

    Gutiérrez Moizant (n.d.), section 2.2.2.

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
    # Where contributions cancel, u is only the rounding of its terms and of the value.
    floor = 1e-6 * sum(abs(line.contribution) for line in result.budget.values())
    floor += 1e-14 * abs(result.value)
    if np.isnan(result.u_second_order):
        warn("the model is undefined within two uncertainties of its inputs, so u may mislead")
    elif abs(result.u_second_order - result.u) > BLIND * result.u + floor:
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
    """The law of propagation."""
    names = list(inputs)
    x, u, dof = np.array([[m.value, m.u, m.dof] for m in inputs.values()]).T
    rho = pearson_matrix(names, correlation)

    def at(points: Array, strict: bool = False) -> Array:
        return model(dict(zip(names, points.T, strict=True)), len(points), strict=strict)

    value = float(at(x[None], strict=True)[0])
    if not math.isfinite(value):
        raise ValueError("the model is infinite at the inputs' values")
    # The first batch tests the model, which takes two points that are unlike in every input.
    at(x + np.outer([1, -0.5], np.linspace(0.5, 1, len(x)) * u))
    curved = math.nan
    if second_order:
        curved = u_with_curvature(lambda shifts: at(x + shifts * u) - value, rho, u > 0)

    c = np.zeros(len(x))
    for i, name in enumerate(names):
        if name in model.names:
            c[i] = _sensitivity(along_axis(at, x, i), name, inputs[name])
    contributions = np.where(u > 0, c * u, 0)
    scale = np.abs(contributions).max() or 1.0  # keeps their squares within range
    terms = contributions / scale * (rho @ contributions / scale)  # cᵢ uᵢ Σⱼ ρᵢⱼ cⱼ uⱼ
    variance = max(terms.sum(), 0.0)
    u_c = scale * math.sqrt(variance)

    shares = terms / variance if variance > 1e-14 else np.zeros_like(terms)
    dof_eff = _effective_dof(shares, dof, rho)
    expanded = float(coverage_factor(dof_eff) * u_c)
    table = np.column_stack([x, u, dof, c, contributions, shares]) + 0.0  # no −0.0
    budget = {name: BudgetLine(*row) for name, row in zip(names, table.tolist(), strict=True)}
    interval = value - expanded, value + expanded
    return PropagationResult(value, u_c, dof_eff, budget, interval, curved)


def _sensitivity(along: Callable[[Array], Array], name: str, x: Measurement) -> float:
    if x.u == 0:
        return derivative_at_any_scale(along, x.value)
    slope, _ = derivative(along, x.value, x.u)
    if slope == 0 and is_stepped(along, x.value, x.u):
        warn(
            f"the model's output seems to be rounded too coarsely to show the effect of {name}, "
            "so u leaves it out"
        )
    return slope


def _effective_dof(shares: Array, dof: Array, rho: Array) -> float:
    """Welch–Satterthwaite, 1 / Σ (share² / ν), with each group of joint readings as one term."""
    groups = np.arange(len(dof))
    together = (rho != 0) & (dof[:, None] == dof)
    if np.count_nonzero(together) > len(dof):
        groups = scipy.sparse.csgraph.connected_components(together)[1]
    total = sum(shares[groups == k].sum() ** 2 / dof[groups == k][0] for k in set(groups))
    # Correlation can make shares exceed 1, but no sum is known less well than its worst term.
    return max(1 / float(total), float(dof[shares != 0].min())) if total else math.inf


@np.errstate(invalid="ignore")
def u_with_curvature(change: Callable[[Array], Array], rho: Array, uncertain: Array) -> float:
    """The std of a quadratic fitted at ±√3 u, the nodes that give a normal's fourth moment.

    Where the quadratic misses the model, the difference of their variances is sampled and added.
    `change` takes shifts in units of u, one in each row, and gives what each does to the output.
    """
    axes = np.eye(len(rho))[uncertain]
    rho = rho[np.ix_(uncertain, uncertain)]
    slopes, hessian = quadratic_fit(change, np.zeros(len(uncertain)), 0.0, np.sqrt(3) * axes)
    # Each probe moves every input by about u, up or down, so that no product of them is small.
    generator, shape = np.random.default_rng(0), (_PROBES, len(axes))
    probes = generator.uniform(0.8, 1.2, shape) * generator.choice([-1, 1], shape)
    probed = change(probes @ axes)
    scale = np.abs(np.concatenate([slopes, hessian.ravel(), probed])).max()
    if not 0 < scale < np.inf:
        return 0.0 if scale == 0 else math.nan
    # For normal inputs, the variance of cᵀz + zᵀHz / 2 is cᵀρc + tr(HρHρ) / 2.
    c, H = slopes / (np.sqrt(3) * scale), hessian / (3 * scale)
    variance = c @ rho @ c + np.trace(H @ rho @ H @ rho) / 2

    def quadratic(z: Array) -> Array:
        return z @ c + np.vecdot(z @ H, z) / 2

    if np.abs(probed / scale - quadratic(probes)).max() > BLIND / 2 * np.sqrt(max(variance, 0)):
        z = scipy.stats.qmc.MultivariateNormalQMC(np.zeros(len(rho)), rho, rng=0).random(_DRAWS)
        z = z.clip(-3, 3)  # So few draws cannot weigh what is rarer than that.
        exact, fitted = change(z @ axes) / scale, quadratic(z)
        variance += np.where(np.isfinite(exact), exact, fitted).var() - fitted.var()
    return float(scale * np.sqrt(max(variance, 0)))
