"""From a rough sketch to a closed pose, and a linkage's assembly modes.

Read `closing.py` first. It calls the other steps, in this order:

1. `straightening.py` mends rows and guides that rounding has spoilt.
2. `shapes/` gives each link its outline, with the given lengths.
3. `near_singularity.py` warns of a sketch that is singular but for its rounding.
4. `snapping.py` mends a redundant linkage that rounding has jammed.
5. `starting_pose.py` closes the loops, on the sketched assembly mode.
6. `mobility.py` and `dead_points.py` say why the drives do not move or hold a linkage.

Both mends are solved in `least_displacement.py`, on the equations of `sketch_gaps.py`.
`displacements.py` measures and words a move from the sketch, and `nearby_poses.py` probes around a
pose. Apart from all that, `modes.py` lists every assembly mode, with `homotopy.py`.
"""
