"""The least displacement of a sketch's points that meets some conditions.

It minimises Σ |xᵢ − aimᵢ|² + |misses(x)|² / λ by Gauss–Newton steps while λ falls to zero. Each
step is taken from the aim, so the result is the nearest sketch and not just some sketch nearby. The
misses are those of the sketch itself, and the part of the joints' gaps in other poses that no
motion of the links can close. If a move or a change of a distance is then beyond its limit, each
gets a weight in the sum, which grows with its share of that limit, as in Lawson's minimax method.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array, apply, solve
from mechlib.naming import GROUND
from mechlib.workbench.assembly.sketch_gaps import Placing, SketchGaps, slopes, unit
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.rows import Row, guide_lines
from mechlib.workbench.description.sketch import Pair, as_vector

_PENALTIES = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12)  # λ
_LEAST_DAMPING = 1e-16  # with less, the arithmetic's noise would steer the steps
_MOST_STEPS = 30
_PATIENCE = 8  # steps in which the misses must at least halve
_CALM = (1e-10, 1e-10, 1e-10, 1e-10)  # the last steps' damping
_EXACT = 3e-15
_MET = 1e-11  # a tenth of what a pose of a sweep may miss by
_REWEIGHINGS = 8
_LEAST_GROWTH = 0.05  # keeps every weight above zero
_PARALLEL = 1e-12  # rad


class Conditions(NamedTuple):
    """What must hold in the mended sketch."""

    rows: Sequence[Row]
    has_guides: bool = False
    """Whether each guided pin is on its guide."""
    has_lengths: bool = False
    """Whether the given lengths hold."""
    in_planes: bool = False
    """Whether parallel hinges, and the planes of motion across them, stay as they are."""
    on_ground: bool = False
    """Whether the ground's points stay where they are."""
    parallelograms: Sequence[Sequence[str]] = ()
    """The corners of each, in their order around it."""
    is_planar: bool = False
    """Whether all hinges become parallel."""


class Limits(NamedTuple):
    """How far the mended sketch may be from the aim, in m."""

    move: float
    distances: Mapping[Pair, tuple[float, float]] = {}
    """For pairs of points, their distance and by how much it may change."""


def common_axis(description: Description) -> Array | None:
    """Return the direction of a spatial linkage's hinges, if they are all exactly parallel."""
    hinges = _hinges(description)
    if not hinges:
        return None
    axes = unit(np.array([description.points[b] - description.points[a] for a, b in hinges]))
    return axes[0] if np.abs(np.cross(axes, axes[0])).max() < _PARALLEL else None


def nearest(
    description: Description,
    joints: SketchGaps,
    aim: Array,
    conditions: Conditions,
    limits: Limits,
    placing: Placing | None = None,
) -> Array | None:
    """Return the places nearest to `aim` that meet the conditions, and fit in the placed poses.

    Return None if there are none within the limits.
    """
    index, count = {name: i for i, name in enumerate(description.points)}, len(aim)
    ends = np.array([[index[a], index[b]] for a, b in limits.distances], int).reshape(-1, 2)
    wanted, allowed = np.reshape(list(limits.distances.values()), (-1, 2)).T

    def distances(places: Any) -> Any:
        spans = places[..., ends[:, 0], :] - places[..., ends[:, 1], :]
        return (spans * unit(spans)).sum(axis=-1)

    origin, ease, weights = aim, np.eye(aim.size), np.ones(count + len(ends))
    for attempt in range(1 + _REWEIGHINGS):
        fit = _Fit(
            description, joints, conditions, placing, joints.flat(aim), joints.flat(origin), ease
        )
        if not fit.solve():
            return None
        places = joints.places(fit.sketch)
        moves, changes = np.linalg.norm(places - aim, axis=1), np.abs(distances(places) - wanted)
        shares = np.append(moves / limits.move, changes / allowed)
        if shares.max() <= 1:
            return places
        if attempt:
            # No weights bring the largest share below this mean.
            if np.average(shares**2, weights=weights) > 1:
                return None
            weights *= _LEAST_GROWTH + shares / shares.max()
        stretches = slopes(lambda flat: distances(flat.reshape(-1, *aim.shape)), aim.ravel())
        pulls = stretches.T * weights[count:] / allowed**2
        metric = np.diag(np.repeat(weights[:count], aim.shape[1])) / limits.move**2
        values, vectors = np.linalg.eigh(metric + pulls @ stretches)
        ease = vectors * np.sqrt(np.median(values) / values)
        shift = vectors @ (vectors.T @ pulls @ (wanted - distances(aim)) / values)
        origin = aim + shift.reshape(aim.shape)
    return None


class _Fit:
    """A sketch on its way from the origin, with its poses. `missed` is its widest gap or miss.

    The columns of `ease` are moves of the sketch that cost the same.
    """

    def __init__(
        self,
        description: Description,
        joints: SketchGaps,
        conditions: Conditions,
        placing: Placing | None,
        aim: Array,
        origin: Array,
        ease: Array,
    ) -> None:
        self._joints, self._origin, self._placing, self._ease = joints, origin, placing, ease
        self._own = partial(_misses, description, joints, aim=aim, conditions=conditions)
        self.sketch = aim
        self._linearise()

    def solve(self) -> bool:
        """Move the sketch until nothing misses, and say whether that worked."""
        for penalty in _PENALTIES:
            self._step(self._origin, penalty)
        history = list[float]()
        while self.missed > _EXACT and len(history) < _MOST_STEPS:
            history.append(np.abs(self._misses).max())
            if len(history) > _PATIENCE and min(history) > min(history[:-_PATIENCE]) / 2:
                break
            self._step(self.sketch, self.missed**2 + _LEAST_DAMPING)
        # Where families of mobile linkages meet, long steps chase a misfit that hardly shows, and
        # each opens new gaps. Short ones close those.
        for damping in _CALM:
            if self.missed > _EXACT:
                self._step(self.sketch, damping)
        return self.missed < _MET

    def _linearise(self) -> None:
        joints, sketch, placing = self._joints, self.sketch, self._placing
        self._misses, self._jacobian = self._own(sketch), slopes(self._own, sketch)
        self.missed = float(np.abs(self._misses).max(initial=0))
        if placing:
            self._gaps = joints.gaps(sketch, placing, joints.at_rest)
            self._by_sketch = joints.by_sketch(sketch, placing, joints.at_rest)
            self._by_twists = joints.by_twists(sketch, placing)
            basis = np.linalg.qr(self._by_twists, "complete")[0]
            self._motions, stresses = np.split(basis.mT, [len(joints.at_rest)], axis=1)
            self._misses = np.append(self._misses, apply(stresses, self._gaps))
            self._jacobian = np.vstack([self._jacobian, *(stresses @ self._by_sketch)])
            self.missed = max(self.missed, float(np.abs(self._gaps).max()))

    def _step(self, origin: Array, damping: float) -> None:
        """Go to the sketch nearest to `origin` that meets the linearised conditions."""
        misses = self._misses + self._jacobian @ (origin - self.sketch)
        sketch = origin - self._ease @ damped_step(self._jacobian @ self._ease, misses, damping)
        if self._placing:
            gaps = self._gaps + self._by_sketch @ (sketch - self.sketch)
            twists = solve(self._motions @ self._by_twists, self._motions @ gaps[..., None])
            self._placing = self._joints.twisted(self._placing, -twists[..., 0])
        self.sketch = sketch
        self._linearise()


def _misses(
    description: Description, joints: SketchGaps, sketch: Any, *, aim: Array, conditions: Conditions
) -> Any:
    """Return by how much a batch of sketches misses the conditions, (..., m)."""
    at, moved = (
        dict(zip(description.points, np.moveaxis(joints.points(each), -2, 0), strict=True))
        for each in (sketch, sketch - aim)
    )
    lines = [(p, (row.points[0], row.points[-1])) for row in conditions.rows for p in row.points]
    misses = [sketch[..., :0]]
    for point, (a, b) in lines:
        if point not in (a, b):
            across = np.cross(at[point] - at[a], unit(at[b] - at[a]))
            misses.append(across if description.is_spatial else across[..., 2:])
    if conditions.has_guides:
        geometry = joints.geometry(sketch)
        gaps = [gap for guide in description.guides for gap in guide.gaps(geometry)]
        misses += [gap[..., None] / joints.size for gap in gaps]
    if conditions.has_lengths:
        for (a, b), length in description.lengths.items():
            span = at[a] - at[b]
            misses.append((span * unit(span)).sum(axis=-1, keepdims=True) - length / joints.size)
    if conditions.in_planes:
        axis = common_axis(description)
        misses += [moved[a] - moved[b] for a, b in _hinges(description)]
        misses += [(move @ as_vector(axis))[..., None] for move in moved.values()]
    if conditions.is_planar:
        axes = [unit(at[b] - at[a]) for a, b in _hinges(description)]
        misses += [np.cross(first, second) for first, second in pairwise(axes)]
    misses += [at[a] - at[b] + at[c] - at[d] for a, b, c, d in conditions.parallelograms]
    if conditions.on_ground:
        misses += [moved[point] for point in description.links[GROUND].points]
    return np.concatenate(misses, axis=-1)


def _hinges(description: Description) -> list[Pair]:
    return sorted(
        {hinge for link in description.links for hinge in guide_lines(description, link)[0]}
    )
