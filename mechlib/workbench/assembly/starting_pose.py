"""Closing the loops from the sketched pose, on the assembly mode that is sketched.

This is a continuation in the dimensions. Each outline goes from the drawn x₀ to the given x₁ as
x₀ + s (x₁ − x₀), and at each share s the loops η(q) = 0 are closed by the least change of q. That
mostly keeps the mode. The signs of the groups' determinants then show whether it did.
"""

from collections.abc import Mapping

import numpy as np

from mechlib.errors import SingularPoseError, UnreachableError
from mechlib.kinematics.assembly import seek_mode
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, Indices, least_singular_value
from mechlib.workbench.assembly.mobility import require_mobility
from mechlib.workbench.assembly.nearby_poses import LOST_RANK, is_regular, rank
from mechlib.workbench.assembly.shapes.outlines import drawn_outlines
from mechlib.workbench.constraints.base import Constraints, Outline

_STAGES = 8  # of the continuation, if lengths are given; each changes the links only a little
_STEPS_OFF_A_LIMIT = (0.3, -0.3, 0.8, -0.8)  # scaled; to either side, the nearer first
_DRIVE_SHIFTS = (0, 0.1, 0.3, 1)  # scaled; ever wider ranges in which the sketched mode is sought
_GUESSES = 12  # in each of those ranges
_PATIENCE = 4  # of `seek_mode`, with a group that does not close


def starting_pose(constraints: Constraints) -> Array:
    """Return the closed pose, (n,), for the sketch. The drives keep their values if they can."""
    drawn = drawn_outlines(constraints.description)
    count = _STAGES if constraints.description.lengths else 1
    blends = [_blend(drawn, constraints.outlines, share) for share in np.arange(count) / count]
    as_drawn, *stages = map(constraints.reshaped, blends)
    stages.append(constraints)
    q = constraints.scaled.home
    for stage in stages:
        q = stage.settle(q)
    if not is_regular(constraints, q) and _may_move_drives(constraints, q):
        q = _with_drives_moved(constraints, stages)
    require_mobility(constraints, q)
    return _on_sketched_sides(constraints, as_drawn, q)


def _blend(
    start: Mapping[str, Outline], end: Mapping[str, Outline], share: float
) -> dict[str, Outline]:
    return {
        link: {point: at + share * (end[link][point] - at) for point, at in shape.items()}
        for link, shape in start.items()
    }


def _may_move_drives(constraints: Constraints, q: Array) -> bool:
    """Say whether other values of the drives could mend a pose that is open or singular."""
    if not constraints.is_closed(q):
        return True
    # Only if the lengths, and not the sketch, put the drives on a limit is a side known.
    scaled = constraints.scaled
    as_sketched = scaled.passive_jacobian(scaled.home)
    equations, unknowns = as_sketched.shape
    is_sketch_regular = rank(as_sketched) == equations == unknowns
    return is_sketch_regular and rank(scaled.jacobian(q)) == equations


def _with_drives_moved(constraints: Constraints, stages: list[Constraints]) -> Array:
    """Go through the stages again, for lengths that do not reach the drives' sketched values."""
    q = constraints.scaled.home
    for stage in stages:
        q = stage.settle(q, drives_too=True)
    if not constraints.is_closed(q):
        tables = dict.fromkeys(guide.table for guide in constraints.description.guides)
        guides = " and ".join(tables) or "sliders"
        raise UnreachableError(
            f"lengths: the loops cannot close near the sketch. Check the lengths and the {guides}, "
            "or sketch the points nearer to a real pose"
        )
    if is_regular(constraints, q):
        return q
    # The least change has ended on a limit of the drives. Step off it, along its loosest motion.
    loosest = np.linalg.svd(constraints.scaled.passive_jacobian(q))[2][-1]
    direction = np.pad(loosest, (constraints.drives, 0)) * constraints.units
    for pose in constraints.settle(q + np.outer(_STEPS_OFF_A_LIMIT, direction), drives_too=True):
        if is_regular(constraints, pose):
            return pose
    return q


def _on_sketched_sides(constraints: Constraints, as_drawn: Constraints, q: Array) -> Array:
    """Return q, or else a closed pose nearby with every elbow on the side of the sketch.

    For two links, the sign of their group's determinant is the side of their elbow.
    """
    sketch, rows = as_drawn.scaled.home, constraints.independent_rows(q)
    before = as_drawn.scaled.passive_jacobian(sketch)[rows]
    after = constraints.scaled.passive_jacobian(q)[rows]
    # A group that changed sign gives this ratio a negative eigenvalue. Most sketches have none,
    # and are spared the search for groups, whose part of SciPy is slow to load.
    has_sides = rank(before) == len(rows)
    if has_sides and (np.linalg.eigvals(np.linalg.solve(before, after)).real > 0).all():
        return q
    partition = Partition(constraints.scaled.part(rows), range(constraints.drives))
    wanted = partition.mode(q)
    for group, (equations, own) in enumerate(partition.groups):
        block = before[np.ix_(equations, own - constraints.drives)]
        if least_singular_value(block) > LOST_RANK:  # a group that is sketched in line has no side
            wanted[group] = np.sign(np.linalg.det(block))
    flipped = np.flatnonzero(wanted != partition.mode(q))
    if not len(flipped):
        return q
    if options := _poses_on_mode(constraints, partition, q, wanted):
        changes = constraints.comparable(np.array(options)) - constraints.comparable(sketch)
        return options[np.abs(changes).sum(axis=1).argmin()]
    _, coordinates = partition.groups[flipped[0]]
    raise SingularPoseError(
        f"points: the sketch is ambiguous; with the given lengths, "
        f"{_subjects(constraints, coordinates)} cannot bend to the sketched side. "
        "Sketch the points nearer to a real pose"
    )


def _poses_on_mode(
    constraints: Constraints, partition: Partition, q: Array, mode: Array
) -> list[Array]:
    """Return regular poses with these signs, with the drives as near to q as need be."""
    drives = constraints.drives
    spread = np.zeros((_GUESSES, len(q)))
    spread[:, :drives] = np.outer(np.linspace(-1, 1, _GUESSES), constraints.units[:drives])
    for shift in _DRIVE_SHIFTS:
        poses, found = seek_mode(partition, q + shift * spread, mode, _PATIENCE)
        options = [at for at in constraints.settle(poses[found]) if is_regular(constraints, at)]
        if options:
            return options
    return []


def _subjects(constraints: Constraints, coordinates: Indices) -> str:
    """Name the links, points and joints to which some coordinates belong."""
    keys, names = list(constraints.keys), []
    for index in coordinates:
        _, subject = keys[index]
        if isinstance(subject, tuple):
            subject = subject[0]
        if isinstance(subject, int):
            subject = constraints.description.joints[subject].name
        names.append(repr(subject))
    return ", ".join(dict.fromkeys(names))
