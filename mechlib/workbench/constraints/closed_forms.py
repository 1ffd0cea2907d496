"""Closed forms for a linkage that is one crank and a series of dyads: two links with three pins.

Points are complex. A dyad's arms have the lengths a and b, and its outer pins H₁ and H₂ are placed.
With d = H₂ − H₁, its middle pin lies at

    P = H₁ + d (u + i √(a²/|d|² − u²)),    u = ½ + (a² − b²) / (2 |d|²).

The first arm r₁ = P − H₁ turns at the rate ω that keeps the length of r₂ = P − H₂:

    Ṗ = Ḣ₁ + iω r₁,    Re((Ṗ − Ḣ₂) r̄₂) = 0,

and the derivative of that gives ω̇. The results are those of the general solver, many times sooner.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from math import tau
from typing import Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array, Complex
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import features

Points = dict[str, Complex]
Known = dict[str, Any]  # a number for a fixed point, and an array for a moving one

_SURVEY = 1024  # samples in a turn
_LEAST_BEND = 1e-6  # the squared sine of an elbow; a straighter one is left to the general solver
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
        grid = start[0] + tau * np.linspace(-1, 1, 2 * _SURVEY + 1)
        with np.errstate(all="ignore"):
            at = fixed | (points := self.positions(grid))
            elbows = [(at[p] - at[a.hinge]) / (at[p] - at[b.hinge]) for p, a, b in dyads]
        # The second difference bounds how far a dyad can straighten between two samples.
        bends = np.sin(np.angle(elbows)) ** 2
        blocked = grid[1:-1][
            ~(bends[:, 1:-1] > 4 * np.abs(np.diff(bends, 2)) + _LEAST_BEND).all(axis=0)
        ]
        self.low = blocked[blocked <= start[0]].max(initial=-np.inf) + tau / _SURVEY
        self.high = blocked[blocked >= start[0]].min(initial=np.inf) - tau / _SURVEY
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
                omega = (gap * far).real * inverse
                factor.real, factor.imag = 0, omega
                velocity = near * factor
                _place(point, first, second, speed, velocity)
                velocity -= gap
                omega *= omega
                inward = omega * product.real - (velocity * velocity.conj()).real
                inward += ((change[second.hinge] - change[first.hinge]) * far).real
                factor.real, factor.imag = -omega, inward * inverse
                _place(point, first, second, change, near * factor)
        return tables

    def angles(self, inputs: Array, points: Points) -> Array:
        """Return q, (N, n), continuous in the input however far apart the samples are."""
        share, turns = np.modf((inputs - self._start) / tau)
        rough = self._angles[np.rint((1 + share) * _SURVEY).astype(int)]
        rough += np.outer(turns, self._angles[-1] - self._angles[_SURVEY])
        q = np.angle(self.spans(points))
        q += tau * np.round((rough - q) / tau)
        q[:, 0] = inputs
        return q

    def spans(self, points: Points, *, moving: bool = False) -> Complex:
        """Return a vector along each link, (N, n), or its derivative if `points` are `moving`."""
        at: Known = (dict.fromkeys(self.fixed, 0j) if moving else self.fixed) | points
        ends = [
            self.constraints.description.links[link].points for _, link in self.constraints.keys
        ]
        return np.column_stack([at[second] - at[first] for first, second, *_ in ends])


class DyadSweep:
    """A `Swept` in closed form, clear of any singularity. Only the points are placed at once."""

    singularities = ()

    def __init__(self, chain: DyadChain, inputs: Array, rates: Array, accelerations: Array) -> None:
        self._chain, self.inputs = chain, inputs
        self._input_rates, self._input_accelerations = rates, accelerations
        self._points = chain.positions(inputs[:, 0])
        self.reachable = np.ones(len(inputs), dtype=bool)

    def point(self, name: str, order: int) -> Array:
        """Return a point's place, or its derivative of this order, as a new array."""
        if name in self._chain.fixed:
            values = np.full(len(self.inputs), 0j if order else self._chain.fixed[name])
        elif not order:
            values = self._points[name].copy()
        elif name in self._unread[order - 1]:
            values = self._unread[order - 1].pop(name)
        else:
            values = self._derivatives[order - 1][name].copy()
        return values.view(float).reshape(-1, 2)

    @cached_property
    def q(self) -> Array:
        return self._chain.angles(self.inputs[:, 0], self._points)

    @property
    def ratios(self) -> Array:
        return self._slopes[0][..., None]

    @cached_property
    def rates(self) -> Array:
        return self._slopes[0] * self._input_rates

    @cached_property
    def accelerations(self) -> Array:
        first, second = self._slopes
        return first * self._input_accelerations + second * self._input_rates**2

    @cached_property
    def _slopes(self) -> tuple[Array, Array]:
        """Each angle's derivatives by the crank's: Im(r′/r) and Im(r″/r), for r along its link."""
        chain, ones = self._chain, np.ones(len(self.inputs))
        spans = chain.spans(self._points)
        first, second = (
            (chain.spans(each, moving=True) / spans).imag
            for each in chain.derivatives(self._points, ones, 0 * ones)
        )
        first[:, 0], second[:, 0] = 1, 0
        return first, second

    @cached_property
    def _derivatives(self) -> list[Points]:
        return self._differentiated()

    @cached_property
    def _unread(self) -> list[Points]:
        """Most derivatives are read once, so a first set is given away without a copy."""
        return self._differentiated()

    def _differentiated(self) -> list[Points]:
        rates, accelerations = self._input_rates[:, 0], self._input_accelerations[:, 0]
        return self._chain.derivatives(self._points, rates, accelerations)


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
    description, known = constraints.description, features(start)
    # Pins are the only joints that the closed forms know, and a crank is the only drive.
    is_pinned = not description.is_spatial and not description.joints
    is_cranked = constraints.drives == 1 and [base for _, base in description.motors] == [GROUND]
    if not is_pinned or not is_cranked or constraints.is_redundant:
        return None
    at = {point: complex(*forms @ known) for point, forms in constraints.places.items()}
    fixed = {point: at[point] for point in description.links[GROUND].points}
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
        for point in (point for point in description.points if point not in placed):
            ready = [
                (link, hinge)
                for link in description.owners[point]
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

    driven, _ = description.motors[0]
    pivot = hinge_of(driven)
    if pivot is None:
        return None
    crank, dyads = arm(driven, pivot, None), []
    pending.remove(crank.link)
    placed.update(crank.carried)
    while pending and (dyad := next_dyad()):
        dyads.append(dyad)
        for each in (dyad.first, dyad.second):
            pending.remove(each.link)
            placed.update([dyad.point, *each.carried])
    if not dyads or pending or len(placed) != len(at):
        return None
    return DyadChain(constraints, start, fixed, crank, dyads)
