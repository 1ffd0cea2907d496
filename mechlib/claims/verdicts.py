"""Claims and the rules that give them their verdicts."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from mechlib.claims.comparisons import Comparison
from mechlib.errors import ClaimError

VERDICTS = ("reproduced", "corrected", "differs", "underdetermined")

RECORD_KEY = "mechlib_claim"
"""Where a displayed claim keeps its record in the output's metadata, for the book to collect."""


@dataclass(frozen=True)
class Claim:
    """The record of one checked result. Make it with `claim`, and display it in a notebook."""

    id: str
    where: str
    statement: str
    printed: str
    """What the paper prints."""
    computed: str
    """What we found."""
    verdict: str
    assumed: str = ""
    """What we supplied in order to check it: an omitted input, a reading or an example."""

    def __str__(self) -> str:
        sides = [f"\n  {label + ':':9} {text}" for label, text in sides_of(asdict(self))]
        return f"{self.id} ({self.where}): {self.verdict}\n  {self.statement}{''.join(sides)}"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        card = (
            '<div class="claim" id="claim-{id}"><p><strong class="verdict {verdict}">{verdict}'
            "</strong> {where}: {statement}</p>{sides}</div>"
        )
        bundle = {"text/plain": str(self), "text/html": card.format(**marked_up(asdict(self)))}
        return bundle, {RECORD_KEY: asdict(self)}


def claim(
    id: str,
    where: str,
    statement: str,
    *checks: Comparison,
    correction: Sequence[Comparison] = (),
    confirmation: Sequence[Comparison] = (),
    assuming: str = "",
    printed: str = "",
    using: str = "",
) -> Claim:
    """Judge one result of a paper by its comparisons.

    Args:
        id: ``chapter.name``, unique in the book.
        where: The equation, table or section of the paper.
        statement: The result, in our words.
        checks: The result as printed, beside ours. If all agree, it is ``reproduced``.
        correction: A small mend of the printed form. If a check fails and all of these agree,
            it is ``corrected``.
        confirmation: The printed result tested by a second method. If a check fails and all of
            these fail too, it ``differs``.
        assuming: An input that the paper omits. The checks then say what follows from the
            assumption, and if they agree it is ``underdetermined``.
        printed: What the paper itself prints, and nothing else. The checks' names are then ours,
            and stand with the findings. Without it, they stand for the paper's words.
        using: What else is ours, such as an example for a theorem. It leaves the verdict as it is.

    Raises:
        ClaimError: The evidence fits no verdict, as when a check fails unexplained.
    """
    if not re.fullmatch(r"[a-z0-9]+\.[a-z0-9-]+", id):
        raise ClaimError(f"the id {id!r} must be chapter.name, in lower-case letters and digits")
    evidence = [*checks, *correction, *confirmation]
    if not checks or not all(isinstance(each, Comparison) for each in evidence):
        raise ClaimError(f"{id} needs at least one check, and each must be a Comparison")
    computed = _findings(checks, is_named=bool(printed))
    failed = [check for check in checks if not check.agrees]
    if not failed:
        if not all(each.agrees for each in confirmation):
            raise ClaimError(f"{id}: the two methods disagree: {_pairs([*checks, *confirmation])}")
        verdict = "underdetermined" if assuming else "reproduced"
        if assuming and not printed:
            computed = f"Assuming {assuming}: {computed}"
    elif not assuming and correction and all(each.agrees for each in correction):
        verdict = "corrected"
        computed += f". Corrected to {_pairs(correction)}"
    elif not assuming and confirmation and not any(each.agrees for each in confirmation):
        verdict = "differs"
        computed += f". Second method: {_findings(confirmation, is_named=bool(printed))}"
    else:
        raise ClaimError(
            f"{id} fails ({_pairs(failed)}), and neither a correction nor a second method "
            "accounts for it. If you changed an input, the paper's result no longer applies"
        )
    assumed = _join(filter(None, [assuming, using]))
    return Claim(id, where, statement, _quoted(checks, printed), computed, verdict, assumed)


def unjudged(
    id: str, where: str, statement: str, checks: Sequence[Comparison], printed: str = ""
) -> Claim:
    """Return the record of comparisons that were made for other inputs than the paper's."""
    computed = _findings(checks, is_named=bool(printed))
    return Claim(id, where, statement, _quoted(checks, printed), computed, "not judged")


def _quoted(checks: Sequence[Comparison], printed: str) -> str:
    """Return the paper's side: its words if they are given, or else the checks' names."""
    return typeset(printed) or _join(check.printed for check in checks)


def _findings(comparisons: Sequence[Comparison], is_named: bool) -> str:
    """List our side, with the subject of each bare outcome.

    One outcome for all needs no subject, unless `is_named` asks for it.
    """
    if not is_named and len({each.computed for each in comparisons}) == 1:
        return _join([comparisons[0].computed])
    return _join(
        f"{each.printed}: {each.computed}" if each.anonymous else each.computed
        for each in comparisons
    )


def _pairs(comparisons: Sequence[Comparison]) -> str:
    return _join(f"{each.printed}: {each.computed}" for each in comparisons)


def _join(parts: Iterable[str]) -> str:
    return typeset("; ".join(dict.fromkeys(parts)))


def typeset(text: str) -> str:
    """Give negative numbers a true minus sign."""
    return re.sub(r"(?<![\w)])-(?=\d)", "−", text)


def sides_of(record: Mapping[str, str]) -> list[tuple[str, str]]:
    """Return the paper's words, any assumptions and our findings, each with its label."""
    labels = {"printed": "Printed", "assumed": "Assumed", "computed": "Found"}
    return [(label, record[key]) for key, label in labels.items() if record.get(key)]


def marked_up(record: Mapping[str, str]) -> dict[str, str]:
    """Return a claim's fields as HTML, and its ``sides`` as paragraphs.

    A symbol such as m_E gets its subscript.
    """
    symbol = re.compile(r"\b([^\W_])_([^\W_]+)\b")
    fields = {name: symbol.sub(r"\1<sub>\2</sub>", escape(text)) for name, text in record.items()}
    sides = "".join(f"<p><em>{label}:</em> {text}</p>" for label, text in sides_of(fields))
    return fields | {"id": escape(record["id"]), "sides": sides}
