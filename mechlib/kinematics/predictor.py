"""Predictor and corrector: a step from a regular pose q₀, and how long a step keeps its branch.

In the symbols of `partition`, with A₀ for the free block at q₀:

    predictor    q = q₀ + S (u − u₀), along the tangent
    corrector    v ← v − A⁻¹ η(q) by Newton's method, or with a fixed A by the chord method

Two poses with equal inputs have a singular mean Jacobian between them. So a step stays on its
branch while ‖A₀⁻¹A(q) − I‖ < 1. The rate of that change along the tangent sets the step's radius,
and the change itself is checked after the corrector.
"""

from functools import cached_property

import numpy as np

from mechlib.errors import SingularPoseError
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, Mask, least_singular_value, row_sum_norm, solve
from mechlib.model.checks import show
from mechlib.tolerances import CLOSURE_TOLERANCE, SINGULAR_TOLERANCE

# Distances are scaled.
LONGEST_STEP = 0.3
"""The greatest radius. It keeps a step short beside a turn, even where A starts out constant."""
REGULAR_RADIUS = 1e-7
"""A pose with a smaller radius is too near a singularity to lie on one branch."""

_AIMED_CHANGE = 0.3  # of ‖A₀⁻¹A − I‖ over one radius, to first order
_ACCEPTED_CHANGE = 0.6  # leaves room for the higher orders, and stays well below 1
_SMALL_GROUP = 8  # coordinates; up to this many, a matrix's norm is near its largest eigenvalue
_DIFFERENCE_STEP = 1e-7  # for a forward difference, near the square root of rounding
_CORRECTION_SLACK = 1e-8  # lets a step of no length correct the error of q₀ itself

_CORRECTOR_ITERATIONS = 6  # a prediction that needs more was too far off to trust
_CLOSED = 1e-12  # a correction that ends the corrector
_NEARLY_CLOSED = 1e-6  # after a smaller Newton correction, the next is about `_CLOSED`
_CHORD_GAIN = 5  # a chord step must be this many times shorter than the last, or it does not pay

_KNOT_SPACING = 32  # among dense samples, one in so many gets Newton's method in full
_LEAST_KNOTS = 3  # with fewer, Newton's method on every sample is as quick
_CHORD_ITERATIONS = 6  # a sample that needs more gets Newton's method after all
_LAST_CHORD_STEP = 1e-13  # convergence is linear, so it must go on nearly to rounding
_CONVERGED_CHORD_SQUARE = 1e-24  # the squared length of a last step that is accepted

# A length runs to infinity once it is this many units out, and grows by itself this many times
# for one unit of the input.
_FARTHEST = 1e3
_STEEPEST = 1e9


class Predictor:
    """A closed, regular pose `q` with its slope dq/du and a trusted step `radius` (scaled).

    Args:
        partition: Which coordinates are driven.
        q: The pose, (n,).
        near: A predictor close by. It spares redundant equations a new least-squares solve.
    """

    def __init__(self, partition: Partition, q: Array, near: "Predictor | None" = None) -> None:
        self.partition = partition = partition.near(q)
        self.q = q
        self.inputs = q[partition.driven]
        self._residual, self._jacobian = partition.scaled.linearised(q)
        self._block = self._jacobian[:, partition.free]
        if near and near.rows is not None:
            self.inverse = solve(near.rows @ self._block, near.rows)
        else:
            self.inverse = solve(self._block, np.eye(len(self._block)))
        """A₀⁻¹, (p, m)."""
        self.rows: Array | None = self.inverse if len(self._block) > len(self.inverse) else None
        """Combinations of redundant equations that are independent nearby, and quicker to solve."""
        # Takes a scaled residual to the change of q that would cause it, (n, m).
        self._lift = partition.units[:, None] * partition.free_axes @ self.inverse

    @cached_property
    def slope(self) -> Array:
        """S = dq/du, (n, d)."""
        driven = self.partition.driven
        moves = self._jacobian[:, driven] / self.partition.units[driven]
        return self.partition.driven_axes - self._lift @ moves

    @cached_property
    def steepness(self) -> Array:
        """For each input, about 1 / (scaled distance to a singularity)."""
        return self._size(self.change_rate(self.slope.T))

    @cached_property
    def radius(self) -> float:
        return _AIMED_CHANGE / max(self.steepness.max(), _AIMED_CHANGE / LONGEST_STEP)

    def _size(self, changes: Array) -> Array:
        """Bound the eigenvalues of (..., p, p) changes.

        In a large group the norm can exceed them a hundredfold. The norm of a power is tighter.
        """
        if self.partition.largest_group <= _SMALL_GROUP:
            return row_sum_norm(changes)
        squares = changes @ changes
        return row_sum_norm(squares @ squares) ** 0.25

    def change(self, q: Array) -> Array:
        """Return A₀⁻¹A(q) − I, the free block's relative change: (..., n) → (..., p, p).

        Terms that couple one group to the next are dropped. They cannot make A singular, and where
        a chain of loops lies flat they grow with a power of its length.
        """
        return self.inverse @ (self.partition.block(q) - self._block) * self.partition.same_group

    def change_rate(self, directions: Array) -> Array:
        """Return the derivative of `change` per unit of scaled length along each direction."""
        unit = directions / self.partition.scaled.length(directions)[..., None]
        return self.change(self.q + _DIFFERENCE_STEP * unit) / _DIFFERENCE_STEP

    def runs_away(self, target: Array) -> bool:
        """Say whether a length grows without bound within a vanishing move toward `target`."""
        partition = self.partition
        travel = target - self.inputs
        if partition.growth.max() < _FARTHEST or not travel.any():
            return False
        heading = travel / np.abs(travel / partition.units[partition.driven]).max()
        outward = np.sign(self.q - partition.scaled.home) * (self.slope @ heading) / partition.units
        return bool((outward[partition.growth >= _FARTHEST] > _STEEPEST).any())

    def bend(self, rates: Array) -> Array:
        """Return q̈ when ü = 0, at input rates (d,)."""
        return -self._lift @ self.partition.scaled.bias(self.q, self.slope @ rates)

    def predict_and_correct(self, inputs: Array, curve: Array) -> "Predictor | None":
        """Predict and correct to other inputs, (d,), with no check that the branch is kept.

        `curve`, (n,), is what is known of the pose's departure from the tangent. The result is
        the predictor at the new pose, or None if the corrector does not converge.
        """
        guess = self.q + self.slope @ (inputs - self.inputs) + curve
        if np.abs(curve / self.partition.units).max() > _CLOSED:
            guess = self.chord_corrected(guess)
        there = self
        for _ in range(_CORRECTOR_ITERATIONS):
            there = Predictor(self.partition, guess, there)
            correction = there.newton_correction()
            size = self.partition.scaled.length(correction)
            if size <= _CLOSED:
                return there
            if not size < LONGEST_STEP:
                return None
            guess = guess - correction
            if size > _NEARLY_CLOSED:
                guess = there.chord_corrected(guess)
        return None

    def newton_correction(self) -> Array:
        """Return what Newton's method would take off this pose, (n,)."""
        return self._lift @ self._residual

    def chord_corrected(self, q: Array) -> Array:
        """Correct q, (n,), with A₀ while that gains digits, which costs less than a new A."""
        scaled = self.partition.scaled
        allowed = LONGEST_STEP
        while allowed > _CLOSED:
            step = self._lift @ scaled.residual(q)
            size = float(scaled.length(step))
            if not size < allowed:
                break
            q = q - step
            allowed = size / _CHORD_GAIN
        return q

    def step(self, inputs: Array) -> tuple[Array, Mask]:
        """Solve for (N, d) nearby inputs; say which poses are surely on this branch."""
        if len(inputs) < _LEAST_KNOTS * _KNOT_SPACING:
            return self._newton(inputs)
        q, trusted = self._from_knots(inputs)
        if not trusted.all():
            q[~trusted], trusted[~trusted] = self._newton(inputs[~trusted])
        return q, trusted

    def _from_knots(self, inputs: Array) -> tuple[Array, Mask]:
        """Do as `step` does for many samples, by the chord method.

        The samples are cut into batches. The middle one of each, its knot, gets Newton's method.
        The others are predicted from the knot, and corrected with its Jacobian.
        """
        partition = self.partition
        scaled, units = partition.scaled, partition.units
        count = len(inputs)
        # The last sample is repeated to fill its batch.
        rows = np.minimum(np.arange(count + -count % _KNOT_SPACING), count - 1)
        batches = inputs[rows].reshape(-1, _KNOT_SPACING, inputs.shape[1])
        knots, is_knot_trusted = self._newton(batches[:, _KNOT_SPACING // 2])
        with np.errstate(all="ignore"):
            # Each knot's lift and slope are transposed, to act on rows of samples.
            jacobian = scaled.jacobian(knots)
            inverses = solve(jacobian[..., partition.free], np.eye(jacobian.shape[1]))
            lifts = inverses.mT @ (partition.free_axes.T * units)
            slopes = partition.driven_axes.T - (jacobian / units)[..., partition.driven].mT @ lifts
            move = (batches - knots[:, None, partition.driven]) @ slopes
            q = knots[:, None] + move
            q[..., partition.driven] = batches
            for _ in range(_CHORD_ITERATIONS):
                residual = scaled.residual(q.reshape(-1, q.shape[-1])).reshape(*q.shape[:2], -1)
                correction = residual @ lifts
                q -= correction
                if not np.abs(correction / units).max() > _LAST_CHORD_STEP:
                    break
            is_near = _squared_length(move / units) < (self.radius / 2) ** 2
            converged = _squared_length(correction / units) < _CONVERGED_CHORD_SQUARE
            is_closed = _squared_length(residual) < CLOSURE_TOLERANCE**2
        trusted = is_knot_trusted[:, None] & is_near & converged & is_closed
        return q.reshape(len(rows), -1)[:count], trusted.ravel()[:count]

    def _newton(self, inputs: Array) -> tuple[Array, Mask]:
        """Do as `step` does, by Newton's method. The correction may not exceed the prediction."""
        move = (inputs - self.inputs) @ self.slope.T
        guess = self.q + move
        guess[:, self.partition.driven] = inputs
        q, converged = self.partition.close(guess, rows=self.rows)
        length = self.partition.scaled.length
        with np.errstate(invalid="ignore", over="ignore"):
            predicted = length(q - guess) <= length(move) + _CORRECTION_SLACK
            similar = self._size(self.change(q)) < _ACCEPTED_CHANGE
        return q, converged & predicted & similar


def _squared_length(vectors: Array) -> Array:
    # A matrix product is far quicker than a sum along a short last axis.
    return np.square(vectors) @ np.ones(vectors.shape[-1])


def predictor_at(partition: Partition, q: Array, name: str) -> Predictor:
    """Return the predictor at a caller's closed pose, refusing one where branches meet."""
    polished, converged = partition.close(q)
    if converged and least_singular_value(partition.block(polished)) > SINGULAR_TOLERANCE:
        predictor = Predictor(partition, polished)
        if predictor.radius > max(REGULAR_RADIUS, float(partition.scaled.length(polished - q))):
            return predictor
    model = partition.scaled.model
    if model.wording:
        raise SingularPoseError(
            f"the pose with {model.describe(q)} is singular, so it picks no assembly "
            "mode. Sketch it with no two joined links in line, or drive other links"
        )
    inputs = partition.describe(q[partition.driven])
    raise SingularPoseError(
        f"{name} = {show(q)} is singular when driven by {inputs}, so it "
        "picks no assembly mode. Start from a regular pose, or drive other coordinates"
    )
