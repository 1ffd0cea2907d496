"""The two sources of a linkage's motion: its coordinates, or the dyads' closed forms."""

from functools import cached_property
from typing import Any

import numpy as np

from mechlib.kinematics.motion import Sweep
from mechlib.kinematics.sweeping import LazySweep
from mechlib.model.arrays import Array, in_blocks
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.closed_forms import DyadChain, Points


class FromCoordinates:
    """A motion that the general solver or the simulator found."""

    def __init__(
        self,
        constraints: Constraints,
        found: Sweep | LazySweep,
        friction_forces: Array | None = None,
    ) -> None:
        self.constraints, self._found, self.q = constraints, found, found.q
        self.reachable, self.singularities = ~np.isnan(found.q[:, 0]), found.singularities
        self.friction_forces = friction_forces
        """The friction that a simulation found. A stuck joint's does not follow from the motion."""
        self._points: dict[int, dict[str, Array]] = {}

    @property
    def sweep(self) -> Any:
        return self._found

    def point(self, name: str, order: int) -> Array:
        """Return a point's place, or its derivative of this order, as a new array."""
        if order not in self._points:
            places = self.constraints.points
            states = [self.q, *(getattr(self.sweep, k) for k in ("rates", "accelerations")[:order])]
            values = in_blocks((places.value, places.rate, places.acceleration)[order], *states)
            each = np.split(values, len(self.constraints.places), axis=1)
            self._points[order] = dict(zip(self.constraints.places, each, strict=True))
        return self._points[order][name].copy()


class FromDyads:
    """A sweep in closed form, clear of any singularity. Only the positions are computed at once."""

    singularities, friction_forces = (), None

    def __init__(self, chain: DyadChain, inputs: Array, rates: Array, accelerations: Array) -> None:
        self.constraints, self._chain = chain.constraints, chain
        self._inputs, self._rates, self._accelerations = inputs, rates, accelerations
        self._points = chain.positions(inputs[:, 0])
        self.reachable = np.ones(len(inputs), dtype=bool)

    @cached_property
    def _derivatives(self) -> list[Points]:
        return self._differentiated()

    @cached_property
    def _unread(self) -> list[Points]:
        """Most derivatives are read once, so a first set is given away without a copy."""
        return self._differentiated()

    def _differentiated(self) -> list[Points]:
        return self._chain.derivatives(self._points, self._rates[:, 0], self._accelerations[:, 0])

    def point(self, name: str, order: int) -> Array:
        """Return a point's place, or its derivative of this order, as a new array."""
        if name in self._chain.fixed:
            count = len(self._inputs)
            values = np.zeros(count, complex) if order else np.full(count, self._chain.fixed[name])
        elif order and name in self._unread[order - 1]:
            values = self._unread[order - 1].pop(name)
        else:
            values = (self._derivatives[order - 1] if order else self._points)[name].copy()
        return values.view(float).reshape(-1, 2)

    @cached_property
    def q(self) -> Array:
        return self._chain.angles(self._inputs[:, 0], self._points)

    @cached_property
    def sweep(self) -> Sweep:
        chain, ones = self._chain, np.ones(len(self._inputs))
        unit_speed, spans = (
            chain.derivatives(self._points, ones, 0 * ones),
            chain.spans(self._points),
        )
        ratios, bends = ((chain.spans(each, moving=True) / spans).imag for each in unit_speed)
        ratios[:, 0], bends[:, 0] = 1, 0
        rates, accelerations = ratios * self._rates, ratios * self._accelerations
        accelerations += bends * self._rates**2
        return Sweep(self.q, rates, accelerations, self._inputs, (), ratios[..., None])
