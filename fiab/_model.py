"""Calling a user's function: by keyword, on arrays if it can, never trusting a NaN."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._errors import PerformanceWarning, warn

Function = Callable[..., Any]


def argument_names(function: Function, available: Collection[str], label: str) -> list[str]:
    """The names among `available` that `function` takes; an error if it needs another."""
    if not callable(function):
        raise ValueError(f"{label} must be a function, got {function!r:.80}")
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return list(available)
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    for parameter in named:
        if parameter.default is not parameter.empty:
            continue
        if parameter.kind is parameter.POSITIONAL_ONLY:
            raise ValueError(f"{label} must take its arguments by keyword: wrap it in a lambda")
        if parameter.name not in available:
            raise ValueError(
                f"{label} takes {parameter.name!r}, which is not among the variables "
                f"({', '.join(available) or 'there are none'})"
            )
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return list(available)
    return [p.name for p in named if p.name in available]


def _point(inputs: Mapping[str, Any], index: int) -> dict[str, Any]:
    return {name: x[index].item() if np.ndim(x) else x for name, x in inputs.items()}


def _part(inputs: Mapping[str, Any], start: int, stop: int) -> dict[str, Any]:
    return {name: x[start:stop] if np.ndim(x) else x for name, x in inputs.items()}


def _describe(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in point.items())


def _call_on_arrays(function: Function, inputs: Mapping[str, Any], size: int) -> Array | None:
    """The function's values, or None if it cannot work on arrays."""
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(**inputs))
    except Exception:  # A real fault shows again point by point, where its input is known.
        return None
    if values.shape != (size,) or values.dtype.kind not in "fiu":
        return None
    return values.astype(float, copy=False)


def _call_on_point(function: Function, point: dict[str, Any], label: str, strict: bool) -> float:
    try:
        with np.errstate(all="ignore"):
            value = np.asarray(function(**point))
    except Exception as error:
        if not strict:
            return np.nan
        raise ValueError(
            f"{label} raised {type(error).__name__} ({error}) at {_describe(point)}"
        ) from error
    if value.dtype.kind == "c":
        return np.nan
    if value.size != 1 or value.dtype.kind not in "fiu":
        hint = ": return a margin such as R - S, not a comparison" * (value.dtype.kind == "b")
        raise ValueError(
            f"{label} must return one real number for each point, but gave "
            f"{value.tolist()!r:.80} at {_describe(point)}{hint}"
        )
    return float(value.item())


class OutOfCalls(Exception):
    """The next evaluation would pass the limit on calls."""


class Model:
    """A user's function for the length of one analysis, with a count of its calls."""

    def __init__(self, function: Function, names: Collection[str], label: str) -> None:
        self._function = function
        self._names = argument_names(function, names, label)
        self._label = label
        self._takes_arrays: bool | None = None
        self.calls = 0
        self.limit: float = np.inf
        self.on_progress: Callable[[int], Any] = lambda points: None

    def __call__(self, inputs: Mapping[str, Any], size: int, *, strict: bool = True) -> Array:
        """Evaluate at `size` points. Unless `strict`, an undefined value comes back as NaN."""
        if size == 0:
            return np.empty(0)
        if self.calls + size + 2 * (self._takes_arrays is None) > self.limit:
            raise OutOfCalls
        arguments = {name: inputs[name] for name in self._names}
        for x in arguments.values():
            if isinstance(x, np.ndarray):
                x.flags.writeable = False  # `R -= S` inside the function must not alter a sample.
        values = self._evaluate(arguments, size, strict)
        self.calls += size
        if strict and np.isnan(values.min()):
            point = _point(arguments, int(np.argmax(np.isnan(values))))
            raise ValueError(
                f"{self._label} returned NaN at {_describe(point)}. Define it there, or give "
                "the variables distributions that cannot take such values"
            )
        return values

    def _evaluate(self, arguments: dict[str, Any], size: int, strict: bool) -> Array:
        if not any(np.ndim(x) for x in arguments.values()):  # All are constants.
            return np.full(size, _call_on_point(self._function, arguments, self._label, strict))
        if self._takes_arrays is not False:
            values = _call_on_arrays(self._function, arguments, size)
            if values is not None and self._takes_arrays is None and size > 1:
                self._takes_arrays = self._keeps_points_apart(arguments, values) or None
            if values is not None and (self._takes_arrays or size == 1):
                self.on_progress(size)
                return values
        values = np.empty(size)
        for index in range(size):
            point = _point(arguments, index)
            values[index] = _call_on_point(self._function, point, self._label, strict)
            self.on_progress(1)
        if self._takes_arrays is None and size > 1:
            self._takes_arrays = False
            warn(
                f"{self._label} does not work element by element on arrays, so it is called one "
                "point at a time. Arrays are much faster: use np.log, np.where and np.minimum "
                "in place of math.log, if and min",
                PerformanceWarning,
            )
        return values

    def _keeps_points_apart(self, arguments: dict[str, Any], values: Array) -> bool:
        """Repeat two points alone: `R - np.max([S1, S2])` has the right shape but mixes samples."""
        scale = np.abs(values[np.isfinite(values)]).max(initial=0)
        for index in (0, len(values) - 1):
            alone = _call_on_arrays(self._function, _part(arguments, index, index + 1), 1)
            self.calls += 1
            if alone is not None and abs(float(alone[0]) - float(values[index])) > 1e-9 * scale:
                return False
        return True
