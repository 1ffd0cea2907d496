"""What a designer asks of a four-bar, besides meeting its targets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import positive, real_array, show
from mechlib.workbench.design.fourbars import FourBars

LEAST_TRANSMISSION = np.radians(1.0)
LONGEST = 20.0
"""In widths of the task. Without a bound, a fit can go on toward a slider."""
RATIO = 50.0
"""Of the longest of the four links to the shortest."""

MARGIN = 1e-5
"""A search aims this far within each limit, so that it ends inside."""

_GRID = 2**28  # steps in a width; far coarser than rounding, and far finer than any target


@dataclass(frozen=True)
class Limits:
    """Lengths are in widths of the task, and places count from its middle."""

    transmission: float = LEAST_TRANSMISSION
    ratio: float = RATIO
    full_turn: bool = False
    longest: float = np.inf
    pivots: Array | None = None
    """The lowest and the highest corner of a box, (2, 2)."""

    def excess(self, bars: FourBars) -> dict[str, Array]:
        """Return by how much each limit is broken, in several ways (..., k). Below zero is good."""
        lengths = bars.lengths
        links = lengths[..., :4]
        excess = {
            "transmission": bars.transmission_cosines(self.full_turn) - np.cos(self.transmission),
            "ratio": np.log(links.max(axis=-1, keepdims=True) / links / self.ratio),
            "longest": lengths / self.longest - 1,
        }
        if self.pivots is not None:
            places = np.ascontiguousarray(bars.pivots).view(float)
            low, high = np.tile(self.pivots, 2)
            excess["pivots"] = np.maximum(low - places, places - high)
        return excess

    def penalties(self, bars: FourBars) -> Array:
        """Return every excess over the margin, or else zero, (..., k)."""
        return np.maximum(np.concatenate([*self.excess(bars).values()], axis=-1) + MARGIN, 0)


def checked_limits(
    transmission: Any,
    ratio: Any,
    full_turn: bool,
    longest: Any = None,
    pivots: Any = None,
    middle: complex = 0,
    width: float | None = None,
) -> Limits:
    """Check a caller's limits, and measure them in the task's own `middle` and `width`."""
    angle = LEAST_TRANSMISSION if transmission is None else positive("transmission", transmission)
    if angle >= np.pi / 2:
        raise MechanismError(
            f"transmission is {np.degrees(angle):.6g} deg; it must be below 90 deg, or π/2 rad"
        )
    ratio = RATIO if ratio is None else positive("ratio", ratio)
    if ratio <= 1:
        raise MechanismError(f"ratio is {show(ratio)}; it must be above 1")
    if width is None:
        return Limits(angle, ratio, full_turn)
    reach = LONGEST if longest is None else rounded(positive("longest", longest) / width)
    if pivots is not None:
        box = real_array("pivots", pivots)
        if box.shape != (2, 2) or not (box[0] < box[1]).all():
            raise MechanismError(
                f"pivots is {pivots!r:.60}; give a box as (least x, least y), (most x, most y)"
            )
        pivots = rounded((box - [middle.real, middle.imag]) / width)
    return Limits(angle, ratio, full_turn, reach, pivots)


def rounded(values: Any) -> Any:
    """Drop the digits that depend on the unit and the origin, which would steer a search."""
    return np.round(values * _GRID) / _GRID
