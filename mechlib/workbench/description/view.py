"""What a joint, a drive or a load is given, in order to draw itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.model.arrays import Array, Complex
from mechlib.tolerances import TINY
from mechlib.workbench.description.elements import Load

if TYPE_CHECKING:
    from mechlib.workbench.description.description import Description


@dataclass(frozen=True, eq=False)
class View:
    """N poses of a linkage. Those that are out of reach hold NaN."""

    description: Description
    motion: Any
    """A `LinkageMotion`."""
    colours: Mapping[str, str]
    """Of each link."""
    load_colour: str
    drive_colours: Mapping[str, str]
    """Of the drives that a legend must tell apart."""

    def position(self, point: str) -> Array:
        """Return a point's places, (N, 2) or (N, 3)."""
        return self.motion.position(point)

    def in_plane(self, point: str) -> Complex:
        """Return a planar point's places as complex numbers, (N, 1)."""
        return self.position(point).view(complex)

    @cached_property
    def first_pose(self) -> int:
        """The first row that is in reach."""
        return int(self.motion.reachable.argmax())

    @cached_property
    def size(self) -> float:
        """The longest side of the box that holds the motion."""
        places = np.vstack([self.position(point) for point in self.description.points])
        return float((np.fmax.reduce(places) - np.fmin.reduce(places)).max())

    def share(self, load: Load) -> Array:
        """Return a load's values, as shares of the largest that any load of its kind reaches."""
        values = {
            other: self.motion.load(index)
            for index, other in enumerate(self.description.loads)
            if type(other) is type(load)
        }
        largest = max(np.fmax.reduce(abs(each), None) for each in values.values())
        return values[load] / (largest or 1)


def planar_shape(kind: str, points: Complex, colour: str, text: str = "") -> Shape:
    return Shape(kind, np.stack([points.real, points.imag], axis=-1), colour, text)


def directions(vectors: Array) -> Array:
    """Return (..., 3) vectors with a length of one, or zero if they have none."""
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + TINY)
