"""A ball that slides on a flat face of another link."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.errors import MechanismError
from mechlib.workbench.description.collinear import WIDEST_OFFSET
from mechlib.workbench.description.elements import FileUnits, Guide
from mechlib.workbench.description.geometry import Geometry, Scalar, cross, dot, unit
from mechlib.workbench.description.sketch import Sketch
from mechlib.workbench.description.view import View, directions
from mechlib.workbench.files.table import Table

_MENDED_STEPS = 2  # of the last digit: a mend may move a corner and its opposite side by one each
_MARGIN = 0.05  # of the picture's size, by which a drawn face reaches beyond the ball's path


@dataclass(frozen=True)
class Plane:
    """A point that stays in a plane of another link, without friction. It is for spatial linkages.

    The plane has no edges, and can pull on the point as well as push.

    Args:
        point: The centre of a ball that slides on a flat face.
        along: Three points of the face's link, not in line, in the plane in which that centre
            moves. Their order does not matter.
    """

    point: str
    along: Sequence[str]


@dataclass(frozen=True, eq=False)
class PointInPlane(Guide):
    """n · (pin − a) = 0, with n the direction of (b − a) × (c − a) for the points `along`."""

    argument_type = Plane
    table = "planes"
    keys = ("point", "along")

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> Plane:
        return Plane(row.get("point", str, '"P"'), row.names("along", 3))

    @classmethod
    def checked(cls, given: Plane, where: str, description: Sketch) -> Self:
        description.require_spatial(f"{where}: a plane", "use a slider")
        point = description.point_name(f"{where}.point", given.point)
        along = description.point_names(f"{where}.along", given.along, 3)
        link = description.guiding_link(f"{where}.along", along, point)
        _require_triangle(f"{where}.along", along, link, description)
        return cls(point, along, link)

    @property
    def argument(self) -> Plane:
        return Plane(self.point, self.along)

    def written(self, units: FileUnits) -> dict[str, Any]:
        return {"point": self.point, "along": self.along}

    def gaps(self, geometry: Geometry) -> list[Scalar]:
        a, b, c = (geometry.shape(self.link, point) for point in self.along)
        normal = geometry.turned(self.link, unit(cross(b - a, c - a)))
        return [dot(normal, geometry.place(self.point) - geometry.place(self.along[0], self.link))]

    @property
    def caveat(self) -> str:
        return "a plane has no edges and no friction, and can pull on its point as well as push"

    def shapes(self, view: View) -> list[Shape]:
        """Draw a rectangle of the face that holds the ball's whole path, and its three points."""
        pin, a, b, c = (view.position(name) for name in (self.point, *self.along))
        ahead = directions(b - a)
        axes = np.stack([ahead, np.cross(directions(np.cross(ahead, c - a)), ahead)], axis=1)
        path = np.einsum("nij,nj->ni", axes, pin - a)
        margin = _MARGIN * view.size
        (left, low), (right, high) = np.fmin.reduce(path) - margin, np.fmax.reduce(path) + margin
        outline = np.array([[left, low], [right, low], [right, high], [left, high], [left, low]])
        corners = a[:, None] + outline @ axes
        colour = view.colours[self.link]
        return [
            Shape("area", corners[:, :-1], colour),
            Shape("trace", corners, colour),
            Shape("guide", np.stack([a, b, c, a], axis=1), colour),
        ]


def _require_triangle(where: str, along: Sequence[str], link: str, sketch: Sketch) -> None:
    """Refuse three points that are too near to a line, as sketched or with their given lengths.

    They may be put on that line when the sketch is mended, and rounding would then tilt the plane.
    """
    sketched = {frozenset(pair): sketch.distance(*pair) for pair in combinations(along, 2)}
    given = [sketch.lengths.get(pair, side) for pair, side in sketched.items()]
    # They may also be straightened as part of a longer row of the link's points.
    span = max(sketch.distance(*pair) for pair in combinations(sketch.links[link].points, 2))
    mendable = min(WIDEST_OFFSET * span, _MENDED_STEPS * sketch.rounding)
    names = "{!r}, {!r} and {!r}".format(*along)
    if _is_thin(list(sketched.values()), mendable):
        raise MechanismError(
            f"{where}: {names} are in line, or too nearly so to give a plane; choose a point of "
            f"{link!r} that is further off that line"
        )
    if _is_thin(given, mendable):
        raise MechanismError(
            f"{where}: with the given lengths, {names} make no triangle, or too flat a one to give "
            "a plane; check those lengths, or sketch the points nearer to their places"
        )


def _is_thin(sides: Sequence[float], least_height: float) -> bool:
    """Say whether these sides make too low a triangle, or none. Its area is by Heron's formula."""
    half, base = sum(sides) / 2, max(sides)
    area_squared = half * math.prod(half - side for side in sides)
    return area_squared <= (base * max(WIDEST_OFFSET * base, least_height) / 2) ** 2
