"""What a simulation does when it is given no time and no effort, and where it then ends."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mechlib.dynamics.integration import Trajectory
from mechlib.model.arrays import Array, Mask
from mechlib.model.convergence import first_place
from mechlib.naming import GROUND
from mechlib.workbench.analysis.working_range import turn_to_sketch
from mechlib.workbench.command.columns import drive_axis, effort_unit
from mechlib.workbench.command.sentences import amount, listed
from mechlib.workbench.constraints.spatial import SpatialConstraints
from mechlib.workbench.description.loads import Force, Torque
from mechlib.workbench.linkage import Linkage

STILL = 1e-6
"""Of a drive's speed; a slower one is within the integrator's error."""

_RIPPLE = 0.05
_FIRST_TURNS = 3  # of a drive, after which a first run has shown what the machine does
_OUTSIDE = 1e-6  # of a stroke; a sketch at its very end is still within it

Condition = Callable[[Array, Array], Mask]
"""Of the (..., d) inputs and their rates."""


class Work(NamedTuple):
    """A machine that is kept going at about its working speed."""

    linkage: Linkage
    efforts: Array
    period: float | None
    """Of its cycle, in s."""
    note: str


def steady_work(linkage: Linkage, drive: int) -> Work | None:
    """Power a machine that has a working speed and loads, which would otherwise overrun it.

    A crank gets the mean torque and the flywheel of its cycle. Any other drives get the efforts
    that keep up their speed in the sketch.
    """
    speed, link = linkage.speeds[drive], linkage.drives[drive]
    if not (speed and _does_work(linkage)):
        return None
    is_crank = linkage.mobility == 1 and not linkage.strokes[drive]
    if is_crank and isinstance(link, str) and linkage._travel(drive).turns_fully:
        track = linkage._track(drive, speed)
        if (duty := track.converged(_RIPPLE)).flywheel:
            note = (
                f"no --effort was given, so {link} gets its mean torque, {amount(duty.mean, 'N m')}"
                f", and a flywheel of {amount(duty.flywheel, 'kg m^2')}"
            )
            period = (track.span.high - track.span.low) / abs(speed)
            return Work(
                _with_flywheel(linkage, link, duty.flywheel), np.array([duty.mean]), period, note
            )
    rates = speed * np.eye(linkage.mobility)[[drive]]
    (efforts,) = linkage.sweep([linkage.start[: linkage.mobility]], rates).effort
    if not np.isfinite(efforts).all():
        return None
    amounts = listed([amount(each, effort_unit(linkage, i)) for i, each in enumerate(efforts)])
    note = f"no --effort was given, so each drive keeps what it needs in the sketch: {amounts}"
    return Work(linkage, efforts, None, note)


def _with_flywheel(linkage: Linkage, link: str, inertia: float) -> Linkage:
    """Add a balanced disc to a link that turns on the ground."""
    constraints = linkage._constraints
    moments = constraints.bodies[link].moments
    if isinstance(constraints, SpatialConstraints):
        first, second = constraints.skeleton.hinges[constraints.skeleton.hinge(link, GROUND)[0]]
        axis = constraints.outlines[link][second] - constraints.outlines[link][first]
        moments = moments + inertia / 2 * (np.eye(3) - np.outer(axis, axis) / (axis @ axis))
        total = np.trace(moments) * np.eye(3) - moments
    else:
        total = moments.item() + inertia
    return linkage.replace(links={link: replace(linkage.links[link], inertia=total)})


def _does_work(linkage: Linkage) -> bool:
    return any(isinstance(load, Force | Torque) for load in linkage.loads)


class Event(NamedTuple):
    """Something that a drive does, and that the real machine may not."""

    drive: int
    words: str
    happens: Condition
    ends_first_run: bool


def drive_events(linkage: Linkage, rates: Array) -> list[Event]:
    does_work = _does_work(linkage)
    return [
        event
        for drive in range(linkage.mobility)
        for event in _events_of(linkage, drive, rates[drive], does_work)
    ]


def _events_of(linkage: Linkage, drive: int, rate: float, does_work: bool) -> list[Event]:
    here, is_rotary = linkage.start[drive], linkage._constraints.is_angle[drive]

    def turns_back(_: Array, rates: Array) -> Mask:
        return rates[..., drive] * rate < -STILL * rate**2

    # A working load that goes on pushing a stalled machine would run it backwards without end.
    events = [Event(drive, "turns back", turns_back, does_work)]
    if stroke := linkage.strokes[drive]:
        middle = np.mean(stroke) + (turn_to_sketch(stroke, here) if is_rotary else 0)
        reach = (0.5 + _OUTSIDE) * np.ptp(stroke)

        def is_outside(inputs: Array, _: Array) -> Mask:
            return np.abs(inputs[..., drive] - middle) > reach

        words = "is outside its stroke, which has no end stops,"
        events.append(Event(drive, words, is_outside, abs(here - middle) < 0.999 * reach))
    if not is_rotary:
        words = "passes through zero, and counts as negative,"
        events.append(Event(drive, words, lambda inputs, _: inputs[..., drive] <= 0, True))
    return events


class Stop:
    """Ends a first run where it would stop making sense, or has gone far enough."""

    def __init__(self, linkage: Linkage, events: list[Event], is_active: bool) -> None:
        self._linkage, self._is_active = linkage, is_active
        self._events = [each for each in events if each.ends_first_run]
        self._inputs = linkage.start[: linkage.mobility]
        self._before = self._turned = np.zeros(linkage.mobility)
        self._earlier = self._inputs

    def is_reached(self, q: Array, rates: Array) -> bool:
        """Take note of the pose after a step."""
        count = self._linkage.mobility
        self._earlier, self._before = self._inputs, self._turned
        self._inputs, self._turned = q[:count], self._turns(q[:count])
        return self._is_active and bool(self._holds(q[:count], rates[:count]))

    def ending(self, trajectory: Trajectory) -> tuple[float, str]:
        """Return the duration, to three digits if it was cut short, and the words for why."""
        count, (*_, low, high) = self._linkage.mobility, trajectory.times

        def states(times: Array) -> tuple[Array, Array]:
            motion = trajectory.at(times)[0]
            return motion.q[:, :count], motion.rates[:, :count]

        last = states(np.array([high]))
        if not self._is_active or not self._holds(*last).any():
            return float(high), ""
        end = first_place(lambda times: self._holds(*states(times)), low, high)
        step = 10 ** (np.floor(np.log10(end)) - 2)
        reason = f", in which a drive moves by {_FIRST_TURNS} turns in all"
        for event in self._events:
            if event.happens(*states(np.array([end]))).any():
                name = drive_axis(self._linkage, event.drive).name
                reason = f", after which the {name} {event.words.split(',')[0]}"
        return float(f"{step * np.floor(end / step):.3g}"), reason

    def _turns(self, inputs: Array) -> Array:
        is_angle = self._linkage._constraints.is_angle[: self._linkage.mobility]
        return self._before + np.abs(inputs - self._earlier) * is_angle / (2 * np.pi)

    def _holds(self, inputs: Array, rates: Array) -> Mask:
        happenings = [event.happens(inputs, rates) for event in self._events]
        return np.any([self._turns(inputs).max(axis=-1) > _FIRST_TURNS, *happenings], axis=0)
