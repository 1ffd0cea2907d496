"""A controller that supplies the drives' efforts in a simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.model.checks import real_array, vector


@dataclass(frozen=True, eq=False)
class PID:
    """Independent PID loops, one for each drive: τ = p e + i ∫e dt + d ė, with e = target − input.

    Pass it as a simulation's `effort`. Each gain is one number, or one for each drive. The
    integral starts at zero, and goes on while the effort is at its limit.

    Args:
        target: ``target(t)`` returns the wanted inputs and their rates.
        p: In N·m/rad, or N/m.
        i: The same per second.
        d: The same times a second.
        limit: The largest effort that each motor can supply, either way.
    """

    target: Callable[[float], tuple[ArrayLike, ArrayLike]]
    p: ArrayLike
    i: ArrayLike = 0.0
    d: ArrayLike = 0.0
    limit: ArrayLike = np.inf


class Servo:
    """A `PID`, checked against a machine with so many drives."""

    def __init__(self, pid: PID, drives: int) -> None:
        self._target, self._drives = pid.target, drives
        gains = {"p": pid.p, "i": pid.i, "d": pid.d}
        self._gains = np.array(
            [vector(name, gain, drives, broadcast=True) for name, gain in gains.items()]
        )
        self._limit = real_array("limit", pid.limit)
        if self._limit.shape not in [(), (drives,)] or not (self._limit > 0).all():
            raise MechanismError(f"limit is {pid.limit!r:.60}; give 1 or {drives} above zero")
        if not callable(pid.target):
            raise MechanismError(f"target is {pid.target!r:.60}; expected a function of the time")

    def __call__(self, time: float, q: Array, rates: Array, integral: Array) -> tuple[Array, Array]:
        """Return the efforts, and the errors that the `integral` gathers."""
        wanted = self._target(time)
        name = f"target({time:.8g})"
        if not isinstance(wanted, tuple) or len(wanted) != 2:
            raise MechanismError(f"{name} is {wanted!r:.60}; return the tuple (inputs, rates)")
        error = vector(name, wanted[0], self._drives, broadcast=True) - q[: self._drives]
        error_rate = vector(name, wanted[1], self._drives, broadcast=True) - rates[: self._drives]
        effort = (self._gains * [error, integral, error_rate]).sum(axis=0)
        return np.clip(effort, -self._limit, self._limit), error
