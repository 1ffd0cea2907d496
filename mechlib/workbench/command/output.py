"""Findings as text, JSON and CSV."""

import csv
import io
import json
import math
from typing import Any

from mechlib.naming import printable
from mechlib.workbench.command.findings import Findings


def as_text(findings: Findings) -> str:
    width, rows, last = max(len(heading) for heading, _ in findings.lines), [findings.title], ""
    for heading, text in findings.lines:
        shown = "" if heading == last else heading
        rows.append(f"  {shown:{width}}  {text}")
        last = heading
    return "\n".join(map(printable, rows))


def as_json(findings: Findings) -> str:
    """Return strict JSON, with null for every value that is not finite."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(each) for key, each in value.items()}
        if isinstance(value, list):
            return [strict(each) for each in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(strict({"name": findings.title, **findings.summary, "data": findings.table}))


def as_csv(findings: Findings) -> bytes:
    """Return UTF-8 with the byte-order mark that spreadsheets need in order to see it."""
    text = io.StringIO()
    rows = [findings.table, *zip(*findings.table.values(), strict=True)]
    csv.writer(text).writerows([_cell(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: str | float) -> str | float:
    if isinstance(value, str):
        # A spreadsheet runs what begins like a formula, and converts what begins like a number.
        return value if value[:1].isalpha() else f"'{value}"
    return value if math.isfinite(value) else ""
