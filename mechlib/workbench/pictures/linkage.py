"""The shapes of a `Linkage`."""

from collections.abc import Sequence

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.drawing.sketch import Sketch
from mechlib.drawing.style import COLOURS, colour_for
from mechlib.naming import resolve
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.description.parts import drive_subject
from mechlib.workbench.linkage import Linkage
from mechlib.workbench.pictures.fittings import gear_shapes, load_shapes
from mechlib.workbench.pictures.spatial import body_shapes, spatial_loads


def linkage_shapes(
    linkage: Linkage, motion: LinkageMotion, traced: Sequence[str] = (), *, labels: bool = True
) -> list[Shape]:
    """Return a linkage's shapes, one frame for each pose, with the paths of the points `traced`.

    Its loads, springs and gears are drawn too. The largest force has a fixed share of its size.
    """
    places = {point: motion.position(point) for point in linkage.points}
    links = {name: link.points for name, link in linkage.links.items()}
    motors = []
    for link, base in (
        (*drive_subject(d), "ground")[:2] for d in linkage.drives if not isinstance(d, tuple)
    ):
        motors += [point for point in links[base] if point in links[link]]
    sketch = Sketch(dict.fromkeys(places, ()), links, motors=motors)
    colours = link_colours(linkage)
    shapes = gear_shapes(linkage, motion, colours)
    for point in (resolve("point", name, linkage.points) for name in traced):
        path, colour = places[point], next(colours[link] for link in links if point in links[link])
        pieces = np.split(path, np.flatnonzero(np.diff(motion.reachable)) + 1)
        shapes += [Shape("trace", piece, colour) for piece in pieces if np.isfinite(piece).all()]
    for point, (first, second) in linkage.sliders:
        # The slot is drawn long enough for its two points and the whole stroke.
        origin, span = places[first], places[second] - places[first]
        along = ((places[point] - origin) * span).sum(axis=1) / (span**2).sum(axis=1)
        ends = np.array([np.fmin.reduce(along, initial=0), np.fmax.reduce(along, initial=1)])
        shapes.append(Shape("trace", origin[:, None] + ends[:, None] * span[:, None]))
        # Toward the slot's farther end, which gives a direction and stays inside the picture.
        ahead = origin + np.where(along < ends.mean(), ends[1], ends[0])[:, None] * span
        shapes.append(Shape("slider", np.stack([places[point], ahead], 1)))
    for drive in linkage.drives:
        if isinstance(drive, tuple):
            shapes.append(
                Shape("link", np.stack([places[end] for end in drive], axis=1), "grey", "actuator")
            )
    # Red stands for the loads as long as no link needs it.
    colour = "grey" if COLOURS["red"] in colours.values() else "red"
    if linkage.is_spatial:
        bodies = body_shapes(linkage, motion, colours, labels)
        return shapes + bodies + spatial_loads(linkage, motion, colour)
    # Fixed points keep their place in frames that are out of reach.
    for point in linkage.links["ground"].points:
        places[point] = np.broadcast_to(
            places[point][motion.reachable.argmax()], places[point].shape
        )
    return shapes + sketch.shapes_at(places, labels=labels) + load_shapes(linkage, motion, colour)


def link_colours(linkage: Linkage) -> dict[str, str]:
    """Return the colour in which each link is drawn."""
    moving = [link for link in linkage.links if link != "ground"]
    return {"ground": COLOURS["grey"]} | {link: colour_for(i) for i, link in enumerate(moving)}
