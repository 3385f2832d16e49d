"""The adaptive Monte Carlo procedure of the GUM's Supplement 1."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._display import Table, summary
from fiab._errors import ConvergenceError, warn
from fiab._model import Model
from fiab._progress import progress_bar
from fiab._result import Result, recorded
from fiab._signature import Function
from fiab.metrology.measurement import Measurement, as_measurements, coverage_factor
from fiab.metrology.propagation import PropagationResult, input_pairs, linearise
from fiab.metrology.rounding import last_place, to_uncertainty
from fiab.probability.correlation import Correlation, Pairs, as_pairs, check_pairs
from fiab.probability.distributions import Normal
from fiab.probability.joint import JointDistribution, marginals
from fiab.probability.variable import Discrete

_FEWEST_BATCHES = 10  # With fewer, batches too often agree by chance.
_FEWEST_TRIALS = 1000
_BATCH = 10_000  # trials; more for a coverage above 99 %, so that 100 of them lie outside it


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarloPropagationResult(Result):
    """The result of :func:`propagate_monte_carlo`.

    Attributes
    ----------
    value, u
        The mean and the standard deviation of the model's values.
    interval, shortest_interval, coverage
        The interval with equal tails, the shortest one, and the probability in each.
    tolerance
        Half a unit in the last significant digit asked of u, or what was reached if that is more.
    linear, linear_holds
        The result of linear propagation, and whether the ends of its interval lie within the
        tolerance of these, beyond their sampling error. `linear` is None if the model is
        undefined at the inputs' values.
    trials, samples
        The number of the model's values, and the values, sorted.
    """

    value: float
    u: float
    interval: tuple[float, float]
    shortest_interval: tuple[float, float]
    coverage: float
    tolerance: float
    linear: PropagationResult | None
    linear_holds: bool
    trials: int
    samples: Array

    def _tables(self) -> list[Table]:
        def rounded(*values: float) -> tuple[str, ...]:
            return tuple(to_uncertainty(value, 2 * self.tolerance, 1) for value in values)

        rows = {
            "value": rounded(self.value),
            "u": rounded(self.u),
            f"{100 * self.coverage:g} % interval": rounded(*self.interval),
            "shortest interval": rounded(*self.shortest_interval),
            "linear result holds": self.linear_holds,
            "trials": self.trials,
        }
        return [summary("Monte Carlo propagation", rows)]


@recorded
def propagate_monte_carlo(
    model: Function,
    inputs: Mapping[str, Any],
    correlation: Correlation = None,
    digits: int = 2,
    rng: Seed = 1,
    *,
    correlation_kind: str = "pearson",
    coverage: float = 0.95,
    max_trials: int = 20_000_000,
    executor: Executor | None = None,
) -> MonteCarloPropagationResult:
    """Propagate whole distributions through a model, sampling until the results are stable.

    Batches of 10 000 trials are added until twice the standard error of the mean, of u and of
    both ends of the interval is below the numerical tolerance.

    Parameters
    ----------
    model, inputs, correlation
        As in :func:`propagate`. A :class:`Measurement` is drawn as value + u t, with Student's t
        of its degrees of freedom, so with few of them its std is larger than u. With two or fewer,
        t has no variance: the intervals and samples still come from it, but `value` and `u` come
        from a normal in its place.
    correlation_kind
        As in :class:`JointDistribution`.
    digits
        The significant digits wanted in u.
    rng
        A seed or a Generator.
    coverage
        The probability in the intervals.
    max_trials
        The cap on trials, each of which is kept in memory.
    executor
        As in :func:`form`.

    Returns
    -------
    MonteCarloPropagationResult
        The mean, u and intervals of the output, and whether linear propagation agrees.

    Raises
    ------
    ConvergenceError
        If the cap comes first and the output seems to have no variance.

    Warns
    -----
    AccuracyWarning
        If the cap comes first otherwise, or the values fall in two separate groups.

    References
    ----------
    JCGM (2008), supplement 1.

    Gutiérrez Moizant (n.d.), section 3.9.

    Examples
    --------
    >>> square = fiab.propagate_monte_carlo(lambda x: x**2, {"x": fiab.Normal(0, 10)})
    >>> print(f"{square.value:.0f} ± {square.u:.2g}", square.linear_holds)
    100 ± 1.4e+02 False
    """
    measurements = as_measurements(inputs)
    digits = check.count("digits", digits)
    max_trials = check.count("max_trials", max_trials, _FEWEST_TRIALS)
    coverage = check.probability("coverage", coverage, ends=False)
    function = Model(model, inputs, "the model", executor)
    joint, heavy_tailed = _joints(inputs, input_pairs(measurements, correlation), correlation_kind)
    size = min(max(_BATCH, math.ceil(100 / (1 - coverage))), max_trials // _FEWEST_BATCHES)
    most_batches = max_trials // size
    generator = np.random.default_rng(rng)
    tails = [(1 - coverage) / 2, (1 + coverage) / 2]

    def draw(distribution: JointDistribution, strict: bool) -> Array:
        values = function(distribution.sample(size, generator), size, strict=strict)
        if strict:
            check.require("the model", values, np.isfinite(values), "be finite")
        return values[np.isfinite(values)]

    def u_tolerance(means: Array) -> Array:
        """Half a unit in the last digit wanted of u."""
        return np.full(4, 0.5 * 10.0 ** last_place(means[1], digits) if means[1] else 0.0)

    def width_tolerance(means: Array) -> Array:
        """Without a variance, only the interval can settle."""
        return np.r_[np.inf, np.inf, np.full(2, (means[3] - means[2]) / 2 / 10**digits)]

    with progress_bar(function):
        run = _until_stable(lambda: draw(joint, True), u_tolerance, tails, most_batches)
        value, u, tolerance = run.samples.mean(), run.samples.std(ddof=1), run.tolerances[0]
        if heavy_tailed:
            run = _until_stable(
                lambda: draw(heavy_tailed, False), width_tolerance, tails, most_batches
            )
    samples = run.samples
    if undefined := run.batches * size - len(samples):
        warn(
            f"the model is undefined in {undefined} trials far out in Student's t, which are left "
            "out"
        )
    if not any(isinstance(variable, Discrete) for variable in marginals(joint).values()):
        _warn_of_two_groups(samples)
    interval = np.quantile(samples, tails)
    span = min(round(coverage * len(samples)), len(samples) - 1)
    start = np.argmin(samples[span:] - samples[:-span])

    # The linear result holds if both ends of its interval agree with these.
    linear, holds = None, False
    values = {name: np.array([m.value]) for name, m in measurements.items()}
    if np.isfinite(function(values, 1, strict=False)[0]):
        linear = linearise(function, measurements, as_pairs(joint.pearson, joint.names))
        expanded = coverage_factor(linear.dof, coverage) * linear.u
        gaps = np.abs(linear.value + np.array([-expanded, expanded]) - interval)
        holds = bool(np.all(gaps <= tolerance + run.errors[2:]))
    return MonteCarloPropagationResult(
        value=value,
        u=u if tolerance else 0.0,
        interval=(float(interval[0]), float(interval[1])),
        shortest_interval=(float(samples[start]), float(samples[start + span])),
        coverage=coverage,
        tolerance=tolerance,
        linear=linear,
        linear_holds=holds,
        trials=len(samples),
        samples=samples,
    )


@dataclass(frozen=True)
class _Run:
    """Sorted samples. `errors` and `tolerances` are for their mean, std and two quantiles."""

    samples: Array
    batches: int
    errors: Array
    tolerances: Array


def _until_stable(
    draw: Callable[[], Array],
    tolerances_for: Callable[[Array], Array],
    tails: list[float],
    most: int,
) -> _Run:
    """Add batches until twice the standard error of each result is within its tolerance."""
    batches, rows = [], []
    for count in range(1, most + 1):
        batches.append(draw())
        centred = batches[-1] - batches[0][0]  # keeps a constant output's std exactly zero
        rows.append([centred.mean(), centred.std(ddof=1), *np.quantile(centred, tails)])
        if count < _FEWEST_BATCHES:
            continue
        table = np.array(rows)
        errors, results = 2 * table.std(axis=0, ddof=1) / np.sqrt(count), table.mean(axis=0)
        results[1] = np.sqrt(np.mean(table[:, 1] ** 2))
        tolerances = tolerances_for(results)
        if np.all(errors <= tolerances):
            break
    samples = np.concatenate(batches)
    batches.clear()
    samples.sort()
    if np.all(errors <= tolerances):
        return _Run(samples, count, errors, tolerances)
    if errors[1] > tolerances[1] and table[:, 1].max() > 3 * np.median(table[:, 1]):
        raise ConvergenceError(
            f"u was still jumping after {len(samples)} trials. Ask for fewer digits or raise "
            "max_trials, and check that the output has a variance: a ratio whose divisor can be "
            "near zero has none"
        )
    reached = errors[errors > tolerances].max()
    warn(
        f"max_trials came first, so the results are stable only to ±{reached:.1g}. The digits "
        f"asked for need about {len(samples) * np.max(errors / tolerances) ** 2:.1e} trials"
    )
    return _Run(samples, count, errors, np.maximum(tolerances, reached))


def _warn_of_two_groups(samples: Array) -> None:
    steps = np.diff(samples[9:-9])  # A heavy tail also leaves gaps, but only a few samples beyond.
    if steps.max() > np.ptp(samples) / 2:
        low, high = samples[9:-9][np.argmax(steps) + np.arange(2)]
        warn(
            f"the model's values fall in two groups, with none from {low:.4g} to {high:.4g}, so "
            "their mean and u describe neither. If it is an angle that wraps round, shift it "
            "into one range"
        )


def _joints(
    inputs: Mapping[str, Any], pairs: Pairs, kind: str
) -> tuple[JointDistribution, JointDistribution | None]:
    """The inputs with a normal for each t that has no variance; and, if any, with that t."""
    check_pairs(list(inputs), pairs)
    exact = {name for name, m in as_measurements(inputs).items() if m.u == 0}
    pairs = {pair: rho for pair, rho in pairs.items() if exact.isdisjoint(pair)}
    variables, heavy_tailed = dict(inputs), {}
    for name, m in inputs.items():
        if not isinstance(m, Measurement):
            continue
        if m.u == 0:
            variables[name] = m.value
        elif 2 < m.dof < math.inf:
            variables[name] = scipy.stats.t(m.dof, m.value, m.u)
        else:
            variables[name] = Normal(m.value, m.u)
            if m.dof <= 2:
                heavy_tailed[name] = scipy.stats.t(m.dof, m.value, m.u)
    joint = JointDistribution(variables, pairs, correlation_kind=kind)
    if not heavy_tailed:
        return joint, None
    warn(
        f"with so few degrees of freedom, Student's t for {', '.join(heavy_tailed)} has no "
        "variance. The interval allows for that and u does not: quote the interval, as value ± "
        "2u is too narrow"
    )
    return joint, JointDistribution(
        variables | heavy_tailed, joint.normal_correlation, correlation_kind="normal"
    )
