"""Many trial four-bars at once, in the form in which a search varies them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mechlib.model.arrays import Array, Complex
from mechlib.workbench.analysis.range_of_motion import TURN

PLACING, SHAPE, START, OFFSET = [0, 1, 2, 3, 4, 5], [6, 7, 8], 9, 10
"""The columns of `FourBars.sizes`."""


@dataclass(frozen=True)
class FourBars:
    """Four-bars A-B-C-D, whose coupler's point is at P = z₀ + z₁ exp(iθ) + z₂ exp(iφ).

    θ and φ are the angles of the crank and the coupler from the line AD. The complex z₀ is A, z₁
    is the crank when it lies along AD, and z₂ leads from B to P.
    """

    sizes: Array
    """(..., 11): z₀, z₁ and z₂; the logarithms of AD, BC and DC over AB; the θ from which the
    `turns` count; and an angle that a task may add to the output's."""
    side: Array
    """(..., 1): 1 if C is left of the line from B to D, and otherwise −1."""
    turns: Array
    """(..., N): the crank's turn at each target."""

    @classmethod
    def from_shape(cls, shape: Any, side: Any, start: Any, turns: Array) -> "FourBars":
        """Return four-bars with a unit crank at the origin. `shape` holds AD, BC and DC."""
        sizes = np.zeros((len(turns), 11))
        sizes[:, 2], sizes[:, SHAPE], sizes[:, START] = 1, np.log(np.transpose(shape)), start
        return cls(sizes, np.reshape(side, (-1, 1)).astype(float), turns)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, rows: Any) -> "FourBars":
        return FourBars(self.sizes[rows], self.side[rows], self.turns[rows])

    def __add__(self, other: "FourBars") -> "FourBars":
        pairs = (self.sizes, other.sizes), (self.side, other.side), (self.turns, other.turns)
        return FourBars(*map(np.vstack, pairs))

    def placed(self, *placing: Any) -> "FourBars":
        """Return the same shapes with another z₀, z₁ and z₂, each (S, 1)."""
        columns = np.hstack(placing).astype(complex).view(float)
        return replace(self, sizes=np.hstack([columns, self.sizes[:, len(PLACING) :]]))

    @cached_property
    def placing(self) -> list[Complex]:
        """z₀, z₁ and z₂, each (..., 1)."""
        return [self.sizes[..., [i]] + 1j * self.sizes[..., [i + 1]] for i in (0, 2, 4)]

    @cached_property
    def shape(self) -> list[Array]:
        """AD, BC and DC over AB, each (..., 1)."""
        return [np.exp(self.sizes[..., [column]]) for column in SHAPE]

    @cached_property
    def crank(self) -> Complex:
        """exp(iθ), (..., N)."""
        return np.exp(1j * self.sizes[..., [START]]) * np.exp(1j * self.turns)

    @cached_property
    def coupler(self) -> Complex:
        """exp(iφ), by the cosine rule. Where the loop cannot close, C lies on the line BD."""
        ground, coupler, rocker = self.shape
        diagonal = ground - self.crank
        square = diagonal.real**2 + diagonal.imag**2
        along = (coupler**2 - rocker**2 + square) / (2 * coupler)
        across = self.side * np.sqrt(np.maximum(square - along**2, 0))
        return diagonal * (along / square + 1j * (across / square))

    @property
    def rocker(self) -> Complex:
        """The same for the line from D to C."""
        ground, coupler, rocker = self.shape
        return (self.crank + coupler * self.coupler - ground) / rocker

    @property
    def point(self) -> Complex:
        """P, (..., N)."""
        pivot, crank, arm = self.placing
        return pivot + crank * self.crank + arm * self.coupler

    @property
    def pivots(self) -> Complex:
        """A and D, (..., 2)."""
        return self.placing[0] + self.placing[1] * self.shape[0] * [0, 1]

    @property
    def joints(self) -> Complex:
        """A, B, C, D and P at the first target, (S, 5)."""
        first = replace(self, turns=self.turns[:, :1])
        (a, d), scale = self.pivots.T[..., None], self.placing[1]
        b, c = a + scale * first.crank, d + scale * self.shape[2] * first.rocker
        return np.hstack([a, b, c, d, first.point])

    @property
    def lengths(self) -> Array:
        """AB, AD, BC, DC, BP and CP, (..., 6)."""
        _, crank, arm = self.placing
        sides = [crank, *(crank * each for each in self.shape), arm, arm - crank * self.shape[1]]
        return np.abs(np.concatenate(sides, axis=-1))

    def transmission_cosines(self, full_turn: bool) -> Array:
        """Return the cosine at C where BD is shortest, and minus that where it is longest.

        They are for a full turn, or from the least turn to the greatest. Above 1 the loop jams.
        """
        (ground, coupler, rocker), crank = self.shape, np.array([1.0, -1.0])
        if not full_turn:
            ends = self.sizes[..., [START]] + np.sort(self.turns)[..., [0, -1]]
            passes = np.diff((ends[..., None] - [0, np.pi]) // TURN, axis=-2)[..., 0, :] > 0
            crank = np.where(passes, crank, np.sort(np.cos(ends))[..., ::-1])
        square = 1 + ground**2 - 2 * ground * crank
        return (coupler**2 + rocker**2 - square) / (2 * coupler * rocker) * [1, -1]

    def cognates(self) -> "FourBars":
        """Return the other four-bars that trace the same curves with the same timing (Roberts).

        The loop's equation stays true if the coupler and the rocker change places.
        """
        (pivot, crank, arm), (ground, coupler, rocker) = self.placing, self.shape
        sizes = self.sizes.copy()
        sizes[:, SHAPE[1:]] = sizes[:, SHAPE[:0:-1]]
        share = arm / coupler
        return FourBars(sizes, -self.side, self.turns).placed(
            pivot + share * ground, crank - share, -share * rocker
        )


def random_cranks(rng: np.random.Generator, turns: Array) -> FourBars:
    """Return crank-rockers and double-cranks of many shapes, one for each row of `turns`."""
    kind, size, lean, reach, start, side = rng.random((6, len(turns)))
    ground = np.where(kind < 0.8, 1.05 + 6 * size**1.5, 0.1 + 0.85 * size)
    # The crank turns fully if the coupler and the rocker span both the least and the greatest BD.
    difference = 0.98 * (2 * lean - 1) * (ground - 1)
    total = (ground + 1) * (1.01 + 1.5 * reach**2)
    shape = ground, (total + difference) / 2, (total - difference) / 2
    return FourBars.from_shape(shape, np.where(side < 0.5, 1, -1), TURN * start, turns)
