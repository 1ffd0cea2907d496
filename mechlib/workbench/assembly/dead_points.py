"""A sketch at a dead point, from which the joints block some mix of several drives.

There each drive can start to move, and the joints then pull against each other. Links that misfit
do that too, but they lock solid. Links at a dead point can still move along it.
"""

import numpy as np

from mechlib.errors import SingularPoseError
from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array
from mechlib.workbench.assembly.displacements import doubt, named, notable
from mechlib.workbench.assembly.nearby_poses import (
    CLOSED,
    FIRMLY_HELD,
    LEVERAGE,
    LOST_RANK,
    closed_nearby,
    freedoms,
    null_space,
    strained,
)
from mechlib.workbench.assembly.sketch_gaps import SketchGaps
from mechlib.workbench.constraints.base import Constraints

_STRAIN = 0.5  # scaled; far enough for the gaps at a dead point to outgrow those of rounding
_BETTER_CLOSED = 3  # a pose along the dead point closes this many times better than a strained one
_RELAXATIONS = 3  # Gauss–Newton steps; the strained poses start nearly at their least gaps


def require_no_dead_point(constraints: Constraints) -> None:
    """Refuse a linkage whose joints block some motions of its drives from a dead point."""
    if constraints.drives < 2:
        return
    if blocking := _blocking(constraints, constraints.settle(constraints.scaled.home)):
        raise SingularPoseError(
            f"points: the sketched pose is singular: the joints at {named(blocking)} are at a "
            "dead point, and block a motion of the drives. Sketch them off it, and give one of "
            "them more freedom if the drives are then too many"
        ) from None


def _blocking(constraints: Constraints, q: Array) -> list[str]:
    """Return the points whose joints block the drives from a dead point at q, if there is one."""
    blur = doubt(constraints.description) / constraints.size
    tolerance = max(LOST_RANK, LEVERAGE * blur)
    if freedoms(constraints, q, tolerance) != constraints.drives:
        return []
    pushed = strained(constraints, q, _STRAIN)
    widest = constraints.scaled.gap(pushed).max()
    if widest < CLOSED:
        return []
    still_dead = np.sqrt(tolerance)  # an error splits a dead point in two, by its square root
    nearby = [
        at
        for at in closed_nearby(constraints, q, tolerance, blur)
        if constraints.scaled.gap(at) < widest / _BETTER_CLOSED
        and freedoms(constraints, at, still_dead) >= constraints.drives
    ]
    if not nearby:
        return []
    points = _stressed_points(constraints, q, pushed)
    if not points:
        return []
    change = _change_of_shape(constraints, points, np.array([q, *nearby]))
    return points if change > max(tolerance, FIRMLY_HELD) * constraints.size else []


def _stressed_points(constraints: Constraints, q: Array, pushed: Array) -> list[str]:
    """Return the points whose joints pull against each other in (K, n) poses, pushed from q.

    The rows of S span the self-stresses at q: S A = 0, for the gaps' Jacobian A by the twists. Of
    the gaps g, no motion of the links closes Sᵀ S g. Equally stiff joints bear forces in proportion
    to that.
    """
    description = constraints.description
    joints = SketchGaps(description)
    sketch = joints.flat(constraints.positions(q))
    placing = joints.placing(constraints, sketch, q, pushed)
    gaps = joints.gaps(sketch, placing, joints.at_rest)
    for _ in range(_RELAXATIONS):
        twists = damped_step(joints.by_twists(sketch, placing), gaps, 0.0)
        placing = joints.twisted(placing, -twists)
        gaps = joints.gaps(sketch, placing, joints.at_rest)
    if np.abs(gaps).max() * joints.size <= doubt(description):  # rounding can open them as far
        return []
    here = joints.placing(constraints, sketch, q, q[None])
    stresses = null_space(joints.by_twists(sketch, here)[0].T, LOST_RANK)
    squares = np.square(gaps @ stresses.T @ stresses).sum(axis=0)[: len(joints.names)]
    names = list(description.points)
    indices = [names.index(name) for name in joints.names]
    return notable(description, np.sqrt(np.bincount(indices, squares, len(names))))


def _change_of_shape(constraints: Constraints, points: list[str], poses: Array) -> float:
    """Return the most that a distance among points and their guides changes over (K, n) poses."""
    description = constraints.description
    rails = [end for guide in description.guides if guide.point in points for end in guide.along]
    names = list(description.points)
    places = constraints.positions(poses)[:, [names.index(name) for name in points + rails]]
    distances = np.linalg.norm(places[:, :, None] - places[:, None], axis=-1)
    return float(np.abs(distances - distances[0]).max())
