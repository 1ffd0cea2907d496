"""`Linkage`: a mechanism sketched as points and links."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Sized
from functools import cached_property
from inspect import Parameter, signature
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mechlib.dynamics.control import PID
from mechlib.dynamics.integration import integrate
from mechlib.dynamics.reduced import Effort
from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Singularity
from mechlib.model.arrays import Array
from mechlib.model.checks import number, positive, samples, show, whole
from mechlib.naming import resolve
from mechlib.singularity.classification import Classification
from mechlib.workbench.analysis.counterweights import place_counterweights
from mechlib.workbench.analysis.grashof import grashof_class
from mechlib.workbench.analysis.machine import Machine
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.analysis.tracks import simulated_motion
from mechlib.workbench.analysis.working_range import WorkingRange
from mechlib.workbench.assembly.modes import assemblies
from mechlib.workbench.description.arguments import arguments, described
from mechlib.workbench.description.drives import RelativeDrive
from mechlib.workbench.description.file_format import LINKAGE_KEYS, file_text, read_arguments
from mechlib.workbench.description.sketch import Link
from mechlib.workbench.files.mechanism_file import parse_file
from mechlib.workbench.files.text import LARGEST_FILE
from mechlib.workbench.files.writing import as_path, write_whole

# These load SymPy, which takes longer than most analyses, so each method imports its own.
if TYPE_CHECKING:
    import sympy as sp

    from mechlib.clearance.analysis import Clearance
    from mechlib.dynamics.inverse import Dynamics
    from mechlib.dynamics.planning import CrossingPlanner
    from mechlib.mechanism import Mechanism
    from mechlib.workbench.analysis.symbolic import Symbolic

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
        joints: Joints of any further kind: each a `Plane`.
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
        loads: Sequence[Any] = (),
        meshes: Sequence[Any] = (),
        speeds: Sequence[float | None] | None = None,
        strokes: Sequence[Sequence[float] | None] | None = None,
        joints: Sequence[Any] = (),
    ) -> None:
        description = described(
            points,
            links,
            drives,
            lengths=lengths,
            gravity=gravity,
            length_unit=length_unit,
            loads=loads,
            speeds=speeds,
            strokes=strokes,
            sliders=sliders,
            meshes=meshes,
            joints=joints,
        )
        self._machine = Machine(description)
        self.name = name

    @property
    def points(self) -> tuple[str, ...]:
        """The points' names."""
        return tuple(self._machine.given.points)

    @property
    def links(self) -> dict[str, Link]:
        """Each `Link` by its name."""
        return dict(self._machine.given.links)

    @property
    def drives(self) -> tuple[Any, ...]:
        """Each a link's name, a pair of points or a `RelativeDrive`."""
        return tuple(drive.argument for drive in self._machine.given.drives)

    @property
    def speeds(self) -> tuple[float | None, ...]:
        """Each drive's working speed, or None."""
        return tuple(drive.speed for drive in self._machine.given.drives)

    @speeds.setter
    def speeds(self, speeds: Sequence[float | None]) -> None:
        self._become(speeds=speeds)

    @property
    def strokes(self) -> tuple[tuple[float, float] | None, ...]:
        """Each drive's working range, or None."""
        return tuple(drive.stroke for drive in self._machine.given.drives)

    @strokes.setter
    def strokes(self, strokes: Sequence[Sequence[float] | None]) -> None:
        self._become(strokes=strokes)

    @property
    def sliders(self) -> tuple[tuple[str, tuple[str, str]], ...]:
        """Each a point and the pair of points that it runs along."""
        return tuple(self._machine.given.slots)

    @property
    def loads(self) -> tuple[Any, ...]:
        """The loads, with their defaults filled in."""
        return tuple(load.argument for load in self._machine.load_case.loads)

    @property
    def length_unit(self) -> str:
        """The unit in which reports and files give lengths."""
        return self._machine.given.unit

    @length_unit.setter
    def length_unit(self, unit: str) -> None:
        self._become(length_unit=unit)

    @property
    def is_spatial(self) -> bool:
        """True if its points have three coordinates."""
        return self._machine.given.is_spatial

    @property
    def mobility(self) -> int:
        """The true number of freedoms. Unlike Grübler's count, it allows for redundant joints."""
        return len(self._machine.given.drives)

    @property
    def is_redundant(self) -> bool:
        """True if some joints only repeat what the others enforce."""
        return self._machine.constraints.is_overconstrained

    @property
    def assumptions(self) -> tuple[str, ...]:
        """A sentence for each thing that was adjusted or assumed, such as a straightened link."""
        return self._machine.assumptions

    def __repr__(self) -> str:
        return f"<Linkage {self.name!r}: {len(self.links)} links, mobility {self.mobility}>"

    def replace(self, **changes: Any) -> Linkage:
        """Return a linkage with some of the arguments changed, and all the others as they are.

        `points`, `links` and `lengths` change only the entries that they name.
        """
        given = arguments(self._machine.given)
        given["name"] = self.name
        for key in changes:
            resolve("argument", key, given)
        lengths = changes.get("lengths", {})
        if isinstance(lengths, Mapping):
            changes["lengths"] = {self._length_key(key): size for key, size in lengths.items()}
        for key in ("points", "links", "lengths"):
            if isinstance(changes.get(key), Mapping):
                changes[key] = given[key] | dict(changes[key])
        return Linkage(**given | changes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a mechanism file, whole or not at all, that `load` reads as the same machine.

        A file lists the loads by their kind, so their order may change.

        Raises:
            MechanismError: A load is a function, or the file cannot be written.
        """
        write_whole({as_path(path): as_toml(self)})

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
        found = self._machine.solver.sweep(self._inputs(inputs), rates, accelerations, resume=True)
        return self._machine.motion(found)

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
        index = self._machine.given.drive_index(drive)
        if speed is None:
            speed = self.speeds[index]
        if speed is None:
            raise MechanismError(f"drives[{index + 1}] has no working speed; pass a speed")
        count = None if samples is None else whole("samples", samples, 2)
        if count and count > MOST_SAMPLES:
            raise MechanismError(f"samples is {count:,}; the limit is {MOST_SAMPLES:,}")
        return self._machine.track(index, number("speed", speed)).cycle(count)

    def holding_efforts(self) -> Array:
        """Return each drive's least and greatest effort at rest, (drives, 2), in N·m or N.

        All the drives take any values within their strokes together. Rotary ones with no stroke go
        right round if they all can and there are no gears. Any others stay as sketched, but a lone
        drive goes through its `cycle`. Friction is left out. The result is NaN if the strokes
        together reach a pose that no finite effort holds.
        """
        return self._machine.holding.efforts.copy()

    def assemblies(self, inputs: ArrayLike) -> LinkageMotion:
        """Return one row for each real assembly mode at one input, at rest; the sketch's is first.

        The list is complete wherever the modes are isolated. Two that are within 1e-6 count as
        one. Poses that can move with the drives locked form no mode, and are left out. If there
        are no others, a few of them are returned, with NaN for the effort.
        """
        machine = self._machine
        machine.given.require_planar("the list of assemblies")
        values = self._inputs(inputs, 1)[0]
        return machine.motion(assemblies(machine.constraints, machine.solver.predictor, values))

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
        load_case, start = self._machine.load_case, self._machine.solver.predictor
        found = integrate(load_case.kinetics, start, times, rates, supplied, tolerance, max_step)
        return simulated_motion(load_case, *found)

    def reachable_ranges(self, drive: int = 0) -> list[tuple[float, float]]:
        """Return the (low, high) intervals of one drive that the sketch's mode reaches.

        The other drives stay as sketched. The sketch's own interval comes first, and a crank that
        turns fully gives (0, 2π). With several drives and over 60 coordinates, a rotary drive gives
        only the sketch's own. A drive that grazes a singularity gives as much as could be followed,
        or its stroke if that lies clear.
        """
        return list(self._range(drive).travel.ranges)

    def cycle_turns(self, drive: int = 0) -> int | None:
        """Return how many turns of one drive bring the pose and the loads back to their start.

        It is usually 1, but 2 for a four-bar with one change point in a turn, or for a four-stroke
        engine. It is None for a drive that does not turn fully, or whose pose needs more than 8;
        with gears, up to 400 are tried.
        """
        return self._range(drive).cycle_turns

    def singular_poses(self, drive: int = 0) -> list[tuple[Singularity, Classification | None]]:
        """Return the singularities of one drive's cycle or sketched range, each classified.

        The other drives stay as sketched. A limit at infinity has no classification.
        """
        return self._range(drive).singular_poses()

    @property
    def grashof(self) -> str | None:
        """A pinned four-bar's class, or None for any other linkage.

        It is ``"crank-rocker"``, ``"double-crank"`` or ``"double-rocker"`` if it meets Grashof's
        condition, ``"change-point"`` on the boundary, and otherwise ``"triple-rocker"``.
        """
        return grashof_class(self._machine.constraints)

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
        return self._machine.start.copy()

    def coordinate(self, link: str) -> sp.Symbol:
        """Return the symbol of a link's angle in `mechanism`."""
        return self._symbolic.angle(self._turning(link))

    def planner(
        self, outputs: Sequence[str], *, end: ArrayLike, duration: float, **states: Any
    ) -> CrossingPlanner:
        """Return a `CrossingPlanner` from the sketch, in the angles of the links `outputs`."""
        from mechlib.dynamics.planning import CrossingPlanner

        self._machine.given.require_planar("the planner")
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
        self._machine.given.require_planar("balancing by counterweights")
        weights = {
            self._turning(link): positive(f"the mass on {link!r}", masses[link]) for link in masses
        }
        return place_counterweights(self._machine.constraints, weights)

    def clearance(self, point: str, play: float | Mapping[str, float]) -> Clearance:
        """Return the `Clearance` analysis of a point.

        Args:
            point: The point whose error is wanted. It is taken on the moving link with the best
                claim to its pin: a slider's block, or else the link nearest to a drive.
            play: The radial play of every joint, or of those at the points named, in m.
        """
        self._machine.given.require_planar("clearance")
        name = resolve("point", point, self.points)
        given = play if isinstance(play, Mapping) else dict.fromkeys(self.points, play)
        plays = {resolve("point", key, self.points): number("play", given[key]) for key in given}
        return self._symbolic.clearance(name, dict.fromkeys(self.points, 0.0) | plays)

    @cached_property
    def _symbolic(self) -> Symbolic:
        from mechlib.workbench.analysis.symbolic import Symbolic

        machine = self._machine
        return Symbolic(machine.load_case, machine.constraints.independent_rows(machine.start))

    def _inputs(self, inputs: ArrayLike, count: int | None = None) -> Array:
        values = samples("inputs", inputs, self.mobility, count)
        for drive, column in zip(self._machine.given.drives, values.T, strict=True):
            if drive.is_positive and column.min() <= 0:
                raise MechanismError(
                    f"inputs holds the distance {show(column.min())}; it must be above zero"
                )
        return values

    def _become(self, **changes: Any) -> None:
        """Stand for another machine, since a machine itself never changes."""
        self._machine = machine_of(self.replace(**changes))
        vars(self).pop("_symbolic", None)

    def _length_key(self, key: Any) -> Any:
        """Write a key of `lengths` as those that it may replace are written."""
        try:
            return self._machine.given.length_ends(key)
        except MechanismError:  # it may name a point that is added with it
            return key

    def _range(self, drive: int) -> WorkingRange:
        return self._machine.ranges[self._machine.given.drive_index(drive)]

    def _turning(self, link: str) -> str:
        turning = [name for kind, name in self._machine.constraints.keys if kind == "angle"]
        return resolve("turning link", link, turning)


def machine_of(linkage: Linkage) -> Machine:
    """Return what a linkage stands for, to the rest of the workbench.

    It is no member of `Linkage`, because every member of that is promised to later versions.
    """
    return linkage._machine


def as_toml(linkage: Linkage) -> bytes:
    """Return a linkage's file, which is known to load."""
    text = file_text(machine_of(linkage).given, linkage.name)
    try:
        if len(text.encode()) > LARGEST_FILE:
            raise MechanismError(f"it would be larger than {LARGEST_FILE:,} bytes")
        _, file = parse_file(text, {"linkage": LINKAGE_KEYS})
        Linkage(**read_arguments(file))
    except MechanismError as error:
        raise MechanismError(f"no file can hold this linkage: {error}") from None
    return text.encode()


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
