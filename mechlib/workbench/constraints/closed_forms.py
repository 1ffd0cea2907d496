"""Closed forms for a linkage that is one crank and a series of dyads: two links with three pins.

Points are complex. A dyad's arms have the lengths a and b, and its outer pins H₁ and H₂ are placed.
With d = H₂ − H₁, its middle pin lies at

    P = H₁ + d (u + i √(a²/|d|² − u²)),    u = ½ + (a² − b²) / (2 |d|²).

The first arm r₁ = P − H₁ turns at the rate ω that keeps the length of r₂ = P − H₂:

    Ṗ = Ḣ₁ + iω r₁,    Re(ṙ₂ r̄₂) = 0,    so ω = −Re(ḋ r̄₂) / Im(r₁ r̄₂).

The derivative of that condition gives

    P̈ = Ḧ₁ + (iω̇ − ω²) r₁,    ω̇ = −(Re(d̈ r̄₂) + ω² Re(r₁ r̄₂) − |ṙ₂|²) / Im(r₁ r̄₂).

The results are those of the general solver, many times sooner.
"""

from collections.abc import Iterator
from functools import cached_property
from math import tau
from typing import Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array, Complex, Mask
from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.polynomials import features

Points = dict[str, Complex]
Known = dict[str, Any]  # a number for a fixed point, and an array for a moving one

_SURVEY = 1024  # samples in a turn; a link turns far less than π from one to the next
_LEAST_BEND = 1e-6  # the squared sine of an elbow; a straighter one is left to the general solver
_DIP = 4  # how many second differences a bend may fall between two samples, with a wide margin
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
        self._constraints, self._crank, self._dyads = constraints, crank, dyads
        self.fixed = fixed
        """The ground's points."""
        arms = [crank, *(arm for dyad in dyads for arm in (dyad.first, dyad.second))]
        self._moving = [point for arm in arms for point in arm.carried]
        self._moving += [dyad.point for dyad in dyads]
        self._start = start[0]
        grid = self._start + tau * np.linspace(-1, 1, 2 * _SURVEY + 1)
        with np.errstate(all="ignore"):
            points = self.positions(grid)
            blocked = grid[1:-1][~self._is_clear(points)]
        self.low = blocked[blocked <= self._start].max(initial=-np.inf) + tau / _SURVEY
        self.high = blocked[blocked >= self._start].min(initial=np.inf) - tau / _SURVEY
        """Between these crank angles no dyad is singular, and the closed forms hold."""
        unwound = np.unwrap(np.nan_to_num(np.angle(self.spans(points))), axis=0)
        self._angles = unwound - unwound[_SURVEY] + start

    def _is_clear(self, points: Points) -> Mask:
        """Mark the inner ones of N even samples near which no dyad can be straight, (N − 2,)."""
        at = self.fixed | points
        elbows = [(at[p] - at[a.hinge]) / (at[p] - at[b.hinge]) for p, a, b in self._dyads]
        bends = np.sin(np.angle(elbows)) ** 2
        return (bends[:, 1:-1] > _DIP * np.abs(np.diff(bends, 2)) + _LEAST_BEND).all(axis=0)

    def positions(self, inputs: Array) -> Points:
        """Return the moving points for (N,) crank angles."""
        (points,) = _tables(self._moving, len(inputs), 1)
        for rows in _blocks(len(inputs)):
            at = self.fixed | _views(points, rows)
            work = np.empty(len(inputs[rows]), dtype=complex)
            # One tangent is several times cheaper than a sine and a cosine:
            # e^{iθ} = (1 + i t)² / (1 + t²), for t = tan(θ/2).
            half = np.tan(0.5 * inputs[rows])
            double = 2 / (1 + half * half)
            np.subtract(double, 1, out=work.real)
            np.multiply(double, half, out=work.imag)
            _carry(self._crank, at, work)
            for point, first, second in self._dyads:
                a, b = abs(first.reach), abs(second.reach)
                span = at[second.hinge] - at[first.hinge]
                ratio = a * a / (span * np.conj(span)).real
                along = 0.5 + (0.5 - 0.5 * (b / a) ** 2) * ratio
                work.real = along
                work.imag = np.sqrt(ratio - along * along)
                work *= span
                _place(point, first, second, at, work)
        return points

    def derivatives(self, points: Points, rates: Array, accelerations: Array) -> list[Points]:
        """Return the moving points' velocities and accelerations."""
        tables = _tables(self._moving, len(rates), 2)
        still: Known = dict.fromkeys(self.fixed, 0j)
        tip, ratio = next(iter(self._crank.carried.items()))
        for rows in _blocks(len(rates)):
            at = self.fixed | _views(points, rows)
            speed, change = (still | _views(table, rows) for table in tables)
            # The crank's r′ = iω r and r″ = (ω̇ + iω²) i r.
            factor = np.empty(len(rates[rows]), dtype=complex)
            reach = (at[tip] - at[self._crank.hinge]) * (1j / ratio)
            _carry(self._crank, speed, reach * rates[rows])
            factor.real, factor.imag = accelerations[rows], rates[rows] ** 2
            _carry(self._crank, change, reach * factor)
            for point, first, second in self._dyads:
                near = at[point] - at[first.hinge]  # r₁
                far = (at[point] - at[second.hinge]).conj()  # r̄₂
                product = near * far
                inverse = -1 / product.imag
                parting = speed[second.hinge] - speed[first.hinge]
                omega = (parting * far).real * inverse
                factor.real, factor.imag = 0, omega
                velocity = near * factor  # ṙ₁
                _place(point, first, second, speed, velocity)
                velocity -= parting  # ṙ₂
                squared = np.square(omega, out=omega)
                inward = squared * product.real - (velocity * velocity.conj()).real
                inward += ((change[second.hinge] - change[first.hinge]) * far).real
                factor.real, factor.imag = -squared, inward * inverse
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
        links = self._constraints.description.links
        ends = [links[link].points for _, link in self._constraints.keys]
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


def _blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def _views(table: Points, rows: slice) -> Known:
    return {name: values[rows] for name, values in table.items()}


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
    description = constraints.description
    # Pins are the only joints that the closed forms know, and a crank is the only drive.
    is_pinned = not description.is_spatial and not description.joints
    is_cranked = constraints.drives == 1 and [base for _, base in description.motors] == [GROUND]
    if not is_pinned or not is_cranked or constraints.is_redundant:
        return None
    known = features(start)
    at = {point: complex(*forms @ known) for point, forms in constraints.places.items()}
    splitting = _Splitting(constraints, at)
    driven, _ = description.motors[0]
    crank = splitting.take_crank(driven)
    if crank is None:
        return None
    dyads = []
    while dyad := splitting.take_dyad():
        dyads.append(dyad)
    if not dyads or not splitting.is_done:
        return None
    fixed = {point: at[point] for point in description.links[GROUND].points}
    return DyadChain(constraints, start, fixed, crank, dyads)


class _Splitting:
    """Takes a linkage's links in the order in which they can be placed, in the pose `at`."""

    def __init__(self, constraints: Constraints, at: dict[str, complex]) -> None:
        description = constraints.description
        self._description, self._outlines, self._at = description, constraints.outlines, at
        self._placed = set(description.links[GROUND].points)
        self._pending = {link for link in description.links if not description.is_point_mass(link)}
        self._pending.remove(GROUND)

    @property
    def is_done(self) -> bool:
        return not self._pending and len(self._placed) == len(self._at)

    def take_crank(self, link: str) -> Arm | None:
        pivot = self._hinge(link)
        if pivot is None:
            return None
        crank = self._arm(link, pivot, None)
        self._take(crank)
        return crank

    def take_dyad(self) -> Dyad | None:
        for point in self._description.points:
            if dyad := self._dyad_at(point):
                self._placed.add(point)
                self._take(dyad.first)
                self._take(dyad.second)
                return dyad
        return None

    def _take(self, arm: Arm) -> None:
        self._pending.remove(arm.link)
        self._placed.update(arm.carried)

    def _hinge(self, link: str) -> str | None:
        """Return a link's placed point, if it has just one."""
        hinges = [point for point in self._outlines[link] if point in self._placed]
        return hinges[0] if len(hinges) == 1 else None

    def _arm(self, link: str, hinge: str, point: str | None) -> Arm:
        """Return the arm that reaches to a point, or with none, along the link's x axis."""
        shape = self._outlines[link]
        arms = {name: at - shape[hinge] for name, at in shape.items()}
        reach = 1 + 0j if point is None else arms[point]
        others = sorted(set(shape) - {hinge, point}, key=lambda name: (-abs(arms[name]), name))
        return Arm(link, hinge, reach, {name: arms[name] / reach for name in others})

    def _dyad_at(self, point: str) -> Dyad | None:
        if point in self._placed:
            return None
        at = self._at
        links = [link for link in self._description.owners[point] if link in self._pending]
        ready = [(link, hinge) for link in links if (hinge := self._hinge(link))]
        if len(ready) < 2 or any(at[point] == at[hinge] for _, hinge in ready):
            return None
        first, second = (self._arm(link, hinge, point) for link, hinge in ready[:2])
        span = at[second.hinge] - at[first.hinge]
        leftward = ((at[point] - at[first.hinge]) * span.conjugate()).imag
        if not leftward or first.carried.keys() & second.carried.keys():
            return None
        return Dyad(point, first, second) if leftward > 0 else Dyad(point, second, first)
