"""Points of a link that were sketched in line stay in line."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.naming import GROUND
from mechlib.workbench.assembly.displacements import largest, resketched, sketched
from mechlib.workbench.assembly.least_displacement import Conditions, Limits, common_axis, nearest
from mechlib.workbench.assembly.planar_shapes import Lengths, outline
from mechlib.workbench.assembly.sketch_gaps import SketchGaps
from mechlib.workbench.assembly.spatial_shapes import framed, solid_outline
from mechlib.workbench.constraints.base import Outline
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.rows import Row
from mechlib.workbench.description.sketch import as_vector, norm

_NOTABLE = 1e-6  # a change of a sketched distance, as a share of its link's size


def drafts(
    description: Description, rows: Sequence[Row], bent: Sequence[Row]
) -> Iterator[tuple[Description, Sequence[Row]]]:
    """Yield sketches to try, each with the rows that it keeps in line, the least changed first."""
    if not description.rounding:
        return
    # Straightening each link on its own leaves the others their sketched dimensions. It would
    # tilt a hinge, shift the ground, or bend another row of the same link.
    counts = Counter(row.link for row in rows)
    if (
        bent
        and not description.is_spatial
        and all(counts[r.link] == 1 and r.link != GROUND for r in bent)
    ):
        yield description, rows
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


def _mended(
    description: Description, rows: Sequence[Row], conditions: Conditions
) -> Iterator[tuple[Description, Sequence[Row]]]:
    """Yield the nearest sketches that meet the conditions, those that keep the most first."""
    joints, aim = SketchGaps(description), sketched(description)
    for in_planes in [False] if common_axis(description) is None else [True, False]:
        for on_ground in (True, False):
            wanted = conditions._replace(in_planes=in_planes, on_ground=on_ground)
            places = nearest(description, joints, aim, wanted, Limits(description.rounding))
            if places is not None:
                yield resketched(description, places), rows


def drawn_outlines(
    description: Description, shaped: Description | None = None
) -> dict[str, Outline]:
    """Return the links' shapes as they are sketched, or as they are in another sketch."""
    sketch = (shaped or description).points
    if description.is_spatial:
        return {
            name: framed(description, name, np.array([sketch[point] for point in link.points]))
            for name, link in description.links.items()
        }
    return {
        name: outline(name, link.points, sketch, {}) for name, link in description.links.items()
    }


def projected(description: Description, rows: Sequence[Row]) -> dict[str, Any]:
    """Return a planar sketch with the points of each row put on the line between its ends."""
    sketch = dict(description.points)
    for row in rows:
        for name, offset in zip(row.points, row.offsets(description), strict=True):
            sketch[name] -= complex(*offset)
    return sketch


def straight_outline(
    description: Description, link: str, rows: Sequence[Row]
) -> tuple[Outline, list[Row]]:
    """Return a link's shape with its given lengths, and which of its rows are in line there."""
    points, own = description.links[link].points, [row for row in rows if row.link == link]

    def shaped(lengths: Lengths, straight: list[Row]) -> Outline:
        if description.is_spatial:
            return solid_outline(description, link, lengths, straight)
        bent = [
            row for row in straight if row.is_bent(description) and not row.has_length(description)
        ]
        return outline(
            link, points, projected(description, bent) if bent else description.points, lengths
        )

    if not any(pair <= set(points) for pair in description.lengths):
        return shaped({}, own), own
    lengths, kept = dict(description.lengths), []
    for row in own:
        if implied := _lengths_along(description, row.points):
            lengths = implied | lengths
            kept.append(row)
    try:
        return shaped(lengths, kept), kept
    except MechanismError:  # the given lengths bend the link, and they win
        return shaped(description.lengths, []), []


def about_rows(description: Description, rows: Sequence[Row], shape: Outline) -> list[str]:
    """Return a sentence for each of a link's rows that changed in being kept in line."""
    notes = []
    for row in rows:
        first, last = row.points[0], row.points[-1]
        span = norm(shape[last] - shape[first])
        has_changed = (
            max(_changes(description, shape, row.points).values(), default=0) > 1e-12 * span
        )
        if has_changed and (row.is_bent(description) or row.has_length(description)):
            notes.append(
                f"{', '.join(row.points)} on {row.link} are sketched in line, and were kept in "
                f"line, with {first}-{last} = {description.in_unit(span, 6)}"
            )
    return notes


def about_other_distances(
    description: Description, link: str, rows: Sequence[Row], shape: Outline
) -> list[str]:
    """Say which distance on a spatial link changed most, if its given lengths changed any."""
    if not description.is_spatial or not description.lengths:
        return []
    changes = _changes(description, shape, list(shape))
    for row in rows:
        for pair in _changes(description, shape, row.points):
            changes.pop(pair, None)
    is_notable = max(changes.values(), default=0) > _NOTABLE * max(map(norm, shape.values()))
    if is_notable and (most := largest(description, changes, 2)):
        return [
            f"the given lengths also change other distances on {link}; {most[0]} most, by {most[1]}"
        ]
    return []


def _changes(description: Description, shape: Outline, points: Sequence[str]) -> dict[str, float]:
    """Return how much each distance that is not given differs from the sketch."""
    return {
        f"{a}-{b}": abs(
            norm(shape[a] - shape[b]) - norm(description.points[a] - description.points[b])
        )
        for a, b in combinations(sorted(points), 2)
        if frozenset((a, b)) not in description.lengths
    }


def _lengths_along(description: Description, row: list[str]) -> dict[frozenset[str], float]:
    """Return all distances within a straight row, or none if the given lengths bend it."""
    drawn = np.array([as_vector(description.points[name]) for name in row])
    span = drawn[-1] - drawn[0]
    gaps = np.diff(drawn, axis=0) @ span / norm(span)
    covers = {
        frozenset((row[i], row[j])): (np.arange(len(gaps)) >= i) & (np.arange(len(gaps)) < j)
        for i, j in combinations(range(len(row)), 2)
    }
    if (gaps <= 0).any():
        return {}
    if given := [pair for pair in covers if pair in description.lengths]:
        sums = np.array([covers[pair] for pair in given], dtype=float)
        wanted = np.array([description.lengths[pair] for pair in given])
        # The gaps that a length covers share its change in proportion to their sizes.
        weights = np.sqrt(gaps)
        gaps = gaps + weights * np.linalg.lstsq(sums * weights, wanted - sums @ gaps)[0]
        if (gaps <= 0).any() or not np.allclose(sums @ gaps, wanted, 1e-12, 0):
            return {}
    return {pair: float(gaps[covered].sum()) for pair, covered in covers.items()}
