"""A gear train's digraph, as in the matroid method (Talpasanu), and the checks of its structure.

Links are vertices. Turning pairs form a spanning tree, and each mesh closes one cycle. Along that
cycle the pairs lie on two axes, those of the mesh's gears, and the carrier is the link between.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.axes import Axis, tilted_links
from mechlib.gears.mesh import Mesh, is_number, with_checked_options
from mechlib.naming import GROUND, folded, require_names, resolve


class Step(NamedTuple):
    """A turning pair on the way through the tree from a mesh's second link to its first."""

    link: str
    """The link that turns in this pair."""
    sense: int
    """+1 if the way leads from the link beneath to this one, and otherwise −1."""
    gear: int
    """The gear of the mesh, 0 or 1, on whose axis the pair lies."""


class GearGraph:
    """The structure beneath `GearTrain`, which documents the arguments and what it passes on."""

    def __init__(self, links: Mapping[str, Sequence[str]], meshes: Sequence[Mesh]) -> None:
        if not isinstance(links, Mapping) or not links:
            raise MechanismError(f"links is {links!r}; expected a dict of name: (on, axis)")
        require_names("link", links)
        if GROUND in map(folded, links):
            raise MechanismError("the ground turns on nothing; leave it out of links")
        self.links = tuple(links)
        self.names = dict.fromkeys((GROUND, *self.links))
        """Every link with the ground, as an ordered set."""
        self.columns = {name: column for column, name in enumerate(self.links)}
        self.pairs = {name: self._pair(name, pair) for name, pair in links.items()}
        self.lineage = {name: self._path_to_ground(name) for name in self.names}
        """For each link, those from itself down to the ground."""
        self.meshes = tuple(self._mesh(index, mesh) for index, mesh in enumerate(meshes))
        cycles = [self._cycle(*mesh.links) for mesh in self.meshes]
        self.steps = [steps for steps, _ in cycles]
        """For each mesh, the turning pairs of its cycle."""
        self.carriers = tuple(carrier for _, carrier in cycles)
        self.relative_to = self._references()

    def mesh_axes(self) -> list[tuple[Axis, Axis]]:
        """Return the axes of each mesh's first and second gear, in its carrier."""
        return [
            ((carrier, self._axis(steps[-1].link)), (carrier, self._axis(steps[0].link)))
            for steps, carrier in zip(self.steps, self.carriers, strict=True)
        ]

    def turn(self, name: str) -> dict[int, int]:
        """Return the rate of a link's turning pair, as a sum of the links' speeds, by column."""
        on = self.pairs[name][0]
        if on in (GROUND, self.relative_to[name]):
            return {self.columns[name]: 1}
        return {self.columns[name]: 1, self.columns[on]: -1}

    def on_cycles(self, weights: Sequence[Sequence[Any]]) -> sp.Matrix:
        """Return each step's sense times its gear's weight, (meshes, turning pairs)."""
        matrix = sp.zeros(len(self.meshes), len(self.links))
        for row, steps in enumerate(self.steps):
            for name, sense, gear in steps:
                matrix[row, self.columns[name]] = sense * weights[row][gear]
        return matrix.as_immutable()

    def _axis(self, name: str) -> str:
        return folded(self.pairs[name][1])

    def _pair(self, name: str, pair: Any) -> tuple[str, str]:
        if not _is_pair(pair) or not isinstance(pair[1], str):
            raise MechanismError(f"link {name!r} has {pair!r}; expected two names, (on, axis)")
        return resolve("link", pair[0], self.names, f"link {name!r}"), pair[1]

    def _path_to_ground(self, name: str) -> dict[str, None]:
        """Return the links from this one down to the ground, as an ordered set."""
        path = {name: None}
        while name != GROUND:
            name = self.pairs[name][0]
            if name in path:
                raise MechanismError(
                    f"the links {' on '.join(map(repr, [*path, name]))} turn on each other; "
                    "every link must lead back to the ground"
                )
            path[name] = None
        return path

    def _mesh(self, index: int, mesh: Any) -> Mesh:
        where = f"mesh {index + 1}"
        if not isinstance(mesh, Mesh) or not _is_pair(mesh.links) or not _is_pair(mesh.teeth):
            raise MechanismError(f"{where} is {mesh!r}; expected a Mesh of two links and two sizes")
        mesh = with_checked_options(where, mesh)
        links = tuple(resolve("link", name, self.names, where) for name in mesh.links)
        teeth = tuple(_size(where, size) for size in mesh.teeth)
        if mesh.internal and teeth[0] == teeth[1]:
            raise MechanismError(
                f"{where}: an internal mesh with teeth {teeth} would be coaxial; "
                "the ring needs more teeth than its pinion"
            )
        return replace(mesh, links=links, teeth=teeth)

    def _cycle(self, first: str, second: str) -> tuple[list[Step], str]:
        """Walk the tree from `second` to `first`. Return the steps, and the mesh's carrier."""
        up, down = self.lineage[second], self.lineage[first]
        walk = [(name, -1) for name in up if name not in down]
        walk += [(name, 1) for name in reversed(down) if name not in up]
        runs = [list(run) for _, run in groupby(walk, lambda step: self._axis(step[0]))]
        axes = [repr(self.pairs[run[0][0]][1]) for run in runs]
        if len(runs) < 2:
            raise MechanismError(
                f"the gears on {first!r} and {second!r} are coaxial, so they cannot mesh; "
                "give them different axes, or join them with a clutch through locked"
            )
        if len(runs) > 2:
            raise MechanismError(
                f"the mesh of {first!r} and {second!r} has no carrier: the axes "
                f"{', '.join(axes)} lie between them, and one link must hold both gears' axes"
            )
        on_second, on_first = runs
        steps = [Step(name, sense, gear=1) for name, sense in on_second]
        steps += [Step(name, sense, gear=0) for name, sense in on_first]
        # The carrier is where the walk stands when it leaves the second gear's axis.
        name, sense = on_second[-1]
        return steps, name if sense > 0 else self.pairs[name][0]

    def _references(self) -> dict[str, str]:
        """Return for each link the one beneath the nearest tilted axis below it, or the ground."""
        bevels = [index for index, mesh in enumerate(self.meshes) if mesh.kind == "bevel"]
        if not bevels:
            return dict.fromkeys(self.links, GROUND)
        axes = self.mesh_axes()
        tilted = tilted_links(self.pairs, axes, bevels)
        self._require_separate_places(axes, bevels)
        return {
            name: next((self.pairs[on][0] for on in self.lineage[name] if on in tilted), GROUND)
            for name in self.links
        }

    def _require_separate_places(self, axes: list[tuple[Axis, Axis]], bevels: list[int]) -> None:
        """Refuse two equal bevel gears that touch a third from the same side of one axis."""
        taken: dict[tuple[Any, ...], str] = {}
        for index in bevels:
            mesh = self.meshes[index]
            for own, mate in ((0, 1), (1, 0)):
                gear = (mesh.links[own], axes[index][own], mesh.teeth[own], mesh.teeth[mate])
                rival = taken.setdefault((*gear, axes[index][mate], mesh.side), mesh.links[mate])
                if rival != mesh.links[mate]:
                    raise MechanismError(
                        f"mesh {index + 1}: {rival!r} and {mesh.links[mate]!r} would lie in one "
                        f"place, on the same side of {mesh.links[own]!r}; give one of them "
                        "side = 1 and the other side = -1"
                    )


def offsets(mesh: Mesh) -> tuple[sp.Expr, sp.Expr]:
    """Return the signed distance of each gear's axis from the point of mesh, in teeth."""
    is_open_loop = mesh.kind in ("belt", "chain") and not mesh.crossed
    turn_alike = mesh.internal or is_open_loop or mesh.side == -1
    first, second = mesh.teeth
    return (-first, -second) if turn_alike else (-first, second)


def _is_pair(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str) and len(value) == 2


def _size(where: str, size: Any) -> sp.Expr:
    if isinstance(size, sp.Expr) and size.free_symbols and size.is_positive is not False:
        return size
    if is_number(size) and float(size).is_integer() and float(size) > 0:
        return sp.Integer(round(size))
    raise MechanismError(f"{where}: the tooth count {size!r} must be a positive integer")
