"""The inertia of bodies in symbols, checked and turned into the numbers of a `Kinetics`.

A body with the axes eᵢ has the energy of rotation ½ ωᵀI ω = ½ Σ Eᵢⱼ ėᵢ · ėⱼ, where
E = ½ (tr I) 1 − I holds its second moments of mass. So it adds its centre with the moment m, and
its axes with the moments E.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
import sympy as sp

from mechlib.dynamics.body import Body
from mechlib.dynamics.kinetics import Kinetics, Load
from mechlib.errors import MechanismError
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import Array
from mechlib.model.checks import show
from mechlib.model.expressions import require_bound
from mechlib.model.interface import Measure
from mechlib.tolerances import NEGLIGIBLE, ROUNDING

_ANY_POSE = (0.3, 0.9)  # coordinates spread over this range have no special sines or cosines


@dataclass(frozen=True, eq=False)
class _Potential(Load):
    """A load whose measure is its energy."""

    measure: Measure

    def force(self, q: Array, rates: Array) -> Array:
        return -np.ones(1)

    def energy(self, q: Array) -> Array:
        return self.measure.value(q)[..., 0]


def kinetics_of(
    mechanism: Mechanism, bodies: Sequence[Body], gravity: sp.Matrix, potential: sp.Expr
) -> Kinetics:
    """Compile the arguments of `Dynamics`, at the mechanism's present parameters."""
    anywhere = np.linspace(*_ANY_POSE, len(mechanism.coordinates))
    vectors, moments, masses = [], [], []
    for index, body in enumerate(bodies):
        mass, inertia = _mass_and_inertia(f"bodies[{index}]", body, mechanism, anywhere)
        if body.orientation.is_Matrix:
            second_moments = np.trace(inertia) / 2 * np.eye(3) - inertia
        else:
            # A body that turns about z alone needs one axis, which then carries all its inertia.
            second_moments = inertia[2:, 2:]
        axes = len(second_moments)
        vectors += [*body.centre, *body.rotation[:, :axes].T]
        moments += [mass, second_moments]
        masses += [mass, *np.zeros(axes)]
    loads = () if potential == 0 else (_Potential(mechanism.measure([potential])),)
    return Kinetics(
        mechanism.model,
        mechanism.measure(vectors),
        scipy.linalg.block_diag(*moments),
        np.array(masses),
        mechanism.evaluate(list(gravity), anywhere),
        loads,
    )


def _mass_and_inertia(name: str, body: Body, mechanism: Mechanism, q: Array) -> tuple[Array, Array]:
    """Return m and I, (3, 3), as numbers. Refuse a body that is not physical at the pose q."""
    parameters = mechanism.symbolic.parameters
    require_bound(name, [*body.centre, *body.rotation], mechanism.coordinates + parameters)
    require_bound(f"the inertia of {name}", [body.mass, *body.inertia], parameters)
    mass = mechanism.evaluate(body.mass, q)
    if not 0 <= mass < np.inf:
        raise MechanismError(f"{name} has mass {show(mass)}; it must be zero or more")
    inertia = mechanism.evaluate(body.inertia, q)
    rounding = ROUNDING * np.abs(inertia).max()
    is_symmetric = np.abs(inertia - inertia.T).max() <= rounding
    if not is_symmetric or np.linalg.eigvalsh(inertia)[0] < -rounding:
        raise MechanismError(
            f"{name} has inertia {inertia.tolist()}; it must be symmetric, "
            "with no negative principal moment"
        )
    rotation = mechanism.evaluate(body.rotation, q)
    if np.abs(rotation.T @ rotation - np.eye(3)).max() > NEGLIGIBLE:
        raise MechanismError(f"the orientation of {name} must be a rotation, with RᵀR = I")
    return mass, inertia
