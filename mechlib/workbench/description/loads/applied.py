"""A given force on a point, and a given torque on a link."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mechlib.drawing.shapes import Shape
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, solve
from mechlib.model.checks import finite_array, real_array, vector
from mechlib.model.interface import Measure
from mechlib.naming import GROUND
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import FileUnits, ForceElement, Load, Mounts, given_keys
from mechlib.workbench.description.loads.schedule import Schedule
from mechlib.workbench.description.view import View, directions, planar_shape
from mechlib.workbench.files.table import Table, number

_ARROW = 0.25  # the largest force is drawn with this share of the picture's size
_ARC_ANGLE = 4  # rad, for the largest torque
_ARC_RADIUS, _ARC_HEAD = 0.13, 0.03  # of the picture's size


@dataclass(frozen=True)
class Force:
    """A force on a point. Where several links meet, it acts on their pin.

    Args:
        point: The point's name.
        force: (x, y) or (x, y, z) in N, fixed in direction. It can also be a function that takes
            the `Poses` of N samples, and returns a row for each.
        during: (low, high): it acts only while the first drive is in this range, in rad or m. A
            rotary drive's range counts on every turn, and may pass through zero.
        table: In place of `force`, rows (first drive, x, y). It is straight between the rows and
            zero outside them, and repeats after as many whole turns as it spans.
    """

    point: str
    force: ArrayLike | Callable[[Any], ArrayLike] | None = None
    during: Sequence[float] | None = None
    table: ArrayLike | None = None


@dataclass(frozen=True)
class Torque:
    """An anticlockwise torque on a link, in N·m, whose reaction goes to the ground.

    The arguments are as for `Force`, with one number in place of two. In space it is a vector,
    or one number about the link's hinge with the ground; a function returns vectors.
    """

    link: str
    torque: ArrayLike | Callable[[Any], ArrayLike] | None = None
    during: Sequence[float] | None = None
    table: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class AppliedForce(Load):
    given: Force

    argument_type = Force
    table = "forces"
    keys = ("point", "force", "during", "table")

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> Force:
        force = row.vector("force", units.axes) if "force" in row else None
        return Force(row.get("point", str, '"C"'), force, *_read_schedule(row, units, units.axes))

    @classmethod
    def checked(cls, given: Force, where: str, description: Description) -> Self:
        _require_numbers(where, table=given.table, force=given.force)
        point = description.point_name(where, given.point)
        if description.owners[point] == [GROUND]:
            raise MechanismError(f"{where}.point: {given.point!r} is fixed; choose a moving point")
        sizes = _checked_sizes(where, "force", given, len(description.axes), description)
        return cls(replace(given, point=point, **sizes))

    @property
    def argument(self) -> Force:
        return self.given

    def written(self, units: FileUnits) -> dict[str, Any]:
        return _written(self.given, units)

    @property
    def name(self) -> str:
        return f"force at {self.given.point}"

    @property
    def points(self) -> tuple[str, ...]:
        return (self.given.point,)

    def force_element(self, mounts: Mounts, description: Description) -> ForceElement:
        measure = mounts.place(self.given.point)
        return _Applied(self.given, measure, len(description.axes), mounts, description)

    def shapes(self, view: View) -> list[Shape]:
        return [_arrow(view, self.given.point, view.share(self), "load")]


@dataclass(frozen=True, eq=False)
class AppliedTorque(Load):
    given: Torque
    width: int
    """How many numbers it has: three for a vector, and one in the plane or about a hinge."""

    argument_type = Torque
    table = "torques"
    keys = ("link", "torque", "during", "table")

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> Torque:
        torque, width = None, 1
        if "torque" in row:
            is_vector = units.axes == 3 and isinstance(row.get("torque", object, "1.5"), list)
            torque = row.vector("torque", 3) if is_vector else row.number("torque")
        if units.axes == 3:
            table = row.get("table", list, "[[0, 0], [90, 5]]", [])
            if any(isinstance(entry, list) and len(entry) > 2 for entry in table):
                width = 3
        return Torque(row.get("link", str, '"rocker"'), torque, *_read_schedule(row, units, width))

    @classmethod
    def checked(cls, given: Torque, where: str, description: Description) -> Self:
        _require_numbers(where, table=given.table, torque=given.torque)
        link, width = description.turning_link(f"{where}.link", given.link), 1
        if description.is_spatial:
            values: Any = given.torque if given.table is None else np.atleast_2d(given.table)[0, 1:]
            if not callable(given.torque) and np.size(values) == 1:
                description.hinges.require(f"{where}.torque takes three numbers here", link, GROUND)
            elif description.hinges.is_solid(link):
                width = 3
            else:
                raise MechanismError(
                    f"{where}.link: {link!r} is a rod, which a torque would only spin; choose "
                    "another"
                )
        sizes = _checked_sizes(where, "torque", given, width, description)
        return cls(replace(given, link=link, **sizes), width)

    @property
    def argument(self) -> Torque:
        return self.given

    def written(self, units: FileUnits) -> dict[str, Any]:
        return _written(self.given, units)

    @property
    def name(self) -> str:
        return f"torque on {self.given.link}"

    @property
    def links(self) -> tuple[str, ...]:
        return (self.given.link,)

    def force_element(self, mounts: Mounts, description: Description) -> ForceElement:
        if self.width == 1:
            angle = mounts.angle(self.given.link, GROUND)
            return _Applied(self.given, angle, 1, mounts, description)
        return _Couple(self.given, mounts.unit_vectors(self.given.link), 3, mounts, description)

    def shapes(self, view: View) -> list[Shape]:
        """In the plane it is an arc around the link's first point, and in space along its axis."""
        link, share = self.given.link, view.share(self)
        hub = view.description.links[link].points[0]
        if view.description.is_spatial:
            if self.width == 1:
                first, second = map(view.position, view.description.hinges.axis(link, GROUND))
                share = share[:, None] * directions(second - first)
            return [_arrow(view, hub, share, "torque")]
        sweep, sense = _ARC_ANGLE * share[:, None], np.sign(share[:, None])
        turns = view.motion.angle(link)[:, None] + sweep * np.linspace(-1, 0, 16) - sense / 2
        arc = view.in_plane(hub) + np.where(
            sweep, _ARC_RADIUS * view.size * np.exp(1j * turns), np.nan
        )
        onward = 1j * _ARC_HEAD * view.size * sense * np.exp(1j * turns[:, -1:])
        head = np.hstack([arc[:, -1:], arc[:, -1:] + onward])
        return [
            planar_shape("trace", arc, view.load_colour),
            planar_shape("arrow", head, view.load_colour, "load"),
        ]


class _Applied(ForceElement):
    """A constant or a caller's function, times the schedules of its table and its range."""

    def __init__(
        self,
        load: Force | Torque,
        measure: Measure,
        width: int,
        mounts: Mounts,
        description: Description,
    ) -> None:
        self.measure, self._width, self._mounts = measure, width, mounts
        self._subject = load.point if isinstance(load, Force) else load.link
        self._size: Any = load.force if isinstance(load, Force) else load.torque
        self.is_arbitrary = callable(self._size)
        is_rotary = description.drives[0].is_rotary
        self._schedules = []
        if load.table is not None:
            self._schedules.append(Schedule(np.array(load.table), is_rotary))
        if load.during:
            self._schedules.append(Schedule(np.column_stack([load.during, [1, 1]]), is_rotary))
        if self._schedules:
            self.turns = math.lcm(*(each.turns for each in self._schedules))

    def value(self, q: Array, rates: Array) -> Array:
        size = np.ones((*q.shape[:-1], self._width))
        if self.is_arbitrary:
            size *= self._called(q, rates)
        elif self._size is not None:
            size *= self._size
        for schedule in self._schedules:
            size *= schedule(q[..., 0])
        return size

    def force(self, q: Array, rates: Array) -> Array:
        return self.value(q, rates)

    def edges(self, low: float, high: float) -> Array:
        return np.concatenate([[], *(each.edges(low, high) for each in self._schedules)])

    def _called(self, q: Array, rates: Array) -> Array:
        poses, width = self._mounts.poses(np.atleast_2d(q), np.atleast_2d(rates)), self._width
        value = real_array(f"the load on {self._subject!r}", self._size(poses))
        if width == 1 and value.ndim < 2:
            value = value.reshape(-1, 1)
        if value.shape not in [(len(poses), width), (1, width), (width,)]:
            form = "a number" if width == 1 else f"an ({', '.join('xyz'[:width])})"
            raise MechanismError(
                f"the load on {self._subject!r} has shape {value.shape}; return {form} "
                "for each pose"
            )
        return np.broadcast_to(value, (len(poses), width)).reshape(*q.shape[:-1], width)


class _Couple(_Applied):
    """A torque T in space, as forces f on a link's k unit vectors e, with Σ e × f = T.

    Those are f = u × e, where (k I − Σ e eᵀ) u = T.
    """

    def force(self, q: Array, rates: Array) -> Array:
        components = self.measure.value(q)
        vectors = components.reshape(*q.shape[:-1], components.shape[-1] // 3, 3)
        spread = vectors.shape[-2] * np.eye(3) - vectors.mT @ vectors
        turn = solve(spread, self.value(q, rates)[..., None]).mT
        return np.cross(turn, vectors).reshape(components.shape)


def _read_schedule(row: Table, units: FileUnits, width: int) -> tuple[Any, Any]:
    """Return `during` and `table`, whose rows have `width` numbers after the drive's value."""
    during = units.first_drive * np.array(row.pair("during")) if "during" in row else None
    if "table" not in row:
        return during, None
    form = f"[[0{', 0' * width}], [90{', 0' * (width - 1)}, 5]]"
    table = row.get("table", list, form)
    for entry in table:
        if not isinstance(entry, list) or len(entry) != 1 + width:
            raise row.error("table", f"holds {entry!r:.40}; write it like table = {form}")
    values = [[number(row.path("table"), value) for value in entry] for entry in table]
    return during, [[units.first_drive * place, *sizes] for place, *sizes in values]


def _written(load: Force | Torque, units: FileUnits) -> dict[str, Any]:
    keys = given_keys(load)
    if "during" in keys:
        keys["during"] = np.divide(keys["during"], units.first_drive)
    if "table" in keys:
        keys["table"] = [[place / units.first_drive, *sizes] for place, *sizes in keys["table"]]
    return keys


def _require_numbers(where: str, **values: Any) -> None:
    for key, value in values.items():
        if value is not None and not callable(value):
            finite_array(f"{where}.{key}", value)


def _checked_sizes(
    where: str, key: str, load: Force | Torque, width: int, description: Description
) -> dict[str, Any]:
    """Return as plain numbers the load's `key`, which is its size, its table and its range."""
    size, fields = getattr(load, key), dict[str, Any]()
    if (size is None) == (load.table is None):
        raise MechanismError(f"{where} takes {key} or table; give one of the two")
    if load.table is not None:
        rows = finite_array(f"{where}.table", load.table)
        if rows.shape[1:] != (1 + width,) or len(rows) < 2 or (np.diff(rows[:, 0]) <= 0).any():
            raise MechanismError(
                f"{where}.table needs two or more rows of {1 + width} numbers, the drive's value "
                f"and the {key}; list them with the drive's value rising"
            )
        fields["table"] = tuple(map(tuple, rows.tolist()))
    elif not callable(size):
        values = vector(f"{where}.{key}", size, width).tolist()
        fields[key] = tuple(values) if width > 1 else values[0]
    if load.during is not None:
        low, high = vector(f"{where}.during", load.during, 2).tolist()
        is_rotary = all(drive.is_rotary for drive in description.drives[:1])
        if is_rotary and high < low < high + math.tau:
            high += math.tau
        if low >= high:
            raise MechanismError(f"{where}.during is empty; give the lower end, then the higher")
        fields["during"] = low, high
    return fields


def _arrow(view: View, point: str, shares: Array, text: str) -> Shape:
    """Return an arrow that ends at a point, to the scale of (N, 2 or 3) shares."""
    tip = view.position(point)
    ends = np.stack([tip - _ARROW * view.size * shares, tip], axis=1)
    ends[~shares.any(axis=1)] = np.nan
    return Shape("arrow", ends, view.load_colour, text)
