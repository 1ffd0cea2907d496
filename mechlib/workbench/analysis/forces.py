"""A linkage's masses, loads and friction, as the `Kinetics` that the analyses take."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.friction import Friction
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.reactions import CutJoints
from mechlib.model.arrays import Array
from mechlib.workbench.analysis.poses import Poses, poses_at
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.polynomials import Linear, Polynomial, Quadratic
from mechlib.workbench.constraints.spatial import SpatialConstraints
from mechlib.workbench.description.elements import ForceElement, Load, Winding


class Action(NamedTuple):
    """A force at a point, (N, 2), or with no point a torque, (N, 1)."""

    link: str | None
    """None stands for the pin at the point."""
    point: str | None
    value: Array


class LoadCase:
    """All that acts on a linkage, which starts in the pose `start`."""

    def __init__(self, constraints: Constraints, start: Array) -> None:
        self.constraints, self.description = constraints, constraints.description
        self.gravity = np.array(self.description.gravity)
        self.loads: list[Load] = []
        """With their defaults filled in."""
        self.notes: list[str] = []
        for given in self.description.loads:
            load, notes = given.settled(_Mounts(constraints), start, self.description)
            self.loads.append(load)
            self.notes += notes

    @cached_property
    def elements(self) -> dict[int, ForceElement]:
        """The loads' equations by their place among the `loads`, which also hold pins' friction."""
        return self._elements(self.constraints)

    @cached_property
    def windings(self) -> list[Winding]:
        return [load.winding for load in self.loads if load.winding]

    @property
    def does_work(self) -> bool:
        """Whether some load is a given force or torque, and not only a spring or a damper."""
        return not all(each.is_passive for each in self.elements.values())

    def turns(self, drive: int) -> int | None:
        """Return after how many turns of a drive the loads that follow it repeat, if any do."""
        turns = [each.turns for each in self.elements.values() if each.turns]
        return math.lcm(*turns) if turns and drive == 0 else None

    @cached_property
    def kinetics(self) -> Kinetics:
        friction = self._friction() if self.description.contacts else None
        return self._kinetics(self.constraints, self.elements, friction)

    @cached_property
    def cut(self) -> CutJoints:
        whole, cut = self.constraints, self.constraints.cut
        kinetics = self._kinetics(cut, self._elements(cut), None)
        places = np.array([cut.keys[key] for key in whole.keys])
        return CutJoints(
            cut.scaled, whole.drives, whole.lift, places, kinetics.forces, kinetics.mass_matrix
        )

    def friction_forces(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return the friction in each contact along a given motion, (N, k)."""
        friction = self.kinetics.friction
        return friction.forces(q, rates, accelerations) if friction else q[:, :0]

    def reactions(
        self, q: Array, rates: Array, accelerations: Array, friction_forces: Array
    ) -> Array:
        """Return the efforts that keep the cut joints together, (N, J)."""
        q, rates, accelerations = self.cut.states(q, rates, accelerations)
        forces = self.cut.forces(q, rates, accelerations)
        if friction := self.kinetics.friction:
            forces -= friction.slips.pull(q, friction_forces)
        return self.cut.reactions(q, forces[:, None], range(self.cut.drives))[:, 0]

    def actions(self, q: Array, rates: Array, friction_forces: Array) -> Iterator[Action]:
        """Yield each force and torque of a planar linkage's loads and friction."""
        for index, element in self.elements.items():
            load, force = self.loads[index], element.force(q, rates)
            for point, value in zip(load.points, (force, -force), strict=False):
                yield Action(None, point, value)
            for link, value in zip(load.links, (force, -force), strict=False):
                yield Action(link, None, value)
        poses = poses_at(self.constraints, q, rates)
        for contact, size in zip(self.description.contacts, friction_forces.T, strict=True):
            at, value = None, size[:, None]
            if contact.guide:
                first, second = map(poses.position, contact.guide.along)
                at = contact.point
                value = value * (second - first) / np.hypot(*(second - first).T)[:, None]
            yield Action(contact.link, at, value)
            yield Action(contact.other, at, -value)

    def _elements(self, constraints: Constraints) -> dict[int, ForceElement]:
        elements = {}
        for index, load in enumerate(self.loads):
            if element := load.force_element(_Mounts(constraints), self.description):
                if not load.points and not load.links:
                    raise TypeError(f"{type(load).__name__} must give its points or its links")
                elements[index] = element
        return elements

    def _kinetics(
        self, constraints: Constraints, elements: dict[int, ForceElement], friction: Friction | None
    ) -> Kinetics:
        """The vectors are all the bodies' centres, and then each body's axes."""
        bodies = constraints.bodies.values()
        vectors = [*(body.centre for body in bodies), *(a for body in bodies for a in body.axes)]
        masses = np.zeros(len(vectors))
        masses[: len(bodies)] = [body.mass for body in bodies]
        moments, first = np.diag(masses), len(bodies)
        for body in bodies:
            own = slice(first, first + len(body.axes))
            moments[own, own] = body.moments
            first = own.stop
        measure, loads = Linear(np.vstack(vectors)), tuple(elements.values())
        return Kinetics(constraints.model, measure, moments, masses, self.gravity, loads, friction)

    def _friction(self) -> Friction:
        """Give each contact its slip, and the cut coordinates whose efforts press on it."""
        cut, contacts = self.constraints.cut, self.description.contacts
        slips, components = [], np.full((len(contacts), len(self.description.axes)), -1)
        for row, (_, point, link, other, guide) in enumerate(contacts):
            if guide:
                slips.append(cut.geometry.along(other, guide.along, cut.geometry.place(point)))
                keys = cut.guide_keys(guide)
            else:
                assert link
                slips.append(Polynomial(cut.turn(link, other)))
                keys = cut.pin_keys(point, link)
            components[row, : len(keys)] = [cut.keys[key] - self.constraints.drives for key in keys]
        units = np.array([cut.size if each.guide else 1 for each in contacts])
        coefficients = np.array([each.coefficient for each in contacts])
        measure = Quadratic([slip.terms for slip in slips], cut.is_angle)
        return Friction(self.cut, measure, units, coefficients, components)


class _Mounts:
    """The `Mounts` of a linkage's constraints."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints

    def place(self, point: str) -> Linear:
        return Linear(self._constraints.places[point])

    def span(self, first: str, second: str) -> Linear:
        return Linear(self._constraints.places[first] - self._constraints.places[second])

    def angle(self, link: str, base: str) -> Linear:
        return Linear(self._constraints.turn(link, base)[None])

    def unit_vectors(self, link: str) -> Linear:
        assert isinstance(self._constraints, SpatialConstraints)
        return Linear(np.vstack(list(self._constraints.vectors[link])))

    def poses(self, q: Array, rates: Array) -> Poses:
        return poses_at(self._constraints, q, rates)
