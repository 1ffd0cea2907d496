"""From the sketch to the closed pose that it stands for."""

from collections.abc import Mapping

import numpy as np

from mechlib.errors import MechanismError, SingularPoseError, UnreachableError
from mechlib.kinematics.assembly import seek_mode
from mechlib.kinematics.chart import Chart
from mechlib.linkage.forms import Quadratic
from mechlib.linkage.frame import Frame
from mechlib.linkage.gearing import Rolling
from mechlib.linkage.outlines import Outline
from mechlib.linkage.parts import Parts
from mechlib.linkage.planar import PlanarFrame
from mechlib.linkage.snapping import misfit, snapped
from mechlib.linkage.spatial import SpatialFrame
from mechlib.linkage.straightening import drawn_outline, straight_outline
from mechlib.model.arrays import Array, least_singular_value

_STAGES = 8
_IN_LINE = 1e-6
_GUESSES = 12
_DRIVE_SHIFTS = (0, 0.1, 0.3, 1)  # scaled
_NUDGES = (0.02, -0.02, 0.002, -0.002)  # scaled; the drives may have a limit nearby on each side


def close_sketch(parts: Parts) -> tuple[Frame, Array, list[str]]:
    """Give the links their lengths, and assemble them as the sketch has them.

    Return the frame, its pose, and a sentence for each way in which they differ from the parts.
    """
    drawn = {name: drawn_outline(parts, name, {}) for name in parts.links}
    shaped = {name: straight_outline(parts, name) for name in parts.links}
    notes = [note for _, link_notes in shaped.values() for note in link_notes]
    frame: Frame = (SpatialFrame if parts.is_spatial else PlanarFrame)(
        parts, {name: shape for name, (shape, _) in shaped.items()}
    )
    if frame.is_redundant and (fitted := snapped(frame)):
        frame = fitted[0]
        notes.append(fitted[1])
    try:
        q = _assembled(frame, drawn)
    except MechanismError as error:
        if not frame.is_redundant or isinstance(error, SingularPoseError):
            raise
        if (gap := misfit(frame)) < 1e-12 * frame.size:
            raise
        raise type(error)(
            f"{error}. If some links are redundant, they jam: near the sketch, their joints "
            f"misfit by {parts.in_unit(gap, 2)}"
        ) from None
    q = np.where(frame.wraps & (np.abs(q) > np.pi), np.angle(np.exp(1j * q)), q)
    _require_racks_in_contact(frame, q)
    return frame, q, notes + _moved_drives(frame, q)


def _assembled(frame: Frame, drawn: Mapping[str, Outline]) -> Array:
    # Growing the links from their sketched to their given sizes mostly keeps the sketch's mode.
    shares = np.arange(_STAGES if frame.parts.lengths else 1) / _STAGES
    as_drawn, *stages = (type(frame)(frame.parts, _blend(drawn, frame.outlines, s)) for s in shares)
    stages.append(frame)
    q = frame.scaled.home
    for stage in stages:
        q = stage.settle(q)
    if not _is_regular(frame, q):
        q = _search(frame, stages, q)
    _require_mobility(frame, q)
    return _on_sketched_sides(frame, as_drawn, q)


def _rank(matrix: Array) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=_IN_LINE)) if matrix.size else 0


def _is_regular(frame: Frame, q: Array) -> bool:
    """Say whether the loops close at q, and the drives hold the linkage there."""
    return frame.is_closed(q) and _rank(frame.scaled.passive_jacobian(q)) == len(q) - frame.drives


def _moved_drives(frame: Frame, q: Array) -> list[str]:
    moved = abs(frame.comparable(q) - frame.comparable(frame.scaled.home)) > 1e-9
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
    scaled = frame.scaled
    if frame.is_closed(held):
        # Only if the lengths, and not the sketch, put the drives on a limit is a side known.
        as_drawn = scaled.passive_jacobian(scaled.home)
        if {_rank(scaled.jacobian(held)), _rank(as_drawn), *as_drawn.shape} != {len(as_drawn)}:
            return held
    q = scaled.home
    for stage in stages:
        q = stage.settle(q, drives_too=True)
    if not frame.is_closed(q):
        raise UnreachableError(
            "lengths: the loops cannot close near the sketch. Check the lengths and the sliders, "
            "or sketch the points nearer to a real pose"
        )
    if _is_regular(frame, q):
        return q
    # The least change has ended on a limit of the drives. Step off it, to either side.
    loosest = np.linalg.svd(scaled.passive_jacobian(q))[2][-1]
    away = np.outer([0.3, -0.3, 0.8, -0.8], np.pad(loosest, (frame.drives, 0)) * frame.units)
    return next((at for at in frame.settle(q + away, drives_too=True) if _is_regular(frame, at)), q)


def _require_mobility(frame: Frame, q: Array) -> None:
    """Refuse a linkage unless it has one drive for each freedom, and they hold it at q."""
    jacobian, drives = frame.scaled.jacobian(q), frame.drives
    freedoms, counted = len(q) - _rank(jacobian), len(q) - len(jacobian)
    if freedoms == drives > 0 and _is_regular(frame, q):
        # An equation that is redundant only at this pose would stop the first small step.
        nudges = np.outer(_NUDGES, frame.units * (np.arange(len(q)) < drives))
        if not frame.is_redundant or any(map(frame.is_closed, frame.settle(q + nudges))):
            return
        freedoms = max(counted, 0)
    if freedoms < drives:
        mend = f"Remove {drives - freedoms}" if freedoms else "Remove a link or a slider"
        raise MechanismError(
            f"drives: too many; the linkage has mobility {freedoms} and {drives} drive(s). {mend}"
        )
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


def _require_racks_in_contact(frame: Frame, q: Array) -> None:
    racks = [each for each in frame.parts.gearing if isinstance(each, Rolling)]
    for index, rack in enumerate(racks, 1):
        poses = frame.settle(q + 0.01 * np.diag(frame.units)[: frame.drives], drives_too=True)
        height = Quadratic([frame.along(rack.along, rack.centre, way=1j)], frame.is_angle)
        if np.abs(height.value(poses) - height.value(q)).max() > 1e-9 * frame.size:
            raise MechanismError(
                f"racks[{index}]: {rack.centre!r} leaves its distance from the rack. List the "
                "pinion's centre as its first point, and guide the rack with sliders"
            )


def _on_sketched_sides(frame: Frame, drawn: Frame, q: Array) -> Array:
    """Return q, or else a closed pose nearby with every elbow on the side of the sketch.

    For two links, the sign of their group's determinant is the side of their elbow.
    """
    sketched, rows = drawn.scaled.home, frame.independent_rows(q)
    before = drawn.scaled.passive_jacobian(sketched)[rows]
    after = frame.scaled.passive_jacobian(q)[rows]
    # A group that changed sign gives this ratio a negative eigenvalue. Most sketches have none,
    # and are spared the search for groups, whose part of SciPy is slow to load.
    is_bent = _rank(before) == len(rows)
    if is_bent and (np.linalg.eigvals(np.linalg.solve(before, after)).real > 0).all():
        return q
    chart = Chart(frame.scaled.part(rows), range(frame.drives))
    wanted = chart.mode(q)
    for group, (equations, own) in enumerate(chart.groups):
        block = before[np.ix_(equations, own - frame.drives)]
        if least_singular_value(block) > _IN_LINE:  # a group that is sketched in line has no side
            wanted[group] = np.sign(np.linalg.det(block))
    flipped = np.flatnonzero(wanted != chart.mode(q))
    if not len(flipped):
        return q
    spread = (
        np.linspace(-1, 1, _GUESSES)[:, None] * frame.units * (np.arange(len(q)) < frame.drives)
    )
    for shift in _DRIVE_SHIFTS:
        poses, found = seek_mode(chart, q + shift * spread, wanted, patience=4)
        if options := [pose for pose in frame.settle(poses[found]) if _is_regular(frame, pose)]:
            changes = frame.comparable(np.array(options)) - frame.comparable(sketched)
            return options[np.abs(changes).sum(axis=1).argmin()]
    keys = [list(frame.keys)[index] for index in chart.groups[flipped[0]][1]]
    subjects = [subject[0] if isinstance(subject, tuple) else subject for _, subject in keys]
    raise SingularPoseError(
        f"points: the sketch is ambiguous; with the given lengths, "
        f"{', '.join(map(repr, dict.fromkeys(subjects)))} cannot bend to the sketched side. "
        "Sketch the points nearer to a real pose"
    )
