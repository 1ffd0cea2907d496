"""From the equations to conditions on the architecture, in symbols.

The route is that of Bandyopadhyay and Ghosal, §3: make K* singular, require that it stays so
along the gained motion, and substitute that motion into the loops.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.model.expressions import as_typed, expression, names, symbol_tuple
from mechlib.model.loops import Loops


def gained_directions(mechanism: Loops, singular: Mapping[sp.Symbol, Any]) -> list[sp.Matrix]:
    """Return a basis of the passive velocities gained where the substitutions `singular` hold."""
    pose = {key: expression(f"singular[{key}]", value) for key, value in singular.items()}
    matrix = mechanism.symbolic.passive_jacobian.subs(pose).applyfunc(as_typed)
    null = matrix.nullspace(simplify=True)
    if not null:
        if not matrix.is_square:
            raise MechanismError(f"singular = {pose} leaves K* with full rank; it must lose some")
        determinant = sp.simplify(matrix.det())
        raise MechanismError(f"singular = {pose} leaves det K* = {determinant}; it must give zero")
    return [sp.simplify(direction) for direction in null]


def persistence_condition(mechanism: Loops, singular: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """Return the rate of det K* along the one gained motion, up to a factor (Theorem 3.1).

    That rate is ∂(det K*)/∂φ · v, where K* v = 0. A self motion needs it to vanish. That is not
    enough, for it also vanishes at a cusp.

    Args:
        mechanism: Its parameters stay symbols.
        singular: Substitutions that make K* lose one rank, such as ``{phi3: pi - phi2}``.
    """
    mechanism.symbolic.require_square("persistence_condition")
    directions = gained_directions(mechanism, singular)
    if len(directions) > 1:
        raise MechanismError(
            f"singular = {dict(singular)} gains {len(directions)} freedoms, and the condition "
            "is for one; use Mechanism.classify at a pose"
        )
    determinant = mechanism.symbolic.passive_jacobian.applyfunc(as_typed).det(method="berkowitz")
    gradient = sp.Matrix([determinant]).jacobian(mechanism.passive).subs(dict(singular))
    return sp.factor(sp.numer(sp.together(sp.simplify(gradient.dot(directions[0])))))


def identity_conditions(expressions: Iterable[sp.Expr], free: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Return what must vanish for `expressions` to be zero at all values of the `free` symbols.

    Substitute a motion into the loop equations, and this gives the conditions on the lengths and
    the other coordinates under which it is possible. The expressions must be polynomials in the
    free symbols and in their sines and cosines. A float counts as the decimal that was typed.
    """
    conditions: list[sp.Expr] = []
    for coefficients in zip(*monomial_table(expressions, free).values(), strict=True):
        for condition in map(sp.trigsimp, coefficients):
            if condition != 0 and condition not in conditions and -condition not in conditions:
                conditions.append(condition)
    return conditions


def monomial_table(
    expressions: Iterable[sp.Expr], free: Sequence[sp.Symbol]
) -> dict[sp.Expr, list[sp.Expr]]:
    """Return each expression's coefficient of each independent function of the `free` symbols."""
    symbols = symbol_tuple("free", free)
    polynomials, waves, circles = _as_polynomials(expressions, symbols)
    generators = [*waves.values(), *symbols]
    table: dict[tuple[int, ...], list[sp.Expr]] = {}
    for column, polynomial in enumerate(polynomials):
        # With every sin² replaced, the remaining monomials are independent functions.
        remainder = sp.reduced(polynomial, circles, *generators)[1]
        for powers, coefficient in sp.Poly(remainder, *generators).terms():
            table.setdefault(powers, [sp.S.Zero] * len(polynomials))[column] = coefficient
    functions = [*waves, *symbols]
    return {
        sp.Mul(*map(sp.Pow, functions, powers)): table[powers]
        for powers in sorted(table, reverse=True)
    }


def eliminate_angles(conditions: Iterable[sp.Expr], angles: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Return what must vanish for `conditions` to be solvable for `angles`, by a Gröbner basis."""
    symbols = symbol_tuple("angles", angles)
    polynomials, waves, circles = _as_polynomials(conditions, symbols)
    others = sorted(set().union(*(each.atoms(sp.sin, sp.cos) for each in polynomials)), key=str)
    kept = {wave: sp.Dummy() for wave in others}
    system = [each.xreplace(kept) for each in polynomials] + circles
    unknowns = [*waves.values(), *symbols]
    rest = sorted(set().union(*(each.free_symbols for each in system)) - set(unknowns), key=str)
    # In this order, the basis's members that lack the unknowns generate the elimination ideal.
    basis = sp.groebner(system, *unknowns, *rest, order="lex")
    restore = {dummy: wave for wave, dummy in kept.items()}
    remaining = [
        sp.trigsimp(each.xreplace(restore)) for each in basis.exprs if not each.has(*unknowns)
    ]
    return [each for each in remaining if each != 0]


def _as_polynomials(
    expressions: Iterable[sp.Expr], symbols: Sequence[sp.Symbol]
) -> tuple[list[sp.Expr], dict[sp.Expr, sp.Symbol], list[sp.Expr]]:
    """Write sines and cosines of `symbols` as new symbols; also return them and sin² + cos² − 1."""
    waves = {wave(symbol): sp.Dummy() for wave in (sp.sin, sp.cos) for symbol in symbols}
    circles = [waves[sp.sin(each)] ** 2 + waves[sp.cos(each)] ** 2 - 1 for each in symbols]
    polynomials = []
    for given in expressions:
        polynomial = sp.expand(sp.expand_trig(as_typed(expression("an expression", given))))
        polynomial = polynomial.xreplace(waves)
        if not polynomial.is_polynomial(*waves.values(), *symbols):
            raise MechanismError(
                f"{given} is no polynomial in {names(symbols)} and their sines and cosines; "
                "clear its denominators and use whole multiples of the angles"
            )
        polynomials.append(polynomial)
    return polynomials, waves, circles
