import numpy as np
import pytest
import sympy as sp

from mechlib import ClaimError
from mechlib.claims import claim, close_to, holds, identical, rounds_to

x = sp.Symbol("x", real=True)
GOOD, BAD = holds("p", True, "so it is"), holds("p", False, "it is not")


def verdict(*checks, **evidence):
    return claim("paper.result", "Eq. 1", "A statement.", *checks, **evidence).verdict


@pytest.mark.parametrize(
    ("checks", "evidence", "expected"),
    [
        ([GOOD, GOOD], {}, "reproduced"),
        ([GOOD], {"correction": [GOOD]}, "reproduced"),
        ([GOOD, BAD], {"correction": [GOOD]}, "corrected"),
        ([BAD], {"confirmation": [BAD]}, "differs"),
        ([GOOD], {"confirmation": [GOOD]}, "reproduced"),
        ([GOOD], {"assuming": "a mass"}, "underdetermined"),
    ],
)
def test_the_verdict_follows_from_the_evidence(checks, evidence, expected):
    assert verdict(*checks, **evidence) == expected


@pytest.mark.parametrize(
    ("checks", "evidence"),
    [
        ([], {}),
        ([True], {}),
        ([GOOD, BAD], {}),
        ([BAD], {"correction": [GOOD, BAD]}),
        ([BAD], {"confirmation": [GOOD]}),
        ([GOOD], {"confirmation": [BAD]}),
        ([BAD], {"assuming": "a mass"}),
        ([BAD], {"assuming": "a mass", "correction": [GOOD]}),
    ],
)
def test_each_verdict_can_fail(checks, evidence):
    with pytest.raises(ClaimError, match=r"paper\.result"):
        verdict(*checks, **evidence)


@pytest.mark.parametrize(
    ("printed", "computed", "agrees"),
    [
        ("3.2664", 3.2663729, True),
        ("3.2664", 3.26634, False),
        ("−0.0131", -0.01306549, True),
        ("0.0131", -0.01306549, False),
        ("10", 10.4, True),
        ("10.0", 10.4, False),
        ("1.2e3", 1240, True),
        ("1", np.nan, False),
        ("1", np.inf, False),
    ],
)
def test_rounding_respects_the_printed_digits(printed, computed, agrees):
    assert rounds_to("value", printed, computed).agrees is agrees


def test_identities_are_proved_or_refuted():
    assert identical("e", sp.sin(2 * x), 2 * sp.sin(x) * sp.cos(x)).agrees
    assert not identical("e", x + sp.Rational(1, 10**20), x).agrees
    assert not identical("e", sp.Abs(x), x).agrees
    assert identical("e", [[1, x]], [[1, -x]]).computed == "not identical at (1, 2)"


def test_closeness_fails_on_nan_and_on_one_bad_entry():
    assert close_to("v", [1, 2], [1, 2 + 1e-10], 1e-9).agrees
    assert not close_to("v", [1, 2], [1, 2 + 1e-8], 1e-9).agrees
    assert not close_to("v", 0, [0, np.nan], 1e-9).agrees


@pytest.mark.parametrize(
    "call",
    [
        lambda: rounds_to("v", 3.2664, 3.2664),
        lambda: rounds_to("v", "nan", 1),
        lambda: holds("p", None, ""),
        lambda: holds("p", [False], ""),
        lambda: close_to("v", 0, [], 1),
        lambda: identical("e", [1, 2], [1]),
        lambda: claim("No chapter", "", "", GOOD),
    ],
)
def test_checks_that_could_not_fail_are_refused(call):
    with pytest.raises(ClaimError):
        call()


def test_a_displayed_claim_keeps_text_as_text_and_carries_its_record():
    bundle, metadata = claim("a.b", "§1", "x <b>< y", GOOD)._repr_mimebundle_()
    assert "x &lt;b&gt;&lt; y" in bundle["text/html"]
    keys = ["id", "where", "statement", "printed", "computed", "verdict", "assumed"]
    assert list(metadata["mechlib_claim"]) == keys


def test_the_papers_words_our_assumptions_and_our_findings_stand_apart():
    ours = [close_to("our length", 1, 1, 0.1), GOOD]
    made = claim("a.b", "§1", "", *ours, printed="x = -1", assuming="a mass", using="a <rod>")
    assert (made.printed, made.assumed) == ("x = −1", "a mass; a <rod>")
    assert made.computed == "our length: equal within 0.1; so it is"
    card = made._repr_mimebundle_()[0]["text/html"]
    assert "Printed:</em> x = −1</p><p><em>Assumed:</em> a mass; a &lt;rod&gt;</p>" in card
    example = claim("a.b", "§1", "", ours[0], printed="a theorem", using="a rod")
    assert (example.verdict, example.computed) == ("reproduced", "our length: equal within 0.1")
    assert "Assumed" not in str(claim("a.b", "§1", "", GOOD, printed="a theorem"))


def test_without_the_papers_words_the_checks_stand_for_them():
    made = claim("a.b", "§1", "", GOOD, assuming="a mass")
    assert (made.printed, made.computed) == ("p", "Assuming a mass: so it is")


def test_a_displayed_claim_sets_subscripts_but_not_in_longer_names():
    bundle, _ = claim("a.b", "§1", "b·m_B is self_motion", GOOD)._repr_mimebundle_()
    assert "b·m<sub>B</sub> is self_motion" in bundle["text/html"]
