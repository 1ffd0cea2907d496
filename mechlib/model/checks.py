"""Checks of the numbers that a caller gives, with errors that name them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array


def show(values: ArrayLike) -> str:
    """Format a number or a short vector for an error message."""
    parts = [f"{value:.8g}" for value in np.ravel(values)]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def real_array(name: str, value: Any) -> Array:
    """Copy to an array of floats. NaN is allowed; text and complex numbers are not."""
    try:
        given = np.asarray(value)
        if value is not None and given.dtype.kind in "biufO":
            return given.astype(float)
    except (TypeError, ValueError):
        pass
    raise MechanismError(f"{name} must hold real numbers in a regular shape; got {value!r:.80}")


def finite_array(name: str, value: Any) -> Array:
    """Copy to an array of finite floats."""
    array = real_array(name, value)
    bad = ~np.isfinite(array)
    if bad.any():
        index = np.argwhere(bad)[0].tolist()
        raise MechanismError(f"{name}{index or ''} is {array[bad][0]}; it must be a finite number")
    return array


def vector(name: str, value: Any, size: int, *, broadcast: bool = False) -> Array:
    """Return `size` finite floats. With `broadcast`, one number stands for all of them."""
    array = finite_array(name, value)
    if array.ndim == 0 and (broadcast or size == 1):
        return np.full(size, array)
    if array.shape != (size,):
        raise MechanismError(f"{name} has shape {array.shape}; expected {size} value(s)")
    return array


def number(name: str, value: Any) -> float:
    """Return one finite float."""
    return float(vector(name, value, 1)[0])


def positive(name: str, value: Any) -> float:
    """Return one finite float above zero."""
    result = number(name, value)
    if result <= 0:
        raise MechanismError(f"{name} is {show(result)}; it must be above zero")
    return result


def not_negative(name: str, value: Any) -> float:
    """Return one finite float that is zero or more."""
    result = number(name, value)
    if result < 0:
        raise MechanismError(f"{name} is {show(result)}; it must be zero or more")
    return result


def whole(name: str, value: Any, least: int) -> int:
    """Return a whole number that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise MechanismError(f"{name} is {value!r}; it must be a whole number, at least {least}")
    return int(value)


def generator_from(rng: Any) -> "np.random.Generator":
    """Return the generator for a caller's seed."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise MechanismError(
            f"rng is {rng!r}; give a whole number from 0, or a Generator"
        ) from None


def increasing(name: str, value: Any) -> Array:
    """Return a list of finite numbers, each above the one before."""
    array = finite_array(name, value)
    if array.ndim != 1 or not len(array) or (np.diff(array) <= 0).any():
        raise MechanismError(f"{name} is {value!r:.80}; expected a list of increasing numbers")
    return array


def samples(name: str, value: Any, width: int, count: int | None = None) -> Array:
    """Return finite samples as (N, width). One row or one number is repeated `count` times."""
    array = finite_array(name, value)
    shape = array.shape
    if array.ndim == 0:
        array = np.full((1, width), array)
    elif array.ndim == 1:
        array = array[:, None] if width == 1 else array[None, :]
    if count is None:
        count = len(array)
    if array.ndim != 2 or array.shape[1] != width or len(array) not in (1, count) or not count:
        raise MechanismError(
            f"{name} has shape {shape}; expected ({count or 'N'}, {width}): at least one row, "
            "with one column per driven coordinate"
        )
    return np.broadcast_to(array, (count, width)).copy()
