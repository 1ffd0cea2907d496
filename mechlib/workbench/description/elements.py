"""What every kind of joint, drive and load must say about itself.

A kind is one frozen class, which knows its arguments, its keys in a file, its equations and its
picture. `kinds.py` lists the kinds, and nothing else needs to know their names. A method with a
body here is optional.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.dynamics import kinetics
from mechlib.model.arrays import Array
from mechlib.model.interface import Measure
from mechlib.workbench.description.geometry import Geometry, Scalar
from mechlib.workbench.description.sketch import Pair, Sketch
from mechlib.workbench.files.table import Table
from mechlib.workbench.files.units import DEGREE, LENGTH_UNITS

if TYPE_CHECKING:
    from mechlib.workbench.description.description import Description
    from mechlib.workbench.description.view import View


Outlines = Mapping[str, Mapping[str, Any]]
"""Each link's points in its own frame, with the given lengths."""


class FileUnits(NamedTuple):
    """What a number in a file is multiplied by, to be in SI units."""

    length: float
    first_drive: float
    """For a load that follows the first drive."""
    axes: int
    """How many numbers a vector has."""


class Element(ABC):
    """A joint, a drive or a load, checked and with every name resolved."""

    argument_type: ClassVar[type]
    """What a caller passes to `Linkage` for one of this kind."""
    table: ClassVar[str]
    """The array of tables in which a file lists this kind."""
    keys: ClassVar[tuple[str, ...]]
    """The keys that a row of that table may have."""
    marker: ClassVar[dict[str, str]] = {}
    """If kinds share a table, the key that marks a row as this kind's, with an example value."""

    @classmethod
    def accepts(cls, given: Any) -> bool:
        """Say whether a caller's value is meant as one of this kind."""
        return isinstance(given, cls.argument_type)

    @classmethod
    @abstractmethod
    def read(cls, row: Table, units: FileUnits) -> Any:
        """Return a row of a file as the value that a caller would pass, in SI units."""

    @classmethod
    @abstractmethod
    def checked(cls, given: Any, where: str, description: Description) -> Self:
        """Return the element for a caller's value, or raise a `MechanismError` about `where`.

        A drive and a joint see the sketch alone. A load sees them too.
        """

    @property
    @abstractmethod
    def argument(self) -> Any:
        """Undo `checked`."""

    @abstractmethod
    def written(self, units: FileUnits) -> dict[str, Any]:
        """Return the row from which `read` gives the `argument`. None leaves a key out."""

    @abstractmethod
    def shapes(self, view: View) -> list[Shape]:
        """Return its picture, with a frame for each pose of the view."""

    def contacts(self, description: Description) -> list[Contact]:
        """Return the places at which it has Coulomb friction."""
        return []


class Joint(Element):
    """Equations between links, beyond the points that they share."""

    parameter: ClassVar[str] = "joints"
    """The list among the arguments of `Linkage` that takes this kind."""

    @property
    @abstractmethod
    def links(self) -> tuple[str, ...]:
        """The links whose directions or angles its equations use."""

    @property
    @abstractmethod
    def pins(self) -> tuple[str, ...]:
        """The points on whose pins it pulls. They count as joints, and their forces are listed."""

    @abstractmethod
    def gaps(self, geometry: Geometry) -> list[Scalar]:
        """Return the lengths, in m, that are zero while the joint holds. None may repeat others."""

    @property
    def name(self) -> str:
        """The point or the link by which a message names it."""
        return self.links[0]

    def coordinates(self, geometry: Geometry) -> dict[str, Scalar]:
        """Return by name any further lengths that `gaps` needs as unknowns, to stay quadratic.

        This is evaluated only on numbers, so it may take the `length` of what moves.
        """
        return {}

    def needs_constant(self, geometry: Geometry) -> list[tuple[Scalar, str]]:
        """Return each length that other joints must keep, with what to say if they do not."""
        return []

    def notes(self, sketch: Sketch) -> list[str]:
        """Return a sentence for each thing that it assumed."""
        return []

    @property
    def caveat(self) -> str | None:
        """What the results leave out, which is said once for all such joints."""
        return None


@dataclass(frozen=True, eq=False)
class Guide(Joint):
    """A joint that keeps the pin at `point` on something that is fixed in `link`.

    Its gaps must be distances from that thing, at right angles to each other. The force in the
    guide then follows by cutting them, and a sketch that is off it by rounding is mended.
    """

    point: str
    along: tuple[str, ...]
    """The points of `link` that give the thing, in an order that does not matter."""
    link: str

    @property
    def links(self) -> tuple[str, ...]:
        return (self.link,)

    @property
    def pins(self) -> tuple[str, ...]:
        return (self.point,)

    @property
    def name(self) -> str:
        return self.point

    @property
    def slot(self) -> Pair | None:
        """The two points through which it runs, if it is a straight line."""
        return None

    def in_order(self) -> Self:
        return replace(self, along=tuple(sorted(self.along)))


class Gearing(Joint):
    """A planar joint that ties whole turns of its `links`, so that no turn is like the next."""

    parameter = "meshes"

    @property
    def pins(self) -> tuple[str, ...]:
        return ()  # it bears on its links

    @property
    @abstractmethod
    def period(self) -> int | None:
        """Within how many turns of one link the other makes whole turns too, if it ever does."""

    @property
    def travel_radius(self) -> float | None:
        """The length that it travels in a radian, if it moves along a line."""
        return None

    @property
    def wheels(self) -> dict[str, str]:
        """The centre of each link that looks the same to this joint at any angle."""
        return {}

    @property
    def tied_angles(self) -> set[str]:
        """Links of which all but one give the angle of the last."""
        return set()

    def holds(self, point: str, placed: Collection[str], turned: Collection[str]) -> bool:
        """Say whether it takes a freedom from a point, once these points and angles are known."""
        return False


@dataclass(frozen=True, eq=False, kw_only=True)
class Drive(Element):
    """An input, in rad or m, with the effort that works on it."""

    table = "drives"
    is_rotary: ClassVar[bool]
    is_positive: ClassVar[bool] = False
    """True for a distance, whose equation is singular at zero."""

    speed: float | None = None
    stroke: tuple[float, float] | None = None

    @property
    @abstractmethod
    def name(self) -> str:
        """What a sentence calls the drive, such as "crank"."""

    @property
    @abstractmethod
    def quantity(self) -> str:
        """What it calls its value, such as "angle of crank"."""

    @property
    def pins(self) -> tuple[str, ...]:
        """As for a joint."""
        return ()

    @property
    @abstractmethod
    def key(self) -> tuple[str, Any]:
        """Its coordinate; see `Key` in constraints/base.py."""

    @abstractmethod
    def sketched(self, sketch: Sketch) -> float:
        """Return its value in the sketch."""

    @abstractmethod
    def gaps(self, geometry: Geometry, value: Scalar, sketched: float) -> list[Scalar]:
        """Return the equations, in m, that tie its value to the links; none if it is their own."""

    @abstractmethod
    def change(self, before: Geometry, after: Geometry) -> Scalar:
        """Return by how much it differs between two poses nearby, in m, to first order."""

    def beyond_reach(self, here: float, furthest: float, outlines: Outlines) -> tuple[float, float]:
        """Return two lengths between which to seek its limits. An angle is just turned instead."""
        return here - furthest, here + furthest

    @classmethod
    def unit(cls, length_unit: str) -> float:
        """Return the size of the unit in which people write its value."""
        return DEGREE if cls.is_rotary else LENGTH_UNITS[length_unit]

    def in_unit(self, value: float, sketch: Sketch) -> str:
        """Write a value in degrees, or in the linkage's own unit."""
        if self.is_rotary:
            return f"{round(np.degrees(value), 6):z.5g} deg"
        return sketch.in_unit(value, 5)


class Mounts(Protocol):
    """What a load can act on, each as a function of the coordinates."""

    def place(self, point: str) -> Measure: ...

    def span(self, first: str, second: str) -> Measure:
        """Return the vector from the second point to the first."""

    def angle(self, link: str, base: str) -> Measure: ...

    def unit_vectors(self, link: str) -> Measure:
        """Return two or three that are fixed in a spatial link, one after another."""

    def poses(self, q: Array, rates: Array) -> Any:
        """Return the `Poses` of (N, n) coordinates and rates, for a caller's function."""


class ForceElement(kinetics.Load):
    """A load as the dynamics take it. Its defaults are those that are safe for any force."""

    is_passive = False
    is_arbitrary = True
    turns: int | None = None
    """After which the first drive repeats it, if it follows that drive. Give its `edges` too."""

    @abstractmethod
    def value(self, q: Array, rates: Array) -> Array:
        """Return its size as a user reads it, (..., width)."""


class Winding(NamedTuple):
    """A load that depends on the angle between two links, with its whole turns."""

    links: Pair
    free_angle: float
    stores_energy: bool


class Load(Element):
    """Anything but a drive and the weight that does work on the linkage."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What a sentence calls it, after "the"."""

    @property
    def points(self) -> tuple[str, ...]:
        """The point that takes its force, and then any that takes the opposite one.

        A load that has a `force_element` must give these, or else `links`.
        """
        return ()

    @property
    def links(self) -> tuple[str, ...]:
        """The same for a torque."""
        return ()

    @property
    def seats(self) -> tuple[str, ...]:
        """The points at which it is a part with an eye, which bears on the pin as a link does."""
        return ()

    @property
    def winding(self) -> Winding | None:
        return None

    @property
    def column(self) -> str | None:
        """The name under which a table lists its value, if that is worth a column."""
        return None

    @abstractmethod
    def force_element(self, mounts: Mounts, description: Description) -> ForceElement | None:
        """Return its equations, or None if it has `contacts` instead."""

    def settled(self, mounts: Mounts, start: Array, sketch: Sketch) -> tuple[Self, list[str]]:
        """Fill in the defaults that come from the starting pose; also say what was assumed."""
        return self, []

    def require_beside(self, earlier: Sequence[Load], where: str) -> None:
        """Refuse it if it contradicts a load that was listed before it."""
        return


class Contact(NamedTuple):
    """A pin in a straight guide of `other`, or else `link` on a pin that is fixed in `other`."""

    coefficient: float
    """Friction over reaction: μ in a guide, and μ times the radius, in m, on a pin."""
    point: str
    link: str | None
    other: str
    guide: Guide | None = None


def given_keys(value: Any) -> dict[str, Any]:
    """Return the fields of a caller's dataclass that are not at their defaults."""
    keys = {}
    for field in fields(value):
        entry = getattr(value, field.name)
        is_default = np.isscalar(entry) and entry == field.default
        if entry is not None and not is_default:
            keys[field.name] = entry
    return keys
