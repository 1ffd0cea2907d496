from mechlib.command.main import main
from mechlib.workbench.command.book import write_sources


def test_a_folder_with_other_work_is_refused_untouched(tmp_path, capsys):
    (tmp_path / "thesis.tex").write_text("mine")
    for target in (tmp_path, tmp_path / "thesis.tex"):
        assert main(["book", str(target)]) == 2
        assert "other work" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_writing_again_keeps_a_readers_changes_and_restores_what_is_missing(tmp_path):
    write_sources(tmp_path)
    (tmp_path / "book" / "index.md").write_text("changed")
    (tmp_path / "_toc.yml").unlink()
    write_sources(tmp_path)
    assert (tmp_path / "book" / "index.md").read_text() == "changed"
    assert (tmp_path / "_toc.yml").exists()
