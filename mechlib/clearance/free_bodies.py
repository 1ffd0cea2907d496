"""A mechanism taken apart into free bodies, with points of the plane as complex numbers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mechlib.clearance.joints import Joint
from mechlib.dynamics.body import Body, spatial_vector
from mechlib.dynamics.inverse import Dynamics
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Complex

_ATTACHED = 1e-7  # of the machine's size; a point that shifts less on a body is fixed to it


class Layout(NamedTuple):
    """The ideal geometry at some poses. The ground is the last body."""

    centres: Complex
    """(N, bodies + 1), as are the angles. The rest are (N, joints)."""
    angles: Array
    points: Complex
    """Each joint's point on its first body."""
    others: Complex
    """Each joint's point on its second body."""
    normals: Complex
    """The unit direction in which a slider or a strut holds; 1 for a pin."""


class FreeBodies:
    """Each body has its own x, y and angle, unless the motors alone prescribe that angle."""

    def __init__(self, dynamics: Dynamics, joints: Sequence[Joint]) -> None:
        self.dynamics, self.mechanism = dynamics, dynamics.mechanism
        self.joints = tuple(joints)
        if not self.joints or not all(isinstance(joint, Joint) for joint in self.joints):
            raise MechanismError(f"joints is {joints!r:.80}; expected a list of at least one Joint")
        if not all(body.is_planar for body in dynamics.bodies):
            raise MechanismError("clearance takes planar bodies; one has a rotation matrix or a z")
        self.first = np.array([self.index(joint.first) for joint in self.joints])
        self.second = np.array([self.index(joint.second) for joint in self.joints])
        self.is_pin = np.array([joint.kind == "pin" for joint in self.joints])
        self.is_strut = np.array([joint.kind == "strut" for joint in self.joints])
        self.is_slider = ~self.is_pin & ~self.is_strut
        self.clearances = np.array([joint.clearance for joint in self.joints])
        passive = self.mechanism.passive
        self.turns_freely = np.array([body.orientation.has(*passive) for body in dynamics.bodies])

    def index(self, body: Body | None) -> int:
        """Return a body's place among the dynamics' bodies. The ground, None, comes last."""
        bodies = [*self.dynamics.bodies, None]
        if body not in bodies:
            raise MechanismError(f"{body!r} is not one of the dynamics' bodies; None is the ground")
        return bodies.index(body)

    def places(self, points: Sequence[Any], q: Array) -> Complex:
        """Evaluate (x, y) expressions: (N, len(points))."""
        rows = [list(spatial_vector("point", point)[:2]) for point in points]
        return self.mechanism.evaluate(rows, q) @ np.array([1, 1j])

    def layout(self, q: Array) -> Layout:
        """Return the ideal geometry at (N, n) poses."""
        bodies = self.dynamics.bodies
        points = self.places([joint.point for joint in self.joints], q)
        others = self.places([joint.other for joint in self.joints], q)
        across = np.ones_like(points)
        across[:, self.is_strut] = (points - others)[:, self.is_strut]
        across[:, self.is_slider] = 1j * others[:, self.is_slider]  # its `other` is a direction
        return Layout(
            self.places([*(body.centre for body in bodies), (0, 0)], q),
            self.mechanism.evaluate([*(body.orientation for body in bodies), 0], q),
            points,
            np.where(self.is_slider, points, others),
            np.exp(1j * np.angle(across)),
        )

    def displacement(self, layout: Layout, body: int, point: Complex) -> Complex:
        """Return how a point of a body moves with the bodies' free coordinates, (N, free).

        The point p of a body with the centre c moves by δx + i δy + i (p − c) δθ.
        """
        count = len(self.turns_freely)
        rows = np.zeros((len(point), count + 1, 3), dtype=complex)
        rows[:, body, :2] = 1, 1j
        rows[:, body, 2] = 1j * (point - layout.centres[:, body])
        free = np.column_stack([np.ones((count, 2), dtype=bool), self.turns_freely])
        return rows[:, :count][:, free]

    def require_attached(self, name: str, layout: Layout, body: int, point: Complex) -> None:
        """Refuse a point that does not keep its place on a body from pose to pose."""
        local = (point - layout.centres[:, body]) * np.exp(-1j * layout.angles[:, body])
        size = np.abs(layout.points - layout.points[:, :1]).max() + np.abs(local).max()
        if np.abs(local - local[0]).max() > _ATTACHED * size:
            owner = "the ground" if body == len(self.turns_freely) else f"bodies[{body}]"
            raise MechanismError(
                f"{name} moves on {owner}; name the body that carries it, and give that body its "
                "orientation even if it has no inertia"
            )
