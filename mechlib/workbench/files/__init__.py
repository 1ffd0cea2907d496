"""Mechanism files."""
