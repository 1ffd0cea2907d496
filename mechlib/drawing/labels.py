"""Placing words on the side of their point or link that the links and other words leave free."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mechlib.drawing.shapes import WORDS, Shape, bounds
from mechlib.model.arrays import Array, Complex
from mechlib.tolerances import TINY

_TURNS = {  # in degrees; the first wins a tie
    "label": [45, 135, 90, 0, 180, -45, -135, -90],
    "name": [90, -90],
    "tag": [0],
}
_GAPS = {"label": 17, "name": 17, "tag": 5, "motor": 36}
_REACH = 0.04  # of the picture's size; about how far words stand from their anchor
_AMPLE = 1.5  # reaches; more clearance than this is no better
_OWN_LINK = 1e-6  # relative; a segment so nearly one reach away is the link that a name is for
_DECIMALS = 2  # of a clearance in reaches; sides that agree to these tie

_Segments = tuple[Complex, Complex]
"""Starts and spans, (frames, 1, k)."""


@dataclass(frozen=True, eq=False)
class Side:
    """Where words stand, seen from their anchor."""

    turn: int
    """In degrees: from the x axis for a label, and else from the line through the two points."""
    directions: Any
    """The same in each frame, as complex unit vectors with y up; zero for centred words."""
    gap: int
    """The room that is left for the pin, the motor or the link, in the picture's units."""


def anchor(shape: Shape) -> Array:
    """Return the point that a shape's words belong to in each frame, (frames, 2 or 3)."""
    if shape.kind == "name":
        return shape.points.mean(axis=1)
    return shape.points[:, -1 if shape.kind == "tag" else 0]


def free_sides(shapes: Sequence[Shape], flatten: Callable[[Array], Array]) -> dict[Shape, Side]:
    """Return the side that is clearest over all frames, for each shape that is words."""
    low, high = bounds([flatten(shape.points) for shape in shapes])
    reach = _REACH * ((high - low).max() or 1.0)
    segments, plates = _obstacles(shapes, flatten, reach)
    motors = {tuple(point) for each in shapes if each.kind == "motor" for point in each.points[0]}
    sides = {}
    # Words with the least choice are placed first.
    for words in (shape for kind in WORDS[::-1] for shape in shapes if shape.kind == kind):
        ends = _as_complex(flatten(words.points))
        line = np.ones(len(ends)) if words.kind == "label" else ends[:, -1] - ends[:, 0]
        turns = _TURNS[words.kind]
        choices = np.outer(np.nan_to_num(line) / (np.nan_to_num(abs(line)) + TINY), _unit(turns))
        spots = (_as_complex(flatten(anchor(words)))[:, None] + reach * choices)[..., None]
        clearance = _clearance(spots, segments, plates, reach)
        best = int(np.round(clearance.mean(axis=0) / reach, _DECIMALS).argmax())
        at_motor = words.kind == "label" and tuple(anchor(words)[0]) in motors
        gap = _GAPS["motor" if at_motor else words.kind]
        sides[words] = Side(turns[best], choices[:, best], gap)
        segments.append((spots[:, [best]], np.zeros(1, dtype=complex)))
    return sides


def _obstacles(
    shapes: Sequence[Shape], flatten: Callable[[Array], Array], reach: float
) -> tuple[list[_Segments], list[Complex]]:
    """Return the segments that words should avoid, and each plate's corners, (frames, 1, k)."""
    segments: list[_Segments] = []
    plates = []
    for shape in shapes:
        points = _as_complex(flatten(shape.points))[:, None]
        if shape.kind == "plate":
            plates.append(points)
        if shape.kind == "pivot":  # its support hangs below it
            segments.append((points, np.full_like(points, -1.5j * reach)))
        elif shape.kind in ("link", "plate", "arrow"):
            segments.append((points, np.roll(points, 1, axis=-1) - points))
        elif shape.kind == "guide":
            segments.append((points, np.diff(points, append=points[..., -1:])))
    return segments, plates


def _clearance(
    spots: Complex, segments: list[_Segments], plates: list[Complex], reach: float
) -> Array:
    """Return how far spots (frames, sides, 1) are from the nearest segment, or zero in a plate.

    The point of a segment a + t·d that is nearest to z has t = Re((z − a) d̄) / |d|², clipped to
    [0, 1]. Seen from z, a plate's edges subtend angles that sum to ±2π inside it, and 0 outside.
    """
    clearance = np.full((1, spots.shape[1]), _AMPLE * reach)
    for start, span in segments:
        along = np.clip(((spots - start) * span.conj()).real / (abs(span) ** 2 + TINY), 0, 1)
        gaps = abs(spots - start - along * span).min(axis=-1)
        # A name's own link is always one reach away, so only what is nearer can decide.
        is_own = abs(gaps / reach - 1) < _OWN_LINK
        clearance = np.fmin(clearance, np.where(is_own, np.inf, gaps))
    for corners in plates:
        winding = np.angle((np.roll(corners, 1, axis=-1) - spots) * (corners - spots).conj())
        clearance = np.where(abs(winding.sum(axis=-1)) > np.pi, 0, clearance)
    return clearance


def _as_complex(points: Array) -> Complex:
    return points @ np.array([1, 1j])


def _unit(degrees: Sequence[int]) -> Any:
    return np.exp(1j * np.radians(degrees))
