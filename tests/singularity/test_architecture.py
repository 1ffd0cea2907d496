import pytest
import sympy as sp

from gain_machines import build
from machines import x, y
from mechlib import MechanismError, eliminate_angles, identity_conditions, persistence_condition

theta1, theta4, phi2, phi3, l0, l1, l2, l3, l4 = sp.symbols("theta1 theta4 phi2 phi3 l0:5")


def test_the_five_bars_conditions_come_out_of_its_equations():
    five_bar, folded = build("five_bar"), {phi3: sp.pi - phi2}
    assert sp.solve(persistence_condition(five_bar, folded).subs(l2, 2), l3)[-1] == 2
    conditions = identity_conditions(five_bar.symbolic.constraints.subs(folded), [phi2])
    assert len(conditions) == 3
    (triangle,) = eliminate_angles([each.subs(l3, l2) for each in conditions], [theta1])
    assert sp.solve(triangle, sp.cos(theta4)) == [(l0**2 - l1**2 + l4**2) / (2 * l0 * l4)]


def test_identities_know_that_sine_and_cosine_are_not_independent():
    conditions = identity_conditions(
        [l1 * sp.sin(x) ** 2 + l2 * sp.cos(x) ** 2 - 1 + l3 * y], [x, y]
    )
    assert sp.solve(conditions) == {l1: 1, l2: 1, l3: 0}


def test_what_is_no_polynomial_is_refused():
    with pytest.raises(MechanismError, match="no polynomial"):
        identity_conditions([sp.sin(x / 2)], [x])


def test_floats_count_as_the_decimals_that_were_typed(rng):
    first, second = rng.integers(1, 1000, 2).tolist()
    along, across = first / 100 * sp.cos(x) + second / 100 * sp.cos(x), (first + second) / 100
    (condition,) = identity_conditions([along**2 + (across * sp.sin(x)) ** 2 - l1**2], [x])
    assert sp.solve(condition, l1) == [
        sp.Rational(sign * (first + second), 100) for sign in (-1, 1)
    ]
