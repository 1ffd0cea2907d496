"""A linkage's assembly modes at one input, in order."""

import numpy as np

from mechlib.kinematics.anchor import Anchor
from mechlib.kinematics.assembly import descend
from mechlib.kinematics.motion import Sweep
from mechlib.linkage.frame import Frame
from mechlib.linkage.homotopy import distinct, real_solutions
from mechlib.model.arrays import Array, least_singular_value
from mechlib.singularity.classification import classify


def assemblies(frame: Frame, anchor: Anchor, inputs: Array) -> Sweep:
    """Implement `Linkage.assemblies`. `anchor` is the pose as sketched."""
    chart, pose = anchor.chart, np.append(inputs, anchor.q[frame.drives :])
    q, closed = descend(chart, real_solutions(frame, frame.independent_rows(anchor.q), pose))
    passive_angles = frame.wraps & (np.arange(len(pose)) >= frame.drives)
    q = np.where(passive_angles, np.angle(np.exp(1j * q)), q)[closed]
    q = q[distinct(frame, q, 1e-6)]
    distances = np.abs(frame.comparable(q) - frame.comparable(pose)).sum(axis=1)
    q = q[np.lexsort((distances, (chart.mode(q) != chart.mode(anchor.q)).sum(axis=1)))]
    ratios, singular = chart.slope(q), least_singular_value(chart.block(q)) < 1e-6
    ratios[singular] = np.nan
    held = ~singular
    held[singular] = [not classify(frame.model, each).self_motion for each in q[singular]]
    if held.any():
        q, ratios = q[held], ratios[held]
    return Sweep(q, 0 * q, 0 * q, q[:, : frame.drives], (), ratios)
