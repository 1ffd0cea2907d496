"""One line on a terminal that says what a long analysis is doing."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE = 2.0
"""Seconds before the line appears."""

Announce = Callable[[str], None]


@contextmanager
def progress() -> Iterator[Announce]:
    """Yield a function that names each stage as it begins. The line is wiped at the end."""
    stages, began, done = deque(["reading the file"], maxlen=1), time.monotonic(), threading.Event()

    def show() -> None:
        line, wait = "", PATIENCE
        while not done.wait(wait):
            line = f"mechlib: {stages[-1]}, {time.monotonic() - began:.0f} s".ljust(len(line))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            wait = 0.25
        print(f"\r{' ' * len(line)}\r" * bool(line), end="", file=sys.stderr, flush=True)

    clock = threading.Thread(target=show if sys.stderr.isatty() else None)
    clock.start()
    try:
        yield stages.append
    finally:
        done.set()
        clock.join()
