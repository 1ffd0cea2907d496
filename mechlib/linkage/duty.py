"""What a motor must supply over a motion."""

from dataclasses import dataclass

import numpy as np

from mechlib.model.arrays import Array


@dataclass(frozen=True)
class Duty:
    """The figures by which a motor is chosen. Efforts are in N·m or N, and powers in W.

    Means are over time. Poses whose effort is NaN, such as locked ones, are left out.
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


def duty_over(times: Array, effort: Array, rates: Array, ripple: float | None) -> Duty:
    """Integrate (N,) samples by the trapezium rule."""
    known, steps = np.isfinite(effort), np.diff(times)

    def areas(values: Array) -> Array:
        return (steps * (values[1:] + values[:-1]) / 2)[known[1:] & known[:-1]]

    duration = areas(np.ones(len(times))).sum() or np.nan
    mean, square, power = (
        areas(each).sum() / duration for each in (effort, effort**2, effort * rates)
    )
    peak, peak_power = (np.fmax.reduce(np.abs(each)) for each in (effort, effort * rates))
    flywheel = None
    if ripple and known.all():
        surplus = np.cumsum(np.append(0, areas((mean - effort) * rates)))
        swing = np.ptp(surplus) * (np.ptp(effort) > 1e-9 * peak)
        flywheel = float(swing / (ripple * rates[0] ** 2))
    peak, rms, mean, power, peak_power = map(
        float, (peak, np.sqrt(square), mean, power, peak_power)
    )
    return Duty(peak, rms, mean, power, peak_power, flywheel)
