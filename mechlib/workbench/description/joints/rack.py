"""A pinion that rolls along a straight line of another link."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.errors import MechanismError
from mechlib.model.checks import positive
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.description.elements import FileUnits, Gearing
from mechlib.workbench.description.geometry import Geometry, Scalar, SketchGeometry
from mechlib.workbench.description.joints.mesh import TEETH_CAVEAT, wheel_shape
from mechlib.workbench.description.sketch import Sketch
from mechlib.workbench.description.view import View, planar_shape
from mechlib.workbench.files.table import Table

_NOTABLE = 0.02  # a given radius that differs from the sketch by this share may be a slip
_DRAWN_TEETH = 18


@dataclass(frozen=True)
class Rack:
    """A pinion that rolls along a straight line. Other joints must keep them in contact.

    Args:
        pinion: A link, whose first point is the pinion's centre.
        along: Two points of the rack's link, on its pitch line.
        radius: The pinion's pitch radius, in m; by default its sketched distance from that line.
    """

    pinion: str
    along: Sequence[str]
    radius: float | None = None


@dataclass(frozen=True, eq=False)
class RackAndPinion(Gearing):
    """The centre's travel along the rack, plus `height` times the turn on it, stays zero."""

    pinion: str
    centre: str
    rack: str
    along: tuple[str, ...]
    given_radius: float | None
    sketched_height: float
    """The centre's distance from the line, negative if it lies to the right."""

    argument_type = Rack
    table = "racks"
    keys = ("pinion", "along", "radius")

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> Rack:
        pinion, along = row.get("pinion", str, '"gear"'), row.names("along", 2)
        return Rack(pinion, along, units.length * row.size("radius") if "radius" in row else None)

    @classmethod
    def checked(cls, given: Rack, where: str, description: Sketch) -> Self:
        description.require_planar("a mesh or a rack")
        pinion = description.turning_link(f"{where}.pinion", given.pinion)
        centre = description.links[pinion].points[0]
        along = description.point_names(f"{where}.along", given.along, 2)
        rack = description.guiding_link(f"{where}.along", along, centre)
        geometry = SketchGeometry.of(description)
        height = float(geometry.across(rack, along, geometry.place(centre)))
        if abs(height) <= NEGLIGIBLE * description.distance(*along):
            raise MechanismError(
                f"{where}.along passes through the centre {centre!r}; give two points of the pitch "
                "line"
            )
        radius = None if given.radius is None else positive(f"{where}.radius", given.radius)
        return cls(pinion, centre, rack, along, radius, height)

    @property
    def argument(self) -> Rack:
        return Rack(self.pinion, self.along, self.given_radius)

    def written(self, units: FileUnits) -> dict[str, Any]:
        radius = None if self.given_radius is None else self.given_radius / units.length
        return {"pinion": self.pinion, "along": self.along, "radius": radius}

    @property
    def links(self) -> tuple[str, ...]:
        return self.pinion, self.rack

    @property
    def travel_radius(self) -> float:
        return self.given_radius or abs(self.sketched_height)

    @property
    def height(self) -> float:
        """The pitch radius, with the sign of the side on which the pinion lies."""
        return float(np.copysign(self.travel_radius, self.sketched_height))

    def gaps(self, geometry: Geometry) -> list[Scalar]:
        now, sketched = (
            each.along(self.rack, self.along, each.place(self.centre, self.pinion))
            for each in (geometry, geometry.sketch)
        )
        return [now - sketched + self.height * geometry.turn(self.pinion, self.rack)]

    def needs_constant(self, geometry: Geometry) -> list[tuple[Scalar, str]]:
        problem = (
            f"{self.centre!r} leaves its distance from the rack. List the pinion's centre as its "
            "first point, and guide the rack with sliders"
        )
        return [(geometry.across(self.rack, self.along, geometry.place(self.centre)), problem)]

    def notes(self, sketch: Sketch) -> list[str]:
        sketched = abs(self.sketched_height)
        if self.given_radius is None:
            return [f"{self.pinion} has its sketched pitch radius, {sketch.in_unit(sketched, 6)}"]
        if abs(sketched - self.given_radius) > _NOTABLE * sketched:
            away = sketch.in_unit(sketched, 4)
            return [f"{self.pinion} has its given radius, though its rack is {away} away"]
        return []

    @property
    def caveat(self) -> str:
        return TEETH_CAVEAT

    @property
    def period(self) -> None:
        return None

    def holds(self, point: str, placed: Collection[str], turned: Collection[str]) -> bool:
        if self.pinion not in turned or self.rack not in turned:
            return False
        return point == self.centre or (point in self.along and self.centre in placed)

    def shapes(self, view: View) -> list[Shape]:
        line = np.hstack([view.in_plane(point) for point in self.along])
        return [
            wheel_shape(view, self.pinion, self.centre, self.travel_radius, _DRAWN_TEETH, 0),
            planar_shape("guide", line, view.colours[self.rack]),
        ]
