"""Making a redundant linkage fit, when its dimensions are off only by their rounding."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mechlib.kinematics.assembly import damped_step
from mechlib.linkage.frame import Frame
from mechlib.linkage.parts import norm
from mechlib.linkage.spatial import SpatialFrame
from mechlib.model.arrays import Array, least_singular_value

_STRIDE = 0.2  # between the poses at which the linkage must fit: in rad, or a quarter in sizes
_STRIDES = 7
_LOOSEST = 2e-3  # the greatest change of a sketched distance, as a share of the linkage's size
_GIVEN = 1e-4  # the same for a given length, as a share of itself
_DIFFERENCE = 1e-6
_ITERATIONS = 12
_EXACT = 1e-13

Span = tuple[str, str, str]
"""A link and two of its points."""


def misfit(frame: Frame) -> float:
    """Return the widest gap in the joints, in m, with the drives a little off the sketch."""
    start = frame.settle(frame.scaled.home)
    poses = np.vstack([start, frame.settle(start + _moves(frame))])
    return float(frame.size * frame.scaled.gap(poses).max())


def snapped(frame: Frame) -> tuple[Frame, str] | None:
    """Return the nearest linkage that moves, and what changed; None unless rounding explains it.

    A linkage that fits exactly gives None too.
    """
    parts = frame.parts
    allowed = min(2 * parts.rounding, _LOOSEST * frame.size) + 1e-9 * frame.size
    poses = _poses_nearly_closed(frame, 4 * max(allowed / frame.size, _GIVEN))
    if len(poses) < 4 or frame.scaled.gap(poses).max() < _EXACT:
        return None
    pairs = [
        (link, *pair) for link, shape in frame.outlines.items() for pair in combinations(shape, 2)
    ]
    given = [pair for pair in pairs if frozenset(pair[1:]) in parts.lengths]
    before = _distances(frame, pairs)
    limits = np.where([pair in given for pair in pairs], _GIVEN * before, allowed)
    # Given lengths change only if the sketched distances cannot make up the misfit.
    for kept in [given, []] if given else [given]:
        if fitted := _fitted(frame, poses, kept):
            changes = abs(_distances(fitted, pairs) - before)
            if (changes <= limits).all():
                _, first, second = pairs[changes.argmax()]
                what = f"{first}-{second} changed most, by {parts.in_unit(changes.max(), 2)}"
                # Below this, the processor's rounding would pick the pair.
                if changes.max() < 1e-9 * frame.size:
                    what = "none changed by a billionth of the machine's size"
                return fitted, (
                    "the redundant links fit only to rounding, so their dimensions were snapped; "
                    + what
                )
    return None


def _fitted(frame: Frame, poses: Array, kept: Sequence[Span]) -> Frame | None:
    """Reshape the links as little as will close the loops at all these inputs."""
    free = [
        (link, point, direction)
        for link, shape in frame.outlines.items()
        for point, directions in zip(shape, _directions(frame, link), strict=True)
        for direction in directions
    ]
    # A spatial link takes a hinge's axis from its neighbour, so the two must agree on its length.
    hinges = frame.skeleton.hinges if isinstance(frame, SpatialFrame) else {}
    twins = [[(pair[side], *ends) for pair, ends in hinges.items()] for side in (0, 1)]

    def reshaped(changes: Array) -> Frame:
        outlines = {link: dict(shape) for link, shape in frame.outlines.items()}
        for (link, point, direction), change in zip(free, changes, strict=True):
            outlines[link][point] = outlines[link][point] + change * direction * frame.size
        return type(frame)(frame.parts, outlines)

    def misses(trial: Frame, poses: Array, stiff: Array) -> Array:
        stretches = _distances(trial, [*kept, *twins[0]])
        stretches -= np.append(_distances(frame, kept), _distances(trial, twins[1]))
        return np.append(stiff @ trial.scaled.residual(poses)[..., None], stretches / frame.size)

    changes, trial, passive = np.zeros(len(free)), frame, poses.shape[1] - frame.drives
    for _ in range(_ITERATIONS):
        # Only the part of a gap that no passive motion can close is the dimensions' to mend.
        stiff = np.linalg.svd(trial.scaled.passive_jacobian(poses))[0][..., passive:].mT
        missed = misses(trial, poses, stiff)
        if abs(missed).max() < 3e-15:
            break
        steps = _DIFFERENCE * np.eye(len(free))
        nudged = np.array([misses(reshaped(changes + step), poses, stiff) for step in steps])
        damping = max(abs(missed).max() ** 1.5, 1e-10)
        changes -= damped_step((nudged - missed).T / _DIFFERENCE, missed, damping)
        trial = reshaped(changes)
        poses = trial.settle(poses)
    return trial if trial.is_closed(poses) else None


def _directions(frame: Frame, link: str) -> list[Sequence[Any]]:
    """Return how each point may move. The first stays at the origin, and the second on x."""
    count = len(frame.outlines[link])
    if not isinstance(frame, SpatialFrame):
        return [(1, 1j)[:number] for number in range(count)]
    corners, rank = frame.skeleton.corners[link], frame.skeleton.ranks[link]
    return [
        list(np.eye(3)[: corners.index(point) if point in corners else rank])
        for point in frame.outlines[link]
    ]


def _distances(frame: Frame, spans: Sequence[Span]) -> Array:
    shapes = frame.outlines
    return np.array([norm(shapes[link][a] - shapes[link][b]) for link, a, b in spans])


def _moves(frame: Frame) -> Array:
    """Return one stride of each drive, either way, as changes of the whole pose."""
    strides = _STRIDE * np.diag(np.where(frame.is_angle, 1, frame.size / 4))[: frame.drives]
    return np.vstack([strides, -strides])


def _poses_nearly_closed(frame: Frame, gap: float) -> Array:
    q, moves = frame.settle(frame.scaled.home[None]), _moves(frame)
    poses = [q]
    for _ in range(_STRIDES):
        q = frame.settle(q + moves)
        fits = frame.scaled.gap(q) <= gap
        q, moves = q[fits], moves[fits]
        # Near a singularity the passive links could close a gap that they cannot elsewhere.
        poses.append(q[least_singular_value(frame.scaled.passive_jacobian(q)) > 0.01])
    return np.vstack(poses)
