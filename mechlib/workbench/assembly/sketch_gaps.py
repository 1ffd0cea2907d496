"""The gaps in a linkage's joints, as a function of its sketch.

`Constraints` have their dimensions built in, so they cannot say what moving a sketched point would
do. Here a pose carries each link rigidly from the sketch, which takes its point x to R (x − c) + t.
A small twist of the link, with the shift s and the spin ω, adds s + ω × R (x − c). A pin's gap is
the difference between the places that two links give it, and every other joint gives its own gaps.
Lengths are in units of the longest link, from the middle of the sketch. A planar linkage has z = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mechlib.model.arrays import Array
from mechlib.naming import GROUND
from mechlib.workbench.assembly.displacements import sketched
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.geometry import Geometry, Scalar, SketchGeometry, Vector

_IMAGINARY_STEP = 1e-30  # h; no difference is taken, so it can be far below any rounding
_LARGEST_BATCH = 200_000  # gaps that are evaluated at once, which bounds the memory


class Placing(NamedTuple):
    """Where the links are in K poses."""

    rotations: Array
    """R, (K, links, 3, 3)."""
    centres: Array
    """t, (K, links, 3)."""
    angles: Array
    """A planar link's turn from the sketch, with its whole turns, (K, links)."""


def slopes(function: Callable[[Any], Any], at: Array) -> Array:
    """Return the Jacobian of a function of (N, n) batches at one (n,) point, (..., n).

    It takes complex steps: ∂f/∂xᵢ = Im f(x + i h eᵢ) / h.
    """
    steps = at + 1j * _IMAGINARY_STEP * np.eye(len(at))
    batches = 1 + len(at) * function(at[None]).size // _LARGEST_BATCH
    values = [function(batch).imag for batch in np.array_split(steps, min(batches, len(at)))]
    return np.moveaxis(np.concatenate(values), 0, -1) / _IMAGINARY_STEP


class SketchGaps:
    """A sketch is one flat array of coordinates, and so are the moving links' small twists."""

    def __init__(self, description: Description) -> None:
        self._description = description
        self.size = description.longest_link
        self._middle = sketched(description).mean(axis=0)
        self._moving = [link for link in description.links if link != GROUND]
        self._point = {name: index for index, name in enumerate(description.points)}
        self._link = {name: index for index, name in enumerate([GROUND, *self._moving])}
        self._held = [
            [self._point[point] for point in description.links[link].points] for link in self._link
        ]
        """The points of each link."""
        self.home = self.flat(sketched(description))
        """The sketch as it stands."""
        self._centres = np.array([self.points(self.home)[own].mean(axis=0) for own in self._held])
        self._freedoms = [0, 1, 2, 3, 4, 5] if description.is_spatial else [0, 1, 5]
        """The components of (s, ω) that a twist has."""
        self.at_rest = np.zeros(len(self._moving) * len(self._freedoms))
        """No twist of any link."""
        self._pins = [
            (point, first, other)
            for point, (first, *others) in description.owners.items()
            for other in others
        ]
        self.names = [point for point, _, _ in self._pins for _ in description.axes]
        """The point at which each of the first gaps lies. Other joints and drives follow."""
        for guide in description.guides:
            self.names += [guide.point] * len(guide.gaps(description.geometry))

    def flat(self, places: Array) -> Array:
        """Return (..., points, 2 or 3) places, in m, as sketches."""
        return ((places - self._middle) / self.size).reshape(*places.shape[:-2], -1)

    def places(self, sketch: Array) -> Array:
        """Undo `flat`."""
        return self._middle + self.size * sketch.reshape(len(self._point), -1)

    def points(self, sketch: Any) -> Any:
        """Return a sketch's points with three coordinates each, (..., points, 3)."""
        points = sketch.reshape(*sketch.shape[:-1], len(self._point), -1)
        if self._description.is_spatial:
            return points
        return np.concatenate([points, 0 * points[..., :1]], axis=-1)

    def geometry(self, sketch: Any) -> SketchGeometry:
        """Return a batch of sketches, in m, as a joint takes them."""
        places = self.size * sketch.reshape(*sketch.shape[:-1], len(self._point), -1)
        vectors = np.moveaxis(places, [-2, -1], [0, 1])
        return SketchGeometry(dict(zip(self._point, vectors, strict=True)), self.size)

    def as_sketched(self) -> Placing:
        """Return the one pose that is the sketch."""
        count = len(self._link)
        rotations = np.tile(np.eye(3), (1, count, 1, 1))
        return Placing(rotations, self._centres[None], np.zeros((1, count)))

    def placing(
        self, constraints: Constraints, sketch: Array, start: Array, poses: Array
    ) -> Placing:
        """Carry the links to (K, n) poses, from a sketch that stands for the pose `start`."""
        drawn = self.points(sketch)
        moved = self.points(self.flat(constraints.positions(poses)))
        rotations, centres, angles = (each.repeat(len(poses), 0) for each in self.as_sketched())
        for index, link in enumerate(self._moving, 1):
            before, after = drawn[self._held[index]], moved[:, self._held[index]]
            if self._description.is_spatial:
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
        description = self._description
        moved = self._moved(sketch, placing, twists)
        unmoved = self._moved(sketch, placing, np.zeros_like(twists.real))
        lengths = [gap for joint in description.joints for gap in joint.gaps(moved)]
        lengths += [drive.change(unmoved, moved) for drive in description.drives]
        blocks = [self._pin_gaps(moved)]
        blocks += [length[..., None] / self.size for length in lengths]
        blocks += [moved.idle_spin(link) for link in self._moving]
        blocks = [np.broadcast_to(block, (*moved.batch, block.shape[-1])) for block in blocks]
        return np.concatenate(blocks, axis=-1)

    def by_twists(self, sketch: Array, placing: Placing) -> Array:
        """Return the gaps' Jacobian by the twists, (K, m, twists)."""
        return slopes(lambda twists: self.gaps(sketch, placing, twists), self.at_rest)

    def by_sketch(self, sketch: Array, placing: Placing, twists: Array) -> Array:
        """Return the Jacobian of the joints' gaps by the sketch, (K, m, coordinates)."""
        return slopes(lambda trial: self.gaps(trial, placing, twists), sketch)

    def _pin_gaps(self, moved: "_MovedLinks") -> Any:
        points = [point for point, _, _ in self._pins]
        on_first = moved.places(points, [first for _, first, _ in self._pins])
        on_other = moved.places(points, [other for _, _, other in self._pins])
        axes = len(self._description.axes)
        return (on_first - on_other)[..., :axes].reshape(*moved.batch, len(points) * axes)

    def _moved(self, sketch: Any, placing: Placing, twists: Any) -> "_MovedLinks":
        shifts, spins = self._split(twists[..., None, :])
        return _MovedLinks(
            description=self._description,
            point_index=self._point,
            link_index=self._link,
            points=self.points(sketch)[..., None, :, :],
            centres=self._centres,
            placing=placing,
            shifts=shifts,
            spins=spins,
        )

    def _split(self, twists: Any) -> tuple[Any, Any]:
        """Return each link's shift and spin, (..., links, 3). The ground's are zero."""
        full = np.zeros((*twists.shape[:-1], len(self._link), 6), dtype=twists.dtype)
        full[..., 1:, self._freedoms] = twists.reshape(*twists.shape[:-1], len(self._moving), -1)
        return full[..., :3], full[..., 3:]


@dataclass
class _MovedLinks(Geometry):
    """The links in K poses, to first order in their twists. Its `Geometry` is in m."""

    description: Description
    point_index: dict[str, int]
    link_index: dict[str, int]
    points: Any
    """x, (..., 1, points, 3)."""
    centres: Array
    """c, (links, 3)."""
    placing: Placing
    shifts: Any
    """s, (..., 1, links, 3)."""
    spins: Any
    """ω, likewise."""

    def __post_init__(self) -> None:
        self.is_spatial, self.size = self.description.is_spatial, self.description.longest_link
        shapes = self.points.shape[:-2], self.spins.shape[:-2], self.placing.angles.shape[:1]
        self.batch = np.broadcast_shapes(*shapes)

    def places(self, points: list[str], links: list[str]) -> Any:
        """Return where each of these links has its point, (..., K, count, 3)."""
        on = [self.link_index[link] for link in links]
        arms = self.points[..., [self.point_index[name] for name in points], :] - self.centres[on]
        arms = np.einsum("...ij,...j->...i", self.placing.rotations[:, on], arms)
        moves = self.shifts[..., on, :] + np.cross(self.spins[..., on, :], arms)
        return self.placing.centres[:, on] + arms + moves

    def idle_spin(self, link: str) -> Any:
        """Return the components of a link's spin that move none of its points, (..., 0 to 3)."""
        own, spin = self.description.links[link].points, self._spin(link)
        if len(own) == 1:
            return spin if self.is_spatial else spin[..., 2:]
        if self.is_spatial and not self.description.hinges.is_solid(link):
            return _dot(spin, self._axis(own[0], own[1]))
        return spin[..., :0]

    @property
    def sketch(self) -> Geometry:
        places = {name: self.shape(GROUND, name) for name in self.point_index}
        return SketchGeometry(places, self.size)

    def place(self, point: str, link: str | None = None) -> Vector:
        return self._vector(self.size * self._place(point, link))

    def shape(self, link: str, point: str) -> Vector:
        return self._vector(self.size * self.points[..., self.point_index[point], :])

    def turned(self, link: str, vector: Vector) -> Vector:
        rotations = self.placing.rotations[:, self.link_index[link], :, : len(vector)]
        carried = np.einsum("...ij,j...->...i", rotations, vector)
        return self._vector(carried + np.cross(self._spin(link), carried))

    def turn(self, link: str, base: str) -> Scalar:
        spin = self._spin(link) - self._spin(base)
        if self.is_spatial:  # a drive needs only the change that the twists make
            return _dot(spin, self._axis(*self.description.hinges.axis(link, base)))[..., 0]
        first, second = (self.placing.angles[:, self.link_index[each]] for each in (link, base))
        return first - second + spin[..., 2]

    def _place(self, point: str, link: str | None = None) -> Any:
        return self.places([point], [link or self.description.owners[point][0]])[..., 0, :]

    def _axis(self, first: str, second: str) -> Any:
        return unit(self._place(second) - self._place(first))

    def _spin(self, link: str) -> Any:
        return self.spins[..., self.link_index[link], :]

    def _vector(self, values: Any) -> Vector:
        """Turn (..., 3) values into a vector of the whole batch."""
        vector = np.moveaxis(np.broadcast_to(values, (*self.batch, 3)), -1, 0)
        return vector if self.is_spatial else vector[:2]


def _dot(first: Any, second: Any) -> Any:
    return (first * second).sum(axis=-1, keepdims=True)


def unit(vectors: Any) -> Any:
    """Return the directions of (..., 3) vectors, or zero for those of no length."""
    lengths = np.sqrt(_dot(vectors, vectors))  # unlike NumPy's norm, it carries a complex step
    return vectors / np.where(lengths == 0, 1, lengths)


def _rotation(spins: Array) -> Array:
    """Return the matrices of (..., 3) rotation vectors, by Rodrigues' formula.

    R = I + (sin θ / θ) W + ((1 − cos θ) / θ²) W², where W v = ω × v and θ = |ω|.
    """
    # SciPy's `Rotation` would load all of `scipy.spatial` for an example such as Bennett's linkage.
    angles = np.linalg.norm(spins, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), spins[..., None, :])
    once, twice = np.sinc(angles / np.pi), np.sinc(angles / (2 * np.pi)) ** 2 / 2
    return np.eye(3) + once * cross + twice * cross @ cross


def _best_rotation(arms: Array, places: Array) -> Array:
    """Return the rotations that best turn centred (k, 3) arms to (K, k, 3) places, after Kabsch.

    With the SVD placesᵀ arms = U Σ Vᵀ, it is U diag(1, 1, det(U Vᵀ)) Vᵀ.
    """
    # SciPy's `align_vectors` takes one pose at a time, and warns of a rod, whose spin is free.
    left, _, right = np.linalg.svd(places.mT @ arms)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return left @ right
