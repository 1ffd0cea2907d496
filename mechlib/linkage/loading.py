"""A linkage's masses, loads and friction, as the `Kinetics` that the analyses take."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.friction import Friction
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.reactions import Opened
from mechlib.linkage.acting import acting_loads
from mechlib.linkage.forms import Linear, Products, Quadratic
from mechlib.linkage.frame import Frame
from mechlib.linkage.loads import Force, PinFriction, Spring, Torque, bearings
from mechlib.linkage.poses import poses_at
from mechlib.model.arrays import Array
from mechlib.naming import GROUND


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

    def __init__(self, frame: Frame, gravity: Array) -> None:
        self.frame, self.gravity, parts = frame, gravity, frame.parts
        self._contacts = [
            _Contact(friction, point, None, parts.shared_link(line) or GROUND, index)
            for index, (point, line) in enumerate(parts.sliders)
            if (friction := parts.slider_friction[index])
        ]
        for pin in parts.loads:
            if isinstance(pin, PinFriction) and pin.friction:
                reach = pin.friction * pin.diameter / 2
                self._contacts += [
                    _Contact(reach, pin.point, *pair, None) for pair in bearings(frame, pin.point)
                ]
        self.loads = acting_loads(frame)

    @cached_property
    def kinetics(self) -> Kinetics:
        return self._kinetics(self.frame, self._friction() if self._contacts else None)

    @cached_property
    def opened(self) -> Opened:
        kinetics = self._kinetics(frame := self.frame.opened, None)
        own = self.frame.drives, self.frame.lift, np.array([frame.keys[k] for k in self.frame.keys])
        return Opened(frame.scaled, *own, kinetics.forces, kinetics.mass_matrix)

    def rubbing(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return the friction in each contact along a given motion, (N, k)."""
        friction = self.kinetics.friction
        return friction.forces(q, rates, accelerations) if friction else q[:, :0]

    def reactions(self, q: Array, rates: Array, accelerations: Array, rubbing: Array) -> Array:
        """Return the efforts that keep the joints together, (N, J)."""
        opened, friction = self.opened, self.kinetics.friction
        q, rates, accelerations = opened.states(q, rates, accelerations)
        forces = opened.forces(q, rates, accelerations)
        forces -= friction.slips.pull(q, rubbing) if friction else 0
        return opened.reactions(q, forces[:, None], range(opened.drives))[:, 0]

    def _kinetics(self, frame: Frame, friction: Friction | None) -> Kinetics:
        bodies = frame.bodies.values()
        vectors = [*(body.centre for body in bodies), *(a for body in bodies for a in body.axes)]
        masses = np.zeros(len(vectors))
        masses[: len(bodies)] = [body.mass for body in bodies]
        moments, first = np.diag(masses), len(bodies)
        for body in bodies:
            own = slice(first, first := first + len(body.axes))
            moments[own, own] = body.moments
        loads = tuple(acting_loads(frame).values())
        measure = Linear(np.vstack(vectors))
        return Kinetics(frame.model, measure, moments, masses, self.gravity, loads, friction)

    def _friction(self) -> Friction:
        frame, slips = self.frame.opened, list[Products]()
        components = np.full((len(self._contacts), len(frame.parts.axes)), -1)
        for row, (_, point, link, other, slider) in enumerate(self._contacts):
            if slider is None:
                slips.append([(frame.turn(link or GROUND, other), frame.one)])
                keys = frame.pin_keys(point, link or GROUND)
            else:
                slips.append(frame.along(frame.parts.sliders[slider][1], point))
                keys = frame.slider_keys(slider)
            components[row, : len(keys)] = [frame.keys[key] - self.frame.drives for key in keys]
        units = np.array([1 if each.slider is None else frame.size for each in self._contacts])
        coefficients = np.array([each.coefficient for each in self._contacts])
        measure = Quadratic(slips, frame.is_angle)
        return Friction(self.opened, measure, units, coefficients, components)

    def actions(self, q: Array, rates: Array, rubbing: Array) -> Iterator[Action]:
        """Yield each force and torque of a planar linkage's loads and friction."""
        parts, poses = self.frame.parts, poses_at(self.frame, q, rates)
        for index, acting in self.loads.items():
            load, force = parts.loads[index], acting.force(q, rates)
            if isinstance(load, Force | Spring):
                points = [load.point] if isinstance(load, Force) else load.points
                yield from map(Action, (None, None), points, (force, -force))
            else:
                links = [load.link] if isinstance(load, Torque) else load.links
                yield from map(Action, links, (None, None), (force, -force))
        for contact, value in zip(self._contacts, rubbing.T[..., None], strict=True):
            point = None if contact.slider is None else contact.point
            if contact.slider is not None:
                first, second = map(poses.position, parts.sliders[contact.slider][1])
                value = value * (second - first) / np.hypot(*(second - first).T)[:, None]
            yield from (Action(contact.link, point, value), Action(contact.other, point, -value))
