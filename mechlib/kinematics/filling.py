"""Poses between those of a sweep, without following the motion again from its start."""

import numpy as np

from mechlib.kinematics.motion import Sweep, Swept
from mechlib.kinematics.partition import Partition
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.sweeping import LazySweep
from mechlib.model.arrays import Array, Indices, Mask, apply, in_blocks, row_sum_norm, solve

# All are scaled. Any other branch lies about 1 / ‖A⁻¹‖ away, for the free block A.
_AGREEMENT = 1e-4  # the most that Newton's method may move an interpolated pose
_CLEAR = 100.0  # the greatest ‖A⁻¹‖, which puts other branches far beyond that agreement
_APART = 0.5  # across a wider gap between poses, a new start is quicker than stepping
_REGULAR = 1e-5  # the least trusted radius of a pose from which to start


def fill_in(partition: Partition, known: Swept, drive: int, places: Array, start: Array) -> Sweep:
    """Return a steady sweep of one drive at further (N,) rising places within it.

    Each pose is interpolated by Hermite's cubic, and closed by Newton's method. Where that moves
    it, or a singularity is near, it is found by continuation instead, from the last regular pose
    before it, or else from the pose `start`.
    """
    along = known.inputs[:, drive]
    inputs = np.repeat(known.inputs[:1], len(places), axis=0)
    inputs[:, drive] = places
    speeds = np.nan_to_num(np.fmax.reduce(known.rates[:, partition.driven]))
    before = np.clip(np.searchsorted(along, places, "right") - 1, 0, len(along) - 2)
    guess = _hermite(along, known.q, known.ratios[..., drive], before, places)
    guess[:, partition.driven] = inputs
    q = in_blocks(lambda some: _closed_nearby(partition, some, start), guess)
    ratios = in_blocks(partition.slope, q)
    accelerations = in_blocks(partition.bend, q, ratios @ speeds)
    for rows in _stretches(np.isnan(q[:, 0]), places, _APART * partition.units[drive]):
        predictor = _last_regular(partition, known.q[: before[rows[0]] + 1], start)
        found = LazySweep(predictor, inputs[rows], speeds[None], None, resume=False)
        q[rows], ratios[rows], accelerations[rows] = found.q, found.ratios, found.accelerations
    return Sweep(q, apply(ratios, speeds), accelerations, inputs, (), ratios)


def _stretches(is_wanted: Mask, places: Array, widest_gap: float) -> list[Indices]:
    """Return the wanted rows, split wherever their places are further apart than the gap."""
    rows = np.flatnonzero(is_wanted)
    if not len(rows):
        return []
    return np.split(rows, 1 + np.flatnonzero(np.diff(places[rows]) > widest_gap))


def _hermite(along: Array, q: Array, slopes: Array, before: Indices, places: Array) -> Array:
    """Interpolate (K, n) poses and slopes, known at (K,) inputs, to (N,) places.

    With x from 0 to 1 across a gap of width w, over which the pose rises by Δ from q₀, the cubic is

        q₀ + x Δ + x (1 − x) ((1 − x) (w q₀′ − Δ) − x (w q₁′ − Δ)).

    SciPy's `CubicHermiteSpline` refuses the NaN of an unreachable pose, or of a slope at a limit.
    """
    width = (along[before + 1] - along[before])[:, None]
    x = (places - along[before])[:, None] / width
    rise = q[before + 1] - q[before]
    first = width * slopes[before] - rise
    second = width * slopes[before + 1] - rise
    return q[before] + x * rise + x * (1 - x) * ((1 - x) * first - x * second)


def _closed_nearby(partition: Partition, guess: Array, start: Array) -> Array:
    """Return the closed poses that are surely those guessed, with NaN for the others."""
    q, converged = partition.close(guess)
    is_sure = converged & (partition.scaled.length(q - guess) < _AGREEMENT)
    blocks = partition.block(q[is_sure])
    # An equation that is as it was at the start, as a gear's always is, nears no singularity.
    is_constant = (blocks == partition.block(start)).all(axis=2, keepdims=True)
    sizes = np.abs(blocks).max(axis=2, keepdims=True)
    blocks /= np.where(is_constant & (sizes > 0), sizes, 1)
    is_sure[is_sure] = row_sum_norm(solve(blocks, np.eye(blocks.shape[1]))) < _CLEAR
    return np.where(is_sure[:, None], q, np.nan)


def _last_regular(partition: Partition, poses: Array, start: Array) -> Predictor:
    """Return the predictor at the last regular one of (K, n) poses, or else at `start`."""
    with np.errstate(all="ignore"):
        for q in poses[::-1]:
            predictor = Predictor(partition, q)
            if predictor.radius > _REGULAR:
                return predictor
        return Predictor(partition, start)
