"""A planar linkage's links as flat plates, laid out apart. Lengths are in its own unit."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Complex
from mechlib.model.checks import number
from mechlib.workbench.files.units import LENGTH_UNITS
from mechlib.workbench.linkage import Linkage, machine_of

_USUAL_SIZES = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8])
# The limits of a hole and a width, in powers of ten from the linkage's size. No tool cuts a finer
# one on such a plate, and a coarser one is a slip of the unit.
_FINEST, _COARSEST = -5, 2
_ROUNDING = 1e-9  # relative; a size that was converted to m and back


class Contour(NamedTuple):
    """A closed line, anticlockwise. After each corner it turns evenly by its sweep, in rad."""

    corners: Complex
    sweeps: list[float]


class Words(NamedTuple):
    text: str
    place: complex
    """Their lower left corner."""
    height: float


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
    machine_of(linkage).description.require_planar("a drawing of flat plates")
    scale, unit = LENGTH_UNITS[linkage.length_unit], linkage.length_unit
    features = {name: _features(linkage, name, scale) for name in linkage.links}
    gaps = {
        f"{a} and {b} on {name!r}": abs(holes[a] - holes[b])
        for name, (holes, _) in features.items()
        for a, b in combinations(holes, 2)
    }
    for name, (holes, slots) in features.items():
        for point, (start, end) in ((point, slot) for point in holes for slot in slots):
            share = np.clip(((holes[point] - start) / (end - start)).real, 0, 1)
            # A pivot that the pin passes over has its hole within the slot.
            if (gap := abs(start + share * (end - start) - holes[point])) > 1e-9 * abs(end - start):
                gaps[f"{point} and a slot on {name!r}"] = gap
    reach = machine_of(linkage).constraints.size / scale
    gaps = {pair: gap for pair, gap in gaps.items() if gap > 1e-9 * reach}
    hole = _checked_size(f"{prefix}hole", hole, reach, unit)
    width = _checked_size(f"{prefix}width", width, reach, unit)
    if hole is None:
        hole = _usual_size(min(reach / 20, min([reach, width or np.inf, *gaps.values()]) / 2))
    if (width := width or 3 * hole) <= hole:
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
    if machine_of(linkage).description.gearing:
        notes.append("the gears' teeth are not drawn")
    if linkage.sliders:
        notes.append("each slot covers its pin's travel")
    return Sheet(*_arranged(features, hole, width), hole, width, unit, notes)


def _checked_size(name: str, given: Any, reach: float, unit: str) -> float | None:
    """Convert a caller's size from m to the unit, in which the linkage measures `reach`."""
    if given is None:
        return None
    # An infinity is refused below, with the limits.
    size = (given if isinstance(given, float) else number(name, given)) / LENGTH_UNITS[unit]
    least, most = 10.0 ** (np.round(np.log10(reach)) + np.array([_FINEST, _COARSEST]))
    if not least * (1 - _ROUNDING) <= size <= most * (1 + _ROUNDING):
        raise MechanismError(
            f"{name} is {size:.6g} {unit}; for a linkage of this size it must be from {least:g} to "
            f"{most:g} {unit}"
        )
    return float(size)


def _usual_size(most: float) -> float:
    """Return the largest round size up to this one, give or take a sketch's rounding."""
    most *= 1.001
    sizes = np.outer(10.0 ** (np.floor(np.log10(most)) + np.array([-1, 0])), _USUAL_SIZES)
    return float(sizes[sizes <= most].max())


Features = tuple[dict[str, complex], list[tuple[complex, complex]]]
"""A link's holes by their names, and the ends of its slots."""


def _features(linkage: Linkage, link: str, scale: float) -> Features:
    description = machine_of(linkage).description
    places = {
        point: at / scale for point, at in machine_of(linkage).constraints.outlines[link].items()
    }
    slots, markers = [], set[str]()
    for point, (first, second) in linkage.sliders:
        if description.shared_link((first, second)) == link:
            travel = []
            for drive in range(linkage.mobility):
                at = linkage.cycle(1, drive).position
                pin, start, end = (at(name).view(complex) for name in (point, first, second))
                travel += [*((pin - start) / (end - start)).real.ravel()]
            shares = np.array([np.nanmin(travel) - 1e-9, np.nanmax(travel) + 1e-9])
            slots.append(tuple(places[first] + shares * (places[second] - places[first])))
            markers |= {first, second}
    # A point that only gives a slot its direction needs no hole.
    used = {*description.joint_points, *(seat for load in description.loads for seat in load.seats)}
    holes = {point: at for point, at in places.items() if point in used or point not in markers}
    return holes, slots


def _arranged(
    features: dict[str, Features], hole: float, width: float
) -> tuple[list[Contour], list[complex], list[Words], complex]:
    """Set the plates in rows, each with its longest side level and its name beneath."""
    letter, plates = width / 2, []
    for name, (holes, slots) in features.items():
        places = np.array([*holes.values(), *np.ravel(slots)], dtype=complex)
        hull = _hull(places)
        sides = np.roll(hull, -1) - hull
        turn = np.exp(-1j * np.angle(sides[np.abs(sides).round(9).argmax()]))
        box = (hull * turn).view(float).reshape(-1, 2)
        shift = (width / 2) * (1 + 1j) + 1.8j * letter - complex(*box.min(axis=0))
        across, up = np.ptp(box, axis=0) + width
        plates.append((name, turn, shift, max(across, letter * len(name)), up + 1.8 * letter))
    area = sum((across + width) * (up + width) for *_, across, up in plates)
    widest = max(np.sqrt(1.5 * area), *(across + 2 * width for *_, across, _ in plates))
    contours, centres, words = list[Contour](), list[complex](), list[Words]()
    x, y, size = width / 2, width / 2, 0j
    for name, turn, shift, across, up in plates:
        if x + across > widest:
            x, y = width / 2, size.imag + width / 2
        (holes, slots), origin = features[name], complex(x, y) + shift
        placed = {point: origin + turn * at for point, at in holes.items()}
        ends = [origin + turn * np.array(slot) for slot in slots]
        contours.append(_rounded(_hull(np.concatenate([[*placed.values()], *ends])), width / 2))
        contours += [_rounded(each, hole / 2) for each in ends]
        centres += [*dict.fromkeys(placed.values())]
        words.append(Words(name, complex(x, y + 0.3 * letter), letter))
        small = (width - hole) / 3.5
        words += [Words(p, at + 0.57j * hole - 0.4 * small, small) for p, at in placed.items()]
        x += across + width
        size = complex(max(size.real, x - width / 2), max(size.imag, y + up + width / 2))
    return contours, centres, words, size


def _hull(places: Complex) -> Complex:
    """Return the convex hull's corners anticlockwise: two if they are in line, and one if alone."""
    ordered, noise = np.unique(places), 1e-12 * np.abs(places - places[0]).max() ** 2
    corners: list[complex] = []
    for half in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for at in half:
            while (
                len(chain) > 1
                and ((chain[-1] - chain[-2]).conjugate() * (at - chain[-1])).imag <= noise
            ):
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
