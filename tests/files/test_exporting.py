"""Drawings, read back by ezdxf and by an XML parser."""

import sys
from itertools import combinations
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from ezdxf.path import make_path
from matplotlib.path import Path
from numpy.testing import assert_allclose

from mechlib import Linkage, MechanismError, example, export, load
from mechlib.command.main import main

PLANAR = ["crank-rocker", "jansen", "press", "quick-return", "excavator", "andrews", "3-rpr"]


def read(path):
    """Return the document, its closed lines and the holes' centres."""
    document = ezdxf.readfile(path)
    assert not document.audit().has_errors
    space = document.modelspace()
    holes = space.query("CIRCLE")
    lines = [
        np.array([at.vec2 for at in make_path(line).flattening(holes[0].dxf.radius / 1000)])
        for line in space.query("LWPOLYLINE")
    ]
    return document, lines, np.array([hole.dxf.center.vec2 for hole in holes])


def distances(places):
    return sorted(np.linalg.norm(a - b) for a, b in combinations(places, 2))


@pytest.mark.parametrize("name", PLANAR)
def test_each_link_is_a_plate_of_its_own_with_its_holes(name, tmp_path):
    linkage = load(example(name))
    export(linkage, tmp_path / "parts.DXF")
    document, lines, holes = read(tmp_path / "parts.DXF")
    assert ezdxf.units.decode(document.units) == "mm"
    assert {*linkage.links} <= {text.dxf.text for text in document.modelspace().query("TEXT")}
    plates = [
        Path(a) for a in lines if not any(Path(b).contains_point(a[0]) for b in lines if b is not a)
    ]
    assert len(lines) - len(plates) == len(linkage.sliders)
    assert not any(a.intersects_path(b) for a, b in combinations(plates, 2))
    pose = linkage.sweep([linkage.start[: linkage.mobility]])
    markers = {point for _, line in linkage.sliders for point in line}
    for plate, link in zip(plates, linkage.links.values(), strict=True):
        own = holes[plate.contains_points(holes)]
        places = np.vstack([1000 * pose.position(p) for p in link.points])
        if markers & {*link.points}:
            assert len({*link.points} - markers) <= len(own) <= len(places)
            continue
        assert_allclose(distances(own), distances(places), rtol=1e-9)
        if len(own) > 2:  # a plate must not be mirrored
            assert np.linalg.det(own[1:3] - own[0]) == pytest.approx(
                np.linalg.det(places[1:3] - places[0]), abs=1e-6
            )


def test_the_sizes_and_a_slot_are_as_asked(tmp_path, capsys):
    dxf, svg = tmp_path / "a.dxf", tmp_path / "a.svg"
    options = ["--dxf", dxf, "--svg", svg, "--hole", 8, "--width", 30]
    assert main(["export", *map(str, [example("press"), *options])]) == 0
    assert "holes of 8 mm, in bars 30 mm wide" in capsys.readouterr().out
    document, lines, holes = read(dxf)
    assert {hole.dxf.radius for hole in document.modelspace().query("CIRCLE")} == {4}
    sizes = [np.ptp(line, axis=0) for line in lines]
    assert_allclose(sizes, [(280, 30), (108, 8), (80, 30), (230, 30), (30, 30)], atol=0.02)
    root = ElementTree.parse(svg).getroot()
    *_, across, up = root.get("viewBox").split()
    assert (root.get("width"), root.get("height")) == (f"{across}mm", f"{up}mm")
    circles = [[float(c.get(k)) for k in ("cx", "cy", "r")] for c in root.findall(".//{*}circle")]
    assert_allclose(circles, [(x, float(up) - y, 4) for x, y in holes], atol=1e-6)


def test_names_stay_text_and_inches_stay_true(tmp_path):
    name = "<b>&%%c^J"
    links = {"ground": ["A"], name: ["A", "B"]}
    arm = Linkage({"A": (0, 0), "B": (0.254, 0)}, links, [name], length_unit="in")
    for ending in ("svg", "dxf"):
        export(arm, tmp_path / f"arm.{ending}")
    root = ElementTree.parse(tmp_path / "arm.svg").getroot()
    assert name in [text.text for text in root.findall(".//{*}text")]
    assert np.diff([float(c.get("cx")) for c in root.findall(".//{*}circle")])[-1] == pytest.approx(
        254
    )
    document, _, holes = read(tmp_path / "arm.dxf")
    assert distances(holes[1:]) == [pytest.approx(10)]
    assert "<b>&%%%%%%c^ J" in [text.dxf.text for text in document.modelspace().query("TEXT")]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("hooke", [], "only for planar linkages"),
        ("planetary", [], "only a linkage"),
        ("press", ["--hole", "60"], "A and B on 'crank' are only 50 mm apart"),
        ("press", ["--hole", "9", "--width", "9"], "larger than hole"),
        ("press", ["--hole", "-1"], "--hole is -1"),
        ("press", ["--dxf", "a.svg"], "another output"),
    ],
)
def test_a_bad_export_writes_nothing(name, options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["export", str(example(name)), "--svg", "a.svg", *options]) == 2
    assert message in capsys.readouterr().err
    assert not [*tmp_path.iterdir()]


def test_default_names_replace_nothing_and_dxf_names_its_package(tmp_path, monkeypatch, capsys):
    (source := tmp_path / "press.toml").write_bytes(example("press").read_bytes())
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "ezdxf.filemanagement", None)
        assert main(["export", str(source)]) == 2
    assert "pip install ezdxf" in capsys.readouterr().err
    assert [main(["export", str(source)]) for _ in range(2)] == [0, 2]
    assert sorted(each.suffix for each in tmp_path.iterdir()) == [".dxf", ".svg", ".toml"]
    with pytest.raises(MechanismError, match="must end in"):
        export(load(source), tmp_path / "press.pdf")


@pytest.mark.parametrize(("unit", "size"), [("m", 1000), ("cm", 10), ("mm", 1), ("in", 25.4)])
def test_a_metric_dxf_is_in_mm_and_the_summary_says_so(unit, size, tmp_path, capsys):
    links = {"ground": ["A"], "arm": ["A", "B"]}
    arm = Linkage({"A": (0, 0), "B": (0.254, 0)}, links, ["arm"], length_unit=unit)
    arm.save(tmp_path / "arm.toml")
    options = ["--hole", str(12.7 / size), "--width", str(25.4 / size)]
    assert main(["export", str(tmp_path / "arm.toml"), *options]) == 0
    assert ("the DXF is drawn in mm" in capsys.readouterr().out) == (unit in ("m", "cm"))
    document, lines, holes = read(tmp_path / "arm.dxf")
    inch, code = (1, 1) if unit == "in" else (25.4, 4)
    assert document.header["$INSUNITS"] == code
    assert distances(holes[1:]) == [pytest.approx(10 * inch)]
    assert_allclose(np.ptp(lines[1], axis=0), [11 * inch, inch], rtol=1e-3)
    space = document.modelspace()
    assert space.query("CIRCLE")[0].dxf.radius == pytest.approx(inch / 4)
    assert space.query("TEXT")[0].dxf.height == pytest.approx(0.35 * inch)


@pytest.mark.parametrize("option", ["--hole", "--width"])
@pytest.mark.parametrize("size", ["1e-12", "1e-323", "0", "-1e-3", "1e12", "1e308", "inf", "nan"])
def test_an_absurd_size_gives_one_line_with_the_limits(option, size, tmp_path, capsys):
    svg = tmp_path / "a.svg"
    assert main(["export", str(example("crank-rocker")), "--svg", str(svg), option, size]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"{option} is " in line
    assert line.endswith("must be from 0.001 to 10000 mm")


@pytest.mark.parametrize("sizes", [{"hole": 1e-6}, {"width": 1e-6}, {"width": 10}])
def test_the_stated_limits_can_be_drawn(sizes, tmp_path):
    export(load(example("crank-rocker")), tmp_path / "a.svg", **sizes)
    assert "nan" not in (tmp_path / "a.svg").read_text()
