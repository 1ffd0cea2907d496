"""The spanning tree: the order in which the links hang on each other, from the ground.

Each link is placed from one point of a link before it. The joints that are left over close the
loops, and become equations.
"""

from collections.abc import Collection
from typing import NamedTuple

from mechlib.naming import GROUND
from mechlib.workbench.description.description import Description


class Step(NamedTuple):
    """A link hangs on `point`, and if it is hinged there in space, on the link `parent`."""

    link: str
    point: str
    parent: str | None = None
    is_free: bool = False
    """True if no link before it has that point, whose place is then a coordinate."""


def spanning_tree(description: Description) -> list[Step]:
    links = description.links
    next_step = _next_in_space if description.is_spatial else _next_in_plane
    steps = {GROUND: Step(GROUND, links[GROUND].points[0])}
    placed = dict.fromkeys(links[GROUND].points)
    while len(steps) < len(links):
        step = next_step(description, steps, placed)
        steps[step.link] = step._replace(is_free=step.point not in placed)
        placed |= dict.fromkeys([step.point, *links[step.link].points])
    return list(steps.values())


def _next_in_plane(
    description: Description, hung: Collection[str], placed: Collection[str]
) -> Step:
    """Go breadth first, which keeps each loop's equation to few angles."""
    for point in placed:
        for link in description.owners[point]:
            if link not in hung:
                return Step(link, point)
    link = next(name for name in description.links if name not in hung)
    return Step(link, description.links[link].points[0])


def _next_in_space(
    description: Description, hung: Collection[str], placed: Collection[str]
) -> Step:
    """Take hinges first and rods last, which needs the fewest coordinates."""
    hinges, links = description.hinges, description.links
    for pair, ends in hinges.axes.items():
        for link, parent in (pair, pair[::-1]):
            if parent in hung and link not in hung:
                return Step(link, ends[0], parent)

    def held(link: str) -> list[str]:
        return [point for point in links[link].points if point in placed]

    waiting = (name for name in links if name not in hung)
    link = max(waiting, key=lambda name: (min(hinges.ranks[name], 2), len(held(name))))
    return Step(link, (held(link) or links[link].points)[0])
