"""A linkage as a `Model`: what a planar and a spatial one have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import scipy

from mechlib.kinematics.assembly import settle
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, Complex, Indices
from mechlib.model.interface import Model
from mechlib.model.scaling import Scaled
from mechlib.naming import GROUND
from mechlib.workbench.assembly.planar_shapes import Outline
from mechlib.workbench.constraints.forms import Linear, Products, Quadratic
from mechlib.workbench.constraints.transmission import Lines, angle_lines, dyads
from mechlib.workbench.description.parts import Drive, Pair, Parts, RelativeDrive, as_vector, norm

Key = tuple[str, Any]


class Mass(NamedTuple):
    """A link's inertia, in the terms of `Kinetics`."""

    mass: float
    centre: Array
    axes: list[Array]
    moments: Array


class Constraints(ABC):
    """Links hang on each other in a tree from the ground, and the other joints become equations.

    A coordinate's key is ("angle", link), ("turn", links), ("distance", points), an axis with a
    point, such as ("x", point), or one that a subclass adds. A vector is an array of forms, with a
    row for each axis.

    In the `cut` frame each joint can also part, by further drives that stay at zero. Their
    efforts are the joints' reactions. Their keys are those of `pin_keys` and `slider_keys`.
    """

    def __init__(
        self, parts: Parts, outlines: Mapping[str, Outline], closed: Self | None = None
    ) -> None:
        self.parts, self.outlines, self.closed = parts, outlines, closed
        self.size = max(norm(at) for shape in outlines.values() for at in shape.values()) or 1.0
        keys: list[Key] = [_drive_key(drive) for drive in parts.drives]
        if closed:
            pins = [(point, link) for point, owners in parts.owners.items() for link in owners]
            keys += [key for pin in pins for key in self.pin_keys(*pin)]
            keys += [key for index in range(len(parts.sliders)) for key in self.slider_keys(index)]
        self.drives = len(keys)
        keys = list(dict.fromkeys([*keys, *self._coordinates()]))
        # The analyses need a passive coordinate, and an open chain has none of its own.
        keys += [("x", None)] * (("x", None) in closed.keys if closed else len(keys) == self.drives)
        self.keys: dict[Key, int] = {key: index for index, key in enumerate(keys)}
        """Each coordinate's place in q."""
        self.is_angle = np.array([kind in ("angle", "turn") for kind, _ in keys])
        is_ratio = np.array([kind in ("axis", "cos", "sin") for kind, _ in keys])
        self.units = np.where(self.is_angle | is_ratio, 1, self.size)
        self.one = np.eye(1, 1 + 3 * len(keys))[0]
        origin = parts.links[GROUND].points[0]
        fixed = np.outer(as_vector(parts.sketch[origin]), self.one)
        self.places = {origin: fixed - self._shift((origin, GROUND))}
        """Each point as a vector."""
        equations = [*self._joints(), *self._struts()]
        if ("x", None) in self.keys:
            tip = list(self.places.values())[-1][0]
            equations.append([(tip - self._feature(("x", None)), self.one)])
        self.closure = Quadratic(equations, self.is_angle)
        """The joints' gaps, in m. Some may be redundant."""
        plain = self.closure.forms.matrix[:, 1 : 1 + len(keys)]
        self.wraps = self.is_angle & ~plain.any(axis=0)
        """Which coordinates can make a whole turn, alone, with no change to the equations."""
        sizes = np.full(len(equations), self.size)
        # Derivatives give no sensible unit to the components of a unit vector.
        units = (self.units, sizes) if parts.is_spatial else None
        self.model = Model(self.closure, _names(keys), self.drives, units, self.describe)
        self.is_redundant = self.drives > 0 and len(equations) > len(keys) - self.drives
        self.scaled = Scaled(self.model, self.units, sizes, self.is_angle, self._home)
        """The model in radians and linkage sizes. Its `home` is the pose as sketched."""

    @abstractmethod
    def _coordinates(self) -> list[Key]:
        """Return the keys that the links need."""

    @abstractmethod
    def _joints(self) -> list[Products]:
        """Fill in `places`, and return the equations of all joints but the linear drives."""

    @abstractmethod
    def _sketched(self, kind: str, subject: Any) -> float:
        """Return the sketched value of a coordinate that is no point's place and no distance."""

    @abstractmethod
    def slider_keys(self, index: int) -> list[Key]:
        """Return the keys by which a slider can leave its line."""

    @abstractmethod
    def turned(self, link: str, arm: Any) -> Array:
        """Return the vector that is `arm` in a link's frame."""

    @abstractmethod
    def turn(self, link: str, base: str) -> Array:
        """Return the form of a link's angle on another. The ground's own angle is zero."""

    @property
    @abstractmethod
    def bodies(self) -> dict[str, Mass]:
        """Each moving link's inertia, with the defaults filled in."""

    @property
    def is_overconstrained(self) -> bool:
        """Whether the joints themselves, and not only their equations, repeat each other."""
        return self.is_redundant

    def pin_keys(self, point: str, link: str) -> list[Key]:
        """Return the keys by which a link can leave its pin."""
        return [(axis, (point, link)) for axis in self.parts.axes]

    def _feature(self, key: Key, block: int = 0) -> Array:
        """Return the form of a coordinate, or of its cosine or sine; zero if there is none."""
        if key not in self.keys:
            return 0 * self.one
        return np.eye(1, len(self.one), 1 + block * len(self.keys) + self.keys[key])[0]

    def _shift(self, subject: Any) -> Array:
        return np.array([self._feature((axis, subject)) for axis in self.parts.axes])

    def on_link(self, link: str, arm: Any) -> Array:
        """Return the point that is at `arm` in a link's frame."""
        origin = self.parts.links[link].points[0]
        return self.places[origin] + self._shift((origin, link)) + self.turned(link, arm)

    def _hang(self, link: str, hinge: str, placed: str | None = None) -> list[Products]:
        """Place a link's points from one of them; return the gaps to those that have a place.

        The point `placed` is known to agree already.
        """
        shape, held = self.outlines[link], self.places[hinge] + self._shift((hinge, link))
        equations = list[Products]()
        for point in (each for each in shape if each not in (hinge, placed)):
            arm = self.turned(link, shape[point] - shape[hinge])
            place = held + arm - self._shift((point, link))
            if point in self.places:
                equations += [[(gap, self.one)] for gap in place - self.places[point]]
            self.places.setdefault(point, place)
        return equations

    def _struts(self) -> list[Products]:
        equations = list[Products]()
        for ends in (drive for drive in self.parts.drives if isinstance(drive, tuple)):
            gap = self.places[ends[0]] - self.places[ends[1]]
            length = self._feature(("distance", ends))
            squares = [*zip(gap, gap, strict=True), (-length, length)]
            equations.append([(a / (2 * self.size), b) for a, b in squares])
        return equations

    def _line(self, line: Pair, point: str, link: str | None, way: complex) -> tuple[Array, Array]:
        """Return a line's direction, and the vector from its first point to a pin or a link's."""
        guide = self.parts.shared_link(line) or GROUND
        span = self.outlines[guide][line[1]] - self.outlines[guide][line[0]]
        offset = self.places[point] + self._shift((point, link))
        offset = offset - self.places[line[0]] - self._shift((line[0], guide))
        return self.turned(guide, way * span / (norm(span) or 1)), offset

    def along(self, line: Pair, point: str, link: str | None = None, way: complex = 1) -> Products:
        """Return a point's place along a line; or across it, in the plane, if `way` is i."""
        return list(zip(*self._line(line, point, link, way), strict=True))

    @cached_property
    def _home(self) -> Array:
        sketch, axes, values = self.parts.sketch, self.parts.axes, []
        for kind, subject in self.keys:
            if kind == "distance":
                values.append(norm(sketch[subject[0]] - sketch[subject[1]]))
            elif kind in (*axes, "across"):
                values.append(
                    as_vector(sketch[subject])[axes.index(kind)] if subject in sketch else 0
                )
            else:
                values.append(self._sketched(kind, subject))
        return np.array(values)

    def comparable(self, q: Array) -> Complex:
        """Return (..., n) poses as unitless numbers that ignore whole turns of the links."""
        return np.where(self.is_angle, np.exp(1j * q), q / self.units)

    def settle(self, q: Array, *, drives_too: bool = False) -> Array:
        """Close the loops of (..., n) poses by the least change."""
        return settle(self.scaled, q, np.eye(len(self.keys))[:, 0 if drives_too else self.drives :])

    def is_closed(self, q: Array) -> bool:
        # Rounding grows with the distance from the sketch's origin.
        remoteness = max(map(norm, self.parts.sketch.values())) / self.size
        return bool((self.scaled.gap(q) < 1e-12 + 1e-15 * remoteness).all())

    def independent_rows(self, q: Array) -> Indices:
        """Return one equation for each passive coordinate, which hold the linkage near q."""
        block = self.scaled.passive_jacobian(q)
        if not self.is_redundant:
            return np.arange(len(block))
        return np.sort(scipy.linalg.qr(block.T, pivoting=True)[-1][: block.shape[1]])

    @cached_property
    def points(self) -> Linear:
        """All the `places`, one after another."""
        return Linear(np.vstack(list(self.places.values())))

    @cached_property
    def partition(self) -> Partition:
        """The pose as a function of the drives."""
        return Partition(self.scaled, range(self.drives))

    @cached_property
    def dyads(self) -> dict[str, Lines]:
        """The middle joints, at which the transmission angles lie."""
        return dyads(self.parts)

    @cached_property
    def angle_lines(self) -> dict[str, Lines]:
        return angle_lines(self.parts)

    def describe(self, q: Array) -> str:
        """Name a pose by the drives' values, as a file would write them."""
        parts = self.parts
        return ", ".join(
            f"{parts.drive_name(drive)} at {parts.in_drive_unit(drive, q[drive])}"
            for drive in range(len(parts.drives))
        )

    @cached_property
    def cut(self) -> Self:
        return type(self)(self.parts, self.outlines, self)

    @cached_property
    def lift(self) -> Linear:
        """The opened frame's coordinates, from this one's."""
        return Linear(np.array([self._form(key) for key in self.cut.keys]))

    def _form(self, key: Key) -> Array:
        return self._feature(key)


def _drive_key(drive: Drive) -> Key:
    if isinstance(drive, RelativeDrive):
        return "turn", (drive.link, drive.relative_to)
    return "angle" if isinstance(drive, str) else "distance", drive


def _names(keys: list[Key]) -> tuple[str, ...]:
    names = [
        "_".join(map(str, [kind, *(subject if isinstance(subject, tuple) else [subject or "tip"])]))
        for kind, subject in keys
    ]
    counts = Counter(names)
    return tuple(name if counts[name] == 1 else f"{name}_{i}" for i, name in enumerate(names))
