"""How each kind of shape looks, as SVG with blanks for its place in the picture.

The blanks are ``{p}`` for all the points, ``{x}`` and ``{y}`` for the first, ``{a}`` and ``{l}``
for the angle and the distance from it to the last, and ``{e}`` for the half-width of a cylinder's
end as it is seen. `Stage` fills them for the still picture, and the page's script for the others.
"""

from dataclasses import dataclass
from html import escape

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from mechlib.drawing.labels import Side, anchor
from mechlib.drawing.shapes import Shape
from mechlib.drawing.style import COLOURS
from mechlib.model.arrays import Array
from mechlib.tolerances import TINY

FAR = 10_000
"""A depth beyond any part of a machine."""

_SHORTEST_ARROW = 8  # in the picture's units; a shorter one has no clear direction, and no head
_SPOKE = 500  # in the picture's units; so long a spoke keeps its angle when its end is rounded
_BLACK, _WHITE = 0, 1
_LIFTS = {"pivot": -30, "motor": -20, "joint": 25, "dot": 30}
_AT = 'transform="translate({x} {y})"'
_ALONG = 'transform="translate({x} {y}) rotate({a})"'
_BALL = f'<circle class="joint" r="11" {_AT}/>'
_PIN = f'<g {_AT}><circle class="joint" r="10"/><circle r="3.5" fill="#333"/></g>'
_PIVOT = (
    f'<g class="pivot" {_AT}><path d="M0 0l-24 42h48z"/>'
    '<path d="M-34 42h68m-58 0l-9 11m25-11l-9 11m25-11l-9 11m25-11l-9 11"/></g>'
)
_MOTOR = (
    f'<g class="motor" {_AT}><rect x="-27" y="-27" width="54" height="54" rx="9"/>'
    '<circle r="21"/></g>'
)


@dataclass(frozen=True, eq=False)
class Part:
    """One SVG element, or one group of them."""

    template: str
    points: Array
    """(frames, k, 2 or 3), in the picture's units."""
    lift: float = 0
    """Added to its depth, to bring it toward the eye. Planar parts have no other depth."""
    cut: bool = False
    """Whether it is a line in space, drawn in short pieces that each take their own depth."""
    radius: float = 0
    """Of a cylinder."""


def solid_parts(shape: Shape, points: Array) -> list[Part]:
    """Return the parts of any shape but words. `points` are its own, in the picture's units."""
    kind, colour = shape.kind, shape.colour
    spatial = points.shape[-1] == 3
    edge = _mixed(colour, _BLACK, 0.45)
    if kind in ("link", "plate"):
        return _rods(kind, points, colour, edge) if spatial else _bars(kind, points, colour, edge)
    if kind in ("trace", "guide"):
        return [Part(_line(colour, 3, kind), points, cut=spatial and kind == "trace")]
    if kind == "area":
        return [Part(f'<polygon class="area" fill="{colour}" points="{{p}}"/>', points, -FAR)]
    if kind == "arrow":
        return _arrow(points, colour)
    if kind in ("gear", "disc"):
        return _wheel(shape, points, edge)
    if kind == "slider":
        look = f'fill="{_mixed(colour, _WHITE, 0.35)}" stroke="{edge}" stroke-width="3" {_ALONG}'
        return [Part(f'<rect x="-34" y="-21" width="68" height="42" rx="5" {look}/>', points)]
    if kind == "axis" or (kind == "motor" and spatial):
        return _hinge(kind, points)
    dot = f'<circle class="dot" r="9" fill="{colour}" {_AT}/>'
    mark = {"joint": _BALL if spatial else _PIN, "pivot": _PIVOT, "motor": _MOTOR, "dot": dot}[kind]
    return [Part(mark, points[:, [index]], _LIFTS[kind]) for index in range(points.shape[1])]


def word_part(shape: Shape, points: Array, side: Side) -> Part:
    """Return a shape's words. The style sheet moves them aside, since it sets their size."""
    placed = Shape(shape.kind, points)
    here = anchor(placed)[:, None]
    if shape.kind == "label":
        angle = f"{-side.turn}deg"
    else:
        angle = f"calc({{a}}deg + {180 - side.turn}deg)"
        here = np.concatenate([here, points[:, :1]], axis=1)
    is_centred = not side.directions.any()
    aside = f"--side:{angle};--gap:{side.gap}px;--half:{half_width(shape):.2f}em"
    colour = "" if shape.colour == COLOURS["grey"] else f";fill:{shape.colour}"
    text = escape(shape.text).replace("{", "&#123;")
    style = "" if is_centred else aside
    return Part(
        f'<g {_AT}><text class="{shape.kind}" style="{style}{colour}">{text}</text></g>', here, FAR
    )


def half_width(shape: Shape) -> float:
    """Estimate half the width of a shape's words, in em."""
    return sum(0.18 if letter in " ₀₁₂₃₄₅₆₇₈₉il" else 0.3 for letter in shape.text)


def _arrow(points: Array, colour: str) -> list[Part]:
    ends = points[:, [min(1, points.shape[1] - 1), 0]]  # the head comes first
    is_short = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=-1) < _SHORTEST_ARROW
    shaft = Part(_line(colour, 6, "arrow"), ends, 20, cut=points.shape[-1] == 3)
    head = f'<path d="M-6 0l30-12v24z" fill="{colour}" {_ALONG}/>'
    return [shaft, Part(head, np.where(is_short[:, None, None], np.nan, ends), 20)]


def _wheel(shape: Shape, points: Array, edge: str) -> list[Part]:
    kind, colour = shape.kind, shape.colour
    spoke = points[:, 1] - points[:, 0]
    size = np.nanmax(np.linalg.norm(spoke, axis=-1))
    rim = " ".join(f"{value:z.1f}" for value in (shape.outline * [size, -size]).ravel())
    line = colour if kind == "gear" else edge
    wheel = f'<polygon class="{kind}" fill="{colour}" stroke="{line}" points="{rim}" {_ALONG}/>'
    ends = np.stack([points[:, 0], points[:, 0] + spoke * _SPOKE / size], axis=1)
    return [Part(wheel, ends, -25 if kind == "gear" else 0)]


def _bars(kind: str, points: Array, colour: str, edge: str) -> list[Part]:
    if kind == "link":
        shine = _mixed(colour, _WHITE, 0.35)
        layers = _line(edge, 25, "edge") + _line(colour, 19, kind) + _line(shine, 4, "shine")
        return [Part(layers, points)]
    return [
        Part(
            f'<polygon fill="none" stroke="{edge}" stroke-width="25" points="{{p}}"/><polygon '
            f'class="plate" fill="{colour}" stroke="{colour}" stroke-width="19" points="{{p}}"/>',
            points,
        )
    ]


def _rods(kind: str, points: Array, colour: str, edge: str) -> list[Part]:
    # A piece's edge ends square and its core round, so that the pieces join without a seam.
    piece = _line(edge, 21, "piece") + _line(colour, 15, "link")
    if kind == "link":
        cap = f'<circle r="10.5" fill="{edge}" {_AT}/>'
        caps = [Part(cap, points[:, [index]], -20) for index in range(points.shape[1])]
        return [Part(piece, points, cut=True), *caps]
    face = f'<polygon class="plate" fill="{colour}" points="{{p}}"/>'
    return [Part(piece, np.hstack([points, points[:, :1]]), cut=True), Part(face, points, -10)]


def _hinge(kind: str, points: Array) -> list[Part]:
    radius, name = (24, "motor") if kind == "motor" else (14, "joint")
    barrel = (
        f'<g class="{name}" {_ALONG}><path d="M{{l}} -{radius}H0a{{e}} {radius} 0 0 0 0 '
        f'{2 * radius}H{{l}}"/><ellipse cx="{{l}}" rx="{{e}}" ry="{radius}"/></g>'
    )
    span = np.diff(points, axis=1)
    beyond = 30 * span / (np.linalg.norm(span, axis=-1, keepdims=True) + TINY)
    line = '<polyline class="axis" points="{p}"/>'
    lift = 0 if kind == "motor" else 15
    first, last = points[:, :1], points[:, 1:]
    stubs = [np.hstack([first, first - beyond]), np.hstack([last, last + beyond])]
    return [Part(barrel, points, lift, radius=radius), *(Part(line, stub, lift) for stub in stubs)]


def _line(colour: str, width: float, name: str) -> str:
    return f'<polyline class="{name}" stroke="{colour}" stroke-width="{width}" points="{{p}}"/>'


def _mixed(colour: str, level: float, share: float) -> str:
    """Move a colour by this share of the way toward a level of grey."""
    red, green, blue = (value + share * (level - value) for value in to_rgb(colour))
    return to_hex((red, green, blue))
