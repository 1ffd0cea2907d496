"""Where a linkage's points and links are, and how they move, read by their names."""

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion, Singularity, Sweep
from mechlib.linkage.frame import Frame
from mechlib.linkage.sources import FromCoordinates, FromDyads
from mechlib.model.arrays import Array, Complex, Mask
from mechlib.naming import GROUND, resolve


class Poses(Motion):
    """N poses of a `Linkage` with their rates, in metres, radians and seconds.

    A load's function is given these. The accelerations are then unknown, and NaN.
    """

    def __init__(self, source: FromCoordinates | FromDyads, inputs: Array) -> None:
        self._source, self._frame, self._parts = source, source.frame, source.frame.parts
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
        """Return a point's place, (N, 2)."""
        return _pairs(self._point(point, 0))

    def velocity(self, point: str) -> Array:
        """Return a point's velocity, (N, 2)."""
        return _pairs(self._point(point, 1))

    def acceleration(self, point: str) -> Array:
        """Return a point's acceleration, (N, 2)."""
        return _pairs(self._point(point, 2))

    def angle(self, link: str) -> Array:
        """Return the angle of the line from a link's first point to its second, (N,).

        It starts within ±π in the sketch, and counts whole turns from there.
        """
        return self._angle(link, 0)

    def angular_velocity(self, link: str) -> Array:
        """Return a link's angular velocity, (N,)."""
        return self._angle(link, 1)

    def angular_acceleration(self, link: str) -> Array:
        """Return a link's angular acceleration, (N,)."""
        return self._angle(link, 2)

    def transmission_angle(self, point: str) -> Array:
        """Return the angle, from 0 to π, between the two undriven links pinned at a point, (N,).

        Each link counts as the line to its first other joint. At a slider, the slot's normal
        stands for the second link. Force passes best at π/2, and not at all at 0 or π.
        """
        name = resolve("point", point, self._parts.sketch)
        lines = self._parts.transmission_lines(name)
        if lines is None:
            raise MechanismError(
                f"{name!r} has no transmission angle; choose a moving pin between two "
                "undriven links, or a slider"
            )
        first, second = (self._point(end, 0) - self._point(start, 0) for start, end in lines)
        across = 1 if lines[1][0] == name else 1j
        return np.abs(np.angle(first * np.conj(across * second)))

    def _point(self, point: str, order: int) -> Complex:
        return self._source.point(resolve("point", point, self._parts.sketch), order)

    def _angle(self, link: str, order: int) -> Array:
        name = resolve("link", link, self._parts.links)
        if name == GROUND:
            return np.where(
                self.reachable, 0 if order else self._frame.sketched_angle(name), np.nan
            )
        if ("angle", name) not in self._frame.keys:
            raise MechanismError(f"the link {name!r} has one point, and so no angle")
        values = getattr(self, ("q", "rates", "accelerations")[order])
        return values[:, self._frame.keys["angle", name]].copy()


def poses_at(frame: Frame, q: Array, rates: Array) -> Poses:
    """Return the poses for (N, n) coordinates and rates."""
    inputs, unknown = q[:, : len(frame.parts.drives)], np.full_like(q, np.nan)
    sweep = Sweep(q, np.broadcast_to(rates, q.shape), unknown, inputs, (), unknown[..., None])
    return Poses(FromCoordinates(frame, sweep), inputs)


def _pairs(values: Complex) -> Array:
    return np.ascontiguousarray(values).view(float).reshape(-1, 2)
