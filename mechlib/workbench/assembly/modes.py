"""A linkage's assembly modes at one input, in order."""

import numpy as np

from mechlib.kinematics.assembly import descend
from mechlib.kinematics.motion import Sweep
from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, least_singular_value
from mechlib.singularity.classification import classify
from mechlib.workbench.assembly.homotopy import distinct, real_solutions
from mechlib.workbench.constraints.base import Constraints


def assemblies(constraints: Constraints, predictor: Predictor, inputs: Array) -> Sweep:
    """Implement `Linkage.assemblies`. `predictor` is the pose as sketched."""
    partition, pose = predictor.partition, np.append(inputs, predictor.q[constraints.drives :])
    q, closed = descend(
        partition, real_solutions(constraints, constraints.independent_rows(predictor.q), pose)
    )
    passive_angles = constraints.wraps & (np.arange(len(pose)) >= constraints.drives)
    q = np.where(passive_angles, np.angle(np.exp(1j * q)), q)[closed]
    q = q[distinct(constraints, q, 1e-6)]
    distances = np.abs(constraints.comparable(q) - constraints.comparable(pose)).sum(axis=1)
    q = q[np.lexsort((distances, (partition.mode(q) != partition.mode(predictor.q)).sum(axis=1)))]
    ratios, singular = partition.slope(q), least_singular_value(partition.block(q)) < 1e-6
    ratios[singular] = np.nan
    held = ~singular
    held[singular] = [not classify(constraints.model, each).self_motion for each in q[singular]]
    if held.any():
        q, ratios = q[held], ratios[held]
    return Sweep(q, 0 * q, 0 * q, q[:, : constraints.drives], (), ratios)
