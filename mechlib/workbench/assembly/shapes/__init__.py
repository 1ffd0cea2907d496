"""Each link's points in its own frame: as sketched, except where a length is given.

`outlines.py` is the entry. It passes a link to `planar.py` or `spatial.py`, which both fit their
points with `distance_net.py`. `notes.py` says what changed.
"""
