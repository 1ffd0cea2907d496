"""Still pictures in the player's style, side by side where the page has room."""

from collections.abc import Mapping, Sequence
from html import escape

from mechlib.drawing.framing import Framing
from mechlib.drawing.shapes import Shape, frame_count
from mechlib.drawing.stage import Stage, legend, standalone
from mechlib.errors import MechanismError
from mechlib.model.checks import vector

# By the number of columns: a panel's width and greatest height, and a letter's greatest size.
_SIZES = {1: (1000, 640, 36), 2: (600, 600, 27), 3: (480, 480, 36)}


class Diagram:
    """One or more still pictures at one scale. The reader can turn those that are spatial.

    It displays in a notebook, and `html` goes into any page.

    Args:
        panels: The shapes of one picture, or of several by their titles.
        description: What they show, for those who cannot see it.
        view: Elevation and azimuth from which spatial shapes are first seen, in rad.
    """

    def __init__(
        self,
        panels: Sequence[Shape] | Mapping[str, Sequence[Shape]],
        description: str,
        *,
        view: tuple[float, float] = (0.4, -1.0),
    ) -> None:
        self._panels = dict(panels) if isinstance(panels, Mapping) else {"": panels}
        if not self._panels:
            raise MechanismError("panels is empty; give at least one list of shapes")
        if max(map(frame_count, self._panels.values())) > 1:
            raise MechanismError("some shapes move; give one frame of each, or use a Player")
        self._description = description
        count = len(self._panels)
        self._columns = min(count, 3 if count > 4 else 2)
        width, tallest, letter = _SIZES[self._columns]
        angles = vector("view", view, 2).tolist()
        framings = [Framing([shapes], angles, letter) for shapes in self._panels.values()]
        scale = min(each.largest_scale((width, tallest)) for each in framings)
        sizes = [each.size(scale) for each in framings]
        tallest_panel = max(height for _, height in sizes)
        size = sizes[0] if count == 1 else (width, tallest_panel)
        self._stages = [Stage(each, scale, size) for each in framings]

    def __repr__(self) -> str:
        return f"<Diagram: {self._description}>"

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        """Return the diagram with its style and script."""
        panels = ""
        for title, stage in zip(self._panels, self._stages, strict=True):
            description = f"{title}: {self._description}" if title else self._description
            picture = stage.html(description, moves=False)
            panels += f'<div class="panel"><b>{escape(title)}</b>{picture}</div>'
        keys = legend([shape for shapes in self._panels.values() for shape in shapes])
        return standalone("diagram", f'<div class="panels of-{self._columns}">{panels}</div>{keys}')
