"""Making a redundant linkage fit, when its dimensions are off only by their rounding."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mechlib.model.arrays import Array, least_singular_value
from mechlib.workbench.assembly.displacements import (
    NOISE,
    doubt,
    has_stray_guide,
    in_order,
    is_rough,
    largest,
    resketched,
    sketched,
)
from mechlib.workbench.assembly.least_displacement import Conditions, Limits, common_axis, nearest
from mechlib.workbench.assembly.mobility import headings, strained
from mechlib.workbench.assembly.sketch_gaps import Placing, SketchGaps
from mechlib.workbench.assembly.shapes.outlines import drawn_outlines
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.rows import Row
from mechlib.workbench.description.sketch import Pair, norm

_STRIDE = 0.2  # between the poses at which the linkage must fit, scaled
_STRIDES = (1, 1, 2, 2, 2, 2, 3, 3)  # each way, they add up to half a turn
_SHORTER = 5  # a stride that leaves the workspace is cut by this factor
_RETRIES = 2
_FEWEST_POSES = 3
_OUTLIER = 20  # a gap of so many times the median one comes from a limit of the drives
_GIVEN = 1e-4  # the greatest change of a given length, as a share of itself
_LEVERAGE = 10  # how many times an error in the dimensions a gap in the joints can be
_WELL_HELD = 0.01  # a least singular value, scaled
_EXACT = 1e-13  # a scaled gap that no pose of a sweep would notice
_ROUGH_MOVE = 10  # how many times a distance's limit a point may move, once lengths have moved it


def misfit(constraints: Constraints) -> float:
    """Return the widest gap in the joints, in m, with the drives a little off the sketch."""
    start = constraints.settle(constraints.scaled.home)
    strides = (
        _STRIDE
        * np.diag(np.where(constraints.is_angle, 1, constraints.size / 4))[: constraints.drives]
    )
    poses = np.vstack([start, constraints.settle(start + np.vstack([strides, -strides]))])
    return float(constraints.size * constraints.scaled.gap(poses).max())


def snapped(
    description: Description, constraints: Constraints, rows: Sequence[Row]
) -> tuple[Constraints, str] | None:
    """Return the nearest linkage that moves, and what changed; None unless rounding explains it.

    A linkage that fits exactly gives None too. The `rows` stay in line.
    """
    if _fits(constraints):
        return None
    choices = _choices(description, rows)
    fitted = _near_sketch(description, type(constraints), choices) or _near_pose(
        constraints, choices
    )
    if not fitted:
        return None
    before, after = _distances(constraints), _distances(fitted)
    changes = {"-".join(pair): abs(after[pair] - before[pair]) for pair in before}
    what = "none changed by a billionth of the machine's size"
    if most := largest(description, changes, 2):
        what = f"{most[0]} changed most, by {most[1]}"
    return fitted, (
        f"the redundant links fit only to rounding, so their dimensions were snapped; {what}"
    )


def _allowed(description: Description) -> float:
    """Return by how much a sketched distance may change, in m."""
    return doubt(description, steps=2) + NOISE * description.longest_link


def _limits(constraints: Constraints, move: float) -> Limits:
    lengths, allowed = constraints.description.lengths, _allowed(constraints.description)
    distances = {pair: (size, allowed) for pair, size in sorted(_distances(constraints).items())}
    for ends, size in lengths.items():
        distances[min(ends), max(ends)] = size, _GIVEN * size
    return Limits(move, distances)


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
    """Return a mobile frame that is built on a sketch within the rounding of this one."""
    if is_rough(description):
        return None
    # Several families of mobile linkages may meet nearby. The file's order must not pick one.
    ordered = in_order(description)
    constraints, joints = build(ordered, drawn_outlines(ordered)), SketchGaps(ordered)
    poses = _poses_nearly_closed(constraints)
    if len(poses) < _FEWEST_POSES:
        return None
    # A pose may lie past a limit, or on another branch, where no mend would make it fit. The nearer
    # half or the better closed half then does, and parallelograms need no poses.
    half = max(len(poses) // 2, _FEWEST_POSES)
    placing, *halves = (
        joints.placing(constraints, joints.home, constraints.scaled.home, some)
        for some in (poses, poses[:half], poses[constraints.scaled.gap(poses).argsort()[:half]])
    )
    limits, order = (
        _limits(constraints, max(description.rounding, NOISE * joints.size)),
        list(ordered.points),
    )
    trials: list[tuple[Conditions, Placing | None]] = []
    for conditions in choices:
        helds = [placing, None, *halves] if conditions.parallelograms else [placing, *halves]
        trials += [(conditions, held) for held in helds]
    if description.is_spatial:  # a planar linkage that is turned in space needs no poses either
        trials.append((choices[-1]._replace(is_planar=True), None))
    for conditions, held in trials:
        places = nearest(ordered, joints, sketched(ordered), conditions, limits, held)
        if places is not None:
            mended = resketched(
                description, places[[order.index(name) for name in description.points]]
            )
            fitted = build(mended, drawn_outlines(mended))
            if held is not None or _fits(fitted):
                return fitted
    return None


def _fits(constraints: Constraints) -> bool:
    """Say whether the joints close exactly, at the sketch and a stride away."""
    start = constraints.settle(constraints.scaled.home)
    poses = np.vstack([start, strained(constraints, start, _STRIDE)])
    return bool(constraints.scaled.gap(poses).max() < _EXACT / 10)


def _near_pose(constraints: Constraints, choices: list[Conditions]) -> Constraints | None:
    """Return a mobile frame near a pose to which given lengths or sliders have moved the points."""
    description = constraints.description
    if not description.lengths and not has_stray_guide(description):
        return None
    poses = _poses_nearly_closed(constraints)
    if len(poses) < _FEWEST_POSES:
        return None
    if description.lengths:  # they change only if the sketched distances cannot make up the misfit
        choices = choices + [each._replace(has_lengths=False) for each in choices]
    joints, start = SketchGaps(description), constraints.settle(constraints.scaled.home)
    aim = constraints.positions(start)
    # A given length may change by more than the rounding of a fine sketch.
    limits = _limits(constraints, _ROUGH_MOVE * max(_allowed(description), _GIVEN * joints.size))
    placing = joints.placing(constraints, joints.flat(aim), start, poses)
    for conditions in choices:
        places = nearest(description, joints, aim, conditions, limits, placing)
        if places is not None:
            return type(constraints)(
                description, drawn_outlines(description, resketched(description, places).points)
            )
    return None


def _parallelograms(description: Description) -> list[tuple[str, ...]]:
    """Return the loops of four links that are parallelograms to within the rounding.

    With cranks in one line, a rod that is a little too long opens the joints only to second order.
    The gaps alone would leave it so, and it could not pass the pose in which all lies flat.
    """
    sketch, found = description.points, dict[frozenset[str], tuple[str, ...]]()
    pins = {name for name, owners in description.owners.items() if len(owners) > 1}
    own = {name: pins & set(link.points) for name, link in description.links.items()}
    mates = {
        pin: set[str]().union(*(own[link] for link in description.owners[pin])) for pin in pins
    }
    widest = 2 * doubt(description, steps=2) + NOISE * description.longest_link
    for a in sorted(pins):
        for b, d in combinations(sorted(mates[a]), 2):
            if d not in mates[b]:
                for c in sorted(mates[b] & mates[d] - mates[a]):
                    if norm(sketch[a] - sketch[b] + sketch[c] - sketch[d]) <= widest:
                        found.setdefault(frozenset((a, b, c, d)), (a, b, c, d))
    return list(found.values())


def _distances(constraints: Constraints) -> dict[Pair, float]:
    return {
        (a, b): norm(shape[a] - shape[b])
        for shape in constraints.outlines.values()
        for a, b in combinations(sorted(shape), 2)
    }


def _poses_nearly_closed(constraints: Constraints) -> Array:
    """Return regular poses, (N, n), along each mix of the drives, the nearest first.

    There are none if all close exactly.
    """

    def hold(q: Array) -> Array:
        return least_singular_value(constraints.scaled.passive_jacobian(q))

    start, error = (
        constraints.settle(constraints.scaled.home),
        doubt(constraints.description, steps=2) / constraints.size,
    )
    ahead = _STRIDE * headings(constraints, start)
    strides, found = np.vstack([ahead, -ahead]), []
    q, failures = np.tile(start, (len(strides), 1)), np.zeros(len(strides))
    for length in _STRIDES:
        # Going on as the last stride went keeps to the branch where two of them cross.
        ahead = constraints.settle(q + length * strides)
        fits = constraints.scaled.gap(ahead) <= _LEVERAGE * max(error, _GIVEN)
        found.append(ahead[fits])
        strides = np.where(fits[:, None], ahead - q, strides / _SHORTER) / length
        q, failures = np.where(fits[:, None], ahead, q), failures + ~fits
        q, strides, failures = (each[failures <= _RETRIES] for each in (q, strides, failures))
    # Near a singularity the passive links could close a gap that they cannot elsewhere. A long
    # chain of loops is never held as firmly as one loop is.
    poses = np.vstack(found)
    poses = poses[hold(poses) > min(_WELL_HELD, float(hold(start)) / 3)]
    if not len(poses):
        return poses
    gaps = constraints.scaled.gap(poses)
    expected = max(error, _GIVEN if constraints.description.lengths else NOISE)
    is_sound = gaps <= max(_OUTLIER * float(np.median(gaps)), expected)
    return poses[is_sound] if gaps[is_sound].max() > _EXACT else poses[:0]
