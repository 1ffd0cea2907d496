"""How large rounding can be in each kind of quantity of a linkage's motion."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.kinetics import Kinetics
from mechlib.kinematics.motion import Motion
from mechlib.workbench.constraints.base import Constraints

_SHARE = 1e-9  # of the terms that cancel in a result
# Beside a change point the accelerations keep fewer digits, and the pin forces fewer still.
_SINGULAR_SHARE = 1e-6
_SINGULAR_PIN_SHARE = 1e-4


class Dimension(Enum):
    TIME = auto()
    ANGLE = auto()
    LENGTH = auto()
    FORCE = auto()
    PIN_FORCE = auto()
    TORQUE = auto()
    """And energy."""


class Noise(NamedTuple):
    """Sizes in SI units, below which a value or a change means nothing."""

    angle: float
    length: float
    rate: float
    """A typical rate of the motion, in 1/s, which gives the noise of speeds and powers."""
    force: float
    torque: float
    pin_force: float

    def of(self, dimension: Dimension) -> float:
        return {
            Dimension.TIME: 0.0,
            Dimension.ANGLE: self.angle,
            Dimension.LENGTH: self.length,
            Dimension.FORCE: self.force,
            Dimension.PIN_FORCE: self.pin_force,
            Dimension.TORQUE: self.torque,
        }[dimension]

    def effort(self, is_rotary: bool) -> float:
        return self.torque if is_rotary else self.force

    @property
    def power(self) -> float:
        return self.torque * self.rate


def noise_in(constraints: Constraints, kinetics: Kinetics, motion: Motion) -> Noise:
    """Take it from the weights, inertial forces and loads, whose sum may cancel to nothing."""
    size, scaled = constraints.size, constraints.scaled
    is_known = np.isfinite(motion.accelerations).all(axis=1)
    if not is_known.any():
        return Noise(_SHARE, _SHARE * size, 0.0, 0.0, 0.0, 0.0)
    q, rates, accelerations = (x[is_known] for x in (motion.q, motion.rates, motion.accelerations))
    rate = np.median(scaled.length(rates) + np.sqrt(scaled.length(accelerations)))
    force = _typical_force(constraints, kinetics, Motion(q, rates, accelerations))
    is_singular = bool(getattr(motion, "singularities", ()))
    share = _SINGULAR_SHARE if is_singular else _SHARE
    pin_share = _SINGULAR_PIN_SHARE if is_singular else _SHARE
    return Noise(
        angle=share,
        length=share * size,
        rate=float(rate),
        force=share * force,
        torque=share * force * size,
        pin_force=pin_share * force,
    )


def _typical_force(constraints: Constraints, kinetics: Kinetics, motion: Motion) -> float:
    """Return the sum of the sizes of all the forces, in N. A torque acts at the linkage's size."""
    q, rates, size = motion.q, motion.rates, constraints.size
    pulls = np.abs(kinetics.vectors.acceleration(q, rates, motion.accelerations))
    pulls = np.median(pulls, axis=0).reshape(len(kinetics.masses), -1).max(axis=1)
    # A centre's mass times its acceleration is a force. For an axis it is a torque.
    force = kinetics.moments.diagonal() * pulls @ np.where(kinetics.masses > 0, 1, 1 / size)
    force += kinetics.masses.sum() * np.linalg.norm(kinetics.gravity)
    for load in kinetics.loads:
        generalised = load.measure.pull(q, load.force(q, rates))
        force += np.nan_to_num(np.abs(generalised) * constraints.units / size).max()
    return float(force)
