"""Drawing one frame of a list of shapes with matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mechlib.drawing.labels import anchor, free_sides
from mechlib.drawing.shapes import WORDS, Shape, bounds, frame_count
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array

_WIDTHS = {"link": 5, "plate": 4, "axis": 3, "arrow": 2, "trace": 1.2, "area": 0}  # in points
_MARKERS: dict[str, dict[str, Any]] = {
    "joint": {"marker": "o", "mfc": "white", "mec": "#333", "ms": 5, "zorder": 4},
    "pivot": {"marker": 6, "ms": 14, "zorder": 1.5},
    "motor": {"marker": "o", "ms": 15, "zorder": 1.6},
    "slider": {"marker": "s", "ms": 12, "markevery": [0]},
    "dot": {"marker": "o", "ms": 5, "zorder": 4},
}


def draw(axes: Any, shapes: Sequence[Shape], frame: int = 0, *, opacity: float = 1.0) -> None:
    """Draw one frame to scale on matplotlib axes, which must be 3D for spatial shapes.

    Opaque shapes with a `text` enter the legend.
    """
    frames = frame_count(shapes)
    if not -frames <= frame < frames:
        raise MechanismError(f"frame is {frame}; the shapes have frames 0 to {frames - 1}")
    spatial = axes.name == "3d"
    dimensions = 3 if spatial else 2
    if any(shape.points.shape[-1] != dimensions for shape in shapes):
        raise MechanismError("planar shapes need 2D axes, and spatial ones projection='3d'")
    low, high = bounds([shape.points for shape in shapes])
    sides = {} if spatial else free_sides(shapes, lambda points: points)
    for shape in shapes:
        points = shape.at(frame)
        text = shape.text.replace("$", r"\$") if opacity == 1 else ""
        index = frame % len(shape.points)
        if not np.isfinite(points).all():
            continue
        if shape.kind not in WORDS:
            _draw_shape(axes, shape, points, opacity, text)
        elif spatial:
            axes.text(*(anchor(shape)[index] + 0.02 * (high - low).max()), text)
        else:
            side = 13 * sides[shape].directions[index]
            look = {"textcoords": "offset points", "ha": "center", "va": "center"}
            axes.annotate(text, anchor(shape)[index], (side.real, side.imag), **look)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    if spatial:
        axes.set_zlabel("z (m)")
        for name in "xyz":
            axes.locator_params(name, nbins=4)
    else:
        axes.margins(0.1)
    axes.set_aspect("equal", adjustable="box" if spatial else "datalim")


def _draw_shape(axes: Any, shape: Shape, points: Array, opacity: float, label: str) -> None:
    style = {"color": shape.colour, "alpha": opacity}
    spatial = points.shape[-1] == 3
    if shape.kind in _MARKERS:
        axes.plot(*points.T, linestyle="none", **_MARKERS[shape.kind], **style)
    elif shape.kind == "arrow":
        # The hairline keeps the arrow inside the axes and gives it a legend entry.
        axes.plot(*points.T, lw=1, label=label, **style)
        if spatial:
            axes.quiver(*points[0], *(points[1] - points[0]), lw=_WIDTHS["arrow"], **style)
        else:
            arrow = {"arrowstyle": "-|>", "lw": _WIDTHS["arrow"], "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", points[1], points[0], arrowprops=arrow | style, zorder=5)
    else:
        if len(shape.outline):
            along, across = points[1] - points[0]
            points = points[0] + shape.outline @ [[along, across], [-across, along]]
        if shape.kind in ("plate", "gear", "disc", "area"):
            points = np.vstack([points, points[:1]])
            if not spatial:
                axes.fill(*points.T, color=shape.colour, alpha=0.2 * opacity, lw=0)
        line = {"lw": _WIDTHS.get(shape.kind, 1), "ls": "--" if shape.kind == "guide" else "-"}
        axes.plot(*points.T, solid_capstyle="round", label=label, **line, **style)
