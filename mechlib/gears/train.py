"""`GearTrain`: its matrices, and its speeds, torques and losses in exact arithmetic."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.equations import TrainEquations
from mechlib.gears.graph import GearGraph, offsets
from mechlib.gears.losses import PowerFlow, balance
from mechlib.gears.mesh import Mesh


class GearTrain:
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
        self._graph = graph = GearGraph(links, meshes)
        self._equations = TrainEquations(graph)
        self.name = name
        self.links = graph.links
        """The moving links, in the order of the matrices."""
        self.pairs = graph.pairs
        """For each link, the link that it turns on and the name of that axis."""
        self.meshes = graph.meshes
        """The meshes, in the order of the matrices."""
        self.carriers = graph.carriers
        """For each mesh, the link that holds both of its axes."""
        self.relative_to = graph.relative_to
        """For each link, what its speed and torque are measured against.

        That is the ground, except for a link on a tilted axis of a moving carrier, such as a
        differential's spider, and for those that turn on it in parallel. Theirs is that carrier.
        """

    def __repr__(self) -> str:
        return f"<GearTrain {self.name!r}: {len(self.links)} links, {len(self.meshes)} meshes>"

    @cached_property
    def incidence(self) -> sp.Matrix:
        """Π, with a row for each link, and a column for each turning pair and then each mesh.

        An entry is −1 where the edge leaves the link, and +1 where it enters.
        """
        edges = [(on, name) for name, (on, _) in self.pairs.items()]
        edges += [(mesh.links[0], mesh.links[1]) for mesh in self.meshes]
        rows = [
            [int(link == head) - int(link == tail) for tail, head in edges] for link in self.links
        ]
        return sp.ImmutableMatrix(rows)

    @cached_property
    def cycles(self) -> sp.Matrix:
        """Γ, with a row for the cycle of each mesh, so that Π Γᵀ = 0."""
        return self._graph.on_cycles([(1, 1)] * len(self.meshes)).row_join(sp.eye(len(self.meshes)))

    @cached_property
    def positions(self) -> sp.Matrix:
        """Δ, which is Γ's tree part times each axis's signed distance from the point of mesh."""
        return self._graph.on_cycles([offsets(mesh) for mesh in self.meshes])

    @cached_property
    def ratios(self) -> sp.Matrix:
        """Λ, which is Δ with each row divided by the radius of the mesh's second gear."""
        rows = [[offset / mesh.teeth[1] for offset in offsets(mesh)] for mesh in self.meshes]
        return self._graph.on_cycles(rows)

    @cached_property
    def willis(self) -> sp.Matrix:
        """Σ = Λ Pᵀ, where P is Π's tree part. The links' angles obey Σ θ = 0.

        Each angle is measured against the link that `relative_to` names.
        """
        turns = sp.zeros(len(self.links))  # with parallel axes this is Pᵀ
        for row, name in enumerate(self.links):
            for column, sense in self._graph.turn(name).items():
                turns[row, column] = sense
        return self.ratios * turns.as_immutable()

    @cached_property
    def mobility(self) -> int:
        """How many speeds determine all the others. Redundant planets do not lower it."""
        return len(self.independent_links())

    def independent_links(self, locked: Sequence[Sequence[str]] = ()) -> list[str]:
        """Return the first links whose speeds can be chosen freely and fix all the others."""
        return self._equations.independent_links(locked)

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
        known = self._equations.known("speed", given)
        found = self._equations.speeds(known, locked)
        return {name: known.result(speed) for name, speed in found.items()}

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
        known = self._equations.known("torque", given)
        found = self._equations.torques(known, reacting, locked)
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
        equations = self._equations
        turning = equations.speeds(equations.known("speed", speeds), locked)
        known = equations.known("torque", torques)
        loss_free = equations.torques(known, reacting, locked)
        sizes = [size for mesh in self.meshes for size in mesh.teeth]
        if not all(value.is_number for value in (*turning.values(), *loss_free.values(), *sizes)):
            raise MechanismError(
                "the direction of power flow needs numbers; replace the symbols among the speeds, "
                "torques and teeth"
            )
        speed = {name: _fraction(value) for name, value in turning.items()}
        torque = {name: _fraction(loss_free[name]) for name in known.names}
        sought = [name for name in loss_free if name not in torque]
        # An efficiency is taken as the decimal that was typed, which keeps the fractions short.
        efficiencies = [_fraction(sp.Rational(str(float(each.efficiency)))) for each in self.meshes]
        supports = [*map(equations.speed_of, sought), *equations.clutches(locked)]
        applied = [torque.get(link, sp.QQ.zero) for link in self.links]
        held, powers = balance(
            equations.tooth_torques, efficiencies, supports, list(speed.values()), applied
        )
        torque |= dict(zip(sought, held[: len(sought)], strict=True))
        outside = [torque[link] * speed[link] for link in self.links if link in torque]
        entering = sum(power for power in outside if power > 0)
        leaving = -sum(power for power in outside if power < 0)
        if not entering:
            raise MechanismError("no power enters the train; give a torque on a link that turns")
        losses = [abs(power) * (1 - kept) for power, kept in zip(powers, efficiencies, strict=True)]
        return PowerFlow(
            torques={name: _float(amount) for name, amount in torque.items()},
            drivers=tuple(map(_driver, self.meshes, powers)),
            powers=tuple(_float(abs(power)) for power in powers),
            losses=tuple(map(_float, losses)),
            efficiency=_float(leaving / entering),
        )


def graph_of(train: GearTrain) -> GearGraph:
    """Return a train's structure, which is no part of its public interface."""
    return train._graph


def speeds_per_unit(
    train: GearTrain, locked: Sequence[Sequence[str]]
) -> dict[str, dict[str, sp.Expr]]:
    """Return the speeds when each independent link turns at 1 and the others stand still."""
    return train._equations.speeds_per_unit(locked)


def _driver(mesh: Mesh, power: Any) -> str | None:
    """Return the link that drives a mesh, whose `power` is positive from its first gear."""
    if not power:
        return None
    return mesh.links[0] if power > 0 else mesh.links[1]


def _fraction(number: sp.Expr) -> Any:
    return sp.QQ.from_sympy(number if number.is_Rational else sp.Rational(float(number)))


def _float(fraction: Any) -> float:
    """Convert by way of SymPy, which gives infinity where a long train's torque overflows."""
    return float(sp.QQ.to_sympy(fraction))
