"""Findings as text, JSON and CSV, and files that are written whole or not at all."""

import csv
import io
import json
import math
import os
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mechlib.command.findings import Findings
from mechlib.errors import MechanismError
from mechlib.naming import printable


def as_text(findings: Findings) -> str:
    width, rows, last = max(len(heading) for heading, _ in findings.lines), [findings.title], ""
    for heading, text in findings.lines:
        rows.append(f"  {heading * (heading != last):{width}}  {text}")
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


def require_targets(source: Path, targets: Sequence[Path]) -> None:
    """Refuse, before any work is done, an output that cannot be written or would do harm."""
    taken = {source.resolve()}
    for target in targets:
        if target.resolve() in taken or (
            target.exists() and source.exists() and target.samefile(source)
        ):
            raise MechanismError(
                f"{target}: is the input or another output; choose a different name"
            )
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise MechanismError(
                f"{target}: cannot be written; name a file in a folder that exists"
            )
        taken.add(target.resolve())


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place first, and move them in only when all are complete."""
    drafts = {path: path.resolve().with_name(f".mechlib-{uuid.uuid4().hex}.tmp") for path in files}
    try:
        for path, draft in drafts.items():
            draft.write_bytes(files[path])
        for path, draft in drafts.items():
            os.replace(draft, path.resolve())
    except OSError as error:
        raise MechanismError(
            f"{path}: cannot be written ({error.strerror}); close it, or choose another place"
        ) from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
