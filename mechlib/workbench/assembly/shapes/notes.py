"""The sentences that say how a link's outline differs from its sketch."""

from collections.abc import Sequence
from itertools import combinations

from mechlib.tolerances import ROUNDING
from mechlib.workbench.assembly.displacements import largest
from mechlib.workbench.constraints.base import Outline
from mechlib.workbench.description.collinear import Row
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import norm

_NOTABLE = 1e-6  # of a link's size; a sketched distance that changes by less is not worth a note


def about_rows(description: Description, rows: Sequence[Row], outline: Outline) -> list[str]:
    """Return a sentence for each of a link's rows that changed in being kept in line."""
    notes = []
    for row in rows:
        first, last = row.points[0], row.points[-1]
        span = norm(outline[last] - outline[first])
        change = max(_changes(description, outline, row.points).values(), default=0)
        if change > ROUNDING * span and (row.is_bent(description) or row.has_length(description)):
            notes.append(
                f"{', '.join(row.points)} on {row.link} are sketched in line, and were kept in "
                f"line, with {first}-{last} = {description.in_unit(span, 6)}"
            )
    return notes


def about_other_distances(
    description: Description, link: str, rows: Sequence[Row], outline: Outline
) -> list[str]:
    """Say which distance on a spatial link changed most, if its given lengths changed any."""
    if not description.is_spatial or not description.lengths:
        return []
    changes = _changes(description, outline, list(outline))
    for row in rows:
        for pair in _changes(description, outline, row.points):
            changes.pop(pair, None)
    is_notable = max(changes.values(), default=0) > _NOTABLE * max(map(norm, outline.values()))
    most = largest(description, changes, 2)
    if not is_notable or not most:
        return []
    pair, change = most
    return [f"the given lengths also change other distances on {link}; {pair} most, by {change}"]


def _changes(description: Description, outline: Outline, points: Sequence[str]) -> dict[str, float]:
    """Return how much each distance that is not given differs from the sketch."""
    return {
        f"{a}-{b}": abs(norm(outline[a] - outline[b]) - description.distance(a, b))
        for a, b in combinations(sorted(points), 2)
        if frozenset((a, b)) not in description.lengths
    }
