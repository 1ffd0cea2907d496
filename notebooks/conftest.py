"""Under nbval, a notebook whose inputs are not the book's fails, whatever outputs it has stored."""

import os

from mechlib.claims.inputs import STRICT

os.environ[STRICT] = "1"
