"""The IFToMM double four-bar for 10 s, beside Exudyn at no larger an error."""

from functools import partial

import exudyn
import exudyn.itemInterface as items
import numpy as np
from scipy.integrate import solve_ivp
from timing import side_by_side

import mechlib

DURATION = 10.0
STEPS = (10_000, 100_000)
TOLERANCES = 10.0 ** -np.arange(5, 12.5, 0.25)


def exact_tip():
    """All three cranks turn alike, so one equation describes the machine."""

    def reduced(t, state):
        return state[1], -3.5 * 9.81 * np.cos(state[0]) / 3

    found = solve_ivp(reduced, (0, DURATION), [np.pi / 2, -1], "DOP853", rtol=1e-13, atol=1e-13)
    return np.array([np.cos(found.y[0, -1]), np.sin(found.y[0, -1])])


def solve_in_exudyn(system, steps):
    """Simulate for `DURATION`, in so many steps."""
    system.Assemble()
    settings = exudyn.SimulationSettings()
    settings.timeIntegration.endTime, settings.timeIntegration.numberOfSteps = DURATION, steps
    settings.timeIntegration.newton.useModifiedNewton = True
    settings.solution.file.write = False
    exudyn.SolveDynamic(system, settings)


def with_exudyn(steps):
    container = exudyn.SystemContainer()
    system = container.AddSystem()
    ground = system.AddObject(items.ObjectGround())

    def marker(body, x):
        return system.AddMarker(items.MarkerBodyPosition(bodyNumber=body, localPosition=[x, 0, 0]))

    def rod(place, velocity):
        node = items.NodeRigidBody2D(referenceCoordinates=place, initialVelocities=velocity)
        rigid = items.ObjectRigidBody2D(mass=1, inertia=1 / 12, nodeNumber=system.AddNode(node))
        body = system.AddObject(rigid)
        system.AddLoad(items.Force(markerNumber=marker(body, 0), loadVector=[0, -9.81, 0]))
        return body

    cranks = [rod([x, 0.5, np.pi / 2], [0.5, 0, -1]) for x in range(3)]
    pins = [(marker(ground, x), marker(crank, -0.5)) for x, crank in enumerate(cranks)]
    for x in range(2):
        coupler = rod([x + 0.5, 1, 0], [1, 0, 0])
        pins += [(marker(cranks[x + end], 0.5), marker(coupler, end - 0.5)) for end in (0, 1)]
    for pin in pins:
        system.AddObject(items.RevoluteJoint2D(markerNumbers=list(pin)))
    solve_in_exudyn(system, steps)
    position = exudyn.OutputVariableType.Position
    return system.GetObjectOutputBody(cranks[0], position, [0.5, 0, 0])[:2]


def with_mechlib(tolerance):
    """Reading the file is part of the time, as building the system is for Exudyn."""
    linkage = mechlib.load(mechlib.example("double-four-bar"))
    return linkage.simulate([0, DURATION], rates=-1, tolerance=tolerance).position("B0")[-1]


if __name__ == "__main__":
    tip = exact_tip()
    errors = [np.hypot(*(with_mechlib(tolerance) - tip)) for tolerance in TOLERANCES]
    for steps in STEPS:
        allowed = np.hypot(*(with_exudyn(steps) - tip))
        # The loosest tolerance from which every tighter one is good enough, so none is just lucky.
        chosen = np.argmax(np.maximum.accumulate(errors[::-1])[::-1] <= allowed)
        assert errors[chosen] <= allowed
        tasks = partial(with_exudyn, steps), partial(with_mechlib, TOLERANCES[chosen])
        (theirs, _), (ours, _) = side_by_side(5, *tasks)
        print(
            f"Exudyn: {allowed:.1e} m in {theirs:.2f} s. "
            f"Ours: {errors[chosen]:.1e} m in {ours:.2f} s "
            f"at tolerance {TOLERANCES[chosen]:.0e}: {theirs / ours:.2f} times its speed"
        )
