"""Judging a model against tests, and the safety factor that it then justifies."""
