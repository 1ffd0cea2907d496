"""A linkage in SymPy, as a `Mechanism` with `Dynamics`, for those who ask for symbols."""

from functools import cached_property

import numpy as np
import sympy as sp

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
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import Linear
from mechlib.workbench.description.parts import RelativeDrive


class Symbolic:
    """The frame's equations `rows`, and the links' bodies."""

    def __init__(self, constraints: Constraints, rows: Indices, gravity: Array) -> None:
        self.constraints, self.gravity = constraints, gravity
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
        parts = self.constraints.parts
        parts.require_planar("dynamics in symbols")
        if parts.loads or any(parts.slider_friction):
            return _Loaded(self)
        return Dynamics(self.mechanism, list(self.bodies.values()), gravity=self.gravity.tolist())

    def holder(self, point: str) -> str:
        """Return the link in which the pin at a point is fixed."""
        return self.constraints.parts.holders(point)[0]

    def joints(self, play: dict[str, float]) -> list[Joint]:
        """Return every joint, with the play of its point. A point mass is fixed to its pin.

        So a slider's block holds its pin, and the links that turn on that have the play.
        """
        parts, joints = self.constraints.parts, []
        if parts.gearing or any(isinstance(drive, RelativeDrive) for drive in parts.drives):
            raise MechanismError(
                "clearance does not model backlash, so it takes no mesh, rack or relative drive; "
                "drive those links from the ground instead"
            )

        def holder(point: str) -> Body | None:
            return self.bodies.get(self.holder(point))

        for point, owners in parts.owners.items():
            for link in owners:
                if self.bodies.get(link) is not holder(point):
                    is_joint = link == GROUND or len(parts.links[link].points) > 1
                    joints.append(
                        Joint.pin(
                            self.bodies.get(link),
                            holder(point),
                            self.point(point),
                            play[point] * is_joint,
                        )
                    )
        for point, (first, second) in parts.sliders:
            guide = self.bodies.get(parts.shared_link((first, second)) or GROUND)
            along = self.point(second) - self.point(first)
            joints.append(Joint.slider(holder(point), guide, self.point(point), along, play[point]))
        for ends in (drive for drive in parts.drives if isinstance(drive, tuple)):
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
        self._source, self._loading = source, Loading(source.constraints, source.gravity)
        bodies = list(source.bodies.values())
        super().__init__(source.mechanism, bodies, source.gravity.tolist(), self._loading.kinetics)

    @cached_property
    def symbolic(self) -> Lagrangian:
        raise MechanismError(
            "a linkage's loads and friction have no symbolic form; build it without them"
        )

    def wrenches(self, motion: Motion) -> Array:
        constraints, states = (
            self._source.constraints,
            (motion.q, motion.rates, motion.accelerations),
        )
        poses, links = poses_at(constraints, *states[:2]), [*constraints.bodies, GROUND]
        wrenches = np.zeros((len(poses), len(links), 3))
        for link, point, value in self._loading.actions(
            *states[:2], self._loading.friction_forces(*states)
        ):
            name = link or self._source.holder(point or "")
            if point and name != GROUND:
                x, y = (
                    poses.position(point) - Linear(constraints.bodies[name].centre).value(motion.q)
                ).T
                value = np.column_stack([value, x * value[:, 1] - y * value[:, 0]])
            wrenches[:, links.index(name), -value.shape[1] :] += value
        if not np.isfinite(wrenches).all():
            raise MechanismError("friction is self-locking in this motion; choose a part without")
        return wrenches[:, :-1]


def _exact(value: float) -> sp.Rational:
    """Return the shortest decimal that reads back as this float. SymPy needs it to decide ranks."""
    return sp.Rational(repr(float(value)))
