"""From the sketch to the closed pose that it stands for.

Several drafts of the sketch are assembled in turn, the least changed first. The first is kept whose
pose leaves every point within the rounding of its sketched place: |xᵢ(q) − sketchᵢ| ≤ one step.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.model.arrays import Array
from mechlib.tolerances import NEGLIGIBLE, ROUNDING
from mechlib.workbench.assembly.dead_points import require_no_dead_point
from mechlib.workbench.assembly.displacements import (
    about_moves,
    doubt,
    has_stray_guide,
    is_rough,
    is_within_rounding,
    sketched,
)
from mechlib.workbench.assembly.mobility import require_start
from mechlib.workbench.assembly.near_singularity import about_chosen_side, about_near_singularity
from mechlib.workbench.assembly.nearby_poses import drive_steps, is_regular
from mechlib.workbench.assembly.shapes.notes import about_other_distances, about_rows
from mechlib.workbench.assembly.shapes.outlines import link_shape
from mechlib.workbench.assembly.snapping import about_snapping, misfit, snapped
from mechlib.workbench.assembly.starting_pose import starting_pose
from mechlib.workbench.assembly.straightening import Draft, drafts
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.planar import PlanarConstraints
from mechlib.workbench.constraints.polynomials import Quadratic
from mechlib.workbench.constraints.spatial import SpatialConstraints
from mechlib.workbench.description.collinear import WIDEST_OFFSET, Row, projected, rows_of
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.drives import RotaryDrive

_NUDGE = 0.01  # scaled; a move of the drives that shows what a joint fails to hold


class _Closed(NamedTuple):
    constraints: Constraints
    q: Array
    notes: list[str]

    @property
    def places(self) -> Array:
        return self.constraints.positions(self.q)


def close_sketch(description: Description) -> tuple[Constraints, Array, list[str]]:
    """Give the links their lengths, and assemble them as the sketch has them.

    Return the constraints, their pose, (n,), and a sentence for each way in which they differ from
    the sketch. If that was mended, the constraints' own description is a copy with the mended one.
    """
    closed = _most_faithful(description)
    require_start(closed.constraints, closed.q)
    _require_constants(closed.constraints, closed.q)
    return closed.constraints, closed.q, closed.notes + about_moves(description, closed.places)


def _most_faithful(description: Description) -> _Closed:
    """Mend the sketch in the first way that moves no point beyond the rounding, or in none."""
    rows = [row for link in description.links for row in rows_of(description, link)]
    bent = [row for row in rows if row.needs_mending(description)]

    @cache
    def unmended() -> _Closed:
        return _closed(description, Draft(description, [row for row in rows if row not in bent]))

    def is_faithful(closed: _Closed) -> bool:
        return is_within_rounding(description, closed.places - sketched(description))

    def adds_only_rounding(closed: _Closed) -> bool:
        """Where lengths or guides demand more than rounding, a mend counts from their pose."""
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
    for draft in drafts(description, rows, bent):
        try:
            closed = _closed(description, draft)
        except SingularPoseError:
            break
        except MechanismError:
            continue
        if is_faithful(closed) or adds_only_rounding(closed):
            return closed
    return unmended()


def _closed(description: Description, draft: Draft) -> _Closed:
    """Shape the links of one draft, snap them if they are redundant, and close their loops."""
    shapes = {link: link_shape(draft.description, link, draft.rows) for link in description.links}
    rows = [row for shape in shapes.values() for row in shape.rows]
    build = SpatialConstraints if description.is_spatial else PlanarConstraints
    shaped = build(draft.description, {link: shape.outline for link, shape in shapes.items()})
    doubts = [] if is_rough(description) else about_near_singularity(shaped)
    constraints = snapped(description, shaped, rows) or shaped
    q = _assembled(description, constraints)

    notes = []
    for link, shape in shapes.items():
        notes += about_rows(description, shape.rows, constraints.outlines[link])
        notes += about_other_distances(draft.description, link, shape.rows, shape.outline)
    if constraints is not shaped:
        notes.append(about_snapping(description, shaped, constraints))
    notes += _about_moved_drives(constraints, q) + doubts + about_chosen_side(constraints)

    q = _with_rows_as_sketched(constraints, q, rows)
    q = np.where(constraints.wraps & (np.abs(q) > np.pi), np.angle(np.exp(1j * q)), q)
    return _Closed(constraints, q, notes)


def _assembled(description: Description, constraints: Constraints) -> Array:
    """Return the starting pose. If redundant links have none, say whether they jam."""
    try:
        return starting_pose(constraints)
    except MechanismError as error:
        if not constraints.is_redundant or isinstance(error, SingularPoseError):
            raise
        require_no_dead_point(constraints)
        gap = misfit(constraints)
        if gap < ROUNDING * constraints.size:
            raise
        message = (
            f"{error}. If some links are redundant, they jam: near the sketch, their joints "
            f"misfit by {description.in_unit(gap, 2)}"
        )
        is_too_coarse_to_snap = doubt(description, steps=2) < 2 * description.rounding
        if is_too_coarse_to_snap and gap < min(
            description.rounding, WIDEST_OFFSET * constraints.size
        ):
            message += ". If that comes from rounding, give the points more digits"
        raise type(error)(message) from None


def _about_moved_drives(constraints: Constraints, q: Array) -> list[str]:
    changes = abs(constraints.comparable(q) - constraints.comparable(constraints.scaled.home))
    notes = []
    for index in np.flatnonzero(changes[: constraints.drives] > NEGLIGIBLE):
        if constraints.is_angle[index]:
            value = f"{np.degrees(q[index]):.5g} deg"
        else:
            value = constraints.description.in_unit(q[index], 5)
        notes.append(
            f"the lengths cannot reach the sketched value of drive {index + 1}, so it starts at "
            f"{value}"
        )
    return notes


def _with_rows_as_sketched(constraints: Constraints, q: Array, rows: Sequence[Row]) -> Array:
    """Turn the drives so that each straightened link lies along its ends, in any order."""
    description = constraints.description
    if description.is_spatial:
        return q
    tilts = {row.link: _tilt(description, row) for row in rows if row.needs_mending(description)}
    turns = np.zeros(len(q))
    for index, drive in enumerate(description.drives):
        if isinstance(drive, RotaryDrive):
            turns[index] = tilts.get(drive.link, 0) - tilts.get(drive.base, 0)
    if not turns.any():
        return q
    turned = constraints.settle(q + turns)
    return turned if is_regular(constraints, turned) else q


def _tilt(description: Description, row: Row) -> float:
    """Return the angle by which straightening a row turns the x axis of its planar link."""
    first, second = description.links[row.link].points[:2]
    bent, straight = description.points, projected(description, [row])
    return float(np.angle((straight[second] - straight[first]) / (bent[second] - bent[first])))


def _require_constants(constraints: Constraints, q: Array) -> None:
    """Refuse a linkage whose motion changes a length that one of its joints needs constant."""
    description = constraints.description
    for joint in description.joints:
        for length, problem in joint.needs_constant(constraints.geometry):
            nudged = constraints.settle(q + _NUDGE * drive_steps(constraints), drives_too=True)
            values = Quadratic([length.terms], constraints.is_angle).value(np.vstack([q, nudged]))
            if np.abs(values - values[0]).max() > NEGLIGIBLE * constraints.size:
                raise MechanismError(f"{description.where(joint)}: {problem}")
