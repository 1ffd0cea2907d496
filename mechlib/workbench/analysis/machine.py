"""`Machine`: an assembled linkage, which keeps what has been found out about it.

`Linkage` offers it to users. The rest of the workbench works with it directly.
"""

from functools import cached_property

import numpy as np

from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Swept
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.analysis.holding import Holding, holding_along, holding_within
from mechlib.workbench.analysis.motion import LinkageMotion, Solution
from mechlib.workbench.analysis.solver import Solver
from mechlib.workbench.analysis.tracks import SteadyTrack
from mechlib.workbench.analysis.working_range import WorkingRange
from mechlib.workbench.assembly.closing import close_sketch
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.sketch import default_inertias


class Machine:
    def __init__(self, given: Description) -> None:
        self.given = given
        """The description as the user gave it, which is what is saved and varied."""
        self.constraints, self.start, adjustments = close_sketch(given)
        self.description = self.constraints.description
        """The same, or a copy whose sketch was mended."""
        self.solver = Solver(self.constraints, self.start)
        self.load_case = LoadCase(self.constraints, self.start)
        self.ranges = [
            WorkingRange(self.solver, self.load_case, drive) for drive in range(len(given.drives))
        ]
        self._unit_tracks: dict[int, SteadyTrack] = {}
        self.assumptions = (
            *adjustments,
            *default_inertias(given),
            *self.load_case.notes,
            *(note for joint in given.joints for note in joint.notes(given)),
            *sorted({joint.caveat for joint in given.joints if joint.caveat}),
        )

    def motion(self, sweep: Swept) -> LinkageMotion:
        return Solution(self.load_case, sweep).motion()

    def track(self, drive: int, speed: float) -> SteadyTrack:
        """Return one drive's motion over its working range."""
        course = self.solver, self.load_case, drive, self.ranges[drive].span
        if drive not in self._unit_tracks:
            self._unit_tracks[drive] = SteadyTrack(*course, speed=1.0)
        return SteadyTrack(*course, speed, like=self._unit_tracks[drive])

    @cached_property
    def holding(self) -> Holding:
        """See `Linkage.holding_efforts`."""
        kinetics, drives = self.load_case.kinetics, self.description.drives
        has_weight = kinetics.masses.any() and kinetics.gravity.any()
        if not kinetics.loads and not has_weight:
            return Holding(np.zeros((len(drives), 2)))
        if len(drives) == 1:
            return holding_along(self.track(0, 0.0))
        try:
            strokes = [
                (each.span.low, each.span.high) if drive.stroke else None
                for drive, each in zip(drives, self.ranges, strict=True)
            ]
        except MechanismError:
            return Holding(np.full((len(drives), 2), np.nan))
        return holding_within(self.load_case, self.solver.predictor, strokes)
