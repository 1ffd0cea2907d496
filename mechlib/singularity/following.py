"""Following a self motion by arc-length continuation, with the actuators locked."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.assembly import settle
from mechlib.model.arrays import Array, positive, show, vector, whole
from mechlib.model.interface import Model
from mechlib.model.scaling import Scaled, closed_pose
from mechlib.singularity.classification import classify

_LONGEST_STEP = 0.05
_STEP_OVER_CROSSING = 2e-3
_SHORTEST_STEP = 1e-6
_SHARPEST_TURN = 0.1  # rad per step; a crossing branch leaves at a wider angle
_LONGEST_PATH = 1e3


@dataclass(frozen=True, eq=False)
class SelfMotion:
    """A finite motion with the actuators locked."""

    q: Array
    """Poses evenly spaced along it, (N, n). The first is the pose that was given."""
    length: float
    """Its arc length in the scaled passive coordinates, where angles count in radians."""
    end: str
    """``"cycle"`` if it came back to its start, apart from whole turns; ``"length"`` if it
    reached the length asked for; ``"cusp"`` if it could not go on smoothly."""


def follow_self_motion(
    model: Model,
    q: ArrayLike,
    direction: ArrayLike | None,
    samples: int,
    length: float,
    tolerance: float,
) -> SelfMotion:
    """Implement `Mechanism.follow_self_motion`."""
    count = whole("samples", samples, 2)
    if positive("length", length) > _LONGEST_PATH:
        raise MechanismError(f"length is {show(length)}; it may be at most {_LONGEST_PATH:g}")
    found = classify(model, q, tolerance=tolerance)
    start, scaled = closed_pose(model, q, "q", tolerance)
    if not found.self_motion:
        state = (
            f"gains {found.gained} freedom(s) only for an instant" if found.gained else "is rigid"
        )
        raise MechanismError(
            f"at q = {show(start)} the locked mechanism {state}; there is no self motion to follow"
        )
    curve = _LockedCurve(scaled, start, tolerance)
    branches = _unit((found.self_motion_directions / scaled.coordinate_units)[:, curve.drives :])
    heading = branches[0]
    if direction is not None:
        wish = (vector("direction", direction, len(start)) / scaled.coordinate_units)[
            curve.drives :
        ]
        if not (branches @ wish).max() > 0:
            raise MechanismError(
                f"no self motion leaves along direction {show(direction)}; "
                "choose near one of classify(q).self_motion_directions"
            )
        heading = branches[(branches @ wish).argmax()]
        # On a surface of motions the wish itself can be met.
        if found.gained > 1 and curve.step(0 * wish, _unit(wish), 1e-3) is not None:
            heading = _unit(wish)
    knots, end = curve.trace(heading, length)
    arcs = np.append(0, np.cumsum(np.linalg.norm(np.diff(knots, axis=0), axis=1)))
    places = np.linspace(0, arcs[-1], count)
    offsets, closed = curve.settle(np.column_stack([np.interp(places, arcs, k) for k in knots.T]))
    if len(knots) < 2 or not closed:
        raise SingularPoseError(
            f"the self motion from q = {show(start)} is too degenerate to follow along this "
            "direction; start from another pose on it"
        )
    return SelfMotion(curve.pose(offsets), float(arcs[-1]), end)


class _LockedCurve:
    """Poses as scaled offsets of the passive coordinates from the start."""

    def __init__(self, scaled: Scaled, start: Array, tolerance: float) -> None:
        self.scaled, self.start = scaled, start
        self.drives = scaled.model.drives
        # Rounded data leave the loops open by a like amount all along the motion.
        weakest = np.linalg.svd(scaled.passive_jacobian(start), compute_uv=False)[-1]
        self.closure = min(1e-12 + 100 * float(scaled.gap(start) + weakest), 100 * tolerance)

    def pose(self, offsets: Array) -> Array:
        padding = [(0, 0)] * (offsets.ndim - 1) + [(self.drives, 0)]
        return self.start + np.pad(offsets, padding) * self.scaled.coordinate_units

    def settle(self, offsets: Array, fixed: Array | None = None) -> tuple[Array, bool]:
        """Close the loops by the least change, with none along the unit vector `fixed`."""
        across = np.eye(offsets.shape[-1]) - (0 if fixed is None else np.outer(fixed, fixed))
        axes = np.pad(across, [(self.drives, 0), (0, 0)])
        q = settle(self.scaled, self.pose(offsets), axes, self.closure / 10)
        offsets = ((q - self.start) / self.scaled.coordinate_units)[..., self.drives :]
        return offsets, bool(self.scaled.gap(q).max() <= self.closure)

    def step(self, here: Array, heading: Array, size: float) -> Array | None:
        there, closed = self.settle(here + size * heading, heading)
        straight = np.linalg.norm(there - here - size * heading) < _SHARPEST_TURN * size
        return there if closed and straight else None

    def trace(self, heading: Array, length: float) -> tuple[Array, str]:
        knots, travelled, size, first = [0 * heading], 0.0, 4e-3, heading
        while travelled < length * (1 - 1e-9):
            there = self.step(knots[-1], heading, min(size, length - travelled))
            if there is None:
                size /= 2
                if size < _SHORTEST_STEP:
                    return np.array(knots), "cusp"
                continue
            chord = there - knots[-1]
            stride = float(np.linalg.norm(chord))
            bend, heading = np.linalg.norm(chord / stride - heading), chord / stride
            home = self._home(there)
            ahead = (home - knots[-1]) @ heading
            beside = np.linalg.norm(home - knots[-1] - ahead * heading)
            if (
                travelled
                and 0 < ahead <= stride
                and beside < 0.03 * stride
                and heading @ first > 0.98
            ):
                return np.array([*knots, home]), "cycle"
            knots.append(there)
            travelled += stride
            heading, room = self._tangent(there, heading)
            size = min(1.5 * size if bend < _SHARPEST_TURN / 2 else size, room)
        return np.array(knots), "length"

    def _tangent(self, here: Array, chord: Array) -> tuple[Array, float]:
        """Return the free direction nearest to `chord`, and a step too short to change branch."""
        _, values, right = np.linalg.svd(self.scaled.passive_jacobian(self.pose(here)))
        free = values <= max(values[-1], 10 * np.sqrt(self.closure))
        room = np.clip(values[~free].min(initial=1), _STEP_OVER_CROSSING, _LONGEST_STEP)
        return _unit(chord @ right[free].T @ right[free]), float(room)

    def _home(self, offsets: Array) -> Array:
        """Return the copy of the start, whole turns away, that is nearest to `offsets`."""
        turns = 2 * np.pi * np.round(offsets / (2 * np.pi))
        return turns if self.scaled.gap(self.pose(turns)) <= self.closure else 0 * turns


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
