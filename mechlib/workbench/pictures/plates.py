"""A planar linkage's links as flat plates, laid out apart. Lengths are in its own unit."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Complex
from mechlib.model.checks import number
from mechlib.tolerances import NEGLIGIBLE, ROUNDING
from mechlib.workbench.files.units import LENGTH_UNITS
from mechlib.workbench.linkage import Linkage, machine_of

_USUAL_SIZES = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8])
# The limits of a hole and a width, in powers of ten from the linkage's size. No tool cuts a finer
# one on such a plate, and a coarser one is a slip of the unit.
_FINEST, _COARSEST = -5, 2
_HOLES_IN_A_SIZE = 20  # by default a hole is at most the linkage's size over this
_HOLES_IN_A_WIDTH = 3  # by default, which leaves a hole's own diameter on each side of it
_NEARLY_USUAL = 1.001  # a size that a sketch's rounding leaves just short of a usual one gets it
_SAME_SIDE = 9  # decimals; sides that agree in so many are equally long
_SHEET_ASPECT = 1.5  # its width over its height, roughly

# A link's name stands beneath its plate. These are in heights of its letters.
_NAME_STRIP = 1.8
_NAME_BASELINE = 0.3
# A point's name stands in the rim above its hole.
_LABELS_IN_TWO_RIMS = 3.5  # so its letters fill over half of the rim
_LABEL_RISE = 0.57  # from the hole's centre, in diameters, which just clears its edge
_LABEL_INDENT = 0.4  # in heights; about half of a letter's width, which centres one


class Contour(NamedTuple):
    """A closed line, anticlockwise. After each corner it turns evenly by its sweep, in rad."""

    corners: Complex
    sweeps: list[float]


class Words(NamedTuple):
    text: str
    place: complex
    """Their lower left corner."""
    height: float


class _Cutouts(NamedTuple):
    """What is cut out of one link's plate, in the link's frame."""

    holes: dict[str, complex]
    slots: list[Complex]
    """The two ends of each."""


class _Plate(NamedTuple):
    """A link's plate with its name. A place z in the link is at shift + turn · z in its box."""

    name: str
    turn: complex
    shift: complex
    across: float
    up: float


@dataclass(frozen=True)
class Sheet:
    """What is to be cut and written. Its lower left corner is the origin."""

    contours: list[Contour]
    holes: list[complex]
    words: list[Words]
    size: complex
    hole: float
    width: float
    unit: str
    notes: list[str]
    """What the drawing leaves out."""

    def in_unit(self, unit: str) -> "Sheet":
        """Return the same drawing, counted in another unit."""
        scale = LENGTH_UNITS[self.unit] / LENGTH_UNITS[unit]
        return Sheet(
            [Contour(scale * corners, sweeps) for corners, sweeps in self.contours],
            [scale * centre for centre in self.holes],
            [Words(text, scale * place, scale * height) for text, place, height in self.words],
            scale * self.size,
            scale * self.hole,
            scale * self.width,
            unit,
            self.notes,
        )


def lay_out(linkage: Linkage, hole: Any, width: Any, prefix: str = "") -> Sheet:
    """Give each link a plate round its holes and slots. `hole` and `width` are in m, or None.

    A message puts `prefix` before their names.
    """
    if not isinstance(linkage, Linkage):
        raise MechanismError("only a linkage has plates to draw")
    machine = machine_of(linkage)
    description = machine.description
    description.require_planar("a drawing of flat plates")
    unit = linkage.length_unit
    reach = machine.constraints.size / LENGTH_UNITS[unit]
    cutouts = {name: _cutouts(linkage, name) for name in linkage.links}
    gaps = {pair: gap for pair, gap in _gaps(cutouts).items() if gap > NEGLIGIBLE * reach}
    hole = _checked_size(f"{prefix}hole", hole, reach, unit)
    width = _checked_size(f"{prefix}width", width, reach, unit)
    if hole is None:
        room = min([reach, width or np.inf, *gaps.values()])
        hole = _usual_size(min(reach / _HOLES_IN_A_SIZE, room / 2))
    if width is None:
        width = _HOLES_IN_A_WIDTH * hole
    if width <= hole:
        raise MechanismError(
            f"{prefix}width is {width:.6g} {unit}; it must be larger than hole, which is "
            f"{hole:.6g} {unit}, or the plates fall apart"
        )
    if crowded := [pair for pair, gap in gaps.items() if gap <= hole]:
        pair = min(crowded, key=gaps.__getitem__)
        raise MechanismError(
            f"{prefix}hole is {hole:.6g} {unit}, but {pair} are only {gaps[pair]:.6g} {unit} "
            "apart; choose a smaller one"
        )
    notes = []
    if description.gearing:
        notes.append("the gears' teeth are not drawn")
    if description.slots:
        notes.append("each slot covers its pin's travel")
    return Sheet(*_arranged(cutouts, hole, width), hole, width, unit, notes)


def _checked_size(name: str, given: Any, reach: float, unit: str) -> float | None:
    """Convert a caller's size from m to the unit, in which the linkage measures `reach`."""
    if given is None:
        return None
    # An infinity is refused below, with the limits.
    size = (given if isinstance(given, float) else number(name, given)) / LENGTH_UNITS[unit]
    least, most = 10.0 ** (np.round(np.log10(reach)) + np.array([_FINEST, _COARSEST]))
    if not least * (1 - NEGLIGIBLE) <= size <= most * (1 + NEGLIGIBLE):
        raise MechanismError(
            f"{name} is {size:.6g} {unit}; for a linkage of this size it must be from {least:g} to "
            f"{most:g} {unit}"
        )
    return float(size)


def _usual_size(most: float) -> float:
    """Return the largest round size up to this one, give or take a sketch's rounding."""
    most *= _NEARLY_USUAL
    sizes = np.outer(10.0 ** (np.floor(np.log10(most)) + np.array([-1, 0])), _USUAL_SIZES)
    return float(sizes[sizes <= most].max())


def _cutouts(linkage: Linkage, link: str) -> _Cutouts:
    machine = machine_of(linkage)
    description, scale = machine.description, LENGTH_UNITS[linkage.length_unit]
    places = {point: at / scale for point, at in machine.constraints.outlines[link].items()}
    slots, markers = [], set[str]()
    for point, (first, second) in description.slots:
        if description.shared_link((first, second)) == link:
            shares = _travel(linkage, point, first, second)
            slots.append(places[first] + shares * (places[second] - places[first]))
            markers |= {first, second}
    # A point that only gives a slot its direction needs no hole.
    used = {*description.joint_points, *(seat for load in description.loads for seat in load.seats)}
    holes = {point: at for point, at in places.items() if point in used or point not in markers}
    return _Cutouts(holes, slots)


def _travel(linkage: Linkage, point: str, first: str, second: str) -> Array:
    """Return the ends of a pin's travel, as two shares of the way from one point to another."""
    shares = []
    for drive in range(linkage.mobility):
        motion = linkage.cycle(1, drive)
        pin, start, end = (motion.position(name).view(complex) for name in (point, first, second))
        shares += [*((pin - start) / (end - start)).real.ravel()]
    # Even the slot of a pin that stands still has a direction.
    return np.array([np.nanmin(shares) - NEGLIGIBLE, np.nanmax(shares) + NEGLIGIBLE])


def _gaps(cutouts: dict[str, _Cutouts]) -> dict[str, float]:
    """Return the distances from each hole to the other holes and the slots of its link, by name."""
    gaps = {
        f"{a} and {b} on {link!r}": abs(holes[a] - holes[b])
        for link, (holes, _) in cutouts.items()
        for a, b in combinations(holes, 2)
    }
    for link, (holes, slots) in cutouts.items():
        for point, (start, end) in product(holes, slots):
            share = np.clip(((holes[point] - start) / (end - start)).real, 0, 1)
            gap = abs(start + share * (end - start) - holes[point])
            # A pivot that the pin passes over has its hole within the slot.
            if gap > NEGLIGIBLE * abs(end - start):
                gaps[f"{point} and a slot on {link!r}"] = gap
    return gaps


def _arranged(
    cutouts: dict[str, _Cutouts], hole: float, width: float
) -> tuple[list[Contour], list[complex], list[Words], complex]:
    """Return a sheet's contours, holes, words and size."""
    letter = width / 2
    label = (width - hole) / _LABELS_IN_TWO_RIMS
    plates = [_levelled(name, each, width, letter) for name, each in cutouts.items()]
    corners, size = _in_rows(plates, width)
    contours, centres, words = list[Contour](), list[complex](), list[Words]()
    for plate, corner in zip(plates, corners, strict=True):
        own, origin = cutouts[plate.name], corner + plate.shift
        holes = {point: origin + plate.turn * at for point, at in own.holes.items()}
        slots = [origin + plate.turn * ends for ends in own.slots]
        contours.append(_rounded(_hull(np.concatenate([[*holes.values()], *slots])), width / 2))
        contours += [_rounded(ends, hole / 2) for ends in slots]
        centres += dict.fromkeys(holes.values())
        words.append(Words(plate.name, corner + 1j * _NAME_BASELINE * letter, letter))
        for point, at in holes.items():
            words.append(Words(point, at + 1j * _LABEL_RISE * hole - _LABEL_INDENT * label, label))
    return contours, centres, words, size


def _levelled(name: str, cutouts: _Cutouts, width: float, letter: float) -> _Plate:
    """Turn a plate so that its longest side is level, and leave room for its name beneath."""
    hull = _hull(np.array([*cutouts.holes.values(), *np.ravel(cutouts.slots)], dtype=complex))
    sides = np.roll(hull, -1) - hull
    turn = np.exp(-1j * np.angle(sides[np.abs(sides).round(_SAME_SIDE).argmax()]))
    box = (hull * turn).view(float).reshape(-1, 2)
    strip = _NAME_STRIP * letter
    shift = complex(width / 2, width / 2 + strip) - complex(*box.min(axis=0))
    across, up = np.ptp(box, axis=0) + width
    return _Plate(name, turn, shift, max(across, letter * len(name)), up + strip)


def _in_rows(plates: list[_Plate], spacing: float) -> tuple[list[complex], complex]:
    """Return the lower left corner of each plate's box, and the size of the sheet."""
    margin = spacing / 2
    area = sum((plate.across + spacing) * (plate.up + spacing) for plate in plates)
    widest = max(np.sqrt(_SHEET_ASPECT * area), *(plate.across + 2 * spacing for plate in plates))
    corners, size = [], 0j
    x = y = margin
    for plate in plates:
        if x + plate.across > widest:
            x, y = margin, size.imag + margin
        corners.append(complex(x, y))
        x += plate.across + spacing
        size = complex(max(size.real, x - margin), max(size.imag, y + plate.up + margin))
    return corners, size


def _hull(places: Complex) -> Complex:
    """Return the convex hull's corners anticlockwise, by Andrew's monotone chain."""
    # SciPy's `ConvexHull` refuses points in line, as most links have. These give two, or one.
    ordered = np.unique(places)
    noise = ROUNDING * np.abs(places - places[0]).max() ** 2

    def turns_left(first: complex, middle: complex, last: complex) -> bool:
        return ((middle - first).conjugate() * (last - middle)).imag > noise

    corners: list[complex] = []
    for half in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for at in half:
            while len(chain) > 1 and not turns_left(chain[-2], chain[-1], at):
                chain.pop()
            chain.append(at)
        corners += chain[:-1]
    return np.array(corners or ordered)


def _rounded(hull: Complex, radius: float) -> Contour:
    """Return the line that keeps this far outside a convex hull."""
    if len(hull) == 1:
        return Contour(hull + radius * np.array([1, -1]), [np.pi, np.pi])
    outward = -1j * np.exp(1j * np.angle(np.roll(hull, -1) - hull))
    before = np.roll(outward, 1)
    corners = hull[:, None] + radius * np.column_stack([before, outward])
    sweeps = np.column_stack([np.abs(np.angle(outward / before)), np.zeros(len(hull))])
    return Contour(corners.ravel(), sweeps.ravel().tolist())
