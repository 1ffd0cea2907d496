"""Every real assembly mode, by total-degree homotopy on each group of equations."""

from itertools import product
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Complex, Indices, apply, solve
from mechlib.model.groups import solved_together
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.forms import Quadratic, features

MOST_PATHS = 4096

_AT_INFINITY = 1e5
_NEARLY_REAL = 1e-3


def real_solutions(constraints: Constraints, rows: Indices, pose: Array) -> Array:
    """Return rough poses, (k, n), with the drives of `pose`, that meet the equations `rows`.

    Some may be repeated or spurious.
    """
    poses = pose[None]
    for group, own in solved_together(constraints.closure.incidence[rows, constraints.drives :]):
        if len(poses):
            poses = _solve_group(
                constraints, constraints.closure.part(rows[group]), own + constraints.drives, poses
            )
    return poses


def _solve_group(
    constraints: Constraints, equations: Quadratic, own: Indices, poses: Array
) -> Array:
    """Extend each pose by every real solution of one group."""
    is_angle, count = constraints.is_angle[own], poses.shape[1]
    places = 1 + own[:, None] + count * np.arange(3)  # of q, cos q and sin q among the features
    terms = np.abs(equations.forms.matrix[:, places]).sum(axis=0)
    if terms[is_angle, 0].any():
        if len(own) > 1 or terms[0, 1:].any():
            raise MechanismError(
                "the assemblies cannot be listed where a mesh, a rack or a relative drive joins "
                "links that the same loop must place; sketch each mode that you want instead"
            )
        gaps, slopes = equations.linearised(poses)
        return poses - gaps / slopes[..., own[0]] * (np.arange(count) == own[0])
    slots = places[np.column_stack([~is_angle, is_angle, is_angle])]
    is_wave, size = slots > count, len(slots)
    # The features are basis · (1, z), with lengths in z measured from the pose in linkage sizes.
    basis = np.zeros((len(poses), 1 + 3 * count, size + 1))
    basis[..., 0] = features(poses)
    basis[:, slots[is_wave], 0] = 0
    basis[:, slots, np.arange(1, size + 1)] = np.where(is_wave, 1, constraints.size)
    linear, left, right = equations.split(equations.forms.matrix @ basis, -2)
    joints = np.einsum("et,pty,ptz->peyz", equations.sums, left, right)
    joints[..., 0] += linear
    circles = np.zeros((len(poses), is_wave.sum() // 2, size + 1, size + 1))
    for circle, pair in enumerate(1 + np.flatnonzero(is_wave).reshape(-1, 2)):
        circles[:, circle, [0, *pair], [0, *pair]] = -1, 1, 1
    forms = np.concatenate([joints, circles], axis=1)
    forms = (forms + forms.mT) / np.abs(forms).max(axis=(2, 3), keepdims=True)
    quadratic = forms[:, :, 1:, 1:].any(axis=(0, 2, 3))
    if len(poses) * 2 ** int(quadratic.sum()) > MOST_PATHS:
        raise MechanismError(
            f"listing the assemblies needs {len(poses) * 2 ** int(quadratic.sum())} paths, and the "
            f"limit is {MOST_PATHS}; sketch each mode that you want instead"
        )
    starts = np.array(
        list(product(*[(1, -1) if each else (1,) for each in quadratic])), dtype=complex
    )
    # Two unrelated twists make it unlikely that a path lost in one run is lost in the other.
    parents = np.repeat(np.arange(len(poses)), 2 * len(starts))
    twists = np.tile(np.repeat(np.exp([0.9j, 2.3j]), len(starts)), len(poses))
    ends = _track(forms[parents], quadratic, np.tile(starts, (2 * len(poses), 1)), twists)
    real = np.abs(ends.imag).max(axis=1) < _NEARLY_REAL
    found = poses[parents[real]]
    values = apply(basis[parents[real]], np.insert(ends[real].real, 0, 1, axis=1))
    plain, cosines, sines = (values[:, column] for column in places.T)
    found[:, own] = np.where(is_angle, np.arctan2(sines, cosines), plain)
    # A gear that this group turns keeps the teeth that it has in the sketch.
    found[:, own] += 2 * np.pi * is_angle * np.round((poses[0] - found)[:, own] / (2 * np.pi))
    return found[distinct(constraints, found, 1e-7)]


def distinct(constraints: Constraints, poses: Array, tolerance: float) -> list[int]:
    """Return the rows that differ from all earlier ones by more than whole turns."""
    keys = constraints.comparable(poses)
    kept: list[int] = []
    for row, key in enumerate(keys):
        if (np.abs(keys[kept] - key).max(axis=1) > tolerance).all():
            kept.append(row)
    return kept


def _track(forms: Array, quadratic: Any, z: Complex, twists: Complex) -> Complex:
    """Follow t·F(z) + (1 − t)·twist·G(z) = 0 from the roots of G = z² − 1 or z − 1."""

    def newton(rows: Indices, z: Any, t: Array, *, tangent: bool = False) -> Any:
        affine = np.insert(z, 0, 1, axis=1)
        halves = (forms[rows] @ affine[:, None, :, None])[..., 0]
        target, start = (halves * affine[:, None]).sum(axis=2), np.where(quadratic, z * z, z) - 1
        fading = ((1 - t) * twists[rows])[:, None]
        jacobian = 2 * t[:, None, None] * halves[..., 1:]
        jacobian += (fading * np.where(quadratic, 2 * z, 1))[..., None] * np.eye(z.shape[1])
        value = (
            target - twists[rows, None] * start if tangent else t[:, None] * target + fading * start
        )
        return -solve(jacobian, value[..., None])[..., 0]

    t, step = np.zeros(len(z)), np.full(len(z), 0.02)
    with np.errstate(all="ignore"):
        for _ in range(600):
            sizes = 1 + np.abs(z).max(axis=1)
            (rows,) = np.nonzero((t < 1) & (step > 1e-12) & (sizes < _AT_INFINITY))
            if not len(rows):
                break
            ahead = np.minimum(t[rows] + step[rows], 1)
            stride = (ahead - t[rows])[:, None]
            middle = z[rows] + stride / 2 * newton(rows, z[rows], t[rows], tangent=True)
            guess = z[rows] + stride * newton(rows, middle, (t[rows] + ahead) / 2, tangent=True)
            changes = []
            for _ in range(3):
                change = newton(rows, guess, ahead)
                guess += change
                changes.append(np.abs(change).max(axis=1) / sizes[rows])
            good = (changes[0] < 0.02) & (changes[-1] < 1e-7)
            z[rows[good]], t[rows[good]] = guess[good], ahead[good]
            step[rows] = np.where(good, np.minimum(1.6 * step[rows], 0.08), step[rows] / 3)
    return np.where((t > 1 - 1e-6)[:, None], z, np.nan * (1 + 1j))
