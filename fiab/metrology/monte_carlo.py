"""The adaptive Monte Carlo procedure of the GUM's Supplement 1."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from fiab import _checks as check
from fiab._checks import Array, Seed
from fiab._display import Result, Table, summary
from fiab._errors import ConvergenceError, warn
from fiab._model import Function, Model
from fiab._progress import progress_bar
from fiab.metrology.measurement import Measurement, as_measurements, coverage_factor
from fiab.metrology.propagation import PropagationResult, last_place, linearise, to_uncertainty
from fiab.probability.correlation import Correlation, correlation_matrix
from fiab.probability.distributions import Normal
from fiab.probability.joint import JointDistribution

_FEWEST_BATCHES = 10  # With fewer, batches too often agree by chance.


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
        Half a unit in the last significant digit asked of u.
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


def propagate_monte_carlo(
    model: Function,
    inputs: Mapping[str, Any],
    correlation: Correlation = None,
    digits: int = 2,
    rng: Seed = 1,
    *,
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
        of its degrees of freedom, so with few of them its std is larger than u.
    digits
        The significant digits wanted in u.
    rng
        A seed or a Generator.
    coverage
        The probability in the intervals.
    max_trials
        The cap on trials, each of which is kept in memory.
    executor
        Shares the calls of a slow model among its workers; see :ref:`slow-models`.

    Raises
    ------
    ConvergenceError
        If the cap comes first.

    Examples
    --------
    >>> square = fiab.propagate_monte_carlo(lambda x: x**2, {"x": fiab.Normal(0, 10)})
    >>> print(f"{square.value:.0f} ± {square.u:.2g}", square.linear_holds)
    100 ± 1.4e+02 False
    """
    measurements = as_measurements(inputs)
    digits, max_trials = check.count("digits", digits), check.count("max_trials", max_trials)
    coverage = check.probability("coverage", coverage, ends=False)
    function, joint = Model(model, inputs, "the model", executor), _joint(inputs, correlation)
    generator, size = np.random.default_rng(rng), max(10_000, math.ceil(100 / (1 - coverage)))
    tails = [(1 - coverage) / 2, (1 + coverage) / 2]
    batches: list[Array] = []
    rows, errors, tolerance = [], np.full(4, np.inf), 0.0
    with progress_bar(function):
        while errors.max() > tolerance:
            if (len(batches) + 1) * size > max_trials:
                raise ConvergenceError(
                    f"the results were not stable to {digits} digits after {len(batches) * size} "
                    "trials. Ask for fewer digits or raise max_trials, and check that the output "
                    "has a variance: a ratio whose divisor can be near zero has none"
                )
            values = function(joint.sample(size, generator), size)
            check.require("the model", values, np.isfinite(values), "be finite")
            batches.append(values)
            centred = values - batches[0][0]  # keeps a constant output's std exactly zero
            rows.append([centred.mean(), centred.std(ddof=1), *np.quantile(centred, tails)])
            if len(rows) >= _FEWEST_BATCHES:
                table = np.array(rows)
                errors = 2 * table.std(axis=0, ddof=1) / np.sqrt(len(rows))
                tolerance = _tolerance(np.sqrt(np.mean(table[:, 1] ** 2)), digits)
    samples = np.concatenate(batches)
    batches.clear()
    samples.sort()
    interval = np.quantile(samples, tails)
    span = min(round(coverage * len(samples)), len(samples) - 1)
    start = np.argmin(samples[span:] - samples[:-span])
    linear, holds = _against_linear(function, measurements, correlation), False
    if linear is not None:
        reach = coverage_factor(linear.dof, coverage) * linear.u
        gaps = np.abs(linear.value + np.array([-reach, reach]) - interval)
        holds = bool(np.all(gaps <= tolerance + errors[2:]))
    return MonteCarloPropagationResult(
        value=samples.mean(),
        u=samples.std(ddof=1) if tolerance else 0.0,
        interval=(float(interval[0]), float(interval[1])),
        shortest_interval=(float(samples[start]), float(samples[start + span])),
        coverage=coverage,
        tolerance=tolerance,
        linear=linear,
        linear_holds=holds,
        trials=len(samples),
        samples=samples,
    )


def _tolerance(u: float, digits: int) -> float:
    return 0.5 * 10.0 ** last_place(u, digits) if u else 0.0


def _against_linear(
    model: Model, inputs: Mapping[str, Measurement], correlation: Correlation
) -> PropagationResult | None:
    centre = model({name: np.array([m.value]) for name, m in inputs.items()}, 1, strict=False)
    return linearise(model, inputs, correlation) if np.isfinite(centre[0]) else None


def _joint(inputs: Mapping[str, Any], correlation: Correlation) -> JointDistribution:
    correlation_matrix(list(inputs), correlation)
    variables = {name: _distribution(name, given) for name, given in inputs.items()}
    exact = {name for name, m in as_measurements(inputs).items() if m.u == 0}
    pairs = {pair: rho for pair, rho in (correlation or {}).items() if exact.isdisjoint(pair)}
    return JointDistribution(variables, pairs)


def _distribution(name: str, given: Any) -> Any:
    if not isinstance(given, Measurement):
        return given
    if given.u == 0:
        return given.value
    if given.dof <= 2:
        warn(f"{name} has so few degrees of freedom that its t has no variance: drawn as normal")
    elif given.dof < math.inf:
        return scipy.stats.t(given.dof, given.value, given.u)
    return Normal(given.value, given.u)
