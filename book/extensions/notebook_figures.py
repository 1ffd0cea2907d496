"""Sphinx extension: ``{notebook-figure} chapter/notebook::name`` places a figure on a page.

It takes what ``mechlib.notebook.show`` glued, and with ``:name:`` it is numbered. MyST-NB's own
directive drops the caption when the figure comes from another page. Every matplotlib figure is
swapped for its SVG, which follows the page's theme. For a player, ``:still:`` says at which
percentage of its run the PDF shows it.
"""

import os
from base64 import b64decode
from hashlib import sha256
from pathlib import Path
from typing import Any, ClassVar

from docutils import nodes
from docutils.parsers.rst import directives
from myst_nb.ext.glue.crossref import read_glue_cache
from myst_nb.ext.glue.utils import PendingGlueReference
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from mechlib.notebook import PAGE_KEY, THEMED


class NotebookFigure(SphinxDirective):
    required_arguments = 1
    option_spec: ClassVar[dict[str, Any]] = {
        "name": directives.unchanged,
        "still": directives.percentage,
    }

    def run(self) -> list[nodes.Node]:
        notebook, _, name = self.arguments[0].partition("::")
        page = f"notebooks/{notebook}"
        picture = PendingGlueReference(refdoc=page, key=name)
        words = PendingGlueReference(
            refdoc=page, key=f"{name}-caption", inline=True, gtype="text", fmt_spec=""
        )
        # Sphinx numbers a figure only if its caption has text before the notebooks have run.
        words += nodes.Text(self.options.get("name", ""))
        figure = nodes.figure("", picture, nodes.caption("", "", words), glued_in=page)
        for node in (picture, words, figure):
            self.set_source_info(node)
        if "still" in self.options:
            figure["classes"].append(f"still-{self.options['still']}")
        self.add_name(figure)
        return [figure]


def use_themed_pictures(app: Sphinx, doctree: nodes.document, page: str) -> None:
    sources = {figure.get("glued_in", page) for figure in doctree.findall(nodes.figure)} | {page}
    drawings = {}
    for source in sources:
        for output in read_glue_cache(app.env.mystnb_config.output_folder, source).values():
            if "image/png" in output["data"]:
                # MyST-NB names each picture's file by its hash.
                stem = sha256(b64decode(output["data"]["image/png"])).hexdigest()
                drawings[stem] = output["metadata"][PAGE_KEY]
    for image in list(doctree.findall(nodes.image)):
        if markup := drawings.get(Path(image["uri"]).stem):
            image.replace_self(nodes.raw("", markup, format="html"))


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ[THEMED] = "1"  # the notebooks' kernels inherit it
    app.add_directive("notebook-figure", NotebookFigure)
    app.connect("doctree-resolved", use_themed_pictures)
    return {"parallel_read_safe": True}
