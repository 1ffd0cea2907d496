"""Results that describe a motion."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Mask
from mechlib.model.interface import Model


@dataclass(frozen=True, eq=False)
class Motion:
    """Samples of a motion. Each array is (N, n), with its columns in the order of q."""

    q: Array
    """Configurations, in radians and metres."""
    rates: Array
    """q̇, per second."""
    accelerations: Array
    """q̈, per second squared."""


@dataclass(frozen=True, eq=False)
class Singularity:
    """A singular pose that a sweep met, located between its samples."""

    kind: str
    """At a ``"limit"`` the driven coordinates can go no further. At a ``"change point"`` their
    branch meets another and goes on. A ``"crossing"`` is a type II singularity of the actuators,
    passed while other coordinates drive."""
    input: float | Array
    """The driven coordinate, or a (d,) array if there are several."""
    q: Array
    """The whole configuration, (n,)."""
    sample: float
    """Where it lies in the sweep; 2.5 is halfway from sample 2 to sample 3."""
    type_ii: bool
    """True if the mechanism can move there with its actuators locked."""
    at_infinity: bool = False
    """True at a limit that the input only approaches, while a length grows without bound. The
    pose is then one very far out, within about 1e-9 of the limit."""


@dataclass(frozen=True, eq=False)
class Sweep(Motion):
    """The motion that follows a path of inputs. Unreachable rows hold NaN."""

    inputs: Array
    """The driven coordinates, (N, d)."""
    singularities: tuple[Singularity, ...]
    """In the order in which they were met."""
    ratios: Array
    """The velocity ratios ∂q/∂inputs, (N, n, d)."""

    @property
    def reachable(self) -> Mask:
        """Which samples have a pose, (N,)."""
        return ~np.isnan(self.q[:, 0])


class Swept(Protocol):
    """What a `Sweep` holds, for those kinds of sweep that compute some of it only when asked."""

    @property
    def q(self) -> Array: ...
    @property
    def rates(self) -> Array: ...
    @property
    def accelerations(self) -> Array: ...
    @property
    def inputs(self) -> Array: ...
    @property
    def singularities(self) -> tuple[Singularity, ...]: ...
    @property
    def ratios(self) -> Array: ...
    @property
    def reachable(self) -> Mask: ...


def motion_arrays(model: Model, motion: Motion) -> list[Array]:
    """Return a caller's q, q̇ and q̈, checked to be (N, n)."""
    if not isinstance(motion, Motion):
        raise MechanismError(f"motion is {motion!r:.80}; expected a Motion, such as a sweep")
    parts = [
        model.as_poses(getattr(motion, name), f"motion.{name}")
        for name in ("q", "rates", "accelerations")
    ]
    if parts[0].ndim != 2 or len({part.shape for part in parts}) > 1:
        shapes = [part.shape for part in parts]
        raise MechanismError(f"the motion's arrays have shapes {shapes}; all must be (N, n)")
    return parts
