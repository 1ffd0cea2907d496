"""`Description`: all that makes a linkage the machine that it is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.naming import GROUND
from mechlib.workbench.description.drives import LinearDrive, RotaryDrive
from mechlib.workbench.description.elements import (
    Contact,
    Drive,
    Element,
    Gearing,
    Guide,
    Joint,
    Load,
)
from mechlib.workbench.description.geometry import SketchGeometry
from mechlib.workbench.description.hinges import Hinges
from mechlib.workbench.description.sketch import Pair, Sketch


@dataclass(frozen=True, eq=False)
class Description(Sketch):
    """A sketch with its drives, joints and loads. A mended sketch is another one of these."""

    drives: tuple[Drive, ...] = ()
    joints: tuple[Joint, ...] = ()
    """Those beyond the shared points. The guides come first."""
    loads: tuple[Load, ...] = ()
    """In the caller's order, without the defaults that only the assembled pose can give."""
    gravity: tuple[float, ...] = ()

    @cached_property
    def geometry(self) -> SketchGeometry:
        return SketchGeometry.of(self)

    @cached_property
    def hinges(self) -> Hinges:
        """In space, which links are hinged to each other."""
        return Hinges(self)

    @cached_property
    def guides(self) -> list[Guide]:
        return [joint for joint in self.joints if isinstance(joint, Guide)]

    @cached_property
    def slots(self) -> list[tuple[str, Pair]]:
        """Each point that runs along a straight line, with the two points of that line."""
        return [(guide.point, guide.slot) for guide in self.guides if guide.slot]

    @cached_property
    def gearing(self) -> list[Gearing]:
        return [joint for joint in self.joints if isinstance(joint, Gearing)]

    @cached_property
    def motors(self) -> list[Pair]:
        """Each link that a drive turns, with the link that takes the reaction."""
        return [(each.link, each.base) for each in self.drives if isinstance(each, RotaryDrive)]

    @cached_property
    def rams(self) -> list[Pair]:
        """The ends of each linear drive."""
        return [each.ends for each in self.drives if isinstance(each, LinearDrive)]

    @cached_property
    def contacts(self) -> list[Contact]:
        """The places that have Coulomb friction."""
        return [each for element in (*self.joints, *self.loads) for each in element.contacts(self)]

    @cached_property
    def joint_points(self) -> list[str]:
        """The points at which a link meets another, or a joint or a drive pulls."""
        others = {pin for joint in self.joints for pin in joint.pins}
        others |= {pin for drive in self.drives for pin in drive.pins}
        return [point for point in self.points if len(self.bars_at(point)) > 1 or point in others]

    @cached_property
    def pins(self) -> list[str]:
        """The points that pass on a force: the joints, point masses and springs' seats."""
        loaded = set(self.joint_points).union(*(load.seats for load in self.loads))
        return [point for point in self.points if point in loaded or len(self.owners[point]) > 1]

    @cached_property
    def unfamiliar(self) -> list[Joint | Drive]:
        """The joints and the drives beyond sliders, gearing, motors and rams.

        An analysis that goes through those four by their kind must not pass over these in silence.
        """
        slots = [guide for guide in self.guides if guide.slot]
        joints = [each for each in self.joints if each not in slots and each not in self.gearing]
        drives = [each for each in self.drives if not isinstance(each, RotaryDrive | LinearDrive)]
        return [*joints, *drives]

    @property
    def is_periodic(self) -> bool:
        """Whether all its gearing comes back after some whole turns."""
        return all(each.period for each in self.gearing)

    @property
    def is_loaded(self) -> bool:
        """Whether anything in the linkage could need an effort."""
        return bool(self.loads) or any(link.mass or link.inertia for link in self.links.values())

    def drive_index(self, drive: Any) -> int:
        if not isinstance(drive, int | np.integer) or not 0 <= drive < len(self.drives):
            raise MechanismError(f"drive is {drive!r}; choose from 0 to {len(self.drives) - 1}")
        return int(drive)

    def where(self, element: Element) -> str:
        """Return the row of a file that holds a joint or a drive, for an error."""
        rows: list[Element] = [e for e in (*self.joints, *self.drives) if e.table == element.table]
        return f"{element.table}[{rows.index(element) + 1}]"

    def holders(self, point: str) -> list[str]:
        """Return the links at a point, from the one with the best claim to hold its pin.

        That is the ground, or else a slider's block, or else the link that lies fewest joints from
        a drive. Among equals it is the one with most points, and then the first by name.
        """
        is_guided = any(guide.point == point for guide in self.guides)

        def rank(link: str) -> tuple[Any, ...]:
            count = len(self.links[link].points)
            is_outranked = count > 1 if is_guided else count == 1
            return link != GROUND, is_outranked, self._depths.get(link, np.inf), -count, link

        return sorted(self.owners[point], key=rank)

    @cached_property
    def _depths(self) -> dict[str, int]:
        """For each link, the joints between it and a drive, by a way that avoids the ground."""
        groups = [set(owners) for owners in self.owners.values() if GROUND not in owners]
        groups += [{*self.owners[guide.point], guide.link} for guide in self.guides]
        groups += [set(joint.links) for joint in self.joints]
        reached = {link for link, _ in self.motors}
        reached.update(
            link for each in self.drives for pin in each.pins for link in self.owners[pin]
        )
        depths: dict[str, int] = {}
        for depth in range(len(self.links)):
            reached -= {GROUND, *depths}
            if not reached:
                break
            depths |= dict.fromkeys(reached, depth)
            reached = {link for group in groups if group & reached for link in group}
        return depths
