"""A choice of driven coordinates, with the local solves that give all the others from them."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mechlib.model.arrays import Array, Indices, Mask, show, solve
from mechlib.model.groups import solved_together
from mechlib.model.scaling import Scaled

CLOSURE_TOLERANCE = 1e-10
"""Largest scaled residual of any pose that the library returns."""

SINGULAR_TOLERANCE = 1e-8
"""A scaled Jacobian whose least singular value is below this has lost rank."""

_NEWTON_ITERATIONS = 10
_FAR = 32


class Partition:
    """The configuration q as a function of its driven part u."""

    def __init__(self, scaled: Scaled, driven: Sequence[int] | Indices) -> None:
        self.scaled = scaled
        self.units = scaled.coordinate_units
        self.driven = np.array(driven)
        self.free = np.delete(np.arange(len(self.units)), self.driven)
        self.driven_axes, self.free_axes = (
            np.eye(len(self.units))[:, own] for own in (self.driven, self.free)
        )
        self.growth = np.ones(len(self.units))
        """How many times its first unit each coordinate's unit is."""
        self._same_within = np.where(scaled.is_angle, np.inf, _FAR * self.units)

    def near(self, q: Array) -> "Partition":
        """Return this chart, with larger units for the free lengths that have gone far at q.

        A point that runs to infinity is then followed in a number of steps that ends.
        """
        if (np.abs(q - self.scaled.home) < self._same_within).all():
            return self
        first_units = self.units / self.growth
        far = np.abs(q - self.scaled.home) / first_units * ~self.scaled.is_angle
        far[self.driven] = 0
        growth = np.where(far > _FAR, 2 ** np.floor(np.log2(np.maximum(far, 1))), 1)
        if (growth == self.growth).all():
            return self
        partition = copy.copy(self)
        partition.growth, partition.units = growth, first_units * growth
        partition._same_within = 0 * growth
        # An equation's rounding grows with the lengths in it.
        holds = self.scaled.model.closure.incidence
        before, after = (np.where(holds, each, 1).max(axis=1) for each in (self.growth, growth))
        sizes = self.scaled.equation_units * after / before
        partition.scaled = replace(
            self.scaled, coordinate_units=partition.units, equation_units=sizes
        )
        return partition

    def describe(self, inputs: Array) -> str:
        """Name values of the driven coordinates, for an error message."""
        model = self.scaled.model
        if model.wording:
            is_actuated = np.array_equal(self.driven, range(model.drives))
            return model.wording(inputs) if is_actuated else "the next pose"
        return f"{', '.join(model.names[i] for i in self.driven)} = {show(inputs)}"

    def block(self, q: Array) -> Array:
        """Return the scaled Jacobian's columns for the free coordinates, (..., m, p)."""
        return self.scaled.jacobian(q)[..., self.free]

    def close(
        self, guess: Array, axes: Array | None = None, rows: Array | None = None
    ) -> tuple[Array, Mask]:
        """Close the loops by Newton's method; return the poses and which of them converged.

        Only the free coordinates move, or else the p scaled directions in `axes`, (n, p). The
        steps use all equations, or else the p combinations in `rows`, (p, m).
        """
        axes = self.free_axes if axes is None else axes
        q = guess.copy()
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_ITERATIONS):
                residual, jacobian = self.scaled.linearised(q)
                if rows is not None:
                    residual, jacobian = residual @ rows.T, rows @ jacobian
                step = solve(jacobian @ axes, residual[..., None])[..., 0]
                q -= step @ axes.T * self.units
                size = np.abs(step).max(axis=-1)
                if not (size > 1e-9).any():
                    break
            return q, (size < 1e-7) & (self.scaled.gap(q) <= CLOSURE_TOLERANCE)

    def slope(self, q: Array) -> Array:
        """Return dq/du from Φ dq = 0, (..., n, d)."""
        jacobian = self.scaled.jacobian(q)
        slope = np.empty((*q.shape, len(self.driven)))
        slope[..., self.driven, :] = np.eye(len(self.driven))
        slope[..., self.free, :] = -solve(jacobian[..., self.free], jacobian[..., self.driven])
        return slope * (self.units[:, None] / self.units[self.driven])

    def bend(self, q: Array, rates: Array) -> Array:
        """Return q̈ when ü = 0, from Φ q̈ + Φ̇ q̇ = 0. `rates` is the whole q̇, (..., n)."""
        free = solve(self.block(q), self.scaled.bias(q, rates)[..., None])[..., 0]
        return -free @ self.free_axes.T * self.units

    @cached_property
    def groups(self) -> list[tuple[Indices, Indices]]:
        """The smallest sets of equations that must be solved together, each with its unknowns."""
        incidence = self.scaled.model.closure.incidence[:, self.free]
        return [(rows, self.free[own]) for rows, own in solved_together(incidence)]

    @cached_property
    def parts(self) -> list["Partition"]:
        """Each group as a chart of its own, which all other coordinates drive."""
        everything = np.arange(len(self.units))
        return [
            Partition(self.scaled.part(rows), np.delete(everything, own))
            for rows, own in self.groups
        ]

    @cached_property
    def same_group(self) -> Mask:
        """Which pairs of free coordinates lie in one group, (p, p)."""
        members = np.array([np.isin(self.free, own) for _, own in self.groups])
        return members.T @ members

    @cached_property
    def largest_group(self) -> int:
        return max((len(own) for _, own in self.groups), default=0)

    def mode(self, q: Array) -> Array:
        """Return the sign of each group's determinant, (..., groups).

        A sign flips only at a singularity, so the signs label the assembly mode. A group with
        redundant equations has no determinant, and counts as +1.
        """
        jacobian = self.scaled.jacobian(q)
        signs = np.ones((*q.shape[:-1], len(self.groups)))
        with np.errstate(invalid="ignore"):
            for group, (rows, own) in enumerate(self.groups):
                if len(rows) == len(own):
                    signs[..., group] = np.sign(np.linalg.det(jacobian[..., rows[:, None], own]))
        return signs
