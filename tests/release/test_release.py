"""Programs and files that were written for a release keep working."""

import json
from pathlib import Path

import pytest

from release.record import analysed, interface

HERE = Path(__file__).parent
FILES = sorted(HERE.glob("*/*.toml"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")
# Words of a release that were wrong, and what stands for them now. These came from rounding.
CORRECTED = {"B-A2 changed most, by 5.9e-12 m": "none changed by a billionth of the machine's size"}


def accepts(new, old):
    """Whether every call that the old arguments allowed means the same to the new ones."""
    ordered = [each for each in old if each[1] in POSITIONAL]
    added = [each for each in new if each not in old]
    return (
        new[: len(ordered)] == ordered
        and all(each in new for each in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def assert_kept(new, old, where):
    """A table may gain keys. All else stays, to rounding."""
    if isinstance(old, dict):
        assert [key for key in new if key in old] == list(old), where
        for key, value in old.items():
            assert_kept(new[key], value, f"{where}/{key}")
    elif isinstance(old, list):
        for ours, theirs in zip(new, old, strict=True):
            assert_kept(ours, theirs, where)
    else:
        assert new == (pytest.approx(old, 1e-6, 1e-6) if isinstance(old, float) else old), where


@pytest.mark.parametrize("path", sorted(HERE.glob("*/interface.json")), ids=lambda p: p.parent.name)
def test_every_public_name_takes_the_arguments_that_it_took(path):
    released, now = json.loads(path.read_text("utf-8")), interface()
    assert not released.keys() - now.keys()
    assert [name for name, old in released.items() if old and not accepts(now[name], old)] == []


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_file_gives_the_output_that_it_gave(path):
    released = path.with_suffix(".json").read_text("utf-8")
    for wrong, right in CORRECTED.items():
        released = released.replace(wrong, right)
    assert_kept(analysed(path), json.loads(released), path.stem)


def test_the_comparison_notices_a_broken_signature():
    a, b, c = ["a", POSITIONAL[1], None], ["b", POSITIONAL[1], "1"], ["c", "KEYWORD_ONLY", "2"]
    assert accepts([a, b, c], [a, c])
    for broken in ([b, a, c], [a, b], [a, b, [*c[:2], "3"]], [a, b, c, ["d", c[1], None]]):
        assert not accepts(broken, [a, b, c])
