"""The `Geometry` whose scalars are polynomials in a linkage's coordinates."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.constraints.polynomials import Polynomial
from mechlib.workbench.description.elements import Joint
from mechlib.workbench.description.geometry import Geometry, Vector
from mechlib.workbench.description.sketch import as_vector

if TYPE_CHECKING:
    from mechlib.workbench.constraints.base import Constraints


class PolynomialGeometry(Geometry):
    def __init__(self, constraints: Constraints) -> None:
        self._constraints, self._description = constraints, constraints.description
        self.is_spatial, self.size = constraints.description.is_spatial, constraints.size

    @property
    def sketch(self) -> Geometry:
        return self._description.geometry

    def place(self, point: str, link: str | None = None) -> Vector:
        return _vector(self._constraints.places[point] + self._constraints.shift((point, link)))

    def shape(self, link: str, point: str) -> Vector:
        return as_vector(self._constraints.outlines[link][point])

    def turned(self, link: str, vector: Vector) -> Vector:
        arm = vector if self.is_spatial else complex(*vector)
        return _vector(self._constraints.turned(link, arm))

    def turn(self, link: str, base: str) -> Polynomial:
        first, second = (
            0.0 if self.is_spatial or each == GROUND else self._description.angle(each)
            for each in (link, base)
        )
        return Polynomial(self._constraints.turn(link, base)) - (first - second)

    def coordinate(self, joint: Joint, name: str) -> Polynomial:
        return Polynomial(self._constraints.feature((name, self._description.joints.index(joint))))


def _vector(forms: Array) -> Vector:
    return np.array([Polynomial(form) for form in forms])
