"""Sphinx extension: numbered equations and tables whose contents a notebook computed.

``{notebook-equation} chapter/notebook::name`` takes a ``:label:``, and ``{notebook-table}`` a
``:name:``. They place what ``show_equation`` and ``show_table`` glued. MyST-NB's own directives
cannot take either from another page.
"""

from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from myst_nb.ext.glue.crossref import read_glue_cache
from sphinx.application import Sphinx
from sphinx.directives.patches import MathDirective
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

from mechlib.notebook import PAGE_KEY


class NotebookEquation(MathDirective):
    required_arguments, optional_arguments = 1, 0

    def run(self) -> list[nodes.Node]:
        *target, equation = super().run()
        equation["glued"] = self.arguments[0]
        return [*target, equation]


class NotebookTable(SphinxDirective):
    required_arguments = 1
    option_spec: ClassVar[dict[str, Any]] = {"name": directives.unchanged_required}

    def run(self) -> list[nodes.Node]:
        table = nodes.table("", nodes.title("", self.arguments[0]), glued=self.arguments[0])
        self.add_name(table)
        return [table]


def table_group(rows: list[list[str]]) -> nodes.tgroup:
    head, *body = (
        nodes.row("", *(nodes.entry("", nodes.paragraph("", cell)) for cell in row)) for row in rows
    )
    columns = [nodes.colspec(colwidth=1) for _ in rows[0]]
    return nodes.tgroup(
        "", *columns, nodes.thead("", head), nodes.tbody("", *body), cols=len(columns)
    )


def fill_results(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for node in [each for each in doctree.findall(nodes.Element) if "glued" in each.attributes]:
        notebook, _, name = node["glued"].partition("::")
        outputs = read_glue_cache(app.env.mystnb_config.output_folder, f"notebooks/{notebook}")
        if name not in outputs:
            raise ExtensionError(f"{page}: the notebook {notebook} shows nothing named {name!r}")
        node.clear()
        if isinstance(node, nodes.table):
            table = outputs[name]["metadata"][PAGE_KEY]
            node += [nodes.title("", table["caption"]), table_group(table["rows"])]
        else:
            node += nodes.Text(outputs[name]["data"]["text/plain"])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("notebook-equation", NotebookEquation)
    app.add_directive("notebook-table", NotebookTable)
    app.connect("doctree-resolved", fill_results)
    return {"parallel_read_safe": True}
