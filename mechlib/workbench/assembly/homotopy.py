"""Every real assembly mode, by total-degree homotopy on each group of equations.

A group's unknowns z are its lengths, and the cosine and the sine of each of its angles. With
c² + s² = 1 for each angle, it is a square system Fᵢ(z) = (1, z)ᵀ Mᵢ (1, z) = 0 of degree two at
most. The start system has the same degrees: Gᵢ = zᵢ² − 1, or zᵢ − 1 where Fᵢ is linear. Each of its
roots is followed from t = 0 to 1 along

    H(z, t) = t F(z) + (1 − t) γ G(z) = 0.

For almost every complex γ the paths do not meet, and one ends at each isolated root of F. The
predictor is the midpoint rule on Davidenko's equation, ∂H/∂z dz/dt = γ G − F, and the corrector is
Newton's method.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Complex, Indices, Mask, apply, solve
from mechlib.model.groups import solved_together
from mechlib.workbench.constraints.base import Constraints
from mechlib.workbench.constraints.polynomials import Quadratic, features

MOST_PATHS = 4096
"""For one group. Each quadratic equation doubles them, and so the time."""

_GAMMAS = np.exp([0.9j, 2.3j])  # unrelated, so a path that one run loses is found by the other
_AT_INFINITY = 1e5  # a real root's unknowns are of the order of one
_NEARLY_REAL = 1e-3  # a double root is found only roughly; the caller closes each pose anyway
_SAME_ROOT = 1e-7  # the accuracy of a path's end, which is the corrector's

# Steps are in t, and corrections are shares of 1 + |z|.
_FIRST_STEP = 0.02
_LONGEST_STEP = 0.08  # so each path is corrected a dozen times at least
_SHORTEST_STEP = 1e-12  # a path that needs less has met a singular root
_GROWTH, _CUT = 1.6, 3  # of the step, after a success and after a failure
_MOST_STEPS = 600  # only a path to infinity or to a singular root takes so many
_CORRECTIONS = 3  # Newton's method squares the error, so these lead from the next bound to the last
_FIRST_CORRECTION = 0.02  # a longer one may have jumped to another path
_LAST_CORRECTION = 1e-7  # a longer one has not converged
_ARRIVED = 1 - 1e-6  # the t from which a path that stalls at a singular root still counts


def real_solutions(constraints: Constraints, rows: Indices, pose: Array) -> Array:
    """Return rough poses, (k, n), with the drives of `pose`, that meet the equations `rows`.

    Some may be repeated or spurious.
    """
    closure, drives = constraints.closure, constraints.drives
    poses = pose[None]
    for group, own in solved_together(closure.incidence[rows, drives:]):
        if not len(poses):
            break
        poses = _solve_group(constraints, closure.part(rows[group]), own + drives, poses)
    return poses


def distinct(constraints: Constraints, poses: Array, tolerance: float) -> list[int]:
    """Return the rows that differ from all earlier ones by more than whole turns."""
    keys = constraints.comparable(poses)
    kept: list[int] = []
    for row, key in enumerate(keys):
        if (np.abs(keys[kept] - key).max(axis=1) > tolerance).all():
            kept.append(row)
    return kept


def _solve_group(
    constraints: Constraints, equations: Quadratic, own: Indices, poses: Array
) -> Array:
    """Extend each of (P, n) poses by every real solution for one group's `own` coordinates."""
    is_angle = constraints.is_angle[own]
    columns = 1 + own[:, None] + poses.shape[1] * np.arange(3)  # of the features q, cos q and sin q
    is_used = np.abs(equations.forms.matrix[:, columns]).sum(axis=0) > 0
    if is_used[is_angle, 0].any():  # an angle itself is no polynomial in its cosine and sine
        if len(own) > 1 or is_used[0, 1:].any():
            raise MechanismError(
                "the assemblies cannot be listed where a mesh, a rack or a relative drive joins "
                "links that the same loop must place; sketch each mode that you want instead"
            )
        return _solve_linear(equations, own[0], poses)
    unknowns = columns[np.column_stack([~is_angle, is_angle, is_angle])]
    basis, forms = _polynomials(equations, unknowns, poses, constraints.size)
    parents, roots = _real_roots(forms)
    values = apply(basis[parents], np.insert(roots, 0, 1, axis=1))
    plain, cosines, sines = (values[:, column] for column in columns.T)
    found = poses[parents]
    found[:, own] = np.where(is_angle, np.arctan2(sines, cosines), plain)
    # A gear that this group turns keeps the teeth that it has in the sketch.
    angles = own[is_angle]
    found[:, angles] += 2 * np.pi * np.round((poses[0] - found)[:, angles] / (2 * np.pi))
    return found[distinct(constraints, found, _SAME_ROOT)]


def _solve_linear(equation: Quadratic, coordinate: int, poses: Array) -> Array:
    """Solve one equation that is linear in its coordinate, by one step of Newton's method."""
    gaps, slopes = equation.linearised(poses)
    solved = poses.copy()
    solved[:, coordinate] -= gaps[:, 0] / slopes[:, 0, coordinate]
    return solved


def _polynomials(
    equations: Quadratic, unknowns: Indices, poses: Array, size: float
) -> tuple[Array, Array]:
    """Write a group's equations in z, for each of (P, n) poses.

    Args:
        equations: The group's.
        unknowns: The u features that z stands for. Each cosine is followed by its sine.
        poses: They give the other features. A length in z is measured from them.
        size: The unit of a length in z.

    Returns:
        B, (P, 1 + 3n, 1 + u), for which the features are B (1, z), and the symmetric matrices M,
        (P, u, 1 + u, 1 + u).
    """
    count, width = poses.shape[1], 1 + len(unknowns)
    is_wave = unknowns > count
    basis = np.zeros((len(poses), 1 + 3 * count, width))
    basis[..., 0] = features(poses)
    basis[:, unknowns[is_wave], 0] = 0
    basis[:, unknowns, np.arange(1, width)] = np.where(is_wave, 1, size)
    linear, left, right = equations.split(equations.forms.matrix @ basis, -2)
    joints = np.einsum("et,pty,ptz->peyz", equations.sums, left, right)
    joints[..., 0] += linear
    pairs = 1 + np.flatnonzero(is_wave).reshape(-1, 2)
    circles = np.zeros((len(poses), len(pairs), width, width))
    for circle, pair in enumerate(pairs):
        circles[:, circle, [0, *pair], [0, *pair]] = -1, 1, 1
    forms = np.concatenate([joints, circles], axis=1)
    return basis, (forms + forms.mT) / np.abs(forms).max(axis=(2, 3), keepdims=True)


def _real_roots(forms: Array) -> tuple[Indices, Array]:
    """Return the system of each real root, (k,), and the roots, (k, u), for P systems M."""
    is_quadratic = np.abs(forms[:, :, 1:, 1:]).sum(axis=(0, 2, 3)) > 0
    paths = len(forms) * 2 ** int(is_quadratic.sum())
    if paths > MOST_PATHS:
        raise MechanismError(
            f"listing the assemblies needs {paths} paths, and the limit is {MOST_PATHS}; sketch "
            "each mode that you want instead"
        )
    roots = [(1, -1) if each else (1,) for each in is_quadratic]
    starts = np.array(list(product(*roots)), dtype=complex)
    # There is a path for each system, each γ and each start.
    system, run, start = np.indices((len(forms), len(_GAMMAS), len(starts))).reshape(3, -1)
    with np.errstate(all="ignore"):
        ends = _track(_Homotopy(forms[system], is_quadratic, _GAMMAS[run, None]), starts[start])
    is_real = np.abs(ends.imag).max(axis=1) < _NEARLY_REAL
    return system[is_real], ends[is_real].real


class _Homotopy(NamedTuple):
    """H for N paths at once, at the points z, (N, u), and t, (N, 1)."""

    forms: Array
    """M, (N, u, 1 + u, 1 + u)."""
    is_quadratic: Mask
    """(u,)."""
    gammas: Complex
    """(N, 1)."""

    def part(self, paths: Indices) -> "_Homotopy":
        return _Homotopy(self.forms[paths], self.is_quadratic, self.gammas[paths])

    def tangent(self, z: Complex, t: Array) -> Any:
        """Return dz/dt."""
        target, start, jacobian = self._linearised(z, t)
        return -solve(jacobian, (target - self.gammas * start)[..., None])[..., 0]

    def correction(self, z: Complex, t: Array) -> Any:
        """Return Newton's step."""
        target, start, jacobian = self._linearised(z, t)
        value = t * target + (1 - t) * self.gammas * start
        return -solve(jacobian, value[..., None])[..., 0]

    def _linearised(self, z: Complex, t: Array) -> tuple[Any, Any, Any]:
        """Return F and G, (N, u), and ∂H/∂z, (N, u, u)."""
        affine = np.insert(z, 0, 1, axis=1)
        halves = (self.forms @ affine[:, None, :, None])[..., 0]  # M (1, z)
        target = (halves * affine[:, None]).sum(axis=2)
        start = np.where(self.is_quadratic, z * z, z) - 1
        diagonal = (1 - t) * self.gammas * np.where(self.is_quadratic, 2 * z, 1)
        jacobian = 2 * t[..., None] * halves[..., 1:] + diagonal[..., None] * np.eye(z.shape[1])
        return target, start, jacobian


def _track(homotopy: _Homotopy, starts: Complex) -> Complex:
    """Follow (N, u) roots of G to those of F. A path that does not arrive ends in NaN."""
    z = starts.copy()
    t = np.zeros(len(z))
    step = np.full(len(z), _FIRST_STEP)
    for _ in range(_MOST_STEPS):
        sizes = 1 + np.abs(z).max(axis=1)
        paths = np.flatnonzero((t < 1) & (step > _SHORTEST_STEP) & (sizes < _AT_INFINITY))
        if not len(paths):
            break
        ahead = np.minimum(t[paths] + step[paths], 1)
        guess, changes = _advance(homotopy.part(paths), z[paths], t[paths, None], ahead[:, None])
        changes /= sizes[paths]
        is_good = (changes[0] < _FIRST_CORRECTION) & (changes[-1] < _LAST_CORRECTION)
        accepted, rejected = paths[is_good], paths[~is_good]
        z[accepted], t[accepted] = guess[is_good], ahead[is_good]
        step[accepted] = np.minimum(_GROWTH * step[accepted], _LONGEST_STEP)
        step[rejected] /= _CUT
    return np.where((t > _ARRIVED)[:, None], z, complex(np.nan, np.nan))


def _advance(homotopy: _Homotopy, z: Complex, t: Array, ahead: Array) -> tuple[Complex, Array]:
    """Predict and correct z at the t `ahead`. Also return the corrections' sizes, a row each."""
    stride = ahead - t
    middle = z + stride / 2 * homotopy.tangent(z, t)
    guess = z + stride * homotopy.tangent(middle, (t + ahead) / 2)
    changes = []
    for _ in range(_CORRECTIONS):
        change = homotopy.correction(guess, ahead)
        guess += change
        changes.append(np.abs(change).max(axis=1))
    return guess, np.array(changes)
