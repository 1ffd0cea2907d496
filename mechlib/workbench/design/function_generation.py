"""Function generation: a four-bar whose rocker follows a given function of its crank."""

import math

import numpy as np
from numpy.typing import ArrayLike

from mechlib.model.arrays import Array, Complex, Indices, solve
from mechlib.model.checks import finite_array, positive
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.design.fourbars import OFFSET, SHAPE, START, FourBars
from mechlib.workbench.design.limits import checked_limits, rounded
from mechlib.workbench.design.search import Design, designs_for
from mechlib.workbench.design.tasks import (
    Effort,
    Task,
    checked_targets,
    checked_turns,
    require_radians,
)


def fit_function(
    inputs: ArrayLike,
    outputs: ArrayLike,
    rng: int | np.random.Generator | None = 0,
    *,
    free_start: bool = False,
    ground: float = 1.0,
    full_turn: bool = False,
    transmission: float | None = None,
    ratio: float | None = None,
    tolerance: float | None = None,
    count: int = 5,
) -> list[Design]:
    """Find four-bars whose rocker has these angles when the crank has those.

    Freudenstein's equation gives the first guesses, and the rocker's own misses are then made
    least. Three pairs can be exact, or five with `free_start`.

    Args:
        inputs: From 3 to 200 angles of the crank, from the x axis, in rad.
        outputs: The rocker's angle for each. Whole turns make no difference.
        free_start: Whether both lists may be shifted, so that only their changes count.
        ground: The distance from A, at the origin, to D on the x axis, in m.
        full_turn: Whether the crank must turn fully. If not, the targets' span is its stroke.
        tolerance: The rocker's largest miss, in rad; by default any.

    The other arguments, the result and the errors are as for `trace_path`.
    """
    wanted = checked_targets("outputs", finite_array("outputs", outputs)[..., None], "angle")
    turns = checked_turns(inputs, len(wanted))
    require_radians("outputs", wanted)
    task = FunctionGeneration(turns, wanted, bool(free_start), positive("ground", ground))
    limits = checked_limits(transmission, ratio, bool(full_turn))
    return designs_for(task, limits, tolerance, count, rng)


class FunctionGeneration(Task):
    """Angles for the rocker, (N, 1), at the crank's, (N,). If `is_free`, both may be shifted."""

    is_timed = True
    miss_unit = "rad"

    def __init__(self, inputs: Array, outputs: Array, is_free: bool, ground: float) -> None:
        self._outputs = outputs[:, 0]
        self._is_free = is_free
        self._ground = ground
        self.targets = np.exp(1j * outputs)
        self.progress = inputs
        self.varied = [*SHAPE, START, OFFSET] if is_free else SHAPE

    def starts(self, rng: np.random.Generator, rows: Indices, effort: Effort) -> FourBars:
        """Guess any shifts, and take the shape from Freudenstein's equation, on either side.

        Random shapes stand in where it gives no real and positive lengths.
        """
        count = effort.function_starts
        shifts = math.tau * rng.random((2, count, 1))
        start, offset = shifts if self._is_free else np.zeros_like(shifts)
        turns = np.tile(self.progress[rows], (count, 1))
        shape = _freudenstein(start + turns, offset + rounded(self._outputs[rows]))
        is_kept = (shape > 0).all(axis=0)
        if not self._is_free:
            is_kept &= np.arange(count) < 2  # all are alike, so one for each side is enough
        shape = np.where(is_kept, shape, np.exp(rng.normal(0.5, 1, shape.shape)))
        bars = FourBars.from_shape(shape, (-1) ** np.arange(count), start[:, 0], turns)
        bars.sizes[:, [OFFSET]] = offset
        return bars

    def misses(self, bars: FourBars, targets: Complex) -> Array:
        outputs = bars.rocker * np.exp(-1j * bars.sizes[..., [OFFSET]])
        return np.angle(outputs[..., None] / targets)

    def sketch(self, bar: FourBars) -> dict[str, complex]:
        joints = bar.joints[0, :4]
        return dict(zip("ABCD", self._ground * joints / joints[3], strict=True))

    def measured(self, motion: LinkageMotion) -> Array:
        ahead = np.exp(1j * (motion.angle("rocker") - self._outputs))
        if self._is_free:  # remove the mean, counted from the first so that no angle wraps
            ahead /= ahead[0]
            ahead /= np.exp(1j * np.angle(ahead).mean())
        return np.abs(np.angle(ahead))

    def bulk(self, lengths: Array) -> Array:
        return lengths[:, :4].max(axis=1) / lengths[:, :4].min(axis=1)


def _freudenstein(crank: Array, rocker: Array) -> Array:
    """Return the d, b and c of `FourBars`, (3, S), that best fit the angles θ and ψ, each (S, N).

    The loop's equation without the coupler's angle is Freudenstein's:

        K₁ cos ψ − K₂ cos θ + K₃ = cos(θ − ψ),    K₁ = d,  K₂ = d/c,  K₃ = (1 + d² + c² − b²) / 2c.

    It is linear in the K, so more than three pairs of angles are fitted by least squares.
    """
    columns = np.stack([np.cos(rocker), -np.cos(crank), np.ones_like(crank)], axis=-1)
    k1, k2, k3 = solve(columns, np.cos(crank - rocker)[..., None])[..., 0].T
    d, c = k1, k1 / k2
    b = np.sqrt(1 + d**2 + c**2 - 2 * c * k3)
    return np.array([d, b, c])
