"""Where a linkage's points and links are, and how they move, read by their names."""

from math import comb

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion, Singularity, Sweep, Swept
from mechlib.model.arrays import Array, Mask, in_blocks
from mechlib.naming import GROUND, resolve
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.closed_forms import DyadSweep
from mechlib.workbench.constraints.polynomials import Linear
from mechlib.workbench.constraints.spatial import SpatialConstraints

_STATES = ("q", "rates", "accelerations")


class Poses(Motion):
    """N poses of a `Linkage` with their rates, in metres, radians and seconds.

    A load's function is given these. The accelerations are then unknown, and NaN.
    """

    def __init__(self, source: tuple[Constraints, Swept], inputs: Array) -> None:
        self._constraints, self._sweep = source
        self._description = self._constraints.description
        self._points: dict[int, dict[str, Array]] = {}
        self.inputs = inputs
        """The drives' angles and lengths, (N, drives)."""

    def __len__(self) -> int:
        return len(self.inputs)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.reachable.sum()} of {len(self)} poses reachable>"

    @property
    def q(self) -> Array:
        return self._sweep.q

    @property
    def rates(self) -> Array:
        return self._sweep.rates

    @property
    def accelerations(self) -> Array:
        return self._sweep.accelerations

    @property
    def reachable(self) -> Mask:
        """Which rows have a pose, (N,)."""
        return self._sweep.reachable

    @property
    def singularities(self) -> tuple[Singularity, ...]:
        """The limits and change points that a sweep met. Other motions list none."""
        return self._sweep.singularities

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
        base = resolve("link", relative_to, self._description.links)
        if not self._description.is_spatial:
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
        if not self._description.is_spatial:
            raise MechanismError("rotation is only for spatial linkages; use angle")
        name = self._link(link)
        axes, sketched = self._axes(name, 0)[0], self._description.hinges.rotations[name]
        if axes.shape[1] == 3:
            return axes.mT @ sketched.T
        # Two reflections make a rotation.
        return _reflection(sketched[:, 0] + axes[:, 0]) @ _reflection(sketched[:, 0])

    def orientation(self, link: str) -> Array:
        """Return that `rotation` as turns about the fixed x, then y, then z axis, (N, 3).

        For a car with x ahead and z up, a left wheel's camber is minus the first, and its toe-in
        minus the last.
        """
        matrix = self.rotation(link)  # SciPy's `Rotation` refuses the rows that are NaN
        roll = np.arctan2(matrix[:, 2, 1], matrix[:, 2, 2])
        pitch = np.arcsin(np.clip(-matrix[:, 2, 0], -1, 1))
        yaw = np.arctan2(matrix[:, 1, 0], matrix[:, 0, 0])
        return np.column_stack([roll, pitch, yaw])

    def transmission_angle(self, point: str) -> Array:
        """Return the angle, from 0 to π, between the two undriven links pinned at a point, (N,).

        At a dyad's middle joint, each link counts as the line to the dyad's outer joint on it, and
        a slider as its slot's normal. Force passes best at π/2, and not at all at 0 or π.

        At any other pin, each link must have just one line: to its fixed pivot, or to its one other
        joint. That angle is no transmission angle of the drive, and no finding counts it.
        """
        self._description.require_planar("the transmission angle")
        name = resolve("point", point, self._description.points)
        lines = self._constraints.angle_lines.get(name)
        if not lines:
            choices = ", ".join(self._constraints.dyads) or "this linkage has none"
            raise MechanismError(
                f"{name!r} has no transmission angle; choose the middle joint of two undriven "
                f"links, or of one and a slider: {choices}"
            )
        first, second = (
            (self.position(end) - self.position(start)) @ [1, 1j]
            for start, end in (lines.first, lines.second)
        )
        return np.abs(np.angle(first * np.conj(1j * second if lines.is_slot else second)))

    def _states_to(self, order: int) -> list[Array]:
        """Return q and its derivatives up to this order, so that no higher one is computed."""
        return [getattr(self, name) for name in _STATES[: order + 1]]

    def _point(self, point: str, order: int) -> Array:
        """Return a point's place, or its derivative of this order, as a new array."""
        name = resolve("point", point, self._description.points)
        if isinstance(self._sweep, DyadSweep):
            return self._sweep.point(name, order)
        if order not in self._points:
            points, names = self._constraints.points, self._constraints.places
            read = (points.value, points.rate, points.acceleration)[order]
            values = np.split(in_blocks(read, *self._states_to(order)), len(names), axis=1)
            self._points[order] = dict(zip(names, values, strict=True))
        return self._points[order][name].copy()

    def _link(self, link: str) -> str:
        name = resolve("link", link, self._description.links)
        if self._description.is_point_mass(name):
            raise MechanismError(f"the link {name!r} has one point, and so no angle")
        return name

    def _angle(self, link: str, order: int) -> Array:
        name = self._link(link)
        if self._description.is_spatial:
            # ω = ½ Σ e × ė for three axes, and e × ė for a rod's one; likewise for ω̇ with ë.
            axes = self._axes(name, order)
            return np.cross(axes[0], axes[order]).sum(axis=1) / min(axes[0].shape[1], 2)
        if name == GROUND:
            return np.where(self.reachable, 0 if order else self._description.angle(name), np.nan)
        return getattr(self, _STATES[order])[:, self._constraints.keys["angle", name]].copy()

    def _axes(self, link: str, order: int) -> list[Array]:
        """Return a spatial link's axes and their derivatives: (N, 3, 3), or a rod's (N, 1, 3)."""
        assert isinstance(self._constraints, SpatialConstraints)
        measure = Linear(np.vstack(list(self._constraints.axes(link))))
        readers = (measure.value, measure.rate, measure.acceleration)[: order + 1]
        shape = len(self), len(measure.matrix) // 3, 3
        axes = [read(*self._states_to(i)).reshape(shape) for i, read in enumerate(readers)]
        if shape[1] != 2:
            return axes
        # A flat link's third axis is the cross product of its two; Leibniz's rule gives its rates.
        thirds = [
            sum(comb(n, k) * np.cross(axes[k][:, :1], axes[n - k][:, 1:]) for k in range(n + 1))
            for n in range(order + 1)
        ]
        return [np.concatenate(pair, axis=1) for pair in zip(axes, thirds, strict=True)]


def poses_at(constraints: Constraints, q: Array, rates: Array) -> Poses:
    """Return the poses for (N, n) coordinates and rates."""
    inputs, unknown = q[:, : len(constraints.description.drives)], np.full_like(q, np.nan)
    sweep = Sweep(q, np.broadcast_to(rates, q.shape), unknown, inputs, (), unknown[..., None])
    return Poses((constraints, sweep), inputs)


def _reflection(normals: Array) -> Array:
    """Return I − 2 n nᵀ / |n|² for (..., 3) normals."""
    squares = (normals**2).sum(axis=-1)[..., None, None]
    return np.eye(3) - 2 * normals[..., None] * normals[..., None, :] / squares
