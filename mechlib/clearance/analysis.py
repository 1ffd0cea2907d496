"""`Clearance`: how far play in the joints can move a point.

The bodies are taken apart, and get small displacements δx of their own. A joint holds its two
bodies along one normal, or along two for a pin, except for its offset oⱼ. That gives one linear
equation for each normal, and the point follows its body:

    A δx = Σ Nⱼ oⱼ,    δp = P δx = Σ Sⱼ oⱼ,    so that Sⱼ = P A⁺ Nⱼ.

The sensitivities Sⱼ give both the worst case and the covariance.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.clearance.contact import ContactLaw, ContactModel, Rattle
from mechlib.clearance.free_bodies import FreeBodies, Layout
from mechlib.clearance.joints import Joint
from mechlib.dynamics.body import Body
from mechlib.dynamics.inverse import Dynamics
from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.motion import Motion, motion_arrays
from mechlib.model.arrays import Array, Complex
from mechlib.model.checks import finite_array, increasing, not_negative, positive, show
from mechlib.model.scaling import closed_pose
from mechlib.tolerances import TINY

_DIRECTIONS = 65  # tried in each round of the search for the worst one
_ROUNDS = 4  # each is 32 times finer, so the last finds the worst case to about 1e-12 of itself
_LOOSE = 1e-10  # a smaller singular value of A, with columns of length 1, leaves a body free
_NUDGE = 2e-5  # scaled; this move shows a point that slides on its body, and barely opens the loops


class Clearance:
    """The error that play in the joints allows at one point of a planar mechanism.

    The motors are ideal: a body whose orientation holds no passive coordinate keeps its angle.
    Bounds are of first order in the play, and so fail close to a type II singularity. With
    redundant joints they are upper bounds.

    Args:
        dynamics: One `Body` for each link, with its orientation. Masses matter only to `simulate`.
        joints: Every joint of the mechanism, with or without play.
        body: The body that carries the point.
        point: The point, (x, y), in the coordinates and parameters.
    """

    def __init__(
        self, dynamics: Dynamics, joints: Sequence[Joint], body: Body, point: Sequence[Any]
    ) -> None:
        self._free = FreeBodies(dynamics, joints)
        self._body = self._free.index(body)
        self._point = point

    def sensitivity(self, q: ArrayLike) -> Array:
        """Return the point's shift per offset of each joint: (..., n) → (..., joints, 2, 2).

        An offset is the first body's point minus the second's. NaN poses give NaN.
        """
        free = self._free
        given = free.mechanism.as_poses(q)
        poses = given.reshape(-1, given.shape[-1])
        result = np.full((len(poses), len(free.joints), 2, 2), np.nan)
        known = np.isfinite(poses).all(axis=1)
        if known.any():
            result[known] = self._sensitivity(poses[known])
        return result.reshape(*given.shape[:-1], *result.shape[1:])

    def worst_case(self, q: ArrayLike, direction: ArrayLike | None = None) -> Array:
        """Return the largest possible error, in m, at (..., n) poses.

        It is the maximum over unit vectors n of Σ cⱼ ‖Sⱼᵀn‖, with S the `sensitivity`. Give a
        `direction`, (x, y), for the largest error along that alone.
        """
        shifts = self.sensitivity(q) * self._free.clearances[:, None, None]
        rows = shifts[..., 0, :] + 1j * shifts[..., 1, :]

        def reach(angles: Array) -> Array:
            """Return Σ cⱼ ‖Sⱼᵀn‖ for the n at each of the (..., a) angles."""
            along = (rows[..., None] * np.exp(-1j * angles)[..., None, None, :]).real
            return np.linalg.norm(along, axis=-2).sum(axis=-2)

        if direction is not None:
            heading = finite_array("direction", direction)
            if heading.shape != (2,) or not heading.any():
                raise MechanismError(f"direction is {show(heading)}; expected a non-zero (x, y)")
            return reach(np.arctan2(heading[1:], heading[:1]))[..., 0]
        # A grid that closes in on its best angle. SciPy's searches take one pose at a time.
        best = np.zeros((*rows.shape[:-2], 1))
        spread = np.linspace(-np.pi / 2, np.pi / 2, _DIRECTIONS)
        for _ in range(_ROUNDS):
            values = reach(best + spread)
            best = best + spread[values.argmax(axis=-1)][..., None]
            spread = spread / (_DIRECTIONS // 2)
        return values.max(axis=-1)

    def covariance(self, q: ArrayLike, *, touching: bool = False) -> Array:
        """Return the error's covariance in m²: (..., n) → (..., 2, 2).

        The joints are independent. Each is anywhere within its play with equal chance, or, if
        `touching`, anywhere on its boundary. The root of the trace is the RMS error.
        """
        # The variance of an offset along one normal, over the square of the clearance.
        if touching:
            shares = np.where(self._free.is_pin, 1 / 2, 1)  # on a circle, or at either end
        else:
            shares = np.where(self._free.is_pin, 1 / 4, 1 / 3)  # in a disc, or on a segment
        shifts = self.sensitivity(q)
        variances = (shares * self._free.clearances**2)[:, None, None]
        return (variances * shifts @ shifts.mT).sum(axis=-3)

    def simulate(
        self,
        times: ArrayLike,
        motion: Motion,
        *,
        stiffness: float,
        damping: float,
        drag: float = 0.0,
        tolerance: float = 1e-5,
    ) -> Rattle:
        """Integrate the bodies' motion in their play, while the motors follow an ideal motion.

        Every joint starts centred. In contact it pushes back with a spring and a damper, and
        never pulls. A `Linkage`'s loads and friction act as they would in the ideal motion, and
        contacts have no other friction.

        Args:
            times: The times of the motion's samples, (N,), in s. The motors are interpolated
                between them, so give a few hundred for each stroke.
            motion: The ideal motion.
            stiffness: Of a contact, in N/m.
            damping: Of a contact, in N·s/m.
            drag: Resistance to all motion within the play, as of an oil film, in N·s/m.
            tolerance: The integrator's error per step, as a fraction of the largest clearance.
        """
        instants = increasing("times", times)
        q = finite_array("motion", motion_arrays(self._free.mechanism.model, motion))[0]
        if len(instants) != len(q) or len(q) < 2:
            raise MechanismError(
                f"got {len(instants)} times for {len(q)} samples; give one each, and at least 2"
            )
        law = ContactLaw(
            damping=not_negative("damping", damping),
            drag=not_negative("drag", drag),
            stiffness=positive("stiffness", stiffness),
        )
        self._sensitivity(q[:1])  # refuses joints that do not hold the bodies
        point = self._free.places([self._point], q)[:, 0]
        model = ContactModel(self._free, instants, motion, law)
        return model.integrate(self._body, point, positive("tolerance", tolerance))

    def _sensitivity(self, q: Array) -> Array:
        """Return each Sⱼ at (N, n) finite poses, (N, joints, 2, 2)."""
        free = self._free
        self._require_consistent(q[0])
        layout = free.layout(q)
        matrix, normals = _joint_equations(free, layout)
        units = 1 / np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), TINY)
        values = np.linalg.svd(matrix * units, compute_uv=False)
        loose = (values > _LOOSE).sum(axis=1) < matrix.shape[2]
        if loose.any():
            raise SingularPoseError(
                f"at q = {show(q[loose][0])} the joints do not hold every body: a joint is "
                "missing, or the pose is a type II singularity, where the error has no such bound"
            )
        point = free.displacement(layout, self._body, free.places([self._point], q)[:, 0])
        per_row = (point[:, None] * units) @ np.linalg.pinv(matrix * units)  # P A⁺
        shifts = np.stack([per_row @ normals.real, per_row @ normals.imag], axis=-1)[:, 0]
        return np.stack([shifts.real, shifts.imag], axis=-2)

    def _require_consistent(self, q: Array) -> None:
        """Move the mechanism a little, and check that every point stays on its body."""
        free = self._free
        pose, scaled = closed_pose(free.mechanism.model, q, "q")
        tangents = np.linalg.svd(scaled.jacobian(pose))[2][len(free.mechanism.passive) :]
        poses = np.vstack([pose, pose + _NUDGE * tangents * scaled.coordinate_units])
        layout = free.layout(poses)
        free.require_attached("point", layout, self._body, free.places([self._point], poses)[:, 0])
        for index, joint in enumerate(free.joints):
            name = f"the point of joints[{index}]"
            free.require_attached(name, layout, free.first[index], layout.points[:, index])
            if joint.kind != "slider":
                free.require_attached(name, layout, free.second[index], layout.others[:, index])


def _joint_equations(free: FreeBodies, layout: Layout) -> tuple[Array, Complex]:
    """Return A, (N, rows, free coordinates), and the Nⱼ side by side, (N, rows, joints)."""
    rows, normals = [], []
    for joint in range(len(free.joints)):
        offset = free.displacement(layout, free.first[joint], layout.points[:, joint])
        offset -= free.displacement(layout, free.second[joint], layout.others[:, joint])
        directions = [layout.normals[:, joint]]
        if free.is_pin[joint]:
            directions.append(1j * layout.normals[:, joint])
        for normal in directions:
            rows.append((offset / normal[:, None]).real)
            placed = np.zeros_like(layout.normals)
            placed[:, joint] = normal
            normals.append(placed)
    return np.stack(rows, axis=1), np.stack(normals, axis=1)
