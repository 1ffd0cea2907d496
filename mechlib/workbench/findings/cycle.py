"""What one drive does over its working range, at a steady speed."""

from collections.abc import Callable
from dataclasses import dataclass
from math import tau

import numpy as np

from mechlib.kinematics.motion import Singularity
from mechlib.model.arrays import Array
from mechlib.singularity.classification import Classification
from mechlib.workbench.analysis.duty import Duty
from mechlib.workbench.analysis.grashof import grashof_class
from mechlib.workbench.analysis.holding import Holding
from mechlib.workbench.analysis.machine import Machine
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.range_of_motion import RangeOfMotion
from mechlib.workbench.analysis.tracks import SteadyTrack
from mechlib.workbench.analysis.working_range import Span
from mechlib.workbench.findings.columns import Column, Columns, drive_column
from mechlib.workbench.findings.survey import Figures, Film, Stretch, Survey, stretches

_CREEPING = 1e-9  # a speed at which only weight, loads and friction count
_SHORTEST_HOLD = 0.0075  # of a turn or a stroke; any friction at all holds a dead centre


@dataclass(frozen=True)
class Request:
    """What a user asks of a cycle or of a simulation."""

    drive: int
    speed: float | None
    """In rad/s or m/s, or None if neither the file nor the command gives one."""
    samples: int
    has_table: bool
    has_film: bool
    announce: Callable[[str], None]
    """Is told what is being done."""


@dataclass(frozen=True)
class CycleFindings:
    machine: Machine
    request: Request
    speed: float
    """The one asked for, or else 1 rad/s or 1 of the file's length unit in a second."""
    ripple: float
    grashof: str | None
    travel: RangeOfMotion
    cycle_turns: int | None
    span: Span
    repeats: bool
    singular_poses: list[tuple[Singularity, Classification | None]]
    figures: Figures
    locked: list[Stretch]
    """Where friction jams the drive. One that passes the end of the cycle ends before it begins."""
    held: list[Stretch]
    """Where friction holds the load with the drive let go, likewise."""
    duty: Duty | None
    holding: Holding
    table: Columns
    film: Film | None

    @property
    def extremes(self) -> dict[Column, tuple[float, float]]:
        return self.figures.extremes


def examine_cycle(machine: Machine, request: Request, ripple: float) -> CycleFindings:
    """`ripple` is the share of the speed that a flywheel may allow."""
    description, drive, speed = machine.description, request.drive, request.speed
    if speed is None:
        is_rotary = description.drives[drive].is_rotary
        speed = 1.0 if is_rotary else 1 / drive_column(description, drive).unit.scale
    request.announce("finding how far the drive can go")
    working, track = machine.ranges[drive], machine.track(drive, speed)
    travel = working.travel
    request.announce("classifying the singular poses")
    singular_poses = working.singular_poses()
    request.announce("computing the poses and their loads")
    survey = Survey(track)
    held = _held_stretches(machine, track) if description.contacts else []
    duty = track.duty(survey.curves, ripple) if description.is_loaded and speed else None
    request.announce("finding the efforts at rest")
    return CycleFindings(
        machine,
        request,
        speed,
        ripple,
        grashof=grashof_class(machine.constraints),
        travel=travel,
        cycle_turns=working.cycle_turns,
        span=track.span,
        repeats=track.repeats,
        singular_poses=singular_poses,
        figures=survey.figures,
        locked=_joined(survey.locked_stretches(), track),
        held=held,
        duty=duty,
        holding=machine.holding,
        table=survey.table(track.evenly(request.samples)) if request.has_table else {},
        film=survey.film() if request.has_film else None,
    )


def _held_stretches(machine: Machine, track: SteadyTrack) -> list[Stretch]:
    """Return where the drive must push to creep either way."""
    drive, creeping = track.drive, machine.track(track.drive, _CREEPING)
    noise = creeping.effort_noise

    def holds(ahead: LinkageMotion) -> dict[str, Array]:
        back = creeping.reversed(ahead)
        is_held = (ahead.effort[:, drive] > noise) | ahead.locked
        is_held &= (back.effort[:, drive] < -noise) | back.locked
        return {"held": np.where(is_held, 0.0, np.nan)}  # the ends of a stretch of NaN are located

    curves, length = creeping.curves(holds, {}), track.span.high - track.span.low
    shortest = _SHORTEST_HOLD * (min(length, tau) if track.constraints.is_angle[drive] else length)
    held = _joined(stretches(curves.places, curves["held"] == 0), track)
    return [(start, end) for start, end in held if _width(start, end, length) > shortest]


def _width(start: float, end: float, cycle: float) -> float:
    return end - start if start <= end else end - start + cycle


def _joined(ends: list[Stretch], track: SteadyTrack) -> list[Stretch]:
    """Join the last stretch of a cycle to the first, if they meet."""
    span = track.span
    if len(ends) > 1 and (ends[0][0], ends[-1][1]) == (span.low, span.high) and track.repeats:
        return [*ends[1:-1], (ends[-1][0], ends[0][1])]
    return ends
