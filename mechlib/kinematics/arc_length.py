"""The last short stretch before a singularity, where stepping in the inputs breaks down."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from mechlib.kinematics.partition import CLOSURE_TOLERANCE
from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, least_place, least_singular_value

_NODES = np.array([-3.0, -2.0, -1.0, 1.0, 2.0, 3.0])
_SPACINGS = (0.45, 4.0, 40.0, 400.0)  # in units of the distance to the singularity
_FARTHEST = 1e-3


@dataclass(frozen=True)
class Passage:
    """The curve of poses through a singularity, as a polynomial in a parameter x.

    x is arc length, scaled to run from -3 to 3 over the nodes. The curve is smooth in x even
    where it turns back in the inputs or crosses another branch.
    """

    predictor: Predictor
    heading: Array
    """Maps a change of the inputs to scaled progress toward the target."""
    coefficients: Array
    entry: float
    singular: float

    def pose(self, x: float) -> Array:
        return self.predictor.q + polynomial.polyval(x, self.coefficients)

    def progress(self, x: Any) -> Any:
        offset = np.asarray(polynomial.polyval(x, self.coefficients))
        return self.heading @ offset[self.predictor.partition.driven]

    @property
    def exit(self) -> float:
        return float(_NODES[-1])

    @property
    def turns_back(self) -> bool:
        """True at a limit of the inputs, False where the branch goes on."""
        return bool(self.progress(self.exit) < self.progress(self.singular))

    def pose_at(self, inputs: Array, last: float) -> Array:
        """Return the pose with these inputs, between the entry and x = `last`."""
        wanted = float(self.heading @ (inputs - self.predictor.inputs))
        q = self.pose(least_place(lambda x: abs(self.progress(x) - wanted), self.entry, last, 12))
        q[self.predictor.partition.driven] = inputs
        return q


def find_passage(predictor: Predictor, target: Array) -> Passage | None:
    """Model the singularity just ahead on the way to `target`; None if there is none."""
    partition = predictor.partition
    tangent = predictor.slope @ (target - predictor.inputs)
    if not tangent.any():
        return None
    tangent /= partition.scaled.length(tangent)
    # I + distance · rate first loses rank at the most negative eigenvalue.
    closing = -np.linalg.eigvals(predictor.change_rate(tangent)).real.min()
    if closing * _FARTHEST < 1:
        return None

    course = np.zeros_like(tangent)
    course[partition.driven] = (target - predictor.inputs) / partition.units[partition.driven]
    course /= np.linalg.norm(course)
    movable = np.column_stack([course, partition.free_axes])
    across = movable @ np.linalg.svd((tangent / partition.units @ movable)[None])[2][1:].T
    heading = (course / partition.units)[partition.driven]

    for spacing in _SPACINGS:
        arcs = (1 + spacing * _NODES) / closing
        nodes, converged = partition.close(predictor.q + arcs[:, None] * tangent, across)
        if converged.all():
            coefficients = polynomial.polyfit(_NODES, nodes - predictor.q, len(_NODES) - 1)
            singular = _singular_parameter(predictor, coefficients, -1 / spacing)
            if singular is not None:
                return Passage(predictor, heading, coefficients, -1 / spacing, singular)
    return None


def _singular_parameter(predictor: Predictor, coefficients: Array, entry: float) -> float | None:
    """Locate the singularity on a fitted curve; None if the fit is no true branch through one."""
    scaled = predictor.partition.scaled
    checks = np.append(entry, np.linspace(_NODES[0], _NODES[-1], 13))
    offsets = polynomial.polyval(checks, coefficients).T
    # A fit that jumps the neck between two branches that nearly touch leaves the loops open.
    if scaled.gap(predictor.q + offsets).max() > CLOSURE_TOLERANCE / 2:
        return None
    if scaled.length(offsets[0]) > predictor.radius / 10:
        return None
    identity = np.eye(len(predictor.partition.free))

    def regularity(x: Array) -> Array:
        change = predictor.change(predictor.q + polynomial.polyval(x, coefficients).T)
        return least_singular_value(identity + change)

    best = least_place(regularity, entry, 2, digits=8)
    return best if regularity(np.array(best)) < 1e-3 else None
