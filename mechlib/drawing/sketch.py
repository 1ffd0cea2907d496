"""From a mechanism's coordinates to the shapes of its links."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.drawing.shapes import Shape
from mechlib.drawing.style import colour_for
from mechlib.errors import MechanismError
from mechlib.model.checks import positive, vector
from mechlib.tolerances import NEGLIGIBLE

if TYPE_CHECKING:  # a linkage's picture needs no SymPy
    from mechlib.mechanism import Mechanism


class Sketch:
    """How to draw a mechanism.

    Args:
        points: Each named point as (x, y) or (x, y, z), in the coordinates and parameters.
        links: For each link, the names of its points. Links take the book's colours in order,
            and the points of the one named ``"ground"`` are drawn as fixed pivots.
        colours: Other colours for some links.
        motors: The points of a planar mechanism that have a motor.
        legend: Other names for some links in the legend. Links may share one, and an empty one
            leaves the link out.
        names: Words to write beside some links, such as the symbol for a length.
    """

    def __init__(
        self,
        points: Mapping[str, Any],
        links: Mapping[str, Sequence[str]],
        colours: Mapping[str, str] | None = None,
        *,
        motors: Sequence[str] = (),
        legend: Mapping[str, str] | None = None,
        names: Mapping[str, str] | None = None,
    ) -> None:
        self._points = {name: list(point) for name, point in points.items()}
        self._links = {name: list(members) for name, members in links.items()}
        for link, members in self._links.items():
            if not members or not set(members) <= set(points):
                raise MechanismError(
                    f"the link {link!r} lists {members}; choose from the points {list(points)}"
                )
        self._motors = list(motors)
        self._names = dict(names or {})
        self._legend = {link: link for link in links} | dict(legend or {})
        for argument, given, known in [
            ("motors", self._motors, points),
            ("legend", self._legend, links),
            ("names", self._names, links),
        ]:
            for name in given:
                if name not in known:
                    raise MechanismError(f"{argument} has {name!r}; choose from {list(known)}")
        moving = [link for link in links if link != "ground"]
        self._colours = {link: colour_for(index) for index, link in enumerate(moving)}
        self._colours.update(colours or {})

    def shapes(self, mechanism: "Mechanism", q: ArrayLike, *, labels: bool = True) -> list[Shape]:
        """Return the shapes at one pose (n,), or moving through poses (frames, n)."""
        poses = np.atleast_2d(mechanism.as_poses(q))
        places = {name: mechanism.evaluate(point, poses) for name, point in self._points.items()}
        return self.shapes_at(places, labels=labels)

    def arrows(
        self, mechanism: "Mechanism", q: ArrayLike, rates: ArrayLike, length: float, text: str = ""
    ) -> list[Shape]:
        """Return red arrows for the points' velocities at one pose; the longest has `length`."""
        size = len(mechanism.coordinates)
        pose, speeds = vector("q", q, size), vector("rates", rates, size)
        points = list(self._points.values())
        velocities = mechanism.measure(points).rate(pose, speeds).reshape(len(points), -1)
        sizes = np.linalg.norm(velocities, axis=1)
        moving = sizes > NEGLIGIBLE * sizes.max()
        tails = mechanism.evaluate(points, pose)[moving]
        tips = tails + velocities[moving] * positive("length", length) / (sizes.max() or 1)
        return [
            Shape("arrow", ends, "red", "" if index else text)
            for index, ends in enumerate(zip(tails, tips, strict=True))
        ]

    def shapes_at(self, places: Mapping[str, Any], *, labels: bool = True) -> list[Shape]:
        """Return the shapes for points whose places, each (frames, 2 or 3), are already known."""

        def through(members: Sequence[str]) -> Any:
            return np.stack([places[name] for name in members], axis=1)

        fixed = self._links.get("ground", [])
        shapes = [Shape("pivot", through([name])[:1]) for name in fixed]
        shapes += [Shape("motor", through([name]), text="motor") for name in self._motors]
        for link, members in self._links.items():
            if link != "ground" and len(members) > 1:
                kind = "plate" if len(members) > 2 else "link"
                shapes.append(
                    Shape(kind, through(members), self._colours[link], self._legend[link])
                )
        shapes += [Shape("joint", through([name])) for name in places]
        if labels:
            shapes += [
                Shape("name", through(self._links[link][:2]), self._colours.get(link, "grey"), text)
                for link, text in self._names.items()
            ]
            shapes += [Shape("label", through([name]), text=name) for name in places]
        return shapes
