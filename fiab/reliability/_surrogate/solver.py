"""A slow g that keeps the error of each failed run, so that none is repeated to see why."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._model import Model, call_on_point, describe_point, part_of, point_at
from fiab._signature import Function

Failures = dict[tuple[tuple[str, float], ...], ValueError]  # by the run's named inputs


def _attempt(g: Function, point: dict[str, Any]) -> tuple[float, ValueError | None]:
    """One run. Its error is returned, since raising it would lose the rest of the batch."""
    try:
        return call_on_point(g, point, "the limit state", strict=True), None
    except ValueError as error:
        return np.nan, error


class Solver(Model):
    """A model that gives NaN for a failed run, and enters it in the `failures` that it is given."""

    failures: Failures
    _needs_arrays = False

    def __call__(self, inputs: Mapping[str, Any], size: int, *, strict: bool = True) -> Array:
        self._errors: list[ValueError | None] = [None] * size
        values = super().__call__(inputs, size, strict=False)
        for i in np.flatnonzero(np.isnan(values)).tolist():
            point = point_at(inputs, i)
            nan = ValueError(f"the limit state returned NaN at {describe_point(point)}")
            self.failures[tuple(point.items())] = self._errors[i] or nan
        return values

    def _point_by_point(self, arguments: dict[str, Any], size: int, strict: bool) -> Array:
        points = [point_at(arguments, i) for i in range(size)]
        if self._needs_arrays:
            points = [part_of(arguments, slice(i, i + 1))[0] for i in range(size)]
        values = np.empty(size)
        for i, (value, error) in enumerate(self._dispatcher.map(_attempt, list(zip(points)))):
            values[i], self._errors[i] = value, self._errors[i] or error
            self.on_progress(1)
        # If the array test was left out and no number will do, g may take arrays of one point.
        untested = self.takes_arrays is False and not self.calls and not self._needs_arrays
        if untested and all(self._errors):
            self._needs_arrays = True
            return self._point_by_point(arguments, size, strict)
        return values
