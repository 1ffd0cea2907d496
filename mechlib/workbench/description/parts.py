"""A linkage's description, checked and with every name resolved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, finite_array, not_negative, positive, show, vector
from mechlib.naming import GROUND, folded, require_names, resolve

MOST_LINKS = 200
LENGTH_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}

Pair = tuple[str, str]


@dataclass(frozen=True)
class Link:
    """A rigid link.

    Args:
        points: The names of its points. Its frame has the origin at the first and the x axis
            toward the second. In space, y points toward the first that is off that line. A link
            of one point is a point mass, such as a piston.
        mass: In kg.
        centre: The centre of mass in the link's frame, in m; by default midway between the first
            two points.
        inertia: About the centre, in kg·m²; by default that of a uniform rod between them. In
            space it is the 3×3 tensor in the link's frame, its three principal values, or one
            number for a thin rod along x.
    """

    points: Sequence[str]
    mass: float = 0.0
    centre: Sequence[float] | None = None
    inertia: Any = None


@dataclass(frozen=True)
class RelativeDrive:
    """A motor between two moving links.

    Its input is the angle of `link` less that of `relative_to`, which takes the reaction.
    """

    link: str
    relative_to: str


Drive = str | Pair | RelativeDrive


class Parts:
    """The arguments of `Linkage`. Points are in m: complex in the plane, and arrays in space."""

    def __init__(
        self, points: Any, links: Any, lengths: Any, drives: Any, sliders: Any, unit: str
    ) -> None:
        self.unit = resolve("length_unit", unit, LENGTH_UNITS)
        for kind, table in [("points", points), ("links", links), ("lengths", lengths)]:
            if not isinstance(table, Mapping):
                raise MechanismError(f"{kind} is {table!r:.60}; expected a dict")
        require_names("point", points)
        require_names("link", links)
        if len(links) > MOST_LINKS:
            raise MechanismError(f"links has {len(links)} entries; the limit is {MOST_LINKS}")
        sizes = [finite_array(f"points.{name}", at).size for name, at in points.items()]
        self.is_spatial = sizes.count(3) > len(sizes) / 2
        self.axes = "xyz" if self.is_spatial else "xy"
        places = {name: vector(f"points.{name}", at, len(self.axes)) for name, at in points.items()}
        self.sketch: dict[str, Any] = (
            places if self.is_spatial else {name: complex(*at) for name, at in places.items()}
        )
        if sum(folded(name) == GROUND for name in links) != 1 or len(links) < 2:
            raise MechanismError('links needs one link named "ground", and at least one other')
        self.links = {
            GROUND if folded(name) == GROUND else name: self._link(name, link)
            for name, link in links.items()
        }
        self.owners = {
            point: [name for name, link in self.links.items() if point in link.points]
            for point in self.sketch
        }
        for point in (point for point, owners in self.owners.items() if not owners):
            raise MechanismError(f"points.{point} is on no link; add it to one, or remove it")
        self.lengths: dict[frozenset[str], float] = {}
        for key, length in lengths.items():
            self._add_length(key, length)
        self.drives = [self._drive(f"drives[{i}]", each) for i, each in numbered("drives", drives)]
        subjects = [(type(each), frozenset(drive_subject(each))) for each in self.drives]
        if len(set(subjects)) < len(subjects):
            raise MechanismError(f"drives is {self.drives}, which repeats one; keep each once")
        self.sliders = [
            self._slider(f"sliders[{i}]", each) for i, each in numbered("sliders", sliders)
        ]
        self.slider_friction = [
            not_negative(f"sliders[{i}].friction", (*each, 0)[2])
            for i, each in numbered("sliders", sliders)
        ]
        self.gearing: list[Any] = []
        """The meshes and racks, which `gearing.py` checks against all the above."""
        self.loads: list[Any] = []
        """The loads, which `loads.py` checks likewise."""

    @cached_property
    def rounding(self) -> float:
        """The size of the sketch's last digit, in m; zero if it is exact."""
        values = np.array(list(self.sketch.values())).view(float) / LENGTH_UNITS[self.unit]
        for step in 0.1 ** np.arange(12):
            if np.allclose(values, step * np.round(values / step), 1e-14, 0):
                return float(step * LENGTH_UNITS[self.unit])
        return 0.0

    def require_planar(self, what: str) -> None:
        if self.is_spatial:
            raise MechanismError(f"{what} is only for planar linkages, and this one is spatial")

    def drive_index(self, drive: Any) -> int:
        if not isinstance(drive, int | np.integer) or not 0 <= drive < len(self.drives):
            raise MechanismError(f"drive is {drive!r}; choose from 0 to {len(self.drives) - 1}")
        return int(drive)

    def in_unit(self, length: float, digits: int) -> str:
        """Write a length in the linkage's own unit."""
        return f"{length / LENGTH_UNITS[self.unit]:.{digits}g} {self.unit}"

    def in_drive_unit(self, drive: int, value: float) -> str:
        """Write a drive's value in degrees, or in the linkage's own unit."""
        if isinstance(self.drives[drive], tuple):
            return self.in_unit(value, 5)
        return f"{round(np.degrees(value), 6):z.5g} deg"

    def drive_name(self, drive: int) -> str:
        """Name a drive by its link, or by its two points."""
        subject = drive_subject(self.drives[drive])
        return ("-" if isinstance(self.drives[drive], tuple) else " on ").join(subject)

    def point_names(self, where: str, names: Any, count: int | None = None) -> tuple[str, ...]:
        if isinstance(names, str) or not isinstance(names, Sequence) or not names:
            raise MechanismError(f"{where} is {names!r}; expected a list of point names")
        found = tuple(resolve("point", name, self.sketch, where) for name in names)
        if len(set(found)) != (count or len(found)) or len(found) != len(set(found)):
            raise MechanismError(
                f"{where} is {list(names)}; it takes {count or 'only'} different points"
            )
        return found

    def _link(self, name: str, given: Any) -> Link:
        link, where = given if isinstance(given, Link) else Link(given), f"links.{name}"
        not_negative(f"{where}.mass", link.mass)
        if self.is_spatial and np.iterable(link.inertia):
            link = replace(link, inertia=_tensor(f"{where}.inertia", link.inertia))
        elif link.inertia is not None:
            not_negative(f"{where}.inertia", link.inertia)
        if link.centre is not None:
            vector(f"{where}.centre", link.centre, len(self.axes))
        points = self.point_names(f"{where}.points", link.points)
        has_extent = any(each is not None and np.any(each) for each in (link.inertia, link.centre))
        if len(points) == 1 and has_extent and folded(name) != GROUND:
            raise MechanismError(
                f"{where} has one point, so no centre or inertia; add a second point"
            )
        return replace(link, points=points)

    def shared_link(self, pair: Sequence[str]) -> str | None:
        """Return a link that holds both points."""
        return next((name for name in self.owners[pair[0]] if name in self.owners[pair[1]]), None)

    def joints(self) -> list[str]:
        """Return the points at which a link meets another, a slot or a linear drive."""
        others = [point for point, _ in self.sliders]
        others += [end for drive in self.drives if isinstance(drive, tuple) for end in drive]
        return [point for point in self.sketch if len(self.bars_at(point)) > 1 or point in others]

    def bars_at(self, point: str) -> list[str]:
        """Return the links at a point, without the point masses."""
        return [
            name
            for name in self.owners[point]
            if name == GROUND or len(self.links[name].points) > 1
        ]

    def pins(self) -> list[str]:
        """Return the points that pass on a force: the joints, point masses and springs' seats."""
        seats = {point for load in self.loads for point in getattr(load, "points", ())}
        loaded = seats.union(self.joints())
        return [point for point in self.sketch if point in loaded or len(self.owners[point]) > 1]

    def turned_links(self) -> list[str]:
        """Return the links that rotary drives turn."""
        return [drive_subject(each)[0] for each in self.drives if not isinstance(each, tuple)]

    def holders(self, point: str) -> list[str]:
        """Return the links at a point, from the one with the best claim to hold its pin.

        That is the ground, or else a slider's block, or else the link that lies fewest joints from
        a drive. Among equals it is the one with most points, and then the first by name.
        """
        is_sliding = any(pin == point for pin, _ in self.sliders)

        def rank(link: str) -> tuple[Any, ...]:
            count = len(self.links[link].points)
            is_outranked = count > 1 if is_sliding else count == 1
            return link != GROUND, is_outranked, self._depths.get(link, np.inf), -count, link

        return sorted(self.owners[point], key=rank)

    @cached_property
    def _depths(self) -> dict[str, int]:
        """For each link, the joints between it and a drive, by a way that avoids the ground."""
        ends = [end for each in self.drives if isinstance(each, tuple) for end in each]
        reached = {*self.turned_links(), *(link for end in ends for link in self.owners[end])}
        groups = [{*owners} for owners in self.owners.values() if GROUND not in owners]
        groups += [
            {*self.owners[pin], self.shared_link(line) or GROUND} for pin, line in self.sliders
        ]
        groups += [{*each.links} for each in self.gearing]
        depths: dict[str, int] = {}
        for depth in range(len(self.links)):
            if not (reached := reached - {GROUND, *depths}):
                break
            depths |= dict.fromkeys(reached, depth)
            reached = {link for group in groups if group & reached for link in group}
        return depths

    def length_ends(self, key: Any) -> tuple[str, ...]:
        """Return the two points that a key of `lengths` names, in the order of the alphabet."""
        where = _length_name(key)
        ends = self._split(where, key) if isinstance(key, str) else key
        return tuple(sorted(self.point_names(where, ends, 2)))

    def _add_length(self, key: Any, length: Any) -> None:
        where, pair = _length_name(key), self.length_ends(key)
        if self.shared_link(pair) is None:
            raise MechanismError(f"{where}: no link holds both points; give lengths within a link")
        if frozenset(pair) in self.lengths:
            raise MechanismError(f"{where} is given twice; keep one")
        self.lengths[frozenset(pair)] = positive(where, length)

    def _split(self, where: str, key: str) -> Sequence[str]:
        """Split "A-B" into its points, whose own names may hold hyphens."""
        known = {folded(name) for name in self.sketch}
        splits = [(key[:i], key[i + 1 :]) for i, mark in enumerate(key) if mark in "-–"]
        valid = [pair for pair in splits if {folded(name) for name in pair} <= known]
        if not splits or len(valid) > 1:
            raise MechanismError(f"{where} must name two points in one way only, as in A-B")
        return (valid or splits)[0]

    def turning_link(self, where: str, link: Any, *, or_ground: bool = False) -> str:
        """Return the name of a link that has an angle."""
        name = resolve("link", link, self.links, where)
        if not or_ground if name == GROUND else len(self.links[name].points) < 2:
            raise MechanismError(
                f"{where}: {name!r} cannot turn; choose a moving link of two points"
            )
        return name

    def two_links(self, where: str, links: Any) -> Pair:
        """Return the names of two links whose angles can be compared."""
        if isinstance(links, str) or not isinstance(links, Sequence) or len(links) != 2:
            raise MechanismError(f"{where} is {links!r:.60}; it takes the names of two links")
        first, second = (self.turning_link(where, each, or_ground=True) for each in links)
        if first == second:
            raise MechanismError(f"{where} names {first!r} twice; choose two different links")
        return first, second

    def _drive(self, where: str, drive: Any) -> Drive:
        if isinstance(drive, RelativeDrive):
            pair = self.turning_link(f"{where}.link", drive.link), drive.relative_to
            link, base = self.two_links(f"{where}.relative_to", pair)
            return link if base == GROUND else RelativeDrive(link, base)
        if isinstance(drive, str):
            return self.turning_link(where, drive)
        return self.parting_points(where, drive)

    def parting_points(self, where: str, names: Any) -> Pair:
        """Return the names of two points whose distance can change."""
        first, second = self.point_names(where, names, 2)
        if link := self.shared_link((first, second)):
            raise MechanismError(
                f"{where}: {first!r} and {second!r} are both on {link!r}, so their distance "
                "cannot change; choose points of different links"
            )
        return first, second

    def _slider(self, where: str, slider: Any) -> tuple[str, Pair]:
        if isinstance(slider, str) or not isinstance(slider, Sequence) or len(slider) not in (2, 3):
            raise MechanismError(f"{where} is {slider!r}; expected (point, (first, second))")
        point = resolve("point", slider[0], self.sketch, where)
        first, second = self.point_names(f"{where}.along", slider[1], 2)
        if self.shared_link((first, second)) in (None, *self.owners[point]):
            raise MechanismError(
                f"{where}.along must be two points of one link that does not hold {point!r}"
            )
        return point, (first, second)


def _length_name(key: Any) -> str:
    return f"lengths.{key if isinstance(key, str) else '-'.join(map(str, key))}"


def as_vector(place: Any) -> Array:
    """Return a point's two or three coordinates."""
    return np.atleast_1d(place).view(float)


def norm(place: Any) -> float:
    """Return the length of a planar or a spatial vector."""
    return math.hypot(*place) if isinstance(place, np.ndarray) else abs(place)


def _tensor(where: str, given: Any) -> tuple[tuple[float, ...], ...]:
    tensor = finite_array(where, given)
    tensor = np.diag(tensor) if tensor.shape == (3,) else tensor
    if tensor.shape != (3, 3) or not np.allclose(tensor, tensor.T, 1e-9, 0):
        raise MechanismError(f"{where} takes one number, three, or a symmetric 3×3 table")
    least, middle, most = np.linalg.eigvalsh(tensor)
    if least < -1e-9 * most or least + middle < 0.99 * most:  # typed values are rounded
        raise MechanismError(
            f"{where} has the principal moments {show([least, middle, most])}, which no body has; "
            "none can be negative, or exceed the other two together"
        )
    return tuple(map(tuple, tensor.tolist()))


def drive_subject(drive: Drive) -> tuple[str, ...]:
    """Return the names of the links that a drive turns, or of the points that it parts."""
    if isinstance(drive, RelativeDrive):
        return drive.link, drive.relative_to
    return (drive,) if isinstance(drive, str) else drive


def default_inertias(parts: Parts) -> list[str]:
    """Say which links with a mass were given a centre or an inertia by default."""
    heavy = {name: link for name, link in parts.links.items() if link.mass and name != GROUND}
    defaults = {
        "centre": "the centre of mass is midway between the first two points",
        "inertia": "the inertia is that of a uniform rod between the first two points",
    }
    notes = []
    for key, default in defaults.items():
        names = [
            n for n, link in heavy.items() if len(link.points) > 1 and getattr(link, key) is None
        ]
        notes += [f"{default}, for {', '.join(names)}"] * bool(names)
    return notes


def numbered(name: str, entries: Any) -> list[tuple[int, Any]]:
    """Return a caller's list, numbered from 1 as in a file."""
    if isinstance(entries, str) or not isinstance(entries, Sequence):
        raise MechanismError(f"{name} is {entries!r}; expected a list")
    return list(enumerate(entries, 1))
