"""The book's pages, and the phone that they are read on."""

import re
from pathlib import Path

_CONTENTS = (Path(__file__).parents[1] / "_toc.yml").read_text("utf-8")
PAGES = re.findall(r"(?:file|root): (\S+)", _CONTENTS)
CHAPTERS = re.findall(r"file: (book/\S+)\n +sections", _CONTENTS)
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}
