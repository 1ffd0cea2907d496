"""How far a Jacobian is from singular."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import real_array
from mechlib.tolerances import TINY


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
