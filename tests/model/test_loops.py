import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from machines import a1, a2, five_bar, four_bar, theta2, theta3, theta4, x, y
from mechlib import Mechanism, MechanismError

circle = x**2 + y**2 - a1**2


def test_jacobian_matches_finite_differences(rng):
    mechanism = five_bar().mechanism
    q, steps = rng.normal(size=6), 1e-6 * np.eye(6)
    differences = (mechanism.residual(q + steps) - mechanism.residual(q - steps)).T / 2e-6
    assert_allclose(mechanism.jacobian(q), differences, atol=1e-8)


def test_bias_is_the_second_derivative_of_the_gaps_at_steady_rates(rng):
    mechanism = five_bar().mechanism
    q, rates = rng.normal(size=6), rng.normal(size=(3, 6))
    gaps = [mechanism.residual(q + step * rates) for step in (-1e-4, 0, 1e-4)]
    assert_allclose(mechanism.bias(q, rates), np.diff(gaps, 2, axis=0)[0] / 1e-8, atol=1e-5)


@pytest.mark.parametrize("batch", [(), (1,), (5,), (1, 1), (2, 3)])
def test_batches_keep_their_shape_even_for_constant_entries(batch):
    mechanism = five_bar().mechanism
    q = np.random.default_rng(0).normal(size=(*batch, 6))
    assert mechanism.jacobian(q).shape == (*batch, 4, 6)
    assert_allclose(mechanism.evaluate([[x, 1, y]], q)[..., 0, ::2], q[..., 4:])


def test_equations_may_be_written_with_eq_or_alone():
    mechanism = Mechanism(sp.Eq(x**2 + y**2, a1**2), x, y, {a1: sp.sqrt(25)})
    assert_allclose(mechanism.assemble([3, 1]), [3, 4])


def test_awkward_names_and_full_float_precision_survive_compilation():
    lam, x0, sine = sp.symbols("lambda x0 sin")
    mechanism = Mechanism([sp.sin(lam) * sine - x0 + (0.1 + 0.2)], [lam], [x0], {sine: 2})
    assert mechanism.residual([0, 0]).item() == 0.1 + 0.2


def test_with_parameters_leaves_the_original_alone():
    original = four_bar(5, 1, 3, 2)
    assert original.with_parameters({a2: 2}).residual([0, 0, 0])[0] == -2
    assert original.residual([0, 0, 0])[0] == -3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([circle], [x], [y, a1]), "1 equation.* 2 passive"),
        (([], [x], [y]), "0 equation.* 1 passive"),
        (([circle], [x], [y]), "unbound symbol a1"),
        (([circle], [x], [y], {sp.Symbol("a1", positive=True): 1}), "different assumptions"),
        (([circle], [x], [y], {a1: np.nan}), "parameter a1 is nan"),
        (([circle], [x], [y], {a1: "1"}), "parameter a1 must hold real numbers"),
        (([circle], [x], [y], {a1: 1j}), "parameter a1 must hold real numbers"),
        (([circle], [x], [y], {a1: a2}), "parameter a1 must hold real numbers"),
        (([circle], [x], [y], {"a1": 1}), "takes sympy.Symbol"),
        (([circle], [x], [y], [1]), "expected a dict"),
        (([circle], [x], [x], {a1: 1}), "x appears twice"),
        (([circle], [x], [y], {a1: 1, y: 2}), "y appears twice"),
        (([circle], {x}, [y], {a1: 1}), "no order"),
        (([circle], [], [y], {a1: 1, x: 1}), "at least one of each"),
        ((["x - y"], [x], [y]), "expected a SymPy expression"),
        (([x < y], [x], [y]), "expected a SymPy expression"),
        (([x - y + sp.nan], [x], [y]), "real and finite"),
        (([sp.Function("f")(x) - y], [x], [y]), "undefined function"),
        (([x - y, x + y], [x], [y, theta2]), "cannot determine"),
    ],
)
def test_bad_definitions_name_their_cause(arguments, message):
    with pytest.raises(MechanismError, match=message):
        Mechanism(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.residual([0, 0]), r"3 coordinates \(theta2, theta3, theta4\)"),
        (lambda m: m.evaluate(x, [0, 0, 0]), "unbound symbol x"),
        (lambda m: m.with_parameters({x: 1}), "x is not a parameter"),
        (lambda m: m.assemble([0, np.nan, 0]), r"guess\[1\] is nan"),
        (lambda m: m.assemble([[0, 0, 0]] * 2), "expected 3 value"),
        (lambda m: m.assemble([0, 0, 0], driven=[theta3, theta4]), "choose 1 of"),
        (lambda m: m.assemble([0, 0, 0], driven=[theta2], mode=2), "mode is 2"),
    ],
)
def test_bad_arguments_name_their_cause(call, message):
    with pytest.raises(MechanismError, match=message):
        call(four_bar(5, 1, 3, 2))


def test_distances_may_be_norms_of_plain_symbols():
    a, x, y = sp.symbols("a x y")
    distances = [sp.Matrix([x, y]).norm() - a, sp.Matrix([x - 3, y]).norm() - 4]
    assert Mechanism(distances, [a], [x, y]).classify([5, 3, 4]).gained == 0


@pytest.mark.parametrize("corner", [sp.Abs, sp.sign, sp.floor, lambda x: sp.Max(x, 1)])
def test_an_equation_with_a_corner_is_refused(corner):
    a, x = sp.symbols("a x")
    with pytest.raises(MechanismError, match="smooth form"):
        Mechanism([corner(x) - a], [a], [x])


@pytest.mark.parametrize(
    "function",
    [
        sp.besselj(1, x),
        sp.gamma(x),
        sp.LambertW(x),
        sp.erf(x) + sp.loggamma(x),
        sp.sinh(x) / sp.sec(x),
        x * sp.sqrt(10**20 + 1) / 10**10,
        x * sp.log(10**30) / 100,
    ],
    ids=str,
)
def test_special_functions_and_huge_numbers_sweep_as_sympy_evaluates_them(function):
    mechanism = Mechanism([y - function], [x], [y])
    motion = mechanism.sweep([0.7, 1.9], rates=1, start=mechanism.assemble([0.7, 0]))
    expected = [float(function.diff(x, order).subs(x, 1.9)) for order in range(3)]
    assert_allclose([motion.q[1, 1], motion.rates[1, 1], motion.accelerations[1, 1]], expected)


def test_a_special_function_is_nan_outside_its_domain_and_expands_in_a_series():
    assert np.isnan(Mechanism([y - sp.LambertW(x)], [x], [y]).residual([-1, 0])).all()
    found = Mechanism([x - sp.erf(y) ** 2], [x], [y]).classify([0, 0])
    assert (found.gained, found.order) == (1, 2)


@pytest.mark.parametrize(
    ("function", "name"),
    [
        (sp.zeta(x), "zeta"),
        (sp.besselj(x, 1), "besselj"),
        (sp.mathieus(1, 2, x), "mathieus"),
        (sp.sin(sp.polylog(3, x)), "polylog"),
        (sp.Integral(sp.exp(sp.sin(a1)), (a1, 0, x)), "Integral"),
    ],
    ids=str,
)
def test_a_function_that_cannot_be_computed_is_named(function, name):
    with pytest.raises(MechanismError, match=f"function {name}"):
        Mechanism([y - function], [x], [y])
