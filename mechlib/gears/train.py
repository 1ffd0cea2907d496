"""Speeds and torques of a gear train, in exact arithmetic."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.algebra import exact, field, has_floats, null_space, product, solve
from mechlib.gears.graph import GearGraph, Mesh
from mechlib.gears.losses import PowerFlow, balance
from mechlib.model.expressions import expression
from mechlib.naming import resolve


class GearTrain(GearGraph):
    """Any train of gears, belts and chains: fixed-axis, planetary, compound or coupled.

    Speeds are in any one unit. They are relative to the ground, except that a bevel planet's is its
    spin on its carrier; see `relative_to`. Tooth counts need not add up as pitch radii would,
    because profile shift allows that.

    Args:
        links: For each moving link, ``(on, axis)``: the link that it turns on, or ``"ground"``,
            and a name for that axis. Coaxial pairs share the name.
        meshes: The meshes. Each one's carrier follows from the graph.
        name: A title.
    """

    def __init__(
        self, links: Mapping[str, Sequence[str]], meshes: Sequence[Mesh], name: str = ""
    ) -> None:
        super().__init__(links, meshes)
        self.name = name

    def __repr__(self) -> str:
        return f"<GearTrain {self.name!r}: {len(self.links)} links, {len(self.meshes)} meshes>"

    @cached_property
    def mobility(self) -> int:
        """How many speeds determine all the others. Redundant planets do not lower it."""
        return self._motions(()).cols

    def independent_links(self, locked: Sequence[Sequence[str]] = ()) -> list[str]:
        """Return the first links whose speeds can be chosen freely and fix all the others."""
        motions = self._motions(locked)
        return [self.links[row] for row in field(motions.T).rref()[1]] if motions.cols else []

    def speeds(
        self, given: Mapping[str, Any], locked: Sequence[Sequence[str]] = ()
    ) -> dict[str, Any]:
        """Return every moving link's speed.

        Args:
            given: Known speeds; a brake is a speed of zero. Integers, fractions and symbols give
                exact SymPy results, and floats give floats.
            locked: Pairs of links that clutches hold together.

        Raises:
            MechanismError: The train is locked, or the speeds are too few or contradictory.
        """
        names, values = self._known_values("speed", given)
        motions = self._motions(locked)
        cause = "its meshes and clutches" if locked else "its meshes"
        if not motions.cols:
            raise MechanismError(f"the train is locked: {cause} leave no link free to turn")
        rows = self._rows(motions, names)
        amounts, conflict = solve(rows, values)
        if conflict is not None:
            raise self._contradiction(motions, names, values, conflict, cause)
        spare = null_space(rows)
        if spare.cols:
            free = [
                name
                for name, row in zip(self.links, product(motions, spare).tolist(), strict=True)
                if any(row)
            ]
            raise MechanismError(
                f"too few speeds: {spare.cols} more needed, because the train has mobility "
                f"{motions.cols}. Give a speed, a brake or a clutch among {_listed(free)}"
            )
        return _results(self.links, product(motions, amounts), values)

    def torques(
        self,
        given: Mapping[str, Any],
        reacting: Sequence[str],
        locked: Sequence[Sequence[str]] = (),
    ) -> dict[str, Any]:
        """Return the outside torques that hold a loss-free train in balance, by virtual work.

        The meshes' efficiencies play no part here, because a loss depends on the direction of
        motion. `power_flow` takes the speeds too, and accounts for them.

        Args:
            given: Known torques on links, positive in the sense of positive speed.
            reacting: The links whose torques are sought, such as the output and each braked link.
                All other links carry no outside torque.
            locked: As for `speeds`.

        Returns:
            The torques on the `given` and the `reacting` links.
        """
        names, values = self._known_values("torque", given)
        if isinstance(reacting, str):
            reacting = [reacting]
        sought = [resolve("link", name, self.links, "reacting") for name in reacting]
        if len({*names, *sought}) < len(names) + len(sought):
            raise MechanismError("name each link only once among given and reacting")
        motions = self._motions(locked)
        supports = self._rows(motions, sought).T
        applied = sp.Matrix(len(values), 1, [exact(value) for value in values])
        work = -self._rows(motions, names).T * applied
        reactions, conflict = solve(supports, list(work), has_floats(values))
        if conflict is not None:
            raise MechanismError(
                f"torques on {_listed(sought)} cannot balance those given, and the train would "
                f"accelerate; it has mobility {motions.cols}, so add a braked link to reacting"
            )
        if spare := null_space(supports).cols:
            raise MechanismError(
                f"the torques on {_listed(sought)} are statically indeterminate; give {spare} more"
            )
        return _results([*names, *sought], applied.col_join(reactions), values)

    def power_flow(
        self,
        speeds: Mapping[str, Any],
        torques: Mapping[str, Any],
        reacting: Sequence[str],
        locked: Sequence[Sequence[str]] = (),
    ) -> PowerFlow:
        """Return the torques, losses and efficiency at steady speeds, as floats.

        Seen from its carrier, each mesh passes on its efficiency times the power that enters it,
        and one that does not roll loses nothing. Redundant meshes share their load as equally stiff
        teeth would. If a self-locking train allows two answers, this is the one that is reached
        from the loss-free flow of power.

        Args:
            speeds: Known speeds, as for `speeds`.
            torques: Known torques, as for `torques`. One drives if it has the sign of its speed.
            reacting: As for `torques`.
            locked: As for `speeds`.

        Raises:
            MechanismError: As `speeds` and `torques` do; or no power enters; or the given load is
                one that a self-locking train cannot drive with any torque.
        """
        turning, loss_free = self.speeds(speeds, locked), self.torques(torques, reacting, locked)
        given, sought = list(loss_free)[: len(torques)], list(loss_free)[len(torques) :]
        sizes = [size for mesh in self.meshes for size in mesh.teeth]
        values = sp.Tuple(*turning.values(), *loss_free.values(), *sizes)
        if not all(value.is_number for value in values):
            raise MechanismError(
                "the direction of power flow needs numbers; replace the symbols among the speeds, "
                "torques and teeth"
            )
        speed, torque = (
            sp.Matrix([_fraction(known.get(link, 0)) for link in self.links])
            for known in (turning, {name: loss_free[name] for name in given})
        )
        unit = self._rows(sp.eye(len(self.links)), sought)
        efficiencies = [sp.Rational(str(float(mesh.efficiency))) for mesh in self.meshes]
        supports = unit.col_join(self._clutches(locked))
        held, powers = balance(self._tooth_torques(), efficiencies, supports, speed, torque)
        reactions = held[: len(sought), :]
        outside = (torque + unit.T * reactions).multiply_elementwise(speed)
        entering, leaving = (sum(max(sign * power, 0) for power in outside) for sign in (1, -1))
        if not entering:
            raise MechanismError("no power enters the train; give a torque on a link that turns")
        amounts = [*(loss_free[name] for name in given), *reactions]
        return PowerFlow(
            dict(zip(loss_free, map(float, amounts), strict=True)),
            tuple(
                mesh.links[0 if power > 0 else 1] if power else None
                for mesh, power in zip(self.meshes, powers, strict=True)
            ),
            tuple(float(abs(power)) for power in powers),
            tuple(float(abs(p) * (1 - kept)) for p, kept in zip(powers, efficiencies, strict=True)),
            float(leaving / entering),
        )

    def _known_values(self, kind: str, given: Any) -> tuple[list[str], list[sp.Expr]]:
        if not isinstance(given, Mapping):
            raise MechanismError(f"given is {given!r}; expected a dict of link: {kind}")
        names = [resolve("link", name, self._known, "given") for name in given]
        return names, [expression(f"the {kind} of {name!r}", given[name]) for name in given]

    def _rows(self, motions: sp.Matrix, names: Sequence[str]) -> sp.Matrix:
        with_ground = sp.zeros(1, motions.cols).col_join(motions)
        return with_ground.extract([self._known.index(name) for name in names], range(motions.cols))

    def _motions(self, locked: Sequence[Sequence[str]]) -> sp.Matrix:
        """Return a basis of the possible link speeds, as columns."""
        return null_space(sp.Matrix(self.willis).col_join(self._clutches(locked)))

    def _clutches(self, locked: Sequence[Sequence[str]]) -> sp.Matrix:
        """Return rows that stop the turning between each pair, about each direction of axis."""
        equations = sp.zeros(0, len(self.links))
        for pair in () if locked is None else locked:
            if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
                raise MechanismError(f"locked holds {pair!r}; it takes pairs, as in [('a', 'b')]")
            first, second = (
                self._lineage[resolve("link", name, self._known, "locked")] for name in pair
            )
            for reference in dict.fromkeys(self.relative_to.values()):
                between = [
                    ((link in first) - (link in second)) * (self.relative_to[link] == reference)
                    for link in self.links
                ]
                equations = equations.col_join(sp.Matrix([between]) * self._turns)
        return equations

    def _contradiction(
        self, motions: sp.Matrix, names: list[str], values: list[sp.Expr], conflict: int, cause: str
    ) -> MechanismError:
        brakes = [name for name, value in zip(names, values, strict=True) if value.is_zero]
        remaining = product(motions, null_space(self._rows(motions, brakes)))
        for name, value in zip(names, values, strict=True):
            if not value.is_zero and not any(self._rows(remaining, [name])):
                held = f", with brakes on {_listed(brakes)}," if brakes else ""
                return MechanismError(
                    f"the train is locked: {cause}{held} hold {name!r} still, which contradicts "
                    f"its speed of {value}. Release a brake or a clutch"
                )
        amounts, _ = solve(self._rows(motions, names[:conflict]), values[:conflict])
        name = names[conflict]
        implied = _results([name], self._rows(motions, [name]) * amounts, values)[name]
        return MechanismError(
            f"contradictory speeds: those of {_listed(names[:conflict])} make {name!r} turn at "
            f"{implied}, not {values[conflict]}. The train has mobility {motions.cols}"
        )


def _results(names: Sequence[str], column: sp.Matrix, given: Sequence[sp.Expr]) -> dict[str, Any]:
    entries = list(column)
    if has_floats(given):
        entries = [entry.evalf() if entry.free_symbols else float(entry) for entry in entries]
    return dict(zip(names, entries, strict=True))


def _fraction(number: Any) -> sp.Rational:
    value = sp.sympify(number)
    return value if value.is_Rational else sp.Rational(float(value))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names)) or "no link"
