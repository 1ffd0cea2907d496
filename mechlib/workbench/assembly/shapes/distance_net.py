"""Fitting points to a net of distances, in the plane or in space.

For the pairs (i, j) with the wanted distances ℓᵢⱼ and the weights wᵢⱼ, the places x minimise

    Σ wᵢⱼ² (|xᵢ − xⱼ| − ℓᵢⱼ)² + s² Σ |xᵢ − aᵢ|²,

where a small weight s keeps them near the anchors a. The terms form the residual r, in units of the
longest ℓ, with the Jacobian J. Levenberg and Marquardt's step, among the moves that the projector P
allows, is

    δ = −P (P JᵀJ P + λ I)⁻¹ P Jᵀ r,    λ = |r|².

SciPy's `least_squares` takes no such linear constraints. It serves where there are none, and every
distance must be met.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import scipy

from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array
from mechlib.tolerances import TINY
from mechlib.workbench.description.sketch import Pair

_MOST_STEPS = 200  # a net that pulls points into line gains only a fraction of a digit in each
_LEAST_DAMPING = 1e-16  # with less, the arithmetic's noise would move points that nothing holds
_SETTLED = 1e-15  # a step of this share of the longest distance is only rounding
_STAY = 1e-7  # a move's weight against a length's error; its square leaves no error that shows


def incidence_matrix(points: Collection[str], pairs: Iterable[Pair]) -> Array:
    """Return a row for each pair, with 1 and −1 in the columns of its points, (m, k)."""
    picks = dict(zip(points, np.eye(len(points)), strict=True))
    return np.array([picks[a] - picks[b] for a, b in pairs])


class DistanceNet(NamedTuple):
    """The wanted distances of m pairs among k points."""

    incidence: Array
    """See `incidence_matrix`."""
    wanted: Array
    """ℓ, (m,)."""

    def distances(self, places: Array) -> Array:
        """Return those of the pairs, (m,), among (k, 2 or 3) places."""
        return np.linalg.norm(self.incidence @ places, axis=1)

    def errors(self, places: Array) -> Array:
        """Return the share by which each pair misses its distance, (m,)."""
        return np.abs(self.distances(places) / self.wanted - 1)

    def met(self, start: Array) -> Array:
        """Return the places nearest to (k, 2) `start` that have all the distances, if any do."""
        size = np.hypot(*start.T).max()

        def residual(shifts: Array) -> Array:
            spans = self.incidence @ (start + size * shifts.reshape(start.shape))
            return np.append(np.hypot(*spans.T) / self.wanted - 1, _STAY * shifts)

        found = scipy.optimize.least_squares(
            residual, np.zeros(start.size), xtol=_SETTLED, ftol=None, gtol=None
        )
        return start + size * found.x.reshape(start.shape)

    def fit(
        self,
        start: Array,
        weights: Array,
        anchors: Array,
        stay: float,
        free: Array,
    ) -> Array:
        """Return the best places that a descent from `start` finds, (k, 2 or 3).

        Args:
            start: (k, 2 or 3).
            weights: w, (m,).
            anchors: a, like `start`.
            stay: s.
            free: P, on the flattened places.
        """
        places, size, identity = start, self.wanted.max(), np.eye(start.size)
        for _ in range(_MOST_STEPS):
            spans = self.incidence @ places
            distances = np.linalg.norm(spans, axis=1)
            residual = weights * (distances - self.wanted)
            factors = (weights / (distances + TINY))[:, None] * self.incidence
            jacobian = (factors[..., None] * spans[:, None]).reshape(len(spans), -1)
            if stay:
                residual = np.append(residual, stay * (places - anchors))
                jacobian = np.vstack([jacobian, stay * identity])
            residual /= size
            damping = residual @ residual + _LEAST_DAMPING
            step = free @ damped_step(jacobian @ free, residual, damping)
            places = places - size * step.reshape(places.shape)
            if np.abs(step).max() < _SETTLED:
                break
        return places
