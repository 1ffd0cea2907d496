"""A linkage as a `Mechanism` with `Dynamics`."""

from functools import cached_property
from typing import NamedTuple

import sympy as sp

from mechlib.clearance.joints import Joint
from mechlib.dynamics.body import Body
from mechlib.dynamics.inverse import Dynamics
from mechlib.linkage.frame import Complex, Frame
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import Array, Indices
from mechlib.naming import GROUND


class Inertia(NamedTuple):
    mass: float
    centre: complex
    moment: float


class Symbolic:
    """The frame's equations and the links' bodies, in SymPy."""

    def __init__(self, frame: Frame, rows: Indices, gravity: Array) -> None:
        self.frame, self.gravity = frame, gravity
        names = [
            f"{kind}_{'_'.join(subject) if isinstance(subject, tuple) else subject or 'tip'}"
            for kind, subject in frame.keys
        ]
        self.coordinates = [
            sp.Symbol(name if names.count(name) == 1 else f"{name}_{index}", real=True)
            for index, name in enumerate(names)
        ]
        self._features = [sp.S.One]
        for symbol, is_angle in zip(self.coordinates, frame.is_angle, strict=True):
            self._features += [sp.cos(symbol), sp.sin(symbol)] if is_angle else [symbol]
        equations = [
            sum(
                self._linear(a) * self._linear(b)
                for a, b in zip(frame.left[row], frame.right[row], strict=True)
            )
            for row in rows
        ]
        drives = frame.drives
        self.mechanism = Mechanism(equations, self.coordinates[:drives], self.coordinates[drives:])

    def _linear(self, coefficients: Array) -> sp.Expr:
        # Exact numbers let SymPy decide ranks, and rounding noise must not pass for a term.
        noise = 1e-15 * abs(coefficients[1:]).max()
        terms = zip(coefficients.tolist(), self._features, strict=True)
        return sp.Add(*(exact(value) * feature for value, feature in terms if abs(value) > noise))

    def vector(self, coefficients: Complex) -> sp.Matrix:
        return sp.Matrix([self._linear(coefficients.real), self._linear(coefficients.imag)])

    def point(self, name: str) -> sp.Matrix:
        return self.vector(self.frame.places[name])

    def angle(self, link: str) -> sp.Expr:
        keys = self.frame.keys
        return (
            self.coordinates[keys.index(("angle", link))] if ("angle", link) in keys else sp.S.Zero
        )

    def on_link(self, link: str, along: sp.Expr, across: sp.Expr) -> sp.Matrix:
        """Return the place of a point that is given in a link's frame."""
        turn = self.frame.turn(link)
        origin = self.point(self.frame.parts.links[link].points[0])
        return origin + along * self.vector(turn) + across * self.vector(1j * turn)

    @cached_property
    def bodies(self) -> dict[str, Body]:
        return {
            link: Body(
                exact(mass),
                self.on_link(link, exact(centre.real), exact(centre.imag)),
                exact(moment),
                self.angle(link),
            )
            for link, (mass, centre, moment) in inertias(self.frame).items()
        }

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.mechanism, list(self.bodies.values()), gravity=self.gravity.tolist())

    def joints(self, play: dict[str, float]) -> list[Joint]:
        """Return every joint, with the play of its point. A point mass is fixed to its pin."""
        parts, joints = self.frame.parts, []

        def holder(point: str) -> Body | None:
            return self.bodies.get(
                max(parts.owners[point], key=lambda link: len(parts.links[link].points) > 1)
            )

        for point, owners in parts.owners.items():
            for link in owners:
                if self.bodies.get(link) is not holder(point):
                    is_joint = link == GROUND or len(parts.links[link].points) > 1
                    joints.append(
                        Joint.pin(
                            self.bodies.get(link),
                            holder(point),
                            self.point(point),
                            play[point] * is_joint,
                        )
                    )
        for point, (first, second) in parts.sliders:
            guide = self.bodies.get(parts.shared_link((first, second)) or GROUND)
            along = self.point(second) - self.point(first)
            joints.append(Joint.slider(holder(point), guide, self.point(point), along, play[point]))
        for ends in (drive for drive in parts.drives if isinstance(drive, tuple)):
            slack = play[ends[0]] + play[ends[1]]
            joints.append(
                Joint.strut(
                    holder(ends[0]), holder(ends[1]), [self.point(end) for end in ends], slack
                )
            )
        return joints


def exact(value: float) -> sp.Rational:
    """Return the shortest decimal that reads back as this float."""
    return sp.Rational(repr(float(value)))


def inertias(frame: Frame) -> dict[str, Inertia]:
    """Return each moving link's mass, centre and inertia, with the defaults filled in."""
    result = {}
    for name, link in frame.parts.links.items():
        if name != GROUND:
            length = abs([*frame.outlines[name].values(), 0j][1])
            centre = complex(length / 2) if link.centre is None else complex(*link.centre)
            moment = link.mass * length**2 / 12 if link.inertia is None else link.inertia
            result[name] = Inertia(link.mass, centre, moment)
    return result
