from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from linkages import TOPOLOGIES, four_bar, random_linkage
from mechlib import Link, Linkage, MechanismError, example, load, shaking


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_random_linkages_close_differentiate_and_balance(topology, seed):
    rng = np.random.default_rng(seed)
    linkage, sketch, size = random_linkage(rng, topology)
    units = np.array([size if isinstance(drive, tuple) else 1 for drive in linkage.drives])
    speed, change = units * rng.normal(size=(2, len(units)))
    speed /= (
        abs(linkage.sweep([linkage.start[: len(units)]], [speed]).velocity("C")).max() / size + 1
    )
    t = np.array([[-1e-4], [0], [1e-4]])
    inputs = linkage.start[: len(units)] + speed * t + change * t**2 / 2
    motion = linkage.sweep(inputs, speed + change * t, [change])

    for link in linkage.links.values():
        for first, second in combinations(link.points, 2):
            lengths = np.hypot(*(motion.position(first) - motion.position(second)).T)
            assert_allclose(lengths, np.hypot(*(sketch[first] - sketch[second])))
    for name, place in sketch.items():
        before, now, after = motion.position(name)
        assert_allclose(now, place, atol=1e-9 * size)
        assert_allclose(
            motion.velocity(name)[1], (after - before) / 2e-4, rtol=1e-4, atol=1e-5 * size
        )
        assert_allclose(
            motion.acceleration(name)[1],
            (after - 2 * now + before) / 1e-8,
            rtol=1e-3,
            atol=1e-3 * size,
        )
    power = (motion.energy[2] - motion.energy[0]) / 2e-4
    assert motion.effort[1] @ speed == pytest.approx(power, rel=1e-4, abs=1e-5 * size**2)
    assert_allclose(motion.effort, linkage.dynamics.inverse(motion).effort, rtol=1e-7)
    shaken = shaking(linkage.dynamics, motion)
    assert_allclose(
        np.c_[motion.shaking_force, motion.shaking_moment],
        np.c_[shaken.force, shaken.moment],
        rtol=1e-7,
    )
    if not linkage.sliders and all(isinstance(drive, str) for drive in linkage.drives):
        weight = np.array([0, -9.81 * size]) * sum(link.mass for link in linkage.links.values())
        on_frame = sum(motion.reaction(point, "ground") for point in linkage.links["ground"].points)
        assert_allclose(on_frame, motion.shaking_force + weight, rtol=1e-7)

    modes = linkage.assemblies([inputs[1]])
    assert any(np.allclose(pose, sketch["C"], atol=1e-7 * size) for pose in modes.position("C"))


def test_a_3_rrr_has_as_many_assemblies_as_a_scan_of_its_coupler_curve_finds(rng):
    linkage, sketch, _ = random_linkage(rng, "3-RRR")
    b, e, h, c, f, i = (complex(*sketch[name]) for name in "BEHCFI")
    corner = b + abs(c - b) * np.exp(1j * np.linspace(0, 2 * np.pi, 400_001))
    span = e - corner
    along = 0.5 + (abs(f - c) ** 2 - abs(f - e) ** 2) / (2 * abs(span) ** 2)
    with np.errstate(invalid="ignore"):
        across = np.sqrt(abs(f - c) ** 2 / abs(span) ** 2 - along**2)
    tips = [corner + span * (along + side * across) * (i - c) / (f - c) for side in (1j, -1j)]
    misses = abs(np.array(tips) - h) - abs(i - h)
    assert (
        len(linkage.assemblies([linkage.start[:3]])) == (misses[:, 1:] * misses[:, :-1] < 0).sum()
    )


def test_rough_sketches_keep_their_mode_and_take_the_given_lengths(rng):
    mode = rng.choice([-1, 1])
    exact = four_bar((4, 3, 2, 2.5), rng.uniform(-1.1, 1.1), mode)
    pose = exact.sweep(exact.start[0])
    points = {name: pose.position(name)[0] + rng.uniform(-0.2, 0.2, 2) for name in "ABCD"}
    lengths = {"A-D": 4, "A-B": 3, ("B", "C"): 2, "C-D": 2.5}
    motion = Linkage(points, exact.links, ["crank"], lengths=lengths).sweep(0.1)
    b, c, d = (motion.position(name)[0] @ [1, 1j] for name in "BCD")
    assert_allclose([abs(c - b), abs(c - d), np.sign(((c - b) / (d - b)).imag)], [2, 2.5, mode])


@pytest.mark.parametrize("mode", [1, -1])
def test_a_sketch_whose_crank_angle_is_out_of_reach_moves_to_a_pose_on_its_mode(mode):
    drawn = four_bar((4, 3, 3, 3), 1.6, mode)
    points = {name: drawn.sweep(1.6).position(name)[0] for name in "ABCD"}
    linkage = Linkage(points, drawn.links, ["crank"], lengths={"B-C": 2, "D-C": 2.5})
    expected = four_bar((4, 3, 2, 2.5), 0.3, mode).sweep(0.3).position("C")
    assert_allclose(linkage.sweep(0.3).position("C"), expected)


@pytest.mark.parametrize(
    "effort", [0.02, lambda t: 0.02, lambda t, inputs, rates: 0.02 + 0 * inputs]
)
def test_a_drives_work_becomes_energy(effort):
    motion = load(example("slider-crank")).simulate([0, 0.3], effort=effort)
    assert np.diff(motion.energy) == pytest.approx(0.02 * np.diff(motion.angle("crank")))
    assert motion.effort.tolist() == [[0.02], [0.02]]


def test_counterweights_cancel_the_shaking_force():
    linkage = load(example("crank-rocker"))
    pose = linkage.sweep(linkage.start[0])
    points, links = {name: pose.position(name)[0] for name in linkage.points}, dict(linkage.links)
    for name, place in linkage.counterweights({"crank": 1, "rocker": 1}).items():
        mass, half = (
            links[name].mass,
            np.hypot(*np.subtract(*(points[p] for p in links[name].points))) / 2,
        )
        links[name] = Link(
            links[name].points, mass + 1, tuple((place + np.array([mass * half, 0])) / (mass + 1))
        )
    assert_allclose(
        Linkage(points, links, ["crank"]).sweep(np.arange(7), 30, 5).shaking_force, 0, atol=1e-10
    )
    with pytest.raises(MechanismError, match="no placement"):
        linkage.counterweights({"crank": 1})


def test_a_loaded_linkage_plans_the_papers_crossing():
    linkage = four_bar((5, 1, 3, 2), np.radians(83.45221601), -1, masses=(1, 3, 2))
    plan = linkage.planner(["coupler"], end=np.radians(-5), duration=1).plan(0.4, 0.2)
    assert plan.loads(0.4).effort.item() == pytest.approx(-34.589206, abs=1e-3)


def test_a_loaded_linkage_has_the_clearance_of_its_closed_form():
    five_bar = load(example("five-bar"))
    gamma = five_bar.sweep([five_bar.start[:2]]).transmission_angle("C").item()
    expected = 1e-5 * np.sqrt(13 + 12 * abs(np.cos(gamma))) / np.sin(gamma)
    assert five_bar.clearance("C", 1e-5).worst_case(five_bar.start) == pytest.approx(expected)
    engine = load(example("slider-crank"))
    assert engine.clearance("C", 1e-5).worst_case(engine.sweep(0).q, (1, 0)) == pytest.approx(3e-5)


def test_a_linear_drive_reaches_between_its_dead_centres():
    links = {"ground": ["A", "D"], "boom": ["A", "B"]}
    linkage = Linkage({"A": (0, 0), "B": (0, 1), "D": (3, 0)}, links, [("D", "B")])
    assert_allclose(linkage.reachable_ranges(), [(2, 4)])
    with pytest.raises(MechanismError, match="above zero"):
        linkage.sweep([3, -1])
