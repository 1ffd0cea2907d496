"""Pictures of mechanisms: in matplotlib, or as HTML that moves and needs no kernel."""

from mechlib.drawing.diagram import Diagram
from mechlib.drawing.linkage import linkage_shapes
from mechlib.drawing.player import Player
from mechlib.drawing.scene import Scene
from mechlib.drawing.shapes import Shape, angle_mark
from mechlib.drawing.sketch import Sketch
from mechlib.drawing.still import draw
from mechlib.drawing.style import COLOURS, use_book_style

__all__ = [
    "COLOURS",
    "Diagram",
    "Player",
    "Scene",
    "Shape",
    "Sketch",
    "angle_mark",
    "draw",
    "linkage_shapes",
    "use_book_style",
]
