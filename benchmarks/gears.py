"""A train of 50 links beside SymPy's general solver, and how lossy trains' times grow."""

import json
import math
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import sympy as sp
from timing import best_of, side_by_side

from mechlib import GearTrain, Mesh

# Each of 16 planetary stages has its sun on the last stage's carrier.
links = {"carrier 0": ("ground", "main"), "motor": ("ground", "side")}
meshes, carriers = [Mesh(("motor", "carrier 0"), (17, 43))], ["ground"]
for stage in range(1, 17):
    carrier, inner, outer = (f"{part} {stage}" for part in ("carrier", "inner", "outer"))
    links |= {carrier: ("ground", "main"), inner: (carrier, inner), outer: (carrier, outer)}
    meshes += [
        Mesh((f"carrier {stage - 1}", inner), (20 + stage, 15)),
        Mesh((inner, outer), (15, 16)),
        Mesh((outer, "ground"), (16, 80 + stage), internal=True),
    ]
    carriers += [carrier] * 3


def mesh_by_mesh() -> dict[str, sp.Expr]:
    speed = {name: sp.Symbol(name) for name in links}
    equations = [speed["motor"] - 1]
    for mesh, carrier in zip(meshes, carriers, strict=True):
        first, second = (speed.get(name, 0) - speed.get(carrier, 0) for name in mesh.links)
        equations.append(mesh.teeth[0] * first + (-1) ** mesh.internal * mesh.teeth[1] * second)
    return {str(key): value for key, value in sp.solve(equations, list(speed.values())).items()}


ours, speeds = best_of(5, lambda: GearTrain(links, meshes).speeds({"motor": 1}))
theirs, expected = best_of(5, mesh_by_mesh)
assert speeds == expected
print(f"{len(links)} links: {ours:.3f} s, {theirs / ours:.1f} times as fast as sympy.solve")

KEPT = 0.98
Chain = tuple[dict[str, tuple[str, str]], list[Mesh], str, float]
"""The links, the meshes, the last shaft, and the closed form of the efficiency from "shaft 0"."""


def fixed_axes(size: int) -> Chain:
    links = {f"shaft {i}": ("ground", f"axis {i}") for i in range(size)}
    meshes = [
        Mesh((f"shaft {i - 1}", f"shaft {i}"), (17 + i % 13, 31 + i % 7), efficiency=KEPT)
        for i in range(1, size)
    ]
    return links, meshes, f"shaft {size - 1}", KEPT ** (size - 1)


def planetary_stages(size: int) -> Chain:
    """Each stage adds a planet and a carrier, so the size is odd."""
    links, meshes, efficiency = {"shaft 0": ("ground", "main")}, [], 1.0
    for i in range(1, size // 2 + 1):
        sun, ring, planet = 20 + i % 11, 50 + i % 11, f"planet {i}"
        links |= {f"shaft {i}": ("ground", "main"), planet: (f"shaft {i}", planet)}
        meshes += [
            Mesh((f"shaft {i - 1}", planet), (sun, 15), efficiency=KEPT),
            Mesh((planet, "ground"), (15, ring), internal=True, efficiency=KEPT),
        ]
        efficiency *= (sun + ring * KEPT**2) / (sun + ring)
    return links, meshes, f"shaft {size // 2}", efficiency


def in_process(chain: Chain) -> float:
    links, meshes, last, _ = chain
    return GearTrain(links, meshes).power_flow({"shaft 0": 1}, {"shaft 0": 1}, [last]).efficiency


def by_command(chain: Chain) -> float:
    links, meshes, last, _ = chain
    lines = ["format = 1", 'kind = "gears"', "[links]"]
    lines += [f'"{name}" = {{on = "{on}", axis = "{axis}"}}' for name, (on, axis) in links.items()]
    for mesh in meshes:
        lines.append("[[meshes]]")
        for key in ("links", "teeth", "internal", "efficiency"):
            lines.append(f"{key} = {json.dumps(getattr(mesh, key))}")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "train.toml").write_text("\n".join(lines))
        command = [sys.executable, "-m", "mechlib", "analyse", path, "--output", last, "--json"]
        return json.loads(subprocess.check_output(command))["efficiency"][0]["efficiency"]


# A file holds at most 500 links.
for build, sizes in ((fixed_axes, (5, 50, 500)), (planetary_stages, (5, 51, 499))):
    chains = [build(size) for size in sizes]
    for name, job in (("power_flow", in_process), ("mechlib analyse", by_command)):
        times, found = zip(*side_by_side(3, *(partial(job, each) for each in chains)), strict=True)
        for efficiency, (*_, closed_form) in zip(found, chains, strict=True):
            assert math.isclose(efficiency, closed_form, rel_tol=1e-10)
        growth = ", ".join(
            f"{size} links {seconds:.2g} s ({seconds / times[0]:.1f} times)"
            for size, seconds in zip(sizes, times, strict=True)
        )
        print(f"{build.__name__.replace('_', ' ')}, {name}: {growth}")
