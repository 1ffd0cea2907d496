"""The shapes of a spatial linkage's links, hinges and loads."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.model.arrays import Array
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.description.loads import Force, Spring, Torque, TorsionSpring
from mechlib.workbench.description.parts import drive_subject
from mechlib.workbench.description.skeleton import Skeleton, triad
from mechlib.workbench.linkage import Linkage
from mechlib.workbench.pictures.fittings import COILS, SPIRAL, extent, shares


def body_shapes(
    linkage: Linkage, motion: LinkageMotion, colours: Mapping[str, str], labels: bool
) -> list[Shape]:
    """Draw each hinge as a barrel at one of its two points; the other only gives its axis.

    An undriven link with a single hinge, such as a wishbone, is drawn to both.
    """
    parts, size, at = linkage._parts, extent(linkage, motion), motion.position
    rotary = [
        {*(*drive_subject(d), "ground")[:2]} for d in linkage.drives if not isinstance(d, tuple)
    ]
    shapes, seats, hidden = [], set[str](), set[tuple[str, str]]()
    hinges = Skeleton(parts).hinges
    counts = Counter(link for pair in hinges for link in pair if link != "ground")
    for pair, ends in hinges.items():
        # The centre of a spherical mechanism lies on many axes, and is the seat of none.
        seat, other = sorted(ends, key=lambda point: len(parts.bars_at(point)))
        axis = _unit(at(other) - at(seat))[:, None] * size
        is_driven = {*pair} in rotary
        reach = np.array([[-0.05], [0.02]] if is_driven else [[-0.025], [0.025]])
        kind, text = ("motor", "motor") if is_driven else ("axis", "hinge")
        shapes.append(Shape(kind, at(seat)[:, None] + reach * axis, text=text))
        seats.add(seat)
        if not is_driven and 1 in (counts[link] for link in pair):
            shapes.append(Shape(kind, at(other)[:, None] + reach * axis, text=text))
            seats.add(other)
        else:
            hidden |= {(other, link) for link in pair}
    shown = set[str]()
    for name, link in linkage.links.items():
        points = [p for p in link.points if p in seats or (p, name) not in hidden]
        if name == "ground":
            shapes += [
                Shape("pivot", at(point)[motion.reachable.argmax()][None]) for point in points
            ]
        elif len(link.points) > 1:
            corners = np.stack(
                [at(p) for p in (points if len(points) > 1 else link.points)], axis=1
            )
            kind = "plate" if corners.shape[1] > 2 else "link"
            shapes.append(Shape(kind, _round_the_rim(corners), colours[name], name))
        shown.update(points)
    for point in (point for point in linkage.points if point in shown):
        shapes += [Shape("joint", at(point)[:, None])] * (point not in seats)
        shapes += [Shape("label", at(point)[:, None], text=point)] * labels
    return shapes


def spatial_loads(linkage: Linkage, motion: LinkageMotion, colour: str) -> list[Shape]:
    """Return arrows for the forces, arrows along the torques' axes, and coils for the springs."""
    size, shapes, hinges = extent(linkage, motion), [], Skeleton(linkage._parts).hinges
    scaled = shares(linkage, motion)
    for index, load in enumerate(linkage.loads):
        if isinstance(load, Force | Torque):
            point = load.point if isinstance(load, Force) else linkage.links[load.link].points[0]
            arrow = 0.25 * size * scaled[index]
            if isinstance(load, Torque) and arrow.ndim == 1:
                first, second = map(motion.position, hinges[load.link, "ground"])
                arrow = arrow[:, None] * _unit(second - first)
            ends = motion.position(point)[:, None] - arrow[:, None] * [[1], [0]]
            ends[~arrow.any(axis=1)] = np.nan
            shapes.append(
                Shape("arrow", ends, colour, "load" if isinstance(load, Force) else "torque")
            )
        elif isinstance(load, Spring):
            start, end = (motion.position(point)[:, None] for point in load.points)
            aside = np.eye(3)[np.abs(end - start)[motion.reachable.argmax()].argmin()]
            across = 0.03 * size * _unit(np.cross(end - start, aside))
            coil = start + (end - start) * COILS.real[:, None] + across * COILS.imag[:, None]
            shapes.append(Shape("trace", coil, colour, "spring" if load.stiffness else "strut"))
        elif isinstance(load, TorsionSpring):
            pair = next(pair for pair in hinges if {*pair} == {*load.links})
            hub, tip = (linkage._parts.sketch[point] for point in hinges[pair])
            turns = size * SPIRAL[:, None].view(float) @ triad(tip - hub)[1:]
            coil = motion.position(hinges[pair][0])[:, None] + turns @ motion.rotation(pair[0]).mT
            shapes.append(Shape("trace", coil, colour, "spring"))
    return [shape for shape in shapes if np.isfinite(shape.points).any()]


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-300)


def _round_the_rim(corners: Array) -> Array:
    """Order a plate's (frames, k, 3) corners so that its outline does not cross itself."""
    pose = corners[np.isfinite(corners).all(axis=(1, 2)).argmax()]
    arms = np.nan_to_num(pose - pose.mean(axis=0))
    across, up = np.linalg.svd(arms)[2][:2] @ arms.T
    return corners[:, np.arctan2(up, across).argsort()] if len(arms) > 3 else corners
