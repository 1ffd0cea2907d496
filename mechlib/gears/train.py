"""Speeds and torques of a gear train, in exact arithmetic."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.algebra import Echelon, Row, accumulate, added, transposed
from mechlib.gears.graph import GearGraph
from mechlib.gears.known import Known
from mechlib.gears.losses import PowerFlow, balance
from mechlib.gears.mesh import Mesh
from mechlib.naming import GROUND, resolve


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
        return len(self.independent_links())

    def independent_links(self, locked: Sequence[Sequence[str]] = ()) -> list[str]:
        """Return the first links whose speeds can be chosen freely and fix all the others."""
        return [self.links[column] for column in self._motions(locked).free(len(self.links))]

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
        known = Known("speed", given, self._known, self._field)
        return {name: known.result(speed) for name, speed in self._speeds(known, locked).items()}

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
        known = Known("torque", given, self._known, self._field)
        found = self._torques(known, reacting, locked)
        return {name: known.result(torque) for name, torque in found.items()}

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
        turning = self._speeds(Known("speed", speeds, self._known, self._field), locked)
        known = Known("torque", torques, self._known, self._field)
        loss_free = self._torques(known, reacting, locked)
        sizes = [size for mesh in self.meshes for size in mesh.teeth]
        if not all(value.is_number for value in (*turning.values(), *loss_free.values(), *sizes)):
            raise MechanismError(
                "the direction of power flow needs numbers; replace the symbols among the speeds, "
                "torques and teeth"
            )
        speed = {name: _fraction(value) for name, value in turning.items()}
        torque = {name: _fraction(loss_free[name]) for name in known.names}
        sought = [name for name in loss_free if name not in torque]
        efficiencies = [_fraction(sp.Rational(str(float(each.efficiency)))) for each in self.meshes]
        supports = [*map(self._speed_of, sought), *self._clutches(locked)]
        applied = [torque.get(link, sp.QQ.zero) for link in self.links]
        held, powers = balance(
            self._tooth_torques, efficiencies, supports, list(speed.values()), applied
        )
        torque |= dict(zip(sought, held[: len(sought)], strict=True))
        outside = [torque[link] * speed[link] for link in self.links if link in torque]
        entering = sum(power for power in outside if power > 0)
        leaving = -sum(power for power in outside if power < 0)
        if not entering:
            raise MechanismError("no power enters the train; give a torque on a link that turns")
        return PowerFlow(
            {name: _float(amount) for name, amount in torque.items()},
            tuple(
                mesh.links[0 if power > 0 else 1] if power else None
                for mesh, power in zip(self.meshes, powers, strict=True)
            ),
            tuple(_float(abs(power)) for power in powers),
            tuple(
                _float(abs(p) * (1 - kept)) for p, kept in zip(powers, efficiencies, strict=True)
            ),
            _float(leaving / entering),
        )

    def _speeds(self, known: Known, locked: Sequence[Sequence[str]]) -> dict[str, sp.Expr]:
        """Return the exact speeds. Of those given, the first that are independent decide."""
        equations, count = self._motions(locked), len(self.links)
        mobility = len(equations.free(count))
        if not mobility:
            raise MechanismError(
                f"the train is locked: {_constraints_named(locked)} leave no link free to turn"
            )
        for index, name in enumerate(known.names):
            row = self._speed_of(name)
            accumulate(row, known.row(index), -1)
            if not known.is_zero(excess := equations.add(row)):
                self._require_free_to_turn(known, locked)
                implied = known.result(known.evaluated(added(excess, known.row(index))))
                raise MechanismError(
                    f"contradictory speeds: those of {_listed(known.names[:index])} make {name!r} "
                    f"turn at {implied}, not {known.values[index]}. The train has mobility "
                    f"{mobility}"
                )
        rows = dict(zip(self.links, equations.solution(count).values(), strict=True))
        if spare := equations.free(count):
            free = [name for name, row in rows.items() if max(row, default=-1) >= 0]
            raise MechanismError(
                f"too few speeds: {len(spare)} more needed, because the train has mobility "
                f"{mobility}. Give a speed, a brake or a clutch among {_listed(free)}"
            )
        return {name: known.evaluated(row) for name, row in rows.items()}

    def _speeds_per_unit(self, locked: Sequence[Sequence[str]]) -> dict[str, dict[str, sp.Expr]]:
        """Return the speeds when each independent link turns at 1 and the others stand still."""
        equations, count = self._motions(locked), len(self.links)
        cases = {column: dict.fromkeys(self.links, sp.S.Zero) for column in equations.free(count)}
        for name, row in zip(self.links, equations.solution(count).values(), strict=True):
            for column, ratio in row.items():
                cases[column][name] = self._field.to_sympy(ratio)
        return {self.links[column]: speeds for column, speeds in cases.items()}

    def _torques(
        self, known: Known, reacting: Sequence[str], locked: Sequence[Sequence[str]]
    ) -> dict[str, sp.Expr]:
        """Balance each link. The unknowns are the reactions, then the clutch and tooth forces."""
        if isinstance(reacting, str):
            reacting = [reacting]
        sought = [resolve("link", name, self._columns, "reacting") for name in reacting]
        if len({*known.names, *sought}) < len(known.names) + len(sought):
            raise MechanismError("name each link only once among given and reacting")
        forces = [*map(self._speed_of, sought), *self._constraints(locked)]
        rows = transposed(forces, len(self.links))
        for index, name in enumerate(known.names):
            if name != GROUND:
                rows[self._columns[name]] |= known.row(index)
        equations = Echelon(self._field.one)
        if not all(known.is_zero(equations.add(row)) for row in rows):
            raise MechanismError(
                f"torques on {_listed(sought)} cannot balance those given, and the train would "
                f"accelerate; it has mobility {len(self.independent_links(locked))}, so add a "
                "braked link to reacting"
            )
        if spare := len(equations.free(len(sought))):
            raise MechanismError(
                f"the torques on {_listed(sought)} are statically indeterminate; give {spare} more"
            )
        reactions = map(known.evaluated, equations.solution(len(sought)).values())
        return dict(zip([*known.names, *sought], [*known.exact, *reactions], strict=True))

    def _speed_of(self, name: str) -> Row:
        return {} if name == GROUND else {self._columns[name]: self._field.one}

    def _motions(self, locked: Sequence[Sequence[str]]) -> Echelon:
        """Return the equations that the links' speeds obey."""
        return Echelon(self._field.one, self._constraints(locked))

    def _constraints(self, locked: Sequence[Sequence[str]]) -> list[Row]:
        return [*self._clutches(locked), *(added(*parts) for parts in self._tooth_torques)]

    def _clutches(self, locked: Sequence[Sequence[str]]) -> list[Row]:
        """Return rows that stop the turning between each pair, about each direction of axis."""
        rows: list[Row] = []
        for pair in () if locked is None else locked:
            if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
                raise MechanismError(f"locked holds {pair!r}; it takes pairs, as in [('a', 'b')]")
            by_reference: dict[str, Row] = {}
            for name, sense in zip(pair, (self._field.one, -self._field.one), strict=True):
                for link in self._lineage[resolve("link", name, self._known, "locked")]:
                    if link != GROUND:
                        row = by_reference.setdefault(self.relative_to[link], {})
                        accumulate(row, self._turn(link), sense)
            rows += by_reference.values()
        return rows

    def _require_free_to_turn(self, known: Known, locked: Sequence[Sequence[str]]) -> None:
        """Refuse a speed for a link that the brakes hold still."""
        given = list(zip(known.names, known.values, strict=True))
        brakes = [name for name, value in given if value.is_zero]
        equations = self._motions(locked)
        for name in brakes:
            equations.add(self._speed_of(name))
        solution = equations.solution(len(self.links))
        turning = {name for name, column in self._columns.items() if solution[column]}
        for name, value in given:
            if not value.is_zero and name not in turning:
                held = f", with brakes on {_listed(brakes)}," if brakes else ""
                raise MechanismError(
                    f"the train is locked: {_constraints_named(locked)}{held} hold {name!r} still, "
                    f"which contradicts its speed of {value}. Release a brake or a clutch"
                )


def _constraints_named(locked: Sequence[Sequence[str]]) -> str:
    return "its meshes and clutches" if locked else "its meshes"


def _fraction(number: sp.Expr) -> Any:
    return sp.QQ.from_sympy(number if number.is_Rational else sp.Rational(float(number)))


def _float(fraction: Any) -> float:
    """Convert by way of SymPy, which gives infinity where a long train's torque overflows."""
    return float(sp.QQ.to_sympy(fraction))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names)) or "no link"
