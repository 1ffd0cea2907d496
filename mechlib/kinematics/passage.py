"""The last short stretch before a singularity, where stepping in the inputs breaks down."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.chart import CLOSURE_TOLERANCE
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

    anchor: Anchor
    heading: Array
    """Maps a change of the inputs to scaled progress toward the target."""
    coefficients: Array
    entry: float
    singular: float

    def pose(self, x: float) -> Array:
        return self.anchor.q + polynomial.polyval(x, self.coefficients)

    def progress(self, x: Any) -> Any:
        offset = np.asarray(polynomial.polyval(x, self.coefficients))
        return self.heading @ offset[self.anchor.chart.driven]

    @property
    def exit(self) -> float:
        return float(_NODES[-1])

    @property
    def turns_back(self) -> bool:
        """True at a limit of the inputs, False where the branch goes on."""
        return bool(self.progress(self.exit) < self.progress(self.singular))

    def pose_at(self, inputs: Array, last: float) -> Array:
        """Return the pose with these inputs, between the entry and x = `last`."""
        wanted = float(self.heading @ (inputs - self.anchor.inputs))
        q = self.pose(least_place(lambda x: abs(self.progress(x) - wanted), self.entry, last, 12))
        q[self.anchor.chart.driven] = inputs
        return q


def find_passage(anchor: Anchor, target: Array) -> Passage | None:
    """Model the singularity just ahead on the way to `target`; None if there is none."""
    chart = anchor.chart
    tangent = anchor.slope @ (target - anchor.inputs)
    if not tangent.any():
        return None
    tangent /= chart.scaled.length(tangent)
    # I + distance · rate first loses rank at the most negative eigenvalue.
    closing = -np.linalg.eigvals(anchor.change_rate(tangent)).real.min()
    if closing * _FARTHEST < 1:
        return None

    course = np.zeros_like(tangent)
    course[chart.driven] = (target - anchor.inputs) / chart.units[chart.driven]
    course /= np.linalg.norm(course)
    movable = np.column_stack([course, chart.free_axes])
    across = movable @ np.linalg.svd((tangent / chart.units @ movable)[None])[2][1:].T
    heading = (course / chart.units)[chart.driven]

    for spacing in _SPACINGS:
        arcs = (1 + spacing * _NODES) / closing
        nodes, converged = chart.close(anchor.q + arcs[:, None] * tangent, across)
        if converged.all():
            coefficients = polynomial.polyfit(_NODES, nodes - anchor.q, len(_NODES) - 1)
            singular = _singular_parameter(anchor, coefficients, -1 / spacing)
            if singular is not None:
                return Passage(anchor, heading, coefficients, -1 / spacing, singular)
    return None


def _singular_parameter(anchor: Anchor, coefficients: Array, entry: float) -> float | None:
    """Locate the singularity on a fitted curve; None if the fit is no true branch through one."""
    scaled = anchor.chart.scaled
    checks = np.append(entry, np.linspace(_NODES[0], _NODES[-1], 13))
    offsets = polynomial.polyval(checks, coefficients).T
    # A fit that jumps the neck between two branches that nearly touch leaves the loops open.
    if scaled.gap(anchor.q + offsets).max() > CLOSURE_TOLERANCE / 2:
        return None
    if scaled.length(offsets[0]) > anchor.radius / 10:
        return None
    identity = np.eye(len(anchor.chart.free))

    def regularity(x: Array) -> Array:
        change = anchor.change(anchor.q + polynomial.polyval(x, coefficients).T)
        return least_singular_value(identity + change)

    best = least_place(regularity, entry, 2, digits=8)
    return best if regularity(np.array(best)) < 1e-3 else None
