"""Whether gears that share a pair of axes can all span the one distance between them.

With the module m, a mesh holds its axes m (z₁ + z₂) / 2 apart, or m |z₁ − z₂| / 2 if it is
internal. Gears that touch have one module, and so have two meshes with a gear in common.
"""

from typing import NamedTuple

from mechlib.gears.axes import Axis, group_numbers
from mechlib.gears.graph import GearGraph
from mechlib.gears.train import GearTrain, graph_of

# In teeth. Profile shift moves a mesh's axes by about one module, or two teeth, either way.
_PROFILE_SHIFT = 4


class _Gear(NamedTuple):
    """Two meshes are taken to have a gear in common if all of these agree."""

    link: str
    axis: str
    teeth: int
    is_ring: bool


class _Pair(NamedTuple):
    number: int
    gears: tuple[_Gear, _Gear]
    axes: frozenset[Axis]

    @property
    def is_internal(self) -> bool:
        return any(gear.is_ring for gear in self.gears)

    @property
    def span(self) -> int:
        """The distance between the axes, in half modules."""
        sign = -1 if self.is_internal else 1
        return sum(gear.teeth if gear.is_ring else sign * gear.teeth for gear in self.gears)


def misfits(train: GearTrain) -> list[str]:
    """Return a sentence for each gear that is too far from the count that its axes call for."""
    pairs = _spur_pairs(graph_of(train))
    modules = group_numbers([pair.gears for pair in pairs])
    groups: dict[tuple[frozenset[Axis], int], list[_Pair]] = {}
    for pair in pairs:
        groups.setdefault((pair.axes, modules[pair.gears[0]]), []).append(pair)
    sentences: dict[tuple[_Gear, int], str] = {}  # equal planets make the same complaint
    for group in groups.values():
        # By custom the sun and the planet are chosen, and the ring follows from them.
        model, *others = sorted(group, key=lambda pair: pair.is_internal)
        for pair in others:
            if abs(pair.span - model.span) > _PROFILE_SHIFT:
                gear, needed = _mend(pair, model)
                if needed < 1:
                    gear, needed = _mend(model, pair)
                first, second = sorted((model.number, pair.number))
                sentences.setdefault(
                    (gear, needed),
                    f"Meshes {first} and {second} do not fit the same two axes: with one tooth "
                    f"size, the {'ring' if gear.is_ring else 'gear'} on {gear.link!r} would need "
                    f"{needed} teeth, not {gear.teeth}.",
                )
    return list(sentences.values())


def _spur_pairs(graph: GearGraph) -> list[_Pair]:
    """Leave out belts and chains, which span any distance, and bevels, whose axes meet."""
    pairs = []
    external = {
        gear
        for mesh in graph.meshes
        if not mesh.internal
        for gear in zip(mesh.links, mesh.teeth, strict=True)
    }
    for number, (mesh, axes) in enumerate(zip(graph.meshes, graph.mesh_axes(), strict=True), 1):
        if mesh.kind == "gears" and all(size.is_Integer for size in mesh.teeth):
            # The larger is the ring, unless it has teeth outside, and the ring's count is a slip.
            small, large = sorted(zip(mesh.links, mesh.teeth, strict=True), key=lambda g: g[1])
            ring = small if large in external and small not in external else large
            first, second = (
                _Gear(link, axis, int(size), mesh.internal and (link, size) == ring)
                for link, (_, axis), size in zip(mesh.links, axes, mesh.teeth, strict=True)
            )
            pairs.append(_Pair(number, (first, second), frozenset(axes)))
    return pairs


def _mend(pair: _Pair, model: _Pair) -> tuple[_Gear, int]:
    """Return the larger gear that `pair` does not share, and its count for the model's span."""
    kept, changed = sorted(pair.gears, key=lambda gear: (gear not in model.gears, gear.teeth))
    if changed.is_ring:
        return changed, kept.teeth + model.span
    if kept.is_ring:
        return changed, kept.teeth - model.span
    return changed, model.span - kept.teeth
