"""A joint that the library has never seen, written as book/contributing.md says."""

import math
from dataclasses import FrozenInstanceError, dataclass, replace

import pytest
from numpy.testing import assert_allclose

from mechlib import Force, Link, Linkage, MechanismError, Spring, example, load
from mechlib.workbench.analysis.machine import Machine
from mechlib.workbench.analysis.symbolic import Symbolic
from mechlib.workbench.constraints.closed_forms import find_chain
from mechlib.workbench.description.elements import Guide
from mechlib.workbench.description.geometry import dot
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
    symbolic = Symbolic(gauged.loading, gauged.constraints.independent_rows(gauged.start))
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
