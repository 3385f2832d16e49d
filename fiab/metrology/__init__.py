"""Measurement uncertainty, after the GUM and its Supplement 1, and straight-line fits."""
