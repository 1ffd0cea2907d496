"""Continuation: following one branch along straight segments from each target input to the next.

Steps are taken in the inputs, by the predictor and corrector of `predictor`. A step that is not
trusted is halved. The radius shrinks with the distance to a singularity, so close to one the step
is taken in arc length instead, by `arc_length`. That goes through a change point, and tells a limit
from one.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.arc_length import ArcLengthStep, arc_length_step
from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, block_size, leading_count
from mechlib.model.checks import show

# Distances are scaled.
LONGEST_TRAVEL = 2e4
"""Between successive inputs. A longer move would take many seconds, and is likely a mistake."""

_ARC_LENGTH_RADIUS = 1e-5  # nearer than this, rounding begins to blur which branch is which
_SMALLEST_RADIUS = 1e-10  # a step this short is lost in the tolerance of a closed pose
_MOST_TINY_STEPS = 1000  # on the way to one target; with more, the path runs along a singularity
_HASTY_RADIUS = 1e-3  # steps are tiny below this in a hasty run, or else `_ARC_LENGTH_RADIUS`
_ON_SINGULARITY = 1e-12  # a target this near a singularity's inputs differs only by rounding
_FIRST_LOOK = 16  # targets; a whole block is measured only if all of these are within one step


class StuckError(SingularPoseError):
    """The motion could be followed no further than the pose `q`."""

    def __init__(self, message: str, q: ArrayLike = ()) -> None:
        super().__init__(message)
        self.q = np.array(q)


class Meeting(NamedTuple):
    """A singularity met on the way to target number `segment`."""

    segment: int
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
        self.predictor = predictor
        """At the latest pose."""
        self.last_near = predictor
        """At the latest pose where no length had gone far."""
        self.targets = targets
        self.count = 0
        self.q = np.empty((len(targets), len(predictor.q)))
        self.at_limit = np.zeros(len(targets), dtype=bool)
        self.predictors: list[tuple[slice, Predictor]] = []
        """The predictor from which each stretch of targets was solved."""
        self.waypoints: list[tuple[int, Array]] = []
        """Poses between the targets, each with the number of the target ahead."""
        self.meetings: list[Meeting] = []
        self._reported: Predictor | None = None
        self._follow(_HASTY_RADIUS if is_hasty else _ARC_LENGTH_RADIUS)

    @property
    def complete(self) -> bool:
        return self.count == len(self.targets)

    def _follow(self, tiny_radius: float) -> None:
        describe = self.predictor.partition.scaled.model.describe
        radius = self.predictor.radius
        tiny_steps = Counter[int]()  # by target
        while not self.complete:
            predictor = self.predictor
            partition = predictor.partition
            target = self.targets[self.count]
            if partition.growth.max() == 1:
                self.last_near = predictor
            if predictor.runs_away(target):
                self.meetings.append(
                    Meeting(self.count, predictor.q, is_limit=True, at_infinity=True)
                )
                return
            if radius < tiny_radius:
                tiny_steps[self.count] += 1
                if tiny_steps[self.count] > _MOST_TINY_STEPS:
                    raise StuckError(
                        f"the way to {partition.describe(target)} grazes a singularity near "
                        f"{describe(predictor.q)}, too closely to tell the branches apart. Keep "
                        "the inputs clear of it, cross it at an angle, or drive other coordinates",
                        predictor.q,
                    )
            arc = arc_length_step(predictor, target) if radius < _ARC_LENGTH_RADIUS else None
            if arc is not None:
                if not self._step_in_arc_length(arc, target):
                    return
                radius = self.predictor.radius
            elif self._step_in_inputs(radius):
                radius = self.predictor.radius
            else:
                radius /= 2
                if not radius > _SMALLEST_RADIUS:
                    raise StuckError(
                        f"cannot follow the motion past {describe(predictor.q)} toward "
                        f"{partition.describe(target)}: the equations are degenerate or not "
                        "smooth there. Keep the inputs short of it, or drive other coordinates",
                        predictor.q,
                    )

    def _step_in_inputs(self, radius: float) -> bool:
        """Solve the targets within `radius`, or else go that far; False if nothing is trusted."""
        predictor = self.predictor
        partition = predictor.partition
        ahead, distances = self._targets_ahead(_FIRST_LOOK)
        near = leading_count(distances <= radius)
        if near == _FIRST_LOOK and self.count + near < len(self.targets):
            ahead, distances = self._targets_ahead(block_size(len(predictor.q)))
            near = leading_count(distances <= radius)
        if near:
            q, trusted = predictor.step(ahead[:near])
            solved = leading_count(trusted)
            if solved:
                self._record(q[:solved])
                self.predictor = Predictor(partition, q[solved - 1])
            return solved > 0

        travel = ahead[0] - predictor.inputs
        units = partition.units[partition.driven]
        if np.abs(travel / units).max() > LONGEST_TRAVEL:
            raise MechanismError(
                f"{partition.describe(ahead[0])} is too far from "
                f"{partition.describe(predictor.inputs)}; keep successive inputs within "
                f"{show(LONGEST_TRAVEL * units)}, in rad or m"
            )
        inputs = predictor.inputs + travel * radius / distances[0]
        (q,), (trusted,) = predictor.step(inputs[None])
        if trusted:
            self._move_to(q)
        return bool(trusted)

    def _targets_ahead(self, most: int) -> tuple[Array, Array]:
        """Return the next targets, and the scaled distance to each along the tangent."""
        predictor = self.predictor
        ahead = self.targets[self.count : self.count + most]
        moves = (ahead - predictor.inputs) @ predictor.slope.T
        return ahead, predictor.partition.scaled.length(moves)

    def _step_in_arc_length(self, arc: ArcLengthStep, target: Array) -> bool:
        """Solve the target on the arc, or else go to its far end; False if a limit blocks."""
        wanted = arc.heading @ (target - self.predictor.inputs)
        excess = wanted - arc.progress(arc.singular)
        reaches_singularity = excess >= -_ON_SINGULARITY
        # The predictor stays put for a target on the arc, so the next target meets it again.
        if reaches_singularity and self._reported is not self.predictor:
            self._reported = self.predictor
            self.meetings.append(Meeting(self.count, arc.pose(arc.singular), arc.turns_back))
        if arc.turns_back:
            if excess > _ON_SINGULARITY:
                return False
            self.at_limit[self.count] = reaches_singularity
            self._record(arc.pose_at(target, arc.singular)[None])
        elif wanted <= arc.progress(arc.exit):
            self._record(arc.pose_at(target, arc.exit)[None])
        else:
            self._move_to(arc.pose(arc.exit))
        return True

    def _record(self, q: Array) -> None:
        rows = slice(self.count, self.count + len(q))
        self.q[rows] = q
        self.predictors.append((rows, self.predictor))
        self.count = rows.stop

    def _move_to(self, q: Array) -> None:
        self.waypoints.append((self.count, q))
        self.predictor = Predictor(self.predictor.partition, q)
