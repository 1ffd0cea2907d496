import re

import numpy as np
import pytest
import sympy as sp

from mechlib import ClaimError
from mechlib.claims import Ledger, holds
from mechlib.claims.ledger import STRICT

a, b = sp.symbols("a b")
INPUTS = ({a: 5, b: 0.3}, np.array([1.0, 2.0]), "steel")
GOOD, BAD = holds("p", True, "so it is"), holds("p", False, "it is not")


@pytest.fixture
def checksum(capsys, monkeypatch):
    monkeypatch.delenv(STRICT, raising=False)
    Ledger("", *INPUTS)
    return re.search(r"checksum is (\w+)", capsys.readouterr().out)[1]


def test_the_books_inputs_are_judged_however_they_are_written(checksum, capsys):
    ledger = Ledger(checksum, {b: 0.1 + 0.2, a: 5.0}, [1, sp.Integer(2)], "steel")
    assert (ledger.own, capsys.readouterr().out) == (False, "")
    assert ledger.claim("paper.result", "", "", BAD, correction=[GOOD]).verdict == "corrected"
    with pytest.raises(ClaimError, match=r"paper\.result fails"):
        ledger.claim("paper.result", "", "", BAD)


@pytest.mark.parametrize(
    "inputs",
    [
        ({a: 5.000001, b: 0.3}, [1, 2], "steel"),
        ({a: 0.3, b: 5}, [1, 2], "steel"),
        ({a: 5, b: 0.3}, [2, 1], "steel"),
        ({a: 5, b: 0.3}, [1, 2], "brass"),
    ],
)
def test_other_inputs_get_no_verdict_and_are_refused_when_strict(checksum, monkeypatch, inputs):
    ledger = Ledger(checksum, *inputs)
    records = [ledger.claim("paper.result", "", "", check) for check in (GOOD, BAD)]
    assert [(each.verdict, each.computed) for each in records] == [
        ("not judged", "so it is"),
        ("not judged", "it is not"),
    ]
    monkeypatch.setenv(STRICT, "1")
    with pytest.raises(ClaimError, match="not the book's"):
        Ledger(checksum, *inputs)


def test_an_input_that_is_no_number_is_named():
    with pytest.raises(ClaimError, match="the input None"):
        Ledger("", [None])
