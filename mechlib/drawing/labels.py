"""Placing words on the side of their point or link that the links and other words leave free."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mechlib.drawing.shapes import WORDS, Shape, bounds
from mechlib.model.arrays import Array

_TURNS = {  # in degrees; the first wins a tie
    "label": [45, 135, 90, 0, 180, -45, -135, -90],
    "name": [90, -90],
    "tag": [0],
}
_GAPS = {"label": 17, "name": 17, "tag": 5, "motor": 36}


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
    reach = 0.04 * ((high - low).max() or 1.0)
    obstacles, plates = [], []  # segments as starts and spans, and corners: complex (frames, 1, k)
    for shape in shapes:
        points = (flatten(shape.points) @ [1, 1j])[:, None]
        plates += [points] * (shape.kind == "plate")
        if shape.kind == "pivot":
            obstacles.append((points, np.full_like(points, -1.5j * reach)))
        elif shape.kind in ("link", "plate", "arrow"):
            obstacles.append((points, np.roll(points, 1, axis=-1) - points))
        elif shape.kind == "guide":
            obstacles.append((points, np.diff(points, append=points[..., -1:])))
    motors = {tuple(point) for each in shapes if each.kind == "motor" for point in each.points[0]}
    sides = {}
    # Words with the least choice are placed first.
    for words in (shape for kind in WORDS[::-1] for shape in shapes if shape.kind == kind):
        ends = flatten(words.points) @ [1, 1j]
        line = np.ones(len(ends)) if words.kind == "label" else ends[:, -1] - ends[:, 0]
        turns = _TURNS[words.kind]
        choices = np.outer(np.nan_to_num(line) / (np.nan_to_num(abs(line)) + 1e-300), _unit(turns))
        spots = ((flatten(anchor(words)) @ [1, 1j])[:, None] + reach * choices)[..., None]
        clearance = np.full((1, len(turns)), 1.5 * reach)
        for start, span in obstacles:
            along = np.clip(((spots - start) * span.conj()).real / (abs(span) ** 2 + 1e-300), 0, 1)
            gaps = abs(spots - start - along * span).min(axis=-1)
            # A name's own link is always one reach away, so only what is nearer can decide.
            clearance = np.fmin(clearance, np.where(abs(gaps / reach - 1) < 1e-6, np.inf, gaps))
        for corners in plates:
            winding = np.angle((np.roll(corners, 1, axis=-1) - spots) * (corners - spots).conj())
            clearance = np.where(abs(winding.sum(axis=-1)) > np.pi, 0, clearance)
        best = int(np.round(clearance.mean(axis=0) / reach, 2).argmax())
        at_motor = words.kind == "label" and tuple(anchor(words)[0]) in motors
        sides[words] = Side(
            turns[best], choices[:, best], _GAPS["motor" if at_motor else words.kind]
        )
        obstacles.append((spots[:, [best]], np.zeros(1)))
    return sides


def _unit(degrees: Sequence[int]) -> Any:
    return np.exp(1j * np.radians(degrees))
