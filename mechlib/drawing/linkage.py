"""The shapes of a `Linkage`."""

from collections.abc import Sequence

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.drawing.sketch import Sketch
from mechlib.linkage.linkage import Linkage
from mechlib.linkage.motion import LinkageMotion


def linkage_shapes(
    linkage: Linkage, motion: LinkageMotion, traced: Sequence[str] = (), *, labels: bool = True
) -> list[Shape]:
    """Return a linkage's shapes, one frame for each pose, with the paths of the points `traced`."""
    places = {point: motion.position(point) for point in linkage.points}
    links = {name: link.points for name, link in linkage.links.items()}
    turned = {point for drive in linkage.drives if isinstance(drive, str) for point in links[drive]}
    motors = [point for point in links["ground"] if point in turned]
    sketch = Sketch(dict.fromkeys(places, ()), links, motors=motors)
    shapes = []
    for path in map(motion.position, traced):
        pieces = np.split(path, np.flatnonzero(np.diff(motion.reachable)) + 1)
        shapes += [Shape("trace", piece, "red") for piece in pieces if np.isfinite(piece).all()]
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
        if not isinstance(drive, str):
            shapes.append(
                Shape("link", np.stack([places[end] for end in drive], axis=1), "grey", "actuator")
            )
    # Fixed points keep their place in frames that are out of reach.
    for point in linkage.links["ground"].points:
        places[point] = np.broadcast_to(
            places[point][motion.reachable.argmax()], places[point].shape
        )
    return shapes + sketch.shapes_at(places, labels=labels)
