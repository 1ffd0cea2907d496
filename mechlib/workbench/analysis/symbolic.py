"""A linkage in SymPy, as a `Mechanism` with `Dynamics`, for those who ask for symbols."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import sympy as sp

from mechlib.clearance.analysis import Clearance
from mechlib.clearance.joints import Joint
from mechlib.dynamics.body import Body
from mechlib.dynamics.inverse import Dynamics, LoadedDynamics
from mechlib.dynamics.lagrangian import Lagrangian
from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import Array, Indices
from mechlib.naming import GROUND
from mechlib.workbench.analysis.forces import LoadCase
from mechlib.workbench.analysis.poses import poses_at
from mechlib.workbench.constraints.polynomials import Linear, Products


class Symbolic:
    """The linkage's equations `rows`, and the links' bodies."""

    def __init__(self, load_case: LoadCase, rows: Indices) -> None:
        constraints = load_case.constraints
        self.load_case, self.constraints, self.gravity = load_case, constraints, load_case.gravity
        q = [sp.Symbol(name, real=True) for name in constraints.model.names]
        self.coordinates = q
        self._features = [sp.S.One, *q, *map(sp.cos, q), *map(sp.sin, q)]
        equations = [self._quadratic(constraints.closure.equations[row]) for row in rows]
        self.mechanism = Mechanism(equations, q[: constraints.drives], q[constraints.drives :])

    def _quadratic(self, products: Products) -> sp.Expr:
        return sum(sp.Mul(*self.vector(np.array(pair))) for pair in products)

    def vector(self, forms: Array) -> sp.Matrix:
        """Return (k, 1 + 3n) linear forms as a column of k expressions."""
        entries = []
        for form in Linear(forms).matrix:
            terms = [_exact(form[i]) * self._features[i] for i in np.flatnonzero(form)]
            entries.append(sp.Add(*terms))
        return sp.Matrix(entries)

    def point(self, name: str) -> sp.Matrix:
        return self.vector(self.constraints.places[name])

    def angle(self, link: str) -> sp.Expr:
        index = self.constraints.keys.get(("angle", link))
        return sp.S.Zero if index is None else self.coordinates[index]

    @cached_property
    def bodies(self) -> dict[str, Body]:
        return {
            link: Body(_exact(mass), self.vector(centre), _exact(inertia.item()), self.angle(link))
            for link, (mass, centre, _, inertia) in self.constraints.bodies.items()
        }

    @cached_property
    def dynamics(self) -> Dynamics:
        description = self.constraints.description
        description.require_planar("dynamics in symbols")
        if description.loads or description.contacts:
            return _Loaded(self)
        return Dynamics(self.mechanism, list(self.bodies.values()), gravity=self.gravity.tolist())

    def holder(self, point: str) -> str:
        """Return the link in which the pin at a point is fixed."""
        return self.constraints.description.holders(point)[0]

    def clearance(self, point: str, play: dict[str, float]) -> Clearance:
        """Implement `Linkage.clearance`, with the play at every point."""
        holders = [link for link in self.constraints.description.holders(point) if link != GROUND]
        if not holders:
            raise MechanismError(
                f"{point!r} is only on the ground; choose a point of a moving link"
            )
        self._require_known_joints()
        joints = [*self._pins(play), *self._slots(play), *self._rams(play)]
        return Clearance(self.dynamics, joints, self.bodies[holders[0]], self.point(point))

    def _require_known_joints(self) -> None:
        description = self.constraints.description
        if description.gearing or any(base != GROUND for _, base in description.motors):
            raise MechanismError(
                "clearance does not model backlash, so it takes no mesh, rack or relative drive; "
                "drive those links from the ground instead"
            )
        if description.unfamiliar:
            where = description.where(description.unfamiliar[0])
            raise MechanismError(
                f"{where}: clearance knows the play only of pins, sliders and rams"
            )

    def _holding_body(self, point: str) -> Body | None:
        """Return the body of the `holder`, which is None for the ground."""
        return self.bodies.get(self.holder(point))

    def _pins(self, play: dict[str, float]) -> Iterator[Joint]:
        """Yield a joint for each link that turns on a pin. A point mass is fixed to its pin.

        So a slider's block holds its pin, and the links that turn on that have the play.
        """
        description = self.constraints.description
        for point, owners in description.owners.items():
            holder = self._holding_body(point)
            for link in owners:
                body = self.bodies.get(link)
                if body is not holder:
                    slack = 0.0 if description.is_point_mass(link) else play[point]
                    yield Joint.pin(body, holder, self.point(point), slack)

    def _slots(self, play: dict[str, float]) -> Iterator[Joint]:
        description = self.constraints.description
        for point, (first, second) in description.slots:
            block = self._holding_body(point)
            guide = self.bodies.get(description.shared_link((first, second)) or GROUND)
            along = self.point(second) - self.point(first)
            yield Joint.slider(block, guide, self.point(point), along, play[point])

    def _rams(self, play: dict[str, float]) -> Iterator[Joint]:
        for first, second in self.constraints.description.rams:
            ends = [self.point(first), self.point(second)]
            slack = play[first] + play[second]
            yield Joint.strut(self._holding_body(first), self._holding_body(second), ends, slack)


class _Loaded(LoadedDynamics):
    """The bodies in symbols, with the loads and the friction in numbers."""

    def __init__(self, source: Symbolic) -> None:
        self._source = source
        bodies = list(source.bodies.values())
        super().__init__(
            source.mechanism, bodies, source.gravity.tolist(), source.load_case.kinetics
        )

    @cached_property
    def symbolic(self) -> Lagrangian:
        raise MechanismError(
            "a linkage's loads and friction have no symbolic form; build it without them"
        )

    def wrenches(self, motion: Motion) -> Array:
        """Return the force on each body, and the moment about its centre, (N, bodies, 3)."""
        constraints, load_case = self._source.constraints, self._source.load_case
        poses = poses_at(constraints, motion.q, motion.rates)
        links = [*constraints.bodies, GROUND]
        friction = load_case.friction_forces(motion.q, motion.rates, motion.accelerations)
        wrenches = np.zeros((len(poses), len(links), 3))
        for link, point, value in load_case.actions(motion.q, motion.rates, friction):
            name = link or self._source.holder(point or "")
            if point and name != GROUND:
                centre = Linear(constraints.bodies[name].centre).value(motion.q)
                x, y = (poses.position(point) - centre).T
                value = np.column_stack([value, x * value[:, 1] - y * value[:, 0]])
            # A torque has one column, which is the last.
            wrenches[:, links.index(name), -value.shape[1] :] += value
        if not np.isfinite(wrenches).all():
            raise MechanismError("friction is self-locking in this motion; choose a part without")
        return wrenches[:, :-1]


def _exact(value: float) -> sp.Rational:
    """Return the shortest decimal that reads back as this float. SymPy needs it to decide ranks."""
    return sp.Rational(repr(float(value)))
