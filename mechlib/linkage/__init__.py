"""Planar linkages described by points and links."""
