"""A linkage in SymPy, as a `Mechanism` with `Dynamics`, for those who ask for symbols."""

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
from mechlib.workbench.analysis.forces import Loading
from mechlib.workbench.analysis.poses import poses_at
from mechlib.workbench.constraints.forms import Linear
from mechlib.workbench.description.elements import Guide


class Symbolic:
    """The linkage's equations `rows`, and the links' bodies."""

    def __init__(self, loading: Loading, rows: Indices) -> None:
        self.loading, self.gravity = loading, loading.gravity
        self.constraints = constraints = loading.constraints
        self.coordinates = q = [sp.Symbol(name, real=True) for name in constraints.model.names]
        self._features = [sp.S.One, *q, *map(sp.cos, q), *map(sp.sin, q)]
        equations = [
            sum(sp.Mul(*self.vector(np.array(pair))) for pair in constraints.closure.equations[row])
            for row in rows
        ]
        self.mechanism = Mechanism(equations, q[: constraints.drives], q[constraints.drives :])

    def vector(self, forms: Array) -> sp.Matrix:
        terms = [zip(form, self._features, strict=True) for form in Linear(forms).matrix]
        return sp.Matrix([sp.Add(*(_exact(c) * w for c, w in each if c)) for each in terms])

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
        joints = self._joints(play)
        return Clearance(self.dynamics, joints, self.bodies[holders[0]], self.point(point))

    def _joints(self, play: dict[str, float]) -> list[Joint]:
        """Return every joint, with the play of its point. A point mass is fixed to its pin.

        So a slider's block holds its pin, and the links that turn on that have the play.
        """
        description, joints = self.constraints.description, []
        if description.gearing or any(base != GROUND for _, base in description.motors):
            raise MechanismError(
                "clearance does not model backlash, so it takes no mesh, rack or relative drive; "
                "drive those links from the ground instead"
            )
        for joint in description.joints:
            if not (isinstance(joint, Guide) and joint.slot):
                raise MechanismError(
                    f"{description.where(joint)}: clearance knows the play only of pins and sliders"
                )

        def holder(point: str) -> Body | None:
            return self.bodies.get(self.holder(point))

        for point, owners in description.owners.items():
            for link in owners:
                if self.bodies.get(link) is not holder(point):
                    slack = 0.0 if description.is_point_mass(link) else play[point]
                    joints.append(
                        Joint.pin(self.bodies.get(link), holder(point), self.point(point), slack)
                    )
        for point, (first, second) in description.slots:
            guide = self.bodies.get(description.shared_link((first, second)) or GROUND)
            along = self.point(second) - self.point(first)
            joints.append(Joint.slider(holder(point), guide, self.point(point), along, play[point]))
        for ends in description.rams:
            slack = play[ends[0]] + play[ends[1]]
            joints.append(
                Joint.strut(
                    holder(ends[0]), holder(ends[1]), [self.point(end) for end in ends], slack
                )
            )
        return joints


class _Loaded(LoadedDynamics):
    """The bodies in symbols, with the loads and the friction in numbers."""

    def __init__(self, source: Symbolic) -> None:
        self._source = source
        bodies = list(source.bodies.values())
        super().__init__(source.mechanism, bodies, source.gravity.tolist(), source.loading.kinetics)

    @cached_property
    def symbolic(self) -> Lagrangian:
        raise MechanismError(
            "a linkage's loads and friction have no symbolic form; build it without them"
        )

    def wrenches(self, motion: Motion) -> Array:
        constraints, loading = self._source.constraints, self._source.loading
        poses, links = poses_at(constraints, motion.q, motion.rates), [*constraints.bodies, GROUND]
        friction = loading.friction_forces(motion.q, motion.rates, motion.accelerations)
        wrenches = np.zeros((len(poses), len(links), 3))
        for link, point, value in loading.actions(motion.q, motion.rates, friction):
            name = link or self._source.holder(point or "")
            if point and name != GROUND:
                centre = Linear(constraints.bodies[name].centre).value(motion.q)
                x, y = (poses.position(point) - centre).T
                value = np.column_stack([value, x * value[:, 1] - y * value[:, 0]])
            wrenches[:, links.index(name), -value.shape[1] :] += value
        if not np.isfinite(wrenches).all():
            raise MechanismError("friction is self-locking in this motion; choose a part without")
        return wrenches[:, :-1]


def _exact(value: float) -> sp.Rational:
    """Return the shortest decimal that reads back as this float. SymPy needs it to decide ranks."""
    return sp.Rational(repr(float(value)))
