"""Calling a user's function: by keyword, on arrays if it can, never trusting a NaN."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._errors import PerformanceWarning, warn
from fiab._executor import Dispatcher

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


def _varies(x: Any) -> bool:
    return getattr(x, "ndim", 0) > 0


def _point(inputs: Mapping[str, Any], index: int) -> dict[str, Any]:
    return {name: x[index].item() if _varies(x) else x for name, x in inputs.items()}


def _part(inputs: Mapping[str, Any], part: slice) -> tuple[dict[str, Any], int]:
    return {n: x[part] if _varies(x) else x for n, x in inputs.items()}, part.stop - part.start


def _describe(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in point.items())


def _call_on_arrays(function: Function, inputs: Mapping[str, Any], size: int) -> Array | None:
    """The function's values, or None if it cannot work on arrays."""
    for x in inputs.values():
        if isinstance(x, np.ndarray):
            x.flags.writeable = False  # `R -= S` inside the function must not alter a sample.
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


def _call_on_points(
    function: Function,
    inputs: Mapping[str, Any],
    size: int,
    label: str,
    strict: bool,
    tick: Callable[[int], Any] | None,
) -> Array:
    values = np.empty(size)
    for index in range(size):
        values[index] = _call_on_point(function, _point(inputs, index), label, strict)
        if tick:
            tick(1)
    return values


class OutOfCalls(Exception):
    """The next evaluation would pass the limit on calls."""


class Model:
    """A user's function for the length of one analysis, with a count of its calls."""

    def __init__(
        self, function: Function, names: Collection[str], label: str, executor: Executor | None
    ) -> None:
        self._names = argument_names(function, names, label)
        self._dispatcher = Dispatcher(function, executor)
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
        values = self._evaluate(arguments, size, strict)
        self.calls += size
        if strict and math.isnan(values.min()):
            point = _point(arguments, int(np.argmax(np.isnan(values))))
            raise ValueError(
                f"{self._label} returned NaN at {_describe(point)}. Define it there, or give "
                "the variables distributions that cannot take such values"
            )
        return values

    def _evaluate(self, arguments: dict[str, Any], size: int, strict: bool) -> Array:
        if not any(map(_varies, arguments.values())):  # All are constants.
            return np.full(size, self._point_by_point(arguments, 1, strict)[0])
        values = None if self._takes_arrays is False else self._on_arrays(arguments, size)
        if values is not None:
            return values
        values = self._point_by_point(arguments, size, strict)
        if self._takes_arrays is None and size > 1:
            self._takes_arrays = False
            if self._dispatcher.is_local:  # Whoever brings an executor knows that it is slow.
                warn(
                    f"{self._label} does not work element by element on arrays, so it is called "
                    "one point at a time. Arrays are much faster: use np.log, np.where and "
                    "np.minimum in place of math.log, if and min",
                    PerformanceWarning,
                )
        return values

    def _on_arrays(self, arguments: dict[str, Any], size: int) -> Array | None:
        """The values, or None if the function cannot take these points as arrays."""
        if self._takes_arrays or size == 1:
            return self._on_parts(arguments, self._dispatcher.split(0, size))
        # A first part settles the question, so that the workers waste no time on the rest.
        first = slice(0, max(self._dispatcher.split(0, size)[0].stop, 2))
        values = self._on_parts(arguments, [first])
        if values is None or not self._keeps_points_apart(arguments, values):
            return None
        self._takes_arrays = True
        if first.stop == size:
            return values
        rest = self._on_parts(arguments, self._dispatcher.split(first.stop, size))
        return None if rest is None else np.concatenate([values, rest])

    def _on_parts(self, arguments: dict[str, Any], parts: list[slice]) -> Array | None:
        found = []
        for values in self._dispatcher.map(_call_on_arrays, [_part(arguments, p) for p in parts]):
            if values is None:
                return None
            found.append(values)
            self.on_progress(len(values))
        return found[0] if len(found) == 1 else np.concatenate(found)

    def _point_by_point(self, arguments: dict[str, Any], size: int, strict: bool) -> Array:
        parts = self._dispatcher.split(0, size)
        # A progress bar can follow each point only in this process.
        tick = self.on_progress if self._dispatcher.is_local else None
        jobs = [(*_part(arguments, part), self._label, strict, tick) for part in parts]
        found = []
        for values in self._dispatcher.map(_call_on_points, jobs):
            found.append(values)
            self.on_progress(0 if tick else len(values))
        return np.concatenate(found)

    def _keeps_points_apart(self, arguments: dict[str, Any], values: Array) -> bool:
        """Repeat two points alone: `R - np.max([S1, S2])` has the right shape but mixes samples."""
        scale, ends = np.abs(values[np.isfinite(values)]).max(initial=0), [0, len(values) - 1]
        jobs = [_part(arguments, slice(end, end + 1)) for end in ends]
        self.calls += 2
        return not any(
            alone is not None and abs(float(alone[0]) - float(values[end])) > 1e-9 * scale
            for end, alone in zip(ends, self._dispatcher.map(_call_on_arrays, jobs), strict=True)
        )
