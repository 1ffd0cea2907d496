"""A linkage's motion, with the efforts and the reactions that go with it."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Swept
from mechlib.model.arrays import Array, Mask, in_blocks
from mechlib.model.checks import positive
from mechlib.naming import resolve
from mechlib.tolerances import SAME_POSE
from mechlib.workbench.analysis.duty import RIPPLE, Duty, duty_over
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.analysis.poses import Poses

_SAME_ENERGY = 1e-6  # of its greatest size; two poses that count as one can differ so much


class Solution(NamedTuple):
    """What a solver or the integrator found for a linkage."""

    load_case: LoadCase
    sweep: Swept
    friction_forces: Array | None = None
    """Those of a simulation. A stuck joint's do not follow from the motion."""
    duties: Mapping[int, Callable[[float], Duty]] = {}
    """For the drive of a cycle, its duty for a ripple, from poses of its own."""

    def motion(self, efforts: Array | None = None) -> "LinkageMotion":
        """Return it as a user reads it. The efforts are a simulation's, which are given."""
        return LinkageMotion(self, self.sweep.inputs, self.load_case.gravity, efforts)


class LinkageMotion(Poses):
    """N poses of a `Linkage`, in metres, radians and seconds. Unreachable rows hold NaN.

    It is also a `Motion` of ``linkage.mechanism``. Each quantity is computed when first asked for.
    """

    def __init__(
        self, source: Solution, inputs: Array, gravity: Array, effort: Array | None = None
    ) -> None:
        super().__init__((source.load_case.constraints, source.sweep), inputs)
        self._solution, self._load_case, self._applied = source, source.load_case, effort
        self._origin = np.zeros_like(gravity)

    @cached_property
    def effort(self) -> Array:
        """The torque (N·m) or force (N) that each drive supplies, (N, drives).

        It is NaN where the linkage is `locked`. In a sweep, a joint at rest has no friction unless
        it is about to move.
        """
        if self._applied is not None:
            return self._applied
        efforts = self._load_case.kinetics.efforts
        return in_blocks(efforts, *self._states, self._sweep.ratios, self._friction_forces)

    def reaction(self, point: str, link: str) -> Array:
        """Return the force, in N, that the pin at a point exerts on one of its links, (N, 2 or 3).

        It is NaN at a singular pose. Redundant joints share their load as equally stiff pins would.
        So do the two points of a spatial hinge, for the force along it.
        """
        name = resolve("point", point, self._description.points)
        holder = resolve("link", link, self._description.owners[name], f"at {name!r}")
        cut = self._constraints.cut
        places = [cut.keys[key] - self._constraints.drives for key in cut.pin_keys(name, holder)]
        return self._reactions[:, places]

    def load(self, index: int) -> Array:
        """Return the size of ``linkage.loads[index]``: (N, 2 or 3) for a vector, or else (N,).

        For a spring it is the tension, which is negative where it pushes.
        """
        loads = self._load_case.elements
        if index not in loads:
            raise MechanismError(f"index is {index!r}; the loads that have a size are {[*loads]}")
        values = loads[index].value(self.q, self.rates)
        values[~self.reachable] = np.nan
        return values if values.shape[1] > 1 else values[:, 0]

    @cached_property
    def locked(self) -> Mask:
        """Where friction is self-locking, so that no effort can produce the motion, (N,)."""
        failed = np.isnan(self._friction_forces.sum(axis=1))
        if failed.any():
            # The friction is NaN at a singular pose too, but there the reactions are as well.
            states = [each[failed] for each in self._states]
            friction_forces = np.nan_to_num(self._friction_forces[failed])
            reactions = in_blocks(self._load_case.reactions, *states, friction_forces)
            failed[failed] = np.isfinite(reactions).all(axis=1)
        return failed

    @property
    def shaking_force(self) -> Array:
        """The force of the links' inertia on the frame, (N, 2 or 3), in N."""
        return self._load_case.kinetics.shaking(*self._states, self._origin)[0]

    @property
    def shaking_moment(self) -> Array:
        """Their moment on the frame about the origin, (N,) or in space (N, 3), in N·m."""
        return self._load_case.kinetics.shaking(*self._states, self._origin)[1]

    @property
    def energy(self) -> Array:
        """Kinetic energy plus the potential of weight and springs, (N,), in J."""
        return self._load_case.kinetics.energy(self.q, self.rates)

    @property
    def load_power(self) -> Array:
        """The power that goes into working against the forces and torques, (N,), in W.

        The drives' power is this, plus `lost_power`, plus the rate of `energy`.
        """
        return self._powers[:, 0].copy()

    @property
    def lost_power(self) -> Array:
        """The power that friction and dampers turn into heat, (N,), in W."""
        return self._powers[:, 1].copy()

    def duty(self, drive: int = 0, ripple: float = RIPPLE) -> Duty:
        """Return what one drive's motor must supply along a steady sweep, such as `Linkage.cycle`.

        `ripple` is the range of speed that a flywheel may allow, as a share of the mean. A cycle's
        figures converge to 0.1% whatever its samples, and are checked by the balance of energy.
        Those of any other sweep come from its own samples, by the trapezium rule.
        """
        drive = self._description.drive_index(drive)
        inputs, rates = self.inputs[:, drive], self.rates[:, drive]
        speed, steps = np.fmax.reduce(rates), np.diff(inputs)
        is_one_way = len(steps) and ((steps > 0).all() or (steps < 0).all())
        is_steady = speed and math.isclose(speed, np.fmin.reduce(rates))
        if not is_one_way or not is_steady:
            raise MechanismError("duty needs a sweep that goes one way at a steady, non-zero rate")
        ripple = positive("ripple", ripple)
        if drive in self._solution.duties:
            return self._solution.duties[drive](ripple)
        allowed = ripple if self._is_cycle(drive) else None
        return duty_over(inputs, speed, self.effort[:, drive], allowed)

    def _is_cycle(self, drive: int) -> bool:
        """Say whether a rotary drive brings the linkage back to its first pose and energy."""
        first, last = self._constraints.comparable(self.q[[0, -1]])
        is_same_pose = np.abs(last - first).max() < SAME_POSE
        # A spring that winds up on every turn gives no steady cycle.
        energy = self.energy
        is_same_energy = np.ptp(energy[[0, -1]]) <= _SAME_ENERGY * np.fmax.reduce(np.abs(energy))
        return bool(self._constraints.is_angle[drive] and is_same_pose and is_same_energy)

    @property
    def _states(self) -> tuple[Array, Array, Array]:
        return self.q, self.rates, self.accelerations

    @cached_property
    def _friction_forces(self) -> Array:
        if self._solution.friction_forces is not None:
            return self._solution.friction_forces
        width = len(self._constraints.cut.keys) if self._load_case.kinetics.friction else None
        return in_blocks(self._load_case.friction_forces, *self._states, width=width)

    @cached_property
    def _reactions(self) -> Array:
        width = len(self._constraints.cut.keys)
        return in_blocks(
            self._load_case.reactions, *self._states, self._friction_forces, width=width
        )

    @cached_property
    def _powers(self) -> Array:
        return in_blocks(self._load_case.kinetics.powers, self.q, self.rates, self._friction_forces)
