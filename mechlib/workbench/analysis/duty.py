"""What a motor must supply over a motion.

For the effort τ and the rate v of a drive, over the time T:

    mean = ∫ τ dt / T,    rms² = ∫ τ² dt / T,    mean power = ∫ τ v dt / T.

A motor that supplies only the mean leaves the surplus work E(t) = ∫ (mean − τ) v dt to a flywheel.
To keep the speed ω within the ripple δ, that needs the inertia (max E − min E) / (δ ω²).
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from mechlib.model.arrays import Array
from mechlib.model.convergence import ACCURACY, SHARP_PEAK, Curves, Goal
from mechlib.tolerances import NEGLIGIBLE

RIPPLE = 0.05
"""The range of speed, as a share of the mean, that a flywheel allows unless told otherwise."""

_NO_MEAN = 1e-5  # of the work that the loads take and give back; the error of its integral


@dataclass(frozen=True)
class Duty:
    """The figures by which a motor is chosen. Efforts are in N·m or N, and powers in W.

    Means are over time. Poses whose effort is NaN, such as locked ones, are left out. A figure
    that cannot be trusted is NaN, and `doubt` says why.
    """

    peak: float
    """The largest size of the effort, which the drive must be able to deliver."""
    rms: float
    """Its root mean square, which heats the motor."""
    mean: float
    """Its mean, which is all that a motor with a large flywheel supplies."""
    mean_power: float
    """The mean of effort times rate. Braking counts as negative."""
    peak_power: float
    """Its largest size."""
    flywheel: float | None
    """The inertia, in kg·m², that keeps a shaft with the mean effort within the ripple δ. It is
    ΔE / (δ ω²), where ΔE is the range of the surplus work, and includes the inertia that the shaft
    already has. It is None unless the motion is a whole cycle of a rotary drive, with no gap."""
    doubt: str | None = None
    """Why the figures of a `Linkage.cycle` are NaN: they do not converge, or energy is lost."""


class Curve(Enum):
    """The curves from which the duty follows."""

    EFFORT = auto()
    SQUARE = auto()
    POWER = auto()
    SUPPLIED = auto()
    """The power of all the drives."""
    TAKEN = auto()
    """That of the loads and the losses."""
    ENERGY = auto()


def duty_over(inputs: Array, speed: float, effort: Array, ripple: float | None) -> Duty:
    """Integrate (N,) samples at a steady speed by the trapezium rule.

    Only a whole cycle has a `ripple`.
    """
    times = np.abs((inputs - inputs[0]) / speed)
    known, steps = np.isfinite(effort), np.diff(times)

    def areas(values: Array) -> Array:
        return (steps * (values[1:] + values[:-1]) / 2)[known[1:] & known[:-1]]

    power = effort * speed
    duration = areas(np.ones(len(times))).sum() or np.nan
    mean = areas(effort).sum() / duration
    peak = np.fmax.reduce(np.abs(effort))
    flywheel = None
    if ripple and known.all():
        surplus = np.cumsum(np.append(0, areas((mean - effort) * speed)))
        is_level = np.ptp(effort) <= NEGLIGIBLE * peak
        flywheel = 0.0 if is_level else float(np.ptp(surplus) / (ripple * speed**2))
    return Duty(
        peak=float(peak),
        rms=float(np.sqrt(areas(effort**2).sum() / duration)),
        mean=float(mean),
        mean_power=float(areas(power).sum() / duration),
        peak_power=float(np.fmax.reduce(np.abs(power))),
        flywheel=flywheel,
    )


def duty_curves(
    drive: int, efforts: Array, rates: Array, taken: Array, energy: Array
) -> dict[Any, Array]:
    """Name the curves of one drive, from the (N, d) efforts and rates of all."""
    effort = efforts[:, drive]
    return {
        Curve.EFFORT: effort,
        Curve.SQUARE: effort**2,
        Curve.POWER: effort * rates[:, drive],
        Curve.SUPPLIED: (efforts * rates).sum(axis=1),
        Curve.TAKEN: taken,
        Curve.ENERGY: energy,
    }


def duty_goals(effort_noise: float, power_noise: float) -> dict[Any, Goal]:
    """Return how far each curve must converge, given the sizes that are only rounding."""
    return {
        Curve.EFFORT: Goal(SHARP_PEAK, effort_noise, is_integrated=True),
        Curve.SQUARE: Goal(noise=effort_noise**2, is_integrated=True),
        Curve.POWER: Goal(SHARP_PEAK, power_noise, is_integrated=True),
        Curve.SUPPLIED: Goal(noise=power_noise, is_integrated=True),
        Curve.TAKEN: Goal(noise=power_noise, is_integrated=True),
    }


def imbalance(curves: Curves, speed: float, least_work: float) -> float:
    """Return the share of the work that the balance of energy leaves unexplained.

    In each panel, the drives' work must be the rise of the energy plus what the loads and the
    losses take: ∫ Σ τ v dt = ΔE + ∫ taken dt. The efforts come from forces, and the energy from
    speeds and heights, so the two sides agree only if no peak was missed.

    Args:
        curves: Along a place that changes at `speed`.
        speed: That of the drive in a steady sweep, and 1 if the place is the time.
        least_work: The share is of the work that flows either way, plus this, in J.
    """
    supplied, taken = (curves.areas(each) / speed for each in (Curve.SUPPLIED, Curve.TAKEN))
    missing = np.nansum(np.abs(supplied - taken - curves.rises(Curve.ENERGY)))
    flow = np.nansum(np.abs(supplied) + np.abs(taken)) + least_work
    return float(missing / flow) if missing else 0.0


def converged_duty(
    curves: Curves, noise: float, unexplained: float, speed: float | None, ripple: float | None
) -> Duty:
    """Read the figures off curves that have met `duty_goals`.

    Args:
        curves: Along the drive's value, or the time.
        noise: An effort below this is only rounding.
        unexplained: See `imbalance`.
        speed: The drive's, if it is steady.
        ripple: The share of the speed that a flywheel may allow, if the motion is a whole cycle.
    """
    known = curves.known_panels(Curve.EFFORT)
    peak, peak_power = _peak(curves, Curve.EFFORT), _peak(curves, Curve.POWER)
    doubt = None
    if not known.any():
        doubt = "no effort can produce this motion"
    elif np.isnan(peak + peak_power) or not curves.has_integral(Curve.SQUARE):
        doubt = "the effort does not converge as poses are added"
    elif unexplained > ACCURACY:
        doubt = f"the balance of energy fails by {100 * unexplained:.2g}%"
    if doubt:
        return Duty(np.nan, np.nan, np.nan, np.nan, np.nan, None, doubt)

    if not known.all():
        ripple = None
    if peak <= noise:
        return Duty(0.0, 0.0, 0.0, 0.0, 0.0, 0.0 if ripple else None)
    rms = float(np.sqrt(_mean(curves, curves.areas(Curve.SQUARE))))
    level = _mean(curves, curves.areas(Curve.EFFORT))
    if speed is None:
        return Duty(peak, rms, level, _mean(curves, curves.areas(Curve.POWER)), peak_power, None)

    stored = _mean(curves, curves.rises(Curve.ENERGY))
    flywheel = None
    if ripple:
        if np.ptp(curves[Curve.EFFORT]) <= noise:
            flywheel = 0.0
        else:
            flywheel = curves.swing(Curve.EFFORT, level - stored) / (ripple * speed**2)
        # In the long run nothing is stored, even if the motion does not end quite as it began.
        stored = 0.0
    # The energy's side of the balance keeps a small mean clear of the errors of a large swing.
    taken = curves.areas(Curve.TAKEN) / speed
    effort = _mean(curves, taken) + stored
    if abs(effort) <= noise + _NO_MEAN * _mean(curves, np.abs(taken)):
        return Duty(peak, rms, 0.0, 0.0, peak_power, flywheel)
    return Duty(peak, rms, effort, effort * speed, peak_power, flywheel)


def _peak(curves: Curves, curve: Curve) -> float:
    """Return a curve's largest size, which is NaN if either extreme does not converge."""
    return float(np.abs([curves.least(curve).value, curves.greatest(curve).value]).max())


def _mean(curves: Curves, areas: Array) -> float:
    """Return the mean height of the panels' areas, over those whose effort is known."""
    known = curves.known_panels(Curve.EFFORT)
    return float(areas[known].sum() / curves.widths[known].sum())
