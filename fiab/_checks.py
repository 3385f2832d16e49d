"""Argument checks whose errors name the argument and the offending value."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
# A float for scalar input, an array otherwise. The union would force a cast at every use.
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


def finite(name: str, values: Any) -> Values:
    """Return a float or an array of floats, free of NaN and infinity."""
    if type(values) in (int, float) and abs(values) < 1e300:
        return float(values)
    try:
        if values is None or isinstance(values, str) or np.iscomplexobj(values):
            raise TypeError
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a real number or numbers, got {values!r:.80}") from None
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


def unwrap(values: ArrayLike) -> Values:
    """Turn a zero-dimensional array into a plain float."""
    array = np.asarray(values)
    return array if array.ndim else float(array)
