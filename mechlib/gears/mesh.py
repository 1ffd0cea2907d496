"""Two wheels that turn each other, in a gear train or in a linkage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from mechlib.errors import MechanismError
from mechlib.naming import resolve

_KINDS = ("gears", "belt", "chain", "bevel")
# Each option, with the one kind of mesh that takes it and its value when it is left out.
_OPTIONS = (("internal", "gears", False), ("crossed", "belt", False), ("side", "bevel", None))


@dataclass(frozen=True)
class Mesh:
    """Two gears in contact, or two wheels that a belt or a chain joins.

    Args:
        links: The two links that carry the gears; one may be ``"ground"``. A link can carry
            several gears.
        teeth: Their tooth counts, or SymPy symbols for their pitch radii.
        internal: True if one of the gears is a ring.
        kind: ``"gears"``, ``"belt"`` or ``"chain"``, which have parallel axes, or ``"bevel"``.
        efficiency: The share of the power that the mesh passes on, seen from its carrier. It is
            the same in both directions, above 0 and at most 1.
        side: Required of a bevel mesh. It is 1 if both gears lie on the positive side of the point
            where their axes meet, or both on the negative; they then turn in opposite senses.
            Otherwise it is −1. A differential has one of each.
        crossed: True for a crossed belt, which reverses the sense.
    """

    links: Sequence[str]
    teeth: Sequence[Any]
    internal: bool = False
    kind: str = "gears"
    efficiency: float = 1
    side: int | None = None
    crossed: bool = False


def with_checked_options(where: str, mesh: Mesh) -> Mesh:
    """Return the mesh with its kind resolved, or refuse options that do not go together."""
    kind = resolve("kind", mesh.kind, _KINDS, where)
    for key, owner, unset in _OPTIONS:
        value = getattr(mesh, key)
        if isinstance(unset, bool) and not isinstance(value, bool):
            raise MechanismError(f"{where}: {key} is {value!r:.60}; it is true or false")
        if value is not unset and kind != owner:
            raise MechanismError(
                f'{where}: {key} applies only to kind = "{owner}"; leave it out, or change the kind'
            )
    if kind == "bevel" and not (is_number(mesh.side) and mesh.side in (1, -1)):
        found = "missing" if mesh.side is None else f"{mesh.side!r:.60}"
        raise MechanismError(
            f"{where}: side is {found}; write side = 1 if the bevel gears turn in opposite senses "
            "about their axes, or side = -1 if alike. A differential has one of each"
        )
    if not (is_number(mesh.efficiency) and 0 < mesh.efficiency <= 1):
        raise MechanismError(
            f"{where}: efficiency is {mesh.efficiency!r:.60}; write a number above 0 and at most "
            "1, as in efficiency = 0.98"
        )
    return replace(mesh, kind=kind)


def is_number(value: Any) -> bool:
    """Say whether a value is a real number of Python's or of SymPy's, without loading SymPy."""
    is_real = isinstance(value, Real) or getattr(value, "is_Number", False)
    return is_real and not isinstance(value, bool)
