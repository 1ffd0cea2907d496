"""Following a linkage from its starting pose: in closed form if it has one, or by continuation."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mechlib.kinematics.continuation import LONGEST_TRAVEL
from mechlib.kinematics.motion import Swept
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.sweeping import LazySweep, input_rates, start_at
from mechlib.model.arrays import Array
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.closed_forms import DyadChain, DyadSweep, find_chain


class Solver:
    def __init__(self, constraints: Constraints, start: Array) -> None:
        self.constraints, self.start = constraints, start

    @cached_property
    def predictor(self) -> Predictor:
        """At the start."""
        return start_at(self.constraints.model, self.start, range(self.constraints.drives))

    def sweep(
        self,
        inputs: Array,
        rates: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
        *,
        resume: bool = False,
        is_hasty: bool = False,
    ) -> Swept:
        """Move through (N, d) inputs.

        With `resume` it finds the mode again after a limit. If it `is_hasty`, it soon gives up
        where it grazes a singularity.
        """
        if chain := self._chain:
            low, high = min(inputs.min(), self.start[0]), max(inputs.max(), self.start[0])
            if chain.low < low and high < min(chain.high, low + LONGEST_TRAVEL):
                return DyadSweep(chain, inputs, *input_rates(inputs, rates, accelerations))
        return LazySweep(self.predictor, inputs, rates, accelerations, resume, is_hasty)

    def path(self, drive: int, values: ArrayLike) -> Array:
        """Return the inputs at which one drive has these values, and the others are as sketched."""
        sketched = self.start[: self.constraints.drives]
        return np.where(np.arange(len(sketched)) == drive, np.reshape(values, (-1, 1)), sketched)

    def move(
        self, drive: int, values: ArrayLike, *, resume: bool = False, is_hasty: bool = False
    ) -> Swept:
        """Sweep one drive through these values. The first row is the start."""
        inputs = self.path(drive, np.append(self.start[drive], values))
        return self.sweep(inputs, resume=resume, is_hasty=is_hasty)

    @cached_property
    def _chain(self) -> DyadChain | None:
        return find_chain(self.constraints, self.start)
