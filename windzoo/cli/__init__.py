"""Thin commands over the public API.

These modules import the rest of windzoo inside their functions, so that `--help` answers at once.
"""
