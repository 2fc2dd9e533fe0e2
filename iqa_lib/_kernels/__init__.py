"""Compiled loops, which the methods call by name."""
