"""The package's exceptions and warnings, and the record that a call keeps of its warnings."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path


class ConvergenceError(RuntimeError):
    """A search or an iteration ended without an answer."""


class AccuracyWarning(UserWarning):
    """A number was returned, but there is a stated reason to doubt it."""


class PerformanceWarning(UserWarning):
    """The answer is sound, but it could be had much faster."""


@dataclass
class Record:
    """The warnings raised during one call, each once and in order, and the results that it made."""

    warnings: dict[str, None] = field(default_factory=dict)
    results: list[object] = field(default_factory=list)


# One for each call under way, outermost first. Unlike Python's filters, each thread has its own.
OPEN_RECORDS: ContextVar[tuple[Record, ...]] = ContextVar("open_records", default=())


@contextmanager
def recording() -> Iterator[Record]:
    record = Record()
    token = OPEN_RECORDS.set((*OPEN_RECORDS.get(), record))
    try:
        yield record
    finally:
        OPEN_RECORDS.reset(token)


def keep(*messages: str) -> None:
    """Enter warnings in the record of every call that is under way."""
    for record in OPEN_RECORDS.get():
        record.warnings |= dict.fromkeys(messages)


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the caller's own line, however deep in the package the doubt arose."""
    keep(message)
    package = Path(__file__).parent
    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
