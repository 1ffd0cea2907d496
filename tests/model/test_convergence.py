"""The adaptive sampler, on curves whose peaks and integrals are known."""

import numpy as np
import pytest

from mechlib.model.convergence import PEAK, SHARP_PEAK, Curves, Goal, first_place, sample_places


def sampled(function, share=PEAK, edges=None):
    edges = np.linspace(0, 2 * np.pi, 91) if edges is None else edges

    def evaluate(places):
        with np.errstate(all="ignore"):
            return {"f": function(places)}

    goals = {"f": Goal(share, 1e-12, is_integrated=True)}
    return Curves(evaluate, edges, evaluate(sample_places(edges)), goals)


def test_a_narrow_peak_is_found_with_its_place_and_its_area(rng):
    middle, width = rng.uniform(1, 5), 10 ** rng.uniform(-3.5, -1)
    curves = sampled(lambda x: 1 / (1 + ((x - middle) / width) ** 2), SHARP_PEAK)
    value, place = curves.greatest("f")
    assert value == pytest.approx(1, rel=1e-4)
    assert place == pytest.approx(middle, abs=0.01 * width)
    area = width * (np.arctan((2 * np.pi - middle) / width) + np.arctan(middle / width))
    assert curves.areas("f").sum() == pytest.approx(area, rel=1e-5)


def test_a_peak_at_a_jump_or_a_kink_converges(rng):
    edge = rng.uniform(1, 5)
    saw = sampled(lambda x: np.where(x < edge, x, -x))
    assert saw.greatest("f").value == pytest.approx(edge, rel=1e-3)
    assert saw.areas("f").sum() == pytest.approx(edge**2 - 2 * np.pi**2, abs=2e-3)
    assert sampled(lambda x: 1 - abs(x - edge)).greatest("f").value == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize("power", [0.5, 1, 2])
def test_a_pole_gives_no_figure_wherever_it_lies(rng, power):
    for pole in (rng.uniform(1, 5), np.pi, 0):
        curves = sampled(lambda x, pole=pole: abs(x - pole) ** -power)
        assert np.isnan(curves.greatest("f").value)
        assert curves.first_pole("f") == pytest.approx(pole, abs=1e-3)
        assert curves.least("f").value == pytest.approx(max(pole, 2 * np.pi - pole) ** -power)


def test_the_swing_is_that_of_the_running_integral(rng):
    phase = rng.uniform(0, 6)
    curves = sampled(lambda x: 2 + np.cos(3 * x + phase), edges=np.linspace(0, 2 * np.pi, 17))
    assert curves.swing("f", 2) == pytest.approx(2 / 3, rel=1e-4)


def test_of_equal_peaks_and_on_a_plateau_the_first_place_is_named():
    assert sampled(lambda x: np.sin(2 * x + 0.1), SHARP_PEAK).greatest("f").place < 1
    assert sampled(lambda x: np.sin(x) ** 2 + np.cos(x) ** 2).greatest("f").place == 0


def test_a_change_is_located():
    assert first_place(lambda x: x**2 > 2, 1, 2) == pytest.approx(np.sqrt(2), abs=1e-6)
