"""One motion of a machine, with the curves that go with it."""

from collections.abc import Mapping, Sequence
from itertools import chain, cycle

from numpy.typing import ArrayLike

from mechlib.drawing.shapes import WORDS, Shape, frame_count
from mechlib.drawing.style import COLOURS, as_hex
from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import real_array, vector

_INK = "currentColor"  # that of the page's text


class Scene:
    """One motion for a `Player`.

    A curve takes the colour of the shape that has its name, and otherwise one that no shape has.

    Args:
        shapes: The picture, with N frames.
        x: The quantity that the slider scrubs, such as time, (N,).
        curves: Named quantities to plot against x, each (N,), or (N, k) for a family of k lines.
            NaN leaves a gap.
        y_label: Their quantity and unit, if not the player's. The plot then has its own range.
        colours: Other colours for some curves.
        note: A few words on this scene, shown beside the control that chooses it.
        plots: Further plots that share x and the cursor: for each y label, its named curves.
    """

    def __init__(
        self,
        shapes: Sequence[Shape],
        x: ArrayLike,
        curves: Mapping[str, ArrayLike] | None = None,
        *,
        y_label: str = "",
        colours: Mapping[str, str] | None = None,
        note: str = "",
        plots: Mapping[str, Mapping[str, ArrayLike]] | None = None,
    ) -> None:
        self.shapes = list(shapes)
        self.y_label = y_label
        self.note = note
        self.x = vector("x", x, frame_count(self.shapes))
        self.curves = self._checked(curves or {})
        self.plots = {label: self._checked(each) for label, each in (plots or {}).items()}
        self.colours = {name: as_hex(colour) for name, colour in (colours or {}).items()}
        names = _curve_names(self)
        for name in self.colours:
            if name not in names:
                raise MechanismError(f"colours has {name!r}; choose from {names}")

    def _checked(self, curves: Mapping[str, ArrayLike]) -> dict[str, Array]:
        arrays = {name: real_array(name, curve) for name, curve in curves.items()}
        for name, curve in arrays.items():
            if curve.shape[:1] != self.x.shape or curve.ndim > 2:
                raise MechanismError(f"{name} has shape {curve.shape}; expected {self.x.shape}")
        return arrays


def _curve_names(scene: Scene) -> list[str]:
    return list(dict.fromkeys(chain(scene.curves, *scene.plots.values())))


def curve_colours(scene: Scene) -> dict[str, str]:
    """Return each curve's colour, for a style sheet."""
    named = {each.text: each.colour for each in scene.shapes if each.kind not in WORDS}
    named.pop("", None)
    chosen = named | scene.colours
    taken = {*chosen.values(), *(shape.colour for shape in scene.shapes)}
    free = [colour for colour in COLOURS.values() if colour not in taken]
    # With no colour left, curves that can be told apart matter more than unique colours.
    spare = cycle([_INK, *free, *(each for each in COLOURS.values() if each in taken)])
    return {name: chosen.get(name) or next(spare) for name in _curve_names(scene)}
