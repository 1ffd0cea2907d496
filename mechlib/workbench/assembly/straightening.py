"""Mending a sketch, so that its rows are in line and its guided pins on their guides."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mechlib.naming import GROUND
from mechlib.workbench.assembly.displacements import resketched, sketched
from mechlib.workbench.assembly.least_displacement import Conditions, Limits, common_axis, nearest
from mechlib.workbench.assembly.sketch_gaps import SketchGaps
from mechlib.workbench.description.collinear import Row
from mechlib.workbench.description.description import Description


class Draft(NamedTuple):
    """A sketch to assemble, which is the caller's or a mended copy."""

    description: Description
    rows: Sequence[Row]
    """Those that its links are to keep in line."""


def drafts(description: Description, rows: Sequence[Row], bent: Sequence[Row]) -> Iterator[Draft]:
    """Yield sketches to try, the least changed first. The rows `bent` need mending."""
    if not description.rounding:
        return
    # Straightening each link on its own leaves the others their sketched dimensions.
    if bent and _can_straighten_alone(description, rows, bent):
        yield Draft(description, rows)
    # The linkage can lever that into a large move. Mending the sketch as a whole cannot.
    free = [row for row in rows if not row.has_length(description)]
    if description.guides and not description.lengths:
        yield from _mended(description, rows, Conditions(free, has_guides=True))
        if bent:
            straight = [row for row in rows if row not in bent]
            yield from _mended(description, rows, Conditions(free))
            yield from _mended(description, straight, Conditions(straight, has_guides=True))
    elif bent:
        yield from _mended(description, rows, Conditions(free))


def _can_straighten_alone(
    description: Description, rows: Sequence[Row], bent: Sequence[Row]
) -> bool:
    """Say whether that would tilt no hinge, shift no ground, and bend no other row of a link."""
    if description.is_spatial:
        return False
    counts = Counter(row.link for row in rows)
    return all(counts[row.link] == 1 and row.link != GROUND for row in bent)


def _mended(
    description: Description, rows: Sequence[Row], conditions: Conditions
) -> Iterator[Draft]:
    """Yield the nearest sketches that meet the conditions, those that keep the most first."""
    choices = [conditions._replace(on_ground=True), conditions]
    if common_axis(description) is not None:
        choices = [each._replace(in_planes=True) for each in choices] + choices
    joints, aim = SketchGaps(description), sketched(description)
    for wanted in choices:
        places = nearest(description, joints, aim, wanted, Limits(description.rounding))
        if places is not None:
            yield Draft(resketched(description, places), rows)
