"""The two sources of a linkage's motion: its coordinates, or the dyads' closed forms."""

from functools import cached_property

import numpy as np

from mechlib.kinematics.motion import Singularity, Sweep
from mechlib.linkage.cycle import Cycle
from mechlib.linkage.dyads import Points
from mechlib.linkage.forms import Linear
from mechlib.linkage.frame import Frame
from mechlib.model.arrays import Array, Complex, Mask

_ON_LIMIT = 1e-14


class FromCoordinates:
    """A motion that the general solver or the simulator found."""

    def __init__(self, frame: Frame, sweep: Sweep) -> None:
        self.frame, self.sweep, self.q = frame, sweep, sweep.q
        self.reachable, self.singularities = sweep.reachable, sweep.singularities
        self._points: dict[int, Points] = {}

    def point(self, name: str, order: int) -> Complex:
        """Return a point's place, or its derivative of this order, as a new array."""
        if order not in self._points:
            places = Linear(np.vstack(list(self.frame.places.values())))
            states = (self.q, self.sweep.rates, self.sweep.accelerations)[: order + 1]
            values = (places.value, places.rate, places.acceleration)[order](*states)
            self._points[order] = dict(zip(self.frame.places, values.view(complex).T, strict=True))
        return self._points[order][name].copy()


class FromDyads:
    """A sweep in closed form. Only the positions are computed before they are asked for."""

    def __init__(
        self, frame: Frame, cycle: Cycle, inputs: Array, rates: Array, accelerations: Array
    ) -> None:
        self.frame, self._cycle, self._chain = frame, cycle, cycle.chain
        self._inputs, self._rates, self._accelerations = inputs, rates, accelerations
        margins = np.empty((len(self._chain.dyads), len(inputs))) if cycle.limits else None
        self._points = self._chain.positions(inputs, margins)
        least = np.ones(1) if margins is None else margins.min(axis=0)
        self.reachable: Mask = np.broadcast_to(least > -_ON_LIMIT, inputs.shape).copy()
        self._lost, self._singular = (np.flatnonzero(least <= way * _ON_LIMIT) for way in (-1, 1))

    @cached_property
    def _derivatives(self) -> list[Points]:
        return self._chain.derivatives(self._points, self._rates, self._accelerations)

    def point(self, name: str, order: int) -> Complex:
        """Return a point's place, or its derivative of this order, as a new array."""
        if name in self._chain.fixed:
            values = np.full(len(self._inputs), 0j if order else self._chain.fixed[name])
        else:
            values = (self._derivatives[order - 1] if order else self._points)[name].copy()
        values[self._singular if order else self._lost] = np.nan * (1 + 1j)
        return values

    @cached_property
    def q(self) -> Array:
        q = self._cycle.angles(self._inputs, self._points)
        q[self._lost] = np.nan
        return q

    @cached_property
    def sweep(self) -> Sweep:
        chain, ones = self._chain, np.ones_like(self._inputs)
        turns = chain.turns(self._points)
        turns[self._singular] = np.nan
        with np.errstate(invalid="ignore"):
            ratios, bends = (
                (chain.turns(each, 0) / turns).imag
                for each in chain.derivatives(self._points, ones, 0 * ones)
            )
        ratios[:, 0], bends[:, 0] = 1 + 0 * ratios[:, 0], 0 * bends[:, 0]  # exactly, or else NaN
        rate, acceleration = self._rates[:, None], self._accelerations[:, None]
        changes = (ratios * rate, ratios * acceleration + bends * rate**2)
        return Sweep(self.q, *changes, self._inputs[:, None], self.singularities, ratios[..., None])

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        met = self._cycle.limits_met(self._inputs)
        inputs = np.array([value for _, value in met])
        points = self._chain.positions(inputs, np.empty((len(self._chain.dyads), len(met))))
        return tuple(
            Singularity("limit", value, q, sample, True)
            for (sample, value), q in zip(met, self._cycle.angles(inputs, points), strict=True)
        )
