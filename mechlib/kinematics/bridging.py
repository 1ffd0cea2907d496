"""Values at a removable singularity, interpolated from both sides.

A quotient that is 0/0 at one point is noise near it, but accurate a little further out. So it is
taken from the Lagrange polynomial through its values at four nodes xⱼ on each side:

    f(x) ≈ Σ wⱼ(x) f(xⱼ),    w(x) = (1, x, …, x⁷) V⁻¹,    where Vⱼₖ = xⱼᵏ (Vandermonde's matrix).

`scipy.interpolate` has this too, but a four-bar's sweep through a change point would wait for it to
load `scipy.linalg`, `scipy.sparse` and `scipy.optimize`.
"""

import numpy as np
from numpy.polynomial import polynomial

from mechlib.model.arrays import Array

NODES = np.array([-4.0, -3.0, -2.0, -1.0, 1.0, 2.0, 3.0, 4.0])
"""Where to evaluate the quotient, in steps from the singularity."""


def bridge(values: Array, x: Array | float = 0.0) -> Array:
    """Interpolate (8, ...) values at `NODES` to x in [-1, 1]; the result is (*x.shape, ...)."""
    return np.tensordot(_weights(NODES, x), values, axes=1)


def bridge_error(values: Array) -> Array:
    """Estimate the error of `bridge` at 0 by leaving out the outermost nodes."""
    coarse = np.tensordot(_weights(NODES[1:-1], 0.0), values[1:-1], axes=1)
    return np.abs(bridge(values) - coarse)


def _weights(nodes: Array, x: Array | float) -> Array:
    degree = len(nodes) - 1
    powers = polynomial.polyvander(x / NODES[-1], degree).reshape(*np.shape(x), len(nodes))
    return powers @ np.linalg.inv(polynomial.polyvander(nodes / NODES[-1], degree))
