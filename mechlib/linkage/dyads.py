"""Closed forms for a linkage that is one crank and a series of two-link groups with three pins."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from mechlib.linkage.forms import features
from mechlib.linkage.frame import Frame
from mechlib.model.arrays import Array, Complex
from mechlib.naming import GROUND

Points = dict[str, Complex]
Known = dict[str, Any]  # a number for a fixed point, and an array for a moving one

_BLOCK = 16384  # small enough for the temporaries to stay in the processor's cache


class Arm(NamedTuple):
    """A link that turns about a point that is already placed."""

    link: str
    hinge: str
    reach: complex
    """From the hinge to the point that the group solves for, in the link's frame."""
    carried: dict[str, complex]
    """Its further points, as multiples of `reach`."""


class Dyad(NamedTuple):
    """`point` lies to the left of the line from the first arm's hinge to the second's."""

    point: str
    first: Arm
    second: Arm


class DyadChain:
    """The crank and the dyads in the order in which they can be solved."""

    def __init__(self, frame: Frame, fixed: Known, crank: Arm, dyads: list[Dyad]) -> None:
        self.frame, self.fixed, self.crank, self.dyads = frame, fixed, crank, dyads
        arms = [crank, *(arm for dyad in dyads for arm in (dyad.first, dyad.second))]
        self.moving = [*(p for arm in arms for p in arm.carried), *(d.point for d in dyads)]

    def _blocks(
        self, count: int, *tables: Mapping[str, Complex]
    ) -> Iterator[tuple[slice, list[Points]]]:
        for start in range(0, count, _BLOCK):
            rows = slice(start, start + _BLOCK)
            yield rows, [{name: values[rows] for name, values in table.items()} for table in tables]

    def positions(self, inputs: Array, margins: Array | None = None) -> Points:
        """Return the moving points for (N,) crank angles.

        Out of reach a dyad is left stretched, and `margins`, (dyads, N), is negative there. It is
        zero exactly where a dyad is singular. Without `margins` every input must be reachable.
        """
        (points,) = _tables(self.moving, len(inputs), 1)
        for rows, (block,) in self._blocks(len(inputs), points):
            at: Known = self.fixed | block
            work = np.empty(len(inputs[rows]), dtype=complex)
            # One tangent is several times cheaper than a sine and a cosine.
            half = np.tan(0.5 * inputs[rows])
            double = 2 / (1 + half * half)
            np.subtract(double, 1, out=work.real)
            np.multiply(double, half, out=work.imag)
            _carry(self.crank, at, work)
            for index, (point, first, second) in enumerate(self.dyads):
                a, b = abs(first.reach), abs(second.reach)
                span = at[second.hinge] - at[first.hinge]
                squared = (span * np.conj(span)).real
                if margins is not None:
                    slack = ((a + b) ** 2 - squared) * (squared - (a - b) ** 2)
                    margins[index, rows] = slack / (a + b) ** 4
                    squared = np.maximum(squared, 1e-30 * a * a)
                ratio = a * a / squared
                work.real = along = 0.5 + (0.5 - 0.5 * (b / a) ** 2) * ratio
                ratio -= along * along
                work.imag = np.sqrt(ratio if margins is None else np.maximum(ratio, 0))
                work *= span
                _place(point, first, second, at, work)
        return points

    def derivatives(self, points: Points, rates: Array, accelerations: Array) -> list[Points]:
        """Return the moving points' velocities and accelerations."""
        tables = _tables(self.moving, len(rates), 2)
        still: Known = dict.fromkeys(self.fixed, 0j)
        tip, ratio = next(iter(self.crank.carried.items()))
        with np.errstate(divide="ignore", invalid="ignore"):
            for rows, (p, v, a) in self._blocks(len(rates), points, *tables):
                at, speed, change = self.fixed | p, still | v, still | a
                factor = np.empty(len(rates[rows]), dtype=complex)
                reach = (at[tip] - at[self.crank.hinge]) * (1j / ratio)
                _carry(self.crank, speed, reach * rates[rows])
                factor.real, factor.imag = accelerations[rows], rates[rows] ** 2
                _carry(self.crank, change, reach * factor)
                for point, first, second in self.dyads:
                    # The first arm turns at ω and ω̇, so that the second keeps its length.
                    near, far = at[point] - at[first.hinge], (at[point] - at[second.hinge]).conj()
                    product, gap = near * far, speed[second.hinge] - speed[first.hinge]
                    inverse = -1 / product.imag
                    factor.real, factor.imag = 0, (omega := (gap * far).real * inverse)
                    _place(point, first, second, speed, velocity := near * factor)
                    velocity -= gap
                    omega *= omega
                    inward = omega * product.real - (velocity * velocity.conj()).real
                    inward += ((change[second.hinge] - change[first.hinge]) * far).real
                    factor.real, factor.imag = -omega, inward * inverse
                    _place(point, first, second, change, near * factor)
        return tables

    def turns(self, points: Points, fixed: float = 1) -> Complex:
        """Return a vector along each link, (N, n), or with `fixed` = 0 a derivative of it."""
        at: Known = {name: fixed * place for name, place in self.fixed.items()} | points
        ends = [self.frame.parts.links[link].points for _, link in self.frame.keys]
        return np.column_stack([at[second] - at[first] for first, second, *_ in ends])


def _tables(names: list[str], count: int, copies: int) -> list[Points]:
    # The system hands over one large block much faster than many small ones.
    block = np.empty((copies, len(names), count), dtype=complex)
    return [dict(zip(names, table, strict=True)) for table in block]


def _place(point: str, first: Arm, second: Arm, known: Known, reach: Complex) -> None:
    """Record a dyad's points, or a derivative of them, from that of its first arm's reach."""
    np.add(reach, known[first.hinge], out=known[point])
    _carry(first, known, reach)
    if second.carried:
        _carry(second, known, known[point] - known[second.hinge])


def _carry(arm: Arm, known: Known, reach: Complex) -> None:
    for name, ratio in arm.carried.items():
        np.multiply(reach, ratio, out=known[name])
        known[name] += known[arm.hinge]


def find_chain(frame: Frame, start: Array) -> DyadChain | None:
    """Split a linkage into a crank and dyads, on the mode of `start`; None if it does not split."""
    parts, known = frame.parts, features(start)
    if parts.sliders or len(parts.drives) != 1 or not isinstance(parts.drives[0], str):
        return None
    at = {point: complex(*forms @ known) for point, forms in frame.places.items()}
    fixed = {point: at[point] for point in parts.links[GROUND].points}
    placed = set(fixed)
    pending = [name for name, shape in frame.outlines.items() if name != GROUND and len(shape) > 1]

    def hinge_of(link: str) -> str | None:
        hinges = [point for point in frame.outlines[link] if point in placed]
        return hinges[0] if len(hinges) == 1 else None

    def arm(link: str, hinge: str, point: str | None) -> Arm:
        shape = frame.outlines[link]
        reach = 1 + 0j if point is None else shape[point] - shape[hinge]
        others = sorted(
            set(shape) - {hinge, point}, key=lambda name: (-abs(shape[name] - shape[hinge]), name)
        )
        return Arm(
            link, hinge, reach, {name: (shape[name] - shape[hinge]) / reach for name in others}
        )

    def next_dyad() -> Dyad | None:
        for point in (point for point in parts.sketch if point not in placed):
            ready = [
                (link, hinge)
                for link in parts.owners[point]
                if link in pending and (hinge := hinge_of(link))
            ]
            if len(ready) > 1 and all(at[point] != at[hinge] for _, hinge in ready):
                first, second = (arm(link, hinge, point) for link, hinge in ready[:2])
                side = (
                    (at[point] - at[first.hinge]) * (at[second.hinge] - at[first.hinge]).conjugate()
                ).imag
                if side and not first.carried.keys() & second.carried.keys():
                    return Dyad(point, *((first, second) if side > 0 else (second, first)))
        return None

    pivot = hinge_of(parts.drives[0])
    if pivot is None:
        return None
    crank, dyads = arm(parts.drives[0], pivot, None), []
    pending.remove(crank.link)
    placed.update(crank.carried)
    while pending and (dyad := next_dyad()):
        dyads.append(dyad)
        for each in (dyad.first, dyad.second):
            pending.remove(each.link)
            placed.update([dyad.point, *each.carried])
    return (
        DyadChain(frame, fixed, crank, dyads)
        if dyads and not pending and len(placed) == len(at)
        else None
    )
