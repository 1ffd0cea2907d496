"""Sketches whose assembly mode is picked only by their rounding, or only by the given lengths."""

from itertools import combinations

import numpy as np

from mechlib.kinematics.assembly import damped_step
from mechlib.model.arrays import Array, least_singular_value
from mechlib.model.groups import solved_together
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.assembly.displacements import doubt, sketched
from mechlib.workbench.assembly.mobility import loose_points, not_held
from mechlib.workbench.assembly.nearby_poses import LEVERAGE, LOST_RANK, is_held, rank
from mechlib.workbench.assembly.sketch_gaps import SketchGaps
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.collinear import WIDEST_OFFSET
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import norm

# How many times an error in the dimensions a singular value can be, at the very most.
_PLANAR_LEVERAGE = 2 * LEVERAGE
_SPATIAL_LEVERAGE = 30  # with a short hinge on a long link

_MANY = 24  # coordinates; with fewer, finding their groups saves no time
_HALF_STEP = 0.65  # of the last digit; the least move can exceed the true errors a little
_LOOSENINGS = 8  # Gauss–Newton steps toward a singular sketch; one that is near takes a few
_GONE = 0.01  # the share of the drives' hold that must be all that is left
_TWIST_EASE = 0.1  # the change of the loosest twist that costs as much as a move of σ
_DISTORTED = 2 * WIDEST_OFFSET  # of a distance within a link; each end may be off by half of this


def about_near_singularity(constraints: Constraints) -> list[str]:
    """Point out a sketch that the drives hold only thanks to its rounding.

    It may be exact, and is then a machine like any other. But redundant links would be snapped into
    some machine that was never meant, so such a sketch is refused.
    """
    description, q = constraints.description, constraints.scaled.home
    block = constraints.scaled.passive_jacobian(q)
    equations, unknowns = block.shape
    if not constraints.drives or equations < unknowns:
        return []
    hold = float(least_singular_value(block))
    blur = doubt(description) / constraints.size
    doubtful = blur * (_SPATIAL_LEVERAGE if description.is_spatial else _PLANAR_LEVERAGE)
    if not LOST_RANK < hold < doubtful:
        return []
    # A long chain is held weakly as a whole, and yet is singular only where one group is.
    if equations == unknowns > _MANY and _weakest_group(block) > doubtful:
        return []
    # Near a limit of the drives a sketch still picks a mode, and a toggle may be drawn there.
    # Where branches cross, which the drives' own columns cannot mend, its rounding would pick one.
    is_crossing = rank(constraints.scaled.jacobian(q), doubtful) < unknowns
    error = _HALF_STEP * (description.rounding if is_crossing else doubt(description))
    if not _rounds_to_singular(description, error):
        return []
    tolerance = max(2 * hold, LEVERAGE * blur)
    if constraints.is_redundant:
        raise not_held(constraints, q, tolerance, blur)
    return [
        f"the sketch is singular but for its last digit, which alone picks the assembly mode of "
        f"{loose_points(constraints, q, tolerance)}; check that, or sketch another pose"
    ]


def about_chosen_side(constraints: Constraints) -> list[str]:
    """Point out an elbow that is sketched straight, and that only the given lengths bend."""
    description, q = constraints.description, constraints.scaled.home
    if not description.lengths or description.is_spatial or is_held(constraints, q):
        return []
    return [
        f"the sketch is singular at {loose_points(constraints, q, LOST_RANK)}, so one assembly "
        "mode was chosen; to choose it yourself, sketch those points to one side"
    ]


def _weakest_group(block: Array) -> float:
    """Return the least singular value of any group of equations that are solved together."""
    groups = solved_together(np.abs(block) > NEGLIGIBLE)
    return min(float(least_singular_value(block[np.ix_(*group)])) for group in groups)


def _rounds_to_singular(description: Description, error: float) -> bool:
    """Say whether errors up to this size in the coordinates free a motion with the drives held.

    Let A(x) be the gaps' Jacobian by the twists, for the sketch x, with the SVD U Σ Vᵀ. Its loosest
    twist v opens the gaps σ u. A Gauss–Newton step toward A(x) v = 0 moves the sketch by δx, and
    adds to v the amounts c of the other twists:

        ∂(A v)/∂x δx + U Σ c = −σ u.
    """
    joints = SketchGaps(description)
    placing, sketch = joints.as_sketched(), joints.home
    holds = []
    for _ in range(_LOOSENINGS):
        left, values, right = np.linalg.svd(joints.by_twists(sketch, placing)[0])
        if len(values) < len(right):
            return False
        last = len(values) - 1
        hold = values[last]
        holds.append(hold)
        if hold <= _GONE * holds[0]:
            return True
        twisted = joints.by_sketch(sketch, placing, right[last])[0]
        at_rest = joints.by_sketch(sketch, placing, joints.at_rest)[0]
        by_other_twists = left[:, :last] * values[:last] * _TWIST_EASE / hold
        jacobian = np.hstack([twisted - at_rest, by_other_twists])
        sketch = sketch - damped_step(jacobian, hold * left[:, last], hold**2)[: len(sketch)]
        errors = joints.places(sketch) - sketched(description)
        if np.abs(errors).max() > error or _distorts_a_link(description, errors):
            return False
    return False


def _distorts_a_link(description: Description, errors: Array) -> bool:
    """A sketch in round numbers may well be exact, so no error in it can be a link's own size."""
    error = dict(zip(description.points, errors, strict=True))
    for link in description.links.values():
        for a, b in combinations(link.points, 2):
            span = description.distance(a, b)
            if span and norm(error[a] - error[b]) > _DISTORTED * span:
                return True
    return False
