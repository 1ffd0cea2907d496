"""What the tasks of synthesis share: path generation, body guidance and function generation."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mechlib.errors import MechanismError
from mechlib.model.arrays import Array, Complex, Indices
from mechlib.model.checks import finite_array, vector
from mechlib.tolerances import NEGLIGIBLE
from mechlib.workbench.analysis.motion import LinkageMotion
from mechlib.workbench.design.fourbars import FourBars

FEWEST_TARGETS, MOST_TARGETS = 3, 200
_WIDEST_SPAN = 2 * math.tau  # rad; angles that span more are likely to be in degrees


class Round(NamedTuple):
    """One stage of refinement."""

    steps: int
    weight: float
    """Of the limits' penalties against the misses. It rises, so that the trials end within them."""


@dataclass(frozen=True)
class Effort:
    """How hard a search tries. The public functions all use these defaults."""

    path_starts: int = 20_000
    """Random first guesses for a path."""
    function_starts: int = 2000
    dyad_draws: int = 50
    """Random choices of a body's poses, for each number of them, whose dyads are sought."""
    dyad_pairs: int = 8000
    """The most pairs of those dyads that become first guesses."""
    rounds: tuple[tuple[int, Round], ...] = (
        (1500, Round(8, 1.0)),
        (400, Round(16, 1.0)),
        (120, Round(40, 2.0)),
        (40, Round(60, 5.0)),
    )
    """The rounds on a sample of the targets, each after the number of trials that enter it."""
    last_rounds: tuple[Round, ...] = (Round(60, 30.0), Round(40, 1000.0))
    """The rounds on all the targets."""
    finalists: int = 40
    """The most trials that are built and swept as linkages. Some of them may then fail."""


class Task(ABC):
    """Targets for a four-bar, measured from their `middle` in units of their `width`."""

    targets: Complex
    """(N, k)."""
    progress: Array
    """The crank's turn at each target if it is timed, and otherwise a rising guess at it, (N,)."""
    varied: list[int]
    """The columns of `FourBars.sizes` that the task leaves free."""
    is_timed: bool
    needs_full_turn = False
    middle: complex = 0
    width: float = 1.0
    miss_unit = "m"
    default_tolerance = np.inf

    @abstractmethod
    def starts(self, rng: np.random.Generator, rows: Indices, effort: Effort) -> FourBars:
        """Return first guesses, for these of the targets."""

    @abstractmethod
    def misses(self, bars: FourBars, targets: Complex) -> Array:
        """Return what should be zero at each target, (..., N, j)."""

    @abstractmethod
    def sketch(self, bar: FourBars) -> dict[str, complex]:
        """Return the points of one trial, with the coupler's in their order."""

    @abstractmethod
    def measured(self, motion: LinkageMotion) -> Array:
        """Return a swept linkage's miss at each target, in the caller's units."""

    def relatives(self, bars: FourBars) -> FourBars:
        """Return the trials, with any others that are known to do as well."""
        return bars

    def bulk(self, lengths: Array) -> Array:
        """Return how large each trial is, from its `FourBars.lengths`."""
        return np.maximum(lengths.max(axis=1), 1)


def centred(name: str, places: Complex) -> tuple[Complex, complex, float]:
    """Return places from their middle in units of their width, and that middle and width."""
    width = float(np.abs(places - places[:, None]).max())
    if not width > NEGLIGIBLE * np.abs(places).max():
        raise MechanismError(f"{name} are all at one place; give some that lie apart")
    return (places - places.mean()) / width, complex(places.mean()), width


def checked_targets(name: str, given: Any, *columns: str) -> Array:
    """Return a caller's rows of these columns."""
    values = finite_array(name, given)
    if values.shape[1:] != (len(columns),) or not FEWEST_TARGETS <= len(values) <= MOST_TARGETS:
        raise MechanismError(
            f"{name} has shape {values.shape}; "
            f"give {FEWEST_TARGETS} to {MOST_TARGETS} rows ({', '.join(columns)})"
        )
    return values


def checked_turns(inputs: ArrayLike, count: int) -> Array:
    """Return a caller's crank angles, which must go one way."""
    turns = vector("inputs", inputs, count)
    if not ((np.diff(turns) > 0).all() or (np.diff(turns) < 0).all()):
        raise MechanismError("inputs must all rise or all fall; count on past a whole turn")
    require_radians("inputs", turns)
    return turns


def require_radians(name: str, angles: Array) -> None:
    if np.ptp(angles) > _WIDEST_SPAN:
        raise MechanismError(
            f"{name} span {np.ptp(angles):.6g} rad, over two turns; are they in degrees?"
        )
