"""Batched linear algebra that survives singular rows."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_LARGEST_BLOCK = 4096  # poses; enough to make the cost of each NumPy call negligible
_BLOCK_ENTRIES = 500_000  # in one block's Jacobians, which is 4 MB
_SEARCH_INTERVALS = 20  # two of them bracket the least value, so each round gains one digit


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
