"""A link's outline, planar or spatial, with its given lengths and with its rows in line."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.tolerances import ROUNDING
from mechlib.workbench.assembly.shapes.planar import Lengths, planar_outline
from mechlib.workbench.assembly.shapes.spatial import reshaped, spatial_outline
from mechlib.workbench.constraints.base import Outline
from mechlib.workbench.description.collinear import Row, projected
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import as_vector, norm


class LinkShape(NamedTuple):
    outline: Outline
    rows: list[Row]
    """Those that are in line in it."""


def link_shape(description: Description, link: str, rows: Sequence[Row]) -> LinkShape:
    """Give a link its lengths, and keep in line each of its `rows` that they do not bend."""
    points = set(description.links[link].points)
    own = [row for row in rows if row.link == link]
    if not any(pair <= points for pair in description.lengths):
        return LinkShape(_outline(description, link, description.points, {}, own), own)
    lengths, kept = dict(description.lengths), []
    for row in own:
        if implied := _lengths_along(description, row.points):
            lengths = implied | lengths
            kept.append(row)
    try:
        return LinkShape(_outline(description, link, description.points, lengths, kept), kept)
    except MechanismError:  # the given lengths bend the link, and they win
        outline = _outline(description, link, description.points, description.lengths, [])
        return LinkShape(outline, [])


def drawn_outlines(
    description: Description, sketch: Mapping[str, Any] | None = None
) -> dict[str, Outline]:
    """Return all links with no regard to the lengths: as sketched, or as in another sketch."""
    sketch = sketch or description.points
    return {link: _outline(description, link, sketch, {}, []) for link in description.links}


def _outline(
    description: Description,
    link: str,
    sketch: Mapping[str, Any],
    lengths: Lengths,
    rows: Sequence[Row],
) -> Outline:
    """Return a link's points in its frame. With lengths or rows, `sketch` is the description's."""
    points = description.links[link].points
    if description.is_spatial:
        if lengths:
            return spatial_outline(description, link, reshaped(description, link, lengths, rows))
        return spatial_outline(description, link, np.array([sketch[name] for name in points]))
    if bent := [row for row in rows if row.needs_mending(description)]:
        sketch = projected(description, bent)
    return planar_outline(link, points, sketch, lengths)


def _lengths_along(description: Description, row: list[str]) -> dict[frozenset[str], float]:
    """Return all distances within a straight row, or none if the given lengths bend it.

    Each distance is a sum of the gaps g between neighbours. Their changes δ meet the given lengths
    with the least Σ δᵢ² / gᵢ, so the gaps under one length share its change in proportion.
    """
    drawn = np.array([as_vector(description.points[name]) for name in row])
    span = drawn[-1] - drawn[0]
    gaps = np.diff(drawn, axis=0) @ span / norm(span)
    if (gaps <= 0).any():
        return {}
    indices = np.arange(len(gaps))
    covers = {
        frozenset((row[i], row[j])): (i <= indices) & (indices < j)
        for i, j in combinations(range(len(row)), 2)
    }
    if given := [pair for pair in covers if pair in description.lengths]:
        sums = np.array([covers[pair] for pair in given], dtype=float)
        wanted = np.array([description.lengths[pair] for pair in given])
        weights = np.sqrt(gaps)
        gaps = gaps + weights * np.linalg.lstsq(sums * weights, wanted - sums @ gaps)[0]
        if (gaps <= 0).any() or not np.allclose(sums @ gaps, wanted, rtol=ROUNDING, atol=0):
            return {}
    return {pair: float(gaps[covered].sum()) for pair, covered in covers.items()}
