"""A linkage's points and links, and the checks of the names that refer to them."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import finite_array, not_negative, positive, show, vector
from mechlib.naming import GROUND, folded, require_names, resolve
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.files.units import LENGTH_UNITS

MOST_LINKS = 200

_MOST_DECIMALS = 11  # a sketch with more counts as exact
_CONVERSION = 1e-14  # the share by which a change of unit can spoil a round number
_TYPED_MOMENTS = 0.99  # a thin plate's two lesser moments add up to its third, but for their digits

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


@dataclass(frozen=True, eq=False)
class Sketch:
    """Links that share a point are pinned there. All lengths are in m."""

    points: Mapping[str, Any]
    """Each point's place: a complex number in the plane, and an array in space."""
    links: Mapping[str, Link]
    lengths: Mapping[frozenset[str], float]
    """The distances within links that are given, and that win over the points' places."""
    is_spatial: bool
    unit: str
    """In which lengths are read and written."""
    rounding: float
    """The size of the last digit with which the points were typed; zero if they are exact."""

    @property
    def axes(self) -> str:
        return "xyz" if self.is_spatial else "xy"

    @cached_property
    def owners(self) -> Mapping[str, list[str]]:
        """The links at each point."""
        owners: dict[str, list[str]] = {point: [] for point in self.points}
        for name, link in self.links.items():
            for point in link.points:
                owners[point].append(name)
        return owners

    @cached_property
    def longest_link(self) -> float:
        """The greatest distance within a link, which no order of the points changes."""
        pairs = (pair for link in self.links.values() for pair in combinations(link.points, 2))
        return max((self.distance(*pair) for pair in pairs), default=0.0) or 1.0

    def distance(self, first: str, second: str) -> float:
        return norm(self.points[first] - self.points[second])

    def angle(self, link: str) -> float:
        """Return the angle from a planar link's first point to its second, or zero if none."""
        first, *others = (self.points[point] for point in self.links[link].points)
        return float(np.angle(others[0] - first)) if others else 0.0

    def is_point_mass(self, link: str) -> bool:
        return link != GROUND and len(self.links[link].points) == 1

    @cached_property
    def turning_links(self) -> list[str]:
        """The moving links that have an angle."""
        return [link for link in self.links if link != GROUND and not self.is_point_mass(link)]

    def bars_at(self, point: str) -> list[str]:
        """Return the links at a point, without the point masses."""
        return [link for link in self.owners[point] if not self.is_point_mass(link)]

    def shared_link(self, points: Sequence[str]) -> str | None:
        """Return a link that holds all of these points."""
        for link in self.owners[points[0]]:
            if all(link in self.owners[point] for point in points[1:]):
                return link
        return None

    def in_unit(self, length: float, digits: int) -> str:
        """Write a length in the linkage's own unit."""
        return f"{length / LENGTH_UNITS[self.unit]:.{digits}g} {self.unit}"

    # The rest resolve what a caller typed. `where` names the key, for an error.

    def require_planar(self, what: str) -> None:
        if self.is_spatial:
            raise MechanismError(f"{what} is only for planar linkages, and this one is spatial")

    def require_spatial(self, what: str, instead: str) -> None:
        if not self.is_spatial:
            raise MechanismError(
                f"{what} is only for spatial linkages, and this one is planar; {instead}, or give "
                "every point three coordinates"
            )

    def point_name(self, where: str, name: Any) -> str:
        return resolve("point", name, self.points, where)

    def point_names(self, where: str, names: Any, count: int | None = None) -> tuple[str, ...]:
        """Return the names of different points: `count` of them, or any number."""
        if not is_list(names) or not names:
            raise MechanismError(f"{where} is {names!r}; expected a list of point names")
        found = tuple(self.point_name(where, name) for name in names)
        if len(set(found)) != len(found) or count not in (None, len(found)):
            raise MechanismError(
                f"{where} is {list(names)}; it takes {count or 'only'} different points"
            )
        return found

    def parting_points(self, where: str, names: Any) -> Pair:
        """Return the names of two points whose distance can change."""
        first, second = self.point_names(where, names, 2)
        if link := self.shared_link((first, second)):
            raise MechanismError(
                f"{where}: {first!r} and {second!r} are both on {link!r}, so their distance "
                "cannot change; choose points of different links"
            )
        return first, second

    def guiding_link(self, where: str, along: Sequence[str], point: str) -> str:
        """Return the link that holds the points `along`, past which `point` can move."""
        link = self.shared_link(along)
        if link is None or link in self.owners[point]:
            count = {2: "two", 3: "three"}.get(len(along), len(along))
            raise MechanismError(
                f"{where} must be {count} points of one link that does not hold {point!r}"
            )
        return link

    def turning_link(self, where: str, link: Any, *, or_ground: bool = False) -> str:
        """Return the name of a link that has an angle."""
        name = resolve("link", link, self.links, where)
        is_fixed = name == GROUND and not or_ground
        if is_fixed or self.is_point_mass(name):
            raise MechanismError(
                f"{where}: {name!r} cannot turn; choose a moving link of two points"
            )
        return name

    def two_links(self, where: str, links: Any) -> Pair:
        """Return the names of two links whose angles can be compared."""
        if not is_list(links) or len(links) != 2:
            raise MechanismError(f"{where} is {links!r:.60}; it takes the names of two links")
        first, second = (self.turning_link(where, each, or_ground=True) for each in links)
        if first == second:
            raise MechanismError(f"{where} names {first!r} twice; choose two different links")
        return first, second

    def length_ends(self, key: Any) -> tuple[str, ...]:
        """Return the two points that a key of `lengths` names, in the order of the alphabet."""
        where = _length_name(key)
        ends = self._split(where, key) if isinstance(key, str) else key
        return tuple(sorted(self.point_names(where, ends, 2)))

    def _split(self, where: str, key: str) -> Sequence[str]:
        """Split "A-B" into its points, whose own names may hold hyphens."""
        known = {folded(name) for name in self.points}
        splits = [(key[:i], key[i + 1 :]) for i, mark in enumerate(key) if mark in "-–"]
        valid = [pair for pair in splits if {folded(name) for name in pair} <= known]
        if not splits or len(valid) > 1:
            raise MechanismError(f"{where} must name two points in one way only, as in A-B")
        return (valid or splits)[0]


def checked_sketch(points: Any, links: Any, lengths: Any, unit: Any) -> Sketch:
    """Return the sketch for these arguments of `Linkage`."""
    unit = resolve("length_unit", unit, LENGTH_UNITS)
    for kind, table in [("points", points), ("links", links), ("lengths", lengths)]:
        if not isinstance(table, Mapping):
            raise MechanismError(f"{kind} is {table!r:.60}; expected a dict")
    require_names("point", points)
    require_names("link", links)
    if len(links) > MOST_LINKS:
        raise MechanismError(f"links has {len(links)} entries; the limit is {MOST_LINKS}")
    sizes = [finite_array(f"points.{name}", at).size for name, at in points.items()]
    is_spatial = sizes.count(3) > len(sizes) / 2
    count = 3 if is_spatial else 2
    places = {name: vector(f"points.{name}", at, count) for name, at in points.items()}
    if sum(folded(name) == GROUND for name in links) != 1 or len(links) < 2:
        raise MechanismError('links needs one link named "ground", and at least one other')
    rounding = _last_digit(np.array(list(places.values())), LENGTH_UNITS[unit])
    sketched = places if is_spatial else {name: complex(*at) for name, at in places.items()}
    sketch = Sketch(sketched, {}, {}, is_spatial, unit, rounding)
    checked = {
        GROUND if folded(name) == GROUND else name: _checked_link(sketch, name, link)
        for name, link in links.items()
    }
    sketch = replace(sketch, links=checked)
    for point, owners in sketch.owners.items():
        if not owners:
            raise MechanismError(f"points.{point} is on no link; add it to one, or remove it")
    return replace(sketch, lengths=_checked_lengths(sketch, lengths))


def default_inertias(sketch: Sketch) -> list[str]:
    """Say which links with a mass were given a centre or an inertia by default."""
    heavy = {name: sketch.links[name] for name in sketch.turning_links if sketch.links[name].mass}
    defaults = {
        "centre": "the centre of mass is midway between the first two points",
        "inertia": "the inertia is that of a uniform rod between the first two points",
    }
    notes = []
    for key, default in defaults.items():
        if names := [name for name, link in heavy.items() if getattr(link, key) is None]:
            notes.append(f"{default}, for {', '.join(names)}")
    return notes


def as_vector(place: Any) -> Array:
    """Return a point's two or three coordinates."""
    return np.atleast_1d(place).view(float)


def norm(place: Any) -> float:
    """Return the length of a planar or a spatial vector."""
    return math.hypot(*place) if isinstance(place, np.ndarray) else abs(place)


def is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _last_digit(places: Array, unit: float) -> float:
    """Return the coarsest decimal step, in m, of which all coordinates are multiples, or zero."""
    values = places / unit
    for step in 0.1 ** np.arange(_MOST_DECIMALS + 1):
        if np.allclose(values, step * np.round(values / step), _CONVERSION, 0):
            return float(step * unit)
    return 0.0


def _checked_link(sketch: Sketch, name: str, given: Any) -> Link:
    link = given if isinstance(given, Link) else Link(given)
    where = f"links.{name}"
    not_negative(f"{where}.mass", link.mass)
    if sketch.is_spatial and np.iterable(link.inertia):
        link = replace(link, inertia=_checked_tensor(f"{where}.inertia", link.inertia))
    elif link.inertia is not None:
        not_negative(f"{where}.inertia", link.inertia)
    if link.centre is not None:
        vector(f"{where}.centre", link.centre, len(sketch.axes))
    points = sketch.point_names(f"{where}.points", link.points)
    has_extent = any(each is not None and np.any(each) for each in (link.inertia, link.centre))
    if len(points) == 1 and has_extent and folded(name) != GROUND:
        raise MechanismError(f"{where} has one point, so no centre or inertia; add a second point")
    return replace(link, points=points, centre=copy.copy(link.centre))


def _checked_tensor(where: str, given: Any) -> tuple[tuple[float, ...], ...]:
    tensor = finite_array(where, given)
    if tensor.shape == (3,):
        tensor = np.diag(tensor)
    if tensor.shape != (3, 3) or not np.allclose(tensor, tensor.T, NEGLIGIBLE, 0):
        raise MechanismError(f"{where} takes one number, three, or a symmetric 3×3 table")
    least, middle, most = np.linalg.eigvalsh(tensor)
    if least < -NEGLIGIBLE * most or least + middle < _TYPED_MOMENTS * most:
        raise MechanismError(
            f"{where} has the principal moments {show([least, middle, most])}, which no body has; "
            "none can be negative, or exceed the other two together"
        )
    return tuple(map(tuple, tensor.tolist()))


def _checked_lengths(sketch: Sketch, given: Mapping[Any, Any]) -> dict[frozenset[str], float]:
    lengths = {}
    for key, length in given.items():
        where, ends = _length_name(key), sketch.length_ends(key)
        if sketch.shared_link(ends) is None:
            raise MechanismError(f"{where}: no link holds both points; give lengths within a link")
        if frozenset(ends) in lengths:
            raise MechanismError(f"{where} is given twice; keep one")
        lengths[frozenset(ends)] = positive(where, length)
    return lengths


def _length_name(key: Any) -> str:
    return f"lengths.{key if isinstance(key, str) else '-'.join(map(str, key))}"
