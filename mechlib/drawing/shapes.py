"""What a picture of a mechanism is made of, whichever way it is then drawn."""

from collections.abc import Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from mechlib.drawing.style import as_hex
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import positive, real_array, vector, whole

WORDS = ("label", "name", "tag")
"""The kinds of shape that write their text in the picture. The others' text goes in the legend."""

_LINES = ("link", "plate", "trace", "guide", "area", "arrow")
_MARKS = ("joint", "pivot", "motor", "dot", "slider", "axis")
_TWO_POINTS = ("slider", "axis", "name")
_NARROW_ANGLE = 0.15  # rad; a narrower one has no room for its symbol


class Shape:
    """One part of a picture, still or moving.

    ========== ==========================================================================
    Kind       What is drawn
    ========== ==========================================================================
    link       A solid bar through the points
    plate      A solid link with the points as its corners
    trace      A thin line
    guide      A thin dashed line
    area       A tint within the points, behind all else. Areas that overlap get darker
    arrow      An arrow from the first point to the second
    joint      A pin at each point, or in space a ball
    pivot      A fixed support at each point
    motor      A motor at each point, or in space one from the first point to the second
    dot        A dot at each point
    slider     A block at the first point, on the line to the second
    axis       A hinge in space, from the first point to the second, with its axis
    label      The text beside the point, on its freest side
    name       The text beside the middle of two points
    tag        The text on the point, or beyond the second of two
    ========== ==========================================================================

    Args:
        kind: One of the above.
        points: (k, 2) for a still shape, or (frames, k, 2); the last axis is 3 in space.
            A frame with NaN is not drawn.
        colour: A name from `COLOURS`, or any matplotlib colour.
        text: The words to write, or the shape's name in the legend.
    """

    def __init__(self, kind: str, points: ArrayLike, colour: str = "grey", text: str = "") -> None:
        kinds = (*_LINES, *_MARKS, *WORDS)
        if kind not in kinds:
            raise MechanismError(f"kind is {kind!r}; choose from {', '.join(kinds)}")
        array = real_array("points", points)
        if array.ndim not in (2, 3) or array.shape[-1] not in (2, 3) or not array.size:
            raise MechanismError(
                f"points has shape {array.shape}; expected (k, 2) or (frames, k, 2), or 3 in space"
            )
        is_pair = kind in _TWO_POINTS or (kind == "motor" and array.shape[-1] == 3)
        if is_pair and array.shape[-2] != 2:
            raise MechanismError(f"a {kind!r} takes two points; points has shape {array.shape}")
        self.kind = kind
        self.points = array if array.ndim == 3 else array[None]
        self.colour = as_hex(colour)
        self.text = text
        self.outline = np.empty((0, 2))

    @classmethod
    def gear(
        cls,
        centre: ArrayLike,
        angle: ArrayLike,
        radius: float,
        teeth: int,
        colour: str = "grey",
        text: str = "",
    ) -> Self:
        """Return a wheel of this pitch radius, with a tooth and a spoke at `angle`.

        `centre` is (2,) or (frames, 2), and `angle` a number or (frames,), in rad.
        """
        count = whole("teeth", teeth, 3)
        pitches = np.add.outer(np.arange(count), [0.13, 0.37, 0.63, 0.87]).ravel()
        addendum = 1.6 / count  # of the pitch radius
        radii = 1 + np.tile([addendum, -addendum, -addendum, addendum], count)
        rim = radii * np.exp(2j * np.pi * pitches / count)
        outline = np.concatenate([[0, 1 + addendum], rim, [1 + addendum]])
        return cls._wheel("gear", outline, centre, angle, radius, colour, text)

    @classmethod
    def disc(cls, centre: ArrayLike, radius: float, colour: str = "grey", text: str = "") -> Self:
        """Return a solid disc, such as a counterweight. `centre` is (2,) or (frames, 2)."""
        rim = np.exp(2j * np.pi * np.arange(48) / 48)
        return cls._wheel("disc", rim, centre, 0, radius, colour, text)

    @classmethod
    def _wheel(
        cls,
        kind: str,
        outline: Any,
        centre: ArrayLike,
        angle: ArrayLike,
        radius: float,
        colour: str,
        text: str,
    ) -> Self:
        size = positive("radius", radius)
        hub = np.atleast_2d(real_array("centre", centre)) @ [1, 1j]
        spoke = size * np.exp(1j * real_array("angle", angle))
        # The hub and the spoke's end place the wheel; two corners only give its extent.
        corner = size * abs(outline).max() * (1 + 1j)
        corners = [hub, hub + spoke, hub + corner, hub - corner]
        points = np.stack(np.broadcast_arrays(*corners), axis=1)
        shape = cls("plate", np.stack([points.real, points.imag], axis=-1), colour, text)
        shape.kind = kind  # the constructor refuses it, since a wheel needs an outline
        shape.outline = np.column_stack([outline.real, outline.imag])
        return shape

    def at(self, frame: int) -> Array:
        """Return the points in one frame, (k, 2) or (k, 3)."""
        return self.points[frame if len(self.points) > 1 else 0]


def angle_mark(
    vertex: ArrayLike, start: ArrayLike, turn: ArrayLike, text: str, axis: ArrayLike = (0, 0, 1)
) -> list[Shape]:
    """Return the shapes that mark an angle: a dashed line, an arc from it, and its symbol.

    Args:
        vertex: The angle's corner, (2,) or (3,), or one for each frame.
        start: The vector from the vertex to where the arc begins, in the same form.
        turn: The angle, anticlockwise, in rad: a number or (frames,).
        text: Its symbol.
        axis: In space, the direction about which the angle turns.
    """
    corner, ray = (np.atleast_2d(real_array("vertex and start", v)) for v in (vertex, start))
    size = corner.shape[-1]
    if size not in (2, 3) or ray.shape[-1] != size:
        raise MechanismError(
            f"vertex and start have shapes {corner.shape} and {ray.shape}; "
            "both must have 2 coordinates, or both 3"
        )
    normal = vector("axis", axis, 3)
    normal = normal / positive("the length of axis", np.linalg.norm(normal))
    aside = np.cross(normal, np.pad(ray, [(0, 0), (0, 3 - size)]))[:, :size]
    angles = np.reshape(real_array("turn", turn), (-1, 1, 1)) * np.linspace(0, 1, 17)[:, None]
    arc = corner[:, None] + np.cos(angles) * ray[:, None] + np.sin(angles) * aside[:, None]
    corner = np.broadcast_to(corner, arc[:, 0].shape)
    line_end = corner + 1.4 * ray
    is_narrow = (abs(angles[:, -1]) < _NARROW_ANGLE).all()
    spot = line_end if is_narrow else arc[:, arc.shape[1] // 2]
    return [
        Shape("guide", np.stack([corner, line_end], axis=1)),
        Shape("trace", arc),
        Shape("tag", np.stack([corner, spot], axis=1), text=text),
    ]


def frame_count(shapes: Sequence[Shape]) -> int:
    """Return the number of frames, on which all moving shapes must agree."""
    counts = {len(shape.points) for shape in shapes} - {1}
    if not shapes or len(counts) > 1:
        raise MechanismError(
            f"got {len(shapes)} shapes with {sorted(counts)} frames; give at least one shape, "
            "and the same number of frames for all that move"
        )
    return max(counts, default=1)


def bounds(points: Sequence[Array]) -> tuple[Array, Array]:
    """Return the lowest and highest finite coordinates over arrays of points."""
    everything = np.concatenate([array.reshape(-1, array.shape[-1]) for array in points])
    finite = everything[np.isfinite(everything).all(axis=1)]
    if not len(finite):
        raise MechanismError("there is nothing to draw: every point is NaN")
    return finite.min(axis=0), finite.max(axis=0)


def in_unit_box(shapes: Sequence[Shape]) -> list[Shape]:
    """Return copies that together are centred on the origin, and 1 across where they are widest."""
    copies = list(map(copy, shapes))
    # Flat shapes in a spatial picture lie in the picture's plane, and have a centre of their own.
    boxes = {
        size: np.array(bounds([each.points for each in shapes if each.points.shape[-1] == size]))
        for size in {each.points.shape[-1] for each in shapes if np.isfinite(each.points).any()}
    }
    width = max((np.ptp(box, axis=0).max() for box in boxes.values()), default=0) or 1.0
    for shape in copies:
        if (box := boxes.get(shape.points.shape[-1])) is not None:
            shape.points = (shape.points - box.mean(axis=0)) / width
    return copies
