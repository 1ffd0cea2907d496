"""What an analysis found, before it is put in any format."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from mechlib.workbench.command.columns import Axis
from mechlib.workbench.command.survey import Survey


class Film(NamedTuple):
    """What the report needs in order to show a linkage moving."""

    axis: Axis
    survey: Survey


@dataclass
class Findings:
    summary: dict[str, Any]
    """The facts, for JSON."""
    lines: list[tuple[str, str]]
    """The same facts for a reader, each with its heading. "Finding" and "Motor" come first."""
    table: dict[str, list[Any]]
    """The data, by column."""
    title: str = ""
    film: Film | None = None
