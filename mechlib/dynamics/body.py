"""A rigid body whose placement is a function of the coordinates."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import sympy as sp

from mechlib.errors import MechanismError
from mechlib.model.expressions import expression


class Body:
    """A planar or spatial rigid body. Any argument may hold coordinates and parameters.

    Args:
        mass: In kg.
        centre: The centre of mass, (x, y) or (x, y, z), in m.
        inertia: About the centre, in kg·m². A scalar for a planar body; for a spatial one, a
            3×3 matrix in the body's frame. Zero gives a point mass.
        orientation: A planar body's angle about z, in rad; or a spatial body's 3×3 rotation
            matrix from its own frame to the ground's. Required unless the inertia is zero.
    """

    def __init__(
        self, mass: Any, centre: Sequence[Any], inertia: Any = 0, orientation: Any = None
    ) -> None:
        self.mass = expression("mass", mass)
        self.centre = spatial_vector("centre", centre)
        has_inertia = bool(np.shape(inertia)) or expression("inertia", inertia) != 0
        if has_inertia and orientation is None:
            raise MechanismError(
                f"a body with inertia {inertia} needs an orientation: an angle or a rotation matrix"
            )
        if np.shape(orientation) or np.shape(inertia):
            self.inertia = _matrix("inertia", inertia)
            self.orientation = _matrix("orientation", orientation)
        else:
            self.inertia = sp.diag(0, 0, expression("inertia", inertia))
            self.orientation = expression("orientation", 0 if orientation is None else orientation)

    @classmethod
    def rod(cls, mass: Any, length: Any, pivot: Sequence[Any], angle: Any) -> Self:
        """Return a uniform slender rod that runs from `pivot` at `angle` in the x-y plane."""
        mass, length = expression("mass", mass), expression("length", length)
        angle = expression("angle", angle)
        along = sp.Matrix([sp.cos(angle), sp.sin(angle), 0])
        centre = spatial_vector("pivot", pivot) + length / 2 * along
        return cls(mass, centre, mass * length**2 / 12, angle)

    @property
    def is_planar(self) -> bool:
        """Whether it moves in the x-y plane only."""
        return not self.orientation.is_Matrix and self.centre[2] == 0

    @property
    def rotation(self) -> sp.Matrix:
        """The 3×3 rotation from the body's frame to the ground's."""
        if self.orientation.is_Matrix:
            return self.orientation
        return sp.rot_ccw_axis3(self.orientation)


def spatial_vector(name: str, value: Any) -> sp.Matrix:
    """Return two or three expressions as a column of three."""
    if np.shape(value) not in [(2,), (3,), (2, 1), (3, 1)]:
        raise MechanismError(f"{name} is {value!r}; expected (x, y) or (x, y, z)")
    entries = [expression(name, entry) for entry in np.array(value, dtype=object).flat]
    if len(entries) == 2:
        entries.append(sp.S.Zero)
    return sp.Matrix(entries)


def _matrix(name: str, value: Any) -> sp.Matrix:
    if np.shape(value) != (3, 3):
        raise MechanismError(
            f"{name} has shape {np.shape(value)}; a spatial body takes 3×3 matrices for inertia "
            "and orientation, and a planar body takes two scalars"
        )
    return sp.Matrix(3, 3, [expression(name, entry) for entry in np.array(value, object).flat])
