"""A gear train's digraph, and the matrices of the matroid method (Talpasanu) that follow from it.

Links are vertices. Turning pairs form a spanning tree, and each mesh closes one cycle.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any

import sympy as sp

from mechlib.errors import MechanismError
from mechlib.gears.algebra import Row, accumulate
from mechlib.gears.axes import Axis, tilted_links
from mechlib.gears.mesh import Mesh, is_number, with_checked_options
from mechlib.naming import GROUND, folded, require_names, resolve


class GearGraph:
    """The structure beneath `GearTrain`, which documents the arguments."""

    def __init__(self, links: Mapping[str, Sequence[str]], meshes: Sequence[Mesh]) -> None:
        if not isinstance(links, Mapping) or not links:
            raise MechanismError(f"links is {links!r}; expected a dict of name: (on, axis)")
        require_names("link", links)
        if GROUND in map(folded, links):
            raise MechanismError("the ground turns on nothing; leave it out of links")
        self.links = tuple(links)
        """The moving links, in the order of the matrices."""
        self._known = dict.fromkeys((GROUND, *self.links))
        self._columns = {name: column for column, name in enumerate(self.links)}
        self.pairs = {name: self._pair(name, pair) for name, pair in links.items()}
        """For each link, the link that it turns on and the name of that axis."""
        self._lineage = {name: self._path_to_ground(name) for name in self._known}
        self.meshes = tuple(self._mesh(index, mesh) for index, mesh in enumerate(meshes))
        """The meshes, in the order of the matrices."""
        self._cycles = [self._cycle(*mesh.links) for mesh in self.meshes]
        self.carriers = tuple(carrier for _, carrier in self._cycles)
        """For each mesh, the link that holds both of its axes."""
        self.relative_to = self._references()
        """For each link, what its speed and torque are measured against.

        That is the ground, except for a link on a tilted axis of a moving carrier, such as a
        differential's spider, and for those that turn on it in parallel. Theirs is that carrier.
        """

    def _pair(self, name: str, pair: Any) -> tuple[str, str]:
        if not _is_pair(pair) or not isinstance(pair[1], str):
            raise MechanismError(f"link {name!r} has {pair!r}; expected two names, (on, axis)")
        return resolve("link", pair[0], self._known, f"link {name!r}"), pair[1]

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
        links = tuple(resolve("link", name, self._known, where) for name in mesh.links)
        teeth = tuple(_size(where, size) for size in mesh.teeth)
        if mesh.internal and teeth[0] == teeth[1]:
            raise MechanismError(
                f"{where}: an internal mesh with teeth {teeth} would be coaxial; "
                "the ring needs more teeth than its pinion"
            )
        return replace(mesh, links=links, teeth=teeth)

    def _cycle(self, first: str, second: str) -> tuple[list[tuple[str, int, int]], str]:
        """Walk the tree from `second` to `first`.

        Return each turning pair on the way as (its link, +1 if walked from parent to child, the
        gear, 0 or 1, whose axis it is on), and the link at which the axis changes.
        """
        up, down = self._lineage[second], self._lineage[first]
        walk = [(name, -1) for name in up if name not in down]
        walk += [(name, 1) for name in reversed(down) if name not in up]
        runs = [list(run) for _, run in groupby(walk, lambda step: folded(self.pairs[step[0]][1]))]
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
        name, sense = runs[0][-1]
        steps = [(*step, gear) for gear, run in zip((1, 0), runs, strict=True) for step in run]
        return steps, name if sense > 0 else self.pairs[name][0]

    def _mesh_axes(self) -> list[tuple[Axis, Axis]]:
        """Return the axes of each mesh's first and second gear, in its carrier."""
        axes = []
        for steps, carrier in self._cycles:
            first, second = (folded(self.pairs[steps[end][0]][1]) for end in (-1, 0))
            axes.append(((carrier, first), (carrier, second)))
        return axes

    def _references(self) -> dict[str, str]:
        bevels = [index for index, mesh in enumerate(self.meshes) if mesh.kind == "bevel"]
        if not bevels:
            return dict.fromkeys(self.links, GROUND)
        axes = self._mesh_axes()
        tilted = tilted_links(self.pairs, axes, bevels)
        self._require_separate_places(axes, bevels)
        return {
            name: next((self.pairs[on][0] for on in self._lineage[name] if on in tilted), GROUND)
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

    def _turn(self, name: str) -> dict[int, int]:
        """Return the rate of a link's turning pair, as a sum of the links' speeds."""
        on = self.pairs[name][0]
        if on in (GROUND, self.relative_to[name]):
            return {self._columns[name]: 1}
        return {self._columns[name]: 1, self._columns[on]: -1}

    @cached_property
    def incidence(self) -> sp.Matrix:
        """Π, with a row for each link, and a column for each turning pair and then each mesh.

        An entry is −1 where the edge leaves the link, and +1 where it enters.
        """
        edges = [(on, name) for name, (on, _) in self.pairs.items()]
        edges += [(mesh.links[0], mesh.links[1]) for mesh in self.meshes]
        rows = [[(link == head) - (link == tail) for tail, head in edges] for link in self.links]
        return sp.ImmutableMatrix(rows)

    @cached_property
    def cycles(self) -> sp.Matrix:
        """Γ, with a row for the cycle of each mesh, so that Π Γᵀ = 0."""
        return self._on_cycles([(1, 1)] * len(self.meshes)).row_join(sp.eye(len(self.meshes)))

    @cached_property
    def positions(self) -> sp.Matrix:
        """Δ, which is Γ's tree part times each axis's signed distance from the point of mesh."""
        return self._on_cycles([_offsets(mesh) for mesh in self.meshes])

    @cached_property
    def ratios(self) -> sp.Matrix:
        """Λ, which is Δ with each row divided by the radius of the mesh's second gear."""
        rows = [[offset / mesh.teeth[1] for offset in _offsets(mesh)] for mesh in self.meshes]
        return self._on_cycles(rows)

    @cached_property
    def willis(self) -> sp.Matrix:
        """Σ = Λ Pᵀ, where P is Π's tree part. The links' angles obey Σ θ = 0.

        Each angle is measured against the link that `relative_to` names.
        """
        turns = sp.zeros(len(self.links))  # with parallel axes this is Pᵀ
        for row, name in enumerate(self.links):
            for column, sense in self._turn(name).items():
                turns[row, column] = sense
        return self.ratios * turns.as_immutable()

    @cached_property
    def _field(self) -> Any:
        """The SymPy field that holds the gears' sizes: the rationals, unless some are symbols."""
        sizes = {size for mesh in self.meshes for size in mesh.teeth}
        return sp.construct_domain([sp.S.One, *sizes], field=True)[0]

    @cached_property
    def _tooth_torques(self) -> list[tuple[Row, Row]]:
        """Each row of Δ Pᵀ, split into the parts of the mesh's first and second gear."""
        rows = []
        for mesh, (steps, _) in zip(self.meshes, self._cycles, strict=True):
            offsets = [self._field.from_sympy(offset) for offset in _offsets(mesh)]
            parts: tuple[Row, Row] = {}, {}
            for name, sense, gear in steps:
                accumulate(parts[gear], self._turn(name), sense * offsets[gear])
            rows.append(parts)
        return rows

    def _on_cycles(self, weights: Sequence[Sequence[Any]]) -> sp.Matrix:
        matrix = sp.zeros(len(self.meshes), len(self.links))
        for row, (steps, _) in enumerate(self._cycles):
            for name, sense, gear in steps:
                matrix[row, self._columns[name]] = sense * weights[row][gear]
        return matrix.as_immutable()


def _offsets(mesh: Mesh) -> tuple[sp.Expr, sp.Expr]:
    is_open_loop = mesh.kind in ("belt", "chain") and not mesh.crossed
    turn_alike = mesh.internal or is_open_loop or mesh.side == -1
    return -mesh.teeth[0], -mesh.teeth[1] if turn_alike else mesh.teeth[1]


def _is_pair(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str) and len(value) == 2


def _size(where: str, size: Any) -> sp.Expr:
    if isinstance(size, sp.Expr) and size.free_symbols and size.is_positive is not False:
        return size
    if is_number(size) and float(size).is_integer() and float(size) > 0:
        return sp.Integer(round(size))
    raise MechanismError(f"{where}: the tooth count {size!r} must be a positive integer")
