"""A moving picture as one self-contained piece of HTML: no kernel and no network."""

from collections.abc import Iterable, Mapping
from html import escape
from numbers import Real
from typing import Any

import numpy as np

from mechlib.drawing import plot
from mechlib.drawing.framing import Framing
from mechlib.drawing.scene import Scene, curve_colours
from mechlib.drawing.shapes import in_unit_box
from mechlib.drawing.stage import Pool, Stage, data_attribute, legend, standalone
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import positive, vector
from mechlib.tolerances import NEGLIGIBLE

# In the picture's units.
_WIDTH = 1000
_TALLEST_PLANAR, _TALLEST_SPATIAL = 640, 760
_LETTER = 36  # the greatest size of one


class Player:
    """Play, pause and scrub a mechanism, with a plot whose cursor follows.

    It displays in a notebook, and `html` goes into any page. The reader can turn a spatial
    mechanism by dragging it, or with the arrow keys. Give each label as "name (unit)", so that
    the read-outs can put the unit after the number.

    Args:
        scenes: One scene, or several by the value of a parameter. The reader slides through
            values that are numbers, and picks names from a list.
        description: What the picture shows, for those who cannot see it.
        x_label: The scrubbed quantity, with its unit.
        y_label: The plotted quantity, with its unit.
        parameter: What the scenes' keys are values of, with its unit.
        y_limits: The plot's range; by default that of all the curves.
        seconds: How long one pass takes.
        view: Elevation and azimuth from which spatial shapes are first seen, in rad.
        start: The key of the scene to show first; by default the first that is given.
        own_scales: Draw each scene as large as fits, and not all to one scale.
    """

    def __init__(
        self,
        scenes: Scene | Mapping[Any, Scene],
        description: str,
        *,
        x_label: str,
        y_label: str = "",
        parameter: str = "",
        y_limits: tuple[float, float] | None = None,
        seconds: float = 5.0,
        view: tuple[float, float] = (0.4, -1.0),
        start: str | float | None = None,
        own_scales: bool = False,
    ) -> None:
        self._scenes = {"": scenes} if isinstance(scenes, Scene) else dict(scenes)
        if not self._scenes:
            raise MechanismError("scenes is empty; give at least one Scene")
        first = next(iter(self._scenes)) if start is None else start
        if first not in self._scenes:
            raise MechanismError(f"start is {start!r}; choose from {list(self._scenes)}")
        self._slides = all(isinstance(key, Real) for key in self._scenes)
        if self._slides:
            self._scenes = {key: self._scenes[key] for key in sorted(self._scenes)}
        self._start = list(self._scenes).index(first)
        self._description = description
        self._labels = (x_label, y_label)
        self._parameter = parameter
        self._y_limits = None if y_limits is None else vector("y_limits", y_limits, 2)
        self._seconds = positive("seconds", seconds)
        shapes = [scene.shapes for scene in self._scenes.values()]
        if own_scales:
            shapes = [in_unit_box(each) for each in shapes]
        framing = Framing(shapes, vector("view", view, 2).tolist(), _LETTER)
        tallest = _TALLEST_SPATIAL if framing.spatial else _TALLEST_PLANAR
        scale = framing.largest_scale((_WIDTH, tallest))
        self._stage = Stage(framing, scale, framing.size(scale))

    def __repr__(self) -> str:
        return f"<Player: {self._description}>"

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        """Return the player with its style and script."""
        pool = Pool()
        scenes = [self._data(key, scene, pool) for key, scene in self._scenes.items()]
        data = {"pool": pool.values, "scenes": scenes, "seconds": self._seconds}
        keys = pool.values[scenes[self._start]["keys"]]
        below = "".join(pool.values[index] for index in scenes[self._start]["below"])
        stage = self._stage.html(self._description, self._start)
        content = (
            f'<div class="scene"><div class="machine">{stage}<div class="keys">{keys}</div></div>'
            f'<div class="below">{below}</div></div>{self._controls()}'
        )
        return standalone("player", content, data_attribute("player", data))

    def _data(self, key: Any, scene: Scene, pool: Pool) -> dict[str, Any]:
        """Return what `player.js` needs of one scene, mostly as indices into the pool."""
        x_label, y_label = self._labels
        across = _padded(scene.x, 0)
        if scene.x[0] > scene.x[-1]:
            across = across[::-1]  # the cursor runs rightward
        plots = [(scene.y_label or y_label, scene.curves, self._upward(scene))]
        plots += [(label, curves, _range(curves.values())) for label, curves in scene.plots.items()]
        plots = [(label, curves, upward) for label, curves, upward in plots if curves]
        colours = curve_colours(scene)
        below, readouts = [], []
        for index, (label, curves, upward) in enumerate(plots):
            limits = np.column_stack([across, upward])
            below.append(plot.plot_html(scene.x, curves, colours, limits, (x_label, label)))
            readouts += [
                plot.series(curve, upward, label) | {"colour": colours[name], "plot": index}
                for name, curve in curves.items()
                if curve.ndim == 1
            ]
        name, unit = plot.quantity(self._parameter)
        return {
            "keys": pool.add(legend(scene.shapes)),
            "below": [pool.add(markup) for markup in below],
            "x": pool.add(plot.frames(scene.x, across, x_label)),
            "curves": [pool.add(each) for each in readouts],
            "limits": pool.add([across.tolist(), *(upward.tolist() for *_, upward in plots)]),
            "value": f"{name} = {plot.number(float(key))}{unit}" if self._slides else "",
            "note": scene.note,
        }

    def _upward(self, scene: Scene) -> Array:
        if self._y_limits is not None:
            return self._y_limits
        alike = [each for each in self._scenes.values() if each.y_label == scene.y_label]
        return _range(curve for each in alike for curve in each.curves.values())

    def _controls(self) -> str:
        name = escape(self._parameter)
        if len(self._scenes) == 1:
            choice = ""
        elif self._slides:
            choice = (
                f'<input class="choice" type="range" max="{len(self._scenes) - 1}" '
                f'value="{self._start}" aria-label="{name}"><span class="readout setting"></span>'
            )
        else:
            options = ""
            for index, key in enumerate(self._scenes):
                selected = " selected" if index == self._start else ""
                options += f'<option value="{index}"{selected}>{escape(str(key))}</option>'
            choice = f'<label>{name} <select class="choice">{options}</select></label>'
        return (
            '<div class="controls" hidden><button type="button">Play</button>'
            f'<input class="scrub" type="range" value="0" aria-label="{escape(self._labels[0])}">'
            f'<span class="readout"></span>{choice}<span class="note-text"></span></div>'
        )


def _range(curves: Iterable[Array]) -> Array:
    return _padded(np.concatenate([[], *(curve.ravel() for curve in curves)]), 0.05)


def _padded(values: Array, share: float) -> Array:
    """Return the finite values' range, widened by a share of itself, or by 1 if they are level."""
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    varies = np.ptp(finite) > NEGLIGIBLE * np.abs(finite).max()
    margin = share * np.ptp(finite) if varies else 1.0
    return np.array([finite.min() - margin, finite.max() + margin])
