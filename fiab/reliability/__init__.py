"""Failure probabilities: the problem, and one file for each method."""
