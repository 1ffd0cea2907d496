"""Joints, drives and loads that the library does not know, written as book/contributing.md says."""

import math
from dataclasses import FrozenInstanceError, dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mechlib import Force, Link, Linkage, MechanismError, Spring, example, load
from mechlib.workbench.analysis.machine import Machine
from mechlib.workbench.analysis.symbolic import Symbolic
from mechlib.workbench.constraints.closed_forms import find_chain
from mechlib.workbench.description.elements import Drive, ForceElement, Guide, Load
from mechlib.workbench.description.geometry import dot
from mechlib.workbench.findings.cycle import Request, examine_cycle
from mechlib.workbench.linkage import machine_of

POINTS = {"A": (0, 0), "B": (0.3, 0.4), "C": (1.4, 1.2), "D": (1.9, 0)}
LINKS = {"ground": ["A", "D"], "crank": Link(["A", "B"], 2), "coupler": Link(["B", "C"], 3)}


@dataclass(frozen=True, eq=False)
class Arc(Guide):
    """A pin in a circular slot around a point, which guides it as a massless rocker would."""

    radius: float
    table = "arcs"
    read = checked = argument = written = shapes = None

    def gaps(self, geometry):
        arm = geometry.place(self.point) - geometry.place(self.along[0], self.link)
        return [(dot(arm, arm) - self.radius**2) / (2 * self.radius)]


def four_bar():
    links, loads = LINKS | {"rocker": ["D", "C"]}, [Force("C", (5, -7))]
    return Linkage(POINTS, links, ["crank"], gravity=(0, -9.81), loads=loads)


def with_arc(arc):
    given = machine_of(four_bar()).given
    return Machine(replace(given, links={name: given.links[name] for name in LINKS}, joints=(arc,)))


def test_a_new_joint_moves_and_carries_load_as_the_links_that_it_stands_for():
    machine = with_arc(Arc("C", ("D",), "ground", 1.3))
    ours, theirs = machine.track(0, 4.0).cycle(25), four_bar().cycle(4, samples=25)
    assert_allclose(ours.acceleration("C"), theirs.acceleration("C"), atol=1e-8)
    assert_allclose(ours.effort, theirs.effort, atol=1e-8)
    for point, link in [("A", "crank"), ("B", "coupler"), ("C", "coupler")]:
        assert_allclose(ours.reaction(point, link), theirs.reaction(point, link), atol=1e-8)
    assert ours.duty().rms == pytest.approx(theirs.duty().rms)


def test_the_closed_forms_and_clearance_decline_a_joint_that_they_do_not_know():
    plain = machine_of(four_bar())
    assert find_chain(plain.constraints, plain.start)

    class Gauge(Arc):
        """It only measures the height of C, so the pins alone would still place every link."""

        def coordinates(self, geometry):
            return {"height": geometry.place(self.point)[1]}

        def gaps(self, geometry):
            return [geometry.place(self.point)[1] - geometry.coordinate(self, "height")]

    gauged = Machine(replace(plain.given, joints=(Gauge("C", ("D",), "ground", 0),)))
    assert not gauged.constraints.is_redundant
    assert find_chain(gauged.constraints, gauged.start) is None
    motion = gauged.track(0, 1.0).cycle(9)
    assert_allclose(motion.q[:, -1], motion.position("C")[:, 1])
    symbolic = Symbolic(gauged.load_case, gauged.constraints.independent_rows(gauged.start))
    with pytest.raises(MechanismError, match=r"arcs\[1\]: clearance knows"):
        symbolic.clearance("C", dict.fromkeys(POINTS, 1e-4))


def test_an_equation_of_the_third_degree_is_refused():
    class Cubic(Arc):
        def gaps(self, geometry):
            x, y = geometry.place(self.point)
            return [x * y * x]

    with pytest.raises(TypeError, match="no third"):
        with_arc(Cubic("C", ("D",), "ground", 1.3))


def test_a_linkage_cannot_be_changed_behind_its_back():
    centre, ends = [0.1, 0.0], ["A", "C"]
    linkage = four_bar().replace(
        links={"crank": Link(["A", "B"], 2, centre)}, loads=[Spring(ends, 9)]
    )
    expected = linkage.replace().sweep(1.0, 2).effort
    centre[0], ends[0] = 5.0, "D"
    linkage.links.clear()
    assert_allclose(
        [linkage.sweep(1.0, 2).effort, linkage.replace().sweep(1.0, 2).effort], [expected] * 2
    )
    description = machine_of(load(example("press"))).description
    for value in (description, *description.drives, *description.joints, *description.loads):
        with pytest.raises(FrozenInstanceError):
            value.anything = 1


def test_replace_adds_a_point_and_a_length_to_it_at_once():
    changes = {"points": {"P": (0.8, 1.3)}, "links": {"coupler": ["B", "C", "P"]}}
    motion = four_bar().replace(**changes, lengths={"B-P": 1.1}).sweep(1.0)
    assert math.dist(*motion.position("P"), *motion.position("B")) == pytest.approx(1.1)
    with pytest.raises(MechanismError, match=r"lengths\.B-Q: unknown point 'Q'"):
        four_bar().replace(**changes, lengths={"B-Q": 1.1})


@dataclass(frozen=True, eq=False)
class Height(Drive):
    """A jack under a point, which may be negative."""

    point: str
    is_rotary = False
    name, quantity = "jack", "height of the jack"
    read = checked = argument = written = shapes = None

    @property
    def pins(self):
        return (self.point,)

    @property
    def key(self):
        return "height", self.point

    def sketched(self, sketch):
        return sketch.points[self.point].imag

    def gaps(self, geometry, value, sketched):
        return [geometry.place(self.point)[1] - value]

    def change(self, before, after):
        return after.place(self.point)[1] - before.place(self.point)[1]


def test_a_new_drive_gets_its_range_and_its_effort():
    links = {"ground": ["A"], "arm": Link(["A", "B"], 2)}
    arm = Linkage({"A": (0, 0), "B": (0.4, -0.3)}, links, ["arm"], gravity=(0, -10))
    machine = Machine(replace(machine_of(arm).given, drives=(Height("B"),)))
    found = examine_cycle(machine, Request(0, 0.0, 5, False, False, lambda _: None), 0.05)
    assert_allclose(found.travel.ranges, [(-0.5, 0.5)])
    assert_allclose(found.holding.efforts, [[10, 10]])  # the arm's middle rises half as far
    assert next(iter(found.extremes)).heading == "height of the jack (m)"


def test_no_transmission_angle_is_given_where_a_new_drive_places_the_pin():
    machine = Machine(replace(machine_of(four_bar()).given, drives=(Height("C"),)))
    assert list(machine.constraints.dyads) == ["B"]
    assert "C" not in machine.constraints.angle_lines


class Drag(Load):
    """It says no more than it must. The force is −c |v| v."""

    name, points = "drag", ("B",)
    read = checked = argument = written = shapes = None

    def force_element(self, mounts, description):
        class Element(ForceElement):
            measure = mounts.place("B")

            def force(self, q, rates):
                velocity = self.measure.rate(q, rates)
                return -0.2 * np.linalg.norm(velocity, axis=-1, keepdims=True) * velocity

            value = force

        return Element()


def test_a_new_load_is_safe_with_its_defaults():
    class Nowhere(Drag):
        points = ()

    given = replace(machine_of(four_bar()).given, gravity=(0, 0))
    machine = Machine(replace(given, loads=(Drag(),)))
    assert machine.track(0, 10.0).converged(0.05).mean == pytest.approx(0.2 * 5**2 * 0.5)
    assert machine.load_case.elements[0].is_arbitrary  # so the planner refuses it
    with pytest.raises(TypeError, match="Nowhere must give its points"):
        Machine(replace(given, loads=(Nowhere(),))).track(0, 10.0).converged(0.05)
