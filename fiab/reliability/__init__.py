"""Failure probabilities: the problem, and one file for each method.

The methods call g through :mod:`fiab.reliability._limit_state`. Their machinery is in
:mod:`fiab.reliability._search`, :mod:`fiab.reliability._sampling` and
:mod:`fiab.reliability._surrogate`.
"""
