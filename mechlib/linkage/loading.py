"""A linkage's masses, loads and friction, as the `Kinetics` that the analyses take."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mechlib.dynamics.friction import Friction
from mechlib.dynamics.kinetics import Kinetics, Load
from mechlib.dynamics.reactions import Opened
from mechlib.errors import MechanismError
from mechlib.linkage.forms import Linear, Products, Quadratic
from mechlib.linkage.frame import Frame
from mechlib.linkage.loads import Force, PinFriction, Spring, Torque, TorsionSpring, bearings
from mechlib.linkage.poses import poses_at
from mechlib.linkage.schedule import Schedule
from mechlib.model.arrays import Array, real_array
from mechlib.naming import GROUND


class Action(NamedTuple):
    """A force at a point, (N, 2), or with no point a torque, (N, 1)."""

    link: str | None
    """None stands for the pin at the point."""
    point: str | None
    value: Array


class _Acting(Load):
    """A load on some points' places, or else on some links' angles."""

    def __init__(self, frame: Frame, names: Sequence[str], on_points: bool) -> None:
        self.names, self.on_points = names, on_points
        forms = [frame.places[name] if on_points else frame.angle(name) for name in names]
        self.measure = Linear(np.vstack(forms))

    def value(self, q: Array, rates: Array) -> Array:
        """Return the force or the torque, or a spring's tension."""
        return self.force(q, rates)

    def actions(self, q: Array, rates: Array) -> Iterator[Action]:
        values = np.split(self.force(q, rates), len(self.names), axis=-1)
        for name, value in zip(self.names, values, strict=True):
            yield Action(None, name, value) if self.on_points else Action(name, None, value)


class _Applied(_Acting):
    is_passive = False

    def __init__(self, frame: Frame, load: Force | Torque) -> None:
        name, value = (
            (load.point, load.force) if isinstance(load, Force) else (load.link, load.torque)
        )
        super().__init__(frame, [name], isinstance(load, Force))
        self._value: Any = value
        self._frame, self.is_arbitrary = frame, callable(value)
        tables = [] if load.table is None else [np.array(load.table)]
        tables += [np.column_stack([load.during, [1, 1]])] if load.during else []
        self._schedules = [Schedule(rows, frame.is_angle[0]) for rows in tables]

    def force(self, q: Array, rates: Array) -> Array:
        shape, value = (*q.shape[:-1], 1 + self.on_points), self._value
        if callable(value):
            poses = poses_at(self._frame, np.atleast_2d(q), np.atleast_2d(rates))
            value = real_array(f"the load on {self.names[0]!r}", value(poses))
            value = value[:, None] if value.ndim == 1 and not self.on_points else value
            if value.shape not in [(len(poses), shape[-1]), shape[-1:] * self.on_points]:
                raise MechanismError(
                    f"the load on {self.names[0]!r} has shape {value.shape}; return "
                    f"{'an (x, y)' if self.on_points else 'a number'} for each pose"
                )
            value = np.broadcast_to(value, (len(poses), shape[-1])).reshape(shape)
        force = np.ones(shape) * (1 if value is None else value)
        for schedule in self._schedules:
            force *= schedule(q[..., 0])
        return force

    def edges(self, low: float, high: float) -> Array:
        return np.concatenate([[], *(each.edges(low, high) for each in self._schedules)])


class _Elastic(_Acting):
    def __init__(self, frame: Frame, spring: Spring | TorsionSpring) -> None:
        if isinstance(spring, Spring):
            ends, free = spring.points, spring.free_length
        else:
            ends, free = spring.links, spring.free_angle
        super().__init__(frame, ends, isinstance(spring, Spring))
        self._spring, self._free = spring, free or 0.0

    def _stretch(self, q: Array) -> tuple[Array, Array]:
        """Return the stretch, (..., 1), and its gradient in the measure."""
        gap = np.subtract(*np.split(self.measure.value(q), 2, axis=-1))
        length = np.linalg.norm(gap, axis=-1, keepdims=True) if self.on_points else gap
        direction = gap / (length + 1e-300) if self.on_points else np.ones_like(gap)
        return length - self._free, np.concatenate([direction, -direction], axis=-1)

    def value(self, q: Array, rates: Array) -> Array:
        spring, (stretch, gradient) = self._spring, self._stretch(q)
        speed = (gradient * self.measure.rate(q, rates)).sum(axis=-1, keepdims=True)
        return spring.stiffness * stretch + spring.damping * speed - spring.push

    def force(self, q: Array, rates: Array) -> Array:
        return -self.value(q, rates) * self._stretch(q)[1]

    def energy(self, q: Array) -> Array:
        stretch = self._stretch(q)[0][..., 0]
        return (self._spring.stiffness * stretch / 2 - self._spring.push) * stretch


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
        self.frame, self._gravity, parts = frame, gravity, frame.parts
        self._contacts = [
            _Contact(friction, point, None, parts.shared_link(line) or GROUND, index)
            for index, (point, line) in enumerate(parts.sliders)
            if (friction := parts.slider_friction[index])
        ]
        for pin in (
            each for each in parts.loads if isinstance(each, PinFriction) and each.friction
        ):
            (holder, links), reach = bearings(parts, pin.point), pin.friction * pin.diameter / 2
            self._contacts += [_Contact(reach, pin.point, link, holder, None) for link in links]
        self.loads = _loads(frame)

    @cached_property
    def kinetics(self) -> Kinetics:
        return self._kinetics(self.frame, self._friction() if self._contacts else None)

    @cached_property
    def opened(self) -> Opened:
        kinetics = self._kinetics(frame := self.frame.opened, None)
        return Opened(frame.scaled, self.frame.drives, kinetics.forces, kinetics.mass_matrix)

    def rubbing(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return the friction in each contact along a given motion, (N, k)."""
        friction = self.kinetics.friction
        return friction.forces(q, rates, accelerations) if friction else q[:, :0]

    def reactions(self, q: Array, rates: Array, accelerations: Array, rubbing: Array) -> Array:
        """Return the efforts that keep the joints together, (N, J)."""
        opened, friction = self.opened, self.kinetics.friction
        q, rates, accelerations = map(opened.widened, (q, rates, accelerations))
        forces = opened.forces(q, rates, accelerations)
        forces -= friction.slips.pull(q, rubbing) if friction else 0
        return (forces[:, None] @ opened.partings(q, range(opened.drives)))[:, 0]

    def actions(self, q: Array, rates: Array, rubbing: Array) -> Iterator[Action]:
        """Yield every force and torque of the loads and the friction."""
        for load in self.loads:
            yield from load.actions(q, rates)
        poses = poses_at(self.frame, q, rates)
        for contact, value in zip(self._contacts, rubbing.T[..., None], strict=True):
            point = None if contact.slider is None else contact.point
            if contact.slider is not None:
                first, second = map(poses.position, self.frame.parts.sliders[contact.slider][1])
                value = value * (second - first) / np.hypot(*(second - first).T)[:, None]
            yield from (Action(contact.link, point, value), Action(contact.other, point, -value))

    def _kinetics(self, frame: Frame, friction: Friction | None) -> Kinetics:
        masses, centres, inertias = zip(*frame.bodies.values(), strict=True)
        vectors = Linear(np.vstack([*centres, *(frame.turned(link, 1) for link in frame.bodies)]))
        moments = np.diag(np.array([*masses, *inertias], dtype=float))
        weights = np.append(masses, np.zeros(len(masses)))
        return Kinetics(
            frame.model, vectors, moments, weights, self._gravity, _loads(frame), friction
        )

    def _friction(self) -> Friction:
        frame, slips = self.frame.opened, list[Products]()
        components = np.zeros((len(self._contacts), 2, len(frame.keys)))
        for row, (_, point, link, other, slider) in enumerate(self._contacts):
            if slider is None:
                slips.append([(frame.angle(link or GROUND) - frame.angle(other), frame.one)])
                components[row, [0, 1], [frame.keys[axis, (point, link)] for axis in "xy"]] = 1
            else:
                slips.append(frame.along(frame.parts.sliders[slider][1], point))
                components[row, 0, frame.keys["across", slider]] = 1
        units = np.array([1 if each.slider is None else frame.size for each in self._contacts])
        coefficients = np.array([each.coefficient for each in self._contacts])
        measure = Quadratic(slips, frame.is_angle)
        return Friction(
            self.opened, measure, units, coefficients, components[..., self.opened.joints]
        )


def _loads(frame: Frame) -> tuple[_Acting, ...]:
    return tuple(
        _Applied(frame, load) if isinstance(load, Force | Torque) else _Elastic(frame, load)
        for load in frame.parts.loads
        if not isinstance(load, PinFriction)
    )
