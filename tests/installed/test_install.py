import json
import re
import runpy
import subprocess
import zipfile
from collections import Counter

import nbformat
import pytest
from pypdf import PdfReader

from pages import CHAPTERS

pytestmark = pytest.mark.installed

KEYS = {"id", "where", "statement", "printed", "assumed", "computed", "verdict"}


def analyses_an_example(environment):
    path = environment.check(
        "python", "-c", "import mechlib; print(mechlib.example('jansen'))"
    ).strip()
    assert path.startswith(str(environment.folder.resolve()))
    assert "turns fully" in environment.check("mechlib", "analyse", path, "--report", "report.html")


def test_the_plain_install_from_git_analyses_a_file_without_jupyter(clean, repository):
    clean.install(f"git+{repository.as_uri()}")
    analyses_an_example(clean)
    assert clean.run("python", "-c", "import IPython").returncode == 1
    refused = clean.run("mechlib", "book", "book")
    assert (refused.returncode, ".[book]" in refused.stderr) == (2, True)
    assert not (clean.folder / "book").exists()


def test_a_launched_notebook_installs_the_library_and_runs(clean, repository):
    launch = runpy.run_path(str(repository / "book" / "extensions" / "launch.py"))
    launch["write_copies"](repository, repository.as_uri(), clean.folder / "launch")
    copies = sorted((clean.folder / "launch").glob("notebooks/*/*.ipynb"))
    assert len(copies) == len([*repository.glob("notebooks/*/*.ipynb")])
    clean.install("pip", "ipywidgets", "matplotlib", "scipy", "sympy")  # as in Colab
    cells = nbformat.read(clean.folder / "launch/notebooks/gears/gearboxes.ipynb", 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    (clean.folder / "notebook.py").write_text(code, "utf-8")
    assert clean.run("python", "-c", "import mechlib").returncode == 1
    clean.check("python", "-X", "utf8", "notebook.py")
    analyses_an_example(clean)


def test_a_book_without_a_repository_has_no_launch_buttons(built):
    page = (built[0] / "notebooks" / "primer" / "ideas.html").read_text("utf-8")
    assert not re.findall("colab.research|mybinder", page)


@pytest.mark.usefixtures("browser")
def test_the_pdf_has_every_chapter_on_the_page_that_its_contents_give(built, repository, tmp_path):
    tools = runpy.run_path(str(repository / "book" / "pdf" / "typeset.py"))
    tools["typeset"](built[0], tmp_path / "book.pdf", tools["find_browser"]())
    pages = [
        " ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "book.pdf").pages
    ]
    for number, name in enumerate(CHAPTERS, 1):
        source = (repository / f"{name}.md").read_text("utf-8")
        title = f"{number}. {source.splitlines()[0][2:]}"
        (place,) = re.findall(re.escape(title) + r" ?(\d+)", " ".join(pages[1:4]))
        assert pages[int(place) - 1].startswith(f"{place} {title}")  # the page's number comes first
        assert f"({number}.1)" in " ".join(pages)
    assert "The slide alone never locks in this direction" in " ".join(pages)  # a solution
    assert not re.findall(r"\\[a-z]{3}|Pause", " ".join(pages))


def test_the_wheel_analyses_a_file(with_book):
    analyses_an_example(with_book)


def test_the_wheel_holds_every_source_unchanged(with_book, repository):
    (wheel,) = with_book.folder.glob("*.whl")
    parts = ["mechlib", "book", "notebooks", "examples", "_config.yml", "_toc.yml"]
    names = subprocess.check_output(["git", "ls-files", *parts], cwd=repository, text=True)
    assert "notebooks/rehab/whole.ipynb" in names
    with zipfile.ZipFile(wheel) as archive:
        for name in names.splitlines():
            inside = name if name.startswith("mechlib/") else f"mechlib/_sources/{name}"
            assert archive.read(inside) == (repository / name).read_bytes(), name


def test_the_wheel_builds_the_book_with_every_claim(built, reused):
    folder, printed = built
    claims = json.loads((folder / "claims.json").read_text("utf-8"))
    assert all(set(claim) == KEYS for claim in claims)
    chapters = Counter(claim["id"].partition(".")[0] for claim in claims)
    assert chapters == {
        "fourbar": 12,
        "selfmotion": 27,
        "gears": 13,
        "lasercutter": 14,
        "rehab": 21,
    }
    assert f"{len(claims)} claims: " in printed.splitlines()[-2]
    notebooks = len([*folder.glob("notebooks/*/*.html")])
    assert printed.count("Executing notebook") == notebooks - len(reused) > 0
    assert printed.splitlines()[-1].endswith("index.html")
