"""`Linkage`: a planar mechanism sketched as points and links."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.clearance.analysis import Clearance
from mechlib.dynamics.inverse import Dynamics
from mechlib.dynamics.planning import CrossingPlanner
from mechlib.errors import MechanismError
from mechlib.linkage.counterweights import place_counterweights
from mechlib.linkage.motion import LinkageMotion
from mechlib.linkage.parts import Link, Parts, default_inertias
from mechlib.linkage.solver import Solver
from mechlib.linkage.travel import cycle_turns, grashof_class, reachable_ranges
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import Array, number, positive, vector
from mechlib.naming import GROUND, resolve


class Linkage:
    """A planar linkage of pins and sliders, with rotary and linear drives.

    Links that share a point are pinned there. The sketch picks the assembly mode, and given lengths
    win over it. All arguments and results are in metres, radians, kilograms and seconds.

    Args:
        points: Each point's sketched place, (x, y).
        links: For each link a `Link`, or just its points. The one named ``"ground"`` is fixed.
        drives: One for each freedom: a link's name for its angle from the x axis, or a pair of
            points for their distance.
        lengths: Distances within links, as ``{("A", "B"): 0.04}``. Others are as sketched.
        sliders: Pairs ``(point, (first, second))``: the point stays on the line through two
            points of another link.
        gravity: (x, y), in m/s².
        name: A title.
        length_unit: The unit in which reports print lengths.
    """

    def __init__(
        self,
        points: Mapping[str, ArrayLike],
        links: Mapping[str, Link | Sequence[str]],
        drives: Sequence[str | Sequence[str]],
        *,
        lengths: Mapping[Any, float] | None = None,
        sliders: Sequence[tuple[str, Sequence[str]]] = (),
        gravity: ArrayLike = (0, 0),
        name: str = "",
        length_unit: str = "m",
    ) -> None:
        self._parts = parts = Parts(
            points, links, {} if lengths is None else lengths, drives, sliders, length_unit
        )
        self._solver = Solver(parts, vector("gravity", gravity, 2))
        self.name = name
        self.length_unit = parts.unit
        self.points = tuple(parts.sketch)
        """The points' names."""
        self.links = dict(parts.links)
        """Each `Link` by its name."""
        self.drives = tuple(parts.drives)
        """Each a link's name or a pair of points."""
        self.sliders = tuple(parts.sliders)
        """Each a point and the pair of points that it runs along."""
        self.mobility = len(self.drives)
        """The true number of freedoms. Unlike Grübler's count, it allows for redundant joints."""
        self.is_redundant = self._solver.is_redundant
        """True if some joints only repeat what the others enforce."""
        self.assumptions = (*self._solver.adjustments, *default_inertias(parts))
        """A sentence for each thing that was adjusted or assumed, such as a straightened link."""

    def __repr__(self) -> str:
        return f"<Linkage {self.name!r}: {len(self.links)} links, mobility {self.mobility}>"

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
        return self._solver.sweep(inputs, rates, accelerations)

    def assemblies(self, inputs: ArrayLike) -> LinkageMotion:
        """Return one row for each real assembly mode at one input, at rest; the sketch's is first.

        The list is complete wherever the modes are isolated. Two that are within 1e-6 count as
        one. Poses that can move with the drives locked form no mode, and are left out. If there
        are no others, a few of them are returned, with NaN for the effort.
        """
        return self._solver.assemblies(inputs)

    def simulate(
        self,
        times: ArrayLike,
        rates: ArrayLike = 0.0,
        effort: Callable[..., ArrayLike] | ArrayLike | None = None,
        *,
        tolerance: float = 1e-10,
        max_step: float | None = None,
    ) -> LinkageMotion:
        """Integrate the motion from the sketched pose, as `mechlib.simulate` does.

        Args:
            times: Increasing times at which to report, (N,).
            rates: The drives' initial rates.
            effort: What the drives supply: a constant, ``f(t)`` or ``f(t, inputs, rates)``. By
                default they turn freely.
            tolerance: The integrator's relative error per step.
            max_step: The longest step, in s.
        """
        return self._solver.simulate(times, rates, effort, tolerance=tolerance, max_step=max_step)

    def reachable_ranges(self, drive: int = 0) -> list[tuple[float, float]]:
        """Return the (low, high) intervals of one drive that the sketch's mode reaches.

        The other drives stay as sketched. The sketch's own interval comes first, and a crank that
        turns fully gives (0, 2π).
        """
        return reachable_ranges(self._solver, self._drive(drive))

    def cycle_turns(self, drive: int = 0) -> int | None:
        """Return how many turns of one drive bring the linkage back to its start.

        It is usually 1, but 2 for a four-bar with one change point in a turn. It is None for a
        drive that does not turn fully, or that needs more than 8.
        """
        return cycle_turns(self._solver, self._drive(drive))

    @property
    def grashof(self) -> str | None:
        """A pinned four-bar's class, or None for any other linkage.

        It is ``"crank-rocker"``, ``"double-crank"`` or ``"double-rocker"`` if it meets Grashof's
        condition, ``"change-point"`` on the boundary, and otherwise ``"triple-rocker"``.
        """
        return grashof_class(self._solver.frame)

    @property
    def mechanism(self) -> Mechanism:
        """The loop equations, without any redundant ones."""
        return self._solver.symbolic.mechanism

    @property
    def dynamics(self) -> Dynamics:
        """The mechanism with one body for each moving link."""
        return self._solver.symbolic.dynamics

    @property
    def start(self) -> Array:
        """The closed pose that the sketch stands for, as a configuration of `mechanism`."""
        return self._solver.start.copy()

    def coordinate(self, link: str) -> sp.Symbol:
        """Return the symbol of a link's angle in `mechanism`."""
        return self._solver.symbolic.angle(self._turning(link))

    def planner(
        self, outputs: Sequence[str], *, end: ArrayLike, duration: float, **states: Any
    ) -> CrossingPlanner:
        """Return a `CrossingPlanner` from the sketch, in the angles of the links `outputs`."""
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
        weights = {
            self._turning(link): positive(f"the mass on {link!r}", masses[link]) for link in masses
        }
        return place_counterweights(self._solver.symbolic, weights, self._solver.frame.size)

    def clearance(self, point: str, play: float | Mapping[str, float]) -> Clearance:
        """Return the `Clearance` analysis of a point.

        Args:
            point: The point whose error is wanted. It is taken on the first link that holds it.
            play: The radial play of every joint, or of those at the points named, in m.
        """
        symbolic, name = self._solver.symbolic, resolve("point", point, self.points)
        given = play if isinstance(play, Mapping) else dict.fromkeys(self.points, play)
        plays = {resolve("point", key, self.points): number("play", given[key]) for key in given}
        holders = [
            link for link in self._parts.bars_at(name) or self._parts.owners[name] if link != GROUND
        ]
        if not holders:
            raise MechanismError(f"{name!r} is only on the ground; choose a point of a moving link")
        joints = symbolic.joints(dict.fromkeys(self.points, 0.0) | plays)
        return Clearance(self.dynamics, joints, symbolic.bodies[holders[0]], symbolic.point(name))

    def _drive(self, drive: int) -> int:
        if not isinstance(drive, int | np.integer) or not 0 <= drive < len(self.drives):
            raise MechanismError(f"drive is {drive!r}; choose from 0 to {len(self.drives) - 1}")
        return int(drive)

    def _turning(self, link: str) -> str:
        turning = [name for kind, name in self._solver.frame.keys if kind == "angle"]
        return resolve("turning link", link, turning)
