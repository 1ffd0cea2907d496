"""Solving a linkage's force-balance conditions for the places of given masses."""

from collections.abc import Mapping

import numpy as np
import sympy as sp

from mechlib.dynamics.balancing import force_balance_conditions
from mechlib.dynamics.body import Body
from mechlib.dynamics.inverse import Dynamics
from mechlib.errors import MechanismError
from mechlib.linkage.symbolic import Symbolic, exact
from mechlib.mechanism import Mechanism
from mechlib.model.arrays import Array


def place_counterweights(
    symbolic: Symbolic, weights: Mapping[str, float], size: float
) -> dict[str, Array]:
    """Return each weight's place in its link's frame. `size` is the linkage's, in m."""
    mechanism = symbolic.mechanism
    places = {link: (sp.Dummy(), sp.Dummy()) for link in weights}
    unknowns = [symbol for pair in places.values() for symbol in pair]
    bodies = [Body(exact(weights[link]), symbolic.on_link(link, *places[link])) for link in weights]
    extended = Mechanism(
        mechanism.symbolic.constraints,
        mechanism.actuated,
        mechanism.passive,
        dict.fromkeys(unknowns, 0),
    )
    conditions = force_balance_conditions(Dynamics(extended, [*symbolic.dynamics.bodies, *bodies]))
    rows = [
        [each.diff(symbol) for symbol in unknowns] + [each.subs(dict.fromkeys(unknowns, 0))]
        for each in conditions
    ]
    # Exact rows have huge whole coefficients, so each is scaled before it becomes floats.
    system = np.array([[v / max(map(abs, row)) for v in row] for row in rows], dtype=float).reshape(
        -1, len(unknowns) + 1
    )
    solution = np.linalg.lstsq(system[:, :-1], -system[:, -1], rcond=1e-12)[0]
    if (
        np.abs(system @ np.append(solution, 1)) > 1e-9 * (size + np.abs(solution).max(initial=0))
    ).any():
        raise MechanismError(
            f"no placement of weights on {list(weights)} cancels the shaking force; put one "
            "on all but one link of each loop, and on every link that leads to a slider"
        )
    return dict(zip(weights, solution.reshape(-1, 2), strict=True))
