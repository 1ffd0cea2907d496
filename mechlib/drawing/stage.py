"""A picture as SVG: its first frame as it stands, and the data from which a page draws the rest.

`stage.js` fills and orders the parts just as this module does, and a browser test compares them.
"""

import json
import math
import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from itertools import pairwise
from typing import Any

import numpy as np

from mechlib.drawing.framing import Framing
from mechlib.drawing.parts import Part, solid_parts, word_part
from mechlib.drawing.shapes import WORDS, Shape
from mechlib.model.arrays import Array

# `stage.js` holds the same four numbers. Lengths are in the picture's units.
_PIECE = 24  # the longest piece of a line in space
_SLACK = 1.001  # over 1, so that rounding never decides the count for a whole number of pieces
_DEPTH_DECIMALS = 3  # pieces whose depths agree to these keep their order
_THINNEST_END = 0.1  # of a cylinder that is seen from the side; SVG draws no ellipse of width zero


class Pool:
    """A list in which equal values are stored once. Scenes share most of what they hold."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self._indices: dict[str, int] = {}

    def add(self, value: Any) -> int:
        """Return the value's index."""
        index = self._indices.setdefault(repr(value), len(self.values))
        if index == len(self.values):
            self.values.append(value)
        return index


class Stage:
    """One picture of one or more scenes, at a given scale. Its coordinates are whole units."""

    def __init__(self, framing: Framing, scale: float, size: tuple[int, int]) -> None:
        self._framing = framing
        self._size = size
        self._scenes = []
        centres = framing.centres(scale)
        for shapes, sides in zip(framing.scenes, framing.sides, strict=True):
            parts = []
            for shape in shapes:
                points = scale * shape.points - centres[shape.points.shape[-1]]
                if shape in sides:
                    parts.append(word_part(shape, points, sides[shape]))
                elif np.isfinite(points).any():
                    parts += solid_parts(shape, points)
            self._scenes.append(parts)

    def html(self, description: str, scene: int = 0, *, moves: bool = True) -> str:
        """Return the picture, showing a scene's first frame."""
        width, height = self._size
        pieces = [piece for part in self._scenes[scene] for piece in self._pieces(part)]
        drawing = "".join(markup for _, markup in sorted(pieces, key=lambda piece: piece[0]))
        data = data_attribute("stage", self._data()) if moves or self._framing.spatial else ""
        return (
            f'<div class="stage" style="--units:{width};--tall:{height}" {data}>'
            f'<svg viewBox="{-width / 2:g} {-height / 2:g} {width} {height}" role="img" '
            f'aria-label="{escape(description)}">{drawing}</svg></div>'
        )

    def _pieces(self, part: Part) -> Iterator[tuple[float, str]]:
        """Yield the depth and the markup of each piece in the first frame (painter's method)."""
        points = np.rint(part.points[0])
        if not np.isfinite(points).all():
            return
        is_flat = points.shape[1] == 2
        seen = np.pad(points, [(0, 0), (0, 1)]) if is_flat else points @ self._framing.basis.T
        for piece in _cut(seen) if part.cut else [seen]:
            depth = round(piece[:, 2].mean() + part.lift, _DEPTH_DECIMALS)
            yield depth, _filled(part, piece * [1, -1, 1])  # SVG's y runs down

    def _data(self) -> dict[str, Any]:
        pool = Pool()

        def track(points: Array) -> int:
            rows = np.rint(points)
            if (rows == rows[0]).all():
                rows = rows[:1]
            values = rows.ravel().tolist()
            return pool.add([int(value) if math.isfinite(value) else None for value in values])

        def entry(part: Part) -> int:
            tracks = [track(points) for points in part.points.transpose(1, 0, 2)]
            look = [part.template, part.points.shape[-1], part.lift, int(part.cut), part.radius]
            return pool.add([pool.add(look), *tracks])

        scenes = [[entry(part) for part in parts] for parts in self._scenes]
        view = list(self._framing.view) if self._framing.spatial else None
        return {"pool": pool.values, "scenes": scenes, "view": view}


def _cut(points: Array) -> Iterator[Array]:
    for start, end in pairwise(points):
        count = int(np.linalg.norm(end - start) / _PIECE + _SLACK)
        yield from map(np.array, pairwise(np.linspace(start, end, count + 1)))


def _filled(part: Part, points: Array) -> str:
    if part.radius and points[0, 2] > points[-1, 2]:
        points = points[::-1]  # a cylinder shows its nearer end
    x, y, _ = points[0]
    dx, dy, dz = points[-1] - points[0]
    length = np.hypot(dx, dy)
    blanks = {
        "x": x,
        "y": y,
        "a": np.degrees(np.arctan2(dy + 0.0, dx + 0.0)),  # adding zero turns −0 into 0
        "l": length,
        "e": max(_THINNEST_END, part.radius * abs(dz) / (np.hypot(length, dz) or 1)),
    }
    texts = {name: _short(value) for name, value in blanks.items()}
    texts["p"] = " ".join(map(_short, points[:, :2].ravel()))
    return re.sub(r"\{(\w)\}", lambda blank: texts[blank[1]], part.template)


def _short(value: float) -> str:
    return f"{round(float(value), 1):zg}"


def legend(shapes: Sequence[Shape]) -> str:
    """Return a key to the shapes that have a name."""
    named = {each.text: each for each in shapes if each.text and each.kind not in WORDS}
    keys = [key(shape.kind, shape.colour, name) for name, shape in named.items()]
    return f'<div class="legend-keys">{" ".join(keys)}</div>' if keys else ""


def key(kind: str, colour: str, name: str, more: str = "") -> str:
    """Return one entry of a legend."""
    return f'<span><i class="key-{kind}" style="color:{colour}"></i>{escape(name)}{more}</span>'


def data_attribute(name: str, value: Any) -> str:
    """Return an attribute that holds JSON for the page's script."""
    data = json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return "data-{}='{}'".format(name, escape(data, quote=False).replace("'", "&#39;"))


def standalone(name: str, content: str, attributes: str = "") -> str:
    """Wrap pictures with the style and the script that they need on any page."""
    style, *scripts = (
        files("mechlib.drawing").joinpath(asset).read_text("utf-8")
        for asset in ("figure.css", "stage.js", "player.js")
    )
    return (
        f'<div class="mechlib-figure mechlib-{name}" {attributes}><style>{style}</style>'
        f"{content}</div><script>{{{''.join(scripts)}}}</script>"
    )
