"""A sweep: runs of continuation joined across unreachable stretches, with their singularities."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.kinematics.continuation import Run
from mechlib.kinematics.crossings import locate_crossings
from mechlib.kinematics.motion import Singularity, Sweep
from mechlib.kinematics.partition import SINGULAR_TOLERANCE, Partition
from mechlib.kinematics.predictor import Predictor, predictor_at
from mechlib.kinematics.rates import differentiate, smoothed
from mechlib.kinematics.resuming import find_reentry
from mechlib.model.arrays import Array, Mask, apply, least_singular_value, samples
from mechlib.model.interface import Model
from mechlib.model.scaling import closed_pose


def start_at(model: Model, start: ArrayLike, driven: Sequence[int]) -> Predictor:
    """Check a caller's start pose, and anchor there with these coordinates driven."""
    pose, scaled = closed_pose(model, start, "start")
    return predictor_at(Partition(scaled, driven), pose, "start")


def input_rates(
    inputs: Array, rates: ArrayLike | None, accelerations: ArrayLike | None
) -> list[Array]:
    """Return a caller's rates and accelerations in the shape of the (N, d) inputs."""
    return [
        samples(name, 0 if value is None else value, inputs.shape[1], len(inputs))
        for name, value in [("rates", rates), ("accelerations", accelerations)]
    ]


def sweep(
    predictor: Predictor,
    inputs: ArrayLike,
    rates: ArrayLike | None = None,
    accelerations: ArrayLike | None = None,
    *,
    resume: bool = True,
) -> Sweep:
    """Implement `Mechanism.sweep`. Without `resume`, all rows after a limit are NaN."""
    found = LazySweep(predictor, inputs, rates, accelerations, resume)
    return Sweep(
        found.q, found.rates, found.accelerations, found.inputs, found.singularities, found.ratios
    )


class LazySweep:
    """A `Sweep` whose poses are found at once, and whose rates when they are first asked for."""

    def __init__(
        self,
        predictor: Predictor,
        inputs: ArrayLike,
        rates: Any,
        accelerations: Any,
        resume: bool,
        is_hasty: bool = False,
    ) -> None:
        self.inputs = targets = samples("inputs", inputs, len(predictor.inputs))
        self._speeds, self._changes = input_rates(targets, rates, accelerations)
        self.q = q = np.full((len(targets), len(predictor.q)), np.nan)
        self._runs: list[tuple[slice, Run]] = []
        log = _SingularityLog(predictor.partition, np.vstack([predictor.inputs, targets]))
        first, start = 0, predictor.q
        while True:
            run = Run(predictor, targets[first:], is_hasty)
            rows = slice(first, first + run.count)
            q[rows] = smoothed(run)
            self._runs.append((rows, run))
            log.add_run(predictor, run, first)
            if run.complete or not resume:
                break
            solved = q[: rows.stop]
            visited = np.vstack([start, solved[np.isfinite(solved[:, 0])], run.predictor.q])
            # A pose on the way to infinity is no guess for any other.
            end = run.meetings[-1]
            left = run.last_near if end.at_infinity else run.predictor
            reentry = find_reentry(left, end.q, targets[rows.stop :], visited)
            if reentry is None:
                break
            first, predictor = rows.stop + reentry.leg, reentry.predictor
            outward = 2 * predictor.inputs - targets[first]
            log.add("limit", first, reentry.limit, predictor.runs_away(outward))
        self.singularities = log.in_order()

    @property
    def reachable(self) -> Mask:
        return ~np.isnan(self.q[:, 0])

    @property
    def ratios(self) -> Array:
        return self._derivatives[0]

    @property
    def rates(self) -> Array:
        return self._derivatives[1]

    @property
    def accelerations(self) -> Array:
        return self._derivatives[2]

    @cached_property
    def _derivatives(self) -> tuple[Array, Array, Array]:
        ratios = np.full((*self.q.shape, self.inputs.shape[1]), np.nan)
        accelerations = np.full(self.q.shape, np.nan)
        for rows, run in self._runs:
            _, ratios[rows], accelerations[rows] = differentiate(run, self._speeds[rows])
        self._runs.clear()
        accelerations += apply(ratios, self._changes)
        return ratios, apply(ratios, self._speeds), accelerations


class _SingularityLog:
    """Places singular poses on the path: the start, then every sample."""

    def __init__(self, partition: Partition, path: Array) -> None:
        self.partition = partition
        self.path = path
        self.found: list[Singularity] = []
        self.actuators_drive = bool(partition.driven.max() < len(partition.driven))

    def add(self, kind: str, leg: int, q: Array, at_infinity: bool = False) -> None:
        partition = self.partition
        inputs, units = q[partition.driven], partition.units[partition.driven]
        travel = (self.path[leg + 1] - self.path[leg]) / units
        remaining = (self.path[leg + 1] - inputs) / units
        if leg == 0 and np.abs(remaining).max() > 1e-9:
            return  # on the way from the start pose to the first sample
        short = np.clip(remaining @ travel / (travel @ travel), 0, 1) if travel.any() else 0
        sample = max(float(leg - short), 0.0)
        if any(
            abs(known.sample - sample) < 1e-3 and partition.scaled.length(known.q - q) < 1e-6
            for known in self.found
            if kind == known.kind == "limit" or (kind == "crossing" and known.kind != kind)
        ):
            return
        regularity = least_singular_value(partition.scaled.passive_jacobian(q))
        type_ii = self.actuators_drive or kind == "crossing" or regularity < SINGULAR_TOLERANCE
        value = float(inputs[0]) if len(inputs) == 1 else inputs
        self.found.append(Singularity(kind, value, q, sample, bool(type_ii), at_infinity))

    def add_run(self, start: Predictor, run: Run, first: int) -> None:
        for leg, q, is_limit, at_infinity in run.meetings:
            self.add("limit" if is_limit else "change point", first + leg, q, at_infinity)
        if self.actuators_drive:
            return
        before = [(0, start.q), *run.waypoints]
        legs = np.concatenate([[leg for leg, _ in before], np.arange(run.count)])
        order = legs.argsort(kind="stable")
        knots = np.vstack([*(q for _, q in before), run.q[: run.count]])[order]
        for place, q in locate_crossings(self.partition, knots):
            self.add("crossing", first + int(legs[order[int(np.ceil(place - 1e-9))]]), q)

    def in_order(self) -> tuple[Singularity, ...]:
        return tuple(sorted(self.found, key=lambda singularity: singularity.sample))
