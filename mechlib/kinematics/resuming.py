"""Finding the assembly mode again after a stretch of inputs that it cannot reach."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mechlib.errors import SingularPoseError
from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.assembly import seek_mode
from mechlib.kinematics.chart import CLOSURE_TOLERANCE, Chart
from mechlib.kinematics.continuation import Run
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
    anchor: Anchor


def find_reentry(left: Anchor, limit: Array, targets: Array, visited: Array) -> Reentry | None:
    """Search the path from pose `limit` through `targets` for the mode of the anchor `left`.

    `visited` holds the poses that the sweep has had, from its start.
    """
    chart = left.chart
    # Two links have one mode for each sign. A larger group can have several.
    signs_suffice = all(len(rows) == len(own) <= 2 for rows, own in chart.groups)
    path = np.vstack([limit[chart.driven], targets])
    if not signs_suffice and len(chart.driven) == 1:
        return _reenter_by_an_end(left, limit, path[:, 0])
    homes = visited[np.unique(np.linspace(0, len(visited) - 1, _HOMES).astype(int))]
    legs, probes = _probes(chart, path)
    # A branch that is there before the limit, too, is another mode with the same signs.
    foreign: list[Array] = []
    for index, q in _candidates(left, probes, 1 if signs_suffice else _GUESSES):
        if any(_same_pose(chart, q, branch[index]) for branch in foreign):
            continue
        anchor = Anchor(chart, q)
        if not anchor.radius > 1e-7:
            continue
        back = Run(anchor, path[legs[index] :: -1])
        if not back.complete and (signs_suffice or _leads_home(chart, q, homes)):
            return Reentry(int(legs[index]) - back.count, back.meetings[-1].q, back.anchor)
        onward = Run(anchor, probes[index:])
        foreign.append(np.full((len(probes), len(q)), np.nan))
        foreign[-1][index : index + onward.count] = onward.q[: onward.count]
    return None


def _reenter_by_an_end(left: Anchor, limit: Array, path: Array) -> Reentry | None:
    """With one input, a branch has two ends. Find where the path (N,) next comes in by either."""
    chart = left.chart
    turn = np.zeros(len(limit))
    turn[chart.driven] = period = 2 * np.pi * chart.units[chart.driven[0]]
    # An input that is the difference of two angles takes one of them round with it.
    laps = 2 * np.pi * np.diag(chart.units)[chart.free]
    turns = turn + np.vstack([0 * turn, laps, -laps])
    closes = chart.scaled.gap(left.q + turns) <= CLOSURE_TOLERANCE
    periodic, turn = closes.any(), turns[closes.argmax()]
    outward = np.sign(path[1] - path[0])
    ends = [(limit, left, -outward)]
    if periodic:
        with suppress(SingularPoseError):
            back = Run(left, left.inputs[None] - outward * MOST_TURNS * period)
            ends += [] if back.complete else [(back.meetings[-1].q, back.anchor, outward)]
    entries = []
    for end, anchor, inward in ends:
        laps = np.floor(inward * (path - end[chart.driven]) / period + 1e-13)
        laps = laps if periodic else np.clip(laps, -1, 0)
        for leg in np.flatnonzero(np.diff(laps) > 0)[:1]:
            shift = inward * (laps[leg] + 1) * turn
            entries.append(Reentry(int(leg), end + shift, Anchor(chart, anchor.q + shift)))
    return min(entries, key=lambda entry: entry.leg, default=None)


def _leads_home(chart: Chart, q: Array, homes: Array) -> bool:
    """Say whether a straight move of the inputs, give or take whole turns, joins q to a home."""
    for home in homes:
        (near,) = _unwind(chart, q[None], home, chart.driven)
        with suppress(SingularPoseError):
            run = Run(Anchor(chart, near), home[None, chart.driven])
            if run.complete and _same_pose(chart, run.q[0], home):
                return True
    return False


def _probes(chart: Chart, path: Array) -> tuple[Array, Array]:
    """Return evenly spread inputs along the path, its corners included, and the leg of each."""
    steps = np.abs(np.diff(path, axis=0) / chart.units[chart.driven]).max(axis=1)
    arc = np.append(0, np.cumsum(steps))
    spacing = max(_PROBE_SPACING, arc[-1] / _MOST_PROBES)
    _, first_in_bin = np.unique(arc[1:] // spacing, return_index=True)
    even = np.arange(spacing, arc[-1], spacing)
    places = np.unique(np.concatenate([even, arc[1:][first_in_bin], arc[-1:]]))
    probes = np.column_stack([np.interp(places, arc, column) for column in path.T])
    return np.maximum(np.searchsorted(arc, places) - 1, 0), probes


def _candidates(left: Anchor, probes: Array, tries: int) -> Iterator[tuple[int, Array]]:
    """Yield closed poses with the signs of `left`, probe by probe, the nearest to it first."""
    chart, generator = left.chart, np.random.default_rng(0)
    for first in range(0, len(probes), _STRETCH):
        owners = np.repeat(np.arange(first, min(first + _STRETCH, len(probes))), tries)
        spread = generator.uniform(-np.pi, np.pi, (len(owners), len(left.q)))
        # Guesses near the pose that was left can all end in one hollow, so some go far.
        spread[:: max(tries, 2)] /= 10
        guesses = left.q + spread * chart.units
        guesses[:, chart.driven] = probes[owners]
        # A probe that is missed by chance has its neighbours, so none is tried again.
        q, found = seek_mode(chart, guesses, chart.mode(left.q), patience=0)
        q, owners = _unwind(chart, q[found], left.q, chart.free), owners[found]
        distances = np.abs((q - left.q) / chart.units)[:, chart.free].sum(axis=1)
        for row in np.lexsort((distances, owners)):
            yield int(owners[row]), q[row]


def _unwind(chart: Chart, q: Array, reference: Array, indices: Indices) -> Array:
    """Take whole turns off these coordinates, toward `reference`, where the loops stay closed."""
    q = q.copy()
    for index in indices:
        period = 2 * np.pi * chart.units[index]
        turned = q.copy()
        turned[:, index] -= period * np.round((q[:, index] - reference[index]) / period)
        periodic = chart.scaled.gap(turned) < 1e-12
        q[periodic] = turned[periodic]
    return q


def _same_pose(chart: Chart, q: Array, other: Array) -> bool:
    return bool(chart.scaled.length(_unwind(chart, q[None], other, chart.free)[0] - other) < 1e-6)
