"""Following one branch along straight lines from each target input to the next."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.arc_length import Passage, find_passage
from mechlib.kinematics.predictor import Predictor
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
    """One continuous motion from `predictor` through (N, d) `targets`, up to the first limit.

    The first `count` rows of the arrays are filled. Targets that lie close together are solved
    in one batch, and far ones are approached in trusted steps. A run that `is_hasty` gives up
    sooner where it has to creep along a singularity.
    """

    def __init__(self, predictor: Predictor, targets: Array, is_hasty: bool = False) -> None:
        self.predictor = self.last_near = predictor
        """The latest anchor, and the latest at which no length had gone far."""
        self.targets = targets
        self.count = 0
        self.q = np.empty((len(targets), len(predictor.q)))
        self.at_limit = np.zeros(len(targets), dtype=bool)
        self.anchors: list[tuple[slice, Predictor]] = []
        """The anchor from which each stretch of targets was solved."""
        self.waypoints: list[tuple[int, Array]] = []
        """Poses between the targets, each with the number of the target ahead."""
        self.meetings: list[Meeting] = []
        self._reported: Predictor | None = None
        self._follow(_HASTY_RADIUS if is_hasty else _PASSAGE_RADIUS)

    @property
    def complete(self) -> bool:
        return self.count == len(self.targets)

    def _follow(self, tiny: float) -> None:
        describe = self.predictor.partition.scaled.model.describe
        radius, tiny_steps = self.predictor.radius, Counter[int]()
        while not self.complete:
            predictor, target = self.predictor, self.targets[self.count]
            if predictor.partition.growth.max() == 1:
                self.last_near = predictor
            if predictor.runs_away(target):
                self.meetings.append(Meeting(self.count, predictor.q, True, True))
                return
            tiny_steps[self.count] += radius < tiny
            if tiny_steps[self.count] > _MOST_TINY_STEPS:
                raise StuckError(
                    f"the way to {predictor.partition.describe(target)} grazes a singularity near "
                    f"{describe(predictor.q)}, too closely to tell the branches apart. Keep the "
                    "inputs clear of it, cross it at an angle, or drive other coordinates",
                    predictor.q,
                )
            passage = find_passage(predictor, target) if radius < _PASSAGE_RADIUS else None
            if passage is not None:
                if not self._pass(passage, target):
                    return
            elif not self._step(radius):
                radius /= 2
                if not radius > _SMALLEST_RADIUS:
                    raise StuckError(
                        f"cannot follow the motion past {describe(predictor.q)} toward "
                        f"{predictor.partition.describe(target)}: the equations are degenerate or not "
                        "smooth there. Keep the inputs short of it, or drive other coordinates",
                        predictor.q,
                    )
                continue
            radius = self.predictor.radius

    def _step(self, radius: float) -> bool:
        predictor, partition = self.predictor, self.predictor.partition
        for size in (16, block_size(len(predictor.q))):
            ahead = self.targets[self.count : self.count + size]
            lengths = partition.scaled.length((ahead - predictor.inputs) @ predictor.slope.T)
            near = _leading(lengths <= radius)
            if near < size or len(ahead) == len(self.targets) - self.count:
                break
        if near:
            q, trusted = predictor.step(ahead[:near])
            solved = _leading(trusted)
            if solved:
                self._record(q[:solved])
                self.predictor = Predictor(partition, q[solved - 1])
            return solved > 0

        travel = ahead[0] - predictor.inputs
        if np.abs(travel / partition.units[partition.driven]).max() > LONGEST_TRAVEL:
            raise MechanismError(
                f"{partition.describe(ahead[0])} is too far from {partition.describe(predictor.inputs)}; keep "
                f"successive inputs within {show(LONGEST_TRAVEL * partition.units[partition.driven])}, "
                "in rad or m"
            )
        (q,), (trusted,) = predictor.step((predictor.inputs + travel * radius / lengths[0])[None])
        if trusted:
            self._move_to(q)
        return bool(trusted)

    def _pass(self, passage: Passage, target: Array) -> bool:
        """Take the target from the passage or leave by its far end; False if a limit blocks."""
        wanted = passage.heading @ (target - self.predictor.inputs)
        excess = wanted - passage.progress(passage.singular)
        # The anchor stays put for a target inside the passage, and the next target meets it again.
        if excess >= -_ON_SINGULARITY and self._reported is not self.predictor:
            self._reported = self.predictor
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
        self.anchors.append((rows, self.predictor))
        self.count = rows.stop

    def _move_to(self, q: Array) -> None:
        self.waypoints.append((self.count, q))
        self.predictor = Predictor(self.predictor.partition, q)


def _leading(flags: Mask) -> int:
    """Count the flags before the first False."""
    return len(flags) if flags.all() else int(flags.argmin())
