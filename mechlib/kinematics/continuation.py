"""Following one branch along straight lines from each target input to the next."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.passage import Passage, find_passage
from mechlib.model.arrays import Array, Mask, block_size, show

_PASSAGE_RADIUS = 1e-5  # nearer than this, rounding begins to blur which branch is which
_SMALLEST_RADIUS = 1e-10
_MOST_TINY_STEPS = 1000  # on the way to one target
_HASTY_RADIUS = 1e-3  # a hasty run counts steps as tiny below this, and not only in a passage
_ON_SINGULARITY = 1e-12
LONGEST_TRAVEL = 2e4


class StuckError(SingularPoseError):
    """The motion could be followed no further than the pose `q`."""

    def __init__(self, message: str, q: ArrayLike = ()) -> None:
        super().__init__(message)
        self.q = np.array(q)


class Meeting(NamedTuple):
    """A singularity met on the way to target number `leg`."""

    leg: int
    q: Array
    is_limit: bool
    at_infinity: bool = False


class Run:
    """One continuous motion from `anchor` through (N, d) `targets`, up to the first limit.

    The first `count` rows of the arrays are filled. Targets that lie close together are solved
    in one batch, and far ones are approached in trusted steps. A run that `is_hasty` gives up
    sooner where it has to creep along a singularity.
    """

    def __init__(self, anchor: Anchor, targets: Array, is_hasty: bool = False) -> None:
        self.anchor = self.last_near = anchor
        """The latest anchor, and the latest at which no length had gone far."""
        self.targets = targets
        self.count = 0
        self.q = np.empty((len(targets), len(anchor.q)))
        self.at_limit = np.zeros(len(targets), dtype=bool)
        self.anchors: list[tuple[slice, Anchor]] = []
        """The anchor from which each stretch of targets was solved."""
        self.waypoints: list[tuple[int, Array]] = []
        """Poses between the targets, each with the number of the target ahead."""
        self.meetings: list[Meeting] = []
        self._reported: Anchor | None = None
        self._follow(_HASTY_RADIUS if is_hasty else _PASSAGE_RADIUS)

    @property
    def complete(self) -> bool:
        return self.count == len(self.targets)

    def _follow(self, tiny: float) -> None:
        describe = self.anchor.chart.scaled.model.describe
        radius, tiny_steps = self.anchor.radius, Counter[int]()
        while not self.complete:
            anchor, target = self.anchor, self.targets[self.count]
            if anchor.chart.growth.max() == 1:
                self.last_near = anchor
            if anchor.runs_away(target):
                self.meetings.append(Meeting(self.count, anchor.q, True, True))
                return
            tiny_steps[self.count] += radius < tiny
            if tiny_steps[self.count] > _MOST_TINY_STEPS:
                raise StuckError(
                    f"the way to {anchor.chart.describe(target)} grazes a singularity near "
                    f"{describe(anchor.q)}, too closely to tell the branches apart. Keep the "
                    "inputs clear of it, cross it at an angle, or drive other coordinates",
                    anchor.q,
                )
            passage = find_passage(anchor, target) if radius < _PASSAGE_RADIUS else None
            if passage is not None:
                if not self._pass(passage, target):
                    return
            elif not self._step(radius):
                radius /= 2
                if not radius > _SMALLEST_RADIUS:
                    raise StuckError(
                        f"cannot follow the motion past {describe(anchor.q)} toward "
                        f"{anchor.chart.describe(target)}: the equations are degenerate or not "
                        "smooth there. Keep the inputs short of it, or drive other coordinates",
                        anchor.q,
                    )
                continue
            radius = self.anchor.radius

    def _step(self, radius: float) -> bool:
        anchor, chart = self.anchor, self.anchor.chart
        for size in (16, block_size(len(anchor.q))):
            ahead = self.targets[self.count : self.count + size]
            lengths = chart.scaled.length((ahead - anchor.inputs) @ anchor.slope.T)
            near = _leading(lengths <= radius)
            if near < size or len(ahead) == len(self.targets) - self.count:
                break
        if near:
            q, trusted = anchor.step(ahead[:near])
            solved = _leading(trusted)
            if solved:
                self._record(q[:solved])
                self.anchor = Anchor(chart, q[solved - 1])
            return solved > 0

        travel = ahead[0] - anchor.inputs
        if np.abs(travel / chart.units[chart.driven]).max() > LONGEST_TRAVEL:
            raise MechanismError(
                f"{chart.describe(ahead[0])} is too far from {chart.describe(anchor.inputs)}; keep "
                f"successive inputs within {show(LONGEST_TRAVEL * chart.units[chart.driven])}, "
                "in rad or m"
            )
        (q,), (trusted,) = anchor.step((anchor.inputs + travel * radius / lengths[0])[None])
        if trusted:
            self._move_to(q)
        return bool(trusted)

    def _pass(self, passage: Passage, target: Array) -> bool:
        """Take the target from the passage or leave by its far end; False if a limit blocks."""
        wanted = passage.heading @ (target - self.anchor.inputs)
        excess = wanted - passage.progress(passage.singular)
        # The anchor stays put for a target inside the passage, and the next target meets it again.
        if excess >= -_ON_SINGULARITY and self._reported is not self.anchor:
            self._reported = self.anchor
            singular = passage.pose(passage.singular)
            self.meetings.append(Meeting(self.count, singular, passage.turns_back))
        if passage.turns_back:
            if excess > _ON_SINGULARITY:
                return False
            self.at_limit[self.count] = excess >= -_ON_SINGULARITY
            self._record(passage.pose_at(target, passage.singular)[None])
        elif wanted <= passage.progress(passage.exit):
            self._record(passage.pose_at(target, passage.exit)[None])
        else:
            self._move_to(passage.pose(passage.exit))
        return True

    def _record(self, q: Array) -> None:
        rows = slice(self.count, self.count + len(q))
        self.q[rows] = q
        self.anchors.append((rows, self.anchor))
        self.count = rows.stop

    def _move_to(self, q: Array) -> None:
        self.waypoints.append((self.count, q))
        self.anchor = Anchor(self.anchor.chart, q)


def _leading(flags: Mask) -> int:
    """Count the flags before the first False."""
    return len(flags) if flags.all() else int(flags.argmin())
