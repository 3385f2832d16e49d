"""Calling a user's function: by keyword, on arrays if it can, never trusting a NaN."""

import math
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from fiab._checks import Array
from fiab._errors import PerformanceWarning, warn
from fiab._executor import Dispatcher
from fiab._signature import Function, match_arguments

NAN_ADVICE = ". Define it there, or give the variables distributions that cannot take such values"


def _varies(x: Any) -> bool:
    return getattr(x, "ndim", 0) > 0


def point_at(inputs: Mapping[str, Any], index: int) -> dict[str, Any]:
    return {name: x[index].item() if _varies(x) else x for name, x in inputs.items()}


def part_of(inputs: Mapping[str, Any], part: slice) -> tuple[dict[str, Any], int]:
    return {n: x[part] if _varies(x) else x for n, x in inputs.items()}, part.stop - part.start


def describe_point(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in point.items())


def _call(function: Function, inputs: Mapping[str, Any]) -> Array:
    """The function's output, with NaN where it is masked."""
    with np.errstate(all="ignore"):
        try:
            output = function(**inputs)
        except (TypeError, IndexError):  # `range(n)` and `table[n]` refuse a float, even 4.0.
            whole = {name: int(np.max(x)) for name, x in inputs.items() if _is_whole_float(x)}
            if not whole:
                raise
            output = function(**{**inputs, **whole})
    if np.ma.is_masked(output):
        return np.ma.filled(output.astype(float), np.nan)
    return np.asarray(output)


def _is_whole_float(x: Any) -> bool:
    first = np.ravel(x)[0]
    return isinstance(first, float) and first.is_integer() and bool(np.all(x == first))


def _call_on_arrays(function: Function, inputs: Mapping[str, Any], size: int) -> Array | None:
    """The function's values, or None if it cannot work on arrays."""
    for x in inputs.values():
        if isinstance(x, np.ndarray):
            x.flags.writeable = False  # `R -= S` inside the function must not alter a sample.
    try:
        values = _call(function, inputs)
    except Exception:  # A real fault shows again point by point, where its input is known.
        return None
    if values.shape != (size,) or values.dtype.kind not in "fiu":
        return None
    return values.astype(float, copy=False)


def call_on_point(function: Function, point: dict[str, Any], label: str, strict: bool) -> float:
    try:
        value = _call(function, point)
    except Exception as error:
        if not strict:
            return np.nan
        raise ValueError(
            f"{label} raised {type(error).__name__} ({error}) at {describe_point(point)}"
        ) from error
    if value.dtype.kind == "c":
        return np.nan
    if value.size != 1 or value.dtype.kind not in "fiu":
        hint = ": return a margin such as R - S, not a comparison" if value.dtype == bool else ""
        raise ValueError(
            f"{label} must return one real number for each point, but gave "
            f"{value.tolist()!r:.80} at {describe_point(point)}{hint}"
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
        values[index] = call_on_point(function, point_at(inputs, index), label, strict)
        if tick:
            tick(1)
    return values


class OutOfCalls(Exception):
    """The next evaluation would pass the limit on calls."""


class Model:
    """A user's function for the length of one analysis, with a count of its calls.

    `R - np.max([S1, S2])` takes arrays and returns the right shape, but mixes the samples. So the
    first two points of the first batch are evaluated again, each alone. A caller must make those
    two differ in every input.
    """

    def __init__(
        self,
        function: Function,
        names: Collection[str],
        label: str,
        executor: Executor | None,
        account: "Model | None" = None,
    ) -> None:
        self.function = function
        self._keywords = match_arguments(function, names, label)
        self._dispatcher = Dispatcher(function, executor)
        self.label = label
        self._account = account or self  # whose calls and limit count
        self._members: dict[int, Model] = {}
        self._settings = names, executor
        self.takes_arrays: bool | None = None  # None until that has been tested
        self.known_slow = False  # If so, advice to use arrays would be no help.
        self._test_due = True
        self._rounding = 0.0
        self.calls = 0
        self.limit: float = np.inf
        self.on_progress: Callable[[int], Any] = lambda points: None

    @property
    def names(self) -> Collection[str]:
        """The inputs that the function takes."""
        return self._keywords.values()

    def member(self, function: Function, label: str) -> "Model":
        """Another function of the same inputs, whose calls count as this one's."""
        if id(function) not in self._members:
            names, executor = self._settings
            self._members[id(function)] = Model(function, names, label, executor, account=self)
        return self._members[id(function)]

    def test_again(self) -> None:
        """Repeat the test on the next batch, which may reach a branch that the first did not."""
        self._test_due = self.takes_arrays is not False

    def skip_array_test(self) -> None:
        """For a function of our own, which is known to keep its points apart."""
        self.takes_arrays, self._test_due = True, False

    def __call__(self, inputs: Mapping[str, Any], size: int, *, strict: bool = True) -> Array:
        """Evaluate at `size` points. Unless `strict`, an undefined value comes back as NaN."""
        if size == 0:
            return np.empty(0)
        test_calls = 2 if self._test_due else 0
        if self._account.calls + size + test_calls > self._account.limit:
            raise OutOfCalls
        arguments = {keyword: inputs[name] for keyword, name in self._keywords.items()}
        values = self._evaluate(arguments, size, strict)
        self._account.calls += size
        if strict and math.isnan(values.min()):
            point = point_at(arguments, int(np.argmax(np.isnan(values))))
            raise ValueError(f"{self.label} returned NaN at {describe_point(point)}{NAN_ADVICE}")
        return values

    def _evaluate(self, arguments: dict[str, Any], size: int, strict: bool) -> Array:
        if not any(map(_varies, arguments.values())):  # All are constants.
            return np.full(size, self._point_by_point(arguments, 1, strict)[0])
        values = None if self.takes_arrays is False else self._on_arrays(arguments, size)
        if values is not None:
            return values
        values = self._point_by_point(arguments, size, strict)
        if self.takes_arrays is None and size > 1:
            self.takes_arrays = False
            # Whoever brings an executor knows that it is slow.
            if self._dispatcher.is_local and not self.known_slow:
                warn(
                    f"{self.label} does not work element by element on arrays, so it is called "
                    "one point at a time. If it runs a solver, share the runs with `executor`, or "
                    "find pf in few of them with fiab.active_learning. If it is a formula, use "
                    "np.log, np.where and np.minimum in place of math.log, if and min",
                    PerformanceWarning,
                )
        return values

    def _on_arrays(self, arguments: dict[str, Any], size: int) -> Array | None:
        """The values, or None if the function cannot take these points as arrays."""
        if not self._test_due or size == 1:
            return self._on_parts(arguments, self._dispatcher.split(0, size))
        # A first part settles the question, so that the workers waste no time on the rest.
        stop = self._dispatcher.split(0, size)[0].stop
        first = slice(0, 2 if self.known_slow else max(stop, 2))
        values = self._on_parts(arguments, [first])
        self._test_due = False
        if values is None:  # If it took arrays before, some point here is just out of its range.
            return None
        if not self._keeps_points_apart(arguments, values[:2]):
            self.takes_arrays = None
            if self.known_slow:  # Each of its calls matters, so count the two that are repeated.
                self._account.calls += 2
            return None
        self.takes_arrays = True
        if first.stop == size:
            return values
        rest = self._on_parts(arguments, self._dispatcher.split(first.stop, size))
        return None if rest is None else np.concatenate([values, rest])

    def _on_parts(self, arguments: dict[str, Any], parts: list[slice]) -> Array | None:
        found = []
        for values in self._dispatcher.map(_call_on_arrays, [part_of(arguments, p) for p in parts]):
            if values is None:
                return None
            found.append(values)
            self.on_progress(len(values))
        return found[0] if len(found) == 1 else np.concatenate(found)

    def _point_by_point(self, arguments: dict[str, Any], size: int, strict: bool) -> Array:
        # A progress bar can follow each point only in this process.
        tick = self.on_progress if self._dispatcher.is_local else None
        found = []
        for parts in self._dispatcher.rounds(size):
            jobs = [(*part_of(arguments, part), self.label, strict, tick) for part in parts]
            for values in self._dispatcher.map(_call_on_points, jobs):
                found.append(values)
                self.on_progress(0 if tick else len(values))
        return np.concatenate(found)

    def _keeps_points_apart(self, arguments: dict[str, Any], together: Array) -> bool:
        # Only rounding may differ: a large value must not hide a small spread.
        finite = np.where(np.isfinite(together), together, 0)
        rounding = 1e-8 * abs(finite[1] - finite[0]) + 1e-13 * np.abs(finite).max()
        self._rounding = max(self._rounding, rounding)  # A later pair may lie where g is zero.
        jobs = [part_of(arguments, slice(index, index + 1)) for index in (0, 1)]
        self._account.calls += 2
        alone = list(self._dispatcher.map(_call_on_arrays, jobs))
        return all(
            one is None or np.isclose(one[0], both, rtol=0, atol=self._rounding, equal_nan=True)
            for both, one in zip(together, alone, strict=True)
        )
