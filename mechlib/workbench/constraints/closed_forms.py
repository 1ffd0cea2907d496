"""Closed forms for a linkage that is one crank and a series of two-link groups with three pins."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array, Complex
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import features

Points = dict[str, Complex]
Known = dict[str, Any]  # a number for a fixed point, and an array for a moving one

_TURN = 2 * np.pi
_SURVEY = 1024  # samples in a turn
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
    """The crank and the dyads in the order in which they can be solved.

    A turn to either side of the pose `start` is surveyed once, for singularities and for each
    link's unwound angle.
    """

    def __init__(
        self, constraints: Constraints, start: Array, fixed: Known, crank: Arm, dyads: list[Dyad]
    ) -> None:
        self.constraints, self.fixed, self.crank, self.dyads = constraints, fixed, crank, dyads
        arms = [crank, *(arm for dyad in dyads for arm in (dyad.first, dyad.second))]
        self.moving = [*(p for arm in arms for p in arm.carried), *(d.point for d in dyads)]
        self._start = start[0]
        grid = start[0] + _TURN * np.linspace(-1, 1, 2 * _SURVEY + 1)
        with np.errstate(all="ignore"):
            at = fixed | (points := self.positions(grid))
            elbows = [(at[p] - at[a.hinge]) / (at[p] - at[b.hinge]) for p, a, b in dyads]
        # The second difference bounds how far a dyad can straighten between two samples.
        bends = np.sin(np.angle(elbows)) ** 2
        blocked = grid[1:-1][~(bends[:, 1:-1] > 4 * np.abs(np.diff(bends, 2)) + 1e-6).all(axis=0)]
        self.low = blocked[blocked <= start[0]].max(initial=-np.inf) + _TURN / _SURVEY
        self.high = blocked[blocked >= start[0]].min(initial=np.inf) - _TURN / _SURVEY
        """Between these crank angles no dyad is singular, and the closed forms hold."""
        unwound = np.unwrap(np.nan_to_num(np.angle(self.spans(points))), axis=0)
        self._angles = unwound - unwound[_SURVEY] + start

    def _blocks(
        self, count: int, *tables: Mapping[str, Complex]
    ) -> Iterator[tuple[slice, list[Points]]]:
        for start in range(0, count, _BLOCK):
            rows = slice(start, start + _BLOCK)
            yield rows, [{name: values[rows] for name, values in table.items()} for table in tables]

    def positions(self, inputs: Array) -> Points:
        """Return the moving points for (N,) crank angles."""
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
            for point, first, second in self.dyads:
                a, b = abs(first.reach), abs(second.reach)
                span = at[second.hinge] - at[first.hinge]
                ratio = a * a / (span * np.conj(span)).real
                work.real = along = 0.5 + (0.5 - 0.5 * (b / a) ** 2) * ratio
                work.imag = np.sqrt(ratio - along * along)
                work *= span
                _place(point, first, second, at, work)
        return points

    def derivatives(self, points: Points, rates: Array, accelerations: Array) -> list[Points]:
        """Return the moving points' velocities and accelerations."""
        tables = _tables(self.moving, len(rates), 2)
        still: Known = dict.fromkeys(self.fixed, 0j)
        tip, ratio = next(iter(self.crank.carried.items()))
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

    def angles(self, inputs: Array, points: Points) -> Array:
        """Return q, (N, n), continuous in the input however far apart the samples are."""
        share, turns = np.modf((inputs - self._start) / _TURN)
        rough = self._angles[np.rint((1 + share) * _SURVEY).astype(int)]
        rough += np.outer(turns, self._angles[-1] - self._angles[_SURVEY])
        q = np.angle(self.spans(points))
        q += _TURN * np.round((rough - q) / _TURN)
        q[:, 0] = inputs
        return q

    def spans(self, points: Points, *, moving: bool = False) -> Complex:
        """Return a vector along each link, (N, n), or its derivative if `points` are `moving`."""
        at: Known = (dict.fromkeys(self.fixed, 0j) if moving else self.fixed) | points
        ends = [self.constraints.parts.links[link].points for _, link in self.constraints.keys]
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


def find_chain(constraints: Constraints, start: Array) -> DyadChain | None:
    """Split a linkage into a crank and dyads, on the mode of `start`; None if it does not split."""
    parts, known = constraints.parts, features(start)
    if (
        parts.sliders
        or parts.gearing
        or constraints.drives != 1
        or not isinstance(parts.drives[0], str)
    ):
        return None
    at = {point: complex(*forms @ known) for point, forms in constraints.places.items()}
    fixed = {point: at[point] for point in parts.links[GROUND].points}
    placed = set(fixed)
    pending = [
        name for name, shape in constraints.outlines.items() if name != GROUND and len(shape) > 1
    ]

    def hinge_of(link: str) -> str | None:
        hinges = [point for point in constraints.outlines[link] if point in placed]
        return hinges[0] if len(hinges) == 1 else None

    def arm(link: str, hinge: str, point: str | None) -> Arm:
        shape = constraints.outlines[link]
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
        DyadChain(constraints, start, fixed, crank, dyads)
        if dyads and not pending and len(placed) == len(at)
        else None
    )
