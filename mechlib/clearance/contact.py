"""The force-closed model: free bodies, held by springs and dampers where their joints touch."""

from dataclasses import dataclass

import numpy as np
import scipy

from mechlib.clearance.free_bodies import FreeBodies, Layout
from mechlib.errors import MechanismError
from mechlib.kinematics.motion import Motion
from mechlib.model.arrays import Array, Complex, Indices, show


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
    stiffness: float
    damping: float
    drag: float


class ContactModel:
    """Newton's and Euler's equations for every body, as a first-order system."""

    def __init__(self, free: FreeBodies, times: Array, motion: Motion, law: ContactLaw) -> None:
        self.free, self.law, self.times = free, law, times
        bodies, mechanism = free.dynamics.bodies, free.mechanism
        self.layout = layout = free.layout(motion.q)
        self.masses, inertias = mechanism.evaluate(
            [[b.mass, b.inertia[2, 2]] for b in bodies], motion.q[0]
        ).T
        for index in np.flatnonzero((self.masses <= 0) | (free.turns_freely & (inertias <= 0))):
            raise MechanismError(
                f"bodies[{index}] has mass {show(self.masses[index])} and inertia "
                f"{show(inertias[index])}; a body that rattles needs both above zero"
            )
        self.mobility = free.turns_freely / np.where(free.turns_freely, inertias, 1)
        self.gravity = free.places([free.dynamics.gravity], motion.q[:1])[0, 0]
        self.loads = scipy.interpolate.make_interp_spline(times, free.dynamics._wrenches(motion), 1)
        places = [[*body.centre[:2], body.orientation] for body in bodies]
        place, rate, _ = mechanism.trace(places, motion)
        self.initial = np.concatenate([place[0].T.ravel(), rate[0].T.ravel()])
        self.ideal_angles = scipy.interpolate.CubicHermiteSpline(times, place[..., 2], rate[..., 2])
        self.ideal_spins = self.ideal_angles.derivative()
        self.spans = scipy.interpolate.CubicSpline(times, np.abs(layout.points - layout.others))
        self.span_rates = self.spans.derivative()
        self.arms = [
            _local(layout, free.first, layout.points[0]),
            _local(layout, free.second, layout.others[0]),
        ]
        self.normals = layout.normals[0] * np.exp(-1j * layout.angles[0, free.second])
        self.owners = [np.eye(len(bodies) + 1)[side].T[:-1] for side in (free.first, free.second)]

    def placements(self, time: float, state: Array) -> tuple[Complex, Array, Complex, Array]:
        """Return every body's centre, angle and their rates, with the ground's zeros last."""
        parts = np.zeros((6, len(self.masses) + 1))
        parts[:, :-1] = state.reshape(6, -1)
        parts[2, :-1] = np.where(self.free.turns_freely, parts[2, :-1], self.ideal_angles(time))
        parts[5, :-1] = np.where(self.free.turns_freely, parts[5, :-1], self.ideal_spins(time))
        return parts[0] + 1j * parts[1], parts[2], parts[3] + 1j * parts[4], parts[5]

    def contacts(self, time: float, state: Array) -> tuple[Complex, Complex, Complex, Complex]:
        """Return each joint's offset, its rate, and its arms on the two bodies."""
        free = self.free
        centres, angles, velocities, spins = self.placements(time, state)
        turns = np.exp(1j * angles)
        near, far = self.arms[0] * turns[free.first], self.arms[1] * turns[free.second]
        offset = centres[free.first] + near - centres[free.second] - far
        if not free.is_pin.all():
            far = np.where(free.is_pin | free.is_strut, far, far + offset)
        rate = velocities[free.first] + 1j * spins[free.first] * near
        rate -= velocities[free.second] + 1j * spins[free.second] * far
        if not free.is_pin.all():
            slots = self.normals * turns[free.second]
            normals = np.where(free.is_strut, np.exp(1j * np.angle(offset)), slots)
            along = (offset / normals).real - free.is_strut * self.spans(time)
            along_rate = (rate / normals).real - free.is_strut * self.span_rates(time)
            offset = np.where(free.is_pin, offset, along * normals)
            rate = np.where(free.is_pin, rate, along_rate * normals)
        return offset, rate, near, far

    def derivative(self, time: float, state: Array) -> Array:
        offset, rate, near, far = self.contacts(time, state)
        distance = np.abs(offset)
        outward = offset / (distance + 1e-300)
        spring = self.law.stiffness * np.maximum(distance - self.free.clearances, 0)
        # Limiting the damper to the spring's force keeps a contact from pulling or jumping.
        damper = np.clip(self.law.damping * (rate * outward.conj()).real, -spring, spring)
        force = -(spring + damper) * outward - self.law.drag * rate
        *load, moment = self.loads(time).T
        pull = (self.owners[0] - self.owners[1]) @ force + load[0] + 1j * load[1]
        pull = pull / self.masses + self.gravity
        torque = moment + (
            self.owners[0] @ (near.conj() * force).imag - self.owners[1] @ (far.conj() * force).imag
        )
        return np.concatenate(
            [state[len(state) // 2 :], pull.real, pull.imag, torque * self.mobility]
        )

    def integrate(self, body: int, point: Complex, tolerance: float) -> Rattle:
        """Start with every joint centred, and follow a point whose ideal places are given."""
        size = np.abs(self.layout.points - self.layout.points[:, :1]).max() or 1.0
        step = tolerance * (self.free.clearances.max() or 1e-5 * size)
        frequency = np.sqrt(self.law.stiffness / self.masses.sum())
        floors = step * np.array([1, 1, 1 / size, frequency, frequency, frequency / size])
        solution = scipy.integrate.solve_ivp(
            self.derivative,
            self.times[[0, -1]],
            self.initial,
            "LSODA",
            self.times,
            rtol=1e-13,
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
        error, offset = (np.stack([np.real(z), np.imag(z)], axis=-1) for z in (errors, offsets))
        return Rattle(error, offset, penetration)


def _local(layout: Layout, bodies: Indices, points: Complex) -> Complex:
    return (points - layout.centres[0, bodies]) * np.exp(-1j * layout.angles[0, bodies])
