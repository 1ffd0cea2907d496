"""Gears, belts and racks within a linkage. Their teeth engage as the links are sketched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from mechlib.errors import MechanismError
from mechlib.gears.mesh import Mesh, with_checked_options
from mechlib.model.arrays import number, positive
from mechlib.naming import resolve
from mechlib.workbench.description.parts import Pair, Parts, numbered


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


class Wheels(NamedTuple):
    """A mesh: Σ teethᵢ (θᵢ − θ of the carrier) stays constant."""

    links: Pair
    teeth: tuple[int, int]
    """The second is negative if the wheels turn in the same sense."""
    carrier: str
    centres: Pair
    is_belt: bool


class Rolling(NamedTuple):
    """A rack: the centre's travel along it, plus `height` times the turn on it, stays constant."""

    links: Pair
    """The pinion and the rack."""
    centre: str
    along: Pair
    height: float
    """The pitch radius, negative if the centre lies to the right of the line."""


def checked_gearing(parts: Parts, meshes: Any) -> tuple[list[Wheels | Rolling], list[str]]:
    """Resolve a caller's meshes and racks; also return a sentence for each assumption."""
    given = [each for _, each in numbered("meshes", meshes)]
    for stranger in (each for each in given if not isinstance(each, Mesh | Rack)):
        raise MechanismError(f"meshes holds {stranger!r:.60}; expected a Mesh or a Rack")
    if given:
        parts.require_planar("a mesh or a rack")
    wheels = [each for each in given if isinstance(each, Mesh)]
    racks = [each for each in given if isinstance(each, Rack)]
    pairs = [_wheels(parts, f"meshes[{i}]", each) for i, each in enumerate(wheels, 1)]
    rolls = [_rolling(parts, f"racks[{i}]", each) for i, each in enumerate(racks, 1)]
    notes = [
        f"{found.links[0]} has its sketched pitch radius, {parts.in_unit(abs(found.height), 6)}"
        for rack, found in zip(racks, rolls, strict=True)
        if rack.radius is None
    ]
    for rack, found in zip(racks, rolls, strict=True):
        sketched = abs(_rolling(parts, "", replace(rack, radius=None)).height)
        if abs(sketched - abs(found.height)) > 0.02 * sketched:
            away = parts.in_unit(sketched, 4)
            notes.append(f"{found.links[0]} has its given radius, though its rack is {away} away")
    if racks or not all(each.is_belt for each in pairs):
        notes.append("pin forces include the teeth's tangential force, but not their thrust apart")
    if any(each.is_belt for each in pairs):
        notes.append("pin forces leave out the pull of belts and chains")
    return [*pairs, *rolls], notes


def longest_period(gearing: Sequence[Wheels | Rolling]) -> int:
    """Return a bound on the turns of any wheel after which all have made whole turns."""
    ratios = [abs(Fraction(*each.teeth)) for each in gearing if isinstance(each, Wheels)]
    return prod(max(ratio.numerator, ratio.denominator) for ratio in ratios)


def _wheels(parts: Parts, where: str, mesh: Mesh) -> Wheels:
    links = parts.two_links(f"{where}.links", mesh.links)
    resolve("kind", mesh.kind, ("gears", "belt", "chain"), f"{where}, in a linkage")
    kind = with_checked_options(where, mesh).kind
    if isinstance(mesh.teeth, str) or not isinstance(mesh.teeth, Sequence) or len(mesh.teeth) != 2:
        raise MechanismError(f"{where}.teeth is {mesh.teeth!r:.60}; it takes two tooth counts")
    near, far = (number(f"{where}.teeth", count) for count in mesh.teeth)
    for is_bad, problem in [
        (min(near, far) < 1 or near % 1 or far % 1, "teeth must be two whole numbers above zero"),
        (mesh.efficiency != 1, "efficiency is only for gear trains; leave it out"),
        (mesh.internal and near == far, "teeth are equal; a ring needs more than its pinion"),
    ]:
        if is_bad:
            raise MechanismError(f"{where}.{problem}")
    carriers = {
        (first, second): name
        for name, link in parts.links.items()
        for first in link.points
        for second in link.points
        if name not in links
        and parts.sketch[first] != parts.sketch[second]
        and [set(parts.owners[point]) & set(links) for point in (first, second)]
        == [{links[0]}, {links[1]}]
    }
    if len(carriers) != 1:
        found = " and ".join(map(repr, dict.fromkeys(carriers.values()))) or "no link"
        raise MechanismError(
            f"{where}.links: {links[0]!r} and {links[1]!r} are both pinned to {found}; pin each "
            "at its centre to one carrier, which keeps them in mesh"
        )
    ((centres, carrier),) = carriers.items()
    turn_alike = mesh.internal or (kind != "gears" and not mesh.crossed)
    teeth = int(near), int(-far if turn_alike else far)
    return Wheels(links, teeth, carrier, centres, kind != "gears")


def _rolling(parts: Parts, where: str, rack: Rack) -> Rolling:
    pinion = parts.turning_link(f"{where}.pinion", rack.pinion)
    first, second = parts.point_names(f"{where}.along", rack.along, 2)
    link, centre = parts.shared_link((first, second)), parts.links[pinion].points[0]
    if link is None or link in parts.owners[centre]:
        raise MechanismError(
            f"{where}.along must be two points of one link that does not hold {centre!r}"
        )
    span, offset = (parts.sketch[point] - parts.sketch[first] for point in (second, centre))
    height = (offset * span.conjugate()).imag / (abs(span) or 1)
    if abs(height) <= 1e-9 * abs(span):
        raise MechanismError(
            f"{where}.along passes through the centre {centre!r}; give two points of the pitch line"
        )
    radius = abs(height) if rack.radius is None else positive(f"{where}.radius", rack.radius)
    return Rolling((pinion, link), centre, (first, second), radius if height > 0 else -radius)
