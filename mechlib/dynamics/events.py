"""Where a simulation's forces jump: at the edge of a load, and where a slip ends."""

from collections.abc import Callable

import numpy as np

from mechlib.dynamics.friction import Friction, signs
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.reduced import ReducedSystem
from mechlib.dynamics.sticking import without_slip
from mechlib.kinematics.rates import Derivatives
from mechlib.model.arrays import Array, Mask, apply
from mechlib.tolerances import NEGLIGIBLE

_HORIZON = 10.0  # scaled; how far ahead edges are sought
_PARTS = np.linspace(0, 1, 17)  # an interval in which a slip ends is cut into 16
_REFINEMENTS = 11  # they place the end of a slip to 16⁻¹¹, or 6e-14, of the step

# Slip rates, as shares of the highest scaled speed so far.
_AT_REST = 1e-9  # below it a contact may stick
_UNDER_WAY = 10 * _AT_REST  # above it the rate gives the sense, and below it the acceleration
_REVERSED = 1e-3 * _AT_REST  # above the rounding in the rate of a contact that never slips
_LEAST_SPEED = 1e-3  # scaled, per second; it stands for that speed until the machine is faster


def time_to_edge(kinetics: Kinetics, states: Array, unit: float) -> float:
    """Estimate when the first drive meets the next edge of a load, from its (3,) `states`.

    A step that ends there can neither skip a short load nor blur its beginning. At a steady
    acceleration a from the rate v, the gap g is covered at t = 2 g / (v ± √(v² + 2 a g)).
    """
    place, rate, acceleration = states
    ends = _HORIZON * unit * np.array([-1, 1])
    low, high = place + ends
    gaps = np.append(kinetics.edges(low, high) - place, ends)
    gaps = gaps[np.abs(gaps) > NEGLIGIBLE * unit]
    with np.errstate(all="ignore"):
        root = np.sqrt(rate**2 + 2 * acceleration * gaps)
        times = 2 * gaps / np.array([rate + root, rate - root])
    return float(times[times > 0].min(initial=np.inf))


class Slipping:
    """Keeps the senses of a system's contacts right, from step to step."""

    def __init__(self, system: ReducedSystem, friction: Friction) -> None:
        self._system, self._friction = system, friction
        self._fastest = _LEAST_SPEED

    def first_stop(self, path: Callable[[Array], Array], start: float, end: float) -> float | None:
        """Return the time within a step at which a slip first comes to rest, if one does.

        `path` gives the states at N times, one to a column. SciPy's root finders take one time and
        one contact at once, and need not find the first root.
        """
        if not self._system.senses.any():
            return None
        times, onward = self._onward_rates(path, start, end)
        reverses = (onward < -_REVERSED * self._fastest).any(axis=0)
        if not reverses.any():
            return None
        start, end = _first_part(times, onward[:, reverses] <= 0)
        for _ in range(_REFINEMENTS - 1):
            times, onward = self._onward_rates(path, start, end)
            start, end = _first_part(times, onward[:, reverses] <= 0)
        return end

    def stop(self, found: Derivatives, state: Array) -> Array:
        """Let every contact that is at rest stick, and return the state with it exactly at rest."""
        system = self._system
        (rates,) = self._rates(found, state[None])
        system.senses = signs(rates, _AT_REST * self._fastest)
        gradients = self._friction.gradients(found.q[0]) @ found.slope[0]
        gradients[system.senses != 0] = 0
        partition = system.predictor.partition
        speeds = without_slip(self._friction, partition, gradients, system.speeds(state))
        return system.state(state[: system.drives], speeds, state)

    def release(self, found: Derivatives, state: Array, senses: Array) -> None:
        """Note which contacts have begun to slip. `senses` are those in which they are about to."""
        (rates,) = self._rates(found, state[None])
        moving = signs(rates, _UNDER_WAY * self._fastest)
        self._system.senses = np.where(moving != 0, moving, senses)

    def _onward_rates(
        self, path: Callable[[Array], Array], start: float, end: float
    ) -> tuple[Array, Array]:
        """Cut an interval into P parts. Return their bounds, and σ ṡ where each ends, (P, k)."""
        times = start + (end - start) * _PARTS
        states = path(times[1:]).T
        found = self._system.follow(states)[1]
        return times, self._system.senses * self._rates(found, states)

    def _rates(self, found: Derivatives, states: Array) -> Array:
        """Return the scaled ṡ, (N, k), and keep the highest speed up to date."""
        rates = apply(found.slope, self._system.speeds(states))
        speeds = self._system.predictor.partition.scaled.length(rates)
        self._fastest = np.fmax.reduce(speeds, initial=self._fastest)
        return self._friction.slip_rates(found.q, rates) / self._friction.units


def _first_part(times: Array, has_stopped: Mask) -> tuple[float, float]:
    """Return the first part by whose end some contact `has_stopped`, or else the last part."""
    parts = np.flatnonzero(has_stopped.any(axis=1))
    part = parts[0] if len(parts) else len(has_stopped) - 1
    return times[part], times[part + 1]
