"""The claim ledger: a paper's result, our comparison with it, and the verdict that follows."""

from mechlib.claims.comparisons import Comparison, close_to, holds, identical, rounds_to
from mechlib.claims.ledger import Ledger
from mechlib.claims.verdicts import VERDICTS, Claim, claim

__all__ = [
    "VERDICTS",
    "Claim",
    "Comparison",
    "Ledger",
    "claim",
    "close_to",
    "holds",
    "identical",
    "rounds_to",
]
