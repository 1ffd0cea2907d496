"""Where a simulation's forces jump: at the edge of a load, and where a slip ends."""

from collections.abc import Callable

import numpy as np

from mechlib.dynamics.friction import Friction, signs
from mechlib.dynamics.kinetics import Kinetics
from mechlib.dynamics.reduced import ReducedSystem
from mechlib.dynamics.sticking import stopped
from mechlib.kinematics.rates import Derivatives
from mechlib.model.arrays import Array, apply

_PARTS = np.linspace(0, 1, 17)
_REFINEMENTS = 11
_AT_REST = 1e-9  # of the highest speed so far
_HORIZON = 10.0  # scaled; how far ahead edges are sought


def time_to_edge(kinetics: Kinetics, states: Array, unit: float) -> float:
    """Estimate when the first drive meets the next edge of a load, from its (3,) `states`.

    A step that ends there can neither skip a short load nor blur its beginning.
    """
    place, rate, acceleration = states
    ends = _HORIZON * unit * np.array([-1, 1])
    gaps = np.append(kinetics.edges(*place + ends) - place, ends)
    gaps = gaps[np.abs(gaps) > 1e-9 * unit]
    with np.errstate(all="ignore"):
        times = 2 * gaps / (rate + np.sqrt(rate**2 + 2 * acceleration * gaps) * [[1], [-1]])
    return float(times[times > 0].min(initial=np.inf))


class Slipping:
    """Keeps the senses of a system's contacts right, from step to step."""

    def __init__(self, system: ReducedSystem, friction: Friction) -> None:
        self._system, self._friction, self._fastest = system, friction, 1e-3

    def first_stop(self, path: Callable[[Array], Array], start: float, end: float) -> float | None:
        """Return the time within a step at which a slip first comes to rest, if one does."""
        senses = self._system.senses
        for refinement in range(_REFINEMENTS if senses.any() else 0):
            times = start + (end - start) * _PARTS
            states = path(times[1:]).T
            onward = senses * self._rates(self._system.follow(states)[1], states)
            if not refinement:
                # A contact that never slips has only rounding for its rate.
                reverses = (onward < -1e-3 * _AT_REST * self._fastest).any(axis=0)
                if not reverses.any():
                    return None
            index = np.append((onward[:-1, reverses] <= 0).any(axis=1), True).argmax()
            start, end = times[index : index + 2]
        return end if senses.any() else None

    def stop(self, found: Derivatives, state: Array) -> Array:
        """Let every contact that is at rest stick, and return the state with it exactly at rest."""
        system = self._system
        (rates,) = self._rates(found, state[None])
        system.senses = signs(rates, _AT_REST * self._fastest)
        gradients = self._friction.gradients(found.q[0]) @ found.slope[0]
        gradients[system.senses != 0] = 0
        speeds = stopped(
            self._friction, system.predictor.partition, gradients, system.speeds(state)
        )
        return system.state(state[: system.drives], speeds, state)

    def release(self, found: Derivatives, state: Array, senses: Array) -> None:
        """Note which contacts have begun to slip. `senses` are those in which they are about to."""
        moving = signs(self._rates(found, state[None])[0], 10 * _AT_REST * self._fastest)
        self._system.senses = np.where(moving, moving, senses)

    def _rates(self, found: Derivatives, states: Array) -> Array:
        """Return the scaled ṡ, (N, k)."""
        rates = apply(found.slope, self._system.speeds(states))
        speeds = self._system.predictor.partition.scaled.length(rates)
        self._fastest = np.fmax.reduce(speeds, initial=self._fastest)
        return self._friction.slip_rates(found.q, rates) / self._friction.units
