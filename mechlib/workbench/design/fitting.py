"""Levenberg and Marquardt's least squares, for thousands of trial four-bars at once.

SciPy takes one start at a time. Here each target's crank angle is also eliminated by itself, so
that a step's cost grows only in proportion to the targets.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mechlib.model.arrays import Array, solve
from mechlib.workbench.analysis.range_of_motion import TURN
from mechlib.workbench.design.fourbars import FourBars

Residuals = Callable[[FourBars], tuple[Array, Array]]
"""Gives the misses at the targets, (..., N, k), and the penalties, (..., m)."""

_DIFFERENCE = 1e-7
_LEAST_GAP = 1e-9  # rad, between the crank's angles at two targets


def cost(misses: Array, penalties: Array) -> Array:
    """Return each trial's sum of squares, which is infinite if it is undefined."""
    total = (misses**2).sum(axis=(-2, -1)) + (penalties**2).sum(axis=-1)
    return np.where(np.isfinite(total), total, np.inf)


def refined(
    bars: FourBars, residuals: Residuals, varied: list[int], is_timed: bool, steps: int
) -> tuple[FourBars, Array]:
    """Vary these columns of the sizes, and any turns that are free; return the costs too."""
    axes, least = np.eye(bars.sizes.shape[1])[varied], cost(*residuals(bars))
    damping = np.clip(least, 1e-9, 1.0)
    for _ in range(steps if len(bars) else 0):
        move, turn = _step(bars, residuals, axes, is_timed, damping)
        turns = bars.turns if is_timed else in_order(bars.turns + turn, bars.turns)
        trial = FourBars(bars.sizes + move @ axes, bars.side, turns)
        costs = cost(*residuals(trial))
        gains = (costs < least)[:, None]
        bars = FourBars(
            np.where(gains, trial.sizes, bars.sizes), bars.side, np.where(gains, turns, bars.turns)
        )
        damping = np.clip(damping * np.where(gains[:, 0], 1 / 3, 4), 1e-14, 1e9)
        least = np.minimum(least, costs)
    return bars, least


def _step(
    bars: FourBars, residuals: Residuals, axes: Array, is_timed: bool, damping: Array
) -> tuple[Array, Array]:
    nudges = _DIFFERENCE * np.vstack([0 * axes[:1], axes])[:, None]
    (misses, *nudged), (penalties, *raised) = residuals(replace(bars, sizes=bars.sizes + nudges))
    slopes = np.stack([*(nudged - misses) / _DIFFERENCE, misses], axis=-1)
    walls = np.stack([*(raised - penalties) / _DIFFERENCE, penalties], axis=-1)
    rows = np.concatenate([slopes.reshape(len(bars), -1, len(axes) + 1), walls], axis=1)
    # The last row and column of these normal equations hold the right side.
    normal = rows.mT @ rows + damping[:, None, None] * np.eye(len(axes) + 1)
    shares = np.zeros((*bars.turns.shape, len(axes) + 1))
    if not is_timed:
        later = residuals(replace(bars, turns=bars.turns + _DIFFERENCE))[0]
        tangents = (later - misses) / _DIFFERENCE
        coupling = np.einsum("snk,snkp->snp", tangents, slopes)
        shares = coupling / ((tangents**2).sum(axis=-1) + damping[:, None])[..., None]
        normal -= coupling.mT @ shares
    move = -solve(normal[:, :-1, :-1], normal[:, :-1, -1:])
    return move[..., 0], -(shares[..., :-1] @ move)[..., 0] - shares[..., -1]


def in_order(turns: Array, like: Array) -> Array:
    """Return nearby turns that go one way, as those `like` them do, and at most once round."""
    way = np.where(like[:, -1:] < like[:, :1], -1, 1)
    gaps = _LEAST_GAP * np.arange(turns.shape[1])
    rising = way * turns - gaps
    floor, ceiling = np.maximum.accumulate(rising, 1), np.minimum.accumulate(rising[:, ::-1], 1)
    rising = (floor + ceiling[:, ::-1]) / 2
    middle, half = (rising[:, :1] + rising[:, -1:]) / 2, TURN / 2 - gaps[-1]
    return way * (np.clip(rising, middle - half, middle + half) + gaps)
