"""The terms in which a joint or a drive writes its equations.

An equation is written once, and is then evaluated in three ways: on the sketch, as a polynomial in
the coordinates for every analysis, and on a sketch that is being mended. So it may use only what
all three can do.

A scalar can be added to another, and multiplied by another or by a number. A vector is an array
with a scalar for each axis along its first dimension. An equation may be at most quadratic in what
moves. `unit` and `length` take only what does not move, which is what `shape` gives.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mechlib.workbench.description.sketch import Sketch, as_vector

if TYPE_CHECKING:
    from mechlib.workbench.description.elements import Joint

Scalar = Any
Vector = Any


class Geometry(ABC):
    """Where a linkage's links are, in m and rad."""

    is_spatial: bool
    size: float
    """A typical length of the linkage, which turns an angle into a gap."""

    @property
    @abstractmethod
    def sketch(self) -> "Geometry":
        """The same linkage in its sketched pose, which does not move."""

    @abstractmethod
    def place(self, point: str, link: str | None = None) -> Vector:
        """Return where a link has this point, or with no link, where the pin at that point is.

        The two differ only while the pin is cut, to find the force in it.
        """

    @abstractmethod
    def shape(self, link: str, point: str) -> Vector:
        """Return a link's point in some frame that is fixed in the link. Use only differences."""

    @abstractmethod
    def turned(self, link: str, vector: Vector) -> Vector:
        """Return a vector that is fixed in a link, from that frame to the ground's."""

    @abstractmethod
    def turn(self, link: str, base: str) -> Scalar:
        """Return how far a link has turned on another since the sketch, with its whole turns.

        In space it is the turn about their hinge, and only a drive may use it.
        """

    def coordinate(self, joint: "Joint", name: str) -> Scalar:
        """Return one of a joint's own `coordinates`."""
        return joint.coordinates(self)[name]

    def direction(self, link: str, line: Sequence[str]) -> Vector:
        """Return the unit vector from one point of a link toward another."""
        first, second = (self.shape(link, point) for point in line)
        return self.turned(link, unit(second - first))

    def along(self, link: str, line: Sequence[str], place: Vector) -> Scalar:
        """Return how far a place lies along a link's line, from the line's first point."""
        return dot(self.direction(link, line), place - self.place(line[0], link))

    def across(self, link: str, line: Sequence[str], place: Vector) -> Scalar:
        """Return how far a place lies to the left of a planar link's line."""
        return dot(left_of(self.direction(link, line)), place - self.place(line[0], link))


class SketchGeometry(Geometry):
    """The pose of a sketch, or of a batch of them. Every link's frame is the ground's."""

    def __init__(self, places: Mapping[str, Vector], size: float) -> None:
        self._places, self.size = places, size
        self.is_spatial = len(next(iter(places.values()))) == 3

    @classmethod
    def of(cls, sketch: Sketch) -> "SketchGeometry":
        places = {point: as_vector(at) for point, at in sketch.points.items()}
        return cls(places, sketch.longest_link)

    @property
    def sketch(self) -> Geometry:
        return self

    def place(self, point: str, link: str | None = None) -> Vector:
        return self._places[point]

    def shape(self, link: str, point: str) -> Vector:
        return self._places[point]

    def turned(self, link: str, vector: Vector) -> Vector:
        return vector

    def turn(self, link: str, base: str) -> Scalar:
        return 0.0


def dot(first: Vector, second: Vector) -> Scalar:
    return sum(a * b for a, b in zip(first, second, strict=True))


def cross(first: Vector, second: Vector) -> Vector:
    """Return the cross product in space."""
    return np.array(
        [first[i] * second[j] - first[j] * second[i] for i, j in [(1, 2), (2, 0), (0, 1)]]
    )


def left_of(vector: Vector) -> Vector:
    """Return a planar vector turned anticlockwise by a right angle."""
    return np.array([-vector[1], vector[0]])


def length(vector: Vector) -> Scalar:
    return np.sqrt(dot(vector, vector))  # unlike NumPy's norm, it carries a complex step


def unit(vector: Vector) -> Vector:
    """Return a vector's direction, or zero if it has no length."""
    size = length(vector)
    return vector / np.where(size == 0, 1, size)
