"""Whether a pool's workers can load an objective.

Python sends a function to another process by its name alone. A worker that lacks the name dies
before it can report, and the pool then breaks or waits for ever.
"""

import io
import os
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array

Map = Callable[..., Iterable[Any]]


def gathered(answers: Iterable[Any]) -> list[Any]:
    """Return what a map gave. Dask's gives futures."""
    return [each.result() if hasattr(each, "result") else each for each in answers]


def require_loadable(workers: Map, task: Any, size: int) -> None:
    """Refuse a task of `size` variables that needs a name from `__main__` which workers lack."""
    if workers is map:
        return
    names = _names_in_main(task)
    if names and not _can_load(workers, names, size):
        raise MechanismError(
            f"{names[0]!r} cannot go to the workers: it is defined in a notebook or in __main__, "
            "where their processes cannot find it. Move it to the top level of a .py file and "
            "import it from there, or leave workers out"
        )


def _can_load(workers: Map, names: list[str], size: int) -> bool:
    is_importable = _main_is_importable()
    probe = _Probe(tuple(names), os.getpid())
    if method := _start_method(workers):
        # Even a forked worker lacks what was defined after it started, and a spawned one what a
        # script defines under its `if __name__` line.
        return (is_importable or method == "fork") and _answers_yes(workers, probe, size)
    if is_importable:
        return True
    # Any other map may hide a pool. One that can send a lambda, as Dask's can, sends code whole.
    return _answers_yes(workers, probe, size) or _answers_yes(workers, lambda _: 1.0, size)


def _main_is_importable() -> bool:
    """Say whether a spawned worker runs `__main__` again, by the rule of `multiprocessing`."""
    main = sys.modules["__main__"]
    if spec := getattr(main, "__spec__", None):
        return spec.name.rpartition(".")[2] != "__main__"
    return os.path.isfile(getattr(main, "__file__", None) or "")


def _start_method(workers: Any) -> str | None:
    """Return how the processes start, if this is a method of a standard process pool."""
    from concurrent.futures import ProcessPoolExecutor  # these are slow to load
    from multiprocessing.pool import Pool, ThreadPool

    while isinstance(workers, partial):
        workers = workers.func
    pool = getattr(workers, "__self__", None)
    if not isinstance(pool, ProcessPoolExecutor | Pool) or isinstance(pool, ThreadPool):
        return None
    if not type(pool).__module__.startswith(("concurrent.", "multiprocessing.")):
        return None  # a subclass may send its tasks in another way
    # Neither kind of pool has a public way to ask.
    context = getattr(pool, "_mp_context", None) or getattr(pool, "_ctx", None)
    return context.get_start_method() if context else None


def _answers_yes(workers: Map, question: Callable[[Array], float], size: int) -> bool:
    """Put a question in the form of an objective, at a point that no search will visit."""
    try:
        return all(gathered(workers(question, [np.full(size, np.nan)])))
    except (pickle.PicklingError, AttributeError):  # the second is how a lambda fails before 3.14
        return False


@dataclass(frozen=True)
class _Probe:
    """Looks for names in a worker's `__main__`, and so survives where they are missing."""

    names: tuple[str, ...]
    sender: int

    def __call__(self, _: Array) -> float:
        if os.getpid() != self.sender:
            try:
                for name in self.names:
                    reduce(getattr, name.split("."), sys.modules["__main__"])
            except AttributeError:
                return 0.0
        return 1.0


def _names_in_main(task: Any) -> list[str]:
    """Return the functions and classes of `__main__` that a task holds, however deeply."""
    names: list[str] = []

    class Finder(pickle.Pickler):
        def persistent_id(self, part: Any) -> str | None:
            if getattr(part, "__module__", None) != "__main__" or not hasattr(part, "__qualname__"):
                return None
            names.append(part.__qualname__)
            return names[-1]

    # Threads need no pickling, and a pool reports such a failure well by itself.
    with suppress(Exception):
        Finder(io.BytesIO()).dump(task)
    return names
