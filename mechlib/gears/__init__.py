"""Gear trains, described by their links and meshes."""
