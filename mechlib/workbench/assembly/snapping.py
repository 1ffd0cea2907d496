"""Making a redundant linkage fit, when its dimensions are off only by their rounding.

Redundant links move only if their dimensions meet conditions, such as Bennett's. They are found
numerically. The linkage is driven to K poses, in which the sketch x leaves the joints the gaps
gₖ(x). Let the rows of Sₖ span the self-stresses there: Sₖ Aₖ = 0, for the gaps' Jacobian Aₖ by the
links' twists. No motion of the links closes the part Sₖ gₖ, so the mended sketch is the solution of

    minimise |x − sketch|²    subject to    Sₖ gₖ(x) = 0,  k = 1 … K.

`least_displacement.py` solves that. This file chooses the poses, what else must hold, and how far
is too far.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mechlib.model.arrays import Array
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.assembly.displacements import (
    doubt,
    has_stray_guide,
    in_order,
    is_rough,
    largest,
    resketched,
    sketched,
)
from mechlib.workbench.assembly.least_displacement import Conditions, Limits, common_axis, nearest
from mechlib.workbench.assembly.nearby_poses import headings, hold, strained
from mechlib.workbench.assembly.shapes.outlines import drawn_outlines
from mechlib.workbench.assembly.sketch_gaps import Placing, SketchGaps
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.collinear import Row
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import Pair, norm

_STRIDE = 0.2  # between the poses at which the linkage must fit, scaled
_STRIDES = (1, 1, 2, 2, 2, 2, 3, 3)  # each way, they add up to half a turn
_RAM_RADIAN = 0.25  # of the linkage's size; about the stroke of a ram that turns a link so far
_SHORTER = 5  # a stride that leaves the workspace is cut by this factor
_RETRIES = 2  # after so many cuts, a direction that fails again has reached a limit
_FEWEST_POSES = 3  # a linkage that fits in fewer may be a structure with several assemblies
_OUTLIER = 20  # a gap of so many times the median one comes from a limit of the drives
_GIVEN = 1e-4  # the greatest change of a given length, as a share of itself
_LEVERAGE = 10  # how many times an error in the dimensions a gap in the joints can be
_WELL_HELD = 0.01  # a least singular value, scaled, that is clear of a singularity
_WEAKER = 3  # a pose may also be held so many times less firmly than the sketch is
_EXACT = 1e-13  # a scaled gap that no pose of a sweep would notice
_EXACT_NEARBY = _EXACT / 10  # one stride from the sketch, it shows that no pose has a wider one
_ROUGH_MOVE = 10  # how many times a distance's limit a point may move, once lengths have moved it


def snapped(
    description: Description, constraints: Constraints, rows: Sequence[Row]
) -> Constraints | None:
    """Return the nearest linkage that moves, if rounding explains why this one does not.

    A linkage that is not redundant, or that fits exactly, gives None too. The `rows` stay in line.
    """
    if not constraints.is_redundant or _fits(constraints):
        return None
    choices = _choices(description, rows)
    return _near_sketch(description, type(constraints), choices) or _near_pose(constraints, choices)


def about_snapping(description: Description, before: Constraints, after: Constraints) -> str:
    """Say which distance within a link was snapped most."""
    old, new = _distances(before), _distances(after)
    changes = {"-".join(pair): abs(new[pair] - old[pair]) for pair in old}
    what = "none changed by a billionth of the machine's size"
    if most := largest(description, changes, 2):
        pair, change = most
        what = f"{pair} changed most, by {change}"
    return f"the redundant links fit only to rounding, so their dimensions were snapped; {what}"


def misfit(constraints: Constraints) -> float:
    """Return the widest gap in the joints, in m, with the drives a little off the sketch."""
    start = constraints.settle(constraints.scaled.home)
    radians = np.where(constraints.is_angle, 1, _RAM_RADIAN * constraints.size)
    strides = _STRIDE * np.diag(radians)[: constraints.drives]
    poses = np.vstack([start, constraints.settle(start + np.vstack([strides, -strides]))])
    return float(constraints.size * constraints.scaled.gap(poses).max())


def _fits(constraints: Constraints) -> bool:
    """Say whether the joints close exactly, at the sketch and a stride away."""
    start = constraints.settle(constraints.scaled.home)
    poses = np.vstack([start, strained(constraints, start, _STRIDE)])
    return bool(constraints.scaled.gap(poses).max() < _EXACT_NEARBY)


def _choices(description: Description, rows: Sequence[Row]) -> list[Conditions]:
    """Return the conditions to try, those that keep the most first."""
    lines = [Row(row.link, min(row.points, row.points[::-1])) for row in rows]
    choices = [Conditions(sorted(lines), has_guides=True, has_lengths=True)]
    if parallelograms := _parallelograms(description):
        choices.insert(0, choices[0]._replace(parallelograms=parallelograms))
    if common_axis(description) is not None:
        choices = [each._replace(in_planes=True) for each in choices] + choices
    return choices


def _near_sketch(
    description: Description, build: type[Constraints], choices: list[Conditions]
) -> Constraints | None:
    """Return a mobile linkage that is built on a sketch within the rounding of this one."""
    if is_rough(description):
        return None
    # Several families of mobile linkages may meet nearby. The file's order must not pick one.
    ordered = in_order(description)
    constraints = build(ordered, drawn_outlines(ordered))
    poses = _poses_nearly_closed(constraints)
    if len(poses) < _FEWEST_POSES:
        return None
    joints = SketchGaps(ordered)
    limits = _limits(constraints, max(description.rounding, NEGLIGIBLE * joints.size))
    order = [list(ordered.points).index(name) for name in description.points]
    for conditions, placing in _trials(constraints, joints, poses, choices):
        places = nearest(ordered, joints, sketched(ordered), conditions, limits, placing)
        if places is None:
            continue
        mended = resketched(description, places[order])
        fitted = build(mended, drawn_outlines(mended))
        if placing is not None or _fits(fitted):
            return fitted
    return None


def _trials(
    constraints: Constraints, joints: SketchGaps, poses: Array, choices: list[Conditions]
) -> list[tuple[Conditions, Placing | None]]:
    """Pair each choice with the poses in which to make it fit, in the order in which to try them.

    One of the (K, n) poses may lie past a limit, or on another branch, where no mend would make it
    fit. The nearer half or the better closed half then does, and parallelograms need no poses.
    """

    def placed(some: Array) -> Placing:
        return joints.placing(constraints, joints.home, constraints.scaled.home, some)

    half = max(len(poses) // 2, _FEWEST_POSES)
    every, nearer = placed(poses), placed(poses[:half])
    better_closed = placed(poses[constraints.scaled.gap(poses).argsort()[:half]])
    trials: list[tuple[Conditions, Placing | None]] = []
    for conditions in choices:
        trials.append((conditions, every))
        if conditions.parallelograms:
            trials.append((conditions, None))
        trials += [(conditions, nearer), (conditions, better_closed)]
    if constraints.description.is_spatial:  # a planar linkage that is turned needs no poses either
        trials.append((choices[-1]._replace(is_planar=True), None))
    return trials


def _near_pose(constraints: Constraints, choices: list[Conditions]) -> Constraints | None:
    """Return a mobile linkage near the pose to which given lengths or guides move the points."""
    description = constraints.description
    if not description.lengths and not has_stray_guide(description):
        return None
    poses = _poses_nearly_closed(constraints)
    if len(poses) < _FEWEST_POSES:
        return None
    if description.lengths:  # they change only if the sketched distances cannot make up the misfit
        choices = choices + [each._replace(has_lengths=False) for each in choices]
    joints = SketchGaps(description)
    start = constraints.settle(constraints.scaled.home)
    aim = constraints.positions(start)
    # A given length may change by more than the rounding of a fine sketch.
    move = max(_allowed(description), _GIVEN * joints.size)
    # Feet that are off one plane change no distance to first order, so only their move shows it.
    is_levered = description.lengths or description.slots
    limits = _limits(constraints, _ROUGH_MOVE * move if is_levered else move)
    placing = joints.placing(constraints, joints.flat(aim), start, poses)
    for conditions in choices:
        places = nearest(description, joints, aim, conditions, limits, placing)
        if places is not None:
            outlines = drawn_outlines(description, resketched(description, places).points)
            return type(constraints)(description, outlines)
    return None


def _allowed(description: Description) -> float:
    """Return by how much a sketched distance may change, in m."""
    return doubt(description, steps=2) + NEGLIGIBLE * description.longest_link


def _limits(constraints: Constraints, move: float) -> Limits:
    allowed = _allowed(constraints.description)
    distances = {pair: (size, allowed) for pair, size in sorted(_distances(constraints).items())}
    for ends, size in constraints.description.lengths.items():
        distances[min(ends), max(ends)] = size, _GIVEN * size
    return Limits(move, distances)


def _distances(constraints: Constraints) -> dict[Pair, float]:
    return {
        (a, b): norm(shape[a] - shape[b])
        for shape in constraints.outlines.values()
        for a, b in combinations(sorted(shape), 2)
    }


def _parallelograms(description: Description) -> list[tuple[str, ...]]:
    """Return the loops of four links for which a − b + c − d is zero, to within the rounding.

    With cranks in one line, a rod that is a little too long opens the joints only to second order.
    The gaps alone would leave it so, and it could not pass the pose in which all lies flat.
    """
    pins = {name for name, owners in description.owners.items() if len(owners) > 1}
    mates = {
        pin: pins & {point for link in links for point in description.links[link].points}
        for pin, links in description.owners.items()
    }
    at = description.points
    widest = 2 * doubt(description, steps=2) + NEGLIGIBLE * description.longest_link
    found: dict[frozenset[str], tuple[str, ...]] = {}
    for a in sorted(pins):
        for b, d in combinations(sorted(mates[a]), 2):
            if d in mates[b]:
                continue
            for c in sorted((mates[b] & mates[d]) - mates[a]):
                if norm(at[a] - at[b] + at[c] - at[d]) <= widest:
                    found.setdefault(frozenset((a, b, c, d)), (a, b, c, d))
    return list(found.values())


def _poses_nearly_closed(constraints: Constraints) -> Array:
    """Return regular poses, (K, n), along each mix of the drives, the nearest first.

    There are none if all close exactly.
    """
    description = constraints.description
    start = constraints.settle(constraints.scaled.home)
    error = doubt(description, steps=2) / constraints.size
    poses = _walk(constraints, start, _LEVERAGE * max(error, _GIVEN))
    # Near a singularity the passive links could close a gap that they cannot elsewhere. A long
    # chain of loops is never held as firmly as one loop is.
    weakest = min(_WELL_HELD, float(hold(constraints, start)) / _WEAKER)
    poses = poses[hold(constraints, poses) > weakest]
    if not len(poses):
        return poses
    gaps = constraints.scaled.gap(poses)
    expected = max(error, _GIVEN if description.lengths else NEGLIGIBLE)
    is_sound = gaps <= max(_OUTLIER * float(np.median(gaps)), expected)
    return poses[is_sound] if gaps[is_sound].max() > _EXACT else poses[:0]


def _walk(constraints: Constraints, start: Array, widest_gap: float) -> Array:
    """Go both ways along each mix of the drives; return the poses that close to a scaled gap.

    The predictor is the secant of the last stride, which keeps to the branch where two cross.
    """
    forward = _STRIDE * headings(constraints, start)
    strides = np.vstack([forward, -forward])
    q = np.tile(start, (len(strides), 1))
    failures = np.zeros(len(strides))
    found = []
    for length in _STRIDES:
        ahead = constraints.settle(q + length * strides)
        fits = constraints.scaled.gap(ahead) <= widest_gap
        found.append(ahead[fits])
        strides = np.where(fits[:, None], ahead - q, strides / _SHORTER) / length
        q[fits] = ahead[fits]
        failures[~fits] += 1
        goes_on = failures <= _RETRIES
        q, strides, failures = q[goes_on], strides[goes_on], failures[goes_on]
    return np.vstack(found)
