"""The forces in a machine's joints, by virtual work on its cut joints.

Cutting the joints gives the machine J more coordinates, by which they could part, and w in all. The
reactions R are the efforts that hold those at zero. Let F = M q̈ + N + G be the force that the
motion needs on each coordinate, and λ the loops' multipliers. Split the columns of the loops'
Jacobian into A for the free coordinates, on which no effort acts, and B for the joints'. Then

    F_free   =     Aᵀλ    gives λ,
    F_joints = R + Bᵀλ    gives R.

With redundant joints A has more rows than columns, and any λ with Aᵀλ = 0 can be added. That is a
self-stress: the joints press on each other with no load. The answer is then the R of least norm, as
equally stiff pins would have.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mechlib.model.arrays import Array, Indices, solve
from mechlib.model.interface import Measure
from mechlib.model.scaling import Scaled

_SINGULAR_RATIO = 1e9  # a pose is singular if scaled forces of size 1 have reactions this large


@dataclass(frozen=True, eq=False)
class CutJoints:
    """A machine in its w cut coordinates. The J of the joints follow those of its `drives`."""

    scaled: Scaled
    drives: int
    lift: Measure
    """The cut coordinates, from the machine's own."""
    places: Indices
    """Where the machine's own coordinates are among them."""
    forces: Callable[[Array, Array, Array], Array]
    """As `Kinetics.forces`, in the cut coordinates."""
    mass_matrix: Callable[[Array], Array]

    @property
    def joints(self) -> Indices:
        """The places of the J coordinates."""
        return np.arange(self.drives, self.scaled.model.drives)

    def states(self, q: Array, rates: Array, accelerations: Array) -> list[Array]:
        """Return the machine's q, q̇ and q̈ in the cut coordinates."""
        lift = self.lift
        return [lift.value(q), lift.rate(q, rates), lift.acceleration(q, rates, accelerations)]

    def reactions(self, q: Array, forces: Array, held: Sequence[int] | Indices) -> Array:
        """Return R for r sets of forces at each pose, (N, r, J). It is NaN at a singular pose.

        Args:
            q: Poses in the cut coordinates, (N, w).
            forces: F, (N, r, w).
            held: The places, among the machine's own n coordinates, of d that are not free. They
                take whatever effort balances the rest.
        """
        joints, units = self.joints, self.scaled.coordinate_units
        free = np.delete(np.arange(len(units)), [*self.places[list(held)], *joints])
        jacobian = self.scaled.jacobian(q)
        free_block = jacobian[..., free]  # A, (N, m, free)
        joint_block = jacobian[..., joints] / units[joints]  # B, (N, m, J)
        # One more set of forces, of no special pattern, has huge reactions just at a singularity.
        probe = np.broadcast_to(np.cos(np.arange(len(free)) ** 2), (len(q), 1, len(free)))
        on_free = np.concatenate([forces[..., free] * units[free], probe], axis=1)
        on_joints = np.pad(forces[..., joints], [(0, 0), (0, 1), (0, 0)])
        if free_block.shape[1] == len(free):
            multipliers = solve(free_block.mT, on_free.mT).mT
            reactions = on_joints - multipliers @ joint_block
        else:
            reactions = _least_reactions(free_block, joint_block, on_free, on_joints)
        is_regular = np.abs(reactions[:, -1] * units[joints]).max(axis=1) < _SINGULAR_RATIO
        return np.where(is_regular[:, None, None], reactions[:, :-1], np.nan)


def _least_reactions(
    free_block: Array, joint_block: Array, on_free: Array, on_joints: Array
) -> Array:
    """Return the R of least norm, (N, r, J), from A, B, F_free and F_joints.

    With the QR factors A = [Q₁ Q₂] [T; 0], the multipliers are λ = Q₁ T⁻ᵀ F_free + Q₂ z for any z.
    So the columns of BᵀQ₂ span the self-stresses, which are projected out of R.
    """
    rank = free_block.shape[2]
    basis, triangle = np.linalg.qr(free_block, "complete")
    rotated = basis.mT @ joint_block  # Q₁ᵀB above Q₂ᵀB
    multipliers = solve(triangle[:, :rank].mT, on_free.mT).mT  # in the basis Q₁
    reactions = on_joints - multipliers @ rotated[:, :rank]
    self_stresses = np.linalg.qr(rotated[:, rank:].mT).Q
    return reactions - reactions @ self_stresses @ self_stresses.mT
