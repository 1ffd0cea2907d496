"""A regular pose, and how far one may step from it without leaving its branch."""

from functools import cached_property

import numpy as np

from mechlib.errors import SingularPoseError
from mechlib.kinematics.partition import CLOSURE_TOLERANCE, SINGULAR_TOLERANCE, Partition
from mechlib.model.arrays import Array, Mask, least_singular_value, row_sum_norm, show, solve

LONGEST_STEP = 0.3

# Two poses with equal inputs have a singular mean Jacobian between them. So a step stays on its
# branch while ‖A₀⁻¹A − I‖ < 1, where A is the free block. We aim at 0.3 and accept 0.6.
_AIMED_CHANGE = 0.3
_ACCEPTED_CHANGE = 0.6
_SMALL_GROUP = 8  # coordinates
_DIFFERENCE_STEP = 1e-7
_LEAP_ITERATIONS = 6
_CLOSED = 1e-12  # a scaled correction that ends a leap
_KNOT_SPACING = 32  # among dense samples, one in so many gets Newton's method in full
_CHORD_ITERATIONS = 6
# A length runs to infinity once it is this many units out, and grows by itself this many times
# for one unit of the input.
_FARTHEST = 1e3
_STEEPEST = 1e9


class Predictor:
    """A closed, regular pose `q` with its slope dq/du and a trusted step `radius` (scaled)."""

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
        self.rows: Array | None = self.inverse if len(self._block) > len(self.inverse) else None
        """Combinations of redundant equations that are independent nearby, and quicker to solve."""
        self._lift = partition.units[:, None] * partition.free_axes @ self.inverse

    @cached_property
    def slope(self) -> Array:
        moves = (
            self._jacobian[:, self.partition.driven] / self.partition.units[self.partition.driven]
        )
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
        """Return A₀⁻¹A(q) − I, the free block's change relative to itself.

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
        partition, travel = self.partition, target - self.inputs
        if partition.growth.max() < _FARTHEST or not travel.any():
            return False
        heading = travel / np.abs(travel / partition.units[partition.driven]).max()
        outward = np.sign(self.q - partition.scaled.home) * (self.slope @ heading) / partition.units
        return bool((outward[partition.growth >= _FARTHEST] > _STEEPEST).any())

    def bend(self, rates: Array) -> Array:
        """Return q̈ when ü = 0, at input rates (d,)."""
        return -self._lift @ self.partition.scaled.bias(self.q, self.slope @ rates)

    def leap(self, inputs: Array, curve: Array) -> "Predictor | None":
        """Anchor at other inputs by Newton's method alone, which may land on another branch.

        `curve` is what is known of the pose's departure from the tangent.
        """
        guess, there = self.q + self.slope @ (inputs - self.inputs) + curve, self
        if np.abs(curve / self.partition.units).max() > _CLOSED:
            guess = self._corrected(guess)
        for _ in range(_LEAP_ITERATIONS):
            there = Predictor(self.partition, guess, there)
            size = self.partition.scaled.length(correction := there._lift @ there._residual)
            if not _CLOSED < size < LONGEST_STEP:
                return there if size < LONGEST_STEP else None
            guess = there._corrected(guess - correction) if size > 1e-6 else guess - correction
        return None

    def _corrected(self, q: Array) -> Array:
        """Step with this Jacobian while that gains digits, which costs less than a new one."""
        scaled, allowed = self.partition.scaled, LONGEST_STEP
        while allowed > _CLOSED:
            step = self._lift @ scaled.residual(q)
            if not (size := float(scaled.length(step))) < allowed:
                break
            q, allowed = q - step, size / 5
        return q

    def step(self, inputs: Array) -> tuple[Array, Mask]:
        """Solve for (N, d) nearby inputs; say which poses are surely on this branch."""
        if len(inputs) < 3 * _KNOT_SPACING:
            return self._newton(inputs)
        q, trusted = self._from_knots(inputs)
        if not trusted.all():
            q[~trusted], trusted[~trusted] = self._newton(inputs[~trusted])
        return q, trusted

    def _from_knots(self, inputs: Array) -> tuple[Array, Mask]:
        """Solve a few of many samples in full, and the others with the Jacobian of the nearest."""
        partition, count, scaled = self.partition, len(inputs), self.partition.scaled
        rows = np.minimum(np.arange(count + -count % _KNOT_SPACING), count - 1)
        groups = inputs[rows].reshape(-1, _KNOT_SPACING, inputs.shape[1])
        knots, is_sure = self._newton(groups[:, _KNOT_SPACING // 2])
        with np.errstate(all="ignore"):
            jacobian = scaled.jacobian(knots)
            lifts = solve(jacobian[..., partition.free], np.eye(jacobian.shape[1])).mT @ (
                partition.free_axes.T * partition.units
            )
            slopes = (
                partition.driven_axes.T
                - (jacobian / partition.units)[..., partition.driven].mT @ lifts
            )
            move = (groups - knots[:, None, partition.driven]) @ slopes
            q = knots[:, None] + move
            q[..., partition.driven] = groups
            for _ in range(_CHORD_ITERATIONS):
                residual = scaled.residual(q.reshape(-1, q.shape[-1])).reshape(*q.shape[:2], -1)
                q -= (correction := residual @ lifts)
                if not np.abs(correction / partition.units).max() > 1e-13:
                    break
            sizes = [
                np.square(each / partition.units) @ np.ones(len(self.q))
                for each in (move, correction)
            ]
            trusted = (sizes[0] < (self.radius / 2) ** 2) & (sizes[1] < 1e-24) & is_sure[:, None]
            trusted &= np.square(residual) @ np.ones(residual.shape[-1]) < CLOSURE_TOLERANCE**2
        return q.reshape(len(rows), -1)[:count], trusted.ravel()[:count]

    def _newton(self, inputs: Array) -> tuple[Array, Mask]:
        move = (inputs - self.inputs) @ self.slope.T
        guess = self.q + move
        guess[:, self.partition.driven] = inputs
        q, converged = self.partition.close(guess, rows=self.rows)
        length = self.partition.scaled.length
        with np.errstate(invalid="ignore", over="ignore"):
            predicted = length(q - guess) <= length(move) + 1e-8
            similar = self._size(self.change(q)) < _ACCEPTED_CHANGE
        return q, converged & predicted & similar


def predictor_at(partition: Partition, q: Array, name: str) -> Predictor:
    """Anchor on a caller's closed pose, refusing one where branches meet."""
    polished, converged = partition.close(q)
    if converged and least_singular_value(partition.block(polished)) > SINGULAR_TOLERANCE:
        predictor = Predictor(partition, polished)
        if predictor.radius > max(1e-7, float(partition.scaled.length(polished - q))):
            return predictor
    if partition.scaled.model.wording:
        raise SingularPoseError(
            f"the pose with {partition.scaled.model.describe(q)} is singular, so it picks no assembly "
            "mode. Sketch it with no two joined links in line, or drive other links"
        )
    raise SingularPoseError(
        f"{name} = {show(q)} is singular when driven by {partition.describe(q[partition.driven])}, so it "
        "picks no assembly mode. Start from a regular pose, or drive other coordinates"
    )
