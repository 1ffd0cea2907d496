"""Linkages that several test modules use."""

import numpy as np

from machines import four_bar_poses
from mechlib import (
    Force,
    Link,
    Linkage,
    Mesh,
    PinFriction,
    RelativeDrive,
    Spring,
    Torque,
    TorsionSpring,
)


def xy(z):
    return (z.real, z.imag)


def four_bar(lengths, crank, mode=1, *, masses=(0, 0, 0), extra=None, **options):
    """Sketched exactly. `extra` is a third point on the coupler, in the coupler's frame."""
    ground, a, b, _ = lengths
    _, coupler, _ = four_bar_poses(lengths, crank, mode)
    tip, along = a * np.exp(1j * crank), np.exp(1j * coupler)
    points = {"A": (0, 0), "B": xy(tip), "C": xy(tip + b * along), "D": (ground, 0)}
    points |= {} if extra is None else {"P": xy(tip + extra * along)}
    members = {"crank": "AB", "coupler": "BC" + "P" * (extra is not None), "rocker": "DC"}
    links = {
        name: Link(list(ends), mass)
        for (name, ends), mass in zip(members.items(), masses, strict=True)
    }
    return Linkage(points, {"ground": ["A", "D"], **links}, ["crank"], **options)


TOPOLOGIES = {
    "four-bar": (["AD", "AB", "BCP", "DC"], ["AB"], []),
    "Watt": (["ADG", "AB", "BC", "DCE", "EF", "GF"], ["AB"], []),
    "Stephenson": (["ADG", "AB", "BCE", "DC", "EF", "GF"], ["GF"], []),
    "driven coupler": (["AD", "AB", "BC", "DC"], ["BC"], []),
    "slotted lever": (["AD", "AB", "DCE"], ["AB"], [("B", ("D", "C"))]),
    "trammel": (["ADG", "BCP"], ["BCP"], [("B", ("A", "D")), ("C", ("A", "G"))]),
    "ram": (["AD", "AB", "BC", "DCE", "C"], [("A", "E")], []),
    "3-RRR": (["ADG", "AB", "DE", "GH", "BC", "EF", "HI", "CFI"], ["AB", "DE", "GH"], []),
    "3-RPR": (["ADG", "CFI"], [("A", "C"), ("D", "F"), ("G", "I")], []),
    "open arm": (["A", "AB", "BC"], ["AB", "BC"], []),
    "elbow motor": (["A", "AB", "BC"], ["AB", RelativeDrive("BC", "AB")], []),
    "geared": (["AD", "AB", "BC", "CE", "DE"], ["AB"], []),
}


def random_loads(rng, links, size):
    """One of each kind, about as strong as the weights."""
    first, last = list(links)[1], [name for name in links if len(name) > 1][-1]
    pins = [
        point for point in "AB" if sum(point in name for name in list(links)[1:]) > (point == "B")
    ]
    return [
        Force("C", size * rng.normal(size=2)),
        Torque(last, table=[(-9 * size - 9, size**2), (9 * size + 9, -3 * size**2)]),
        Spring(["A", "C"], rng.uniform(1, 9), size * rng.random(), rng.random(), size),
        TorsionSpring([first, "ground"], size**2, rng.normal(), size**2 * rng.random()),
        *(PinFriction(point, 0.1, 0.03 * size) for point in pins),
    ]


def random_linkage(rng, topology, loads=None):
    """Random points, masses and size. Each moving link is named by its points."""
    (ground, *moving), drives, sliders = TOPOLOGIES[topology]
    size = 10 ** rng.uniform(-2, 2)
    points = {name: size * rng.uniform(-1, 1, 2) for name in sorted({*ground, *"".join(moving)})}
    for name, (first, second) in sliders:
        points[name] = points[first] + rng.uniform(0.3, 1.5) * (points[second] - points[first])
    links = {"ground": list(ground)}
    for name in moving:
        inertia = [tuple(size * rng.normal(size=2)), size**2 * rng.random()] * (len(name) > 1)
        links[name] = Link(list(name), rng.uniform(0.5, 2), *inertia)
    options = {
        "sliders": sliders,
        "meshes": [Mesh(["AB", "DE"], [20, 30])] * (topology == "geared"),
    }
    if loads:
        options["sliders"] = [(*slider, 0.005) for slider in sliders]
        options["loads"] = loads(rng, links, size)
    return Linkage(points, links, drives, gravity=(0, -9.81 * size), **options), points, size
