"""`Mechanism`: the model together with the analyses that need nothing but its equations."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from numpy.typing import ArrayLike

from mechlib.kinematics import assembly, sweeping
from mechlib.kinematics.motion import Motion, Sweep, motion_arrays
from mechlib.model.arrays import Array
from mechlib.model.loops import Loops, shape_of
from mechlib.singularity import classification, dwell, following
from mechlib.singularity.classification import HIGHEST_ORDER, Classification
from mechlib.singularity.dwell import Dwell
from mechlib.singularity.following import SelfMotion
from mechlib.tolerances import SINGULAR_TOLERANCE


class Mechanism(Loops):
    """A closed-loop mechanism, given by its loop-closure equations η(θ, φ) = 0.

    A configuration q lists the d actuated coordinates θ, then the m passive ones φ. Units are
    metres and radians. The equations are compiled once, and `symbolic` keeps them in
    SymPy.

    Args:
        constraints: m SymPy expressions that vanish when the loops close, or m ``sympy.Eq``.
        actuated: The symbols θ, one for each degree of freedom.
        passive: The symbols φ, one for each equation. There may be fewer, if the other equations
            only repeat these, as in an overconstrained linkage.
        parameters: A value for every other symbol. Symbols that only `Dynamics` uses, such as
            masses, belong here too.
    """

    def assemble(
        self,
        guess: ArrayLike,
        *,
        driven: Sequence[sp.Symbol] | None = None,
        mode: int | None = None,
    ) -> Array:
        """Close the loops from a rough pose, which picks the assembly mode.

        Args:
            guess: A configuration, (n,). Its driven coordinates are kept exactly.
            driven: The d coordinates to keep; by default the actuated ones.
            mode: If given, the sign (+1 or -1) that the determinant of ∂η/∂(the other
                coordinates) must have. A guess that leads to the other sign is refused.

        Returns:
            The closed configuration, (n,).

        Raises:
            UnreachableError: The loops do not close near the guess.
        """
        return assembly.assemble(self.model, guess, self.driven_indices(driven), mode)

    def sweep(
        self,
        inputs: ArrayLike,
        rates: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
        *,
        start: ArrayLike,
        driven: Sequence[sp.Symbol] | None = None,
    ) -> Sweep:
        """Move continuously from `start` through the inputs, however far apart they are.

        The path between samples is straight in the inputs. Through a change point the sweep
        keeps the smooth branch. Past a limit its rows hold NaN, until it can resume on the mode
        that it left. Rates and accelerations solve Φ q̇ = 0 and Φ q̈ + Φ̇ q̇ = 0; exactly on a
        limit they are NaN.

        Args:
            inputs: Values of the driven coordinates: (N, d), or (N,) if d is 1.
            rates: Their first time derivatives; zero by default. A scalar or one row broadcasts.
            accelerations: Their second time derivatives, likewise.
            start: A closed, regular configuration, (n,). It fixes the assembly mode.
            driven: The d coordinates that the inputs prescribe; by default the actuated ones.

        Raises:
            SingularPoseError: `start` is singular, and so lies on no single mode.
        """
        predictor = sweeping.start_at(self.model, start, self.driven_indices(driven))
        return sweeping.sweep(predictor, inputs, rates, accelerations)

    def trace(self, expressions: Any, motion: Motion) -> tuple[Array, Array, Array]:
        """Return expressions, such as a point's (x, y), and their two time derivatives.

        Each of the three arrays has one row for each sample, in the shape of `expressions`.
        """
        measure = self.measure(expressions)
        q, rates, accelerations = motion_arrays(self.model, motion)
        shape = (len(q), *shape_of(expressions))
        return (
            measure.value(q).reshape(shape),
            measure.rate(q, rates).reshape(shape),
            measure.acceleration(q, rates, accelerations).reshape(shape),
        )

    def classify(
        self,
        q: ArrayLike,
        outputs: Any = None,
        *,
        tolerance: float = SINGULAR_TOLERANCE,
        highest_order: int = HIGHEST_ORDER,
    ) -> Classification:
        """Find what the mechanism can do at a pose with its actuators locked.

        Args:
            q: A closed configuration, (n,).
            outputs: Coordinates, or expressions in them, such as a tool's position. If given,
                the freedoms that they lose (type I) are reported too.
            tolerance: How uncertain q and the parameters are, in scaled units. It bounds the
                residual, and whatever a change of that size could make zero counts as zero.
            highest_order: One gained motion that keeps the loops closed to this order counts as
                finite.

        Raises:
            MechanismError: q does not close the loops within `tolerance`.
        """
        measure = None if outputs is None else self.measure(outputs, "outputs")
        return classification.classify(self.model, q, measure, tolerance, highest_order)

    def follow_self_motion(
        self,
        q: ArrayLike,
        direction: ArrayLike | None = None,
        *,
        samples: int = 73,
        length: float = 60.0,
        tolerance: float = SINGULAR_TOLERANCE,
    ) -> SelfMotion:
        """Follow a self motion until it comes back to its start. It goes straight at crossings.

        Args:
            q: A configuration, (n,), at which `classify` finds a self motion.
            direction: A velocity, (n,), that picks the branch and the sense; by default the
                first of ``classify(q).self_motion_directions``.
            samples: How many poses to return.
            length: The longest arc to follow, in scaled units.
            tolerance: As for `classify`.
        """
        return following.follow_self_motion(self.model, q, direction, samples, length, tolerance)

    def dwell(
        self,
        q: ArrayLike,
        *,
        tolerance: float = SINGULAR_TOLERANCE,
        highest_order: int = HIGHEST_ORDER,
    ) -> Dwell:
        """Find the passive coordinates that no motion of the actuators moves at a regular pose.

        These are Theorems 3.2 and 3.3 of Bandyopadhyay and Ghosal. The arguments are as for
        `classify`.
        """
        return dwell.dwell(self.model, self.passive, q, tolerance, highest_order)
