"""Why a search found no four-bar, in words that can be put in any unit."""

import math
from typing import NamedTuple, Self

from mechlib.errors import UnreachableError


class Refusal(NamedTuple):
    nearest: float
    """The largest miss of the best four-bar within the limits; infinite if there is none."""
    tolerance: float | None
    """The caller's, if one was given."""
    mend: str
    """What the caller can do about it."""

    def text(self, unit: str, size: float = 1.0) -> str:
        """State the misses in a unit that has this size in m, or in rad."""

        def amount(value: float) -> str:
            degrees = f" ({math.degrees(value):.3g} deg)" if unit == "rad" else ""
            return f"{value / size:.3g} {unit}{degrees}"

        found = "none keeps the limits"
        if self.nearest < math.inf:
            found = f"within the limits, the nearest misses by {amount(self.nearest)}"
            if self.tolerance is None:
                found += ", and so few poses must be met exactly unless a tolerance is given"
            else:
                found += f", with {amount(self.tolerance)} as the tolerance"
        return f"no four-bar was found: {found}. {self.mend}"


class NoDesignError(UnreachableError):
    """It keeps its figures, so that the command can restate them in a table's unit."""

    refusal: Refusal

    @classmethod
    def of(cls, refusal: Refusal, unit: str) -> Self:
        error = cls(refusal.text(unit))
        error.refusal = refusal
        return error
