"""The package's exceptions and warnings."""

import inspect
import warnings
from pathlib import Path


class ConvergenceError(RuntimeError):
    """A search or an iteration ended without an answer."""


class AccuracyWarning(UserWarning):
    """A number was returned, but there is a stated reason to doubt it."""


class PerformanceWarning(UserWarning):
    """The answer is sound, but it could be had much faster."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the caller's own line, however deep in the package the doubt arose."""
    package = Path(__file__).parent
    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
