"""A linkage's motion, read by the names of its points and links."""

from functools import cached_property

import numpy as np

from mechlib.dynamics.kinetics import Kinetics
from mechlib.errors import MechanismError
from mechlib.kinematics.chart import Chart
from mechlib.kinematics.motion import Motion, Singularity
from mechlib.linkage.sources import FromCoordinates, FromDyads
from mechlib.model.arrays import Array, Complex, Mask, in_blocks
from mechlib.naming import GROUND, resolve

_SINGULAR_RATIO = 1e9


class LinkageMotion(Motion):
    """N poses of a `Linkage`, in metres, radians and seconds. Unreachable rows hold NaN.

    It is also a `Motion` of ``linkage.mechanism``. Each quantity is computed when first asked for.
    """

    def __init__(
        self,
        source: FromCoordinates | FromDyads,
        inputs: Array,
        gravity: Array,
        effort: Array | None = None,
    ) -> None:
        self._source, self._frame, self._parts = source, source.frame, source.frame.parts
        self._gravity, self._applied = gravity, effort
        self.inputs = inputs
        """The drives' angles and lengths, (N, drives)."""

    def __len__(self) -> int:
        return len(self.inputs)

    def __repr__(self) -> str:
        return f"<LinkageMotion: {self.reachable.sum()} of {len(self)} poses reachable>"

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

    @cached_property
    def effort(self) -> Array:
        """The torque (N·m) or force (N) that each drive supplies, (N, drives)."""
        if self._applied is not None:
            return self._applied
        return in_blocks(self._kinetics.efforts, *self._states, self._source.sweep.ratios)

    def reaction(self, point: str, link: str) -> Array:
        """Return the force, in N, that the pin at a point exerts on one of its links, (N, 2).

        It is NaN at a singular pose. Redundant joints share their load as equally stiff pins would.
        """
        name = resolve("point", point, self._parts.sketch)
        pin = name, resolve("link", link, self._parts.owners[name], f"at {name!r}")
        return self._joint_efforts[:, [self._frame.opened.keys[axis, pin] for axis in "xy"]]

    @property
    def shaking_force(self) -> Array:
        """The force of the links' inertia on the frame, (N, 2), in N."""
        return self._kinetics.shaking(*self._states, np.zeros(2))[0]

    @property
    def shaking_moment(self) -> Array:
        """Their moment on the frame about the origin, (N,), in N·m."""
        return self._kinetics.shaking(*self._states, np.zeros(2))[1]

    @property
    def energy(self) -> Array:
        """Kinetic plus potential energy, (N,), in J."""
        return self._kinetics.energy(self.q, self.rates)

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

    @property
    def _states(self) -> tuple[Array, Array, Array]:
        return self.q, self.rates, self.accelerations

    @cached_property
    def _kinetics(self) -> Kinetics:
        return self._frame.kinetics(self._gravity)

    @cached_property
    def _joint_efforts(self) -> Array:
        """The efforts of the opened frame's drives, which keep its joints together."""
        opened, drives = self._frame.opened, self._frame.drives
        kinetics, chart = opened.kinetics(self._gravity), Chart(opened.scaled, range(opened.drives))

        def efforts(q: Array, rates: Array, accelerations: Array) -> Array:
            ratios = chart.slope(q)
            if opened.is_redundant:
                # Some ways of parting the joints would only strain the links. Taking them out of
                # the virtual moves leaves the least efforts, as equally stiff pins would have.
                gaps = opened.closure.linearised(q)[1] @ ratios
                strains = np.linalg.svd(np.nan_to_num(gaps[..., drives:]), full_matrices=False)[2]
                strains = strains[:, : gaps.shape[1] - len(chart.free)]
                ratios[..., drives:] -= ratios[..., drives:] @ strains.mT @ strains
            sizes = np.abs(ratios[:, chart.free, drives:]).max(axis=2) / chart.units[chart.free]
            ratios[~(sizes.max(axis=1) * opened.size < _SINGULAR_RATIO)] = np.nan
            return kinetics.efforts(q, rates, accelerations, ratios)

        joints = [drives] * (opened.drives - drives)
        return in_blocks(efforts, *(np.insert(each, joints, 0, axis=1) for each in self._states))


def _pairs(values: Complex) -> Array:
    return np.ascontiguousarray(values).view(float).reshape(-1, 2)
