"""A linkage's sweeps, assemblies and simulations, by way of its `Mechanism`."""

from collections.abc import Callable, Sized
from functools import cached_property
from inspect import Parameter, signature
from typing import Any

import numpy as np

from mechlib.dynamics.simulation import simulate
from mechlib.errors import MechanismError
from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.assembly import descend
from mechlib.kinematics.continuation import LONGEST_TRAVEL
from mechlib.kinematics.motion import Motion
from mechlib.kinematics.sweeping import start_at, sweep
from mechlib.linkage.closing import close_sketch
from mechlib.linkage.cycle import Cycle
from mechlib.linkage.dyads import find_chain
from mechlib.linkage.homotopy import distinct, real_solutions
from mechlib.linkage.motion import LinkageMotion
from mechlib.linkage.parts import Parts
from mechlib.linkage.sources import FromCoordinates, FromDyads
from mechlib.linkage.symbolic import Symbolic
from mechlib.model.arrays import Array, least_singular_value, samples, show, vector

MOST_SAMPLES = 10_000_000

_REDUNDANT_CLOSURE = 1e-8


class Solver:
    """Holds what is worked out once for a linkage, each part when it is first needed."""

    def __init__(self, parts: Parts, gravity: Array) -> None:
        self.frame, self.start, self.rows, self.adjustments = close_sketch(parts)
        self.gravity = gravity
        self.is_redundant = len(self.rows) < len(self.frame.left)

    @cached_property
    def symbolic(self) -> Symbolic:
        return Symbolic(self.frame, self.rows, self.gravity)

    @cached_property
    def anchor(self) -> Anchor:
        return start_at(self.symbolic.mechanism, self.start, None)

    @cached_property
    def cycle(self) -> Cycle | None:
        """The closed forms, if they give what continuation would."""
        chain = None if self.is_redundant else find_chain(self.frame, self.start)
        if chain is None:
            return None
        angles = {link: angle for (_, link), angle in zip(self.frame.keys, self.start, strict=True)}
        cycle = Cycle(chain, self.start[0], angles)
        return None if cycle.has_change_point else cycle

    def sweep(self, inputs: Any, rates: Any, accelerations: Any) -> LinkageMotion:
        _require_few("inputs", inputs)
        drives = self.frame.drives
        targets = self._checked(samples("inputs", inputs, drives))
        input_rates, input_accelerations = (
            samples(name, 0 if value is None else value, drives, len(targets))
            for name, value in [("rates", rates), ("accelerations", accelerations)]
        )
        extent = max(targets.max(), self.start[0]) - min(targets.min(), self.start[0])
        if extent < LONGEST_TRAVEL and self.cycle is not None:
            columns = (each[:, 0] for each in (targets, input_rates, input_accelerations))
            return LinkageMotion(FromDyads(self.frame, self.cycle, *columns), targets, self.gravity)
        found = sweep(self.anchor, targets, input_rates, input_accelerations)
        singularities = found.singularities
        if self.is_redundant:
            self._require_closed(found.q[found.reachable])
            # The equations that were set aside may hold the linkage where the others do not.
            singularities = tuple(
                each for each in singularities if each.kind == "limit" or not self._is_held(each.q)
            )
        source = FromCoordinates(self.frame, found, found.ratios, singularities)
        return LinkageMotion(source, targets, self.gravity)

    def assemblies(self, inputs: Any) -> LinkageMotion:
        frame, chart, pose = self.frame, self.anchor.chart, self.start.copy()
        (pose[: frame.drives],) = self._checked(samples("inputs", inputs, frame.drives, 1))
        groups = [(self.rows[rows], own) for rows, own in chart.groups]
        q, closed = descend(chart, real_solutions(frame, groups, pose))
        q = q[closed & (np.abs(frame.residual(q)).max(axis=1) < _REDUNDANT_CLOSURE)]
        passive_angles = frame.is_angle & (np.arange(len(pose)) >= frame.drives)
        q = np.where(passive_angles, np.angle(np.exp(1j * q)), q)
        q = q[distinct(frame, q, 1e-6)]
        change = frame.comparable(q) - frame.comparable(pose)
        q = q[
            np.lexsort(
                (
                    np.abs(change).sum(axis=1),
                    (chart.mode(q) != chart.mode(self.anchor.q)).sum(axis=1),
                )
            )
        ]
        ratios, singular = chart.slope(q), least_singular_value(chart.block(q)) < 1e-6
        # A redundant equation can hold a pose at which the chosen ones are singular.
        for row in np.flatnonzero(singular & self.is_redundant):
            driven, passive = np.hsplit(frame.jacobian(q[row]) / frame.units, [frame.drives])
            if self._is_held(q[row]):
                inverse, singular[row] = np.linalg.pinv(passive), False
                q[row, frame.drives :] -= inverse @ frame.residual(q[row])
                ratios[row, frame.drives :] = -inverse @ driven
        ratios[singular] = np.nan
        held = ~singular
        held[singular] = [
            not self.symbolic.mechanism.classify(each).self_motion for each in q[singular]
        ]
        if held.any():
            q, ratios = q[held], ratios[held]
        return self.at_poses(Motion(q, 0 * q, 0 * q), ratios)

    def simulate(self, times: Any, rates: Any, effort: Any, **options: Any) -> LinkageMotion:
        _require_few("times", times)
        supplied = self._as_function(0.0 if effort is None else effort)
        motion = simulate(
            self.symbolic.dynamics, times, start=self.start, rates=rates, effort=supplied, **options
        )
        if self.is_redundant:
            self._require_closed(motion.q)
        states = zip(np.asarray(times, dtype=float).tolist(), motion.q, motion.rates, strict=True)
        applied = [
            vector("effort", supplied(*state), self.frame.drives, broadcast=True)
            for state in states
        ]
        return self.at_poses(motion, self.anchor.chart.slope(motion.q), np.array(applied))

    def at_poses(self, motion: Motion, ratios: Array, effort: Array | None = None) -> LinkageMotion:
        source = FromCoordinates(self.frame, motion, ratios)
        return LinkageMotion(source, motion.q[:, : self.frame.drives], self.gravity, effort)

    def _is_held(self, q: Array) -> bool:
        """Say whether the drives hold a pose, by all equations, redundant or not."""
        return bool(least_singular_value(self.frame.jacobian(q)[:, self.frame.drives :]) >= 1e-6)

    def _as_function(self, effort: Any) -> Callable[[float, Array, Array], Any]:
        drives = self.frame.drives
        if not callable(effort):
            return lambda t, q, rates: effort
        try:
            required = [
                p for p in signature(effort).parameters.values() if p.default is Parameter.empty
            ]
        except ValueError:  # a built-in such as numpy.sin
            required = []
        if len(required) == 3:
            return lambda t, q, rates: effort(t, q[:drives], rates[:drives])
        if len(required) > 1:
            raise MechanismError("effort must be a number, f(t), or f(t, inputs, rates)")
        return lambda t, q, rates: effort(t)

    def _checked(self, inputs: Array) -> Array:
        for length in inputs[:, ~self.frame.is_angle[: self.frame.drives]].min(axis=0):
            if length <= 0:
                raise MechanismError(
                    f"inputs holds the distance {show(length)}; it must be above zero"
                )
        return inputs

    def _require_closed(self, q: Array) -> None:
        gaps = np.abs(self.frame.residual(q)).max(axis=1)
        for row in np.flatnonzero(gaps > _REDUNDANT_CLOSURE)[:1]:
            misfit = self.frame.parts.in_unit(gaps[row] * self.frame.size, 2)
            raise MechanismError(
                f"at the input {show(q[row, : self.frame.drives])} a redundant link misfits by "
                f"{misfit}, so the linkage would jam; give its lengths exactly, or remove it"
            )


def _require_few(name: str, values: Any) -> None:
    if np.iterable(values) and isinstance(values, Sized) and len(values) > MOST_SAMPLES:
        raise MechanismError(f"{name} has {len(values):,} samples; the limit is {MOST_SAMPLES:,}")
