"""What every analysis asks of a machine: numbers only, and no symbols."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Indices, Mask, apply
from mechlib.model.checks import real_array, show

Series = Callable[[int, Array], Array]


class Measure(ABC):
    """k smooth functions x(q) of the n coordinates: loop gaps, or the places of masses and loads.

    Poses and rates are (..., n), and their leading axes broadcast.
    """

    @abstractmethod
    def value(self, q: Array) -> Array:
        """Return x, (..., k)."""

    @abstractmethod
    def linearised(self, q: Array) -> tuple[Array, Array]:
        """Return x, and its Jacobian J = ∂x/∂q, (..., k, n)."""

    @abstractmethod
    def bias(self, q: Array, rates: Array) -> Array:
        """Return J̇ q̇, which is ẍ when q̈ = 0."""

    def rate(self, q: Array, rates: Array) -> Array:
        """Return ẋ = J q̇."""
        return apply(self.linearised(q)[1], rates)

    def acceleration(self, q: Array, rates: Array, accelerations: Array) -> Array:
        """Return ẍ."""
        return self.rate(q, accelerations) + self.bias(q, rates)

    def pull(self, q: Array, forces: Array) -> Array:
        """Return Jᵀf, the forces on q that do the same work as (..., k) forces on x."""
        return apply(self.linearised(q)[1].mT, forces)


class Closure(Measure):
    """The loop gaps η(q). There is one for each passive coordinate, or more if some repeat."""

    @property
    @abstractmethod
    def incidence(self) -> Mask:
        """Which equation holds which coordinate, (m, n)."""

    @abstractmethod
    def part(self, rows: Indices) -> "Closure":
        """Return only these equations."""

    @abstractmethod
    def frequencies(self, q: Array) -> Array:
        """Return how fast each coordinate turns a sine, (n,). It is zero for a length."""

    @abstractmethod
    def series(self, q: Array, noise: Callable[..., Array], highest: int) -> Series:
        """Expand η(q + q₁s + q₂s² + …) for a batch of curves from the poses q, (batch, n).

        The result takes an order and the curves' coefficients of that order, and returns η's,
        (batch, m). All lower orders must have been set, and an order may be set again.
        ``noise(*shape)`` gives (batch, *shape) relative errors for the numbers in the equations.
        """


@dataclass(frozen=True, eq=False)
class Model:
    """A machine's loops. The first `drives` of its coordinates are actuated."""

    closure: Closure
    names: tuple[str, ...]
    drives: int
    units: tuple[Array, Array] | None = None
    """The natural sizes of the coordinates and of the equations, if they need not be derived."""
    wording: Callable[[Array], str] | None = None
    """Names a pose for a message, if the coordinates are not the caller's own."""

    def describe(self, q: Array) -> str:
        return self.wording(q) if self.wording else f"q = {show(q)}"

    def as_poses(self, q: ArrayLike, name: str = "q") -> Array:
        """Return q as (..., n) floats. NaN passes, because it marks an unreachable sample."""
        poses = real_array(name, q)
        if poses.shape[-1:] != (len(self.names),):
            raise MechanismError(
                f"{name} has shape {poses.shape}; its last axis must list the "
                f"{len(self.names)} coordinates ({', '.join(self.names)})"
            )
        return poses
