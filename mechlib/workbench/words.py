"""Numbers and lists as a sentence has them."""

from collections.abc import Sequence

_WITHOUT_EXPONENT = 1e4, 1e9  # four digits would otherwise give these sizes one


def amount(value: float, unit: str) -> str:
    """Write four digits, with no exponent for any size that a machine has."""
    rounded, (low, high) = float(f"{value:.4g}"), _WITHOUT_EXPONENT
    return f"{rounded:z,.0f} {unit}" if low <= abs(rounded) < high else f"{rounded:z.4g} {unit}"


def listed(items: Sequence[str], most: int = 4) -> str:
    """Join the first few items, and count the rest."""
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def typeset_units(text: str) -> str:
    """Give units the signs that a page has, and a terminal may lack."""
    return text.replace("N m", "N·m").replace("kg m", "kg·m").replace("^2", "²")
