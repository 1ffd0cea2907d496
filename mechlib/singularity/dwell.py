"""Passive coordinates that stand still however the actuators move.

With K = ∂η/∂θ and K* = ∂η/∂φ, the passive rates are φ̇ = −K*⁻¹K θ̇. A coordinate dwells for an
instant if its row of that matrix is zero. The dwell is finite if its whole power series is zero
along θ = θ₀ + s w, for one random direction w.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from mechlib.errors import SingularPoseError
from mechlib.model.arrays import least_singular_value, solve
from mechlib.model.checks import show, whole
from mechlib.model.interface import Model
from mechlib.model.scaling import closed_pose
from mechlib.singularity.classification import checked_tolerance
from mechlib.singularity.curves import significant_terms

_LEAST_SPEED = 0.4  # of each actuator in w, beside at most 1, so that none is nearly still


@dataclass(frozen=True)
class Dwell:
    """The passive coordinates that dwell at a pose, for every motion of the actuators."""

    instantaneous: tuple[sp.Symbol, ...]
    """Those whose row of −K*⁻¹K is zero, so that their rate is zero at this pose."""
    finite: tuple[sp.Symbol, ...]
    """Those among them that stay still while the actuators move on."""


def dwell(
    model: Model, symbols: Sequence[sp.Symbol], q: ArrayLike, tolerance: float, highest_order: int
) -> Dwell:
    """Implement `Mechanism.dwell`. `symbols` are the passive coordinates."""
    tolerance = checked_tolerance(tolerance)
    highest = whole("highest_order", highest_order, 2)
    pose, scaled = closed_pose(model, q, "q", tolerance)
    if least_singular_value(scaled.passive_jacobian(pose)) <= tolerance:
        raise SingularPoseError(
            f"q = {show(pose)} is a type II singularity, where the actuators do not determine the "
            "passive rates; dwell is defined at regular poses"
        )
    drives = model.drives
    passive = np.array(symbols)
    jacobian = scaled.jacobian(pose)
    rates = np.abs(solve(jacobian[:, drives:], jacobian[:, :drives])).max(axis=1)
    moving = rates > tolerance
    instantaneous = tuple(passive[~moving])
    # An analytic function that is constant along a generic line is constant.
    speeds = np.random.default_rng(0).uniform(_LEAST_SPEED, 1, drives)
    direction = np.pad(speeds, (0, len(passive)))
    solved = np.eye(len(pose))[:, drives:]
    slack = np.empty((len(jacobian), 0))
    terms = significant_terms(scaled, pose, direction, solved, slack, tolerance, highest)
    for order, sure in enumerate(terms, 1):
        if order > 1:  # the first order is the rates, which are already judged
            moving |= sure
        if moving.all():
            break
    return Dwell(instantaneous, tuple(passive[~moving]))
