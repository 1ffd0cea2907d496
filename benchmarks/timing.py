"""Timing that the benchmarks share."""

import math
import time
from collections.abc import Callable
from typing import Any


def side_by_side(repeats: int, *tasks: Callable[[], Any]) -> list[tuple[float, Any]]:
    """Return `best_of` for each task. They take turns, so that a busy machine slows all alike."""
    best = [(math.inf, None)] * len(tasks)
    for _ in range(repeats):
        for index, task in enumerate(tasks):
            seconds, result = best_of(1, task)
            best[index] = min(seconds, best[index][0]), result
    return best


def best_of(repeats: int, task: Callable[[], Any]) -> tuple[float, Any]:
    """Return the shortest of several times, in s, and the task's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = task()
        times.append(time.perf_counter() - start)
    return min(times), result
