"""Natural sizes of coordinates and equations, so that no tolerance depends on the length unit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Indices, Mask
from mechlib.model.checks import finite_array, show, vector
from mechlib.model.interface import Model
from mechlib.tolerances import GIVEN_POSE_TOLERANCE


@dataclass(frozen=True)
class Scaled:
    """A mechanism measured in natural units, taken near one pose.

    An angle's unit is one radian. A length's unit is the travel that changes the equations as
    much as one radian does. An equation's unit is its change over one unit of a coordinate.
    """

    model: Model
    coordinate_units: Array
    equation_units: Array
    is_angle: Mask
    home: Array
    """The pose near which the units were taken."""

    def residual(self, q: Array) -> Array:
        return self.model.closure.value(q) / self.equation_units

    def linearised(self, q: Array) -> tuple[Array, Array]:
        residual, jacobian = self.model.closure.linearised(q)
        return residual / self.equation_units, jacobian * self._factors

    @cached_property
    def _factors(self) -> Array:
        return self.coordinate_units / self.equation_units[:, None]

    def jacobian(self, q: Array) -> Array:
        return self.linearised(q)[1]

    def passive_jacobian(self, q: Array) -> Array:
        return self.jacobian(q)[..., self.model.drives :]

    def bias(self, q: Array, rates: Array) -> Array:
        return self.model.closure.bias(q, rates) / self.equation_units

    def part(self, rows: Indices) -> "Scaled":
        """Return only these equations, in the same units."""
        model = replace(self.model, closure=self.model.closure.part(rows))
        return replace(self, model=model, equation_units=self.equation_units[rows])

    def gap(self, q: Array) -> Array:
        """Return the largest scaled residual of each pose."""
        return np.abs(self.residual(q)).max(axis=-1, initial=0)

    def length(self, displacement: Array) -> Array:
        """Return the largest scaled component of each (..., n) displacement."""
        return np.abs(displacement / self.coordinate_units).max(axis=-1)


def one_pose(model: Model, q: ArrayLike, name: str) -> Array:
    """Return one finite configuration, (n,)."""
    return vector(name, model.as_poses(finite_array(name, q), name), len(model.names))


def closed_pose(
    model: Model, q: ArrayLike, name: str, tolerance: float = GIVEN_POSE_TOLERANCE
) -> tuple[Array, Scaled]:
    """Return one configuration and the units near it; refuse it if the loops are open."""
    pose = one_pose(model, q, name)
    scaled = scale_at(model, pose)
    if not scaled.gap(pose) <= tolerance:
        raise MechanismError(
            f"{name} = {show(pose)} does not close the loops: the residual is "
            f"{show(model.closure.value(pose))}, or {scaled.gap(pose):.3g} when scaled, and at "
            f"most {tolerance:g} is accepted. Mechanism.assemble closes a rough pose"
        )
    return pose, scaled


def scale_at(model: Model, q: Array) -> Scaled:
    """Derive the units from the first and second derivatives of the equations at q, (n,).

    With aᵢⱼ = |∂ηᵢ/∂qⱼ| and bᵢⱼ = |∂²ηᵢ/∂qⱼ²|, a travel x of coordinate j changes equation i by
    about aᵢⱼ x + bᵢⱼ x². The second term keeps the units finite where the first vanishes. An
    angle's unit turns the fastest sine that holds it by one radian. An equation's unit is its
    greatest change over the unit of any coordinate.
    """
    if model.units:
        return Scaled(model, *model.units, model.closure.frequencies(q) > 0, q)
    first = np.abs(model.closure.linearised(q)[1])
    second = np.abs(model.closure.bias(q, np.eye(len(q)))).T
    if not np.isfinite(first + second).all():
        raise MechanismError(
            f"the equations or their derivatives are not finite at q = {show(q)}; "
            "choose a pose inside their domain"
        )
    frequency = model.closure.frequencies(q)
    is_angle = frequency > 0
    units = np.ones(len(q))
    units[is_angle] = 1 / frequency[is_angle]
    if not is_angle.all():
        per_radian = np.where(is_angle, first * units + second * units**2, 0).max(axis=1)
        lengths = ~is_angle
        units[lengths] = _length_units(
            first[:, lengths], second[:, lengths], per_radian, q[lengths]
        )
    sizes = (first * units + second * units**2).max(axis=1)
    return Scaled(model, units, np.where(sizes > 0, sizes, 1.0), is_angle, q)


def _length_units(first: Array, second: Array, per_radian: Array, values: Array) -> Array:
    """Return the least travel of each of k lengths that changes some equation as a radian does.

    `first` and `second` are (m, k), `per_radian` is (m,), and the lengths' `values` are (k,).
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        # An equation without angles changes by this much over its radius of curvature.
        over_radius = first.max(axis=1) ** 2 / second.max(axis=1)
        change = np.where(per_radian > 0, per_radian, over_radius)[:, None]
        # The positive root of first·x + second·x² = change.
        travel = 2 * change / (first + np.sqrt(first**2 + 4 * second * change))
    least = np.where(np.isfinite(travel) & (travel > 0), travel, np.inf).min(axis=0)
    known = np.isfinite(least)
    if known.any():
        return np.where(known, least, least[known].max())
    largest = np.abs(values).max()
    return np.full(len(values), largest if largest > 0 else 1.0)
