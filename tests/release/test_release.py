"""Programs and files that were written for a release keep working."""

import json
import re
from pathlib import Path

import pytest

from mechlib import Linkage, MechanismError, RelativeDrive, load
from release.record import analysed, interface

HERE = Path(__file__).parent
FILES = sorted(HERE.glob("*/*.toml"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")
# Words of a release that were wrong, and what stands for them now. These came from rounding.
CORRECTED = {"B-A2 changed most, by 5.9e-12 m": "none changed by a billionth of the machine's size"}
# The releases took these from the table's rows, which were too few. tests/command/test_converged.py
# checks such figures against independent ones.
UNCONVERGED = {
    "3-rpr": ["rms", "mean", "mean_power"],
    "bricard": ["rms"],
    "rehab-robot": ["rms"],
    "stewart": ["rms"],
}
WRONG_FINDINGS = {
    "double-four-bar": "The most loaded pin",  # its force has no bound
    "double-wishbone": "The most loaded pin",  # the spring's seats carry more
    "lid": "The most loaded pin",  # likewise
    "quick-return": "The worst transmission",  # C is no dyad's middle joint
}
WORST = re.compile(r"(The most loaded pin|The worst transmission) \D*?(?:\w+, with )?([\d.,]+) ")


def accepts(new, old):
    """Whether every call that the old arguments allowed means the same to the new ones."""
    ordered = [each for each in old if each[1] in POSITIONAL]
    # A default may give way to None, for "as many as are needed".
    defaults = {name: default for name, _, default in old if default is not None}
    new = [[n, kind, defaults.get(n, d) if d == "None" else d] for n, kind, d in new]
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
    new, old = analysed(path), json.loads(released)
    assert [key for key in new if key in old] == list(old)
    for column, (least, most) in old.pop("extremes", {}).items():
        low, high = new["extremes"][column]  # over the whole motion, and not only the rows
        assert low is None or low <= least + 1e-6 * (1 + abs(least)), column
        assert high is None or high >= most - 1e-6 * (1 + abs(most)), column
    if motor := old.get("motor"):
        for key in motor.keys() - UNCONVERGED.get(path.stem, []):
            was = motor[key] and pytest.approx(motor[key], 1e-3, 1e-6 * motor["peak"])
            assert new["motor"][key] == was, key
        del old["motor"]
    findings = old.pop("findings", None)
    for ours, theirs in zip(new["findings"], findings, strict=True) if findings else ():
        if not theirs.startswith(WRONG_FINDINGS.get(path.stem, "-")):
            (words, size), (same_words, same_size) = figure(ours), figure(theirs)
            assert (words, size) == (same_words, pytest.approx(same_size, rel=1e-3))
    assumed = old.pop("assumptions", [])
    assert [each for each in new.get("assumptions", []) if each in assumed] == assumed
    assert_kept(new, old, path.stem)


def figure(finding):
    """Keep of a finding what did not rest on the rows, or on the order of equally loaded pins."""
    if worst := WORST.match(finding):
        return worst[1], float(worst[2].replace(",", ""))
    if "friction holds it" in finding:
        return re.sub(r"\d[\d.]*", lambda number: str(round(float(number[0]))), finding), 0
    return finding, 0


@pytest.mark.parametrize("name", ["crank-rocker", "jansen", "geared-five-bar", "double-wishbone"])
def test_a_cycle_that_had_enough_rows_keeps_them(name):
    linkage = load(HERE / "f9abe7e" / f"{name}.toml")
    assert linkage.cycle(10).inputs.tolist() == linkage.cycle(10, samples=361).inputs.tolist()


def test_a_linkages_working_values_can_still_be_assigned(tmp_path):
    linkage = load(HERE / "f9abe7e" / "crank-rocker.toml")
    linkage.speeds, linkage.strokes = (5.0,), ((0.5, 1.5),)
    linkage.name, linkage.length_unit = "Other", "cm"
    linkage.save(tmp_path / "other.toml")
    for each in (linkage, load(tmp_path / "other.toml")):
        cycle = each.cycle()
        assert (each.name, each.length_unit) == ("Other", "cm")
        assert [*cycle.inputs[[0, -1], 0], cycle.rates[0, 0]] == pytest.approx([0.5, 1.5, 5])


def test_a_relative_drives_equation_comes_before_a_rams():
    points = {"A": (0, 0), "G": (1, 0), "B": (1, 1), "C": (2, 1)}
    links = {"ground": ["A", "G"], "boom": ["A", "B"], "stick": ["B", "C"]}
    linkage = Linkage(points, links, [("G", "B"), RelativeDrive("stick", "boom")])
    holds_drive = linkage.mechanism.jacobian(linkage.start)[:, :2] != 0
    assert holds_drive.tolist() == [[False, True], [True, False]]


def test_a_file_with_no_drives_is_told_so_first(tmp_path):
    text = (HERE / "f9abe7e" / "crank-rocker.toml").read_text("utf-8").split("[[drives]]")[0]
    path = tmp_path / "undriven.toml"
    path.write_text(f'{text}[[forces]]\npoint = "B"\nforce = [0, 1]\nduring = [350, 10]', "utf-8")
    with pytest.raises(MechanismError, match="drives: too few"):
        load(path)


def test_the_comparison_notices_a_broken_signature():
    a, b, c = ["a", POSITIONAL[1], None], ["b", POSITIONAL[1], "1"], ["c", "KEYWORD_ONLY", "2"]
    assert accepts([a, b, c], [a, c])
    for broken in ([b, a, c], [a, b], [a, b, [*c[:2], "3"]], [a, b, c, ["d", c[1], None]]):
        assert not accepts(broken, [a, b, c])
