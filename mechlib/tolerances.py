"""The thresholds that several methods share. One that a single method needs stands beside it.

A scaled quantity is in radians and in the machine's own sizes, so no threshold depends on a unit.
"""

TINY = 1e-300
"""Only a guard: added to a divisor, it makes 0/0 zero and changes no other quotient."""

ROUNDING = 1e-12
"""The share of a size that a few dozen operations in double precision can leave as an error."""

NEGLIGIBLE = 1e-9
"""A share of a size that is well above the error of a solved pose, and below any that is meant."""

SAME_POSE = 1e-6
"""Two poses are one if no scaled coordinate differs by more. Near a singularity, a gap of
`ROUNDING` in the loops leaves the pose uncertain by its square root."""

CLOSURE_TOLERANCE = 1e-10
"""Largest scaled residual of any pose that the library returns."""

SINGULAR_TOLERANCE = 1e-8
"""A scaled Jacobian whose least singular value is below this has lost rank."""

GIVEN_POSE_TOLERANCE = 1e-6
"""Largest scaled residual of a pose that a caller passes in as closed."""
