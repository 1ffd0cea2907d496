"""The same crank-rocker in Exudyn, a multibody code that uses redundant Cartesian coordinates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import Force, Torque, example, load

exudyn = pytest.importorskip("exudyn", reason="Exudyn has no build for this platform")
items = pytest.importorskip("exudyn.itemInterface")

LOADS = """
[[forces]]
point = "P"
force = [2, -3]
[[torques]]
link = "rocker"
torque = -0.1
[[springs]]
points = ["P", "A"]
stiffness = 150
free_length = 100
damping = 3
push = 2
"""
BODIES = {
    "crank": (0.2, 0.02, 0.2 * 0.04**2 / 12),
    "coupler": (0.6, 0.06 + 0.01j, 8e-4),
    "rocker": (0.3, 0.04, 0.3 * 0.08**2 / 12),
}


def integrated(linkage, pose, duration, torque):
    """Start at the first row of `pose`; return the crank's last angle and the force on it at A."""
    container = exudyn.SystemContainer()
    system = container.AddSystem()
    frames = {"ground": (system.AddObject(items.ObjectGround()), 0j, 1)}
    nodes = {}
    for name, (mass, centre, inertia) in BODIES.items():
        origin, angle, spin = (
            linkage.links[name].points[0],
            pose.angle(name)[0],
            pose.angular_velocity(name)[0],
        )
        arm = centre * np.exp(1j * angle)
        at, velocity = (
            pose.position(origin)[0] @ [1, 1j] + arm,
            pose.velocity(origin)[0] @ [1, 1j] + 1j * spin * arm,
        )
        node = items.NodeRigidBody2D(
            referenceCoordinates=[at.real, at.imag, angle],
            initialVelocities=[velocity.real, velocity.imag, spin],
        )
        nodes[name] = system.AddNode(node)
        body = system.AddObject(
            items.ObjectRigidBody2D(mass=mass, inertia=inertia, nodeNumber=nodes[name])
        )
        system.AddLoad(
            items.Force(
                markerNumber=system.AddMarker(items.MarkerBodyPosition(bodyNumber=body)),
                loadVector=[0, -9.81 * mass, 0],
            )
        )
        frames[name] = body, at, np.exp(1j * angle)

    def markers(point):
        for name in (name for name, link in linkage.links.items() if point in link.points):
            body, at, turn = frames[name]
            local = (pose.position(point)[0] @ [1, 1j] - at) / turn
            place = [local.real, local.imag, 0]
            yield system.AddMarker(items.MarkerBodyPosition(bodyNumber=body, localPosition=place))

    pins = [system.AddObject(items.RevoluteJoint2D(markerNumbers=[*markers(p)])) for p in "ABCD"]
    for each in linkage.loads:
        if isinstance(each, Force):
            system.AddLoad(
                items.Force(markerNumber=next(markers(each.point)), loadVector=[*each.force, 0])
            )
        elif isinstance(each, Torque):
            axle = system.AddMarker(
                items.MarkerNodeCoordinate(nodeNumber=nodes[each.link], coordinate=2)
            )
            system.AddLoad(items.LoadCoordinate(markerNumber=axle, load=each.torque))
        else:
            spring = items.SpringDamper(
                markerNumbers=[next(markers(point)) for point in each.points],
                referenceLength=each.free_length,
                stiffness=each.stiffness,
                damping=each.damping,
                force=-each.push,
            )
            system.AddObject(spring)
    shaft = system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=nodes["crank"], coordinate=2))
    system.AddLoad(
        items.LoadCoordinate(markerNumber=shaft, loadUserFunction=lambda _, t, load: torque(t))
    )
    system.Assemble()
    settings = exudyn.SimulationSettings()
    settings.timeIntegration.endTime, settings.timeIntegration.numberOfSteps = duration, 20_000
    settings.solution.file.write = False
    exudyn.SolveDynamic(system, settings)
    turn = system.GetNodeOutput(nodes["crank"], exudyn.OutputVariableType.Coordinates)[2]
    multipliers = system.systemData.GetAECoordinates()
    return pose.angle("crank")[0] + turn, -multipliers[system.systemData.GetObjectLTGAE(pins[0])]


def test_a_loaded_swing_and_its_bearing_force_agree(tmp_path):
    path = tmp_path / "loaded.toml"
    path.write_text(example("crank-rocker").read_text("utf-8") + LOADS, "utf-8")
    linkage = load(path)
    ours = linkage.simulate([0, 0.3], effort=0.5)
    angle, force = integrated(linkage, ours, 0.3, lambda t: 0.5)
    assert abs(np.diff(ours.angle("crank"))) > 6
    assert angle == pytest.approx(ours.angle("crank")[-1], abs=1e-4)
    assert_allclose(force, ours.reaction("A", "crank")[-1], rtol=1e-3)


def test_a_free_swing_agrees():
    linkage = load(example("crank-rocker"))
    ours = linkage.simulate([0, 0.5])
    assert abs(np.diff(ours.angle("crank"))) > 1
    assert_allclose(
        integrated(linkage, ours, 0.5, lambda t: 0)[0], ours.angle("crank")[-1], atol=1e-4
    )


def test_our_torques_turn_its_crank_steadily():
    linkage, times = load(example("crank-rocker")), np.linspace(0, 0.25, 20_001)
    ours = linkage.sweep(0.7 + 25 * times, 25)
    torques = np.ascontiguousarray(ours.effort[:, 0])
    assert_allclose(
        integrated(linkage, ours, 0.25, lambda t: np.interp(t, times, torques))[0],
        0.7 + 25 * 0.25,
        atol=1e-4,
    )
