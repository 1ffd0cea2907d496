"""A sweep: runs of continuation joined across unreachable stretches, with their singularities."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.kinematics.continuation import Run
from mechlib.kinematics.crossings import locate_crossings
from mechlib.kinematics.motion import Singularity, Sweep
from mechlib.kinematics.partition import Partition
from mechlib.kinematics.predictor import Predictor, predictor_at
from mechlib.kinematics.rates import differentiate, smoothed
from mechlib.kinematics.resuming import find_reentry
from mechlib.model.arrays import Array, Mask, apply, least_singular_value
from mechlib.model.checks import samples
from mechlib.model.interface import Model
from mechlib.model.scaling import closed_pose
from mechlib.tolerances import NEGLIGIBLE, SAME_POSE, SINGULAR_TOLERANCE

_SAME_SAMPLE = 1e-3  # in samples; the same pose further along the path is a new visit
_ON_KNOT = 1e-9  # in knots; a crossing on a knot but for rounding belongs to the segment before


def start_at(model: Model, start: ArrayLike, driven: Sequence[int]) -> Predictor:
    """Check a caller's start pose, and return the predictor there with these coordinates driven."""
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
        self.inputs = samples("inputs", inputs, len(predictor.inputs))
        self._input_rates, self._input_accelerations = input_rates(
            self.inputs, rates, accelerations
        )
        self.q = np.full((len(self.inputs), len(predictor.q)), np.nan)
        self._runs: list[tuple[slice, Run]] = []
        self.singularities = self._follow(predictor, resume, is_hasty)

    def _follow(
        self, predictor: Predictor, resume: bool, is_hasty: bool
    ) -> tuple[Singularity, ...]:
        """Fill `q`, with one run for each reachable stretch; return the singularities met."""
        targets = self.inputs
        log = _SingularityLog(predictor.partition, np.vstack([predictor.inputs, targets]))
        start = predictor.q
        first = 0
        while True:
            run = Run(predictor, targets[first:], is_hasty)
            rows = slice(first, first + run.count)
            self.q[rows] = smoothed(run)
            self._runs.append((rows, run))
            log.add_run(predictor, run, first)
            if run.complete or not resume:
                break
            solved = self.q[: rows.stop]
            visited = np.vstack([start, solved[np.isfinite(solved[:, 0])], run.predictor.q])
            # A pose on the way to infinity is no guess for any other.
            end = run.meetings[-1]
            left = run.last_near if end.at_infinity else run.predictor
            reentry = find_reentry(left, end.q, targets[rows.stop :], visited)
            if reentry is None:
                break
            first = rows.stop + reentry.segment
            predictor = reentry.predictor
            outward = 2 * predictor.inputs - targets[first]
            log.add("limit", first, reentry.limit, predictor.runs_away(outward))
        return log.in_order()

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
        """S = dq/du, q̇ = S u̇ and q̈ = S ü + bend."""
        ratios = np.full((*self.q.shape, self.inputs.shape[1]), np.nan)
        accelerations = np.full(self.q.shape, np.nan)
        for rows, run in self._runs:
            _, ratios[rows], accelerations[rows] = differentiate(run, self._input_rates[rows])
        self._runs.clear()
        accelerations += apply(ratios, self._input_accelerations)
        return ratios, apply(ratios, self._input_rates), accelerations


class _SingularityLog:
    """Places singular poses on the path: the start, then every sample."""

    def __init__(self, partition: Partition, path: Array) -> None:
        self.partition = partition
        self.path = path
        self.found: list[Singularity] = []
        self.actuators_drive = bool(partition.driven.max() < len(partition.driven))

    def add(self, kind: str, segment: int, q: Array, at_infinity: bool = False) -> None:
        """Log a pose, (n,), that was met on the way to sample number `segment`."""
        partition = self.partition
        inputs = q[partition.driven]
        units = partition.units[partition.driven]
        travel = (self.path[segment + 1] - self.path[segment]) / units
        remaining = (self.path[segment + 1] - inputs) / units
        if segment == 0 and np.abs(remaining).max() > NEGLIGIBLE:
            return  # on the way from the start pose to the first sample
        short = np.clip(remaining @ travel / (travel @ travel), 0, 1) if travel.any() else 0
        sample = max(float(segment - short), 0.0)
        if self._is_known(kind, sample, q):
            return
        regularity = least_singular_value(partition.scaled.passive_jacobian(q))
        type_ii = self.actuators_drive or kind == "crossing" or regularity < SINGULAR_TOLERANCE
        value = float(inputs[0]) if len(inputs) == 1 else inputs
        self.found.append(Singularity(kind, value, q, sample, bool(type_ii), at_infinity))

    def _is_known(self, kind: str, sample: float, q: Array) -> bool:
        """Say whether this repeats a limit, or is a crossing at a limit or a change point."""
        for known in self.found:
            repeats_limit = kind == "limit" and known.kind == "limit"
            crosses_other = kind == "crossing" and known.kind != "crossing"
            if (
                (repeats_limit or crosses_other)
                and abs(known.sample - sample) < _SAME_SAMPLE
                and self.partition.scaled.length(known.q - q) < SAME_POSE
            ):
                return True
        return False

    def add_run(self, start: Predictor, run: Run, first: int) -> None:
        """Log what a run met, and its crossings. Its first target is sample number `first`."""
        for segment, q, is_limit, at_infinity in run.meetings:
            self.add("limit" if is_limit else "change point", first + segment, q, at_infinity)
        if self.actuators_drive:
            return
        # The knots are all poses of the run, with each waypoint before the target that it nears.
        waypoints = [(0, start.q), *run.waypoints]
        segments = np.concatenate([[segment for segment, _ in waypoints], np.arange(run.count)])
        order = segments.argsort(kind="stable")
        knots = np.vstack([*(q for _, q in waypoints), run.q[: run.count]])[order]
        for place, q in locate_crossings(self.partition, knots):
            next_knot = int(np.ceil(place - _ON_KNOT))
            self.add("crossing", first + int(segments[order[next_knot]]), q)

    def in_order(self) -> tuple[Singularity, ...]:
        return tuple(sorted(self.found, key=lambda singularity: singularity.sample))
