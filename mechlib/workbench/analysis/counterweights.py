"""The places of given masses at which a linkage's centre of mass stands still.

This is Berkof and Lowen's method of linearly independent vectors. In the features w of the pose,
the first moment Σ m r is a linear form. A weight at (x, y) in its link's frame adds to it linearly:

    Σ m r = (A + Σ (x X + y Y)) w.

The loops' linear equations L w = 0 leave w free only along the columns N of their null space. So
the shaking force vanishes if (A + Σ (x X + y Y)) N = 0, which is solved for the least x and y.
"""

from collections.abc import Mapping

import numpy as np
import scipy

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.tolerances import NEGLIGIBLE, ROUNDING
from mechlib.workbench.constraints.base import Constraints

_REDUNDANT = 1e-11  # of the largest singular value; above the misfit of links that were snapped


def place_counterweights(
    constraints: Constraints, weights: Mapping[str, float]
) -> dict[str, Array]:
    """Return each weight's place in its link's frame, (2,). `weights` gives its mass by link."""
    bodies = constraints.bodies.values()
    moments = [body.mass * body.centre for body in bodies]
    arms = []  # X and Y of each weight
    for link, mass in weights.items():
        moments.append(mass * constraints.on_link(link, 0))
        arms += [mass * constraints.turned(link, 1), mass * constraints.turned(link, 1j)]
    forms = np.array([sum(moments), *arms])[..., 1:]  # a constant shakes nothing
    system = (forms @ _free_features(constraints)).reshape(len(forms), -1).T
    places = np.linalg.lstsq(system[:, 1:], -system[:, 0], rcond=ROUNDING)[0]
    total = sum(body.mass for body in bodies) + sum(weights.values())
    if np.abs(system @ np.append(1, places)).max() > NEGLIGIBLE * total * constraints.size:
        raise MechanismError(
            f"no placement of weights on {list(weights)} cancels the shaking force; put one "
            "on all but one link of each loop, and on every link that leads to a slider"
        )
    return dict(zip(weights, places.reshape(-1, 2), strict=True))


def _free_features(constraints: Constraints) -> Array:
    """Return N, (3n, r), without the constant feature."""
    closure = constraints.closure
    linear, _, _ = closure.split(closure.forms.matrix, -2)
    loops = linear[~closure.sums.any(axis=1), 1:]
    units = np.concatenate([constraints.units, np.ones(2 * len(constraints.units))])
    return units[:, None] * scipy.linalg.null_space(loops * units, _REDUNDANT)
