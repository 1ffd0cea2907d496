"""Linkages of random topology go through the whole command."""

import json

import numpy as np
import pytest

from mechlib.command.main import main


def random_file(rng):
    """Grow a linkage from its ground by parts that each keep it movable."""
    points, links, sliders, drives = {}, {}, [], []

    def point(at=None):
        name = f"P{len(points)}"
        points[name] = np.round(rng.uniform(-100, 100, 2) if at is None else at, rng.choice([0, 3]))
        return name

    def link(*members):
        members = [*members, *([point()] if len(members) > 1 and rng.random() < 0.3 else [])]
        links[f"L{len(links)}"] = members
        return f"L{len(links) - 1}"

    def on_a_guide(guides):
        first, second = guides[rng.integers(len(guides))][:2]
        name = point(points[first] + rng.uniform(0.2, 1.5) * (points[second] - points[first]))
        sliders.append((name, [first, second]))
        return name

    links["ground"] = [point() for _ in range(rng.integers(1, 4))]
    for part in [
        "crank",
        *rng.choice(["crank", "dyad", "dyad", "ram", "slider", "block"], rng.integers(1, 4)),
    ]:
        first, second = rng.choice(list(points), 2, replace=len(points) < 2).tolist()
        # A guide that already holds the point would give a pose that no drive holds.
        riding = [ends for pin, ends in sliders if pin == first]
        guides = [each for each in links.values() if len(each) > 1 and first not in each]
        guides = [each for each in guides if each[:2] not in riding]
        if part == "crank" or (part in ("slider", "block") and not guides):
            drives.append(f'link = "{link(rng.choice(links["ground"]).item(), point())}"')
        elif part == "dyad":
            link(first, elbow := point())
            link(second, elbow)
        elif part == "ram":
            link(first, end := point())
            drives.append(f"distance = {json.dumps([second, end])}")
        elif part == "slider":
            link(first, on_a_guide(guides))
        else:  # a pin in two slots, which runs to infinity when they are parallel
            pin = on_a_guide(guides)
            drives.append(
                f'link = "{(arm := link(first, point((points[first] + points[pin]) / 2)))}"'
            )
            sliders.append((pin, links[arm][:2]))
            link(pin)
    lines = ['format = 1\nkind = "linkage"\nlength_unit = "mm"\ngravity = [0, -9.81]\n[points]']
    lines += [f"{name} = {at.tolist()}" for name, at in points.items()]
    for name, members in links.items():
        lines += [f"[links.{name}]\npoints = {json.dumps(members)}\nmass = {rng.integers(3)}"]
    lines += [f"[[drives]]\n{drive}" for drive in drives]
    lines += [f'[[sliders]]\npoint = "{pin}"\nalong = {json.dumps(ends)}' for pin, ends in sliders]
    return "\n".join(lines), len(drives)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_linkage_is_analysed_with_its_report(capsys, tmp_path, seed):
    rng = np.random.default_rng(seed)
    text, drives = random_file(rng)
    file, report = tmp_path / "random.toml", tmp_path / "report.html"
    file.write_text(text)
    options = ["--json", "--samples", "9", "--drive", str(rng.integers(drives) + 1)]
    status = main(["analyse", str(file), *options, "--report", str(report)])
    out, err = capsys.readouterr()
    assert (status, err) == (0, ""), text
    assert json.loads(out)["mobility"] == drives
    assert "data-stage" in report.read_text("utf-8")
