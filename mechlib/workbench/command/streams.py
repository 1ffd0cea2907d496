"""Ending with one line on a stream that may itself have failed. It loads nothing slow."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from mechlib.naming import printable


def complain(message: str, status: int) -> int:
    with suppress(OSError):  # the same full disk may take the errors too
        try:
            print(f"mechlib: {printable(message)}", file=sys.stderr)
        finally:
            flush(sys.stderr)
    return status


def flush(stream: TextIO | None) -> None:
    """Write what a stream holds. If that fails, discard it, or Python would try again at exit."""
    if stream is None:
        return
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
