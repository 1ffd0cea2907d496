"""`mechlib analyse` on large linkages, as a multiple of its time on a four-bar. Needs Unix."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import side_by_side

import mechlib


def as_file(points, links, drive, more=""):
    rows = ['format = 1\nkind = "linkage"\nlength_unit = "mm"\ngravity = [0, -9.81]\n[points]']
    rows += [f"{name} = [{at.real:.3f}, {at.imag:.3f}]" for name, at in points.items()]
    rows += ["[links]"]
    rows += [
        f"{name} = {{ points = {json.dumps(ends)}, mass = 1 }}" for name, ends in links.items()
    ]
    return "\n".join([*rows, "[[drives]]", drive, more])


def scissor_lift(stages):
    """Arms of 1 m, pinned in the middle. A ram pulls the feet together."""
    points = {f"L{i}": 600j * i for i in range(stages + 1)}
    points |= {f"R{i}": 800 + 600j * i for i in range(stages + 1)}
    points |= {f"M{i}": 400 + 600j * (i + 0.5) for i in range(stages)}
    points |= {"G": 1500, "T": 1200 + 600j * stages}
    links = {"ground": ["L0", "G"], "deck": [f"L{stages}", "T"]}
    for i in range(stages):
        links[f"a{i}"] = [f"L{i}", f"M{i}", f"R{i + 1}"]
        links[f"b{i}"] = [f"R{i}", f"M{i}", f"L{i + 1}"]
    slider = '[[sliders]]\npoint = "R{}"\nalong = {}\n'.format
    sliders = slider(0, json.dumps(links["ground"])) + slider(stages, json.dumps(links["deck"]))
    return as_file(points, links, 'distance = ["L0", "R0"]', sliders)


def four_bars(count, friction=0.0):
    """Each rocker drives the next. With friction, every pin has it."""
    points, links = {"G0": 0, "T0": 20j}, {"ground": [f"G{i}" for i in range(count + 1)]}
    links["crank"] = ["G0", "T0"]
    for i in range(1, count + 1):
        points |= {f"G{i}": 100 * i, f"T{i}": 100 * i + 1j * (80 + i % 3)}
        links |= {f"coupler{i}": [f"T{i - 1}", f"T{i}"], f"rocker{i}": [f"G{i}", f"T{i}"]}
    pins = [f'[[pins]]\npoint = "{each}"\nfriction = {friction}\ndiameter = 8' for each in points]
    return as_file(points, links, 'link = "crank"', "\n".join(pins) if friction else "")


def analysed(path):
    """Return the summary, and the process's peak memory in MB."""
    command = [sys.executable, "-m", "mechlib", "analyse", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return printed, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


JOBS = {
    "scissor lift of 3 stages": (scissor_lift(3), "0 mm to 1000 mm"),
    "scissor lift of 29 stages": (scissor_lift(29), "0 mm to 1000 mm"),
    "scissor lift of 99 stages": (scissor_lift(99), "0 mm to 1000 mm"),
    "29 four-bars in series": (four_bars(29), "turns fully"),
    "99 four-bars in series": (four_bars(99), "turns fully"),
}

if __name__ == "__main__":
    four_bar = partial(analysed, mechlib.example("crank-rocker"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "machine.toml")
        for name, (text, reach) in JOBS.items():
            path.write_text(text)
            (base, _), (seconds, (printed, memory)) = side_by_side(
                3, four_bar, partial(analysed, path)
            )
            assert reach in printed
            if "scissor" in name:
                assert np.abs(mechlib.load(path).sweep([0.2, 0.9]).angle("deck")).max() < 1e-9
            print(f"{name}: {seconds / base:.1f} times {base:.2f} s, {memory:.0f} MB")
        (small := Path(folder, "small.toml")).write_text(four_bars(2, 0.1))
        for count, repeats in [(29, 3), (99, 1)]:
            path.write_text(four_bars(count, 0.1))
            jobs = partial(analysed, small), partial(analysed, path)
            (base, _), (seconds, (printed, memory)) = side_by_side(repeats, *jobs)
            assert "mean power" in printed  # so the balance of energy holds
            print(
                f"{2 * count + 2} links with pin friction: {seconds / base:.1f} times "
                f"{base:.2f} s for 6 links, {memory:.0f} MB"
            )
