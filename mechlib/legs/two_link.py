"""Two-link legs in closed form, and statics by virtual work.

All arguments broadcast, so that a whole population of designs can be solved over a whole grid of
poses at once. A pose out of reach gives NaN.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, solve
from mechlib.model.checks import real_array, show

_UNIT_LENGTH = 1e-6  # how far an axis's squared length may be from 1, as if it were typed in


@dataclass(frozen=True, eq=False)
class Leg:
    """A solved leg. Its rates obey row · (the tip's velocity) = gain · (the first joint's rate)."""

    first: Array
    """The first link's angle from the ground, in rad."""
    second: Array
    """The angle of the joint between the links, in rad. Its sine has the sign of the mode, and is
    zero where the leg is stretched or folded."""
    row: Array
    """The leg's row of Jx, on a last axis. It acts on the tip's linear velocity for a planar leg,
    and on the platform's angular velocity for a spherical one."""
    gain: Array
    """The leg's diagonal entry of Jq."""


def planar_leg(tip: ArrayLike, first: ArrayLike, second: ArrayLike, mode: ArrayLike) -> Leg:
    """Solve a planar leg with links a and b. Its row is b, and its gain is a × b.

    Args:
        tip: The far end of the second link, from the first joint, (..., 2).
        first: The length of a.
        second: The length of b.
        mode: +1 if the leg bends to the left, so that a × b > 0; otherwise -1.
    """
    target = _vectors("tip", tip, 2)
    a, b = _sizes("first", first), _sizes("second", second)
    x, y = target[..., 0], target[..., 1]
    # The law of cosines gives the elbow's angle θ₂.
    with np.errstate(invalid="ignore"):
        cosine = (x * x + y * y - a * a - b * b) / (2 * a * b)
        sine = _modes(mode) * np.sqrt(1 - cosine * cosine)
    # In the first link's frame the tip is at (a + b cos θ₂, b sin θ₂), and θ₁ turns that to (x, y).
    ahead, aside = a + b * cosine, b * sine
    shoulder = np.arctan2(y * ahead - x * aside, x * ahead + y * aside)
    row = np.stack([x - a * np.cos(shoulder), y - a * np.sin(shoulder)], axis=-1)
    return Leg(shoulder, np.arctan2(sine, cosine), row, a * aside)


def spherical_leg(axis: ArrayLike, first: ArrayLike, second: ArrayLike, mode: ArrayLike) -> Leg:
    """Solve w = Rz(θ₁)·Rx(α₁)·Rz(θ₂)·Rx(α₂)·ẑ. With v the middle axis, the row is v × w.

    The gain is ẑ · (v × w).

    Args:
        axis: The unit vector w of the platform's joint, (..., 3).
        first: α₁, the arc of the first link, between 0 and π.
        second: α₂, the arc of the second link.
        mode: The sign of sin θ₂.
    """
    w = _vectors("axis", axis, 3)
    alpha1, alpha2 = _sizes("first", first, np.pi), _sizes("second", second, np.pi)
    if (np.abs(np.einsum("...i,...i", w, w) - 1) > _UNIT_LENGTH).any():
        raise MechanismError("axis must hold unit vectors; divide it by its length")
    x, y, z = w[..., 0], w[..., 1], w[..., 2]
    sine, cosine = np.sin(alpha1), np.cos(alpha1)
    # With v = (sin α₁ sin θ₁, −sin α₁ cos θ₁, cos α₁), the second link's v · w = cos α₂ becomes
    # x sin θ₁ − y cos θ₁ = along. Then x cos θ₁ + y sin θ₁ = across = ±√(x² + y² − along²).
    along = (np.cos(alpha2) - cosine * z) / sine
    level = x * x + y * y
    with np.errstate(invalid="ignore", divide="ignore"):
        across = _modes(mode) * np.sqrt(level - along * along)
        sin1 = (x * along + y * across) / level
        cos1 = (x * across - y * along) / level
    row = np.stack(
        [-sine * cos1 * z - cosine * y, cosine * x - sine * sin1 * z, sine * across], axis=-1
    )
    middle = np.arctan2(across * sine, cosine * np.cos(alpha2) - z)
    return Leg(np.arctan2(sin1, cos1), middle, row, row[..., 2])


def static_effort(jx: ArrayLike, jq: ArrayLike, load: ArrayLike) -> Array:
    """Return the efforts with which the actuators exert `load`: τ = Jqᵀ Jx⁻ᵀ load.

    This is virtual work, for any mechanism whose rates obey Jx ẋ = Jq q̇. A singular Jx gives NaN.

    Args:
        jx: (..., d, d).
        jq: (..., d, d).
        load: The forces and moments that go with ẋ, (..., d).
    """
    outputs, inputs, wrench = real_array("jx", jx), real_array("jq", jq), real_array("load", load)
    square = (wrench.shape[-1], wrench.shape[-1]) if wrench.ndim else None
    if outputs.shape[-2:] != square or inputs.shape[-2:] != square:
        raise MechanismError(
            f"jx, jq and load have shapes {outputs.shape}, {inputs.shape} and {wrench.shape}; "
            "expected (..., d, d), (..., d, d) and (..., d)"
        )
    return (inputs.mT @ solve(outputs.mT, wrench[..., None]))[..., 0]


def _vectors(name: str, value: ArrayLike, size: int) -> Array:
    array = real_array(name, value)
    if array.shape[-1:] != (size,):
        raise MechanismError(f"{name} has shape {array.shape}; expected (..., {size})")
    return array


def _sizes(name: str, value: ArrayLike, below: float = np.inf) -> Array:
    array = real_array(name, value)
    wrong = array[~((array > 0) & (array < below))]
    if len(wrong):
        raise MechanismError(f"{name} is {show(wrong[0])}; it must lie between 0 and {show(below)}")
    return array


def _modes(mode: ArrayLike) -> Array:
    array = real_array("mode", mode)
    if (np.abs(array) != 1).any():
        raise MechanismError(f"mode is {show(array)}; it must be +1 or -1")
    return array
