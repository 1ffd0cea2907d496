"""Function generation: a four-bar whose rocker follows a given function of its crank."""

import numpy as np
from numpy.typing import ArrayLike

from mechlib.model.arrays import Array, Complex, Indices, finite_array, positive, solve
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.range_of_motion import TURN
from mechlib.workbench.design.fourbars import OFFSET, SHAPE, START, FourBars
from mechlib.workbench.design.limits import checked_limits, rounded
from mechlib.workbench.design.paths import checked_turns, require_radians
from mechlib.workbench.design.search import Design, Task, checked_targets, designs_for

_STARTS = 2000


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
    task = _Function(turns, wanted, bool(free_start), positive("ground", ground))
    limits = checked_limits(transmission, ratio, bool(full_turn))
    return designs_for(task, limits, tolerance, count, rng)


class _Function(Task):
    """Directions for the rocker."""

    is_timed = True
    miss_unit = "rad"

    def __init__(self, inputs: Array, outputs: Array, is_free: bool, ground: float) -> None:
        self._outputs, self._is_free, self._ground = outputs[:, 0], is_free, ground
        self.targets, self.progress = np.exp(1j * outputs), inputs
        self.varied = SHAPE + [START, OFFSET] * is_free

    def starts(self, rng: np.random.Generator, rows: Indices) -> FourBars:
        """Solve K₁ cos ψ − K₂ cos θ + K₃ = cos(θ − ψ). Random shapes stand in where none fits."""
        start, offset = TURN * rng.random((2, _STARTS, 1)) * self._is_free
        turns = np.tile(self.progress[rows], (_STARTS, 1))
        crank, rocker = start + turns, offset + rounded(self._outputs[rows])
        columns = np.stack([np.cos(rocker), -np.cos(crank), np.ones_like(crank)], axis=-1)
        ground, second, third = solve(columns, np.cos(crank - rocker)[..., None])[..., 0].T
        length = ground / second
        shape = np.array([ground, np.sqrt(1 + ground**2 + length**2 - 2 * length * third), length])
        is_kept = (shape > 0).all(axis=0) & (np.arange(_STARTS) < (_STARTS if self._is_free else 2))
        shape = np.where(is_kept, shape, np.exp(rng.normal(0.5, 1, shape.shape)))
        bars = FourBars.from_shape(shape, (-1) ** np.arange(_STARTS), start[:, 0], turns)
        bars.sizes[:, [OFFSET]] = offset
        return bars

    def misses(self, bars: FourBars, targets: Complex) -> Array:
        return np.angle(
            (bars.rocker * np.exp(-1j * bars.sizes[..., [OFFSET]]))[..., None] / targets
        )

    def sketch(self, bar: FourBars) -> dict[str, complex]:
        joints = bar.joints[0, :4]
        return dict(zip("ABCD", self._ground * joints / joints[3], strict=True))

    def measured(self, motion: LinkageMotion) -> Array:
        ahead = np.exp(1j * (motion.angle("rocker") - self._outputs))
        if self._is_free:
            ahead /= ahead[0]
            ahead /= np.exp(1j * np.angle(ahead).mean())
        return np.abs(np.angle(ahead))

    def bulk(self, lengths: Array) -> Array:
        return lengths[:, :4].max(axis=1) / lengths[:, :4].min(axis=1)
