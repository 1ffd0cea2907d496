"""Print the rendered chapters as one PDF, with Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from html import escape
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from pypdf import PdfReader

from mechlib.workbench.command.book import build_book

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
_PATIENCE = 600  # s, for one print
_BROWSERS = (
    *("chromium", "google-chrome", "chromium-browser", "chrome", "msedge"),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "C:/Program Files/Google/Chrome/Application/chrome.exe",
    "C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe",
)


def find_browser() -> str:
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else _BROWSERS
    return next(filter(None, map(shutil.which, names)), None) or sys.exit(
        "The PDF needs Chromium or Chrome, 131 or later; install one, or name it in CHROMIUM"
    )


def parsed(html: Path, page: str) -> BeautifulSoup:
    return BeautifulSoup((html / "book" / f"{page}.html").read_text("utf-8"), "html.parser")


def article(html: Path, page: str, pages: list[str]) -> Tag:
    """Return a page's content, unfolded, with its anchors and links made fit for one document."""
    content = parsed(html, page).select_one("article")
    content["id"] = page
    for each in content.select(".headerlink"):
        each.decompose()
    for each in content.select("details"):
        each["open"] = ""
    for each in content.select("[id]"):
        if not each.find_parent("svg"):
            each["id"] = f"{page}-{each['id']}"
    for link in content.select("a[href]"):
        target = re.fullmatch(r"(?:([\w-]+)\.html)?(?:#(.+))?", link["href"])
        if target and (target[1] or page) in pages:
            link["href"] = "#" + "-".join(filter(None, [target[1] or page, target[2]]))
        elif "://" not in link["href"]:
            link.unwrap()
    return content


def page_number(anchor: str, number: int) -> str:
    return f'<span data-page-of="{anchor}">{number}</span>'


def document(html: Path, pages: list[str]) -> str:
    """Join the pages behind a title and the contents, whose page numbers are left at 0."""
    articles = [article(html, page, pages) for page in pages]
    title, articles[0].h1.string = articles[0].h1.get_text(), "Preface"
    entries = []
    for heading in (each for content in articles for each in content.select("h1, h2")):
        anchor = heading.find_parent("article" if heading.name == "h1" else "section")["id"]
        entries.append(
            f'<a class="entry-{heading.name}" href="#{anchor}">'
            f"<span>{escape(heading.get_text())}</span>{page_number(anchor, 0)}</a>"
        )
    head = parsed(html, pages[1]).head
    needed = [
        each
        for each in head.select("link[rel=stylesheet], script")
        if re.search("stylesheet|mathjax|fit-equations", str(each), re.IGNORECASE)
    ]
    style, script = ((HERE / f"print.{kind}").read_text("utf-8") for kind in ("css", "js"))
    return (
        '<!doctype html><html lang="en" data-theme="light"><head><meta charset="utf-8">'
        f"<title>{escape(title)}</title>{''.join(map(str, needed))}<style>{style}</style></head>"
        f"<body><header><b>{escape(title)}</b><p>Each moving figure is shown at one instant. The "
        "web edition has them moving, with their sliders, and has the notebooks and the library's "
        f"manual.</p></header><nav><b>Contents</b>{''.join(entries)}</nav>"
        f'<main class="bd-content">{"".join(map(str, articles))}</main>'
        f"<script>{script}</script></body></html>"
    )


def is_whole(pdf: Path) -> bool:
    with suppress(OSError):
        return pdf.read_bytes().rstrip().endswith(b"%%EOF")
    return False


def print_with(command: list[str], draft: Path, patience: float = _PATIENCE) -> None:
    """Run the browser until it has written the draft, and then stop it.

    On macOS, Chrome with a profile of its own may print and then never exit.
    """
    draft.unlink(missing_ok=True)
    log, deadline = draft.with_suffix(".log"), time.monotonic() + patience
    # A pipe would stay open for as long as any of the browser's helpers lives.
    with log.open("wb") as output:
        browser = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        while browser.poll() is None and not is_whole(draft):
            if time.monotonic() > deadline:
                sys.exit(f"{command[0]} did not finish printing in {patience:g} s, and was stopped")
            time.sleep(0.2)
    finally:
        with suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                browser.kill()
            else:
                os.killpg(browser.pid, signal.SIGKILL)
        browser.wait()
    if not is_whole(draft):
        sys.exit(f"{command[0]} printed nothing: {log.read_text('utf-8', errors='replace')}")


def typeset(html: Path, target: Path, browser: str) -> None:
    """Print twice: the first time tells on which page each heading falls."""
    chapters = re.findall(r"file: book/(\S+)\n +sections", (ROOT / "_toc.yml").read_text("utf-8"))
    markup = document(html, ["index", *chapters, "notation", "bibliography"])
    with tempfile.TemporaryDirectory(dir=html, ignore_cleanup_errors=True) as folder:
        source, draft = Path(folder, "print.html"), Path(folder, "draft.pdf")
        options = [
            *("--headless", "--no-pdf-header-footer"),
            *("--virtual-time-budget=120000", "--disable-background-networking"),
            *(f"--user-data-dir={folder}/profile", f"--print-to-pdf={draft}"),
            # Chromium's sandbox does not start for root, nor on GitHub's runners.
            *["--no-sandbox"] * ("CI" in os.environ or (os.name != "nt" and not os.geteuid())),
        ]
        # Tags and an outline take a third of the time, and the first print needs neither.
        for finish in ("--disable-pdf-tagging", "--generate-pdf-document-outline"):
            source.write_text(markup, "utf-8")
            print_with([browser, *options, finish, source.as_uri()], draft)
            reader = PdfReader(draft)
            for name, place in reader.named_destinations.items():
                anchor, number = name.lstrip("/"), reader.get_destination_page_number(place) + 1
                markup = markup.replace(page_number(anchor, 0), page_number(anchor, number))
        draft.replace(target)
    print(f"Wrote {len(reader.pages)} pages to {target}")


if __name__ == "__main__":
    chromium, site = find_browser(), ROOT / "_build" / "html"
    is_reused = "--reuse" in sys.argv and (site / "claims.json").exists()
    if not is_reused and build_book(ROOT):
        sys.exit(1)
    typeset(site, site.with_name("mechlib.pdf"), chromium)
