"""A linkage's forces, torques and springs, each as a `Load` on a frame."""

from typing import Any

import numpy as np

from mechlib.dynamics.kinetics import Load
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, real_array, solve
from mechlib.naming import GROUND
from mechlib.workbench.analysis.poses import poses_at
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import Linear
from mechlib.workbench.constraints.spatial import SpatialConstraints
from mechlib.workbench.description.loads import (
    Force,
    PinFriction,
    Spring,
    Torque,
    TorsionSpring,
    torque_width,
)
from mechlib.workbench.description.schedule import Schedule


class Applied(Load):
    """A force on a point, or a torque on a planar link or about a hinge with the ground."""

    is_passive = False

    def __init__(self, constraints: Constraints, load: Force | Torque) -> None:
        self._constraints, self._width = constraints, 1
        self._value: Any
        if isinstance(load, Force):
            self._name, self._value, self._width = (
                load.point,
                load.force,
                len(constraints.parts.axes),
            )
            self.measure = Linear(constraints.places[load.point])
        else:
            self._name, self._value = load.link, load.torque
            self.measure = self._turning(load.link)
        self.is_arbitrary = callable(self._value)
        tables = [] if load.table is None else [np.array(load.table)]
        tables += [np.column_stack([load.during, [1, 1]])] if load.during else []
        self.schedules = [Schedule(rows, constraints.is_angle[0]) for rows in tables]

    def _turning(self, link: str) -> Linear:
        return Linear(self._constraints.turn(link, GROUND)[None])

    def value(self, q: Array, rates: Array) -> Array:
        """Return the force or the torque, (..., width)."""
        width, value = self._width, self._value
        if callable(value):
            poses = poses_at(self._constraints, np.atleast_2d(q), np.atleast_2d(rates))
            value = real_array(f"the load on {self._name!r}", value(poses))
            value = value.reshape(-1, 1) if value.ndim < 2 and width == 1 else value
            if value.shape not in [(len(poses), width), (1, width), (width,)]:
                form = "a number" if width == 1 else f"an ({', '.join('xyz'[:width])})"
                raise MechanismError(
                    f"the load on {self._name!r} has shape {value.shape}; return {form} "
                    "for each pose"
                )
            value = np.broadcast_to(value, (len(poses), width)).reshape(*q.shape[:-1], width)
        size = np.ones((*q.shape[:-1], width)) * (1 if value is None else value)
        for schedule in self.schedules:
            size *= schedule(q[..., 0])
        return size

    def force(self, q: Array, rates: Array) -> Array:
        return self.value(q, rates)

    def edges(self, low: float, high: float) -> Array:
        return np.concatenate([[], *(each.edges(low, high) for each in self.schedules)])


class Couple(Applied):
    """A torque T in space, as forces f on a link's unit vectors e, with Σ e × f = T."""

    def _turning(self, link: str) -> Linear:
        assert isinstance(self._constraints, SpatialConstraints)
        self._width = 3
        return Linear(np.vstack(list(self._constraints.vectors[link])))

    def force(self, q: Array, rates: Array) -> Array:
        components = self.measure.value(q)
        vectors = components.reshape(*q.shape[:-1], components.shape[-1] // 3, 3)
        spread = vectors.shape[-2] * np.eye(3) - vectors.mT @ vectors
        turn = solve(spread, self.value(q, rates)[..., None]).mT
        return np.cross(turn, vectors).reshape(components.shape)


class Elastic(Load):
    """A spring, whose measure is the vector between its points or the angle between its links."""

    def __init__(self, constraints: Constraints, spring: Spring | TorsionSpring) -> None:
        if isinstance(spring, Spring):
            first, second = spring.points
            forms, free = constraints.places[first] - constraints.places[second], spring.free_length
        else:
            forms, free = constraints.turn(*spring.links)[None], spring.free_angle
        self.measure, self._spring, self._free = Linear(forms), spring, free or 0.0

    def _stretch(self, q: Array) -> tuple[Array, Array]:
        """Return the stretch, (..., 1), and its gradient in the measure."""
        gap = self.measure.value(q)
        if isinstance(self._spring, TorsionSpring):
            return gap - self._free, np.ones_like(gap)
        length = np.linalg.norm(gap, axis=-1, keepdims=True)
        return length - self._free, gap / (length + 1e-300)

    def value(self, q: Array, rates: Array) -> Array:
        """Return the tension, (..., 1)."""
        return self._tension(q, rates, *self._stretch(q))

    def _tension(self, q: Array, rates: Array, stretch: Array, gradient: Array) -> Array:
        spring = self._spring
        speed = (gradient * self.measure.rate(q, rates)).sum(axis=-1, keepdims=True)
        return spring.stiffness * stretch + spring.damping * speed - spring.push

    def force(self, q: Array, rates: Array) -> Array:
        stretch, gradient = self._stretch(q)
        return -self._tension(q, rates, stretch, gradient) * gradient

    def energy(self, q: Array) -> Array:
        stretch = self._stretch(q)[0][..., 0]
        return (self._spring.stiffness * stretch / 2 - self._spring.push) * stretch


def acting_loads(constraints: Constraints) -> dict[int, Applied | Elastic]:
    """Return the loads by their place in the linkage's list, which also holds pins' friction."""
    loads: dict[int, Applied | Elastic] = {}
    for index, load in enumerate(constraints.parts.loads):
        if isinstance(load, Spring | TorsionSpring):
            loads[index] = Elastic(constraints, load)
        elif not isinstance(load, PinFriction):
            is_couple = isinstance(load, Torque) and torque_width(constraints.parts, load) == 3
            loads[index] = (Couple if is_couple else Applied)(constraints, load)
    return loads
