"""`Linkage`: a mechanism sketched as points and links."""

from collections.abc import Callable, Mapping, Sequence, Sized
from functools import cached_property
from inspect import Parameter, signature
from os import PathLike
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.clearance.analysis import Clearance
from mechlib.dynamics.control import PID
from mechlib.dynamics.integration import integrate
from mechlib.dynamics.inverse import Dynamics
from mechlib.dynamics.planning import CrossingPlanner
from mechlib.dynamics.reduced import Effort
from mechlib.errors import MechanismError
from mechlib.gears.mesh import Mesh
from mechlib.kinematics.continuation import LONGEST_TRAVEL
from mechlib.kinematics.motion import Singularity, Sweep
from mechlib.kinematics.predictor import Predictor
from mechlib.kinematics.sweeping import LazySweep, input_rates, start_at
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import (
    Array,
    finite_array,
    number,
    positive,
    samples,
    show,
    vector,
    whole,
)
from mechlib.naming import GROUND, resolve
from mechlib.singularity.classification import Classification, classify
from mechlib.workbench.analysis.counterweights import place_counterweights
from mechlib.workbench.analysis.forces import Loading
from mechlib.workbench.analysis.holding import Holding, holding_along, holding_within
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.poses import poses_at
from mechlib.workbench.analysis.range_of_motion import (
    Move,
    Travel,
    drive_path,
    find_travel,
    followed_travel,
    grashof_class,
)
from mechlib.workbench.analysis.sources import FromCoordinates, FromDyads
from mechlib.workbench.analysis.symbolic import Symbolic
from mechlib.workbench.analysis.tracks import SteadyTrack, simulated
from mechlib.workbench.analysis.working_range import (
    Span,
    checked_work,
    cycle_turns,
    free_span,
    reached_span,
    stroke_span,
)
from mechlib.workbench.assembly.closing import close_sketch
from mechlib.workbench.assembly.modes import assemblies
from mechlib.workbench.constraints.closed_forms import DyadChain, find_chain
from mechlib.workbench.description.gearing import Rack, checked_gearing
from mechlib.workbench.description.loads import AnyLoad, checked_loads
from mechlib.workbench.description.parts import (
    Link,
    Parts,
    RelativeDrive,
    as_vector,
    default_inertias,
)

MOST_SAMPLES = 10_000_000


class Linkage:
    """A planar or spatial linkage of pins and sliders, with rotary and linear drives.

    Links that share a point are pinned there. The sketch picks the assembly mode, and given lengths
    win over it. All arguments and results are in metres, radians, kilograms and seconds.

    With three coordinates for each point, links that share one meet in a ball joint, and links that
    share two are hinged. A rotary drive then turns its link about a hinge, from zero in the sketch,
    right-handed about the line through the hinge's points in that link's order.

    Args:
        points: Each point's sketched place, (x, y) or (x, y, z).
        links: For each link a `Link`, or just its points. The one named ``"ground"`` is fixed.
        drives: One for each freedom: a link's name for its angle from the x axis, a pair of
            points for their distance, or a `RelativeDrive`.
        lengths: Distances within links, as ``{("A", "B"): 0.04}``. Others are as sketched.
        sliders: Pairs ``(point, (first, second))``: the point stays on the line through two
            points of another link. A third entry is the slider's coefficient of friction.
        gravity: (x, y) or (x, y, z), in m/s².
        name: A title.
        length_unit: The unit in which reports print lengths.
        loads: Any of `Force`, `Torque`, `Spring`, `TorsionSpring` and `PinFriction`.
        meshes: Each a `Mesh` of two links that are pinned to one carrier, or a `Rack`.
        speeds: Each drive's working speed, or None.
        strokes: Each drive's working range (low, high), or None for all that it can reach.
    """

    def __init__(
        self,
        points: Mapping[str, ArrayLike],
        links: Mapping[str, Link | Sequence[str]],
        drives: Sequence[str | Sequence[str] | RelativeDrive],
        *,
        lengths: Mapping[Any, float] | None = None,
        sliders: Sequence[tuple[str, Sequence[str]] | tuple[str, Sequence[str], float]] = (),
        gravity: ArrayLike = (0, 0),
        name: str = "",
        length_unit: str = "m",
        loads: Sequence[AnyLoad] = (),
        meshes: Sequence[Mesh | Rack] = (),
        speeds: Sequence[float | None] | None = None,
        strokes: Sequence[Sequence[float] | None] | None = None,
    ) -> None:
        self._parts = parts = Parts(
            points, links, {} if lengths is None else lengths, drives, sliders, length_unit
        )
        is_weightless = np.array_equal(finite_array("gravity", gravity), (0, 0))
        self._gravity = vector(
            "gravity", 0 if is_weightless else gravity, len(parts.axes), broadcast=is_weightless
        )
        parts.gearing, about_gears = checked_gearing(parts, meshes)
        self._constraints, self._start, adjustments = close_sketch(parts)
        sketch = parts.sketch
        self._parts = parts = self._constraints.parts  # with the sketch as it was mended
        at_rest = poses_at(self._constraints, self._start[None], 0 * self._start)
        parts.loads, about_loads = checked_loads(self._constraints, loads, at_rest)
        self._travels: dict[int, Travel] = {}
        self._spans: dict[int, Span] = {}
        self.name = name
        self.length_unit = parts.unit
        self.points = tuple(parts.sketch)
        """The points' names."""
        self.links = dict(parts.links)
        """Each `Link` by its name."""
        self.drives = tuple(parts.drives)
        """Each a link's name, a pair of points or a `RelativeDrive`."""
        self.sliders = tuple(parts.sliders)
        """Each a point and the pair of points that it runs along."""
        self.loads = tuple(parts.loads)
        """The loads, with their defaults filled in."""
        self.speeds, self.strokes = checked_work(len(self.drives), speeds, strokes)
        self.is_spatial = parts.is_spatial
        """True if its points have three coordinates."""
        self.mobility = len(self.drives)
        """The true number of freedoms. Unlike Grübler's count, it allows for redundant joints."""
        self.is_redundant = self._constraints.is_overconstrained
        """True if some joints only repeat what the others enforce."""
        self._arguments: dict[str, Any] = {
            "points": {point: as_vector(at) for point, at in sketch.items()},
            "links": dict(parts.links),
            "drives": self.drives,
            "lengths": {tuple(sorted(pair)): size for pair, size in parts.lengths.items()},
            "sliders": [
                (*s, mu) for s, mu in zip(self.sliders, parts.slider_friction, strict=True)
            ],
            "gravity": self._gravity,
            "name": name,
            "length_unit": parts.unit,
            "loads": list(loads),
            "meshes": list(meshes),
            "speeds": self.speeds,
            "strokes": self.strokes,
        }
        self.assumptions = (*adjustments, *default_inertias(parts), *about_loads, *about_gears)
        """A sentence for each thing that was adjusted or assumed, such as a straightened link."""

    def __repr__(self) -> str:
        return f"<Linkage {self.name!r}: {len(self.links)} links, mobility {self.mobility}>"

    def replace(self, **changes: Any) -> "Linkage":
        """Return a linkage with some of the arguments changed, and all the others as they are.

        `points`, `links` and `lengths` change only the entries that they name.
        """
        for key in changes:
            resolve("argument", key, self._arguments)
        lengths = changes.get("lengths", {})
        if isinstance(lengths, Mapping):
            changes["lengths"] = {self._parts.length_ends(key): lengths[key] for key in lengths}
        for key in ("points", "links", "lengths"):
            if isinstance(changes.get(key), Mapping):
                changes[key] = self._arguments[key] | dict(changes[key])
        return Linkage(**self._arguments | changes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a mechanism file, whole or not at all, that `load` reads as the same machine.

        A file lists the loads by their kind, so their order may change.

        Raises:
            MechanismError: A load is a function, or the file cannot be written.
        """
        from mechlib.workbench.files.saving import save

        save(self, path)

    def sweep(
        self,
        inputs: ArrayLike,
        rates: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> LinkageMotion:
        """Move from the sketch through the inputs, as `Mechanism.sweep` does.

        Args:
            inputs: The drives' angles and lengths: (N, drives), or (N,) for one drive.
            rates: Their rates; zero by default. A scalar or one row broadcasts.
            accelerations: Their accelerations, likewise.
        """
        _require_few("inputs", inputs)
        return self._sweep(self._inputs(inputs), rates, accelerations, resume=True)

    def cycle(
        self, speed: float | None = None, drive: int = 0, samples: int | None = None
    ) -> LinkageMotion:
        """Sweep one drive over its working range at a steady speed, by default its working one.

        That range is its stroke if it has one. Otherwise a crank turns until the pose and the loads
        repeat, or else until every link has gone round. Any other drive stops 0.5% short of its
        limits. The other drives stay as sketched.

        The rows are evenly spaced `samples`, and the corners of the loads. By default there are
        361, or more where those would miss the effort's peak or means by 0.1%. The result's
        `LinkageMotion.duty` does not depend on them.
        """
        index = self._parts.drive_index(drive)
        if (speed := self.speeds[index] if speed is None else speed) is None:
            raise MechanismError(f"drives[{index + 1}] has no working speed; pass a speed")
        count = None if samples is None else whole("samples", samples, 2)
        if count and count > MOST_SAMPLES:
            raise MechanismError(f"samples is {count:,}; the limit is {MOST_SAMPLES:,}")
        return self._track(index, number("speed", speed)).cycle(count)

    def holding_efforts(self) -> Array:
        """Return each drive's least and greatest effort at rest, (drives, 2), in N·m or N.

        All the drives take any values within their strokes together. Rotary ones with no stroke go
        right round if they all can and there are no gears. Any others stay as sketched, but a lone
        drive goes through its `cycle`. Friction is left out. The result is NaN if the strokes
        together reach a pose that no finite effort holds.
        """
        return self._holding.efforts.copy()

    def assemblies(self, inputs: ArrayLike) -> LinkageMotion:
        """Return one row for each real assembly mode at one input, at rest; the sketch's is first.

        The list is complete wherever the modes are isolated. Two that are within 1e-6 count as
        one. Poses that can move with the drives locked form no mode, and are left out. If there
        are no others, a few of them are returned, with NaN for the effort.
        """
        self._parts.require_planar("the list of assemblies")
        return self._motion(
            assemblies(self._constraints, self._predictor, self._inputs(inputs, 1)[0])
        )

    def simulate(
        self,
        times: ArrayLike,
        rates: ArrayLike = 0.0,
        effort: Callable[..., ArrayLike] | PID | ArrayLike | None = None,
        *,
        tolerance: float = 1e-10,
        max_step: float | None = None,
    ) -> LinkageMotion:
        """Integrate the motion from the sketched pose, as `mechlib.simulate` does.

        Args:
            times: Increasing times at which to report, (N,).
            rates: The drives' initial rates.
            effort: What the drives supply: a constant, ``f(t)``, ``f(t, inputs, rates)`` or a
                `PID`. By default they turn freely.
            tolerance: The integrator's relative error per step.
            max_step: The longest step, in s.
        """
        _require_few("times", times)
        supplied = _as_function(0.0 if effort is None else effort, self.mobility)
        settings = times, rates, supplied, tolerance, max_step
        return simulated(
            self._loading, *integrate(self._loading.kinetics, self._predictor, *settings)
        )

    def reachable_ranges(self, drive: int = 0) -> list[tuple[float, float]]:
        """Return the (low, high) intervals of one drive that the sketch's mode reaches.

        The other drives stay as sketched. The sketch's own interval comes first, and a crank that
        turns fully gives (0, 2π). With several drives and over 60 coordinates, a rotary drive gives
        only the sketch's own. A drive that grazes a singularity gives as much as could be followed,
        or its stroke if that lies clear.
        """
        return list(self._travel(drive).ranges)

    def cycle_turns(self, drive: int = 0) -> int | None:
        """Return how many turns of one drive bring the pose and the loads back to their start.

        It is usually 1, but 2 for a four-bar with one change point in a turn, or for a four-stroke
        engine. It is None for a drive that does not turn fully, or whose pose needs more than 8;
        with gears, up to 400 are tried.
        """
        travel = self._travel(drive)
        return cycle_turns(self._loading, drive, self._start[drive], travel, self._mover(drive))

    def singular_poses(self, drive: int = 0) -> list[tuple[Singularity, Classification | None]]:
        """Return the singularities of one drive's cycle or sketched range, each classified.

        The other drives stay as sketched. A limit at infinity has no classification.
        """
        poses: list[tuple[Singularity, Classification | None]] = []
        for met in self._travel(drive).singularities:
            try:
                found = (
                    None
                    if met.at_infinity
                    else classify(self._constraints.model, met.q, tolerance=1e-6)
                )
                poses.append((met, found))
            except MechanismError:
                low, high = self._span(drive)[:2]
                if not self.strokes[drive] or low <= met.q[drive] <= high:
                    raise
        return poses

    @property
    def grashof(self) -> str | None:
        """A pinned four-bar's class, or None for any other linkage.

        It is ``"crank-rocker"``, ``"double-crank"`` or ``"double-rocker"`` if it meets Grashof's
        condition, ``"change-point"`` on the boundary, and otherwise ``"triple-rocker"``.
        """
        return grashof_class(self._constraints)

    @property
    def mechanism(self) -> Mechanism:
        """The loop equations, without any redundant ones."""
        return self._symbolic.mechanism

    @property
    def dynamics(self) -> Dynamics:
        """The mechanism with one body for each moving link."""
        return self._symbolic.dynamics

    @property
    def start(self) -> Array:
        """The closed pose that the sketch stands for, as a configuration of `mechanism`."""
        return self._start.copy()

    def coordinate(self, link: str) -> sp.Symbol:
        """Return the symbol of a link's angle in `mechanism`."""
        return self._symbolic.angle(self._turning(link))

    def planner(
        self, outputs: Sequence[str], *, end: ArrayLike, duration: float, **states: Any
    ) -> CrossingPlanner:
        """Return a `CrossingPlanner` from the sketch, in the angles of the links `outputs`."""
        self._parts.require_planar("the planner")
        symbols = [
            self.coordinate(link) for link in ([outputs] if isinstance(outputs, str) else outputs)
        ]
        return CrossingPlanner(
            self.dynamics, symbols, start=self.start, end=end, duration=duration, **states
        )

    def counterweights(self, masses: Mapping[str, float]) -> dict[str, Array]:
        """Return where point masses on these links cancel the shaking force, in each link's frame.

        If several placements do, it is the one nearest to the links' first points.

        Raises:
            MechanismError: Weights on these links cannot balance the linkage.
        """
        self._parts.require_planar("balancing by counterweights")
        weights = {
            self._turning(link): positive(f"the mass on {link!r}", masses[link]) for link in masses
        }
        return place_counterweights(self._constraints, weights)

    def clearance(self, point: str, play: float | Mapping[str, float]) -> Clearance:
        """Return the `Clearance` analysis of a point.

        Args:
            point: The point whose error is wanted. It is taken on the moving link with the best
                claim to its pin: a slider's block, or else the link nearest to a drive.
            play: The radial play of every joint, or of those at the points named, in m.
        """
        self._parts.require_planar("clearance")
        symbolic, name = self._symbolic, resolve("point", point, self.points)
        given = play if isinstance(play, Mapping) else dict.fromkeys(self.points, play)
        plays = {resolve("point", key, self.points): number("play", given[key]) for key in given}
        holders = [link for link in self._parts.holders(name) if link != GROUND]
        if not holders:
            raise MechanismError(f"{name!r} is only on the ground; choose a point of a moving link")
        joints = symbolic.joints(dict.fromkeys(self.points, 0.0) | plays)
        return Clearance(self.dynamics, joints, symbolic.bodies[holders[0]], symbolic.point(name))

    @cached_property
    def _symbolic(self) -> Symbolic:
        return Symbolic(
            self._constraints, self._constraints.independent_rows(self._start), self._gravity
        )

    @cached_property
    def _loading(self) -> Loading:
        return Loading(self._constraints, self._gravity)

    @cached_property
    def _holding(self) -> Holding:
        kinetics = self._loading.kinetics
        if not (kinetics.loads or (kinetics.masses.any() and kinetics.gravity.any())):
            return Holding(np.zeros((self.mobility, 2)))
        if self.mobility == 1:
            return holding_along(self._track(0, 0.0))
        try:
            spans = [stroke and self._span(drive)[:2] for drive, stroke in enumerate(self.strokes)]
        except MechanismError:
            return Holding(np.full((self.mobility, 2), np.nan))
        return holding_within(self._loading, self._predictor, spans)

    @cached_property
    def _predictor(self) -> Predictor:
        return start_at(self._constraints.model, self._start, range(self.mobility))

    @cached_property
    def _chain(self) -> DyadChain | None:
        return (
            None
            if self.is_spatial or self.is_redundant
            else find_chain(self._constraints, self._start)
        )

    def _inputs(self, inputs: ArrayLike, count: int | None = None) -> Array:
        values = samples("inputs", inputs, self.mobility, count)
        for length in values[:, ~self._constraints.is_angle[: self.mobility]].min(axis=0):
            if length <= 0:
                raise MechanismError(
                    f"inputs holds the distance {show(length)}; it must be above zero"
                )
        return values

    def _sweep(
        self, inputs: Array, rates: Any, accelerations: Any, resume: bool, is_hasty: bool = False
    ) -> LinkageMotion:
        chain, ends = self._chain, [inputs.min(), inputs.max(), self._start[0]]
        if (
            chain
            and chain.low < min(ends)
            and max(ends) < min(chain.high, min(ends) + LONGEST_TRAVEL)
        ):
            source = FromDyads(chain, inputs, *input_rates(inputs, rates, accelerations))
            return LinkageMotion(source, inputs, self._gravity, loading=self._loading)
        return self._motion(
            LazySweep(self._predictor, inputs, rates, accelerations, resume, is_hasty)
        )

    def _motion(self, found: Sweep | LazySweep) -> LinkageMotion:
        source = FromCoordinates(self._constraints, found)
        return LinkageMotion(source, found.inputs, self._gravity, loading=self._loading)

    def _mover(self, drive: int, is_hasty: bool = False) -> Move:
        def move(values: ArrayLike, resume: bool) -> LinkageMotion:
            sketched = self._start[: self.mobility]
            path = drive_path(sketched, drive, np.append(sketched[drive], values))
            return self._sweep(path, None, None, resume, is_hasty)

        return move

    def _travel(self, drive: int) -> Travel:
        here = self._start[self._parts.drive_index(drive)]
        if drive not in self._travels:
            has_stroke = self.strokes[drive] is not None
            try:
                travel = find_travel(self._constraints, drive, here, self._mover(drive, has_stroke))
            except MechanismError:
                # What lies beyond a stroke is no part of the machine's work.
                if span := self._stroke_span(drive):
                    met = list(self._mover(drive)(span[:2], False).singularities)
                    travel = Travel(None, [span[:2]], met, is_followed=False)
                else:
                    travel = followed_travel(
                        self._constraints, drive, here, self._mover(drive, True)
                    )
            self._travels[drive] = travel
        return self._travels[drive]

    def _stroke_span(self, drive: int) -> Span | None:
        if not (stroke := self.strokes[drive]):
            return None
        movers = self._mover(drive), self._mover(drive, is_hasty=True)
        return stroke_span(self._constraints, drive, self._start[drive], stroke, *movers)

    def _span(self, drive: int) -> Span:
        if drive not in self._spans:
            if stroke := self.strokes[drive]:
                span = self._stroke_span(drive) or reached_span(
                    self._constraints, drive, self._travel(drive), stroke
                )
            else:
                here, travel = self._start[drive], self._travel(drive)
                span = free_span(self._loading, drive, here, travel, self._mover(drive))
            self._spans[drive] = span
        return self._spans[drive]

    def _track(self, drive: int, speed: float) -> SteadyTrack:
        return SteadyTrack(self._loading, drive, self._span(drive), speed, self.sweep, self._start)

    def _turning(self, link: str) -> str:
        turning = [name for kind, name in self._constraints.keys if kind == "angle"]
        return resolve("turning link", link, turning)


def _require_few(name: str, values: Any) -> None:
    if np.iterable(values) and isinstance(values, Sized) and len(values) > MOST_SAMPLES:
        raise MechanismError(f"{name} has {len(values):,} samples; the limit is {MOST_SAMPLES:,}")


def _as_function(effort: Any, drives: int) -> Effort | PID | ArrayLike:
    if not callable(effort):
        return effort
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
