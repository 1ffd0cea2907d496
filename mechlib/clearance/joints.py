"""The joints between a mechanism's bodies, which its loop equations alone do not show."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import sympy as sp

from mechlib.dynamics.body import Body, spatial_vector
from mechlib.model.checks import not_negative


@dataclass(frozen=True, eq=False)
class Joint:
    """A joint with play between two planar bodies. Make one with `pin`, `slider` or `strut`.

    A body of None is the ground. Points and directions are (x, y) in the ground's frame, as
    expressions in the coordinates and parameters.
    """

    kind: str
    first: Body | None
    second: Body | None
    point: sp.Matrix
    other: sp.Matrix  # a pin's point again, a slot's direction, or a strut's second end
    clearance: float

    @classmethod
    def pin(
        cls, first: Body | None, second: Body | None, at: Sequence[Any], clearance: float
    ) -> Self:
        """A pin that can leave its bearing's centre by `clearance`, the radial play in m."""
        point = spatial_vector("at", at)
        return cls("pin", first, second, point, point, not_negative("clearance", clearance))

    @classmethod
    def slider(
        cls,
        first: Body | None,
        guide: Body | None,
        at: Sequence[Any],
        along: Sequence[Any],
        clearance: float,
    ) -> Self:
        """A point of `first` in a slot of `guide`, with `clearance` to either side, in m."""
        point, direction = spatial_vector("at", at), spatial_vector("along", along)
        return cls("slider", first, guide, point, direction, not_negative("clearance", clearance))

    @classmethod
    def strut(
        cls,
        first: Body | None,
        second: Body | None,
        ends: Sequence[Sequence[Any]],
        clearance: float,
    ) -> Self:
        """A linear actuator between a point of each body, with `clearance` either way, in m."""
        start, end = (spatial_vector("ends", point) for point in ends)
        return cls("strut", first, second, start, end, not_negative("clearance", clearance))
