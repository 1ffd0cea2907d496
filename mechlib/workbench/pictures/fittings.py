"""The shapes of what is fitted to a planar linkage: its loads, springs, gears and belts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mechlib.drawing.shapes import Shape
from mechlib.model.arrays import Complex
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.description.gearing import Rolling, Wheels
from mechlib.workbench.description.loads import Force, Spring, Torque, TorsionSpring
from mechlib.workbench.linkage import Linkage

COILS = np.array([0, 0.2, *(np.linspace(0.23, 0.77, 10) + 1j * (-1) ** np.arange(10)), 0.8, 1])
SPIRAL = np.linspace(0.03, 0.1, 40) * np.exp(4j * np.pi * np.linspace(0, 1, 40))
_MOST_TEETH = 120  # more would blur into a circle


def load_shapes(linkage: Linkage, motion: LinkageMotion, colour: str) -> list[Shape]:
    """Return arrows to scale for the forces and torques, and coils for the springs."""
    size, shapes, scaled = extent(linkage, motion), [], shares(linkage, motion)
    for index, load in enumerate(linkage.loads):
        if isinstance(load, Force):
            tip, length = _at(motion, load.point), 0.25 * size * scaled[index] @ [[1], [1j]]
            ends = np.where(abs(length) > 0, tip - length * [1, 0], np.nan)
            shapes.append(_shape("arrow", ends, colour, "load"))
        elif isinstance(load, Torque):
            hub, sweep = linkage.links[load.link].points[0], 4 * scaled[index][:, None]
            turns = (
                motion.angle(load.link)[:, None]
                + sweep * np.linspace(-1, 0, 16)
                - np.sign(sweep) / 2
            )
            arc = _at(motion, hub) + np.where(sweep, 0.13 * size * np.exp(1j * turns), np.nan)
            head = arc[:, -1:] + 0.03j * size * np.sign(sweep) * np.exp(1j * turns[:, -1:]) * [0, 1]
            shapes += [_shape("trace", arc, colour), _shape("arrow", head, colour, "load")]
        elif isinstance(load, Spring):
            start, end = (_at(motion, point) for point in load.points)
            across = 0.03j * size * np.exp(1j * np.angle(end - start))
            coil = start + (end - start) * COILS.real + across * COILS.imag
            shapes.append(_shape("trace", coil, colour, "spring" if load.stiffness else "strut"))
        elif isinstance(load, TorsionSpring):
            first, second = (linkage.links[link].points for link in load.links)
            hub = next((p for p in first if p in second), first[0])
            outer, inner = (motion.angle(link)[:, None] for link in load.links)
            spiral = SPIRAL * np.exp(
                1j * (inner + np.linspace(0, 1, len(SPIRAL)) * (outer - inner))
            )
            shapes.append(_shape("trace", _at(motion, hub) + size * spiral, colour, "spring"))
    return [shape for shape in shapes if np.isfinite(shape.points).any()]


def gear_shapes(linkage: Linkage, motion: LinkageMotion, colours: Mapping[str, str]) -> list[Shape]:
    """Return the wheels of each mesh and rack. A belt's have no given size, so one is chosen."""
    shapes = []

    def wheel(link: str, centre: str, radius: float, teeth: int, phase: float) -> None:
        angle = motion.angle(link) - _first(motion.angle(link)) + phase
        count = int(np.clip(teeth, 6, _MOST_TEETH))
        shapes.append(Shape.gear(motion.position(centre), angle, radius, count, colours[link]))

    gear: Wheels | Rolling
    for gear in linkage._parts.gearing:
        if isinstance(gear, Rolling):
            wheel(gear.links[0], gear.centre, abs(gear.height), 18, 0)
            line = np.hstack([_at(motion, point) for point in gear.along])
            shapes.append(_shape("guide", line, colours[gear.links[1]]))
            continue
        near, far = (_at(motion, point) for point in gear.centres)
        span, teeth = _first((far - near)[:, 0]), np.array(gear.teeth)
        radii = abs(span) * teeth / (1.8 * abs(teeth).sum() if gear.is_belt else teeth.sum())
        # The wheels start with a tooth of the first in a gap of the second.
        phases = np.angle(span * radii * [1, -1]) + np.array([0, np.pi / teeth[1]])
        for link, centre, radius, count, phase in zip(
            gear.links, gear.centres, abs(radii), abs(teeth), phases, strict=True
        ):
            if not gear.is_belt and teeth[1] < 0 and count == abs(teeth).max():
                rim = _at(motion, centre) + radius * np.exp(2j * np.pi * np.linspace(0, 1, 49))
                shapes.append(_shape("guide", rim, colours[link]))
            else:
                wheel(link, centre, radius, count, phase)
        for side in (1j, -1j) * gear.is_belt:
            normal = (far - near) / abs(span) * np.exp(side * np.arccos(radii.sum() / abs(span)))
            shapes.append(
                _shape("trace", np.hstack([near, far]) + normal * radii * [1, -1], "grey", "belt")
            )
    return shapes


def _at(motion: LinkageMotion, point: str) -> Complex:
    return motion.position(point).view(complex)


def _first(values: Any) -> Any:
    return values[np.isfinite(values).argmax()]


def shares(linkage: Linkage, motion: LinkageMotion) -> dict[int, Any]:
    """Return each force as a share of the largest, and each torque likewise, by its index."""
    scaled: dict[int, Any] = {}
    for kind in (Force, Torque):
        values = {
            i: motion.load(i) for i, load in enumerate(linkage.loads) if isinstance(load, kind)
        }
        largest = max((np.fmax.reduce(abs(each), None) for each in values.values()), default=0)
        scaled |= {index: each / (largest or 1) for index, each in values.items()}
    return scaled


def extent(linkage: Linkage, motion: LinkageMotion) -> float:
    """Return the longest side of the box that holds the motion."""
    places = np.vstack([motion.position(point) for point in linkage.points])
    return float((np.fmax.reduce(places) - np.fmin.reduce(places)).max())


def _shape(kind: str, points: Complex, colour: str, text: str = "") -> Shape:
    return Shape(kind, np.stack([points.real, points.imag], axis=-1), colour, text)
