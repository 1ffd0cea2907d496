"""Under nbval, a notebook whose inputs are not the book's fails, whatever outputs it has stored."""

import os

from mechlib.claims.ledger import STRICT

os.environ[STRICT] = "1"
