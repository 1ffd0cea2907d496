"""Following a self motion by pseudo-arc-length continuation, with the actuators locked.

From a pose x₀ in the scaled passive coordinates, with the unit tangent t and a step h:

    predictor    x = x₀ + h t
    corrector    η(x) = 0 and t · (x − x₀ − h t) = 0

K* is singular all along the motion, so the corrector takes damped least-squares steps. The next
tangent is the last chord, projected on the null space of K*. A step whose chord turns too far from
its tangent is halved, which keeps the branch where another crosses it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError, SingularPoseError
from mechlib.kinematics.assembly import settle
from mechlib.model.arrays import Array
from mechlib.model.checks import positive, show, vector, whole
from mechlib.model.interface import Model
from mechlib.model.scaling import Scaled, closed_pose
from mechlib.singularity.classification import Classification, classify
from mechlib.tolerances import NEGLIGIBLE, ROUNDING

# Lengths are scaled.
_LONGEST_PATH = 1e3  # it takes 20,000 steps or more
_FIRST_STEP = 4e-3  # short, since the first heading may be only approximate
_LONGEST_STEP = 0.05  # chords this short give a unit circle's length to one part in 10,000
_STEP_OVER_CROSSING = 2e-3  # steps shrink toward a crossing only to this, or they would not pass
_SHORTEST_STEP = 1e-6  # a curve that allows no longer step has a cusp
_TRIAL_STEP = 1e-3  # shows whether a motion leaves along a given direction
_STEP_GROWTH = 1.5  # after a step that turned little; it is less than a failure takes back
_SHARPEST_TURN = 0.1  # rad per step; a crossing branch leaves at a wider angle

_GAP_MARGIN = 100  # how much the start's uncertainty may grow along the motion
_CORRECTOR_MARGIN = 10  # the corrector aims this many times below the gap that is accepted
_NULL_MARGIN = 10  # times the root of that gap, which is what it can make of a zero singular value

# A step completes a cycle if it passes the start this closely, in the sense in which it left.
_CYCLE_MISS = 0.03  # of the step's length
_CYCLE_COSINE = 0.98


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
        if found.gained:
            state = f"gains {found.gained} freedom(s) only for an instant"
        else:
            state = "is rigid"
        raise MechanismError(
            f"at q = {show(start)} the locked mechanism {state}; there is no self motion to follow"
        )
    curve = _LockedCurve(scaled, start, tolerance)
    knots, end = curve.trace(_first_heading(curve, found, direction), length)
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
        self.scaled = scaled
        self.start = start
        self.drives = scaled.model.drives
        # Rounded data leave the loops open by a like amount all along the motion.
        weakest = np.linalg.svd(scaled.passive_jacobian(start), compute_uv=False)[-1]
        uncertainty = float(scaled.gap(start) + weakest)
        self.closure = min(ROUNDING + _GAP_MARGIN * uncertainty, _GAP_MARGIN * tolerance)
        """The largest gap that counts as closed."""

    def offsets(self, changes: Array) -> Array:
        """Return the scaled passive part of changes of q: (..., n) → (..., p)."""
        return (changes / self.scaled.coordinate_units)[..., self.drives :]

    def pose(self, offsets: Array) -> Array:
        padding = [(0, 0)] * (offsets.ndim - 1) + [(self.drives, 0)]
        return self.start + np.pad(offsets, padding) * self.scaled.coordinate_units

    def settle(self, offsets: Array, fixed: Array | None = None) -> tuple[Array, bool]:
        """Close the loops by the least change, with none along the unit vector `fixed`."""
        across = np.eye(offsets.shape[-1])
        if fixed is not None:
            across -= np.outer(fixed, fixed)
        axes = np.pad(across, [(self.drives, 0), (0, 0)])
        q = settle(self.scaled, self.pose(offsets), axes, self.closure / _CORRECTOR_MARGIN)
        return self.offsets(q - self.start), bool(self.scaled.gap(q).max() <= self.closure)

    def step(self, here: Array, heading: Array, size: float) -> Array | None:
        """Predict and correct; None if the loops stay open or the step turns too sharply."""
        there, closed = self.settle(here + size * heading, heading)
        straight = np.linalg.norm(there - here - size * heading) < _SHARPEST_TURN * size
        return there if closed and straight else None

    def trace(self, first_heading: Array, length: float) -> tuple[Array, str]:
        """Step from the start; return the offsets, (N, p), and `SelfMotion.end`."""
        heading = first_heading
        knots = [np.zeros_like(heading)]
        travelled = 0.0
        size = _FIRST_STEP
        while travelled < length * (1 - NEGLIGIBLE):
            here = knots[-1]
            there = self.step(here, heading, min(size, length - travelled))
            if there is None:
                size /= 2
                if size < _SHORTEST_STEP:
                    return np.array(knots), "cusp"
                continue
            stride = float(np.linalg.norm(there - here))
            chord = (there - here) / stride
            home = self._home(there)
            is_as_it_left = chord @ first_heading > _CYCLE_COSINE
            if travelled > 0 and is_as_it_left and _passes(home - here, chord, stride):
                return np.array([*knots, home]), "cycle"
            knots.append(there)
            travelled += stride
            if np.linalg.norm(chord - heading) < _SHARPEST_TURN / 2:
                size *= _STEP_GROWTH
            heading, room = self._tangent(there, chord)
            size = min(size, room)
        return np.array(knots), "length"

    def _tangent(self, here: Array, chord: Array) -> tuple[Array, float]:
        """Return the free direction nearest to `chord`, and a step too short to change branch."""
        _, values, right = np.linalg.svd(self.scaled.passive_jacobian(self.pose(here)))
        free = values <= max(values[-1], _NULL_MARGIN * np.sqrt(self.closure))
        room = np.clip(values[~free].min(initial=1), _STEP_OVER_CROSSING, _LONGEST_STEP)
        return _unit(chord @ right[free].T @ right[free]), float(room)

    def _home(self, offsets: Array) -> Array:
        """Return the copy of the start, whole turns away, that is nearest to `offsets`."""
        turns = 2 * np.pi * np.round(offsets / (2 * np.pi))
        return turns if self.scaled.gap(self.pose(turns)) <= self.closure else np.zeros_like(turns)


def _first_heading(
    curve: _LockedCurve, found: Classification, direction: ArrayLike | None
) -> Array:
    """Return the unit tangent, (p,), of the self motion that is nearest to a caller's velocity."""
    branches = _unit(curve.offsets(found.self_motion_directions))
    if direction is None:
        return branches[0]
    wish = curve.offsets(vector("direction", direction, len(curve.start)))
    agreement = branches @ wish
    if not agreement.max() > 0:
        raise MechanismError(
            f"no self motion leaves along direction {show(direction)}; "
            "choose near one of classify(q).self_motion_directions"
        )
    # On a surface of motions the wish itself can be met.
    if found.gained > 1 and curve.step(np.zeros_like(wish), _unit(wish), _TRIAL_STEP) is not None:
        return _unit(wish)
    return branches[agreement.argmax()]


def _passes(point: Array, direction: Array, stride: float) -> bool:
    """Say whether a step from the origin along a unit direction passes through a point."""
    ahead = point @ direction
    beside = np.linalg.norm(point - ahead * direction)
    return bool(0 < ahead <= stride and beside < _CYCLE_MISS * stride)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
