"""Choosing the scale and the centre at which a picture shows every frame, with its words."""

from collections.abc import Sequence

import numpy as np

from mechlib.drawing.labels import Side, anchor, free_sides
from mechlib.drawing.parts import half_width
from mechlib.drawing.shapes import Shape, bounds
from mechlib.model.arrays import Array

# The room around a shape's points, in the picture's units.
_MARGIN = 16
_MARGINS = {"pivot": 58, "motor": 50, "axis": 36, "slider": 40}
_LONGEST_WORDS = 4  # letters' sizes; words that reach further are cut off, to spare the machine
_SHRINKINGS = np.linspace(1, 0.1, 91)  # shares of the scale at which the bare points would fit


class Framing:
    """What one or more scenes cover, as seen from one direction.

    Args:
        scenes: The shapes of each.
        view: Elevation and azimuth of the eye, in rad.
        letter: The largest size that a letter will have, in the picture's units.
    """

    def __init__(
        self, scenes: Sequence[Sequence[Shape]], view: Sequence[float], letter: float
    ) -> None:
        self.scenes, self.view = scenes, view
        elevation, azimuth = view
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
        toward = np.append(np.cos(elevation) * right[[1, 0]] * [1, -1], np.sin(elevation))
        self.basis = np.array([right, np.cross(toward, right), toward])
        """The directions to the right, up, and toward the eye."""
        self.sides = [free_sides(shapes, self.flatten) for shapes in scenes]
        shapes = [shape for scene in scenes for shape in scene]
        solid = [each.points @ toward[:, None] for each in shapes if each.points.shape[-1] == 3]
        self.spatial = any(np.isfinite(depths).any() for depths in solid)
        self._depth = np.mean(bounds(solid)) if self.spatial else 0.0
        rows = []
        for scene, sides in zip(scenes, self.sides, strict=True):
            for shape in scene:
                if shape in sides:
                    rows.append(self._room_for_words(shape, sides[shape], letter))
                elif np.isfinite(shape.points).all(axis=-1).any():
                    rows.append(self._room_for_solid(shape))
        needs = np.concatenate(rows)
        # A point at scale s needs the room from s·point + shift − half to s·point + shift + half.
        self._points, shift, half = needs[np.isfinite(needs).all(axis=(1, 2))].transpose(1, 0, 2)
        reach = _LONGEST_WORDS * letter
        self._before, self._after = np.clip([shift - half, shift + half], -reach, reach)

    def _room_for_words(self, shape: Shape, side: Side, letter: float) -> Array:
        """Return the point, the shift and the half-size in each frame, (frames, 3, 2)."""
        aside = side.directions[:, None].view(float)
        half = letter * np.array([half_width(shape), 0.55])
        shift = np.clip(2 * aside, -1, 1) * half + side.gap * aside
        return np.stack(np.broadcast_arrays(self.flatten(anchor(shape)), shift, half), axis=1)

    def _room_for_solid(self, shape: Shape) -> Array:
        """Return the same for two corners of the box that holds every frame, (2, 3, 2)."""
        corners = np.array(bounds([self.flatten(shape.points)]))
        margin = _MARGINS.get(shape.kind, _MARGIN)
        return np.stack(np.broadcast_arrays(corners, 0, margin), axis=1)

    def flatten(self, points: Array) -> Array:
        """Return points as they are seen, (..., 2), with y up."""
        return points if points.shape[-1] == 2 else points @ self.basis[:2].T

    def box(self, scale: float) -> Array:
        """Return the low and the high corner of the picture at this scale, (2, 2)."""
        scaled = scale * self._points
        return np.array([(scaled + self._before).min(axis=0), (scaled + self._after).max(axis=0)])

    def size(self, scale: float) -> tuple[int, int]:
        """Return the picture's width and height. A spatial one leaves room to be turned."""
        least = (760, 560) if self.spatial else (560, 0)
        width, height = np.maximum(np.ptp(self.box(scale), axis=0), least)
        return round(width), round(height)

    def largest_scale(self, room: Sequence[float]) -> float:
        """Return the scale at which the picture just fits in this width and height."""
        high = 1 / ((np.ptp(self._points, axis=0) / room).max() or 1.0)
        for scale in high * _SHRINKINGS:
            if (np.ptp(self.box(scale), axis=0) <= room).all():
                break
        return scale

    def centres(self, scale: float) -> dict[int, Array]:
        """Return the picture's centre in its own units, for points of 2 and of 3 coordinates."""
        flat = self.box(scale).mean(axis=0)
        return {2: flat, 3: np.append(flat, scale * self._depth) @ self.basis}
