"""Finding the assembly mode again after a stretch of inputs that it cannot reach."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mechlib.errors import SingularPoseError
from mechlib.kinematics.assembly import seek_mode
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.partition import CLOSURE_TOLERANCE, Partition
from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, Indices

MOST_TURNS = 8
"""How far a rotary input is followed in search of its branch's end."""

_PROBE_SPACING = 0.005  # scaled; a narrower reachable island between two probes is missed
_GUESSES = 4  # at each probe, where a group has several modes with one sign
_HOMES = 6
_STRETCH = 256
_MOST_PROBES = 50_000


class Reentry(NamedTuple):
    """The limit where a path comes back within reach, and an anchor just inside it."""

    leg: int
    limit: Array
    predictor: Predictor


def find_reentry(left: Predictor, limit: Array, targets: Array, visited: Array) -> Reentry | None:
    """Search the path from pose `limit` through `targets` for the mode of the anchor `left`.

    `visited` holds the poses that the sweep has had, from its start.
    """
    partition = left.partition
    # Two links have one mode for each sign. A larger group can have several.
    signs_suffice = all(len(rows) == len(own) <= 2 for rows, own in partition.groups)
    path = np.vstack([limit[partition.driven], targets])
    if not signs_suffice and len(partition.driven) == 1:
        return _reenter_by_an_end(left, limit, path[:, 0])
    homes = visited[np.unique(np.linspace(0, len(visited) - 1, _HOMES).astype(int))]
    legs, probes = _probes(partition, path)
    # A branch that is there before the limit, too, is another mode with the same signs.
    foreign: list[Array] = []
    for index, q in _candidates(left, probes, 1 if signs_suffice else _GUESSES):
        if any(_same_pose(partition, q, branch[index]) for branch in foreign):
            continue
        predictor = Predictor(partition, q)
        if not predictor.radius > 1e-7:
            continue
        back = Run(predictor, path[legs[index] :: -1])
        if not back.complete and (signs_suffice or _leads_home(partition, q, homes)):
            return Reentry(int(legs[index]) - back.count, back.meetings[-1].q, back.predictor)
        onward = Run(predictor, probes[index:])
        foreign.append(np.full((len(probes), len(q)), np.nan))
        foreign[-1][index : index + onward.count] = onward.q[: onward.count]
    return None


def _reenter_by_an_end(left: Predictor, limit: Array, path: Array) -> Reentry | None:
    """With one input, a branch has two ends. Find where the path (N,) next comes in by either."""
    partition = left.partition
    turn = np.zeros(len(limit))
    turn[partition.driven] = period = 2 * np.pi * partition.units[partition.driven[0]]
    # An input that is the difference of two angles takes one of them round with it.
    laps = 2 * np.pi * np.diag(partition.units)[partition.free]
    turns = turn + np.vstack([0 * turn, laps, -laps])
    closes = partition.scaled.gap(left.q + turns) <= CLOSURE_TOLERANCE
    periodic, turn = closes.any(), turns[closes.argmax()]
    outward = np.sign(path[1] - path[0])
    ends = [(limit, left, -outward)]
    if periodic:
        with suppress(SingularPoseError):
            back = Run(left, left.inputs[None] - outward * MOST_TURNS * period)
            ends += [] if back.complete else [(back.meetings[-1].q, back.predictor, outward)]
    entries = []
    for end, predictor, inward in ends:
        laps = np.floor(inward * (path - end[partition.driven]) / period + 1e-13)
        laps = laps if periodic else np.clip(laps, -1, 0)
        for leg in np.flatnonzero(np.diff(laps) > 0)[:1]:
            shift = inward * (laps[leg] + 1) * turn
            entries.append(
                Reentry(int(leg), end + shift, Predictor(partition, predictor.q + shift))
            )
    return min(entries, key=lambda entry: entry.leg, default=None)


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
    """Return evenly spread inputs along the path, its corners included, and the leg of each."""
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
    partition, generator = left.partition, np.random.default_rng(0)
    for first in range(0, len(probes), _STRETCH):
        owners = np.repeat(np.arange(first, min(first + _STRETCH, len(probes))), tries)
        spread = generator.uniform(-np.pi, np.pi, (len(owners), len(left.q)))
        # Guesses near the pose that was left can all end in one hollow, so some go far.
        spread[:: max(tries, 2)] /= 10
        guesses = left.q + spread * partition.units
        guesses[:, partition.driven] = probes[owners]
        # A probe that is missed by chance has its neighbours, so none is tried again.
        q, found = seek_mode(partition, guesses, partition.mode(left.q), patience=0)
        q, owners = _unwind(partition, q[found], left.q, partition.free), owners[found]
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
        periodic = partition.scaled.gap(turned) < 1e-12
        q[periodic] = turned[periodic]
    return q


def _same_pose(partition: Partition, q: Array, other: Array) -> bool:
    return bool(
        partition.scaled.length(_unwind(partition, q[None], other, partition.free)[0] - other)
        < 1e-6
    )
