"""Coordinate partitioning: d driven coordinates u give the p free ones v, through η(q) = 0.

The Jacobian Φ = ∂η/∂q, (m, n), splits into the free block A = ∂η/∂v and B = ∂η/∂u. Then

    position        v ← v − A⁻¹ η(q), by Newton's method
    velocity        q̇ = S u̇, where the slope S = dq/du is I in the rows of u and −A⁻¹B in the rest
    acceleration    q̈ = S ü + b, where the bend b is 0 in the rows of u and −A⁻¹ Φ̇ q̇ in the rest

With redundant equations, m > p and A⁻¹ is the least-squares inverse. The systems are solved in
scaled units. Poses, rates and slopes come and go in the caller's units.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mechlib.model.arrays import Array, Indices, Mask, solve
from mechlib.model.checks import show
from mechlib.model.groups import solved_together
from mechlib.model.scaling import Scaled
from mechlib.tolerances import CLOSURE_TOLERANCE

_NEWTON_ITERATIONS = 10  # a guess that needs more was too far off to trust
_LAST_CORRECTION = 1e-9  # scaled; convergence is quadratic, so the next would be rounding
_CONVERGED_CORRECTION = 1e-7  # near a singularity, rounding keeps the corrections this large
_FAR = 32  # units from home, beyond which a length's unit grows with it


class Partition:
    """The configuration q as a function of its driven part u."""

    def __init__(self, scaled: Scaled, driven: Sequence[int] | Indices) -> None:
        self.scaled = scaled
        self.units = scaled.coordinate_units
        self.driven = np.array(driven)
        self.free = np.delete(np.arange(len(self.units)), self.driven)
        identity = np.eye(len(self.units))
        self.driven_axes = identity[:, self.driven]
        self.free_axes = identity[:, self.free]
        self.growth = np.ones(len(self.units))
        """How many times its first unit each coordinate's unit is."""
        self.units_hold_within = np.where(scaled.is_angle, np.inf, _FAR * self.units)
        """How far from home each coordinate may be before `near` looks at the units again."""

    def near(self, q: Array) -> "Partition":
        """Return this partition, with larger units for the free lengths that have gone far at q.

        A point that runs to infinity is then followed in a number of steps that ends.
        """
        if (np.abs(q - self.scaled.home) < self.units_hold_within).all():
            return self
        first_units = self.units / self.growth
        far = np.abs(q - self.scaled.home) / first_units
        far[self.scaled.is_angle] = 0
        far[self.driven] = 0
        growth = np.where(far > _FAR, 2 ** np.floor(np.log2(np.maximum(far, 1))), 1)
        if (growth == self.growth).all():
            return self
        partition = copy.copy(self)
        partition.growth = growth
        partition.units = first_units * growth
        partition.units_hold_within = np.zeros_like(growth)
        # An equation's rounding grows with the lengths in it.
        holds = self.scaled.model.closure.incidence
        before = np.where(holds, self.growth, 1).max(axis=1)
        after = np.where(holds, growth, 1).max(axis=1)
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
        """Return A, the scaled Jacobian's columns for the free coordinates, (..., m, p)."""
        return self.scaled.jacobian(q)[..., self.free]

    def close(
        self, guess: Array, axes: Array | None = None, rows: Array | None = None
    ) -> tuple[Array, Mask]:
        """Close (..., n) guesses by Newton's method; return the poses and which converged.

        Only the free coordinates move, or else the p scaled directions in `axes`, (n, p). The
        steps use all equations, or else the p combinations in `rows`, (p, m). SciPy's solvers
        take one problem at a time.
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
                if not (size > _LAST_CORRECTION).any():
                    break
            return q, (size < _CONVERGED_CORRECTION) & (self.scaled.gap(q) <= CLOSURE_TOLERANCE)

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
        """Each group as a partition of its own, which all other coordinates drive."""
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
