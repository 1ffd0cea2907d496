"""A matplotlib figure as inline SVG that takes its black and its white from the page."""

import re
from html import escape
from io import StringIO

from matplotlib import rc_context
from matplotlib.figure import Figure

_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


def themed_svg(figure: Figure, description: str) -> str:
    """Return markup whose black is the colour of the text, and whose white is ``--paper``."""
    with StringIO() as file, rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg", bbox_inches="tight", metadata=_NO_METADATA)
        markup = file.getvalue()
    box, content = re.findall(r'<svg [^>]*viewBox="([^"]*)"[^>]*>(.*)', markup, re.DOTALL)[0]
    for pattern, replacement in [
        (r"<style.*?</style>|<!--.*?-->", ""),  # matplotlib's rule would style the whole page
        (r'<g id="[^"]*"', "<g"),
        (r"(fill|stroke): #000000", r"\1: currentColor"),
        (r"(fill|stroke): #ffffff", r"\1: var(--paper)"),
        (r"\s*\n\s*", " "),
    ]:
        content = re.sub(pattern, replacement, content, flags=re.DOTALL)
    widest = 1.5 * float(box.split()[2])  # so that letters of 10 points are at most 15 pixels
    return (
        f'<svg class="mechlib-plot" viewBox="{box}" style="max-width:{widest:.0f}px" role="img" '
        f'aria-label="{escape(description)}">{content}'
    )
