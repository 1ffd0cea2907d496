"""Sphinx extension: collect the claims that the notebooks checked, and tabulate them.

``{claims} chapter`` lists one chapter's claims, ``{claim-counts}`` counts all of them by chapter
and verdict, and the build writes the same records to ``claims.json``. The role ``{verdict}`` gives
one claim's verdict as a link. A chapter's guide to its paper must give each of its claims so.
"""

import json
import os
from collections import Counter
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, SphinxRole

from mechlib.claims.ledger import STRICT
from mechlib.claims.verdicts import RECORD_KEY, VERDICTS, marked_up

logger = logging.getLogger(__name__)

Record = dict[str, str]


class PendingTable(nodes.General, nodes.Element):
    """Stands in for a table until every notebook has run."""


class PendingVerdict(nodes.Inline, nodes.Element):
    """Stands in for one claim's verdict in the same way."""


class Verdict(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        return [PendingVerdict(claim=self.text)], []


class Claims(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        return [PendingTable(chapter=self.arguments[0])]


class ClaimCounts(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [PendingTable(chapter=None)]


def records_in(notebook: dict[str, Any]) -> Iterator[Record]:
    """Yield the record of each claim that a notebook displays."""
    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            if RECORD_KEY in output.get("metadata", {}):
                yield output["metadata"][RECORD_KEY]


def collect(app: Sphinx, env: Any) -> None:
    order = list(env.collect_relations())
    env.claims = []
    for page in order:
        executed = Path(env.mystnb_config.output_folder, f"{page}.ipynb")
        if executed.exists():
            notebook = json.loads(executed.read_text("utf-8"))
            env.claims += [(page, record) for record in records_in(notebook)]
    for page, record in env.claims:
        if record["verdict"] not in VERDICTS:
            raise ExtensionError(f"{page}: the claim {record['id']} is {record['verdict']}")
    for name, count in Counter(record["id"] for _, record in env.claims).items():
        if count > 1:
            logger.warning("the claim %s is checked %d times; check it once", name, count)


def chapter_of(record: Record) -> str:
    return record["id"].partition(".")[0]


def link_to(app: Sphinx, page: str, source: str, record: Record) -> str:
    """Return the address, from a page, of the cell that checks a claim."""
    return f"{app.builder.get_relative_uri(page, source)}#claim-{record['id']}"


def claims_table(app: Sphinx, page: str, chapter: str) -> str:
    rows = []
    for source, record in app.env.claims:
        if chapter_of(record) == chapter:
            link = link_to(app, page, source, record)
            rows.append(
                '<tr><td><a href="{link}">{where}</a><br><strong class="verdict {verdict}">'
                "{verdict}</strong></td><td>{statement}<details><summary>The evidence"
                "</summary>{sides}</details></td></tr>".format(link=link, **marked_up(record))
            )
    if not rows:
        logger.warning("no notebook checks a claim of the chapter %r", chapter, location=page)
    return table(["Where and verdict", "Claim"], rows)


def counts_table(app: Sphinx, page: str) -> str:
    counts = Counter((chapter_of(record), record["verdict"]) for _, record in app.env.claims)
    rows = []
    for chapter in dict.fromkeys(chapter for chapter, _ in counts):
        link = app.builder.get_relative_uri(page, f"book/{chapter}")
        title = escape(app.env.titles[f"book/{chapter}"].astext())
        cells = "".join(f"<td>{counts[chapter, verdict]}</td>" for verdict in VERDICTS)
        rows.append(f'<tr><td><a href="{link}#claims">{title}</a></td>{cells}</tr>')
    heads = [f'<span class="verdict {verdict}">{verdict}</span>' for verdict in VERDICTS]
    return table(["Chapter", *heads], rows)


def table(heads: list[str], rows: list[str]) -> str:
    head = "".join(f"<th>{text}</th>" for text in heads)
    return (
        f'<div class="pst-scrollable-table-container"><table class="table claims"><thead><tr>{head}'
        f"</tr></thead><tbody>{''.join(rows)}</tbody></table></div>"
    )


def fill_tables(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for node in list(doctree.findall(PendingTable)):
        chapter = node["chapter"]
        markup = claims_table(app, page, chapter) if chapter else counts_table(app, page)
        node.replace_self(nodes.raw("", markup, format="html"))


def fill_verdicts(app: Sphinx, doctree: nodes.document, page: str) -> None:
    claims = {record["id"]: (source, record) for source, record in app.env.claims}
    left_out = {
        name for name, (_, record) in claims.items() if page == f"book/{chapter_of(record)}"
    }
    for node in list(doctree.findall(PendingVerdict)):
        if (name := node["claim"]) not in claims:
            raise ExtensionError(f"{page}: no notebook checks a claim named {name!r}")
        source, record = claims[name]
        link = link_to(app, page, source, record)
        markup = '<a href="{link}"><strong class="verdict {verdict}">{verdict}</strong></a>'
        node.replace_self(nodes.raw("", markup.format(link=link, **record), format="html"))
        left_out.discard(name)
    if left_out:
        logger.warning("the guide leaves out %s", ", ".join(sorted(left_out)), location=page)


def write_json(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        text = json.dumps([record for _, record in app.env.claims], indent=1, ensure_ascii=False)
        Path(app.outdir, "claims.json").write_text(text + "\n", "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ[STRICT] = "1"  # the notebooks' kernels inherit it
    app.add_directive("claims", Claims)
    app.add_directive("claim-counts", ClaimCounts)
    app.add_role("verdict", Verdict())
    # Sphinx cannot see that a verdict depends on the library, so no page is ever up to date.
    app.connect("env-get-outdated", lambda app, env, *changes: env.found_docs)
    app.connect("env-updated", collect)
    app.connect("doctree-resolved", fill_tables)
    app.connect("doctree-resolved", fill_verdicts)
    app.connect("build-finished", write_json)
    return {"parallel_read_safe": True}
