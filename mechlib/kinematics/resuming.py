"""Finding the assembly mode again after a stretch of inputs that it cannot reach.

A mode is labelled by the sign of each group's determinant. The loops are closed with those signs at
probes along the path. From a pose that is found, continuation runs back to the limit at which the
path came within reach.

A group of more than two equations, or with redundant ones, can have several modes with one label.
With one input, the sweep then resumes only by an end of the very branch that it left. With several,
a straight move of the inputs must join the new pose to one that the sweep has had.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mechlib.errors import SingularPoseError
from mechlib.kinematics.assembly import seek_mode
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.partition import Partition
from mechlib.kinematics.predictor import REGULAR_RADIUS, Predictor
from mechlib.model.arrays import Array, Indices
from mechlib.tolerances import CLOSURE_TOLERANCE, ROUNDING, SAME_POSE

MOST_TURNS = 8
"""How far a rotary input is followed in search of its branch's end."""

_PROBE_SPACING = 0.005  # scaled; a narrower reachable island between two probes is missed
_GUESSES = 4  # at each probe, where a group has several modes with one sign
_NEAR_GUESS = 10  # some guesses are scattered this many times less than the others
_HOMES = 6  # earlier poses to which a straight move is tried; each costs a run
_PROBES_AT_ONCE = 256  # enough to batch, and few enough to stop soon after the first pose
_MOST_PROBES = 50_000  # a longer path gets a wider spacing, which bounds the time
_LAP_ROUNDING = 1e-13  # in turns; an input on a branch's end but for rounding has reached it


class Reentry(NamedTuple):
    """The limit where a path comes back within reach, and a predictor just inside it."""

    segment: int
    """The number of the first target beyond the limit."""
    limit: Array
    predictor: Predictor


def find_reentry(left: Predictor, limit: Array, targets: Array, visited: Array) -> Reentry | None:
    """Search the rest of a path for the mode that a sweep left; None if it is not found.

    Args:
        left: At a regular pose on that mode.
        limit: The pose at which the sweep stopped, (n,).
        targets: The inputs that remain, (N, d).
        visited: The poses that the sweep has had, from its start, (K, n).
    """
    partition = left.partition
    # Two links have one mode for each sign. A larger group can have several.
    signs_suffice = all(len(rows) == len(own) <= 2 for rows, own in partition.groups)
    path = np.vstack([limit[partition.driven], targets])
    if not signs_suffice and len(partition.driven) == 1:
        return _reenter_by_an_end(left, limit, path[:, 0])
    homes = visited[np.unique(np.linspace(0, len(visited) - 1, _HOMES).astype(int))]
    segments, probes = _probes(partition, path)
    # A branch that is there before the limit, too, is another mode with the same signs.
    foreign: list[Array] = []
    for index, q in _candidates(left, probes, 1 if signs_suffice else _GUESSES):
        if any(_same_pose(partition, q, branch[index]) for branch in foreign):
            continue
        predictor = Predictor(partition, q)
        if not predictor.radius > REGULAR_RADIUS:
            continue
        back = Run(predictor, path[segments[index] :: -1])
        if not back.complete and (signs_suffice or _leads_home(partition, q, homes)):
            return Reentry(int(segments[index]) - back.count, back.meetings[-1].q, back.predictor)
        onward = Run(predictor, probes[index:])
        poses = np.full((len(probes), len(q)), np.nan)
        poses[index : index + onward.count] = onward.q[: onward.count]
        foreign.append(poses)
    return None


def _reenter_by_an_end(left: Predictor, limit: Array, path: Array) -> Reentry | None:
    """With one input, a branch has two ends. Find where the path (N,) next comes in by either."""
    partition = left.partition
    period = 2 * np.pi * partition.units[partition.driven[0]]
    turn, periodic = _whole_turn(left, period)
    outward = np.sign(path[1] - path[0])
    # Each end has its pose, a predictor just inside, and the sense in which the input comes in.
    ends = [(limit, left, -outward)]
    if periodic:
        with suppress(SingularPoseError):
            back = Run(left, left.inputs[None] - outward * MOST_TURNS * period)
            if not back.complete:
                ends.append((back.meetings[-1].q, back.predictor, outward))
    entries = []
    for end, predictor, inward in ends:
        # The path comes in wherever its count of whole turns past this end goes up.
        laps = np.floor(inward * (path - end[partition.driven]) / period + _LAP_ROUNDING)
        if not periodic:
            laps = np.clip(laps, -1, 0)
        entering = np.flatnonzero(np.diff(laps) > 0)
        if len(entering):
            segment = int(entering[0])
            shift = inward * (laps[segment] + 1) * turn
            entries.append(Reentry(segment, end + shift, Predictor(partition, predictor.q + shift)))
    return min(entries, key=lambda entry: entry.segment, default=None)


def _whole_turn(predictor: Predictor, period: float) -> tuple[Array, bool]:
    """Return the change of q, (n,), over one period of the input, and if the loops close again."""
    partition = predictor.partition
    input_turn = np.zeros(len(predictor.q))
    input_turn[partition.driven] = period
    # An input that is the difference of two angles takes one of them round with it.
    free_turns = 2 * np.pi * np.diag(partition.units)[partition.free]
    turns = np.vstack([input_turn, input_turn + free_turns, input_turn - free_turns])
    closes = partition.scaled.gap(predictor.q + turns) <= CLOSURE_TOLERANCE
    return turns[closes.argmax()], bool(closes.any())


def _leads_home(partition: Partition, q: Array, homes: Array) -> bool:
    """Say whether a straight move of the inputs, give or take whole turns, joins q to a home."""
    for home in homes:
        (near,) = _unwind(partition, q[None], home, partition.driven)
        with suppress(SingularPoseError):
            run = Run(Predictor(partition, near), home[None, partition.driven])
            if run.complete and _same_pose(partition, run.q[0], home):
                return True
    return False


def _probes(partition: Partition, path: Array) -> tuple[Array, Array]:
    """Return the segment and the inputs of each probe. They are even, and include the corners."""
    steps = np.abs(np.diff(path, axis=0) / partition.units[partition.driven]).max(axis=1)
    arc = np.append(0, np.cumsum(steps))
    spacing = max(_PROBE_SPACING, arc[-1] / _MOST_PROBES)
    _, first_in_bin = np.unique(arc[1:] // spacing, return_index=True)
    even = np.arange(spacing, arc[-1], spacing)
    places = np.unique(np.concatenate([even, arc[1:][first_in_bin], arc[-1:]]))
    probes = np.column_stack([np.interp(places, arc, column) for column in path.T])
    return np.maximum(np.searchsorted(arc, places) - 1, 0), probes


def _candidates(left: Predictor, probes: Array, tries: int) -> Iterator[tuple[int, Array]]:
    """Yield closed poses with the signs of `left`, probe by probe, the nearest to it first."""
    partition = left.partition
    generator = np.random.default_rng(0)
    for first in range(0, len(probes), _PROBES_AT_ONCE):
        owners = np.repeat(np.arange(first, min(first + _PROBES_AT_ONCE, len(probes))), tries)
        spread = generator.uniform(-np.pi, np.pi, (len(owners), len(left.q)))
        # Guesses near the pose that was left can all end in one hollow, so some go far.
        spread[:: max(tries, 2)] /= _NEAR_GUESS
        guesses = left.q + spread * partition.units
        guesses[:, partition.driven] = probes[owners]
        # A probe that is missed by chance has its neighbours, so none is tried again.
        q, found = seek_mode(partition, guesses, partition.mode(left.q), patience=0)
        q = _unwind(partition, q[found], left.q, partition.free)
        owners = owners[found]
        distances = np.abs((q - left.q) / partition.units)[:, partition.free].sum(axis=1)
        for row in np.lexsort((distances, owners)):
            yield int(owners[row]), q[row]


def _unwind(partition: Partition, q: Array, reference: Array, indices: Indices) -> Array:
    """Take whole turns off these coordinates, toward `reference`, where the loops stay closed."""
    q = q.copy()
    for index in indices:
        period = 2 * np.pi * partition.units[index]
        turned = q.copy()
        turned[:, index] -= period * np.round((q[:, index] - reference[index]) / period)
        periodic = partition.scaled.gap(turned) < ROUNDING
        q[periodic] = turned[periodic]
    return q


def _same_pose(partition: Partition, q: Array, other: Array) -> bool:
    (unwound,) = _unwind(partition, q[None], other, partition.free)
    return bool(partition.scaled.length(unwound - other) < SAME_POSE)
