"""The least displacement of a sketch's points that meets some conditions.

It minimises Σ |xᵢ − aimᵢ|² + |misses(x)|² / λ by Gauss–Newton steps while λ falls to zero. Each
step is taken from the aim, so the result is the nearest sketch and not just some sketch nearby. The
misses are those of the sketch itself, and the part of the joints' gaps in other poses that no
motion of the links can close. If a move or a change of a distance is then beyond its limit, each
gets a weight in the sum, which grows with its share of that limit, as in Lawson's minimax method.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array, apply, solve
from mechlib.naming import GROUND
from mechlib.workbench.assembly.sketch_gaps import Placing, SketchGaps, slopes, unit
from mechlib.workbench.description.collinear import Row, hinges_and_rails
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import Pair, as_vector

# Misses and gaps are in units of the longest link.
_PENALTIES = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12)  # λ; the firmest conditions are met first
_LEAST_DAMPING = 1e-16  # with less, the arithmetic's noise would steer the steps
_MOST_STEPS = 30  # where families of mobile linkages meet, a step may only halve the misses
_PATIENCE = 8  # steps in which the misses must at least halve
_CALM_STEPS = 4  # short ones at the end
_CALM_DAMPING = 1e-10  # it leaves alone what the misses hardly depend on
_EXACT = 3e-15  # a miss that is only rounding
_MET = 1e-11  # a tenth of what a pose of a sweep may miss by
_REWEIGHINGS = 8  # each is a whole fit, and Lawson's method gains most in its first few
_LEAST_GROWTH = 0.05  # keeps every weight above zero
_PARALLEL = 1e-12  # rad; hinges at a smaller angle differ only by the arithmetic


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

    Places are (points, 2 or 3), in m. Return None if there are none within the limits.
    """
    budget = _Budget(description, aim, limits)
    misses = partial(_misses, description, joints, aim=joints.flat(aim), conditions=conditions)
    origin, ease = aim, np.eye(aim.size)
    weights = np.ones(len(aim) + len(limits.distances))
    for attempt in range(1 + _REWEIGHINGS):
        fit = _Fit(joints, misses, placing, joints.flat(aim), ease)
        if not fit.solve(joints.flat(origin)):
            return None
        places = joints.places(fit.sketch)
        shares = budget.shares(places)
        if shares.max() <= 1:
            return places
        if attempt > 0:  # the first counts only the moves, and so says nothing of the weights
            # No weights bring the largest share below this mean.
            if np.average(shares**2, weights=weights) > 1:
                return None
            weights *= _LEAST_GROWTH + shares / shares.max()
        origin, ease = budget.weighted(weights)
    return None


class _Budget:
    """How much of its limit each point's move takes, and each change of a distance."""

    def __init__(self, description: Description, aim: Array, limits: Limits) -> None:
        self._aim, self._move = aim, limits.move
        index = {name: i for i, name in enumerate(description.points)}
        self._firsts = [index[first] for first, _ in limits.distances]
        self._seconds = [index[second] for _, second in limits.distances]
        self._wanted, self._allowed = np.reshape(list(limits.distances.values()), (-1, 2)).T

    def shares(self, places: Array) -> Array:
        """Return the shares s, (points + distances,)."""
        moves = np.linalg.norm(places - self._aim, axis=1)
        changes = np.abs(self._distances(places) - self._wanted)
        return np.append(moves / self._move, changes / self._allowed)

    def weighted(self, weights: Array) -> tuple[Array, Array]:
        """Return the origin o and the matrix E for which Σ w s² grows as |E⁻¹ (x − o)|².

        The distances ℓ are linearised about the aim, with the Jacobian D. With each weight divided
        by the square of its limit, in the diagonal matrices W of the moves and V of the distances,

            M = W + Dᵀ V D,    o = aim + M⁻¹ Dᵀ V (wanted − ℓ(aim)),    E Eᵀ ∝ M⁻¹.
        """
        aim = self._aim
        of_moves, of_distances = np.split(weights, [len(aim)])
        stretches = slopes(lambda flat: self._distances(flat.reshape(-1, *aim.shape)), aim.ravel())
        pulls = stretches.T * of_distances / self._allowed**2
        metric = np.diag(np.repeat(of_moves, aim.shape[1])) / self._move**2
        values, vectors = np.linalg.eigh(metric + pulls @ stretches)
        shift = vectors @ (vectors.T @ pulls @ (self._wanted - self._distances(aim)) / values)
        return aim + shift.reshape(aim.shape), vectors * np.sqrt(np.median(values) / values)

    def _distances(self, places: Any) -> Any:
        return _length(places[..., self._firsts, :] - places[..., self._seconds, :])


class _Fit:
    """A flat sketch on its way to meeting the conditions, with its poses.

    `own_misses` gives those of a batch of sketches, and `missed` is the widest gap or miss.
    The columns of `ease` are moves of the sketch that cost the same.
    """

    def __init__(
        self,
        joints: SketchGaps,
        own_misses: Callable[[Any], Any],
        placing: Placing | None,
        start: Array,
        ease: Array,
    ) -> None:
        self._joints, self._own_misses = joints, own_misses
        self._placing, self._ease = placing, ease
        self.sketch = start
        self._linearise()

    def solve(self, origin: Array) -> bool:
        """Go to the sketch nearest to `origin` in which nothing misses; say whether that worked."""
        for penalty in _PENALTIES:
            self._step(origin, penalty)
        history: list[float] = []
        while self.missed > _EXACT and len(history) < _MOST_STEPS:
            history.append(np.abs(self._misses).max())
            if len(history) > _PATIENCE and min(history) > min(history[:-_PATIENCE]) / 2:
                break
            self._step(self.sketch, self.missed**2 + _LEAST_DAMPING)
        # Where families of mobile linkages meet, long steps chase a misfit that hardly shows, and
        # each opens new gaps. Short ones close those.
        for _ in range(_CALM_STEPS):
            if self.missed > _EXACT:
                self._step(self.sketch, _CALM_DAMPING)
        return self.missed < _MET

    def _linearise(self) -> None:
        joints, sketch, placing = self._joints, self.sketch, self._placing
        self._misses = self._own_misses(sketch)
        self._jacobian = slopes(self._own_misses, sketch)
        self.missed = float(np.abs(self._misses).max(initial=0))
        if placing:
            self._gaps = joints.gaps(sketch, placing, joints.at_rest)
            self._by_sketch = joints.by_sketch(sketch, placing, joints.at_rest)
            self._by_twists = joints.by_twists(sketch, placing)
            # Q splits the gaps into those that a motion of the links closes, and the self-stresses.
            basis = np.linalg.qr(self._by_twists, "complete")[0]
            self._motions, stresses = np.split(basis.mT, [len(joints.at_rest)], axis=1)
            self._misses = np.append(self._misses, apply(stresses, self._gaps))
            self._jacobian = np.vstack([self._jacobian, *(stresses @ self._by_sketch)])
            self.missed = max(self.missed, float(np.abs(self._gaps).max()))

    def _step(self, origin: Array, damping: float) -> None:
        """Go to the sketch nearest to `origin` that meets the linearised conditions.

        For the misses r and their Jacobian J at x, that is o − E (JE)⁺ (r + J (o − x)), where the
        pseudo-inverse is damped by λ. The links of each pose then move to close what gaps they can.
        """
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

    def by_name(flat: Any) -> dict[str, Any]:
        return dict(zip(description.points, np.moveaxis(joints.points(flat), -2, 0), strict=True))

    at, moved = by_name(sketch), by_name(sketch - aim)
    misses = [sketch[..., :0]]  # there may be no others
    for row in conditions.rows:
        first, *middles, last = (at[point] for point in row.points)
        for middle in middles:
            across = np.cross(middle - first, unit(last - first))
            misses.append(across if description.is_spatial else across[..., 2:])
    if conditions.has_guides:
        geometry = joints.geometry(sketch)
        gaps = [gap for guide in description.guides for gap in guide.gaps(geometry)]
        misses += [gap[..., None] / joints.size for gap in gaps]
    if conditions.has_lengths:
        for (a, b), length in description.lengths.items():
            misses.append(_length(at[a] - at[b])[..., None] - length / joints.size)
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


def _length(vectors: Any) -> Any:
    """Return the lengths of (..., 2 or 3) vectors, in a way that carries a complex step."""
    return (vectors * unit(vectors)).sum(axis=-1)


def _hinges(description: Description) -> list[Pair]:
    hinges = {
        hinge for link in description.links for hinge in hinges_and_rails(description, link)[0]
    }
    return sorted(hinges)
