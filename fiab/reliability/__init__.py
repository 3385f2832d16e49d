"""Failure probabilities: the problem, and one file for each method.

The searches and samplers that the methods share are in :mod:`fiab.reliability._solvers`.
"""
