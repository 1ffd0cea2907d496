"""The arc-length step through a singularity, where stepping in the inputs breaks down.

The curve of poses is smooth in its arc length, even where it turns back in the inputs or crosses
another branch. As in pseudo-arc-length continuation, a pose at arc s from q₀ solves

    η(q) = 0,    t · (q − q₀ − s t) = 0,

where t is the unit tangent at q₀, and the inputs may move only on the line to their target. The
singularity lies at about s = δ, where I + s d(A₀⁻¹A)/ds loses rank. Three poses are solved on each
side of it, at s = δ (1 + h x) for x = ±1, ±2 and ±3, and a quintic in x is fitted through them. The
singular pose is where A₀⁻¹A has its least singular value on that quintic.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, least_place, least_singular_value
from mechlib.tolerances import CLOSURE_TOLERANCE

_NODES = np.array([-3.0, -2.0, -1.0, 1.0, 2.0, 3.0])  # x; at 0 Newton's method would fail
_SPACINGS = (0.45, 4.0, 40.0, 400.0)  # h; wider nodes have less noise, and are tried in turn
_FARTHEST = 1e-3  # scaled; a singularity further ahead is approached by ordinary steps
_CHECKS = np.linspace(_NODES[0], _NODES[-1], 13)  # the x at which a fit must close the loops
_ENTRY_MARGIN = 10  # a fit on the branch of q₀ passes it this many times nearer than its radius
_LAST_SINGULAR = 2  # the greatest x searched, so that the step ends clear of the singularity
_RANK_LOST = 1e-3  # the least singular value of A₀⁻¹A, which is 1 at q₀
_SINGULAR_DIGITS = 8  # to which the singularity's x is sought
_INPUT_DIGITS = 12  # the same for the x of given inputs, which must close the loops


@dataclass(frozen=True)
class ArcLengthStep:
    """The curve of poses through a singularity, as a polynomial in x."""

    predictor: Predictor
    """At q₀."""
    heading: Array
    """Maps a change of the inputs to scaled progress toward the target, (d,)."""
    coefficients: Array
    """Of q − q₀ in rising powers of x, (6, n)."""
    entry: float
    """The x of q₀."""
    singular: float
    """The x of the singularity."""

    def pose(self, x: float) -> Array:
        return self.predictor.q + polynomial.polyval(x, self.coefficients)

    def progress(self, x: Any) -> Any:
        """Return how far the inputs have come toward the target at each x, scaled."""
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
        place = least_place(
            lambda x: abs(self.progress(x) - wanted), self.entry, last, _INPUT_DIGITS
        )
        q = self.pose(place)
        q[self.predictor.partition.driven] = inputs
        return q


def arc_length_step(predictor: Predictor, target: Array) -> ArcLengthStep | None:
    """Fit the step through a singularity just ahead, toward inputs (d,); None if there is none."""
    partition = predictor.partition
    tangent = predictor.slope @ (target - predictor.inputs)
    if not tangent.any():
        return None
    tangent /= partition.scaled.length(tangent)
    # This is 1 / δ, for the most negative eigenvalue is the first to bring a loss of rank.
    nearness = -np.linalg.eigvals(predictor.change_rate(tangent)).real.min()
    if nearness * _FARTHEST < 1:
        return None

    input_direction = np.zeros_like(tangent)
    input_direction[partition.driven] = (target - predictor.inputs) / partition.units[
        partition.driven
    ]
    input_direction /= np.linalg.norm(input_direction)
    movable = np.column_stack([input_direction, partition.free_axes])
    # The corrector moves in the p directions, among the movable ones, that are normal to t.
    _, _, right = np.linalg.svd((tangent / partition.units @ movable)[None])
    across = movable @ right[1:].T
    heading = (input_direction / partition.units)[partition.driven]

    for spacing in _SPACINGS:
        arcs = (1 + spacing * _NODES) / nearness
        nodes, converged = partition.close(predictor.q + arcs[:, None] * tangent, across)
        if converged.all():
            coefficients = polynomial.polyfit(_NODES, nodes - predictor.q, len(_NODES) - 1)
            entry = -1 / spacing
            singular = _singular_parameter(predictor, coefficients, entry)
            if singular is not None:
                return ArcLengthStep(predictor, heading, coefficients, entry, singular)
    return None


def _singular_parameter(predictor: Predictor, coefficients: Array, entry: float) -> float | None:
    """Locate the singularity on a fitted curve; None if the fit is no true branch through one."""
    scaled = predictor.partition.scaled
    offsets = polynomial.polyval(np.append(entry, _CHECKS), coefficients).T
    # A fit that jumps the neck between two branches that nearly touch leaves the loops open.
    if scaled.gap(predictor.q + offsets).max() > CLOSURE_TOLERANCE / 2:
        return None
    if scaled.length(offsets[0]) > predictor.radius / _ENTRY_MARGIN:
        return None
    identity = np.eye(len(predictor.partition.free))

    def regularity(x: Array) -> Array:
        change = predictor.change(predictor.q + polynomial.polyval(x, coefficients).T)
        return least_singular_value(identity + change)

    best = least_place(regularity, entry, _LAST_SINGULAR, _SINGULAR_DIGITS)
    return best if regularity(np.array(best)) < _RANK_LOST else None
