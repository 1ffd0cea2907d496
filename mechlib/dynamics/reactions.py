"""The forces in a machine's joints, by virtual work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mechlib.model.arrays import Array, Indices, solve
from mechlib.model.interface import Measure
from mechlib.model.scaling import Scaled

_SINGULAR_RATIO = 1e9


@dataclass(frozen=True, eq=False)
class CutJoints:
    """A machine with J further coordinates, by which its joints could part.

    They follow its `drives`, and stay at zero. The efforts that hold them there are the reactions.
    """

    scaled: Scaled
    drives: int
    lift: Measure
    """The opened coordinates, from the machine's own."""
    places: Indices
    """Where the machine's own coordinates are among them."""
    forces: Callable[[Array, Array, Array], Array]
    """As `Kinetics.forces`, in the opened coordinates."""
    mass_matrix: Callable[[Array], Array]

    @property
    def joints(self) -> Indices:
        """The places of the J coordinates."""
        return np.arange(self.drives, self.scaled.model.drives)

    def states(self, q: Array, rates: Array, accelerations: Array) -> list[Array]:
        """Return the machine's q, q̇ and q̈ in the opened coordinates."""
        lift = self.lift
        return [lift.value(q), lift.rate(q, rates), lift.acceleration(q, rates, accelerations)]

    def reactions(self, q: Array, forces: Array, held: Sequence[int] | Indices) -> Array:
        """Return the reactions to r sets of forces: (N, r, w) → (N, r, J); NaN if singular.

        Split the Jacobian's columns into A, of the free coordinates, and B, of the joints'. The
        forces F give the multipliers by Aᵀλ = F_free, and the reactions are R = F_joints − Bᵀλ.

        Args:
            q: Opened poses, (N, w).
            forces: Those that the motion needs on the opened coordinates.
            held: The places, among the machine's own n coordinates, of d that stay still.
        """
        joints, units = self.joints, self.scaled.coordinate_units
        free = np.delete(np.arange(len(units)), [*self.places[list(held)], *joints])
        jacobian = self.scaled.jacobian(q)
        block, parting = jacobian[..., free], jacobian[..., joints] / units[joints]
        # Forces of no special pattern have huge reactions just where the pose is singular.
        probe = np.broadcast_to(np.cos(np.arange(len(free)) ** 2), (len(q), 1, len(free)))
        right = np.concatenate([forces[..., free] * units[free], probe], axis=1).mT
        own = np.pad(forces[..., joints], [(0, 0), (0, 1), (0, 0)])
        if block.shape[1] == len(free):
            reactions = own - solve(block.mT, right).mT @ parting
        else:
            # Redundant joints can be stressed against each other, by any λ with Aᵀλ = 0. Taking
            # those stresses out leaves the least reactions, as equally stiff pins would have.
            basis, triangle = np.linalg.qr(block, "complete")
            pressures = basis.mT @ parting
            shares = solve(triangle[:, : len(free)].mT, right)
            reactions = own - shares.mT @ pressures[:, : len(free)]
            stresses = np.linalg.qr(pressures[:, len(free) :].mT)[0]
            reactions -= reactions @ stresses @ stresses.mT
        is_regular = np.abs(reactions[:, -1] * units[joints]).max(axis=1) < _SINGULAR_RATIO
        return np.where(is_regular[:, None, None], reactions[:, :-1], np.nan)
