"""Coulomb friction in the bearings at a pin."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from mechlib.drawing.shapes import Shape
from mechlib.errors import MechanismError
from mechlib.model.checks import not_negative, positive
from mechlib.workbench.description.description import Description
from mechlib.workbench.description.elements import Contact, FileUnits, Load, Mounts, given_keys
from mechlib.workbench.description.sketch import Pair
from mechlib.workbench.description.view import View
from mechlib.workbench.files.table import Table


@dataclass(frozen=True)
class PinFriction:
    """Coulomb friction in the bearings at a point: a torque of friction · radius · reaction.

    The pin is fixed in the ground, or else in a slider's block, or else in the link that lies
    fewest joints from a drive. A lone link on a slider turns on the slider's block.

    Args:
        point: The point's name.
        friction: The coefficient μ.
        diameter: The pin's, in m.
    """

    point: str
    friction: float
    diameter: float


@dataclass(frozen=True, eq=False)
class Bearings(Load):
    given: PinFriction

    argument_type = PinFriction
    table = "pins"
    keys = ("point", "friction", "diameter")

    @classmethod
    def read(cls, row: Table, units: FileUnits) -> PinFriction:
        point = row.get("point", str, '"B"')
        return PinFriction(point, row.number("friction"), units.length * row.size("diameter"))

    @classmethod
    def checked(cls, given: PinFriction, where: str, description: Description) -> Self:
        point = description.point_name(where, given.point)
        if not _turning_pairs(description, point):
            mend = "a point of a hinge" if description.is_spatial else "where links meet"
            raise MechanismError(f"{where}.point: nothing turns at {point!r}; choose {mend}")
        friction = not_negative(f"{where}.friction", given.friction)
        return cls(PinFriction(point, friction, positive(f"{where}.diameter", given.diameter)))

    def require_beside(self, earlier: Sequence[Load], where: str) -> None:
        if self.given.point in [each.given.point for each in earlier if isinstance(each, Bearings)]:
            raise MechanismError(f"{where}.point: {self.given.point!r} is given twice; keep one")

    @property
    def argument(self) -> PinFriction:
        return self.given

    def written(self, units: FileUnits) -> dict[str, Any]:
        return given_keys(self.given) | {"diameter": self.given.diameter / units.length}

    @property
    def name(self) -> str:
        return f"friction at {self.given.point}"

    def force_element(self, mounts: Mounts, description: Description) -> None:
        return None

    def contacts(self, description: Description) -> list[Contact]:
        pin = self.given
        if not pin.friction:
            return []
        circle = pin.friction * pin.diameter / 2  # the radius of the friction circle
        return [
            Contact(circle, pin.point, *pair) for pair in _turning_pairs(description, pin.point)
        ]

    def shapes(self, view: View) -> list[Shape]:
        return []


def _turning_pairs(description: Description, point: str) -> list[Pair]:
    """Return each link that turns on the pin at a point, with the link that holds the pin."""
    holders, bars = description.holders(point), description.bars_at(point)
    if description.is_spatial:
        hinges = [set(pair) for pair, ends in description.hinges.axes.items() if point in ends]
        base = next((link for link in holders if link in bars), holders[0])
        return [(link, base) for link in bars if {link, base} in hinges]
    others = [link for link in bars if link != holders[0]]
    guides = sorted(guide.link for guide in description.guides if guide.point == point)
    # A block has no angle of its own, and turns with its guide.
    if guides and (holders[0] not in bars or not others):
        return [(link, guides[0]) for link in bars]
    return [(link, holders[0]) for link in others]
