"""Timing that the benchmarks share."""

import time
from collections.abc import Callable
from typing import Any


def side_by_side(repeats: int, *tasks: Callable[[], Any]) -> list[tuple[float, Any]]:
    """Return `best_of` for each task. They take turns, so that a busy machine slows all alike."""
    rounds = [[best_of(1, task) for task in tasks] for _ in range(repeats)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]


def best_of(repeats: int, task: Callable[[], Any]) -> tuple[float, Any]:
    """Return the shortest of several times, in s, and the task's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = task()
        times.append(time.perf_counter() - start)
    return min(times), result
