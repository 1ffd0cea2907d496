"""The forces in a machine's joints, by virtual work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mechlib.kinematics.chart import Chart
from mechlib.model.arrays import Array, Indices
from mechlib.model.interface import Measure
from mechlib.model.scaling import Scaled

_SINGULAR_RATIO = 1e9


@dataclass(frozen=True, eq=False)
class Opened:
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

    def partings(self, q: Array, held: Sequence[int] | Indices) -> Array:
        """Return how (N, w) opened poses move as each joint parts, (N, w, J); NaN if singular.

        `held` are the places, among the machine's own n coordinates, of d that stay still.
        """
        chart = Chart(self.scaled, [*self.places[list(held)], *self.joints])
        moves = chart.slope(q)[..., self.drives :]
        if spare := len(self.scaled.equation_units) - len(chart.free):
            # Some ways of parting redundant joints would only strain the links. Taking them out
            # of the virtual moves leaves the least efforts, as equally stiff pins would have.
            gaps = np.nan_to_num(self.scaled.model.closure.linearised(q)[1] @ moves)
            strains = np.linalg.svd(gaps, full_matrices=False)[2][:, :spare]
            moves -= moves @ strains.mT @ strains
        sizes = np.abs(moves * chart.units[self.joints] / chart.units[:, None]).max(axis=(1, 2))
        moves[~(sizes < _SINGULAR_RATIO)] = np.nan
        return moves
