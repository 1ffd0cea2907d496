"""What a simulation does when it is given no time and no effort, and where it then ends."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from math import tau
from typing import Any, NamedTuple

import numpy as np

from mechlib.dynamics.integration import Trajectory
from mechlib.model.arrays import Array, Mask
from mechlib.model.convergence import first_place
from mechlib.naming import GROUND
from mechlib.workbench.analysis.duty import RIPPLE
from mechlib.workbench.analysis.machine import Machine
from mechlib.workbench.analysis.working_range import turn_to_sketch

STILL = 1e-6
"""Of a drive's speed; a slower one is within the integrator's error."""

FIRST_TURNS = 3
"""Of a drive, after which a first run has shown what the machine does."""

_OUTSIDE = 1e-6  # of a stroke; a sketch at its very end is still within it
_WELL_INSIDE = 0.999  # of half a stroke; a run from nearer to its end would stop at once

Condition = Callable[[Array, Array], Mask]
"""Of the (..., d) inputs and their rates."""


class Work(NamedTuple):
    """A machine that is kept going at about its working speed."""

    machine: Machine
    efforts: Array
    period: float | None = None
    """Of a crank's cycle, in s."""
    flywheel: float | None = None
    """That was added to that crank, in kg·m²."""


def steady_work(machine: Machine, drive: int) -> Work | None:
    """Power a machine that has a working speed and loads, which would otherwise overrun it.

    A crank gets the mean torque and the flywheel of its cycle. Any other drives get the efforts
    that keep up their speed in the sketch.
    """
    drives, motors = machine.description.drives, machine.description.motors
    speed = drives[drive].speed
    if not speed or not machine.load_case.does_work:
        return None
    is_crank = len(drives) == len(motors) == 1 and motors[0][1] == GROUND
    if is_crank and not drives[drive].stroke and machine.ranges[drive].travel.turns_fully:
        track = machine.track(drive, speed)
        duty = track.converged(RIPPLE)
        if duty.flywheel:
            heavier = _with_flywheel(machine, motors[0][0], duty.flywheel)
            period = (track.span.high - track.span.low) / abs(speed)
            return Work(heavier, np.array([duty.mean]), period, duty.flywheel)
    sketched = machine.solver.sweep(
        machine.start[None, : len(drives)], speed * np.eye(len(drives))[[drive]]
    )
    (efforts,) = machine.motion(sketched).effort
    return Work(machine, efforts) if np.isfinite(efforts).all() else None


def _with_flywheel(machine: Machine, link: str, inertia: float) -> Machine:
    """Add a balanced disc to a link that turns on the ground."""
    constraints, given = machine.constraints, machine.given
    moments = constraints.bodies[link].moments
    total: Any
    if given.is_spatial:
        first, second = machine.description.hinges.axis(link, GROUND)
        axis = constraints.outlines[link][second] - constraints.outlines[link][first]
        moments = moments + inertia / 2 * (np.eye(3) - np.outer(axis, axis) / (axis @ axis))
        total = np.trace(moments) * np.eye(3) - moments
    else:
        total = moments.item() + inertia
    return Machine(
        replace(given, links={**given.links, link: replace(given.links[link], inertia=total)})
    )


class Happening(Enum):
    TURNS_BACK = auto()
    LEAVES_STROKE = auto()
    PASSES_ZERO = auto()


class Event(NamedTuple):
    """Something that a drive does, and that the real machine may not."""

    drive: int
    kind: Happening
    happens: Condition
    ends_first_run: bool


def drive_events(machine: Machine, rates: Array) -> list[Event]:
    """Return the events to look for, given the drives' first rates."""
    return [event for drive, rate in enumerate(rates) for event in _events_of(machine, drive, rate)]


def _events_of(machine: Machine, index: int, rate: float) -> list[Event]:
    here, drive = machine.start[index], machine.description.drives[index]

    def turns_back(_: Array, rates: Array) -> Mask:
        return rates[..., index] * rate < -STILL * rate**2

    def is_negative(inputs: Array, _: Array) -> Mask:
        return inputs[..., index] <= 0

    # A working load that goes on pushing a stalled machine would run it backwards without end.
    events = [Event(index, Happening.TURNS_BACK, turns_back, machine.load_case.does_work)]
    if drive.stroke:
        shift = turn_to_sketch(drive.stroke, here) if drive.is_rotary else 0
        middle, reach = np.mean(drive.stroke) + shift, (0.5 + _OUTSIDE) * np.ptp(drive.stroke)

        def is_outside(inputs: Array, _: Array) -> Mask:
            return np.abs(inputs[..., index] - middle) > reach

        starts_inside = abs(here - middle) < _WELL_INSIDE * reach
        events.append(Event(index, Happening.LEAVES_STROKE, is_outside, starts_inside))
    if drive.is_positive:
        events.append(Event(index, Happening.PASSES_ZERO, is_negative, True))
    return events


class Ending(NamedTuple):
    time: float
    """To three digits, if the run was cut short."""
    is_cut_short: bool = False
    event: Event | None = None
    """That cut it short; None if a drive had made its `FIRST_TURNS`."""


class Stop:
    """Ends a first run where it would stop making sense, or has gone far enough."""

    def __init__(self, machine: Machine, events: list[Event], is_active: bool) -> None:
        self._is_active, self._count = is_active, len(machine.description.drives)
        self._events = [each for each in events if each.ends_first_run]
        self._is_angle = machine.constraints.is_angle[: self._count]
        # The drives' values and their turns so far, at the start and at the end of the last step.
        self._first_inputs = self._last_inputs = machine.start[: self._count]
        self._first_turns = self._last_turns = np.zeros(self._count)

    def is_reached(self, q: Array, rates: Array) -> bool:
        """Take note of the pose after a step."""
        inputs = q[: self._count]
        self._first_inputs, self._first_turns = self._last_inputs, self._last_turns
        self._last_inputs, self._last_turns = inputs, self._turns(inputs)
        return self._is_active and bool(self._holds(inputs, rates[: self._count]))

    def ending(self, trajectory: Trajectory) -> Ending:
        low, high = trajectory.times[-2:]

        def states(times: Array) -> tuple[Array, Array]:
            motion = trajectory.at(times)[0]
            return motion.q[:, : self._count], motion.rates[:, : self._count]

        if not self._is_active or not self._holds(*states(np.array([high]))).any():
            return Ending(float(high))
        end = first_place(lambda times: self._holds(*states(times)), low, high)
        at_end = states(np.array([end]))
        causes = [event for event in self._events if event.happens(*at_end).any()]
        step = 10 ** (np.floor(np.log10(end)) - 2)
        return Ending(
            float(f"{step * np.floor(end / step):.3g}"), True, causes[-1] if causes else None
        )

    def _turns(self, inputs: Array) -> Array:
        moves = np.where(self._is_angle, np.abs(inputs - self._first_inputs), 0)
        return self._first_turns + moves / tau

    def _holds(self, inputs: Array, rates: Array) -> Mask:
        happenings = [event.happens(inputs, rates) for event in self._events]
        return np.any([self._turns(inputs).max(axis=-1) > FIRST_TURNS, *happenings], axis=0)
