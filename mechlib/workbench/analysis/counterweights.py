"""The places of given masses at which a linkage's centre of mass stands still."""

from collections.abc import Mapping

import numpy as np
import scipy

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array
from mechlib.workbench.constraints.base import Constraints


def place_counterweights(
    constraints: Constraints, weights: Mapping[str, float]
) -> dict[str, Array]:
    """Return each weight's place in its link's frame, by linearly independent vectors.

    Σ m r must differ from a constant only by multiples of the loops' linear equations.
    """
    closure = constraints.closure
    linear = closure.split(closure.forms.matrix, -2)[0][~closure.sums.any(axis=1)]
    units = np.concatenate([constraints.units, np.ones(2 * len(constraints.units))])
    varying = units[:, None] * scipy.linalg.null_space(linear[:, 1:] * units, 1e-11)
    terms = [mass * centre for mass, centre, *_ in constraints.bodies.values()]
    terms += [mass * constraints.on_link(link, 0) for link, mass in weights.items()]
    arms = [
        mass * constraints.turned(link, axis) for link, mass in weights.items() for axis in (1, 1j)
    ]
    system = (np.array([sum(terms), *arms])[..., 1:] @ varying).reshape(1 + len(arms), -1).T
    places = np.linalg.lstsq(system[:, 1:], -system[:, 0], rcond=1e-12)[0]
    total = sum(body.mass for body in constraints.bodies.values()) + sum(weights.values())
    if np.abs(system @ np.append(1, places)).max() > 1e-9 * total * constraints.size:
        raise MechanismError(
            f"no placement of weights on {list(weights)} cancels the shaking force; put one "
            "on all but one link of each loop, and on every link that leads to a slider"
        )
    return dict(zip(weights, places.reshape(-1, 2), strict=True))
