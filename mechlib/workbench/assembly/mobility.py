"""Whether the drives move and hold a linkage at its sketch, and what to say if they do not.

The rank of the Jacobian at one pose cannot tell a singular pose from a wrong number of drives. Its
rank at closed poses nearby can.
"""

from itertools import combinations

import numpy as np

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.assembly import damped_step, settle
from mechlib.kinematics.sweeping import start_at
from mechlib.model.arrays import Array, least_singular_value
from mechlib.model.groups import solved_together
from mechlib.workbench.assembly.displacements import doubt, named, sketched
from mechlib.workbench.assembly.sketch_gaps import SketchGaps
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.rows import WIDEST
from mechlib.workbench.description.sketch import norm

IN_LINE = 1e-6
"""A scaled singular value below this is zero."""

_NUDGES = (0.02, -0.02, 0.002, -0.002)  # scaled; the drives may have a limit nearby on each side
_NEARBY = 0.3  # scaled; far enough for a rank that rounding blurs to be plain again
_DIRECTIONS = 6
_CLOSED = 1e-9  # a scaled gap; near a singular pose, settling gains digits slowly
_LEVERAGE = 5  # how many times an error in the dimensions a singular value or a gap can be
_SHORTEST_HINGE = 30  # the same at the very most, with a short hinge on a long link
_MANY = 24  # coordinates; with fewer, finding their groups saves no time
_WEAKLY_HELD = 1e-4  # a scaled singular value above which a sweep surely starts
_HALF_STEP = 0.65  # of the last digit; the least move can exceed the true errors a little
_LOOSENINGS = 8
_GONE = 0.01  # the share of the drives' hold that must be all that is left
_STRAIN = 0.5  # scaled; far enough for the gaps at a dead point to outgrow those of rounding
_NOTABLE = 0.1  # the share of the largest motion or force from which a point is named


def rank(matrix: Array, tolerance: float = IN_LINE) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=tolerance)) if matrix.size else 0


def is_regular(constraints: Constraints, q: Array) -> bool:
    """Say whether the loops close at q, and the drives hold the linkage there."""
    return (
        constraints.is_closed(q)
        and rank(constraints.scaled.passive_jacobian(q)) == len(q) - constraints.drives
    )


def drive_mixes(drives: int) -> Array:
    """Return rows that move each drive alone, and then all in a ratio that no design has."""
    if drives == 1:
        return np.eye(1)
    return np.vstack([np.eye(drives), np.cos(np.arange(drives) ** 2 + 0.5)])


def about_near_singularity(constraints: Constraints) -> list[str]:
    """Point out a sketch that the drives hold only thanks to its rounding.

    It may be exact, and is then a machine like any other. But redundant links would be snapped into
    some machine that was never meant, so such a sketch is refused.
    """
    description, q = constraints.description, constraints.scaled.home
    block = constraints.scaled.passive_jacobian(q)
    if not constraints.drives or len(block) < block.shape[1]:
        return []
    hold, blur = float(least_singular_value(block)), doubt(description) / constraints.size
    doubtful = blur * (_SHORTEST_HINGE if description.is_spatial else 2 * _LEVERAGE)
    if not IN_LINE < hold < doubtful:
        return []
    if len(block) == block.shape[1] > _MANY:
        # A long chain is held weakly as a whole, and yet is singular only where one group is.
        groups = solved_together(np.abs(block) > _CLOSED)
        if min(least_singular_value(block[np.ix_(*group)]) for group in groups) > doubtful:
            return []
    # Near a limit of the drives a sketch still picks a mode, and a toggle may be drawn there.
    # Where branches cross, which the drives' own columns cannot mend, its rounding would pick one.
    is_crossing = rank(constraints.scaled.jacobian(q), doubtful) < block.shape[1]
    error = _HALF_STEP * (description.rounding if is_crossing else doubt(description))
    if not _rounds_to_loose(description, error):
        return []
    tolerance = max(2 * hold, _LEVERAGE * blur)
    if constraints.is_redundant:
        raise _not_held(constraints, q, tolerance, blur)
    return [
        f"the sketch is singular but for its last digit, which alone picks the assembly mode of "
        f"{_loose_points(constraints, q, tolerance)}; check that, or sketch another pose"
    ]


def about_chosen_side(constraints: Constraints) -> list[str]:
    """Point out an elbow that is sketched straight, and that only the given lengths bend."""
    sketch = constraints.scaled.home
    if not constraints.description.lengths or constraints.description.is_spatial:
        return []
    if rank(constraints.scaled.passive_jacobian(sketch)) == len(sketch) - constraints.drives:
        return []
    return [
        f"the sketch is singular at {_loose_points(constraints, sketch, IN_LINE)}, so one assembly "
        "mode was chosen; to choose it yourself, sketch those points to one side"
    ]


def require_no_dead_point(constraints: Constraints) -> None:
    """Refuse a linkage whose joints block some motions of its drives from a dead point."""
    if constraints.drives > 1 and (
        blocking := _blocking(constraints, constraints.settle(constraints.scaled.home))
    ):
        raise SingularPoseError(
            f"points: the sketched pose is singular: the joints at {named(blocking)} are at a "
            "dead point, and block a motion of the drives. Sketch them off it, and give one of "
            "them more freedom if the drives are then too many"
        ) from None


def require_mobility(constraints: Constraints, q: Array) -> None:
    """Refuse a linkage unless it has one drive for each freedom, and they hold it at q."""
    jacobian, drives = constraints.scaled.jacobian(q), constraints.drives
    freedoms, counted = len(q) - rank(jacobian), len(q) - len(jacobian)
    if freedoms == drives > 0 and is_regular(constraints, q):
        # An equation that is redundant only at this pose would stop the first small step.
        if not constraints.is_redundant or _follows_drives(constraints, q):
            return
        found = [
            len(q) - rank(constraints.scaled.jacobian(at))
            for at in _nearby(constraints, q, IN_LINE, 0)
        ]
        freedoms = max([0, counted, *(each for each in found if each < drives)])
    if freedoms < drives:
        mend = f"Remove {drives - freedoms}" if freedoms else "Remove a link or a slider"
        raise MechanismError(
            f"drives: too many; the linkage has mobility {freedoms} and {drives} drive(s). {mend}"
        )
    if not freedoms:
        raise MechanismError("links: they form a rigid structure, which cannot move; remove a link")
    raise _not_held(constraints, q, IN_LINE, 0)


def require_start(constraints: Constraints, q: Array) -> None:
    """Refuse a pose from which no sweep can start. A sweep's own test is slightly stricter."""
    hold = float(least_singular_value(constraints.scaled.passive_jacobian(q)))
    if constraints.is_redundant or hold < _WEAKLY_HELD:
        try:
            start_at(constraints.model, q, range(constraints.drives))
        except MechanismError:
            raise _singular(constraints, q, 2 * hold) from None


def _follows_drives(constraints: Constraints, q: Array) -> bool:
    """Say whether the loops still close after a small move of each mix of the drives."""
    pending = drive_mixes(constraints.drives) @ np.diag(constraints.units)[: constraints.drives]
    for nudge in _NUDGES:
        pending = pending[
            [not constraints.is_closed(at) for at in constraints.settle(q + nudge * pending)]
        ]
        if not len(pending):
            return True
    return False


def _rounds_to_loose(description: Description, error: float) -> bool:
    """Say whether errors up to this size in the coordinates free a motion with the drives held."""
    joints = SketchGaps(description)
    placing, sketch, holds = joints.as_sketched(), joints.home, []
    for _ in range(_LOOSENINGS):
        left, values, right = np.linalg.svd(joints.by_twists(sketch, placing)[0])
        if len(values) < len(right):
            return False
        holds.append(values[-1])
        if holds[-1] <= _GONE * holds[0]:
            return True
        # Close the gaps that the loosest twist opens, by moving the sketch and changing that twist.
        with_twist, without = (
            joints.by_sketch(sketch, placing, twist)[0] for twist in (right[-1], joints.at_rest)
        )
        by_twist = left[:, : len(values) - 1] * values[:-1] * _NOTABLE / values[-1]
        jacobian = np.hstack([with_twist - without, by_twist])
        gaps = values[-1] * left[:, len(values) - 1]
        sketch = sketch - damped_step(jacobian, gaps, values[-1] ** 2)[: len(sketch)]
        errors = joints.places(sketch) - sketched(description)
        if np.abs(errors).max() > error or _distorts_a_link(description, errors):
            return False
    return False


def _distorts_a_link(description: Description, errors: Array) -> bool:
    """A sketch in round numbers may well be exact, so no error in it can be a link's own size."""
    sketch, error = description.points, dict(zip(description.points, errors, strict=True))
    return any(
        norm(error[a] - error[b]) > 2 * WIDEST * span
        for link in description.links.values()
        for a, b in combinations(link.points, 2)
        if (span := norm(sketch[a] - sketch[b]))
    )


def _null_space(matrix: Array, tolerance: float) -> Array:
    return np.linalg.svd(matrix)[2][rank(matrix, tolerance) :]


def _nearby(constraints: Constraints, q: Array, tolerance: float, blur: float) -> list[Array]:
    """Return poses a little way from q that close to within the blur. The drives move too."""
    free, poses = _null_space(constraints.scaled.jacobian(q), tolerance), []
    if not len(free):
        return []
    for direction in np.random.default_rng(0).normal(size=(_DIRECTIONS, len(q))) @ free.T @ free:
        # Settling only across the direction cannot slide back to q.
        across = np.linalg.svd(direction[None])[2][1:].T
        pushed = q + _NEARBY * constraints.units * direction / np.abs(direction).max()
        poses.append(settle(constraints.scaled, pushed, across))
    return [at for at in poses if constraints.scaled.gap(at) < _CLOSED + _LEVERAGE * blur]


def _not_held(constraints: Constraints, q: Array, tolerance: float, blur: float) -> MechanismError:
    """Return the error for a linkage that can move at q with its drives held."""
    jacobian, drives = constraints.scaled.jacobian(q), constraints.drives
    lost = rank(jacobian, tolerance)
    freedoms, counted = len(q) - lost, len(q) - len(jacobian)
    if freedoms <= drives or counted == drives > 0:
        return _singular(constraints, q, tolerance)
    regained = [
        rank(constraints.scaled.jacobian(at), max(2 * tolerance, _WEAKLY_HELD)) > lost
        for at in _nearby(constraints, q, tolerance, blur)
    ]
    is_short_anyway = counted > drives or not drives
    if not is_short_anyway and (any(regained) or not regained):
        return _singular(constraints, q, tolerance)
    return MechanismError(
        f"drives: too few; the linkage has mobility {freedoms} and {drives} drive(s). "
        f"Add {freedoms - drives}, or check that links which should be pinned share a point"
    )


def _loose_points(constraints: Constraints, q: Array, tolerance: float) -> str:
    """Name the points that can move with the drives held."""
    block = constraints.scaled.passive_jacobian(q)
    loose = np.linalg.svd(block)[2][min(rank(block, tolerance), block.shape[1] - 1) :]
    steps = IN_LINE * constraints.units * np.pad(loose, [(0, 0), (constraints.drives, 0)])
    motions = np.linalg.norm(
        constraints.positions(q + steps) - constraints.positions(q), axis=(0, 2)
    )
    return named(_notable(list(constraints.description.points), motions))


def _singular(constraints: Constraints, q: Array, tolerance: float) -> SingularPoseError:
    mend = "Sketch it with no two joined links in line"
    if constraints.description.is_spatial:
        mend = "Sketch it slightly folded, with no joined links in line or in one plane"
    return SingularPoseError(
        f"points: the sketched pose is singular: the drives do not hold "
        f"{_loose_points(constraints, q, tolerance)} there, so it picks no assembly "
        f"mode. {mend}, or drive other links"
    )


def _notable(names: list[str], sizes: Array) -> list[str]:
    return [name for name, size in zip(names, sizes, strict=True) if size >= _NOTABLE * sizes.max()]


def headings(constraints: Constraints, q: Array) -> Array:
    """Return the pose's change for each mix of the drives, with a largest scaled entry of one."""
    driven, passive = np.hsplit(constraints.scaled.jacobian(q), [constraints.drives])
    mixes = drive_mixes(constraints.drives)
    tangents = np.hstack([mixes, -np.linalg.lstsq(passive, driven @ mixes.T)[0].T])
    return constraints.units * tangents / np.abs(tangents).max(axis=1, keepdims=True)


def strained(constraints: Constraints, q: Array, length: float) -> Array:
    """Return a pose this far from q for each mix of the drives, as nearly closed as it can be."""
    steps = length * headings(constraints, q)
    ahead, behind = constraints.settle(q + steps), constraints.settle(q - steps)
    # A limit of the drives parts the joints on one side only, and a misfit or a dead point on both.
    is_ahead = constraints.scaled.gap(ahead) < constraints.scaled.gap(behind)
    return np.where(is_ahead[:, None], ahead, behind)


def _blocking(constraints: Constraints, q: Array) -> list[str]:
    """Return the points whose joints block the drives from a dead point, if there is one.

    There, each drive can start to move, and the joints then pull against each other. Links that
    misfit do that too, but they lock solid. Links at a dead point can still move along it.
    """
    description, blur = constraints.description, doubt(constraints.description) / constraints.size
    tolerance = max(IN_LINE, _LEVERAGE * blur)
    if len(q) - rank(constraints.scaled.jacobian(q), tolerance) != constraints.drives:
        return []
    pushed = strained(constraints, q, _STRAIN)
    widest = constraints.scaled.gap(pushed).max()
    if widest < _CLOSED:
        return []
    still_dead = np.sqrt(tolerance)  # an error splits a dead point in two, by its square root
    nearby = [
        at
        for at in _nearby(constraints, q, tolerance, blur)
        if constraints.scaled.gap(at) < widest / 3
        and len(q) - rank(constraints.scaled.jacobian(at), still_dead) >= constraints.drives
    ]
    if not nearby:
        return []
    joints = SketchGaps(description)
    sketch = joints.flat(constraints.positions(q))
    here, nudged = (joints.placing(constraints, sketch, q, at) for at in (q[None], pushed))
    # The gaps that no motion of the links closes are in proportion to the forces in the joints.
    for _ in range(3):
        gaps = joints.gaps(sketch, nudged, joints.at_rest)
        nudged = joints.twisted(nudged, -damped_step(joints.by_twists(sketch, nudged), gaps, 0.0))
    gaps = joints.gaps(sketch, nudged, joints.at_rest)
    if np.abs(gaps).max() * joints.size <= doubt(description):  # rounding can open them as far
        return []
    stresses = _null_space(joints.by_twists(sketch, here)[0].T, IN_LINE)
    squares = np.square(gaps @ stresses.T @ stresses).sum(axis=0)[: len(joints.names)]
    names = list(description.points)
    forces = np.sqrt(np.bincount(list(map(names.index, joints.names)), squares, len(names)))
    blocking = _notable(names, forces)
    rails = [end for guide in description.guides if guide.point in blocking for end in guide.along]
    places = constraints.positions(np.array([q, *nearby]))[
        :, list(map(names.index, blocking + rails))
    ]
    distances = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1)
    can_move = (
        np.abs(distances - distances[0]).max() > max(tolerance, _WEAKLY_HELD) * constraints.size
    )
    return blocking if can_move else []
