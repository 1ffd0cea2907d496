"""A linkage's assembly modes at one input, in order."""

import numpy as np

from mechlib.kinematics.assembly import descend
from mechlib.kinematics.motion import Sweep
from mechlib.kinematics.predictor import Predictor
from mechlib.model.arrays import Array, least_singular_value
from mechlib.singularity.classification import classify
from mechlib.tolerances import SAME_POSE
from mechlib.workbench.assembly.homotopy import distinct, real_solutions
from mechlib.workbench.assembly.nearby_poses import LOST_RANK
from mechlib.workbench.constraints.base import Constraints


def assemblies(constraints: Constraints, predictor: Predictor, inputs: Array) -> Sweep:
    """Implement `Linkage.assemblies`. `predictor` is the pose as sketched."""
    partition, drives = predictor.partition, constraints.drives
    pose = np.append(inputs, predictor.q[drives:])
    rough = real_solutions(constraints, constraints.independent_rows(predictor.q), pose)
    q, is_closed = descend(partition, rough)
    q = q[is_closed]
    angles = drives + np.flatnonzero(constraints.wraps[drives:])
    q[:, angles] = np.angle(np.exp(1j * q[:, angles]))
    q = q[distinct(constraints, q, SAME_POSE)]

    # The fewest groups flipped from the sketch come first, and among those the nearest.
    flips = (partition.mode(q) != partition.mode(predictor.q)).sum(axis=1)
    distances = np.abs(constraints.comparable(q) - constraints.comparable(pose)).sum(axis=1)
    q = q[np.lexsort((distances, flips))]

    ratios = partition.slope(q)
    is_singular = least_singular_value(partition.block(q)) < LOST_RANK
    ratios[is_singular] = np.nan
    # A pose of a self-motion is one of infinitely many, and is listed only if there is no other.
    is_isolated = ~is_singular
    is_isolated[is_singular] = [
        not classify(constraints.model, each).self_motion for each in q[is_singular]
    ]
    if is_isolated.any():
        q, ratios = q[is_isolated], ratios[is_isolated]
    return Sweep(q, 0 * q, 0 * q, q[:, :drives], (), ratios)
