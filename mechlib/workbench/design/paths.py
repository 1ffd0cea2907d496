"""Path generation: a four-bar whose coupler's point passes through given points."""

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Complex, Indices, solve, vector
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.range_of_motion import TURN
from mechlib.workbench.design.fitting import in_order
from mechlib.workbench.design.fourbars import PLACING, SHAPE, START, FourBars, random_cranks
from mechlib.workbench.design.limits import checked_limits, rounded
from mechlib.workbench.design.search import Design, Task, centred, checked_targets, designs_for

_STARTS = 20_000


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
    task = Path("points", checked_targets("points", points, "x, y"), inputs)
    limits = checked_limits(transmission, ratio, True, longest, pivots, task.middle, task.width)
    return designs_for(task, limits, tolerance, count, rng)


def checked_turns(inputs: ArrayLike, count: int) -> Array:
    """Return a caller's crank angles, which must go one way."""
    turns = vector("inputs", inputs, count)
    if not ((np.diff(turns) > 0).all() or (np.diff(turns) < 0).all()):
        raise MechanismError("inputs must all rise or all fall; count on past a whole turn")
    require_radians("inputs", turns)
    return turns


def require_radians(name: str, angles: Array) -> None:
    if np.ptp(angles) > 2 * TURN:
        raise MechanismError(
            f"{name} span {np.ptp(angles):.6g} rad, over two turns; are they in degrees?"
        )


class Path(Task):
    """Points for P."""

    needs_full_turn = True

    def __init__(self, name: str, points: Array, inputs: ArrayLike | None) -> None:
        self._points, self.is_timed = points, inputs is not None
        places, self.middle, self.width = centred(name, points[:, 0] + 1j * points[:, 1])
        self.targets, self.varied = places[:, None], PLACING + SHAPE + [START] * self.is_timed
        chords = np.abs(np.diff(rounded(places), prepend=rounded(places[0])))
        self.progress = (
            np.cumsum(chords + 1e-6) if inputs is None else checked_turns(inputs, len(points))
        )

    def starts(self, rng: np.random.Generator, rows: Indices) -> FourBars:
        """Guess a shape and a timing. P is linear in z₀, z₁ and z₂, so these need no guess."""
        targets, turns = rounded(self.targets[rows, :1]), np.tile(self.progress[rows], (_STARTS, 1))
        bars = random_cranks(rng, turns if self.is_timed else _timings(rng, targets[:, 0], rows))
        columns = np.stack([np.ones_like(bars.crank), bars.crank, bars.coupler], axis=-1)
        adjoint = columns.conj().mT
        placing = solve(adjoint @ columns + 1e-9 * np.eye(3), adjoint @ targets)
        return bars.placed(*placing.swapaxes(0, 1))

    def misses(self, bars: FourBars, targets: Complex) -> Array:
        return (bars.point[..., None] - targets).view(float)

    def sketch(self, bar: FourBars) -> dict[str, complex]:
        return dict(zip("ABCDP", bar.joints[0], strict=True))

    def measured(self, motion: LinkageMotion) -> Array:
        return np.linalg.norm(motion.position("P") - self._points, axis=1)

    def relatives(self, bars: FourBars) -> FourBars:
        return bars + bars.cognates()


def _timings(rng: np.random.Generator, places: Complex, rows: Indices) -> Array:
    """Guess the turns: between even steps and even speed, on all of the curve or on a part."""
    chords = np.abs(np.roll(places, -1) - places) + 1e-3
    power, is_open, way, share = rng.random((4, _STARTS, 1))
    steps = chords**power * np.append(np.diff(rows), 1) ** (1 - power)
    steps *= np.exp(0.3 * rng.standard_normal(steps.shape))
    turns = (np.cumsum(steps, axis=1) - steps) / steps.sum(axis=1, keepdims=True)
    turns *= TURN * np.where(way < 0.5, 1, -1) * np.where(is_open < 0.3, 0.2 + 0.8 * share, 1)
    return in_order(turns, turns)
