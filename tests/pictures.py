"""Shapes to draw, and a reader for the pictures that are made of them."""

import re
from xml.etree import ElementTree

import numpy as np

from machines import a1, a2, a4, four_bar, four_bar_poses, point, theta2, theta4, unit
from mechlib.drawing import Shape, Sketch

LENGTHS = (4, 3, 2, 2.5)
CRANK = np.array([0.2, 0.8, 3.0])  # the last is out of reach
POINTS = {"A": (0, 0), "B": a2 * unit(theta2), "C": point(a1, 0) + a4 * unit(theta4), "D": (a1, 0)}
LINKS = {"ground": "AD", "crank": "AB", "coupler": "BC", "rocker": "DC"}


def four_bar_shapes(crank=CRANK, **look):
    return Sketch(POINTS, LINKS, **look).shapes(four_bar(*LENGTHS), four_bar_poses(LENGTHS, crank))


def one_of_each(points):
    """A shape of each kind, on three points (3, 2 or 3) or frames of them."""
    lines = ["link", "plate", "trace", "guide", "area", "joint", "pivot", "dot"]
    pairs = ["arrow", "motor", "slider", "axis", "label", "name", "tag"]
    return [Shape(kind, points, "blue", kind) for kind in lines] + [
        Shape(kind, points[..., :2, :], "red", kind) for kind in pairs
    ]


def stages(html):
    """The pictures of the machine in a figure's markup."""
    found = re.findall(r'<svg viewBox="[^"]*" role="img".*?</svg>', html)
    return [ElementTree.fromstring(svg) for svg in found]


def lines_of(picture, name):
    """The colour and the points of each line of this class, in the order of drawing."""
    return [
        (line.get("stroke"), np.array(line.get("points").split(), dtype=float).reshape(-1, 2))
        for line in picture.iter("polyline")
        if line.get("class") == name
    ]
