"""Stiff machines, and the first simulation of each example, as multiples of easy jobs."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import exudyn
import exudyn.itemInterface as items
import numpy as np
from exudyn.rigidBodyUtilities import RigidBodyInertia
from simulation import DURATION, solve_in_exudyn
from timing import side_by_side

import mechlib

CASES = Path(__file__).parents[1] / "tests" / "cases" / "stiff"
COLLAR = 0.6196229  # the height of the governor's collar at the end, in m
STEPS = (2_000, 20_000)


def governor():
    motion = mechlib.load(CASES / "flyball.toml").simulate([0, DURATION], [2 * np.pi, 0, 0, 0])
    return motion.inputs[-1, 3]


def double_four_bar():
    return mechlib.load(mechlib.example("double-four-bar")).simulate([0, DURATION], rates=-1)


def governor_in_exudyn(steps):
    container = exudyn.SystemContainer()
    system, spin = container.AddSystem(), np.array([0, 0, 2 * np.pi])
    ground, rod = system.CreateGround(), 0.0250025

    def body(mass, tensor, centre):
        return system.CreateRigidBody(
            inertia=RigidBodyInertia(mass, np.array(tensor)),
            referencePosition=centre,
            initialVelocity=np.cross(spin, centre),
            initialAngularVelocity=spin,
            gravity=[0, 0, -9.81],
        )

    shaft = body(0.3, np.diag([rod, rod, 5e-6]), [0, 0, 0.5])
    collar = body(3, 0.005 * np.eye(3), [0, 0, 0.5])
    system.CreateRevoluteJoint(itemNumbers=[ground, shaft], position=[0, 0, 0], axis=[0, 0, 1])
    system.CreatePrismaticJoint(itemNumbers=[shaft, collar], position=[0, 0, 0.5], axis=[0, 0, 1])
    for side in (1, -1):
        # An arm is a rod of 1 m with its ball, taken as one body.
        hinge, along = np.array([side * 0.05, 0, 1]), np.array([side * np.sqrt(0.75), 0, -0.5])
        reach = (0.3 * 0.5 + 5) / 5.3
        across = rod + 0.3 * (reach - 0.5) ** 2 + 5 * (1 - reach) ** 2
        tensor = across * np.eye(3) + (5e-6 - across) * np.outer(along, along)
        arm = body(5.3, tensor, hinge + reach * along)
        system.CreateRevoluteJoint(itemNumbers=[shaft, arm], position=hinge, axis=[0, 1, 0])
        seats = [(collar, [side * 0.05, 0, 0]), (arm, (0.5 - reach) * along)]
        markers = [
            system.AddMarker(items.MarkerBodyPosition(bodyNumber=each, localPosition=at))
            for each, at in seats
        ]
        system.AddObject(
            items.SpringDamper(
                markerNumbers=markers, referenceLength=0.5, stiffness=8e5, damping=4e4
            )
        )
    solve_in_exudyn(system, steps)
    return system.GetObjectOutputBody(collar, exudyn.OutputVariableType.Position)[2]


def damped(damping):
    spring = mechlib.Spring(["A", "C"], 100, 0.999, damping)
    end = mechlib.load(CASES / "damper.toml").replace(loads=[spring]).simulate([0, 10]).inputs[-1]
    roots = np.roots([2, damping, 100])
    shares = np.linalg.solve([[1, 1], roots], [1e-3, 0])
    assert abs(end - 0.999 - shares @ np.exp(10 * roots)) < 1e-9


def command(task, path):
    arguments = [sys.executable, "-m", "mechlib", task, str(path)]
    return subprocess.run(arguments, capture_output=True, check=False).returncode


if __name__ == "__main__":
    peers = [partial(governor_in_exudyn, steps) for steps in STEPS]
    (base, _), (ours, height), *theirs = side_by_side(3, double_four_bar, governor, *peers)
    assert abs(height - COLLAR) < 1e-7
    print(f"governor: {ours / base:.1f} times {base:.2f} s; off by {abs(height - COLLAR):.0e} m")
    for steps, (seconds, height) in zip(STEPS, theirs, strict=True):
        miss = abs(height - COLLAR)
        print(f"Exudyn in {steps} steps: {seconds / base:.1f} times; off by {miss:.0e} m")
    times = [each for each, _ in side_by_side(3, *(partial(damped, c) for c in (1e3, 1e5, 1e7)))]
    print("dampers of 1e3, 1e5 and 1e7 N s/m:", np.round(np.divide(times, times[0]), 2))
    four_bar = partial(command, "analyse", mechlib.example("crank-rocker"))
    for path in sorted(mechlib.example("press").parent.glob("*.toml")):
        (base, _), (seconds, status) = side_by_side(2, four_bar, partial(command, "simulate", path))
        if status == 0:  # the others have no masses
            print(f"simulate {path.stem}: {seconds / base:.1f} times {base:.2f} s")
