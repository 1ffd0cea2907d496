"""The linear equations of a gear train's speeds and loss-free torques, solved exactly.

Seen from its carrier c, a mesh of the gears 1 and 2 obeys Willis's equation,

    z₁ (ω₁ − ω_c) ± z₂ (ω₂ − ω_c) = 0,

with + if they turn in opposite senses. A bevel planet's ω is already its spin on the carrier, so
its term has no ω_c. A clutch makes two speeds equal. Together these equations are C ω = 0.

By virtual work, the outside torques T are in balance if T + Cᵀf = 0 for some tooth forces and
clutch torques f.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.algebra import Echelon, Row, accumulate, added, transposed
from mechlib.gears.graph import GearGraph, offsets
from mechlib.gears.known import Known
from mechlib.naming import GROUND, resolve


class TrainEquations:
    """The rows of C, and their solutions. `GearTrain` documents the arguments."""

    def __init__(self, graph: GearGraph) -> None:
        self._graph, self._links = graph, graph.links

    @cached_property
    def field(self) -> Any:
        """The SymPy field that holds the gears' sizes: the rationals, unless some are symbols."""
        sizes = {size for mesh in self._graph.meshes for size in mesh.teeth}
        return sp.construct_domain([sp.S.One, *sizes], field=True)[0]

    @cached_property
    def tooth_torques(self) -> list[tuple[Row, Row]]:
        """Each mesh's row of C, split into the parts of its first and its second gear."""
        rows = []
        for mesh, steps in zip(self._graph.meshes, self._graph.steps, strict=True):
            arms = [self.field.from_sympy(offset) for offset in offsets(mesh)]
            parts: tuple[Row, Row] = {}, {}
            for name, sense, gear in steps:
                accumulate(parts[gear], self._graph.turn(name), sense * arms[gear])
            rows.append(parts)
        return rows

    def known(self, kind: str, given: Any) -> Known:
        """Check a caller's speeds or torques, by link. `kind` names them in a message."""
        return Known(kind, given, self._graph.names, self.field)

    def independent_links(self, locked: Sequence[Sequence[str]]) -> list[str]:
        return [self._links[column] for column in self._motions(locked).free(len(self._links))]

    def speeds(self, known: Known, locked: Sequence[Sequence[str]]) -> dict[str, sp.Expr]:
        """Return the exact speeds. Of those given, the first that are independent decide."""
        equations, count = self._motions(locked), len(self._links)
        mobility = len(equations.free(count))
        if not mobility:
            raise MechanismError(
                f"the train is locked: {_constraints_named(locked)} leave no link free to turn"
            )
        for index, name in enumerate(known.names):
            row = self.speed_of(name)
            accumulate(row, known.row(index), -1)
            excess = equations.add(row)
            if not known.is_zero(excess):
                self._require_free_to_turn(known, locked)
                implied = known.result(known.evaluated(added(excess, known.row(index))))
                raise MechanismError(
                    f"contradictory speeds: those of {_listed(known.names[:index])} make {name!r} "
                    f"turn at {implied}, not {known.values[index]}. The train has mobility "
                    f"{mobility}"
                )
        rows = dict(zip(self._links, equations.solution(count).values(), strict=True))
        spare = equations.free(count)
        if spare:
            free = [name for name, row in rows.items() if any(column >= 0 for column in row)]
            raise MechanismError(
                f"too few speeds: {len(spare)} more needed, because the train has mobility "
                f"{mobility}. Give a speed, a brake or a clutch among {_listed(free)}"
            )
        return {name: known.evaluated(row) for name, row in rows.items()}

    def speeds_per_unit(self, locked: Sequence[Sequence[str]]) -> dict[str, dict[str, sp.Expr]]:
        """Return the speeds when each independent link turns at 1 and the others stand still."""
        equations, count = self._motions(locked), len(self._links)
        cases = {column: dict.fromkeys(self._links, sp.S.Zero) for column in equations.free(count)}
        for name, row in zip(self._links, equations.solution(count).values(), strict=True):
            for column, ratio in row.items():
                cases[column][name] = self.field.to_sympy(ratio)
        return {self._links[column]: speeds for column, speeds in cases.items()}

    def torques(
        self, known: Known, reacting: Sequence[str], locked: Sequence[Sequence[str]]
    ) -> dict[str, sp.Expr]:
        """Balance each link. The unknowns are the reactions, then the clutch and tooth forces."""
        if isinstance(reacting, str):
            reacting = [reacting]
        sought = [resolve("link", name, self._graph.columns, "reacting") for name in reacting]
        if len({*known.names, *sought}) < len(known.names) + len(sought):
            raise MechanismError("name each link only once among given and reacting")
        forces = [*map(self.speed_of, sought), *self._constraints(locked)]
        rows = transposed(forces, len(self._links))
        for index, name in enumerate(known.names):
            if name != GROUND:
                rows[self._graph.columns[name]] |= known.row(index)
        equations = Echelon(self.field.one)
        if not all(known.is_zero(equations.add(row)) for row in rows):
            raise MechanismError(
                f"torques on {_listed(sought)} cannot balance those given, and the train would "
                f"accelerate; it has mobility {len(self.independent_links(locked))}, so add a "
                "braked link to reacting"
            )
        spare = len(equations.free(len(sought)))
        if spare:
            raise MechanismError(
                f"the torques on {_listed(sought)} are statically indeterminate; give {spare} more"
            )
        reactions = map(known.evaluated, equations.solution(len(sought)).values())
        return dict(zip([*known.names, *sought], [*known.exact, *reactions], strict=True))

    def speed_of(self, name: str) -> Row:
        """Return a link's speed as a row, which is also that of an outside torque on it."""
        return {} if name == GROUND else {self._graph.columns[name]: self.field.one}

    def _motions(self, locked: Sequence[Sequence[str]]) -> Echelon:
        """Return the equations that the links' speeds obey."""
        return Echelon(self.field.one, self._constraints(locked))

    def _constraints(self, locked: Sequence[Sequence[str]]) -> list[Row]:
        """Return the rows of C."""
        return [*self.clutches(locked), *(added(*parts) for parts in self.tooth_torques)]

    def clutches(self, locked: Sequence[Sequence[str]]) -> list[Row]:
        """Return rows that stop the turning between each pair, about each direction of axis."""
        if locked is None:
            return []
        rows: list[Row] = []
        for pair in locked:
            if isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2:
                raise MechanismError(f"locked holds {pair!r}; it takes pairs, as in [('a', 'b')]")
            by_reference: dict[str, Row] = {}
            for name, sense in zip(pair, (self.field.one, -self.field.one), strict=True):
                for link in self._graph.lineage[resolve("link", name, self._graph.names, "locked")]:
                    if link != GROUND:
                        row = by_reference.setdefault(self._graph.relative_to[link], {})
                        accumulate(row, self._graph.turn(link), sense)
            rows += by_reference.values()
        return rows

    def _require_free_to_turn(self, known: Known, locked: Sequence[Sequence[str]]) -> None:
        """Refuse a speed for a link that the brakes hold still."""
        given = list(zip(known.names, known.values, strict=True))
        brakes = [name for name, value in given if value.is_zero]
        equations = self._motions(locked)
        for name in brakes:
            equations.add(self.speed_of(name))
        solution = equations.solution(len(self._links))
        turning = {name for name, column in self._graph.columns.items() if solution[column]}
        for name, value in given:
            if not value.is_zero and name not in turning:
                held = f", with brakes on {_listed(brakes)}," if brakes else ""
                raise MechanismError(
                    f"the train is locked: {_constraints_named(locked)}{held} hold {name!r} still, "
                    f"which contradicts its speed of {value}. Release a brake or a clutch"
                )


def _constraints_named(locked: Sequence[Sequence[str]]) -> str:
    return "its meshes and clutches" if locked else "its meshes"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names)) or "no link"
