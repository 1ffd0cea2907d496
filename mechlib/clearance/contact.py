"""The force-closed model: free bodies, held by springs and dampers where their joints touch.

A joint with the clearance c has the offset o, in the direction n = o / |o|. By a Kelvin–Voigt law
it presses on its first body, and oppositely on its second, with

    F = −(k δ + clip(b n · ȯ, −k δ, k δ)) n − drag ȯ,    where δ = max(|o| − c, 0).

The clip keeps the contact from pulling, and its force from jumping at first touch. Each body obeys
Newton's and Euler's equations, m ẍ = Σ F + m g and I θ̈ = Σ r × F, with any loads among the F.
Vectors are complex numbers, so that r × F is Im(r̄ F).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from mechlib.clearance.free_bodies import FreeBodies, Layout
from mechlib.dynamics.inverse import Dynamics, LoadedDynamics
from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion
from mechlib.model.arrays import Array, Complex, Indices
from mechlib.model.checks import show
from mechlib.tolerances import TINY

_NOMINAL_PLAY = 1e-5  # of the machine's size; it scales the tolerance if no joint has play
# The play is tiny beside the places, so the absolute tolerance must govern. SciPy takes no zero.
_RELATIVE_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Rattle:
    """A motion with play in the joints, at the N times of the ideal motion."""

    error: Array
    """The point's place minus its ideal place, (N, 2), in m."""
    offsets: Array
    """Each joint's displacement from its centre, (N, joints, 2), in m."""
    penetration: Array
    """How far each offset exceeds its clearance, (N, joints), in m."""


@dataclass(frozen=True)
class ContactLaw:
    """k in N/m, and b and the drag in N·s/m."""

    stiffness: float
    damping: float
    drag: float


class ContactModel:
    """The module's equations as a first-order system, beside an ideal motion at (N,) times.

    The state is every body's x, then every y and every θ, and then their rates in the same order.
    """

    def __init__(self, free: FreeBodies, times: Array, motion: Motion, law: ContactLaw) -> None:
        self.free, self.law, self.times = free, law, times
        bodies, mechanism = free.dynamics.bodies, free.mechanism
        self.layout = layout = free.layout(motion.q)

        self.masses, inertias = _masses_and_inertias(free, motion.q[0])
        self.inverse_inertias = np.zeros(len(bodies))
        """1 / I, or zero for a body whose angle the motors prescribe."""
        self.inverse_inertias[free.turns_freely] = 1 / inertias[free.turns_freely]
        self.gravity = free.places([free.dynamics.gravity], motion.q[:1])[0, 0]
        self.loads = scipy.interpolate.make_interp_spline(
            times, _wrenches(free.dynamics, motion), k=1
        )

        places = [[*body.centre[:2], body.orientation] for body in bodies]
        place, rate, _ = mechanism.trace(places, motion)
        self.initial = np.concatenate([place[0].T.ravel(), rate[0].T.ravel()])
        self.ideal_angles = scipy.interpolate.CubicHermiteSpline(times, place[..., 2], rate[..., 2])
        self.ideal_spins = self.ideal_angles.derivative()
        self.spans = scipy.interpolate.CubicSpline(times, np.abs(layout.points - layout.others))
        """Each strut's ideal length, in time."""
        self.span_rates = self.spans.derivative()

        # Each joint's arms and normal, in the frames of the bodies that carry them.
        self.first_arms = _local(layout, free.first, layout.points[0])
        self.second_arms = _local(layout, free.second, layout.others[0])
        self.normals = layout.normals[0] * np.exp(-1j * layout.angles[0, free.second])
        # These sum the joints' forces by body, (bodies, joints). The ground's row is left out.
        self.on_first = np.eye(len(bodies) + 1)[free.first].T[:-1]
        self.on_second = np.eye(len(bodies) + 1)[free.second].T[:-1]

    def placements(self, time: float, state: Array) -> tuple[Complex, Array, Complex, Array]:
        """Return every body's centre, angle and their rates, with the ground's zeros last."""
        parts = np.zeros((6, len(self.masses) + 1))
        parts[:, :-1] = state.reshape(6, -1)
        x, y, angles, x_rates, y_rates, spins = parts
        angles[:-1] = np.where(self.free.turns_freely, angles[:-1], self.ideal_angles(time))
        spins[:-1] = np.where(self.free.turns_freely, spins[:-1], self.ideal_spins(time))
        return x + 1j * y, angles, x_rates + 1j * y_rates, spins

    def contacts(self, time: float, state: Array) -> tuple[Complex, Complex, Complex, Complex]:
        """Return each joint's o and ȯ, and its arms r on the first and on the second body."""
        free = self.free
        centres, angles, velocities, spins = self.placements(time, state)
        turns = np.exp(1j * angles)
        near = self.first_arms * turns[free.first]
        far = self.second_arms * turns[free.second]
        offset = centres[free.first] + near - centres[free.second] - far
        if free.is_slider.any():
            far = np.where(free.is_slider, far + offset, far)  # a slot is touched at the slider
        rate = velocities[free.first] + 1j * spins[free.first] * near
        rate -= velocities[free.second] + 1j * spins[free.second] * far
        if not free.is_pin.all():
            # Sliders and struts have an offset only along their normal.
            slots = self.normals * turns[free.second]
            normals = np.where(free.is_strut, np.exp(1j * np.angle(offset)), slots)
            along = (offset / normals).real - np.where(free.is_strut, self.spans(time), 0)
            along_rate = (rate / normals).real - np.where(free.is_strut, self.span_rates(time), 0)
            offset = np.where(free.is_pin, offset, along * normals)
            rate = np.where(free.is_pin, rate, along_rate * normals)
        return offset, rate, near, far

    def derivative(self, time: float, state: Array) -> Array:
        """Return the rate of the state."""
        offset, rate, near, far = self.contacts(time, state)
        distance = np.abs(offset)
        outward = offset / (distance + TINY)
        spring = self.law.stiffness * np.maximum(distance - self.free.clearances, 0)
        damper = np.clip(self.law.damping * (rate * outward.conj()).real, -spring, spring)
        force = -(spring + damper) * outward - self.law.drag * rate
        load_x, load_y, load_moment = self.loads(time).T
        resultant = (self.on_first - self.on_second) @ force + load_x + 1j * load_y
        moment = self.on_first @ (near.conj() * force).imag
        moment -= self.on_second @ (far.conj() * force).imag
        linear = resultant / self.masses + self.gravity
        angular = (load_moment + moment) * self.inverse_inertias
        return np.concatenate([state[len(state) // 2 :], linear.real, linear.imag, angular])

    def integrate(self, body: int, point: Complex, tolerance: float) -> Rattle:
        """Start with every joint centred, and follow a point whose ideal places are given."""
        size = np.abs(self.layout.points - self.layout.points[:, :1]).max() or 1.0
        step = tolerance * (self.free.clearances.max() or _NOMINAL_PLAY * size)
        frequency = np.sqrt(self.law.stiffness / self.masses.sum())
        floors = step * np.array([1, 1, 1 / size, frequency, frequency, frequency / size])
        solution = scipy.integrate.solve_ivp(
            self.derivative,
            self.times[[0, -1]],
            self.initial,
            method="LSODA",
            t_eval=self.times,
            rtol=_RELATIVE_TOLERANCE,
            atol=np.repeat(floors, len(self.masses)),
        )
        if not solution.success:
            raise MechanismError(f"the contact simulation failed: {solution.message}")
        arm = _local(self.layout, np.array([body]), point[:1])[0]
        errors, offsets = [], []
        for time, state, ideal in zip(self.times, solution.y.T, point, strict=True):
            centres, angles, _, _ = self.placements(time, state)
            errors.append(centres[body] + arm * np.exp(1j * angles[body]) - ideal)
            offsets.append(self.contacts(time, state)[0])
        penetration = np.maximum(np.abs(offsets) - self.free.clearances, 0)
        return Rattle(_as_pairs(errors), _as_pairs(offsets), penetration)


def _masses_and_inertias(free: FreeBodies, q: Array) -> tuple[Array, Array]:
    """Return each body's m and I, refusing a zero that would be divided by."""
    symbolic = [[body.mass, body.inertia[2, 2]] for body in free.dynamics.bodies]
    masses, inertias = free.mechanism.evaluate(symbolic, q).T
    is_lacking = (masses <= 0) | (free.turns_freely & (inertias <= 0))
    if is_lacking.any():
        index = is_lacking.argmax()
        raise MechanismError(
            f"bodies[{index}] has mass {show(masses[index])} and inertia "
            f"{show(inertias[index])}; a body that rattles needs both above zero"
        )
    return masses, inertias


def _wrenches(dynamics: Dynamics, motion: Motion) -> Array:
    """Return the loads on each body, (N, bodies, 3): x, y and the moment about its centre."""
    if isinstance(dynamics, LoadedDynamics):
        return dynamics.wrenches(motion)
    if dynamics.potential != 0:
        raise MechanismError("the contact simulation takes gravity, but no further potential")
    return np.zeros((len(motion.q), len(dynamics.bodies), 3))


def _local(layout: Layout, bodies: Indices, points: Complex) -> Complex:
    """Return points of the first pose in the frames of their bodies."""
    return (points - layout.centres[0, bodies]) * np.exp(-1j * layout.angles[0, bodies])


def _as_pairs(vectors: Sequence[Complex]) -> Array:
    return np.stack([np.real(vectors), np.imag(vectors)], axis=-1)
