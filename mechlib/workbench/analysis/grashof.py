"""Grashof's class of a pinned four-bar.

With the shortest link s, the longest l and the others p and q, some link turns fully against all
the others if s + l < p + q.
"""

from mechlib.naming import GROUND
from mechlib.workbench.constraints.base import Constraints

_EQUAL = 1e-10  # the share within which a sweep takes the lengths for a change-point design too


def grashof_class(constraints: Constraints) -> str | None:
    """See `Linkage.grashof`."""
    description, outlines = constraints.description, constraints.outlines
    if description.is_spatial or description.guides:
        return None
    pins = [point for point in description.points if len(description.bars_at(point)) > 1]
    ends = {
        link: [point for point in shape if point in pins]
        for link, shape in outlines.items()
        if len(shape) > 1
    }
    links_at_pins = [len(description.bars_at(pin)) for pin in pins]
    pins_on_links = [len(each) for each in ends.values()]
    is_one_loop = links_at_pins == [2, 2, 2, 2] and pins_on_links == [2, 2, 2, 2]
    if GROUND not in ends or not is_one_loop:
        return None
    sizes = {link: abs(outlines[link][a] - outlines[link][b]) for link, (a, b) in ends.items()}
    shortest = min(sizes, key=sizes.__getitem__)
    excess = 2 * (sizes[shortest] + max(sizes.values())) / sum(sizes.values()) - 1
    if excess > -_EQUAL:
        return "triple-rocker" if excess > _EQUAL else "change-point"
    if shortest == GROUND:
        return "double-crank"
    return "crank-rocker" if set(ends[shortest]) & set(ends[GROUND]) else "double-rocker"
