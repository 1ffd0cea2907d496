"""One line on a terminal that says what a long analysis is doing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE = 2.0  # s; a quicker analysis needs no line
_REFRESH = 0.25  # s

Announce = Callable[[str], None]


@contextmanager
def progress(patience: float = _PATIENCE) -> Iterator[Announce]:
    """Yield a function that names each stage as it begins.

    The line appears after `patience` seconds, and is wiped at the end.
    """
    stage = "reading the file"
    began = time.monotonic()
    done = threading.Event()

    def announce(name: str) -> None:
        nonlocal stage
        stage = name

    def show() -> None:
        line = ""
        wait = patience
        while not done.wait(wait):
            line = f"mechlib: {stage}, {time.monotonic() - began:.0f} s".ljust(len(line))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            wait = _REFRESH
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield announce
        return
    clock = threading.Thread(target=show)
    clock.start()
    try:
        yield announce
    finally:
        done.set()
        clock.join()
