"""Where a linkage's points and links are, and how they move, read by their names."""

from math import comb

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion, Singularity, Sweep
from mechlib.model.arrays import Array, Mask
from mechlib.naming import GROUND, resolve
from mechlib.workbench.analysis.sources import FromCoordinates, FromDyads
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import Linear
from mechlib.workbench.constraints.planar import PlanarConstraints
from mechlib.workbench.constraints.spatial import SpatialConstraints


class Poses(Motion):
    """N poses of a `Linkage` with their rates, in metres, radians and seconds.

    A load's function is given these. The accelerations are then unknown, and NaN.
    """

    def __init__(self, source: FromCoordinates | FromDyads, inputs: Array) -> None:
        self._source, self._constraints, self._parts = (
            source,
            source.constraints,
            source.constraints.parts,
        )
        self.inputs = inputs
        """The drives' angles and lengths, (N, drives)."""

    def __len__(self) -> int:
        return len(self.inputs)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.reachable.sum()} of {len(self)} poses reachable>"

    @property
    def q(self) -> Array:
        return self._source.q

    @property
    def rates(self) -> Array:
        return self._source.sweep.rates

    @property
    def accelerations(self) -> Array:
        return self._source.sweep.accelerations

    @property
    def reachable(self) -> Mask:
        """Which rows have a pose, (N,)."""
        return self._source.reachable

    @property
    def singularities(self) -> tuple[Singularity, ...]:
        """The limits and change points that a sweep met. Other motions list none."""
        return self._source.singularities

    def position(self, point: str) -> Array:
        """Return a point's place, (N, 2), or (N, 3) in space."""
        return self._point(point, 0)

    def velocity(self, point: str) -> Array:
        """Return a point's velocity, in the same shape."""
        return self._point(point, 1)

    def acceleration(self, point: str) -> Array:
        """Return a point's acceleration, in the same shape."""
        return self._point(point, 2)

    def angle(self, link: str, relative_to: str = GROUND) -> Array:
        """Return the angle of the line from a link's first point to its second, (N,).

        It starts within ±π in the sketch, and counts whole turns from there. In space it is the
        turn about the link's hinge with the ground, or with `relative_to`, as for a drive.
        """
        base = resolve("link", relative_to, self._parts.links)
        if isinstance(self._constraints, PlanarConstraints):
            return self._angle(link, 0) - (0 if base == GROUND else self._angle(base, 0))
        return self.q @ self._constraints.turn(self._link(link), base)[1 : 1 + self.q.shape[1]]

    def angular_velocity(self, link: str) -> Array:
        """Return a link's angular velocity: (N,), or (N, 3) in space, where a rod does not spin."""
        return self._angle(link, 1)

    def angular_acceleration(self, link: str) -> Array:
        """Return a link's angular acceleration, in the same shape."""
        return self._angle(link, 2)

    def rotation(self, link: str) -> Array:
        """Return the matrices that turn a spatial link from the sketch, (N, 3, 3).

        So ``rotation(link) @ v`` is a direction that was sketched as v. A rod turns the short way.
        """
        if not isinstance(self._constraints, SpatialConstraints):
            raise MechanismError("rotation is only for spatial linkages; use angle")
        name = self._link(link)
        axes, sketched = self._axes(name, 0)[0], self._constraints.skeleton.rotations[name]
        if axes.shape[1] == 3:
            return axes.mT @ sketched.T
        # Two reflections make a rotation.
        halfway = sketched[:, 0] + axes[:, 0]
        first, second = (
            np.eye(3)
            - 2 * normal[..., None] * normal[..., None, :] / (normal**2).sum(-1)[..., None, None]
            for normal in (sketched[:, 0], halfway)
        )
        return second @ first

    def orientation(self, link: str) -> Array:
        """Return that `rotation` as turns about the fixed x, then y, then z axis, (N, 3).

        For a car with x ahead and z up, a left wheel's camber is minus the first, and its toe-in
        minus the last.
        """
        matrix = self.rotation(link)
        roll, yaw = (
            np.arctan2(matrix[:, i, j], matrix[:, k, k]) for i, j, k in [(2, 1, 2), (1, 0, 0)]
        )
        return np.column_stack([roll, np.arcsin(np.clip(-matrix[:, 2, 0], -1, 1)), yaw])

    def transmission_angle(self, point: str) -> Array:
        """Return the angle, from 0 to π, between the two undriven links pinned at a point, (N,).

        At a dyad's middle joint, each link counts as the line to the dyad's outer joint on it, and
        a slider as its slot's normal. Force passes best at π/2, and not at all at 0 or π.

        At any other pin, each link must have just one line: to its fixed pivot, or to its one other
        joint. That angle is no transmission angle of the drive, and no finding counts it.
        """
        self._parts.require_planar("the transmission angle")
        name = resolve("point", point, self._parts.sketch)
        if not (lines := self._constraints.angle_lines.get(name)):
            choices = ", ".join(self._constraints.dyads) or "this linkage has none"
            raise MechanismError(
                f"{name!r} has no transmission angle; choose the middle joint of two undriven "
                f"links, or of one and a slider: {choices}"
            )
        first, second = (
            (self.position(end) - self.position(start)) @ [1, 1j] for start, end in lines[:2]
        )
        return np.abs(np.angle(first * np.conj(1j * second if lines.is_slot else second)))

    def _point(self, point: str, order: int) -> Array:
        return self._source.point(resolve("point", point, self._parts.sketch), order)

    def _link(self, link: str) -> str:
        name = resolve("link", link, self._parts.links)
        if name != GROUND and len(self._parts.links[name].points) == 1:
            raise MechanismError(f"the link {name!r} has one point, and so no angle")
        return name

    def _angle(self, link: str, order: int) -> Array:
        name, constraints = self._link(link), self._constraints
        if not isinstance(constraints, PlanarConstraints):
            axes = self._axes(name, order)
            return np.cross(axes[0], axes[order]).sum(axis=1) / min(axes[0].shape[1], 2)
        if name == GROUND:
            return np.where(
                self.reachable, 0 if order else constraints.sketched_angle(name), np.nan
            )
        values = getattr(self, ("q", "rates", "accelerations")[order])
        return values[:, constraints.keys["angle", name]].copy()

    def _axes(self, link: str, order: int) -> list[Array]:
        """Return a spatial link's axes and their derivatives: (N, 3, 3), or a rod's (N, 1, 3)."""
        assert isinstance(self._constraints, SpatialConstraints)
        measure = Linear(np.vstack(list(self._constraints.axes(link))))
        states = [getattr(self, name) for name in ("q", "rates", "accelerations")[: order + 1]]
        readers = (measure.value, measure.rate, measure.acceleration)[: order + 1]
        axes = [
            read(*states[: i + 1]).reshape(len(self), len(measure.matrix) // 3, 3)
            for i, read in enumerate(readers)
        ]
        if axes[0].shape[1] != 2:
            return axes
        # A flat link's third axis is the cross product of its two; Leibniz's rule gives its rates.
        thirds = [
            sum(comb(n, k) * np.cross(axes[k][:, :1], axes[n - k][:, 1:]) for k in range(n + 1))
            for n in range(order + 1)
        ]
        return [np.concatenate(pair, axis=1) for pair in zip(axes, thirds, strict=True)]


def poses_at(constraints: Constraints, q: Array, rates: Array) -> Poses:
    """Return the poses for (N, n) coordinates and rates."""
    inputs, unknown = q[:, : len(constraints.parts.drives)], np.full_like(q, np.nan)
    sweep = Sweep(q, np.broadcast_to(rates, q.shape), unknown, inputs, (), unknown[..., None])
    return Poses(FromCoordinates(constraints, sweep), inputs)
