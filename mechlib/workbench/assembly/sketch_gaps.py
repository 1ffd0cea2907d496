"""The gaps in a linkage's joints, as a function of its sketch.

A `Constraints` has its dimensions built in, so it cannot say what moving a sketched point would do. Here
a pose carries each link rigidly from the sketch, which takes its point x to R (x − c) + t, and a
pin's gap is the difference between the places that two links give it. Lengths are in units of the
longest link, from the middle of the sketch. A planar linkage is one with z = 0.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.assembly.displacements import longest_link, sketched
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.gearing import Rolling
from mechlib.workbench.description.parts import Parts, drive_subject
from mechlib.workbench.description.skeleton import Skeleton

_IMAGINARY_STEP = 1e-30
_LARGEST_BATCH = 200_000  # gaps that are evaluated at once


class Placing(NamedTuple):
    """Where the links are in K poses."""

    rotations: Array
    """R, (K, links, 3, 3)."""
    centres: Array
    """t, (K, links, 3)."""
    angles: Array
    """A planar link's turn from the sketch, with its whole turns, (K, links)."""


def positions(constraints: Constraints, q: Array) -> Array:
    """Return the points of (..., n) poses in the order of the sketch, (..., points, 2 or 3)."""
    places = constraints.points.value(q).reshape(*q.shape[:-1], len(constraints.places), -1)
    order = {name: index for index, name in enumerate(constraints.places)}
    return places[..., [order[name] for name in constraints.parts.sketch], :]


def slopes(function: Callable[[Any], Any], at: Array) -> Array:
    """Return the Jacobian of a function of (N, n) batches at one (n,) point, by complex steps."""
    steps = at + 1j * _IMAGINARY_STEP * np.eye(len(at))
    batches = 1 + len(at) * function(at[None]).size // _LARGEST_BATCH
    values = [function(batch).imag for batch in np.array_split(steps, min(batches, len(at)))]
    return np.moveaxis(np.concatenate(values), 0, -1) / _IMAGINARY_STEP


class Joints:
    """A sketch is one flat array of coordinates, and so are the moving links' small twists."""

    def __init__(self, parts: Parts) -> None:
        self._parts, self._skeleton = parts, Skeleton(parts) if parts.is_spatial else None
        self.size, self._middle = longest_link(parts), sketched(parts).mean(axis=0)
        self._point = {name: index for index, name in enumerate(parts.sketch)}
        self._link = {name: i for i, name in enumerate(sorted(parts.links, key=GROUND.__ne__))}
        self._held = [[self._point[p] for p in parts.links[link].points] for link in self._link]
        self.home = self.flat(sketched(parts))
        """The sketch as it stands."""
        self._centres = np.array([self.points(self.home)[own].mean(axis=0) for own in self._held])
        self._freedoms = [0, 1, 2, 3, 4, 5] if parts.is_spatial else [0, 1, 5]
        self.at_rest = np.zeros((len(self._link) - 1) * len(self._freedoms))
        """No twist of any link."""
        self._pins = [(p, own[0], other) for p, own in parts.owners.items() for other in own[1:]]
        self.names = [point for point, _, _ in self._pins for _ in parts.axes]
        """The point at which each of the first gaps lies. The rest are of gears and drives."""
        for point, _ in parts.sliders:
            self.names += [point] * (3 if parts.is_spatial else 1)

    def flat(self, places: Array) -> Array:
        """Return (..., points, 2 or 3) places, in m, as sketches."""
        return ((places - self._middle) / self.size).reshape(*places.shape[:-2], -1)

    def places(self, sketch: Array) -> Array:
        """Undo `flat`."""
        return self._middle + self.size * sketch.reshape(len(self._point), -1)

    def points(self, sketch: Any) -> Any:
        """Return a sketch's points with three coordinates each, (..., points, 3)."""
        points = sketch.reshape(*sketch.shape[:-1], len(self._point), -1)
        if self._parts.is_spatial:
            return points
        return np.concatenate([points, 0 * points[..., :1]], axis=-1)

    def as_sketched(self) -> Placing:
        count = len(self._link)
        return Placing(
            np.tile(np.eye(3), (1, count, 1, 1)), self._centres[None], np.zeros((1, count))
        )

    def placing(
        self, constraints: Constraints, sketch: Array, start: Array, poses: Array
    ) -> Placing:
        """Carry the links to (K, n) poses of the frame, from a sketch that stands for `start`."""
        drawn = self.points(sketch)
        moved = self.points(self.flat(positions(constraints, poses)))
        rotations, centres, angles = (each.repeat(len(poses), 0) for each in self.as_sketched())
        for link, index in list(self._link.items())[1:]:
            before, after = drawn[self._held[index]], moved[:, self._held[index]]
            if self._parts.is_spatial:
                rotations[:, index] = _best_rotation(before - before.mean(axis=0), after)
            elif ("angle", link) in constraints.keys:
                angles[:, index] = (poses - start)[:, constraints.keys["angle", link]]
                rotations[:, index] = _rotation(np.outer(angles[:, index], [0, 0, 1]))
            offset = rotations[:, index] @ (before.mean(axis=0) - self._centres[index])
            centres[:, index] = after.mean(axis=1) - offset
        return Placing(rotations, centres, angles)

    def twisted(self, placing: Placing, twists: Array) -> Placing:
        """Move the links of each pose by its row of twists."""
        shifts, spins = self._split(twists)
        return Placing(
            _rotation(spins) @ placing.rotations,
            placing.centres + shifts,
            placing.angles + spins[..., 2],
        )

    def gaps(self, sketch: Any, placing: Placing, twists: Any) -> Any:
        """Return the gaps in K poses, (..., K, m), to first order in the twists.

        Either the sketch or the twists may be a batch. The last gaps are the changes that the
        twists make to the drives and to idle spins, so that a regular pose holds every link.
        """
        parts, points = self._parts, self.points(sketch)[..., None, :, :]
        shifts, spins = self._split(twists[..., None, :])

        def place_and_move(names: list[str], links: list[str]) -> tuple[Any, Any]:
            on = [self._link[link] for link in links]
            arms = points[..., [self._point[name] for name in names], :] - self._centres[on]
            arms = np.einsum("...ij,...j->...i", placing.rotations[:, on], arms)
            moves = shifts[..., on, :] + np.cross(spins[..., on, :], arms)
            return placing.centres[:, on] + arms, moves

        def place(names: list[str], links: list[str]) -> Any:
            return np.add(*place_and_move(names, links))

        def at(name: str, link: str | None = None) -> Any:
            return place([name], [link or parts.owners[name][0]])[..., 0, :]

        def spin(link: str, base: str = GROUND) -> Any:
            return spins[..., self._link[link], :] - spins[..., self._link[base], :]

        def turn(link: str, base: str) -> Any:
            before = placing.angles[:, self._link[link]] - placing.angles[:, self._link[base]]
            return (before + spin(link, base)[..., 2])[..., None]

        names, firsts, others = ([pin[i] for pin in self._pins] for i in range(3))
        pins = (place(names, firsts) - place(names, others))[..., : len(parts.axes)]
        gaps = [pins.reshape(*pins.shape[:-2], len(names) * len(parts.axes))]
        for point, line in parts.sliders:
            first, second = (at(end, parts.shared_link(line)) for end in line)
            across = np.cross(at(point) - first, unit(second - first))
            gaps.append(across if parts.is_spatial else across[..., 2:])
        for gear in parts.gearing:
            if isinstance(gear, Rolling):
                ends = [gear.centre, *gear.along]
                links = [gear.links[0], gear.links[1], gear.links[1]]
                drawn = points[..., [self._point[name] for name in ends], :]
                travel = _along(place(ends, links)) - _along(drawn)
                gaps.append(travel + gear.height / self.size * turn(*gear.links))
            else:
                near, far = (turn(link, gear.carrier) for link in gear.links)
                gaps.append((gear.teeth[0] * near + gear.teeth[1] * far) / np.abs(gear.teeth).max())
        for drive in parts.drives:
            if isinstance(drive, tuple):
                ram, moves = place_and_move(list(drive), [parts.owners[end][0] for end in drive])
                stretch = _dot(np.diff(moves, axis=-2), unit(np.diff(ram, axis=-2)))
                gaps.append(stretch[..., 0])
                continue
            link, base = (*drive_subject(drive), GROUND)[:2]
            axis = np.eye(3)[2]
            if skeleton := self._skeleton:
                first, second = skeleton.hinges[skeleton.hinge(link, base)[0]]
                axis = unit(at(second) - at(first))
            gaps.append(_dot(spin(link, base), axis))
        for link in list(self._link)[1:]:
            own = parts.links[link].points
            if len(own) == 1:
                gaps.append(spin(link) if parts.is_spatial else spin(link)[..., 2:])
            elif self._skeleton and not self._skeleton.is_solid(link):
                gaps.append(_dot(spin(link), unit(at(own[1]) - at(own[0]))))
        return np.concatenate(
            [np.broadcast_to(gap, (*pins.shape[:-2], gap.shape[-1])) for gap in gaps], axis=-1
        )

    def by_twists(self, sketch: Array, placing: Placing) -> Array:
        """Return the gaps' Jacobian by the twists, (K, m, twists)."""
        return slopes(lambda twists: self.gaps(sketch, placing, twists), self.at_rest)

    def by_sketch(self, sketch: Array, placing: Placing, twists: Array) -> Array:
        """Return the Jacobian of the joints' gaps by the sketch, (K, m, coordinates)."""
        return slopes(lambda trial: self.gaps(trial, placing, twists), sketch)

    def _split(self, twists: Any) -> tuple[Any, Any]:
        """Return each link's shift and spin, (..., links, 3). The ground's are zero."""
        full = np.zeros((*twists.shape[:-1], len(self._link), 6), dtype=twists.dtype)
        full[..., 1:, self._freedoms] = twists.reshape(*twists.shape[:-1], len(self._link) - 1, -1)
        return full[..., :3], full[..., 3:]


def _dot(first: Any, second: Any) -> Any:
    return (first * second).sum(axis=-1, keepdims=True)


def unit(vectors: Any) -> Any:
    """Return the directions of (..., 3) vectors, or zero for those of no length."""
    lengths = np.sqrt(_dot(vectors, vectors))  # unlike NumPy's norm, it carries a complex step
    return vectors / np.where(lengths == 0, 1, lengths)


def _along(points: Any) -> Any:
    """Return how far the first of three points lies along the line of the other two."""
    point, first, second = np.moveaxis(points, -2, 0)
    return _dot(point - first, unit(second - first))


def _rotation(spins: Array) -> Array:
    """Return the matrices of (..., 3) rotation vectors, by Rodrigues' formula."""
    angles = np.linalg.norm(spins, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), spins[..., None, :])
    once, twice = np.sinc(angles / np.pi), np.sinc(angles / (2 * np.pi)) ** 2 / 2
    return np.eye(3) + once * cross + twice * cross @ cross


def _best_rotation(arms: Array, places: Array) -> Array:
    """Return the rotations that best turn centred (k, 3) arms to (K, k, 3) places, after Kabsch."""
    left, _, right = np.linalg.svd(places.mT @ arms)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return left @ right
