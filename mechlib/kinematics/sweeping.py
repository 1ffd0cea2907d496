"""A sweep: runs of continuation joined across unreachable stretches, with their singularities."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.kinematics.anchor import Anchor, anchor_at
from mechlib.kinematics.chart import SINGULAR_TOLERANCE, Chart
from mechlib.kinematics.continuation import Run
from mechlib.kinematics.crossings import locate_crossings
from mechlib.kinematics.motion import Singularity, Sweep
from mechlib.kinematics.rates import differentiate, smoothed
from mechlib.kinematics.resuming import find_reentry
from mechlib.model.arrays import Array, apply, least_singular_value, samples
from mechlib.model.interface import Model
from mechlib.model.scaling import closed_pose


def start_at(model: Model, start: ArrayLike, driven: Sequence[int]) -> Anchor:
    """Check a caller's start pose, and anchor there with these coordinates driven."""
    pose, scaled = closed_pose(model, start, "start")
    return anchor_at(Chart(scaled, driven), pose, "start")


def input_rates(
    inputs: Array, rates: ArrayLike | None, accelerations: ArrayLike | None
) -> list[Array]:
    """Return a caller's rates and accelerations in the shape of the (N, d) inputs."""
    return [
        samples(name, 0 if value is None else value, inputs.shape[1], len(inputs))
        for name, value in [("rates", rates), ("accelerations", accelerations)]
    ]


def sweep(
    anchor: Anchor,
    inputs: ArrayLike,
    rates: ArrayLike | None = None,
    accelerations: ArrayLike | None = None,
    *,
    resume: bool = True,
) -> Sweep:
    """Implement `Mechanism.sweep`. Without `resume`, all rows after a limit are NaN."""
    return Course(anchor, inputs, rates, accelerations, resume).sweep


class Course:
    """A sweep's poses and singularities. Its rates are computed when first asked for."""

    def __init__(
        self,
        anchor: Anchor,
        inputs: ArrayLike,
        rates: Any,
        accelerations: Any,
        resume: bool,
        is_hasty: bool = False,
    ) -> None:
        self.inputs = targets = samples("inputs", inputs, len(anchor.inputs))
        self._speeds, self._changes = input_rates(targets, rates, accelerations)
        self.q = q = np.full((len(targets), len(anchor.q)), np.nan)
        self._runs: list[tuple[slice, Run]] = []
        log = _SingularityLog(anchor.chart, np.vstack([anchor.inputs, targets]))
        first, start = 0, anchor.q
        while True:
            run = Run(anchor, targets[first:], is_hasty)
            rows = slice(first, first + run.count)
            q[rows] = smoothed(run)
            self._runs.append((rows, run))
            log.add_run(anchor, run, first)
            if run.complete or not resume:
                break
            solved = q[: rows.stop]
            visited = np.vstack([start, solved[np.isfinite(solved[:, 0])], run.anchor.q])
            # A pose on the way to infinity is no guess for any other.
            end = run.meetings[-1]
            left = run.last_near if end.at_infinity else run.anchor
            reentry = find_reentry(left, end.q, targets[rows.stop :], visited)
            if reentry is None:
                break
            first, anchor = rows.stop + reentry.leg, reentry.anchor
            outward = 2 * anchor.inputs - targets[first]
            log.add("limit", first, reentry.limit, anchor.runs_away(outward))
        self.singularities = log.in_order()

    @cached_property
    def sweep(self) -> Sweep:
        ratios = np.full((*self.q.shape, self.inputs.shape[1]), np.nan)
        accelerations = np.full(self.q.shape, np.nan)
        for rows, run in self._runs:
            _, ratios[rows], accelerations[rows] = differentiate(run, self._speeds[rows])
        self._runs.clear()
        accelerations += apply(ratios, self._changes)
        rates = apply(ratios, self._speeds)
        return Sweep(self.q, rates, accelerations, self.inputs, self.singularities, ratios)


class _SingularityLog:
    """Places singular poses on the path: the start, then every sample."""

    def __init__(self, chart: Chart, path: Array) -> None:
        self.chart = chart
        self.path = path
        self.found: list[Singularity] = []
        self.actuators_drive = bool(chart.driven.max() < len(chart.driven))

    def add(self, kind: str, leg: int, q: Array, at_infinity: bool = False) -> None:
        chart = self.chart
        inputs, units = q[chart.driven], chart.units[chart.driven]
        travel = (self.path[leg + 1] - self.path[leg]) / units
        remaining = (self.path[leg + 1] - inputs) / units
        if leg == 0 and np.abs(remaining).max() > 1e-9:
            return  # on the way from the start pose to the first sample
        short = np.clip(remaining @ travel / (travel @ travel), 0, 1) if travel.any() else 0
        sample = max(float(leg - short), 0.0)
        if any(
            abs(known.sample - sample) < 1e-3 and chart.scaled.length(known.q - q) < 1e-6
            for known in self.found
            if kind == known.kind == "limit" or (kind == "crossing" and known.kind != kind)
        ):
            return
        regularity = least_singular_value(chart.scaled.passive_jacobian(q))
        type_ii = self.actuators_drive or kind == "crossing" or regularity < SINGULAR_TOLERANCE
        value = float(inputs[0]) if len(inputs) == 1 else inputs
        self.found.append(Singularity(kind, value, q, sample, bool(type_ii), at_infinity))

    def add_run(self, start: Anchor, run: Run, first: int) -> None:
        for leg, q, is_limit, at_infinity in run.meetings:
            self.add("limit" if is_limit else "change point", first + leg, q, at_infinity)
        if self.actuators_drive:
            return
        before = [(0, start.q), *run.waypoints]
        legs = np.concatenate([[leg for leg, _ in before], np.arange(run.count)])
        order = legs.argsort(kind="stable")
        knots = np.vstack([*(q for _, q in before), run.q[: run.count]])[order]
        for place, q in locate_crossings(self.chart, knots):
            self.add("crossing", first + int(legs[order[int(np.ceil(place - 1e-9))]]), q)

    def in_order(self) -> tuple[Singularity, ...]:
        return tuple(sorted(self.found, key=lambda singularity: singularity.sample))
