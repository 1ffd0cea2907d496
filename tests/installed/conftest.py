"""The project as a user gets it: installed outside the checkout, and opened in a browser."""

import functools
import http.server
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
BROWSERS = ("chromium", "google-chrome", "chromium-browser", "chrome")
OPTIONS = [
    "--disable-quic",
    # Each window would render an address bar and start a spare process: a third of the work.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,"
    "SpareRendererForSitePerProcess",
]
# It reads the wheel's examples, and has figures and results that a chapter quotes.
ALWAYS_EXECUTED = Path("notebooks/gears/gearboxes.ipynb")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give one worker all that needs the wheel, so that it is installed and built once."""
    for item in items:
        if "with_book" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("wheel"))


def run(*command, cwd):
    hidden = {"PYTHONPATH", "VIRTUAL_ENV", "PYTHONDONTWRITEBYTECODE"}
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    return subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


def check(*command, cwd):
    result = run(*command, cwd=cwd)
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-4000:]
    return result.stdout


class Environment:
    """A clean virtual environment that takes its versions from the project's pins."""

    def __init__(self, folder):
        self.folder, self.scripts = (
            folder,
            folder / "venv" / ("Scripts" if os.name == "nt" else "bin"),
        )
        check(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
        pins = (ROOT / "requirements.txt").read_text("utf-8").replace("-e .\n", "")
        (folder / "pins.txt").write_text(pins, "utf-8")

    def install(self, *arguments):
        options = ("--python", self.scripts / "python", "-c", "pins.txt")
        check(sys.executable, "-m", "uv", "pip", "install", *options, *arguments, cwd=self.folder)

    def run(self, program, *arguments):
        return run(self.scripts / program, *arguments, cwd=self.folder)

    def check(self, program, *arguments):
        return check(self.scripts / program, *arguments, cwd=self.folder)


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """A git repository of the project's files as they are now, committed or not."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    folder = tmp_path_factory.mktemp("repository")
    ignored = shutil.ignore_patterns(".git", ".venv", "_build", "dist", ".*_cache", "__pycache__")
    shutil.copytree(ROOT, folder, ignore=ignored, dirs_exist_ok=True)
    identity = (
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    )
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        check("git", *step, cwd=folder)
    return folder


@pytest.fixture
def clean(tmp_path):
    return Environment(tmp_path)


@pytest.fixture(scope="session")
def with_book(tmp_path_factory, repository):
    environment = Environment(tmp_path_factory.mktemp("reader"))
    check(sys.executable, "-m", "uv", "build", "--wheel", "-o", environment.folder, cwd=repository)
    (wheel,) = environment.folder.glob("*.whl")
    environment.install(f"mechlib-book[book] @ {wheel.as_uri()}")
    return environment


@pytest.fixture(scope="session")
def reused(pytestconfig):
    """The notebooks that nbval has just executed, by their place in the book."""
    folder = pytestconfig.getoption("executed")
    found = {path.relative_to(folder): path for path in folder.rglob("*.ipynb")} if folder else {}
    found.pop(ALWAYS_EXECUTED, None)
    return found


@pytest.fixture(scope="session")
def built(with_book, reused):
    """The rendered book's folder, and what the command printed."""
    for place, notebook in reused.items():
        target = with_book.folder / "my book" / place
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(notebook, target)
        (with_book.folder / "my book" / ".mechlib-book").touch()
    result = with_book.run("mechlib", "book", "my book")
    assert (result.returncode, result.stderr) == (0, ""), result.stdout[-4000:] + result.stderr
    return with_book.folder / "my book" / "_build" / "html", result.stdout


@pytest.fixture(scope="session")
def site(built):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=built[0])
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


# While Playwright runs, no other test of the process can start an event loop.
@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no Chromium on the path or in CHROMIUM"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OPTIONS)


@pytest.fixture
def visit(browser):
    yield from visiting(browser)


@pytest.fixture(scope="module")
def visit_for_module(browser):
    yield from visiting(browser)


def visiting(browser):
    """Open an address. The page's `faults` lists script errors and outside or failed requests."""
    contexts = []

    def open_page(address, **options):
        contexts.append(browser.new_context(**options))
        page, faults = contexts[-1].new_page(), []
        page.route(
            lambda url: not url.startswith(("http://127.0.0.1:", "file:")),
            lambda route: (faults.append(f"outside request {route.request.url}"), route.abort()),
        )
        page.on("response", lambda r: r.status < 400 or "favicon" in r.url or faults.append(r.url))
        # The theme declares this name twice on every page.
        page.on(
            "pageerror", lambda error: "THEBE_JS_URL" in str(error) or faults.append(str(error))
        )
        page.goto(address)
        page.faults = faults
        return page

    yield open_page
    for context in contexts:
        context.close()
