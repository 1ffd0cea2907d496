"""Machines whose exact geometry is known, as arguments of `Linkage` with the points in mm."""

import tomllib
from pathlib import Path

import numpy as np
from scipy.optimize import root
from scipy.spatial.transform import Rotation

from mechlib import Linkage, RelativeDrive, example

CASES = Path(__file__).parent / "linkage" / "sketches"
MM = {"mm": 1, "cm": 10, "in": 25.4, "m": 1000}


def machine(points, links, drives, **more):
    points = {name: np.array(at, float) for name, at in points.items()}
    if not isinstance(links, dict):
        links = {"ground": list(links[0])} | {name: list(name) for name in links[1:]}
    return {"points": points, "links": links, "drives": drives, **more}


def from_file(path, scale=1):
    table = tomllib.loads(path.read_text("utf-8"))
    scale *= MM[table.get("length_unit", "m")]
    return machine(
        {name: scale * np.array(at) for name, at in table["points"].items()},
        {name: link["points"] for name, link in table["links"].items()},
        [
            each.get("distance") or RelativeDrive(each["link"], each.get("relative_to", "ground"))
            for each in table["drives"]
        ],
        sliders=[(each["point"], each["along"]) for each in table.get("sliders", [])],
        lengths={pair: scale * size / 1000 for pair, size in table.get("lengths", {}).items()},
    )


def case(name):
    return from_file(CASES / f"{name}.toml")


def schatz():
    """Three links of 100 mm, each between perpendicular hinges, on shafts 100 √3 mm apart."""
    rounded, up = case("schatz"), np.array([0, 0, 1])
    far, first = np.array([100 * np.sqrt(3), 0, 0]), np.array([np.sqrt(3) / 2, 0.5, 0])

    def hinges(b, c):
        return np.cross(first, b) / 100, np.cross(c - b, np.cross(first, b)) / 100**2

    def misses(unknowns):
        b, c = unknowns.reshape(2, 3)
        second, third = hinges(b, c)
        sizes = [np.linalg.norm(arm) - 100 for arm in (b, c - b, far - c)]
        return [*sizes, b @ first, second @ (c - b), third @ (far - c)]

    guess = np.ravel([rounded["points"][name] for name in "BC"])
    b, c = root(misses, guess, tol=1e-13).x.reshape(2, 3)
    second, third = hinges(b, c)
    points = {"A": 0 * up, "A0": -50 * up, "A1": 40 * first, "B": b, "B1": b + 40 * second, "C": c}
    points |= {"C1": c + 40 * third, "D": far, "D0": far - 50 * up}
    return rounded | {"points": points | {"D1": far + 0.4 * np.cross(third, far - c)}}


def miura(count, fold=0.45):
    """A sheet of count × count panels."""
    side, slant = 50, np.radians(60)
    rise, pitch = side * np.sin(fold), side * np.cos(fold)
    shear = side**2 * np.cos(slant) / pitch
    width = np.sqrt(side**2 - shear**2)
    points = {
        f"V{i}{j}": (i * width, j * pitch + i % 2 * shear, j % 2 * rise)
        for i in range(count + 1)
        for j in range(count + 1)
    }
    links = {
        f"f{i}{j}": [f"V{i}{j}", f"V{i + 1}{j}", f"V{i + 1}{j + 1}", f"V{i}{j + 1}"]
        for i in range(count)
        for j in range(count)
    }
    links["ground"] = links.pop("f00")
    return machine(points, links, ["f01"])


def sarrus():
    points = {"A": (80, -30, 0), "B": (120, -30, 70), "C": (80, -30, 140)}
    points |= {name.lower(): (x, 30, z) for name, (x, _, z) in points.items()}
    for old, new in zip("ABCabc", "DEFdef", strict=True):
        x, y, z = points[old]
        points[new] = (-y, x, z)
    return machine(points, ["AaDd", "AaBb", "BbCc", "DdEe", "EeFf", "CcFf"], ["AaBb"])


def four_bar():
    points = {"A": (0, 0), "B": (30, 25), "C": (130, 78), "D": (100, 0), "P": (60, 90)}
    return machine(points, ["AD", "AB", "BCP", "DC"], ["AB"])


def three_cranks(pivots=(0, 170 + 20j, 60 + 140j)):
    places = [*pivots, *(pivot + 50 * np.exp(0.9j) for pivot in pivots)]
    points = {name: (at.real, at.imag) for name, at in zip("ABCDEF", places, strict=True)}
    return machine(points, ["ABC", "AD", "BE", "CF", "DEF"], ["AD"])


def lever():
    """A straight lever with a short first arm, whose rod meets a rail at a steep angle."""
    points = {"A": (0, 0), "B": (40, 30), "C": (200, 150), "S": (290, 20)}
    points |= {"G": (100, 20), "H": (400, 20)}
    return machine(points, ["AGH", "ABC", "CS"], ["ABC"], sliders=[("S", ["G", "H"])])


def in_space(planar, depth=40):
    """Put a planar machine at z = 0, and give each pin a twin that makes it a hinge."""
    links = planar["links"]
    pins = [p for p in planar["points"] if sum(p in each for each in links.values()) > 1]
    points = {name: (*at, 0) for name, at in planar["points"].items()}
    points |= {name.lower(): (*planar["points"][name], depth) for name in pins}
    links = {name: [*own, *(p.lower() for p in own if p in pins)] for name, own in links.items()}
    return machine(points, links, planar["drives"])


MOBILE = {
    "bennett": lambda: from_file(example("bennett"), 0.1),
    "bricard": lambda: from_file(example("bricard"), 0.2),
    "hooke": lambda: from_file(example("hooke")),
    "schatz": schatz,
    "sarrus": sarrus,
    "miura": lambda: miura(3),
    "long rail": lambda: case("long-rail"),
    "four-bar in space": lambda: in_space(four_bar()),
    "three cranks": three_cranks,
    "coupling rod": lambda: three_cranks((0, 150, 330)),
    "lever": lever,
}


def turned(exact, rng, step, unit="mm"):
    """Turn and shift a machine at random, and round it to this step of the unit."""
    size = len(next(iter(exact["points"].values())))
    spin = rng.normal(size=3) if size == 3 else [0, 0, rng.uniform(0, 2 * np.pi)]
    turn, shift = Rotation.from_rotvec(spin).as_matrix()[:size, :size], rng.normal(size=size)
    places = {name: turn @ at + 100 * shift for name, at in exact["points"].items()}
    last = step * MM[unit]
    points = {name: last * np.round(at / last) for name, at in places.items()}
    return exact | {"points": points, "length_unit": unit}


def shuffled(given, rng):
    """List the points, the links and each link's points in another order."""
    points, links = given["points"], given["links"]
    return given | {
        "points": {str(name): points[name] for name in rng.permutation(list(points))},
        "links": {
            str(name): rng.permutation(links[name]).tolist()
            for name in rng.permutation(list(links))
        },
    }


def built(given):
    points = {name: np.divide(at, 1000) for name, at in given["points"].items()}
    return Linkage(**{"length_unit": "mm"} | given | {"points": points})


def moves(linkage, given):
    """Return each point's move from the sketch to the starting pose, in mm."""
    pose = linkage.sweep([linkage.start[: linkage.mobility]])
    return {name: 1000 * pose.position(name)[0] - at for name, at in given["points"].items()}


def largest_move(linkage, given):
    return max(map(np.linalg.norm, moves(linkage, given).values()))
