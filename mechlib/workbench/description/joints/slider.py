"""A pin that slides along a straight line of another link."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.errors import MechanismError
from mechlib.model.checks import not_negative
from mechlib.workbench.description.elements import Contact, FileUnits, Guide
from mechlib.workbench.description.geometry import Geometry, Scalar
from mechlib.workbench.description.sketch import Pair, Sketch, is_list
from mechlib.workbench.description.view import View
from mechlib.workbench.files.table import Table


@dataclass(frozen=True, eq=False)
class Slider(Guide):
    """A caller gives it as (point, (first, second)), or with its coefficient of friction too."""

    friction: float

    parameter = "sliders"
    table = "sliders"
    keys = ("point", "along", "friction")

    @classmethod
    def accepts(cls, given: Any) -> bool:
        return True  # no other kind is listed among the sliders

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> tuple[str, list[str], float]:
        return row.get("point", str, '"C"'), row.names("along", 2), row.number("friction", 0)

    @classmethod
    def checked(cls, given: Any, where: str, description: Sketch) -> Self:
        if not is_list(given) or len(given) not in (2, 3):
            raise MechanismError(f"{where} is {given!r}; expected (point, (first, second))")
        point = description.point_name(where, given[0])
        along = description.point_names(f"{where}.along", given[1], 2)
        link = description.guiding_link(f"{where}.along", along, point)
        friction = not_negative(f"{where}.friction", given[2]) if len(given) == 3 else 0.0
        return cls(point, along, link, friction)

    @property
    def argument(self) -> tuple[str, tuple[str, ...], float]:
        return self.point, self.along, self.friction

    def written(self, units: FileUnits) -> dict[str, Any]:
        return {"point": self.point, "along": self.along, "friction": self.friction or None}

    @property
    def slot(self) -> Pair:
        return self.along[0], self.along[1]

    def coordinates(self, geometry: Geometry) -> dict[str, Scalar]:
        if not geometry.is_spatial:
            return {}
        return {"slide": geometry.along(self.link, self.along, geometry.place(self.point))}

    def gaps(self, geometry: Geometry) -> list[Scalar]:
        """In the plane, the distance across the line. In space, pin − first − slide · direction.

        A rod has no two directions across it that turn with it, so space needs the slide.
        """
        pin = geometry.place(self.point)
        if not geometry.is_spatial:
            return [geometry.across(self.link, self.along, pin)]
        offset = pin - geometry.place(self.along[0], self.link)
        slide = geometry.coordinate(self, "slide")
        return list(offset - slide * geometry.direction(self.link, self.along))

    def contacts(self, description: Sketch) -> list[Contact]:
        return [Contact(self.friction, self.point, None, self.link, self)] if self.friction else []

    def shapes(self, view: View) -> list[Shape]:
        pin, origin, second = (view.position(name) for name in (self.point, *self.along))
        span = second - origin
        shares = ((pin - origin) * span).sum(axis=1) / (span**2).sum(axis=1)
        # The slot is drawn long enough for its two points and the whole stroke.
        ends = np.array([np.fmin.reduce(shares, initial=0), np.fmax.reduce(shares, initial=1)])
        # The block faces the slot's farther end, which stays inside the picture.
        ahead = origin + np.where(shares < ends.mean(), ends[1], ends[0])[:, None] * span
        return [
            Shape("trace", origin[:, None] + ends[:, None] * span[:, None]),
            Shape("slider", np.stack([pin, ahead], axis=1)),
        ]
