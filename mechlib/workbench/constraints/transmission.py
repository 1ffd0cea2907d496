"""Where a planar linkage has a transmission angle, and between which two lines.

A transmission angle lies at the middle joint of a dyad: two undriven links that are pinned to each
other and each to a part that is already placed, or one such link and a slider. It is the angle
between the lines from that joint to the two outer ones, and the dyad locks where they are in line.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from typing import NamedTuple

from mechlib.naming import GROUND
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import Pair


class Lines(NamedTuple):
    """Two lines at a pin, each through two points."""

    first: Pair
    second: Pair
    is_slot: bool = False
    """True if the second is a slider's line, whose normal counts."""


def dyads(description: Description) -> dict[str, Lines]:
    """Return the middle joints by name, each with its lines. They follow from no order."""
    if description.is_spatial:
        return {}
    placing = _Placing(description)
    found: dict[str, Lines] = {}
    while True:
        placing.spread()
        middles = _at_each(description.points, placing.dyad_at)
        if not middles:
            break
        found |= middles
        placing.points.update(middles)
    # Past a group of more links, two plain rods still form a dyad.
    joints = set(description.joint_points)

    def is_plain(link: str) -> bool:
        return len(joints.intersection(description.links[link].points)) == 2

    unplaced = joints - placing.points
    between_rods = [point for point in unplaced if all(map(is_plain, description.bars_at(point)))]
    found |= _at_each(between_rods, partial(_only_lines, description))
    return dict(sorted(found.items()))


def pin_lines(description: Description) -> dict[str, Lines]:
    """Return each pin whose two undriven links have one line apiece."""
    if description.is_spatial:
        return {}
    return _at_each(description.points, partial(_only_lines, description))


def _at_each(points: Iterable[str], lines_at: Callable[[str], Lines | None]) -> dict[str, Lines]:
    """Return the lines of those points that have any."""
    return {point: lines for point in points if (lines := lines_at(point))}


def _only_lines(description: Description, point: str) -> Lines | None:
    """Return the lines at a pin, if its links are undriven and leave no choice of them."""
    geared = {link for each in description.gearing for link in each.links}
    driven = {link for link, _ in description.motors}
    if {GROUND, *geared, *driven}.intersection(description.owners[point]):
        return None
    if any(point in each.pins for each in description.unfamiliar):
        return None
    ends = [_far_end(description, link, point) for link in description.bars_at(point)]
    slots = [line for pin, line in description.slots if pin == point]
    match ends, slots:
        case [str(near), str(far)], []:
            return Lines((point, near), (point, far))
        case [str(near)], [line]:
            return Lines((point, near), line, is_slot=True)
    return None


def _far_end(description: Description, link: str, point: str) -> str | None:
    """Return a link's fixed pivot, or else its one other pin, or else its one other joint."""
    others = set(description.links[link].points) - {point}
    joints = [each for each in description.joint_points if each in others]
    pivots = [each for each in joints if GROUND in description.owners[each]]
    pins = [each for each in joints if len(description.bars_at(each)) > 1]
    choices = pivots or pins or joints
    return choices[0] if len(choices) == 1 else None


def _prismatic_links(description: Description) -> dict[str, Pair]:
    """Return the links that slide without turning, on two pins in one slot, each with its line."""
    lines = {}
    for (first, line), (second, other_line) in combinations(sorted(description.slots), 2):
        link = description.shared_link((first, second))
        if link and first != second and set(line) == set(other_line):
            lines[link] = line
    return lines


class _Placing:
    """What is known so far, as the linkage is put together outward from the ground."""

    def __init__(self, description: Description) -> None:
        self._description = description
        self.points = set(description.links[GROUND].points)
        """The points that are placed."""
        self._angles = {GROUND}
        """The links whose angles are known."""
        self._prismatic = _prismatic_links(description)
        self._ties = [set(pair) for pair in description.motors]
        """Sets of links, in which all but one of the angles give the last."""
        self._ties += [each.tied_angles for each in description.gearing]
        self._ties += [{link, self._guide(line)} for link, line in self._prismatic.items()]

    def spread(self) -> None:
        """Place all that follows with no dyad of pins."""
        description, known = self._description, None
        while known != (len(self.points), len(self._angles)):
            known = len(self.points), len(self._angles)
            for tie in self._ties:
                if len(tie - self._angles) == 1:
                    self._angles |= tie
            for name, link in description.links.items():
                held = self.points.intersection(link.points)
                if held and (len(held) > 1 or name in self._angles or self._is_swung(name)):
                    self._angles.add(name)
                    self.points.update(link.points)
            for point in description.points:
                if self._is_guided(point):
                    self.points.add(point)

    def dyad_at(self, point: str) -> Lines | None:
        """Return the lines of a dyad that places this point next, if there is one."""
        if point in self.points:
            return None
        arms, slots = self._arms(point), self._slots(point)
        if len(arms) > 1:
            return Lines((point, arms[0]), (point, arms[1]))
        if arms and slots:
            return Lines((point, arms[0]), slots[0], is_slot=True)
        return None

    def _guide(self, line: Pair) -> str:
        return self._description.shared_link(line) or GROUND

    def _arms(self, point: str) -> list[str]:
        """Return the placed points about which a link could swing to this one."""
        description = self._description
        links = [link for link in description.bars_at(point) if link not in self._angles]
        ends = {end for link in links for end in description.links[link].points}
        return sorted(ends & self.points)

    def _slots(self, point: str) -> list[Pair]:
        """Return the placed lines along which this point must move."""
        lines = {line for pin, line in self._description.slots if pin == point}
        owners = self._description.owners[point]
        lines |= {line for link, line in self._prismatic.items() if link in owners}
        return sorted(line for line in lines if self.points.issuperset(line))

    def _rams(self, point: str) -> int:
        """Count the linear drives from placed points to this one."""
        rams = [set(ends) for ends in self._description.rams if point in ends]
        return sum(not self.points.isdisjoint(ends - {point}) for ends in rams)

    def _is_swung(self, link: str) -> bool:
        """Say whether a ram, or a placed pin in its slot, gives the angle of a link."""
        description = self._description
        loose = [point for point in description.links[link].points if point not in self.points]
        pins = [pin for pin, line in description.slots if self._guide(line) == link]
        return any(map(self._rams, loose)) or not self.points.isdisjoint(pins)

    def _is_guided(self, point: str) -> bool:
        """Say whether slots, rams and gearing place a point."""
        if point in self.points:
            return False
        gearing = self._description.gearing
        rolled = sum(each.holds(point, self.points, self._angles) for each in gearing)
        return len(self._slots(point)) + self._rams(point) + rolled > 1
