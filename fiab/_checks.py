"""Argument checks whose errors name the argument and the offending value."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
# A float for scalar input, an array otherwise, as from a numpy function. The union would force a
# cast at every use.
Values: TypeAlias = Any
Seed: TypeAlias = int | np.random.Generator | None


def require(name: str, values: ArrayLike, valid: ArrayLike, rule: str) -> None:
    """Raise unless `valid` holds everywhere; `rule` completes the sentence "name must ..."."""
    if valid is True or np.count_nonzero(valid) == np.size(valid):
        return
    values, valid = np.broadcast_arrays(values, valid)
    index = int(np.argmin(valid))
    place = f" at index {index}" if values.size > 1 else ""
    raise ValueError(f"{name} must {rule}, got {values.flat[index]:.10g}{place}")


def _why_not_numbers(values: Any, array: Array, flags: bool) -> str:
    """What numpy would drop in making floats of these values; empty if nothing."""
    nested = isinstance(values, list | tuple) and (array.ndim > 1 or array.dtype == object)
    if np.ma.is_masked(values):
        return "it has masked entries: leave them out of every argument, or fill them in"
    if hasattr(type(values), "to_base_units") or hasattr(type(values), "to_value"):
        return "it carries a unit: give its magnitude, in units consistent with the rest"
    if array.dtype.kind in "mM":
        return "it holds dates or durations: divide a duration by a unit, as np.timedelta64(1, 'h')"
    if array.dtype.kind == "b" and not flags:
        return "it holds True or False"
    if array.dtype.kind in "cV" or isinstance(values, str | bytes | np.poly1d) or values is None:
        return f"got {values!r:.80}"
    if array.ndim and (nested or array.dtype == object):
        parts = values if nested else array.flat
        reasons = (_why_not_numbers(part, np.asarray(part), flags) for part in parts)
        return next(filter(None, reasons), "")
    return ""


def finite(name: str, values: Any, *, flags: bool = False) -> Values:
    """Return a float or an array of floats, free of NaN and infinity.

    Every numerical argument comes in through here. True and False pass only if `flags` is set.
    """
    if type(values) in (int, float) and abs(values) < 1e300:
        return float(values)
    try:
        array = np.asarray(values)
        if not (reason := _why_not_numbers(values, array, flags)):
            array = array.astype(float, copy=False)
    except (TypeError, ValueError):
        reason = f"got {values!r:.80}"
    if reason:
        raise ValueError(f"{name} must be a real number or numbers; {reason}")
    require(name, array, np.isfinite(array), "be finite")
    return unwrap(array)


def positive(name: str, values: Any) -> Values:
    values = finite(name, values)
    require(name, values, values > 0, "be positive")
    return values


def non_negative(name: str, values: Any) -> Values:
    values = finite(name, values)
    require(name, values, values >= 0, "not be negative")
    return values


def probability(name: str, values: Any, *, ends: bool = True) -> Values:
    values = finite(name, values)
    if ends:
        require(name, values, (values >= 0) & (values <= 1), "lie between 0 and 1")
    else:
        require(name, values, (values > 0) & (values < 1), "lie strictly between 0 and 1")
    return values


def count(name: str, value: Any, minimum: int = 1) -> int:
    """Return a whole number; 1e6 counts as one."""
    number = finite(name, value)
    if not isinstance(number, float) or number != int(number) or number < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, got {value!r}")
    return int(number)


def choice(name: str, value: Any, options: Any) -> None:
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, got {value!r}")


def columns(minimum: int, **named: Any) -> list[Array]:
    """Return finite 1-D arrays of one length; a single number stands for a whole column.

    Arguments whose names start with ``u_`` are uncertainties and must not be negative.
    """
    arrays = {
        name: np.asarray((non_negative if name.startswith("u_") else finite)(name, values))
        for name, values in named.items()
    }
    for name, array in arrays.items():
        if array.ndim > 1:
            raise ValueError(f"{name} must be one-dimensional, got shape {array.shape}")
    lengths = {name: len(array) for name, array in arrays.items() if array.ndim}
    if len(set(lengths.values())) > 1:
        listing = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"the arguments must have the same length, but {listing}")
    length = next(iter(lengths.values()), 1)
    if length < minimum:
        raise ValueError(f"{next(iter(named))} needs at least {minimum} values, got {length}")
    return [array if array.ndim else np.full(length, array) for array in arrays.values()]


def sample(name: str, values: Any, minimum: int, *, flags: bool = False) -> Array:
    """Return observations that pair with no other argument, so that masked ones can be left out."""
    if np.ma.is_masked(values) and np.ndim(values) == 1:
        values = values.compressed()
    return columns(minimum, **{name: finite(name, values, flags=flags)})[0]


def items(name: str, given: Any, what: str) -> list[Any]:
    """Return the one or more things in a collection: of a mapping, its values and not its keys."""
    if isinstance(given, Mapping):
        given = given.values()
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        given = []
    if not (found := list(given)):
        raise ValueError(f"{name} must be a list of one or more {what}")
    return found


def unwrap(values: ArrayLike) -> Values:
    """Turn a zero-dimensional array into a plain float."""
    array = np.asarray(values)
    return array if array.ndim else float(array)
