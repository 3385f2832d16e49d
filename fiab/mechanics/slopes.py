"""The slope of each run of a test, and the two ways to count the errors that its points share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._checks import Array
from fiab.mechanics.gauges import check_strains, contributions, curvature_variance
from fiab.metrology.measurement import Measurement
from fiab.metrology.york import york_fit
from fiab.probability.correlation import Pairs, correlation_matrix


def read_columns(
    records: Mapping[str, Any], labels: Sequence[str], strains: Sequence[str]
) -> dict[str, Array]:
    """The label columns as text, and the load and the strains as checked numbers."""
    if missing := [name for name in (*labels, "load", *strains) if name not in records]:
        raise ValueError(f"records lacks the column {', '.join(map(repr, missing))}")
    names = ("load", *strains)
    table = dict(zip(names, check.columns(3, **{n: records[n] for n in names}), strict=True))
    for name in strains:
        check_strains(name, table[name])
    for name in labels:
        if np.ma.is_masked(records[name]):
            raise ValueError(f"{name} has masked entries: leave those rows out of every column")
        table[name] = np.asarray(records[name]).astype(str)
        if table[name].shape != table["load"].shape:
            raise ValueError(f"{name} must have the same length as load, {len(table['load'])}")
    return table


def groups(labels: Array) -> dict[str, Array]:
    """The rows of each label, in order of first appearance."""
    names, first, codes = np.unique(labels, return_index=True, return_inverse=True)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {str(names[i]): rows[i] for i in np.argsort(first)}


@dataclass(frozen=True)
class Slopes:
    """The slopes of repeated runs.

    `u_fit` is the mean of their uncertainties when every error is taken as independent from
    point to point. `shared` holds what each common input does to the mean slope, to
    first order, and `unseen_variance` what their curvature adds.
    """

    slopes: Array
    u_fit: float
    shared: dict[str, float]
    unseen_variance: float

    @property
    def mean(self) -> Measurement:
        return Measurement.from_readings(self.slopes)

    @property
    def u_pointwise(self) -> float:
        return float(np.hypot(self.u_fit, self.mean.u))


def combined(shared: Mapping[str, Any], correlation: Pairs | None) -> Any:
    """The root sum of correlated contributions, which may be arrays."""
    parts = np.array(list(shared.values()))
    rho = correlation_matrix(list(shared), correlation)
    return np.sqrt(np.maximum(np.sum(parts * np.tensordot(rho, parts, 1), axis=0), 0))


def fit_runs(
    axes: Callable[[Mapping[str, Any]], Array],
    readings: Mapping[str, tuple[Array, float]],
    common: Mapping[str, Measurement],
    correlation: Pairs | None,
    runs: Array,
    label: str,
) -> Slopes:
    """Fit each run. `axes` turns readings (with their u) and common inputs into rows x and y."""
    rows_of = groups(runs)
    if len(rows_of) < 2:
        raise ValueError(f"{label} needs at least two runs to show its repeatability, got one")
    values: dict[str, Any] = {n: r for n, (r, _) in readings.items()} | {
        n: m.value for n, m in common.items()
    }
    x, y = axes(values)
    noise = contributions(axes, values, {name: u for name, (_, u) in readings.items()})
    shared = contributions(axes, values, {name: m.u for name, m in common.items()})
    u_x, u_y = np.hypot(combined(noise, None), combined(shared, correlation))
    moves = np.array(list(shared.values()))
    fits, effects = [], []
    for run, rows in rows_of.items():
        try:
            fit = york_fit(x[rows], y[rows], u_x[rows], u_y[rows])
        except ValueError as error:
            raise ValueError(f"{label}, run {run}, cannot be fitted: {error}") from None
        # A common error moves all points together, and the slope by their weighted tilt.
        weights = 1 / (u_y[rows] ** 2 + (fit.slope * u_x[rows]) ** 2)
        lever = x[rows] - weights @ x[rows] / weights.sum()
        tilt = weights * lever / (weights @ lever**2)
        effects.append((moves[:, 1, rows] - fit.slope * moves[:, 0, rows]) @ tilt)
        fits.append(fit)
    ends = [
        {n: v[row] if np.ndim(v) else v for n, v in values.items()}
        for row in (np.argmin(x), np.argmax(x))
    ]

    def chord(inputs: Mapping[str, Any]) -> Array:
        low, high = (
            axes({n: inputs.get(n, v + 0 * inputs["factor"]) for n, v in end.items()})
            for end in ends
        )
        return (high[1] - low[1]) / (high[0] - low[0])

    centre, u = ({n: getattr(m, part) for n, m in common.items()} for part in ("value", "u"))
    return Slopes(
        np.array([fit.slope for fit in fits]),
        float(np.mean([fit.u_slope_williamson for fit in fits])),
        dict(zip(shared, np.mean(effects, axis=0).tolist(), strict=True)),
        curvature_variance(chord, centre, u),
    )
