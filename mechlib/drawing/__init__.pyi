# The public names. `__init__.py` reads this list, and imports each when it is first used.

from mechlib.drawing.diagram import Diagram as Diagram
from mechlib.drawing.player import Player as Player
from mechlib.drawing.scene import Scene as Scene
from mechlib.drawing.shapes import Shape as Shape
from mechlib.drawing.shapes import angle_mark as angle_mark
from mechlib.drawing.sketch import Sketch as Sketch
from mechlib.drawing.still import draw as draw
from mechlib.drawing.style import COLOURS as COLOURS
from mechlib.drawing.style import use_book_style as use_book_style
from mechlib.workbench.pictures.linkage import linkage_shapes as linkage_shapes
