"""Letting a reader run a notebook on inputs of their own, to which no paper's claim applies."""

import json
import os
from collections.abc import Mapping
from hashlib import sha256
from typing import Any

import numpy as np

from mechlib.claims.comparisons import Comparison
from mechlib.claims.verdicts import Claim, claim, unjudged
from mechlib.errors import ClaimError

STRICT = "MECHLIB_STRICT_CLAIMS"
"""The environment variable that the book's build and its nbval run set."""


class Ledger:
    """Judges a notebook's claims for as long as its inputs are the book's.

    Once a reader changes an input, each claim shows its comparisons with the verdict
    ``not judged``, and the notebook runs on. Where the environment variable
    ``MECHLIB_STRICT_CLAIMS`` is set, as it is in the book's build and under its nbval run, changed
    inputs are an error.

    Args:
        checksum: Of the book's inputs. To find it, pass any text and read the notice.
        inputs: Numbers, text, arrays, and lists or dicts of them.

    Raises:
        ClaimError: The inputs are not the book's, and ``MECHLIB_STRICT_CLAIMS`` is set.
    """

    def __init__(self, checksum: str, *inputs: Any) -> None:
        found = sha256(json.dumps(_plain(inputs)).encode()).hexdigest()[:8]
        self.own = found != checksum
        """True if the inputs are the reader's own."""
        change = f"These inputs are not the book's (their checksum is {found}, not {checksum})"
        if self.own and os.environ.get(STRICT):
            raise ClaimError(
                f"{change}, so no claim can be judged. Restore them, or if the book is to "
                "change, give Ledger the new checksum"
            )
        if self.own:
            print(f"{change}.\nThe results below are for your machine, and no claim is judged.")

    def claim(
        self, id: str, where: str, statement: str, *checks: Comparison, **evidence: Any
    ) -> Claim:
        """Do as `claim` does, or for a reader's own inputs only set the two sides out."""
        if self.own:
            return unjudged(id, where, statement, checks, evidence.get("printed", ""))
        return claim(id, where, statement, *checks, **evidence)


def _plain(value: Any) -> Any:
    """Return text in lists, with only the digits that every machine agrees on."""
    if isinstance(value, Mapping):
        return sorted([str(key), _plain(each)] for key, each in value.items())
    if isinstance(value, np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    try:
        return value if isinstance(value, str) else f"{float(value):z.12g}"
    except TypeError:
        raise ClaimError(
            f"the input {value!r} is no number or text, and no list or dict of them"
        ) from None
