"""The Levenberg–Marquardt method, for thousands of trial four-bars at once.

A trial has p sizes x and, if its timing is free, a crank angle θₙ for each of N targets. Its cost
is Σ|rₙ(x, θₙ)|² + |w(x)|², with the misses rₙ and the penalties w. A step solves

    [ JᵀJ + λI   Cᵀ ] [ δx ]     [ Jᵀf ]
    [ C          D  ] [ δθ ] = − [ g   ]

Here f stacks all the rₙ and w, and J = ∂f/∂x. With tₙ = ∂rₙ/∂θₙ, row n of C is tₙᵀ ∂rₙ/∂x,
gₙ = tₙᵀrₙ, and D = diag(tₙᵀtₙ + λ). As D is diagonal, its Schur complement is cheap:

    (JᵀJ + λI − CᵀD⁻¹C) δx = −(Jᵀf − CᵀD⁻¹g),    δθ = −D⁻¹(g + C δx).

So a step's work grows only in proportion to N. SciPy's `least_squares` takes one start at a time.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mechlib.model.arrays import Array, solve
from mechlib.workbench.design.fourbars import FourBars, in_order

Residuals = Callable[[FourBars], tuple[Array, Array]]
"""Gives the misses at the targets, (..., N, k), and the penalties, (..., m)."""

_DIFFERENCE = 1e-7  # the step of forward differences; near the root of the rounding error
# The damping λ starts as the cost, so that a good guess takes nearly a Gauss–Newton step.
_FIRST_DAMPING = (1e-9, 1.0)
_DAMPING = (1e-14, 1e9)  # keeps a singular JᵀJ solvable, and a stalled trial's λ finite
_AFTER_GAIN, _AFTER_LOSS = 1 / 3, 4  # factors on λ


def cost(misses: Array, penalties: Array) -> Array:
    """Return each trial's sum of squares, which is infinite if it is undefined."""
    total = (misses**2).sum(axis=(-2, -1)) + (penalties**2).sum(axis=-1)
    return np.where(np.isfinite(total), total, np.inf)


def refined(
    bars: FourBars, residuals: Residuals, varied: list[int], is_timed: bool, steps: int
) -> tuple[FourBars, Array]:
    """Return S trials after so many steps, and their costs, (S,).

    The `varied` columns of the sizes change, and so do the turns unless the task `is_timed`. A
    trial stays where it is if its step would not lower its cost.
    """
    least = cost(*residuals(bars))
    if not len(bars):
        return bars, least
    axes = np.eye(bars.sizes.shape[1])[varied]
    damping = np.clip(least, *_FIRST_DAMPING)
    for _ in range(steps):
        move, turn = _step(bars, residuals, axes, is_timed, damping)
        turns = bars.turns if is_timed else in_order(bars.turns + turn, bars.turns)
        trial = FourBars(bars.sizes + move @ axes, bars.side, turns)
        costs = cost(*residuals(trial))
        gains = costs < least
        bars = FourBars(
            np.where(gains[:, None], trial.sizes, bars.sizes),
            bars.side,
            np.where(gains[:, None], trial.turns, bars.turns),
        )
        damping = np.clip(damping * np.where(gains, _AFTER_GAIN, _AFTER_LOSS), *_DAMPING)
        least = np.minimum(least, costs)
    return bars, least


def _step(
    bars: FourBars, residuals: Residuals, axes: Array, is_timed: bool, damping: Array
) -> tuple[Array, Array]:
    """Return δx, (S, p), and δθ, (S, N). `axes` holds a unit row for each varied size, (p, 11).

    Each matrix carries its right side as one more column, so one product gives both.
    """
    columns = len(axes) + 1
    nudges = _DIFFERENCE * np.vstack([np.zeros_like(axes[:1]), axes])[:, None]
    misses, penalties = residuals(replace(bars, sizes=bars.sizes + nudges))
    slopes = _slopes_and_values(misses)  # [∂r/∂x, r], (S, N, k, p + 1)
    rows = np.concatenate(
        [slopes.reshape(len(bars), -1, columns), _slopes_and_values(penalties)], axis=1
    )  # [J, f]
    normal = rows.mT @ rows + damping[:, None, None] * np.eye(columns)
    shares = np.zeros((*bars.turns.shape, columns))  # D⁻¹[C, g]
    if not is_timed:
        later, _ = residuals(replace(bars, turns=bars.turns + _DIFFERENCE))
        tangents = (later - misses[0]) / _DIFFERENCE
        coupling = np.einsum("snk,snkp->snp", tangents, slopes)  # [C, g]
        shares = coupling / ((tangents**2).sum(axis=-1) + damping[:, None])[..., None]
        normal -= coupling.mT @ shares
    move = -solve(normal[:, :-1, :-1], normal[:, :-1, -1:])
    turn = -(shares[..., :-1] @ move)[..., 0] - shares[..., -1]
    return move[..., 0], turn


def _slopes_and_values(values: Array) -> Array:
    """From values at x and at its p nudges, (1 + p, ...), return (..., p + 1): slopes first."""
    slopes = (values[1:] - values[0]) / _DIFFERENCE
    return np.stack([*slopes, values[0]], axis=-1)
