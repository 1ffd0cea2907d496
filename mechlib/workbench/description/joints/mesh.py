"""Two wheels on one carrier, which gears, a belt or a chain turn together."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.errors import MechanismError
from mechlib.gears.mesh import Mesh, with_checked_options
from mechlib.model.checks import number
from mechlib.naming import resolve
from mechlib.workbench.description.elements import FileUnits, Gearing, given_keys
from mechlib.workbench.description.geometry import Geometry, Scalar, dot, left_of, length, unit
from mechlib.workbench.description.sketch import Pair, Sketch, is_list
from mechlib.workbench.description.view import View, planar_shape
from mechlib.workbench.files.table import Table

MESH_KEYS = ("links", "teeth", "internal", "kind", "efficiency", "side", "crossed")
TEETH_CAVEAT = "pin forces include the teeth's tangential force, but not their thrust apart"

_DRAWN_TEETH = 6, 120  # fewer would not look like a wheel, and more would blur into a circle
_PULLEY_SPACING = 1.8  # a belt's wheels have no given size; they are drawn this many radii apart


@dataclass(frozen=True, eq=False)
class Wheels(Gearing):
    """Σ teethᵢ (θᵢ − θ of the carrier) keeps the value that it has in the sketch."""

    mesh: Mesh
    teeth: tuple[int, int]
    """The second is negative if the wheels turn in the same sense."""
    carrier: str
    centres: Pair

    argument_type = Mesh
    table = "meshes"
    keys = MESH_KEYS

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> Mesh:
        return read_mesh(row)

    @classmethod
    def checked(cls, given: Mesh, where: str, description: Sketch) -> Self:
        description.require_planar("a mesh or a rack")
        links = description.two_links(f"{where}.links", given.links)
        resolve("kind", given.kind, ("gears", "belt", "chain"), f"{where}, in a linkage")
        mesh = with_checked_options(where, given)
        near, far = _checked_teeth(where, mesh)
        carrier, centres = _carrier(where, links, description)
        turn_alike = mesh.internal or (mesh.kind != "gears" and not mesh.crossed)
        teeth = near, -far if turn_alike else far
        return cls(replace(mesh, links=links, teeth=(near, far)), teeth, carrier, centres)

    @property
    def argument(self) -> Mesh:
        return self.mesh

    def written(self, units: FileUnits) -> dict[str, Any]:
        return given_keys(self.mesh)

    @property
    def links(self) -> tuple[str, ...]:
        return tuple(self.mesh.links)

    @property
    def is_belt(self) -> bool:
        return self.mesh.kind != "gears"

    def gaps(self, geometry: Geometry) -> list[Scalar]:
        """How far the teeth have slipped past each other, which their force resists."""
        first, second = (geometry.turn(link, self.carrier) for link in self.links)
        passed = self.teeth[0] * first + self.teeth[1] * second
        if self.is_belt:
            return [passed * geometry.size / max(map(abs, self.teeth))]
        start, end = (geometry.shape(self.carrier, centre) for centre in self.centres)
        rolled = passed * length(end - start) / sum(self.teeth)
        # A wheel that left its pin along the tangent would slip too, so its pin bears that force.
        near, far = (
            geometry.place(centre, link) - geometry.place(centre, self.carrier)
            for link, centre in self.wheels.items()
        )
        tangent = geometry.turned(self.carrier, left_of(unit(end - start)))
        return [rolled + dot(tangent, near - far)]

    @property
    def caveat(self) -> str:
        return "pin forces leave out the pull of belts and chains" if self.is_belt else TEETH_CAVEAT

    @property
    def period(self) -> int:
        ratio = abs(Fraction(*self.teeth))
        return max(ratio.numerator, ratio.denominator)

    @property
    def wheels(self) -> dict[str, str]:
        return dict(zip(self.links, self.centres, strict=True))

    @property
    def tied_angles(self) -> set[str]:
        return {*self.links, self.carrier}

    def shapes(self, view: View) -> list[Shape]:
        near, far = (view.in_plane(centre) for centre in self.centres)
        span = (far - near)[view.first_pose, 0]
        teeth = np.array(self.teeth)
        apart = _PULLEY_SPACING * abs(teeth).sum() if self.is_belt else teeth.sum()
        radii = abs(span) * teeth / apart
        # The wheels start with a tooth of the first in a gap of the second.
        phases = np.angle(span * radii * [1, -1]) + np.array([0, np.pi / teeth[1]])
        shapes = []
        for link, radius, count, phase in zip(
            self.links, abs(radii), abs(teeth), phases, strict=True
        ):
            centre = self.wheels[link]
            if self.mesh.internal and count == abs(teeth).max():
                rim = view.in_plane(centre) + radius * np.exp(2j * np.pi * np.linspace(0, 1, 49))
                shapes.append(planar_shape("guide", rim, view.colours[link]))
            else:
                shapes.append(wheel_shape(view, link, centre, radius, count, phase))
        if self.is_belt:
            for side in (1j, -1j):
                slant = np.exp(side * np.arccos(radii.sum() / abs(span)))
                run = np.hstack([near, far]) + (far - near) / abs(span) * slant * radii * [1, -1]
                shapes.append(planar_shape("trace", run, "grey", "belt"))
        return shapes


def read_mesh(row: Table) -> Mesh:
    """Read a mesh of a linkage or of a gear train."""
    teeth = row.get("teeth", object, "[9, 31]")
    row.pair("teeth")
    return Mesh(
        row.names("links", 2),
        teeth,
        row.get("internal", bool, "true", False),
        row.get("kind", str, '"belt"', "gears"),
        row.number("efficiency", 1),
        row.get("side", int, "-1") if "side" in row else None,
        row.get("crossed", bool, "true", False),
    )


def wheel_shape(
    view: View, link: str, centre: str, radius: float, teeth: int, phase: float
) -> Shape:
    """Return a toothed wheel that turns with a link, and starts at the angle `phase`."""
    angle = view.motion.angle(link)
    count = int(np.clip(teeth, *_DRAWN_TEETH))
    turned = angle - angle[view.first_pose] + phase
    return Shape.gear(view.position(centre), turned, radius, count, view.colours[link])


def _checked_teeth(where: str, mesh: Mesh) -> tuple[int, int]:
    if not is_list(mesh.teeth) or len(mesh.teeth) != 2:
        raise MechanismError(f"{where}.teeth is {mesh.teeth!r:.60}; it takes two tooth counts")
    near, far = (number(f"{where}.teeth", count) for count in mesh.teeth)
    if min(near, far) < 1 or near % 1 or far % 1:
        raise MechanismError(f"{where}.teeth must be two whole numbers above zero")
    if mesh.efficiency != 1:
        raise MechanismError(f"{where}.efficiency is only for gear trains; leave it out")
    if mesh.internal and near == far:
        raise MechanismError(f"{where}.teeth are equal; a ring needs more than its pinion")
    return int(near), int(far)


def _carrier(where: str, wheels: Pair, sketch: Sketch) -> tuple[str, Pair]:
    """Return the one link to which both wheels are pinned, and those two pins."""
    wheels_at = {point: set(owners) & set(wheels) for point, owners in sketch.owners.items()}
    carriers = {
        (first, second): name
        for name, link in sketch.links.items()
        if name not in wheels
        for first in link.points
        if wheels_at[first] == {wheels[0]}
        for second in link.points
        if wheels_at[second] == {wheels[1]} and sketch.distance(first, second)
    }
    if len(carriers) != 1:
        found = " and ".join(map(repr, dict.fromkeys(carriers.values()))) or "no link"
        raise MechanismError(
            f"{where}.links: {wheels[0]!r} and {wheels[1]!r} are both pinned to {found}; pin each "
            "at its centre to one carrier, which keeps them in mesh"
        )
    centres, carrier = carriers.popitem()
    return carrier, centres
