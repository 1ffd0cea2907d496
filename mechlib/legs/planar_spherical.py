"""A five-freedom robot whose platform turns about a point that moves in a plane."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.legs.two_link import Leg, planar_leg, spherical_leg, static_effort
from mechlib.model.arrays import Array
from mechlib.model.checks import finite_array, samples, vector


@dataclass(frozen=True, eq=False)
class RobotState:
    """A `PlanarSphericalRobot` at N poses. Whatever is out of reach holds NaN.

    The rates obey jx · (ω, Ṗ) = jq · (motor rates), with ω the platform's angular velocity.
    """

    upper: Leg
    """The three spherical legs, (N, 3)."""
    lower: Leg
    """The four planar legs, (N, 4)."""
    joints: Array
    """For each planar leg its base, its elbow and its tip, (N, 4, 3, 2), in m."""
    axes: Array
    """For each spherical leg the unit vectors of its middle and its last joint, (N, 3, 2, 3)."""
    motors: Array
    """The four base angles and the fourth leg's elbow angle, (N, 5), in rad."""
    coupling: Array
    """The sine of the angle from link c to link b in the first three legs, (N, 3). Where one is
    zero, that leg cannot turn its link c, which is a type II singularity."""
    jx: Array
    """(N, 5, 5)."""
    jq: Array
    """(N, 5, 5)."""

    @property
    def transmission(self) -> Array:
        """The least absolute sine among the seven elbows and the three couplings, (N,)."""
        sines = [np.sin(self.upper.second), np.sin(self.lower.second), self.coupling]
        return np.abs(np.hstack(sines)).min(axis=1)

    def efforts(self, load: ArrayLike) -> Array:
        """Return the motor torques, (N, 5), that exert (Mx, My, Mz, Fx, Fy) in N·m and N."""
        return static_effort(self.jx, self.jq, vector("load", load, 5))

    def peak_efforts(self, load: ArrayLike) -> Array:
        """Return each motor's largest torque, (N, 5), over all signs of the load's components."""
        each = static_effort(self.jx[:, None], self.jq[:, None], np.diag(vector("load", load, 5)))
        return np.abs(each).sum(axis=1)


@dataclass(frozen=True, eq=False)
class PlanarSphericalRobot:
    """The architecture of Yavuz (2017), for any dimensions.

    Three legs each have planar links a and b, and a link c that reaches under the point P and
    carries a spherical leg. A fourth leg, with two motors, places P.

    Args:
        arcs: (α₁, α₂, β): the two spherical links, and the platform joints' angle from its z
            axis, in rad. Those joints stand at 0°, 90° and 180° about that axis.
        legs: For each of the three legs (a, b, c, base x, base y), in m.
        arm: For the fourth leg (a, b, base x, base y), in m.
        offsets: The angle of each link c, seen from P, ahead of its spherical link, in rad.
        elbows: The mode of each planar leg, as for `planar_leg`.
        wrists: The mode of each spherical leg, as for `spherical_leg`.
    """

    arcs: ArrayLike
    legs: ArrayLike
    arm: ArrayLike
    offsets: ArrayLike = 0.0
    elbows: ArrayLike = 1
    wrists: ArrayLike = 1

    def solve(self, poses: ArrayLike) -> RobotState:
        """Solve the inverse kinematics at (N, 5) poses (δ₁, δ₂, δ₃, Px, Py), in rad and m.

        The platform's orientation is Rz(δ₃)·Ry(δ₂)·Rx(δ₁).
        """
        pose = samples("poses", poses, 5)
        alpha1, alpha2, beta = vector("arcs", self.arcs, 3)
        legs, arm = finite_array("legs", self.legs), vector("arm", self.arm, 4)
        if legs.shape != (3, 5) or (legs[:, 2] <= 0).any():
            raise MechanismError(f"legs is {legs.tolist()}; expected 3 rows (a, b, c > 0, x, y)")

        # The platform's orientation alone fixes the spherical legs.
        at_rest = np.sin(beta) * np.array([[0, -1, 0], [1, 0, 0], [0, 1, 0]]) + [0, 0, np.cos(beta)]
        rotation = scipy.spatial.transform.Rotation.from_euler("xyz", pose[:, :3]).as_matrix()
        last = at_rest @ rotation.mT
        wrists = vector("wrists", self.wrists, 3, broadcast=True)
        upper = spherical_leg(last, alpha1, alpha2, wrists)
        middle = np.sin(alpha1) * np.stack(
            [np.sin(upper.first), -np.cos(upper.first), 0 * upper.first], axis=-1
        )
        middle[..., 2] += np.cos(alpha1)

        # Each link c turns with its spherical leg, and so places the tip of its planar leg.
        turned = upper.first + vector("offsets", self.offsets, 3, broadcast=True)
        c = legs[:, 2:3] * np.stack([np.cos(turned), np.sin(turned)], axis=-1)
        tips = pose[:, None, 3:] + np.pad(c, [(0, 0), (0, 1), (0, 0)])
        sizes = np.vstack([legs[:, :2], arm[:2]])
        bases = np.vstack([legs[:, 3:], arm[2:]])
        elbows = vector("elbows", self.elbows, 4, broadcast=True)
        lower = planar_leg(tips - bases, sizes[:, 0], sizes[:, 1], elbows)
        b = lower.row
        lever = c[..., 0] * b[:, :3, 1] - c[..., 1] * b[:, :3, 0]  # c × b

        jx, jq = _jacobians(upper, lower, lever, tips[:, 3] - bases[3])
        return RobotState(
            upper=upper,
            lower=lower,
            joints=np.stack([np.broadcast_to(bases, tips.shape), tips - b, tips], axis=2),
            axes=np.stack([middle, last], axis=2),
            motors=np.column_stack([lower.first, lower.second[:, 3]]),
            coupling=lever / (legs[:, 1] * legs[:, 2]),
            jx=jx,
            jq=jq,
        )


def _jacobians(upper: Leg, lower: Leg, lever: Array, reach: Array) -> tuple[Array, Array]:
    """Return Jx and Jq, each (N, 5, 5), from c × b, (N, 3), and the fourth leg's a + b, (N, 2).

    In each of the first three legs, link c turns at some rate ψ̇, and the motor at θ̇. The spherical
    part has row · ω = gain ψ̇, and the planar part b · Ṗ + (c × b) ψ̇ = (a × b) θ̇. Eliminating ψ̇,

        (c × b) row · ω + gain b · Ṗ = gain (a × b) θ̇.

    The fourth leg is a serial arm, with Ṗ = ẑ × ((a + b) θ̇₁ + b θ̇₂).
    """
    b = lower.row
    jx, jq = np.zeros((2, len(lever), 5, 5))
    jx[:, :3, :3] = lever[..., None] * upper.row
    jx[:, :3, 3:] = upper.gain[..., None] * b[:, :3]
    jq[:, range(3), range(3)] = upper.gain * lower.gain[:, :3]
    arms = np.stack([reach, b[:, 3]], axis=-1)
    jx[:, 3:, 3:] = np.eye(2)
    jq[:, 3, 3:] = -arms[:, 1]
    jq[:, 4, 3:] = arms[:, 0]
    return jx, jq
