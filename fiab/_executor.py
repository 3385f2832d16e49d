"""Sharing the calls of a slow function among an executor's workers."""

import io
import math
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import cached_property
from types import FunctionType
from typing import Any

import cloudpickle

from fiab._errors import PerformanceWarning, keep, recording, warn

_MOST_TASKS = 256  # for one batch of points: enough to fill a cluster, few enough to be cheap
_LONGEST_TASK = 0.1  # seconds. Ctrl-C must wait for the tasks that a pool has already taken up.


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, part: Any) -> Any:
        """Drops a function's annotations if they cannot be read, as from Python 3.14."""
        try:
            return super().reducer_override(part)
        except (NameError, AttributeError, TypeError):
            if not isinstance(part, FunctionType):
                raise
        bare = FunctionType(part.__code__, part.__globals__, closure=part.__closure__)
        bare.__defaults__, bare.__kwdefaults__ = part.__defaults__, part.__kwdefaults__
        vars(bare).update(vars(part))
        return super().reducer_override(bare)


class _Portable:
    """Lets a lambda, or a function from a notebook, travel to another process."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, /, **arguments: Any) -> Any:
        return self._function(**arguments)

    @cached_property
    def _pickled(self) -> bytes:
        try:
            _Pickler(stream := io.BytesIO()).dump(self._function)
            return stream.getvalue()
        except Exception as error:
            raise ValueError(
                f"the function cannot be sent to another process ({error}): open its files, "
                "locks and connections inside it, or use a ThreadPoolExecutor"
            ) from None

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return pickle.loads, (self._pickled,)


def _timed(task: Callable[..., Any], *arguments: Any) -> tuple[Any, float, list[str]]:
    """On a worker: the task's values, its seconds, and the warnings that fiab raised in it."""
    start = time.perf_counter()
    with recording() as record:
        return task(*arguments), time.perf_counter() - start, list(record.warnings)


class Dispatcher:
    """Runs task(function, *job) for each job, here or on an executor, keeping their order.

    A task returns a value for each of its points, or None.
    """

    def __init__(self, function: Callable[..., Any], executor: Executor | None) -> None:
        if executor is not None and hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if isinstance(executor, type) or not (executor is None or hasattr(executor, "submit")):
            raise ValueError(
                "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(), "
                f"or a Dask client; got {executor!r:.80}"
            )
        client: Any = getattr(executor, "_client", None)  # Dask has no public way back to it.
        if hasattr(client, "nthreads") and client.status == "running" and not client.nthreads():
            # Not an error, since an adaptive cluster starts its workers when tasks arrive.
            warn("the Dask cluster has no workers, so this waits for some", PerformanceWarning)
        self._executor, self.is_local = executor, executor is None
        self._function = function if executor is None else _Portable(function)
        self._points, self._seconds = 0, 0.0  # what the workers have done so far

    def split(self, start: int, stop: int) -> list[slice]:
        """The runs of points that become one job each."""
        length = stop - start if self.is_local else math.ceil((stop - start) / _MOST_TASKS)
        if self._seconds:
            length = min(length, int(_LONGEST_TASK * self._points / self._seconds))
        length = max(length, 1)
        return [slice(i, min(i + length, stop)) for i in range(start, stop, length)]

    def rounds(self, size: int) -> Iterator[list[slice]]:
        """The same, in turn, but starting with single points until their speed is known."""
        first = size if self.is_local or self._points else min(size, _MOST_TASKS)
        yield self.split(0, first)
        if first < size:
            yield self.split(first, size)

    def map(self, task: Callable[..., Any], jobs: Sequence[tuple]) -> Iterator[Any]:
        if self._executor is None:
            yield from (task(self._function, *job) for job in jobs)
            return
        futures = []
        try:
            for job in jobs:
                futures.append(self._executor.submit(_timed, task, self._function, *job))
            for future in futures:
                values, seconds, raised = future.result()
                keep(*raised)
                if values is not None:
                    self._points += len(values)
                    self._seconds += seconds
                yield values
        finally:  # After an error or an interrupt, the rest would only hold the workers up.
            for future in futures:
                future.cancel()
