"""Path generation: a four-bar whose coupler's point passes through given points."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mechlib.model.arrays import Array, Complex, Indices, solve
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.design.fourbars import (
    PLACING,
    SHAPE,
    START,
    FourBars,
    in_order,
    random_cranks,
)
from mechlib.workbench.design.limits import checked_limits, rounded
from mechlib.workbench.design.search import Design, designs_for
from mechlib.workbench.design.tasks import Effort, Task, centred, checked_targets, checked_turns

# In widths of the task. Each is added to every chord, so that a repeated point is no special case.
_LEAST_PROGRESS = 1e-6  # keeps the distance along the path rising, for interpolation
_LEAST_CHORD = 1e-3  # keeps the guessed turns apart

_RIDGE = 1e-9  # keeps the normal equations solvable where their columns are dependent
_OPEN_PATHS = 0.3  # the share of the guesses that put the targets on only a part of the curve
_JITTER = 0.3  # the standard deviation of the logarithm of a guessed step


def trace_path(
    points: ArrayLike,
    inputs: ArrayLike | None = None,
    rng: int | np.random.Generator | None = 0,
    *,
    transmission: float | None = None,
    longest: float | None = None,
    pivots: ArrayLike | None = None,
    ratio: float | None = None,
    tolerance: float | None = None,
    count: int = 5,
) -> list[Design]:
    """Find four-bars whose crank turns fully, and whose point ``"P"`` passes the points in order.

    Args:
        points: From 3 to 200 targets, (N, 2), in m.
        inputs: The crank's anticlockwise turn from the first target, (N,), in rad. Without it, any
            timing will do, either way round, within one turn.
        rng: A seed or a generator. The same seed gives the same designs, in any unit and origin.
        transmission: The least transmission angle, in rad; by default 1°.
        longest: The longest side of any link, in m; by default 20 times the targets' width.
        pivots: A box for both fixed pivots: ((least x, least y), (most x, most y)). A side may be
            infinite.
        ratio: How many times the shortest of the four links the longest may be; by default 50.
        tolerance: The largest miss at any target; by default any.
        count: How many designs to return at most, up to 20.

    Returns:
        Distinct designs, with the least error first. Of equal ones, the first has the largest sine
        of its transmission angle for its size.

    Raises:
        UnreachableError: None was found. The message names the limits that bind.
    """
    task = PathGeneration("points", checked_targets("points", points, "x", "y"), inputs)
    limits = checked_limits(transmission, ratio, True, longest, pivots, task.middle, task.width)
    return designs_for(task, limits, tolerance, count, rng)


class PathGeneration(Task):
    """Points for P, (N, 2). With `inputs`, (N,), the timing is prescribed."""

    needs_full_turn = True

    def __init__(self, name: str, points: Array, inputs: ArrayLike | None) -> None:
        self._points = points
        places, self.middle, self.width = centred(name, points[:, 0] + 1j * points[:, 1])
        self.targets = places[:, None]
        self.is_timed = inputs is not None
        if inputs is None:
            chords = np.abs(np.diff(rounded(places), prepend=rounded(places[0])))
            self.progress = np.cumsum(chords + _LEAST_PROGRESS)
            self.varied = [*PLACING, *SHAPE]
        else:
            self.progress = checked_turns(inputs, len(points))
            self.varied = [*PLACING, *SHAPE, START]

    def starts(self, rng: np.random.Generator, rows: Indices, effort: Effort) -> FourBars:
        """Guess a shape and a timing, and place each guess by linear least squares.

        P = M z, with z = (z₀, z₁, z₂) and a row (1, exp(iθ), exp(iφ)) of M for each target. So the
        best z solves the normal equations MᴴM z = MᴴP, and needs no guess.
        """
        targets = rounded(self.targets[rows, :1])
        if self.is_timed:
            turns = np.tile(self.progress[rows], (effort.path_starts, 1))
        else:
            turns = _timings(rng, targets[:, 0], rows, effort.path_starts)
        bars = random_cranks(rng, turns)
        columns = np.stack([np.ones_like(bars.crank), bars.crank, bars.coupler], axis=-1)
        adjoint = columns.conj().mT
        placing = solve(adjoint @ columns + _RIDGE * np.eye(3), adjoint @ targets)
        return bars.placed(*placing.swapaxes(0, 1))

    def misses(self, bars: FourBars, targets: Complex) -> Array:
        return (bars.point[..., None] - targets).view(float)

    def sketch(self, bar: FourBars) -> dict[str, complex]:
        return dict(zip("ABCDP", bar.joints[0], strict=True))

    def measured(self, motion: LinkageMotion) -> Array:
        return np.linalg.norm(motion.position("P") - self._points, axis=1)

    def relatives(self, bars: FourBars) -> FourBars:
        return bars + bars.cognates()


def _timings(rng: np.random.Generator, places: Complex, rows: Indices, count: int) -> Array:
    """Guess the crank's turns at the places, which are these rows of the targets, (count, N).

    The step to the next place goes as chordᵖ · rows¹⁻ᵖ. So p = 0 gives the crank even steps, and
    p = 1 gives P an even speed. The steps fill a whole turn, or a part of it, either way round.
    """
    chords = np.abs(np.roll(places, -1) - places) + _LEAST_CHORD
    power, kind, way, share = rng.random((4, count, 1))
    steps = chords**power * np.append(np.diff(rows), 1) ** (1 - power)
    steps *= np.exp(_JITTER * rng.standard_normal(steps.shape))
    turns = (np.cumsum(steps, axis=1) - steps) / steps.sum(axis=1, keepdims=True)
    sense = np.where(way < 0.5, 1, -1)
    extent = np.where(kind < _OPEN_PATHS, 0.2 + 0.8 * share, 1)
    turns *= math.tau * sense * extent
    return in_order(turns, turns)
