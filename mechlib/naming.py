"""Looking up a name that a person typed."""

import unicodedata
from collections.abc import Collection
from difflib import get_close_matches

from mechlib.errors import MechanismError

GROUND = "ground"
_LISTED = 12  # the most names that a message offers


def folded(name: str) -> str:
    """Return a name without the differences of case and of how its accents are encoded."""
    return unicodedata.normalize("NFC", name).strip().casefold()


def printable(text: str) -> str:
    """Blank out line breaks and the control characters that a terminal would obey."""
    return "".join(
        " " if unicodedata.category(mark) in ("Cc", "Zl", "Zp") else mark for mark in text
    )


def resolve(kind: str, name: object, known: Collection[str], where: str = "") -> str:
    """Return the known name that `name` means: itself, or the only one that differs in case."""
    if isinstance(name, str):
        if name in known:
            return name
        matches = [each for each in known if folded(each) == folded(name)]
        if len(matches) == 1:
            return matches[0]
    by_fold = {folded(each): each for each in known}
    near = get_close_matches(folded(str(name)), by_fold, n=1)
    if near:
        advice = f"did you mean {by_fold[near[0]]!r}?"
    else:
        listed = [repr(each) for each in list(known)[:_LISTED]]
        if len(known) > _LISTED:
            listed.append("…")
        advice = f"choose from {', '.join(listed)}"
    place = f"{where}: " if where else ""
    raise MechanismError(f"{place}unknown {kind} {name!r}; {advice}")


def require_names(kind: str, names: Collection[object]) -> None:
    """Refuse names that are not printable text."""
    for name in names:
        if not isinstance(name, str) or not name.strip() or printable(name) != name:
            raise MechanismError(f"the {kind} name {name!r} must be printable text on one line")
