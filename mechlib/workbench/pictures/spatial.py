"""The shapes of a spatial linkage's links and hinges."""

from collections import Counter

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.description.view import View, directions

# The ends of a barrel along its axis, in sizes of the picture.
_MOTOR = np.array([[-0.05], [0.02]])
_HINGE = np.array([[-0.025], [0.025]])


def spatial_links(view: View, labels: bool) -> list[Shape]:
    description, at = view.description, view.position
    shapes, seats, hidden = _hinges(view)
    shown: set[str] = set()
    for name, link in description.links.items():
        points = [point for point in link.points if point in seats or (point, name) not in hidden]
        if name == GROUND:
            shapes += [Shape("pivot", at(point)[view.first_pose][None]) for point in points]
        elif len(link.points) > 1:
            ends = points if len(points) > 1 else link.points
            corners = _round_the_rim(np.stack([at(point) for point in ends], axis=1))
            kind = "plate" if len(ends) > 2 else "link"
            shapes.append(Shape(kind, corners, view.colours[name], name))
        shown.update(points)
    for point in description.points:
        if point in shown and point not in seats:
            shapes.append(Shape("joint", at(point)[:, None]))
        if point in shown and labels:
            shapes.append(Shape("label", at(point)[:, None], text=point))
    return shapes


def _hinges(view: View) -> tuple[list[Shape], set[str], set[tuple[str, str]]]:
    """Draw each hinge as a barrel at one of its two points; the other only gives its axis.

    An undriven link with a single hinge, such as a wishbone, is drawn to both. Also return the
    points that have a barrel, and each (point, link) that only gives an axis.
    """
    description, at = view.description, view.position
    driven = [set(pair) for pair in description.motors]
    counts = Counter(link for pair in description.hinges.axes for link in pair if link != GROUND)
    shapes, seats, hidden = [], set[str](), set[tuple[str, str]]()
    for pair, ends in description.hinges.axes.items():
        # The centre of a spherical mechanism lies on many axes, and is the seat of none.
        seat, other = sorted(ends, key=lambda point: len(description.bars_at(point)))
        axis = directions(at(other) - at(seat))[:, None] * view.size
        barrels = [seat]
        if set(pair) in driven:
            kind, text, reach = "motor", "motor", _MOTOR
        else:
            kind, text, reach = "axis", "hinge", _HINGE
            if any(counts[link] == 1 for link in pair):
                barrels.append(other)
        shapes += [Shape(kind, at(point)[:, None] + reach * axis, text=text) for point in barrels]
        seats.update(barrels)
        if other not in barrels:
            hidden |= {(other, link) for link in pair}
    return shapes, seats, hidden


def _round_the_rim(corners: Array) -> Array:
    """Order a plate's (frames, k, 3) corners so that its outline does not cross itself."""
    pose = corners[np.isfinite(corners).all(axis=(1, 2)).argmax()]
    arms = np.nan_to_num(pose - pose.mean(axis=0))
    across, up = np.linalg.svd(arms)[2][:2] @ arms.T
    return corners[:, np.arctan2(up, across).argsort()] if len(arms) > 3 else corners
