"""Bytes, TOML and tables of points, as people save them. Nothing here knows a machine."""
