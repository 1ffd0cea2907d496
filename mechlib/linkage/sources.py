"""The two sources of a linkage's motion: its coordinates, or the dyads' closed forms."""

from functools import cached_property

import numpy as np

from mechlib.kinematics.motion import Motion, Singularity
from mechlib.linkage.cycle import Cycle
from mechlib.linkage.dyads import Points
from mechlib.linkage.frame import Complex, Frame
from mechlib.model.arrays import Array, Indices, Mask

_ON_LIMIT = 1e-14


class FromCoordinates:
    """A motion that the general solver or the simulator found."""

    def __init__(
        self,
        frame: Frame,
        motion: Motion,
        ratios: Array,
        singularities: tuple[Singularity, ...] = (),
    ) -> None:
        self.frame, self.motion, self.ratios, self.singularities = (
            frame,
            motion,
            ratios,
            singularities,
        )
        self.reachable: Mask = ~np.isnan(motion.q[:, 0])
        self.q = motion.q
        self._features: dict[int, Array] = {}

    def point(self, name: str, order: int) -> Complex:
        """Return a point's place, or its derivative of this order, as a new array."""
        if order not in self._features:
            states = (self.motion.q, self.motion.rates, self.motion.accelerations)
            self._features[order] = self.frame.features(*states[: order + 1])
        place = self.frame.places[name]
        return (self._features[order] @ np.column_stack([place.real, place.imag])).view(complex)[
            :, 0
        ]


class FromDyads:
    """A sweep in closed form. Only the positions are computed before they are asked for."""

    def __init__(
        self, frame: Frame, cycle: Cycle, inputs: Array, rates: Array, accelerations: Array
    ) -> None:
        self.frame, self._cycle, self._chain = frame, cycle, cycle.chain
        self._inputs, self._rates, self._accelerations = inputs, rates, accelerations
        margins = np.empty((len(self._chain.dyads), len(inputs))) if cycle.limits else None
        self._points = self._chain.positions(inputs, margins)
        self.reachable: Mask = np.ones(len(inputs), dtype=bool)
        self._singular = np.empty(0, dtype=int)
        self._lost = self._singular
        if margins is not None:
            least = margins.min(axis=0)
            self.reachable = least > -_ON_LIMIT
            self._lost, self._singular = (
                np.flatnonzero(~self.reachable),
                np.flatnonzero(least < _ON_LIMIT),
            )

    @cached_property
    def _derivatives(self) -> tuple[Points, Points, Points]:
        return self._chain.derivatives(
            self._points, self._rates, self._accelerations, with_spins=False
        )

    def point(self, name: str, order: int) -> Complex:
        """Return a point's place, or its derivative of this order, as a new array."""
        if name in self._chain.fixed:
            values = np.full(len(self._inputs), 0j if order else self._chain.fixed[name])
        else:
            values = (self._derivatives[order - 1] if order else self._points)[name].copy()
        values[self._singular if order else self._lost] = np.nan * (1 + 1j)
        return values

    def _spins(self, rates: Array, accelerations: Array) -> Points:
        return self._chain.derivatives(self._points, rates, accelerations, with_spins=True)[2]

    def _by_coordinate(self, table: dict[str, Array], undefined: Indices) -> Array:
        values = np.column_stack([table[link] for _, link in self.frame.keys])
        values[undefined] = np.nan
        return values

    @cached_property
    def q(self) -> Array:
        return self._by_coordinate(self._cycle.angles(self._inputs, self._points), self._lost)

    @cached_property
    def motion(self) -> Motion:
        spins = self._spins(self._rates, self._accelerations).items()
        rates = self._by_coordinate({link: spin.real for link, spin in spins}, self._singular)
        return Motion(
            self.q,
            rates,
            self._by_coordinate({link: spin.imag for link, spin in spins}, self._singular),
        )

    @cached_property
    def ratios(self) -> Array:
        ones = np.ones(len(self._inputs))
        spins = self._spins(ones, 0 * ones)
        return self._by_coordinate(
            {link: spin.real for link, spin in spins.items()}, self._singular
        )[..., None]

    @cached_property
    def singularities(self) -> tuple[Singularity, ...]:
        met = self._cycle.limits_met(self._inputs)
        inputs = np.array([value for _, value in met])
        points = self._chain.positions(inputs, np.empty((len(self._chain.dyads), len(met))))
        poses = self._by_coordinate(self._cycle.angles(inputs, points), self._lost[:0])
        return tuple(
            Singularity("limit", value, q, sample, True)
            for (sample, value), q in zip(met, poses, strict=True)
        )
