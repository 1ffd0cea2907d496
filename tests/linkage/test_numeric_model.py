"""The model beneath a linkage: numbers only, derivatives that are right, and large machines."""

import gc
import pickle
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from linkages import TOPOLOGIES, random_linkage, xy
from mechlib import Link, Linkage, MechanismError, example, load
from mechlib.command.main import main
from mechlib.model.scaling import closed_pose
from mechlib.singularity.spheres import search_spheres
from mechlib.workbench.linkage import machine_of


def scissor_lift(stages):
    points = {
        f"{side}{i}": (x, 0.6 * i) for side, x in [("L", 0), ("R", 0.8)] for i in range(stages + 1)
    }
    points |= {f"M{i}": (0.4, 0.6 * i + 0.3) for i in range(stages)} | {"G": (1.5, 0)}
    links = {"ground": ["L0", "G"]}
    for i in range(stages):
        links[f"a{i}"] = Link([f"L{i}", f"R{i + 1}", f"M{i}"], 1)
        links[f"b{i}"] = Link([f"R{i}", f"L{i + 1}", f"M{i}"], 1)
    return Linkage(points, links, [("L0", "R0")], sliders=[("R0", ("L0", "G"))], gravity=(0, -10))


@pytest.mark.parametrize("name", ["quick-return", "crank-rocker", "double-four-bar"])
def test_sweeps_loads_and_simulation_never_enter_sympy(name, capsys):
    entered = set()
    gc.collect()  # or other tests' SymPy objects may be finalised meanwhile
    sys.setprofile(lambda frame, *_: entered.add(frame.f_globals.get("__name__", "").split(".")[0]))
    try:
        assert main(["analyse", str(example(name)), "--samples", "5"]) == 0
        load(example(name)).simulate([0, 0.01], rates=1).energy.sum()
    finally:
        sys.setprofile(None)
    assert "mechlib" in entered
    assert "sympy" not in entered


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_the_equations_derivatives_match_finite_differences(topology, rng):
    linkage, _, size = random_linkage(rng, topology)
    constraints = machine_of(linkage).constraints
    closure, units = constraints.closure, constraints.units
    q, rates = (
        linkage.start + units * rng.normal(size=len(units)),
        units * rng.normal(size=len(units)),
    )
    before, now, after = closure.value(q + np.outer([-1e-4, 0, 1e-4], rates))
    assert_allclose(closure.rate(q, rates), (after - before) / 2e-4, atol=1e-6 * size)
    assert_allclose(closure.bias(q, rates), (after - 2 * now + before) / 1e-8, atol=1e-4 * size)


@pytest.mark.parametrize("topology", ["four-bar", "Watt", "Stephenson", "3-RRR", "open arm"])
def test_the_reactions_obey_newtons_law_on_every_link(topology, rng):
    linkage, _, size = random_linkage(rng, topology)
    motion = linkage.sweep([linkage.start[: linkage.mobility]], 1.3, -0.7)
    for name, link in list(linkage.links.items())[1:]:
        turn = np.exp(1j * motion.angle(name)) * complex(*link.centre)
        spin = 1j * motion.angular_acceleration(name) - motion.angular_velocity(name) ** 2
        centre = motion.acceleration(link.points[0]) @ [1, 1j] + spin * turn
        force = sum(motion.reaction(point, name) for point in link.points) @ [1, 1j]
        assert_allclose(force, link.mass * (centre + 9.81j * size), rtol=1e-7)


def test_a_scissor_lift_of_many_stages_needs_the_force_of_its_closed_form():
    stages, spans = 40, np.array([0.5, 0.9])
    motion, heights = scissor_lift(stages).sweep(spans), np.sqrt(1 - spans**2)
    assert_allclose(motion.position(f"L{stages}")[:, 1], stages * heights)
    assert_allclose(motion.effort[:, 0], -10 * stages**2 * spans / heights)


def test_more_than_200_links_are_refused():
    with pytest.raises(MechanismError, match="201 entries; the limit is 200"):
        scissor_lift(100)


def test_a_strandbeest_moves_each_of_its_twelve_legs_like_the_one():
    leg, phases = load(example("jansen")), np.arange(12) * np.pi / 6
    (crank,), fixed = leg.drives, leg.links["ground"].points
    poses = leg.sweep(leg.start[0] + phases)
    points, links = {}, {"ground": fixed, crank: [leg.links[crank].points[0]]}
    for i in range(12):
        names = {point: point if point in fixed else f"{point}{i}" for point in leg.points}
        points |= {name: xy(poses.position(point)[i] @ [1, 1j]) for point, name in names.items()}
        links[crank].append(names[leg.links[crank].points[1]])
        for name in leg.links.keys() - {"ground", crank}:
            links[f"{name}{i}"] = [names[point] for point in leg.links[name].points]
    beast = Linkage(points, links, [crank])
    assert (len(links), beast.cycle_turns()) == (74, 1)
    motion, single = beast.sweep(1.0), leg.sweep(1.0 + phases)
    assert_allclose([motion.position(f"F{i}")[0] for i in range(12)], single.position("F"))


def test_a_cycle_at_any_speed_has_the_poses_and_efforts_of_a_sweep_of_its_own():
    linkage = load(example("quick-return"))
    for speed in (7.0, -0.3, 0.0):
        shared = machine_of(linkage).track(0, speed).coarse
        own = linkage.sweep(shared.inputs, speed)
        for name in ("q", "rates", "accelerations", "effort"):
            assert_allclose(getattr(shared, name), getattr(own, name), rtol=1e-9, atol=1e-11)


def test_singular_poses_come_classified():
    found = load(example("double-four-bar")).singular_poses()
    assert [(met.kind, kind.gained) for met, kind in found] == [("change point", 2)] * 2
    assert_allclose([met.input for met, _ in found], [np.pi, 2 * np.pi], atol=1e-7)


def test_the_shortcut_at_second_order_agrees_with_the_search_on_spheres():
    lift = scissor_lift(2)
    assert lift.singular_poses()
    for met, found in lift.singular_poses():
        assert (found.gained, found.order, found.self_motion) == (2, 2, False)
        q, scaled = closed_pose(machine_of(lift).constraints.model, met.q, "q")
        order, self_motions = search_spheres(scaled, q, found.gained)
        assert (order, len(self_motions)) == (2, 0)


def test_a_linkage_and_its_motion_can_be_sent_to_another_process():
    linkage = load(example("quick-return"))
    motion = linkage.sweep([0.1, 0.2], 3)
    effort, (copy, moved) = motion.effort, pickle.loads(pickle.dumps((linkage, motion)))
    assert_allclose([copy.sweep([0.1, 0.2], 3).effort, moved.effort], [effort, effort])


@pytest.mark.parametrize("reader", ["position", "velocity", "acceleration"])
@pytest.mark.parametrize("point", "AC")
def test_a_caller_may_overwrite_what_a_motion_returns(reader, point):
    motion = load(example("crank-rocker")).sweep([0.3, 1], 2)
    read = getattr(motion, reader)
    first = read(point)
    expected = first.copy()
    for values in (first, read(point)):
        values[:] = np.nan
    assert_allclose(read(point), expected, rtol=0)
    assert np.isfinite([motion.acceleration("P"), motion.velocity("B")]).all()
