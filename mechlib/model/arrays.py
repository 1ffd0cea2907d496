"""Checks of numerical input, and batched linear algebra that survives singular rows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mechlib.errors import MechanismError
from mechlib.tolerances import TINY

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_LARGEST_BLOCK = 4096  # poses; enough to make the cost of each NumPy call negligible
_BLOCK_ENTRIES = 500_000  # in one block's Jacobians, which is 4 MB
_SEARCH_INTERVALS = 20  # two of them bracket the least value, so each round gains one digit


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


def solve(matrices: Array, right: Array) -> Array:
    """Solve (..., m, p) systems for (..., m, k) right sides; a singular system gives NaN.

    With more equations than unknowns, the solution is that of least squares. With fewer, it
    is the shortest. Both come from a QR factorisation. NumPy's and SciPy's solvers would refuse
    the whole batch for one singular system.
    """
    if matrices.shape[-2] < matrices.shape[-1]:
        orthogonal, triangle = np.linalg.qr(matrices.mT)
        return orthogonal @ solve(triangle.mT, right)
    if matrices.shape[-2] > matrices.shape[-1]:
        orthogonal, matrices = np.linalg.qr(matrices)
        right = orthogonal.mT @ right
    try:
        return np.asarray(np.linalg.solve(matrices, right))
    except np.linalg.LinAlgError:
        with np.errstate(invalid="ignore"):
            singular = (np.linalg.slogdet(matrices).sign == 0)[..., None, None]
        usable = np.where(singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(singular, np.nan, np.linalg.solve(usable, right))


def apply(matrices: Array, vectors: Array) -> Array:
    """Multiply (..., m, n) matrices by (..., n) vectors."""
    return (matrices @ vectors[..., None])[..., 0]


def block_size(coordinates: int) -> int:
    """Return how many poses to take at once, so that their Jacobians fill little memory."""
    return min(_LARGEST_BLOCK, 1 + _BLOCK_ENTRIES // coordinates**2)


def in_blocks(
    function: Callable[..., Array], q: Array, *more: Array, width: int | None = None
) -> Array:
    """Apply a function to (N, n) poses and to further arrays of N rows, a block at a time.

    `width` is the number of coordinates with which it works, if that is not n.
    """
    size = block_size(width or q.shape[-1])
    results = []
    # With no poses there is still one call, which gives the empty result its shape.
    for start in range(0, max(len(q), 1), size):
        block = [array[start : start + size] for array in (q, *more)]
        results.append(function(*block))
    return np.concatenate(results)


def leading_count(flags: Mask) -> int:
    """Count the (N,) flags before the first False."""
    return len(flags) if flags.all() else int(flags.argmin())


def least_place(function: Callable[[Array], Array], low: float, high: float, digits: int) -> float:
    """Return where a function of many places at once is least, to so many digits of the interval.

    This is a grid search that narrows to the best place's neighbours. SciPy's searches take one
    place at a time, though a batch costs little more. A four-bar's sweep to a limit would also
    wait for them to load.
    """
    for _ in range(digits):
        places = np.linspace(low, high, _SEARCH_INTERVALS + 1)
        best = int(function(places).argmin())
        low, high = places[max(best - 1, 0)], places[min(best + 1, _SEARCH_INTERVALS)]
    return float(places[best])


def row_sum_norm(matrices: Array) -> Array:
    """Return the infinity norm of each (..., m, n) matrix."""
    return np.abs(matrices).sum(axis=-1).max(axis=-1)


def least_singular_value(matrices: Array) -> Array:
    """Return each matrix's distance from losing rank."""
    return np.asarray(np.linalg.svd(matrices, compute_uv=False)[..., -1], dtype=float)


def inverse_condition(matrices: ArrayLike) -> Array:
    """Return each matrix's least over its greatest singular value: (..., m, n) → (...).

    It is 1 for an isotropic Jacobian and 0 for a singular one. A matrix with NaN gives NaN.
    """
    array = real_array("matrices", matrices)
    if array.ndim < 2:
        raise MechanismError(f"matrices has shape {array.shape}; expected (..., rows, columns)")
    finite: Any = np.isfinite(array).all(axis=(-2, -1))
    values = np.linalg.svdvals(np.nan_to_num(array, posinf=0, neginf=0))
    return np.where(finite, values[..., -1] / np.maximum(values[..., 0], TINY), np.nan)
