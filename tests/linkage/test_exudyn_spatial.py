"""A spatial four-bar with full inertia tensors in Exudyn, whose bodies have Euler parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import Link, Linkage

exudyn = pytest.importorskip("exudyn", reason="Exudyn has no build for this platform")
items = pytest.importorskip("exudyn.itemInterface")
rigid = pytest.importorskip("exudyn.rigidBodyUtilities")

POINTS = {
    "A": (0, 0, 0), "a": (0, 0.4, 0.1), "B": (0.3, 0, 0.05), "C": (0.5, 0.6, 0.5),
    "P": (0.2, 0.4, 0.4), "D": (0.1, 0.9, 0.1), "d": (0.6, 1, 0),
}  # fmt: skip
TENSOR = np.array([[5, 1, -0.5], [1, 6, 0.8], [-0.5, 0.8, 7]]) / 500
BODIES = {
    "AaB": (1.5, (0.1, 0.1, 0.03)),
    "BCP": (0.8, (0.4, 0.1, -0.05)),
    "DdC": (2, (0.2, 0.2, 0.1)),
}
GRAVITY, DURATION = np.array([0, 0, -9.81]), 0.6


def frame(name):
    first, second = (np.subtract(POINTS[point], POINTS[name[0]]) for point in name[1:])
    x, z = (each / np.linalg.norm(each) for each in (first, np.cross(first, second)))
    return np.column_stack([x, np.cross(z, x), z])


def with_exudyn():
    """Return P's last place, and the forces in the joints at A, B and C."""
    container = exudyn.SystemContainer()
    system = container.AddSystem()
    bodies = {"ground": (system.AddObject(items.ObjectGround()), np.zeros(3))}
    for name, (mass, centre) in BODIES.items():
        place, tensor = POINTS[name[0]] + frame(name) @ centre, frame(name) @ TENSOR @ frame(name).T
        inertia = rigid.RigidBodyInertia(mass, tensor)
        body = system.CreateRigidBody(inertia=inertia, referencePosition=place, gravity=GRAVITY)
        bodies[name] = body, place
    joints = []
    for point, first, second in [
        ("A", "AaB", "ground"),
        ("B", "AaB", "BCP"),
        ("C", "DdC", "BCP"),
        ("D", "DdC", "ground"),
    ]:
        pair, at = [bodies[first][0], bodies[second][0]], list(POINTS[point])
        if second == "ground":
            axis = np.subtract(POINTS[point.lower()], at)
            joints.append(
                system.CreateRevoluteJoint(
                    itemNumbers=pair, position=at, axis=axis / np.linalg.norm(axis)
                )
            )
        else:
            joints.append(system.CreateSphericalJoint(itemNumbers=pair, position=at))
    system.Assemble()
    settings = exudyn.SimulationSettings()
    settings.timeIntegration.endTime, settings.timeIntegration.numberOfSteps = DURATION, 6000
    settings.solution.file.write = False
    exudyn.SolveDynamic(system, settings)
    coupler, centre = bodies["BCP"]
    place = system.GetObjectOutputBody(
        coupler, exudyn.OutputVariableType.Position, POINTS["P"] - centre
    )
    multipliers = system.systemData.GetAECoordinates()
    return place, [multipliers[system.systemData.GetObjectLTGAE(each)[:3]] for each in joints[:3]]


def test_a_tumbling_coupler_and_its_joint_forces_agree():
    links = {name: Link(list(name), *body, TENSOR) for name, body in BODIES.items()}
    # The coupler can spin about its two balls. A slack ram stands for that second freedom.
    linkage = Linkage(
        POINTS, {"ground": list("AaDd")} | links, ["AaB", ("A", "P")], gravity=GRAVITY
    )
    ours, (place, forces) = linkage.simulate([0, DURATION]), with_exudyn()
    assert np.linalg.norm(np.diff(ours.position("P"), axis=0)) > 0.2
    assert_allclose(ours.position("P")[-1], place, atol=1e-5)
    hinge = ours.reaction("A", "AaB") + ours.reaction("a", "AaB")
    for found, expected in zip(
        [hinge, ours.reaction("B", "AaB"), ours.reaction("C", "DdC")], forces, strict=True
    ):
        assert_allclose(np.linalg.norm(found[-1]), np.linalg.norm(expected), rtol=1e-3)
    # Exudyn's multipliers stand on the side of the inertia, so they act on the joint's first body.
    assert_allclose(ours.reaction("B", "AaB")[-1], forces[1], rtol=2e-3)
