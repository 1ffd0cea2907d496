"""Springs, dampers and gas struts: between two points, or between two links' angles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.model.arrays import Array
from mechlib.model.checks import not_negative, number, show
from mechlib.model.interface import Measure
from mechlib.tolerances import TINY
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import (
    FileUnits,
    ForceElement,
    Load,
    Mounts,
    Winding,
    given_keys,
)
from mechlib.workbench.description.hinges import triad
from mechlib.workbench.description.sketch import Sketch
from mechlib.workbench.description.view import View, directions, planar_shape
from mechlib.workbench.files.table import Table
from mechlib.workbench.files.units import DEGREE

# A coil's corners, along it and across it; and a spiral, in sizes of the picture.
_COIL = np.array([0, 0.2, *(np.linspace(0.23, 0.77, 10) + 1j * (-1) ** np.arange(10)), 0.8, 1])
_SPIRAL = np.linspace(0.03, 0.1, 40) * np.exp(4j * np.pi * np.linspace(0, 1, 40))
_COIL_WIDTH = 0.03
_MUCH_WOUND = 180  # deg; beyond this, a free angle may be meant a turn away


@dataclass(frozen=True)
class Spring:
    """A spring, a damper and a gas strut side by side, between two points at a distance ℓ.

    Its tension is stiffness · (ℓ − free_length) + damping · ℓ̇ − push, in N/m, m, N·s/m and N. The
    free length is by default that in the starting pose.
    """

    points: Sequence[str]
    stiffness: float = 0.0
    free_length: float | None = None
    damping: float = 0.0
    push: float = 0.0


@dataclass(frozen=True)
class TorsionSpring:
    """The same as `Spring` for the first link's angle less the second's, in N·m and rad.

    The ground's angle is zero. In space it is the angle of their hinge, as for a drive.
    """

    links: Sequence[str]
    stiffness: float = 0.0
    free_angle: float | None = None
    damping: float = 0.0
    push: float = 0.0


@dataclass(frozen=True, eq=False)
class LinearSpring(Load):
    given: Spring

    argument_type = Spring
    table = "springs"
    keys = ("points", "stiffness", "free_length", "damping", "push")
    marker: ClassVar = {"points": '["C", "D"]'}

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> Spring:
        _refuse_key(row, "free_angle", "free_length")
        free = units.length * row.size("free_length") if "free_length" in row else None
        rates = _read_rates(row)
        return Spring(row.names("points", 2), free_length=free, **rates)

    @classmethod
    def checked(cls, given: Spring, where: str, description: Description) -> Self:
        rates = _checked_rates(where, given)
        ends = description.parting_points(f"{where}.points", given.points)
        free = given.free_length
        if free is not None:
            free = not_negative(f"{where}.free_length", free)
        return cls(Spring(ends, free_length=free, **rates))

    @property
    def argument(self) -> Spring:
        return self.given

    def written(self, units: FileUnits) -> dict[str, Any]:
        keys = given_keys(self.given)
        if "free_length" in keys:
            keys["free_length"] /= units.length
        return keys

    @property
    def name(self) -> str:
        return f"spring {'-'.join(self.points)}"

    @property
    def points(self) -> tuple[str, ...]:
        return tuple(self.given.points)

    @property
    def seats(self) -> tuple[str, ...]:
        return self.points

    @property
    def column(self) -> str:
        return f"spring tension {'-'.join(self.points)}"

    def settled(self, mounts: Mounts, start: Array, sketch: Sketch) -> tuple[Self, list[str]]:
        if self.given.free_length is not None:
            return self, []
        sketched = float(np.linalg.norm(mounts.span(*self.points).value(start)))
        notes = []
        if self.given.stiffness:
            notes.append(f"the {self.name} is slack as sketched, at {sketch.in_unit(sketched, 6)}")
        return replace(self, given=replace(self.given, free_length=sketched)), notes

    def force_element(self, mounts: Mounts, description: Description) -> ForceElement:
        return _Stretched(self.given, mounts.span(*self.points), self.given.free_length or 0.0)

    def shapes(self, view: View) -> list[Shape]:
        start, end = (view.position(point)[:, None] for point in self.points)
        span = end - start
        if view.description.is_spatial:
            across = np.cross(span, np.eye(3)[np.abs(span[view.first_pose]).argmin()])
        else:
            across = span[..., ::-1] * [-1, 1]
        across = _COIL_WIDTH * view.size * directions(across)
        coil = start + span * _COIL.real[:, None] + across * _COIL.imag[:, None]
        text = "spring" if self.given.stiffness else "strut"
        return [Shape("trace", coil, view.load_colour, text)]


@dataclass(frozen=True, eq=False)
class RotarySpring(Load):
    given: TorsionSpring

    argument_type = TorsionSpring
    table = "springs"
    keys = ("links", "stiffness", "free_angle", "damping", "push")
    marker: ClassVar = {"links": '["lid", "ground"]'}

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> TorsionSpring:
        _refuse_key(row, "free_length", "free_angle")
        free = DEGREE * row.number("free_angle") if "free_angle" in row else None
        rates = _read_rates(row)
        return TorsionSpring(row.names("links", 2), free_angle=free, **rates)

    @classmethod
    def checked(cls, given: TorsionSpring, where: str, description: Description) -> Self:
        rates = _checked_rates(where, given)
        links = description.two_links(f"{where}.links", given.links)
        if description.is_spatial:
            description.hinges.require(f"{where}.links", *links)
        free = given.free_angle
        if free is not None:
            free = number(f"{where}.free_angle", free)
        return cls(TorsionSpring(links, free_angle=free, **rates))

    @property
    def argument(self) -> TorsionSpring:
        return self.given

    def written(self, units: FileUnits) -> dict[str, Any]:
        keys = given_keys(self.given)
        if "free_angle" in keys:
            keys["free_angle"] /= DEGREE
        return keys

    @property
    def name(self) -> str:
        return f"spring {'-'.join(self.links)}"

    @property
    def links(self) -> tuple[str, ...]:
        return tuple(self.given.links)

    @property
    def winding(self) -> Winding:
        link, base = self.links
        return Winding((link, base), self.given.free_angle or 0.0, bool(self.given.stiffness))

    @property
    def column(self) -> str:
        return f"spring torque {'-'.join(self.links)}"

    def settled(self, mounts: Mounts, start: Array, sketch: Sketch) -> tuple[Self, list[str]]:
        sketched = mounts.angle(*self.links).value(start).item()
        free, notes = self.given.free_angle, []
        if free is None:
            free = sketched
            notes.append(f"the {self.name} is slack as sketched, at {np.degrees(free):z.6g} deg")
        wound = np.degrees(sketched - free)
        if abs(wound) > _MUCH_WOUND:
            notes.append(f"the {self.name} starts wound by {show(round(wound, 1))} deg")
        filled = replace(self, given=replace(self.given, free_angle=free))
        return filled, notes if self.given.stiffness else []

    def force_element(self, mounts: Mounts, description: Description) -> ForceElement:
        return _Twisted(self.given, mounts.angle(*self.links), self.given.free_angle or 0.0)

    def shapes(self, view: View) -> list[Shape]:
        description = view.description
        if description.is_spatial:
            hinge, _ = description.hinges.between(*self.links)
            hub, tip = description.hinges.axes[hinge]
            across = triad(description.points[tip] - description.points[hub])[1:]
            turns = view.size * _SPIRAL[:, None].view(float) @ across
            coil = view.position(hub)[:, None] + turns @ view.motion.rotation(hinge[0]).mT
            return [Shape("trace", coil, view.load_colour, "spring")]
        first, second = (description.links[link].points for link in self.links)
        hub = next((point for point in first if point in second), first[0])
        outer, inner = (view.motion.angle(link)[:, None] for link in self.links)
        spiral = _SPIRAL * np.exp(1j * (inner + np.linspace(0, 1, len(_SPIRAL)) * (outer - inner)))
        points = view.in_plane(hub) + view.size * spiral
        return [planar_shape("trace", points, view.load_colour, "spring")]


class _Twisted(ForceElement):
    """The tension k s + c ṡ − p for the stretch s, which stores k s²/2 − p s.

    Here s is the angle x less the free angle.
    """

    is_passive = True
    is_arbitrary = False

    def __init__(self, spring: Spring | TorsionSpring, measure: Measure, free: float) -> None:
        self.measure, self._spring, self._free = measure, spring, free

    def _stretch(self, q: Array) -> tuple[Array, Array]:
        """Return s, (..., 1), and ∂s/∂x."""
        angle = self.measure.value(q)
        return angle - self._free, np.ones_like(angle)

    def value(self, q: Array, rates: Array) -> Array:
        return self._tension(q, rates, *self._stretch(q))

    def force(self, q: Array, rates: Array) -> Array:
        stretch, gradient = self._stretch(q)
        return -self._tension(q, rates, stretch, gradient) * gradient

    def energy(self, q: Array) -> Array:
        stretch = self._stretch(q)[0][..., 0]
        return (self._spring.stiffness * stretch / 2 - self._spring.push) * stretch

    def _tension(self, q: Array, rates: Array, stretch: Array, gradient: Array) -> Array:
        spring = self._spring
        speed = (gradient * self.measure.rate(q, rates)).sum(axis=-1, keepdims=True)
        return spring.stiffness * stretch + spring.damping * speed - spring.push


class _Stretched(_Twisted):
    """The same, where s is the length of the vector x less the free length."""

    def _stretch(self, q: Array) -> tuple[Array, Array]:
        span = self.measure.value(q)
        length = np.linalg.norm(span, axis=-1, keepdims=True)
        return length - self._free, span / (length + TINY)


def _refuse_key(row: Table, wrong: str, right: str) -> None:
    if wrong in row:
        raise row.error(wrong, f"does not apply to this kind of spring; write {right}")


def _read_rates(row: Table) -> dict[str, float]:
    return {key: row.number(key, 0) for key in ("stiffness", "damping", "push")}


def _checked_rates(where: str, spring: Spring | TorsionSpring) -> dict[str, float]:
    return {
        "stiffness": not_negative(f"{where}.stiffness", spring.stiffness),
        "damping": not_negative(f"{where}.damping", spring.damping),
        "push": number(f"{where}.push", spring.push),
    }
