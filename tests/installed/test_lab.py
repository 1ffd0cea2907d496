"""In JupyterLab, a slider of each chapter changes its plot."""

import json
import os
import secrets
import shutil
import subprocess
import time

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.installed

NOTEBOOKS = [
    "fourbar/example",
    "selfmotion/fivebar",
    "gears/manipulator",
    "lasercutter/balancing",
    "rehab/machine",
    "own/motor",
]
PATIENCE = 120_000  # ms
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
OPEN = """async (path) => {
  const opened = await jupyterapp.commands.execute("docmanager:open", { path });
  await opened.context.ready;
  for (const other of [...jupyterapp.shell.widgets("main")]) if (other !== opened) other.dispose();
  jupyterapp.shell.activateById(opened.id);
}"""


@pytest.fixture(scope="module")
def lab(browser, with_book, tmp_path_factory):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    script = "from mechlib.workbench.reading import sources; print(sources() / 'notebooks')"
    shutil.copytree(with_book.check("python", "-c", script).strip(), home / "notebooks")
    for plugin, values in SETTINGS.items():
        file = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }
    environment = os.environ | {name: str(home / folder) for name, folder in folders.items()}
    for name in ("MPLBACKEND", "PYTHONDONTWRITEBYTECODE"):
        environment.pop(name, None)
    command = [with_book.scripts / "python", "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--expose-app-in-browser", f"--IdentityProvider.token={token}"]
    command += ["--LabApp.extension_manager=readonly", "--log-level=ERROR"]
    with subprocess.Popen(command, cwd=home / "notebooks", env=environment) as server:
        try:
            for _ in range(600):
                records = [
                    file for file in home.glob("runtime/jpserver-*.json") if file.stat().st_size
                ]
                if records or server.poll() is not None:
                    break
                time.sleep(0.1)
            yield json.loads(records[0].read_text())["url"], token
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def page(visit_for_module, lab):
    address, token = lab
    page = visit_for_module(f"{address}lab?reset&token={token}")
    page.set_default_timeout(PATIENCE)
    page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
    return page


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_slider_changes_its_plot(page, name):
    page.evaluate(OPEN, f"{name}.ipynb")
    page.wait_for_function(
        "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    widget = page.locator(".widget-interact")
    picture = widget.locator("img")
    before = picture.get_attribute("src")
    widget.locator(".noUi-handle").first.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)
    assert page.locator(".jp-OutputArea [data-mime-type*='error']").count() == 0
