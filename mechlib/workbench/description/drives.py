"""A motor between two links, and a ram between two points."""

from __future__ import annotations

from dataclasses import dataclass, is_dataclass
from itertools import permutations
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.naming import GROUND
from mechlib.workbench.description.elements import Drive, FileUnits, Outlines
from mechlib.workbench.description.geometry import Geometry, Scalar, Vector, dot, unit
from mechlib.workbench.description.sketch import Pair, Sketch, norm
from mechlib.workbench.files.table import Table

if TYPE_CHECKING:
    from mechlib.workbench.description.view import View

_SHORTEST = 1e-6  # of a ram's sketched length
_PAST_THE_LINKS = 1.001  # of the longest distance that they allow


@dataclass(frozen=True)
class RelativeDrive:
    """A motor between two moving links.

    Its input is the angle of `link` less that of `relative_to`, which takes the reaction.
    """

    link: str
    relative_to: str


@dataclass(frozen=True, eq=False)
class RotaryDrive(Drive):
    """The angle of `link` on `base`. In space it is their hinge's, from zero in the sketch."""

    link: str
    base: str

    is_rotary = True
    argument_type = RelativeDrive
    keys = ("link", "relative_to")
    marker: ClassVar = {"link": '"crank"'}

    @classmethod
    def accepts(cls, given: Any) -> bool:
        return isinstance(given, str | RelativeDrive)

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> str | RelativeDrive:
        link = row.get("link", str, '"crank"')
        if "relative_to" in row:
            return RelativeDrive(link, row.get("relative_to", str, '"arm"'))
        return link

    @classmethod
    def checked(cls, given: str | RelativeDrive, where: str, description: Sketch) -> Self:
        if isinstance(given, str):
            return cls(description.turning_link(where, given), GROUND)
        link = description.turning_link(f"{where}.link", given.link)
        return cls(*description.two_links(f"{where}.relative_to", (link, given.relative_to)))

    @property
    def argument(self) -> str | RelativeDrive:
        return self.link if self.base == GROUND else RelativeDrive(self.link, self.base)

    def written(self, units: FileUnits) -> dict[str, Any]:
        return {"link": self.link, "relative_to": None if self.base == GROUND else self.base}

    @property
    def name(self) -> str:
        return self.link if self.base == GROUND else f"{self.link} on {self.base}"

    @property
    def quantity(self) -> str:
        return f"angle of {self.name}"

    @property
    def key(self) -> tuple[str, Any]:
        return angle_key(self.link, self.base)

    def sketched(self, sketch: Sketch) -> float:
        if sketch.is_spatial:
            return 0.0
        if self.base == GROUND:
            return sketch.angle(self.link)
        return float(np.angle(np.exp(1j * (sketch.angle(self.link) - sketch.angle(self.base)))))

    def gaps(self, geometry: Geometry, value: Scalar, sketched: float) -> list[Scalar]:
        if geometry.is_spatial or self.base == GROUND:
            return []  # a hinge's angle, and a planar link's, is a coordinate anyway
        return [geometry.size * (geometry.turn(self.link, self.base) - value + sketched)]

    def change(self, before: Geometry, after: Geometry) -> Scalar:
        return after.size * (after.turn(self.link, self.base) - before.turn(self.link, self.base))

    def shapes(self, view: View) -> list[Shape]:
        return []  # the pin or the hinge that it turns is drawn as a motor


@dataclass(frozen=True, eq=False)
class LinearDrive(Drive):
    """The distance ℓ between two points, which a ram or a screw sets."""

    ends: Pair

    is_rotary = False
    is_positive = True
    argument_type = tuple
    keys = ("distance",)
    marker: ClassVar = {"distance": '["A", "C"]'}

    @classmethod
    def accepts(cls, given: Any) -> bool:
        return not is_dataclass(given)  # any other mistake is refused as a pair of points

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> list[str]:
        if "relative_to" in row:
            raise row.error("relative_to", "applies only to a drive that has a link; leave it out")
        return row.names("distance", 2)

    @classmethod
    def checked(cls, given: Any, where: str, description: Sketch) -> Self:
        return cls(description.parting_points(where, given))

    @property
    def argument(self) -> Pair:
        return self.ends

    def written(self, units: FileUnits) -> dict[str, Any]:
        return {"distance": self.ends}

    @property
    def name(self) -> str:
        return "-".join(self.ends)

    @property
    def quantity(self) -> str:
        return f"distance {self.name}"

    @property
    def pins(self) -> tuple[str, ...]:
        return self.ends

    @property
    def key(self) -> tuple[str, Any]:
        return "distance", self.ends

    def sketched(self, sketch: Sketch) -> float:
        return sketch.distance(*self.ends)

    def gaps(self, geometry: Geometry, value: Scalar, sketched: float) -> list[Scalar]:
        """|span|² − ℓ² = 0, divided so that it is about the error of the length."""
        span = self._span(geometry)
        return [(dot(span, span) - value * value) / (2 * geometry.size)]

    def change(self, before: Geometry, after: Geometry) -> Scalar:
        return dot(self._span(after) - self._span(before), unit(self._span(before)))

    def beyond_reach(self, here: float, furthest: float, outlines: Outlines) -> tuple[float, float]:
        start, end = self.ends
        reach = {start: 0.0}  # the shortest way along the links, after Bellman and Ford
        for _ in outlines:
            for shape in outlines.values():
                for a, b in permutations(shape, 2):
                    by_way_of_a = reach.get(a, np.inf) + norm(shape[a] - shape[b])
                    reach[b] = min(reach.get(b, np.inf), by_way_of_a)
        return _SHORTEST * here, min(_PAST_THE_LINKS * reach.get(end, np.inf), here + furthest)

    def shapes(self, view: View) -> list[Shape]:
        ends = np.stack([view.position(end) for end in self.ends], axis=1)
        if self.name in view.drive_colours:
            return [Shape("link", ends, view.drive_colours[self.name], self.name)]
        return [Shape("link", ends, "grey", "actuator")]

    def _span(self, geometry: Geometry) -> Vector:
        return geometry.place(self.ends[0]) - geometry.place(self.ends[1])


def angle_key(link: str, base: str) -> tuple[str, Any]:
    """Return the key of the coordinate that is one link's angle on another."""
    return ("angle", link) if base == GROUND else ("turn", (link, base))
