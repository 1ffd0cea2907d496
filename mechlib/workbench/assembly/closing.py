"""From the sketch to the closed pose that it stands for."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError, SingularPoseError, UnreachableError
from mechlib.kinematics.assembly import seek_mode
from mechlib.kinematics.partition import Partition
from mechlib.model.arrays import Array, least_singular_value
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.assembly.displacements import (
    about_moves,
    doubt,
    has_stray_guide,
    is_rough,
    is_within_rounding,
    sketched,
)
from mechlib.workbench.assembly.mobility import (
    IN_LINE,
    about_chosen_side,
    about_near_singularity,
    is_regular,
    rank,
    require_mobility,
    require_no_dead_point,
    require_start,
)
from mechlib.workbench.assembly.snapping import misfit, snapped
from mechlib.workbench.assembly.shapes.notes import about_other_distances, about_rows
from mechlib.workbench.assembly.shapes.outlines import drawn_outlines, link_shape
from mechlib.workbench.assembly.straightening import drafts
from mechlib.workbench.constraints.base import Constraints, Outline
from mechlib.workbench.constraints.forms import Quadratic
from mechlib.workbench.constraints.planar import PlanarConstraints
from mechlib.workbench.constraints.spatial import SpatialConstraints
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.drives import RotaryDrive
from mechlib.workbench.description.rows import WIDEST, Row, projected, rows_of

_STAGES = 8
_GUESSES = 12
_NUDGE = 0.01  # scaled; a move of the drives that shows what a joint fails to hold
_DRIVE_SHIFTS = (0, 0.1, 0.3, 1)  # scaled


class _Closed(NamedTuple):
    constraints: Constraints
    q: Array
    notes: list[str]

    @property
    def places(self) -> Array:
        return self.constraints.positions(self.q)


def close_sketch(description: Description) -> tuple[Constraints, Array, list[str]]:
    """Give the links their lengths, and assemble them as the sketch has them.

    Return the frame, its pose, and a sentence for each way in which they differ from the parts.
    If the sketch was mended, the frame's own parts are a copy that holds the mended one.
    """
    closed = _most_faithful(description)
    require_start(closed.constraints, closed.q)
    _require_constants(closed.constraints, closed.q)
    return closed.constraints, closed.q, closed.notes + about_moves(description, closed.places)


def _most_faithful(description: Description) -> _Closed:
    """Mend the sketch in the first way that moves no point beyond the rounding, or in none."""
    rows = [row for link in description.links for row in rows_of(description, link)]
    # A given length along a row needs it straight. For any other row, that is only a mend.
    bent = [row for row in rows if row.is_bent(description) and not row.has_length(description)]

    @cache
    def unmended() -> _Closed:
        return _closed(description, description, [row for row in rows if row not in bent])

    def is_faithful(closed: _Closed) -> bool:
        return is_within_rounding(description, closed.places - sketched(description))

    def adds_only_rounding(closed: _Closed) -> bool:
        """Where lengths or sliders demand more than rounding, a mend counts from their pose."""
        if not description.lengths and not has_stray_guide(description):
            return False
        try:
            demanded = unmended()
        except MechanismError:
            return True
        added = closed.places - demanded.places
        return not is_faithful(demanded) and is_within_rounding(description, added)

    if not bent and (description.lengths or is_faithful(unmended())):
        return unmended()
    for draft, kept in drafts(description, rows, bent):
        try:
            closed = _closed(description, draft, kept)
        except SingularPoseError:
            break
        except MechanismError:
            continue
        if is_faithful(closed) or adds_only_rounding(closed):
            return closed
    return unmended()


def _closed(description: Description, draft: Description, rows: Sequence[Row]) -> _Closed:
    """Assemble a draft, which is the parts or a mended copy, with these rows in line."""
    shaped = {link: link_shape(draft, link, rows) for link in description.links}
    rows = [row for _, kept in shaped.values() for row in kept]
    outlines = {link: shape for link, (shape, _) in shaped.items()}
    constraints: Constraints = (
        SpatialConstraints if description.is_spatial else PlanarConstraints
    )(draft, outlines)
    doubts = [] if is_rough(description) else about_near_singularity(constraints)
    about_snapping = []
    if constraints.is_redundant and (fitted := snapped(description, constraints, rows)):
        constraints, about_snapping = fitted[0], [fitted[1]]
    notes = []
    for link, (shape, kept) in shaped.items():
        notes += about_rows(description, kept, constraints.outlines[link])
        notes += about_other_distances(draft, link, kept, shape)
    try:
        q = _assembled(constraints, drawn_outlines(constraints.description))
    except MechanismError as error:
        if not constraints.is_redundant or isinstance(error, SingularPoseError):
            raise
        require_no_dead_point(constraints)
        if (gap := misfit(constraints)) < 1e-12 * constraints.size:
            raise
        is_coarse = doubt(description, steps=2) < 2 * description.rounding and gap < min(
            description.rounding, WIDEST * constraints.size
        )
        hint = ". If that comes from rounding, give the points more digits" if is_coarse else ""
        raise type(error)(
            f"{error}. If some links are redundant, they jam: near the sketch, their joints "
            f"misfit by {description.in_unit(gap, 2)}{hint}"
        ) from None
    notes += (
        about_snapping + _moved_drives(constraints, q) + doubts + about_chosen_side(constraints)
    )
    q = _with_rows_as_sketched(constraints, q, rows)
    q = np.where(constraints.wraps & (np.abs(q) > np.pi), np.angle(np.exp(1j * q)), q)
    return _Closed(constraints, q, notes)


def _with_rows_as_sketched(constraints: Constraints, q: Array, rows: Sequence[Row]) -> Array:
    """Turn the drives so that each straightened link lies along its ends, in any order."""
    description, tilts = constraints.description, dict[str, float]()
    for row in rows:
        if (
            not description.is_spatial
            and row.is_bent(description)
            and not row.has_length(description)
        ):
            first, second = description.links[row.link].points[:2]
            straight = projected(description, [row])
            before, after = (each[second] - each[first] for each in (description.points, straight))
            tilts[row.link] = float(np.angle(after / before))
    turns = np.zeros(len(q))
    for index, drive in enumerate(description.drives):
        if isinstance(drive, RotaryDrive):
            turns[index] = tilts.get(drive.link, 0) - tilts.get(drive.base, 0)
    if turns.any() and is_regular(constraints, turned := constraints.settle(q + turns)):
        return turned
    return q


def _assembled(constraints: Constraints, drawn: Mapping[str, Outline]) -> Array:
    # Growing the links from their sketched to their given sizes mostly keeps the sketch's mode.
    shares = np.arange(_STAGES if constraints.description.lengths else 1) / _STAGES
    as_drawn, *stages = (
        constraints.reshaped(_blend(drawn, constraints.outlines, s)) for s in shares
    )
    stages.append(constraints)
    q = constraints.scaled.home
    for stage in stages:
        q = stage.settle(q)
    if not is_regular(constraints, q):
        q = _search(constraints, stages, q)
    require_mobility(constraints, q)
    return _on_sketched_sides(constraints, as_drawn, q)


def _moved_drives(constraints: Constraints, q: Array) -> list[str]:
    moved = abs(constraints.comparable(q) - constraints.comparable(constraints.scaled.home)) > 1e-9
    return [
        f"the lengths cannot reach the sketched value of drive {index + 1}, so it starts at "
        + (
            f"{np.degrees(q[index]):.5g} deg"
            if constraints.is_angle[index]
            else constraints.description.in_unit(q[index], 5)
        )
        for index in np.flatnonzero(moved[: constraints.drives])
    ]


def _blend(
    start: Mapping[str, Outline], end: Mapping[str, Outline], share: float
) -> dict[str, Outline]:
    return {
        link: {point: at + share * (end[link][point] - at) for point, at in shape.items()}
        for link, shape in start.items()
    }


def _search(constraints: Constraints, stages: list[Constraints], held: Array) -> Array:
    """Look further when the given lengths do not reach the sketched value of the drives."""
    scaled = constraints.scaled
    if constraints.is_closed(held):
        # Only if the lengths, and not the sketch, put the drives on a limit is a side known.
        as_drawn = scaled.passive_jacobian(scaled.home)
        if {rank(scaled.jacobian(held)), rank(as_drawn), *as_drawn.shape} != {len(as_drawn)}:
            return held
    q = scaled.home
    for stage in stages:
        q = stage.settle(q, drives_too=True)
    if not constraints.is_closed(q):
        raise UnreachableError(
            "lengths: the loops cannot close near the sketch. Check the lengths and the sliders, "
            "or sketch the points nearer to a real pose"
        )
    if is_regular(constraints, q):
        return q
    # The least change has ended on a limit of the drives. Step off it, to either side.
    loosest = np.linalg.svd(scaled.passive_jacobian(q))[2][-1]
    away = np.outer(
        [0.3, -0.3, 0.8, -0.8], np.pad(loosest, (constraints.drives, 0)) * constraints.units
    )
    return next(
        (at for at in constraints.settle(q + away, drives_too=True) if is_regular(constraints, at)),
        q,
    )


def _require_constants(constraints: Constraints, q: Array) -> None:
    """Refuse a linkage whose motion changes a length that one of its joints needs constant."""
    description = constraints.description
    for joint in description.joints:
        for length, problem in joint.needs_constant(constraints.geometry):
            nudged = q + _NUDGE * np.diag(constraints.units)[: constraints.drives]
            poses = np.vstack([q, constraints.settle(nudged, drives_too=True)])
            values = Quadratic([length.terms], constraints.is_angle).value(poses)
            if np.abs(values - values[0]).max() > NEGLIGIBLE * constraints.size:
                raise MechanismError(f"{description.where(joint)}: {problem}")


def _on_sketched_sides(constraints: Constraints, drawn: Constraints, q: Array) -> Array:
    """Return q, or else a closed pose nearby with every elbow on the side of the sketch.

    For two links, the sign of their group's determinant is the side of their elbow.
    """
    sketched, rows = drawn.scaled.home, constraints.independent_rows(q)
    before = drawn.scaled.passive_jacobian(sketched)[rows]
    after = constraints.scaled.passive_jacobian(q)[rows]
    # A group that changed sign gives this ratio a negative eigenvalue. Most sketches have none,
    # and are spared the search for groups, whose part of SciPy is slow to load.
    is_bent = rank(before) == len(rows)
    if is_bent and (np.linalg.eigvals(np.linalg.solve(before, after)).real > 0).all():
        return q
    partition = Partition(constraints.scaled.part(rows), range(constraints.drives))
    wanted = partition.mode(q)
    for group, (equations, own) in enumerate(partition.groups):
        block = before[np.ix_(equations, own - constraints.drives)]
        if least_singular_value(block) > IN_LINE:  # a group that is sketched in line has no side
            wanted[group] = np.sign(np.linalg.det(block))
    flipped = np.flatnonzero(wanted != partition.mode(q))
    if not len(flipped):
        return q
    spread = (
        np.linspace(-1, 1, _GUESSES)[:, None]
        * constraints.units
        * (np.arange(len(q)) < constraints.drives)
    )
    for shift in _DRIVE_SHIFTS:
        poses, found = seek_mode(partition, q + shift * spread, wanted, patience=4)
        if options := [
            pose for pose in constraints.settle(poses[found]) if is_regular(constraints, pose)
        ]:
            changes = constraints.comparable(np.array(options)) - constraints.comparable(sketched)
            return options[np.abs(changes).sum(axis=1).argmin()]
    keys = [list(constraints.keys)[index] for index in partition.groups[flipped[0]][1]]
    subjects = [subject[0] if isinstance(subject, tuple) else subject for _, subject in keys]
    joints = constraints.description.joints
    subjects = [joints[each].name if isinstance(each, int) else each for each in subjects]
    raise SingularPoseError(
        f"points: the sketch is ambiguous; with the given lengths, "
        f"{', '.join(map(repr, dict.fromkeys(subjects)))} cannot bend to the sketched side. "
        "Sketch the points nearer to a real pose"
    )
