"""From the sketch to the closed pose that it stands for, and to the equations that are needed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from mechlib.errors import MechanismError, SingularPoseError, UnreachableError
from mechlib.linkage.elbows import on_sketched_sides
from mechlib.linkage.frame import Frame
from mechlib.linkage.outlines import Outline, outline
from mechlib.linkage.parts import Parts
from mechlib.linkage.settling import is_closed, is_regular, rank, settle
from mechlib.linkage.snapping import misfit, snapped
from mechlib.linkage.straightening import straight_outline
from mechlib.model.arrays import Array, Indices

_STAGES = 8


class Closed(NamedTuple):
    """A linkage, ready to move."""

    frame: Frame
    start: Array
    rows: Indices
    """Those of the frame's equations that are independent."""
    adjustments: list[str]
    """A sentence for each way in which it differs from what was described."""


def close_sketch(parts: Parts) -> Closed:
    """Give the links their lengths, and assemble them as the sketch has them."""
    drawn = {
        name: outline(name, link.points, parts.sketch, {}) for name, link in parts.links.items()
    }
    shaped = {name: straight_outline(parts, name) for name in parts.links}
    notes = [note for _, link_notes in shaped.values() for note in link_notes]
    frame = Frame(parts, {name: shape for name, (shape, _) in shaped.items()})
    # With more equations than passive coordinates, the links must fit each other exactly.
    is_redundant = frame.drives > 0 and len(frame.left) > len(frame.keys) - frame.drives
    if is_redundant and (fitted := snapped(frame)):
        frame = fitted[0]
        notes.append(fitted[1])
    try:
        q, rows = _assembled(frame, drawn)
    except MechanismError as error:
        if not is_redundant or isinstance(error, SingularPoseError):
            raise
        raise type(error)(
            f"{error}. If some links are redundant, they jam: near the sketch, their joints "
            f"misfit by {parts.in_unit(misfit(frame), 2)}"
        ) from None
    q = np.where(frame.is_angle & (np.abs(q) > np.pi), np.angle(np.exp(1j * q)), q)
    return Closed(frame, q, rows, notes + _moved_drives(frame, q))


def _assembled(frame: Frame, drawn: Mapping[str, Outline]) -> tuple[Array, Indices]:
    parts = frame.parts
    # Growing the links from their sketched to their given sizes mostly keeps the sketch's mode.
    shares = np.arange(1, _STAGES if parts.lengths else 1) / _STAGES
    stages = [*(Frame(parts, _blend(drawn, frame.outlines, share)) for share in shares), frame]
    q = frame.sketched()
    for stage in stages:
        q = settle(stage, q, frame.drives)
    if not is_regular(frame, q):
        q = _search(frame, stages, q)
    rows = _independent_rows(frame, q)
    return on_sketched_sides(frame, Frame(parts, drawn), q, rows), rows


def _moved_drives(frame: Frame, q: Array) -> list[str]:
    moved = abs(frame.comparable(q) - frame.comparable(frame.sketched())) > 1e-9
    return [
        f"the lengths cannot reach the sketched value of drive {index + 1}, so it starts at "
        + (
            f"{np.degrees(q[index]):.5g} deg"
            if frame.is_angle[index]
            else frame.parts.in_unit(q[index], 5)
        )
        for index in np.flatnonzero(moved[: frame.drives])
    ]


def _blend(
    start: Mapping[str, Outline], end: Mapping[str, Outline], share: float
) -> dict[str, Outline]:
    return {
        link: {point: at + share * (end[link][point] - at) for point, at in shape.items()}
        for link, shape in start.items()
    }


def _search(frame: Frame, stages: list[Frame], held: Array) -> Array:
    """Look further when the given lengths do not reach the sketched value of the drives."""
    if is_closed(frame, held):
        # Only if the lengths, and not the sketch, put the drives on a limit is a side known.
        rows, drives = len(frame.left), frame.drives
        as_drawn = frame.jacobian(frame.sketched())[:, drives:]
        if not rank(frame.jacobian(held)) == rank(as_drawn) == rows == len(held) - drives:
            return held
    q = frame.sketched()
    for stage in stages:
        q = settle(stage, q, 0)
    if not is_closed(frame, q):
        raise UnreachableError(
            "lengths: the loops cannot close near the sketch. Check the lengths and the sliders, "
            "or sketch the points nearer to a real pose"
        )
    if is_regular(frame, q):
        return q
    # The least change has ended on a limit of the drives. Step off it, to either side.
    loosest = np.linalg.svd(frame.jacobian(q)[:, frame.drives :])[2][-1]
    away = np.pad(loosest, (frame.drives, 0)) * frame.units
    others = (settle(frame, q + step * away, 0) for step in (0.3, -0.3, 0.8, -0.8))
    return next((other for other in others if is_regular(frame, other)), q)


def _independent_rows(frame: Frame, q: Array) -> Indices:
    jacobian, drives = frame.jacobian(q), frame.drives
    freedoms, counted = len(q) - rank(jacobian), len(q) - len(jacobian)
    if freedoms == drives > 0 and is_regular(frame, q):
        if len(jacobian) == len(q) - drives:
            return np.arange(len(jacobian))
        # An equation that is redundant only at this pose would stop the first small step.
        nudge = 0.02 * frame.units * (np.arange(len(q)) < drives)
        if any(is_closed(frame, settle(frame, each, drives)) for each in (q + nudge, q - nudge)):
            order = scipy.linalg.qr(jacobian[:, drives:].T, pivoting=True)[-1]
            return np.sort(order[: len(q) - drives])
        raise _too_many_drives(frame, max(counted, 0))
    if freedoms < drives:
        raise _too_many_drives(frame, freedoms)
    if not freedoms:
        raise MechanismError("links: they form a rigid structure, which cannot move; remove a link")
    if freedoms > drives and (counted != drives or not drives):
        raise MechanismError(
            f"drives: too few; the linkage has mobility {freedoms} and {drives} drive(s). "
            f"Add {freedoms - drives}, or check that links which should be pinned share a point"
        )
    raise SingularPoseError(
        "points: in the sketched pose the drives do not hold the linkage, so it picks no assembly "
        "mode. Sketch it with no two joined links in line, or drive other links"
    )


def _too_many_drives(frame: Frame, freedoms: int) -> MechanismError:
    mend = f"Remove {frame.drives - freedoms}" if freedoms else "Remove a link or a slider"
    return MechanismError(
        f"drives: too many; the linkage has mobility {freedoms} and {frame.drives} drive(s). {mend}"
    )
