"""A linkage's masses, loads and friction, as the `Kinetics` that the analyses take."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.friction import Friction
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.reactions import CutJoints
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.analysis.poses import poses_at
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import Linear, Products, Quadratic
from mechlib.workbench.description.acting import acting_loads
from mechlib.workbench.description.loads import Force, PinFriction, Spring, Torque, bearings


class Action(NamedTuple):
    """A force at a point, (N, 2), or with no point a torque, (N, 1)."""

    link: str | None
    """None stands for the pin at the point."""
    point: str | None
    value: Array


class _Contact(NamedTuple):
    """A slider in its guide, or a link on a pin that is fixed in another."""

    coefficient: float
    point: str
    link: str | None
    other: str
    slider: int | None


class Loading:
    """All that acts on the linkage of a frame."""

    def __init__(self, constraints: Constraints, gravity: Array) -> None:
        self.constraints, self.gravity, parts = constraints, gravity, constraints.parts
        self._contacts = [
            _Contact(friction, point, None, parts.shared_link(line) or GROUND, index)
            for index, (point, line) in enumerate(parts.sliders)
            if (friction := parts.slider_friction[index])
        ]
        for pin in parts.loads:
            if isinstance(pin, PinFriction) and pin.friction:
                reach = pin.friction * pin.diameter / 2
                self._contacts += [
                    _Contact(reach, pin.point, *pair, None)
                    for pair in bearings(constraints, pin.point)
                ]
        self.loads = acting_loads(constraints)

    @cached_property
    def kinetics(self) -> Kinetics:
        return self._kinetics(self.constraints, self._friction() if self._contacts else None)

    @cached_property
    def cut(self) -> CutJoints:
        kinetics = self._kinetics(constraints := self.constraints.cut, None)
        own = (
            self.constraints.drives,
            self.constraints.lift,
            np.array([constraints.keys[k] for k in self.constraints.keys]),
        )
        return CutJoints(constraints.scaled, *own, kinetics.forces, kinetics.mass_matrix)

    def friction_forces(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return the friction in each contact along a given motion, (N, k)."""
        friction = self.kinetics.friction
        return friction.forces(q, rates, accelerations) if friction else q[:, :0]

    def reactions(
        self, q: Array, rates: Array, accelerations: Array, friction_forces: Array
    ) -> Array:
        """Return the efforts that keep the joints together, (N, J)."""
        cut, friction = self.cut, self.kinetics.friction
        q, rates, accelerations = cut.states(q, rates, accelerations)
        forces = cut.forces(q, rates, accelerations)
        forces -= friction.slips.pull(q, friction_forces) if friction else 0
        return cut.reactions(q, forces[:, None], range(cut.drives))[:, 0]

    def _kinetics(self, constraints: Constraints, friction: Friction | None) -> Kinetics:
        bodies = constraints.bodies.values()
        vectors = [*(body.centre for body in bodies), *(a for body in bodies for a in body.axes)]
        masses = np.zeros(len(vectors))
        masses[: len(bodies)] = [body.mass for body in bodies]
        moments, first = np.diag(masses), len(bodies)
        for body in bodies:
            own = slice(first, first := first + len(body.axes))
            moments[own, own] = body.moments
        loads = tuple(acting_loads(constraints).values())
        measure = Linear(np.vstack(vectors))
        return Kinetics(constraints.model, measure, moments, masses, self.gravity, loads, friction)

    def _friction(self) -> Friction:
        constraints, slips = self.constraints.cut, list[Products]()
        components = np.full((len(self._contacts), len(constraints.parts.axes)), -1)
        for row, (_, point, link, other, slider) in enumerate(self._contacts):
            if slider is None:
                slips.append([(constraints.turn(link or GROUND, other), constraints.one)])
                keys = constraints.pin_keys(point, link or GROUND)
            else:
                slips.append(constraints.along(constraints.parts.sliders[slider][1], point))
                keys = constraints.slider_keys(slider)
            components[row, : len(keys)] = [
                constraints.keys[key] - self.constraints.drives for key in keys
            ]
        units = np.array(
            [1 if each.slider is None else constraints.size for each in self._contacts]
        )
        coefficients = np.array([each.coefficient for each in self._contacts])
        measure = Quadratic(slips, constraints.is_angle)
        return Friction(self.cut, measure, units, coefficients, components)

    def actions(self, q: Array, rates: Array, friction_forces: Array) -> Iterator[Action]:
        """Yield each force and torque of a planar linkage's loads and friction."""
        parts, poses = self.constraints.parts, poses_at(self.constraints, q, rates)
        for index, acting in self.loads.items():
            load, force = parts.loads[index], acting.force(q, rates)
            if isinstance(load, Force | Spring):
                points = [load.point] if isinstance(load, Force) else load.points
                yield from map(Action, (None, None), points, (force, -force))
            else:
                links = [load.link] if isinstance(load, Torque) else load.links
                yield from map(Action, links, (None, None), (force, -force))
        for contact, value in zip(self._contacts, friction_forces.T[..., None], strict=True):
            point = None if contact.slider is None else contact.point
            if contact.slider is not None:
                first, second = map(poses.position, parts.sliders[contact.slider][1])
                value = value * (second - first) / np.hypot(*(second - first).T)[:, None]
            yield from (Action(contact.link, point, value), Action(contact.other, point, -value))
