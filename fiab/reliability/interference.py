"""Stress–strength interference: P(R < S) for two independent variables."""

from typing import Any

import numpy as np

from fiab import _checks as check
from fiab._result import recorded
from fiab.probability.adapters import as_variable
from fiab.probability.distributions import Lognormal, Normal, Weibull
from fiab.probability.maximum import Maximum
from fiab.probability.variable import Discrete, Variable
from fiab.reliability._quadrature import expectation, trapezoid_pf
from fiab.reliability.problem import ReliabilityResult, from_beta, from_pf


@recorded
def interference(strength: Any, stress: Any, *, loads: int = 1) -> ReliabilityResult:
    r"""The probability that a strength R is below the largest of some independent stresses S.

    .. math:: p_f = \int f_R(x) \, [1 - F_S(x)^n] \, dx

    A single load has a closed form for two normals, two lognormals, or two Weibulls of equal
    shape (which covers exponential and Rayleigh pairs). Discrete variables are summed. Any other
    case is integrated to a relative error below 1e-8, down to pf = 1e-15 and well beyond.

    Parameters
    ----------
    strength, stress
        Independent variables, scipy.stats distributions or numbers. R = S is not a failure.
    loads
        The number n of independent stresses applied to the same strength. It is short for a
        stress of ``Maximum(stress, n)``.

    Returns
    -------
    ReliabilityResult
        pf, the reliability and β.

    References
    ----------
    Saiz de Bustamante (2010), for the integral, its normal and lognormal forms, and repeated loads.

    Examples
    --------
    >>> fiab.interference(fiab.Normal(120, 2.5), fiab.Normal(110, 4))
    Interference, closed form
    pf           0.01700
    reliability  0.9830
    β            2.120
    """
    R, S = as_variable("strength", strength), as_variable("stress", stress)
    if check.count("loads", loads) > 1:
        S = Maximum(S, loads)
    if closed := _closed_form(R, S):
        return ReliabilityResult(**closed, method="Interference, closed form")
    if (quick := trapezoid_pf(R, S)) is not None:
        return ReliabilityResult(**from_pf(quick), method="Interference, by quadrature")

    # A member of strength x survives with the probability F_S(x). Average that over R.
    pf = expectation(S.sf, R, S)
    reliability = 1 - pf
    if pf >= 0.5:  # Only the smaller of the two keeps its digits.
        reliability = expectation(S.cdf, R, S)
        pf = 1 - reliability
    how = "sum" if isinstance(R, Discrete) or isinstance(S, Discrete) else "quadrature"
    return ReliabilityResult(**from_pf(pf, reliability), method=f"Interference, by {how}")


def _closed_form(R: Variable, S: Variable) -> dict[str, Any] | None:
    if isinstance(R, Normal) and isinstance(S, Normal):
        return from_beta((R.mean - S.mean) / np.hypot(R.std, S.std))
    if isinstance(R, Lognormal) and isinstance(S, Lognormal):
        return from_beta((R.mu_ln - S.mu_ln) / np.hypot(R.sigma_ln, S.sigma_ln))
    if isinstance(R, Weibull) and isinstance(S, Weibull) and abs(R.shape / S.shape - 1) < 1e-13:
        # pf = 1 / (1 + (scale of R / scale of S)^shape)
        log_odds = R.shape * np.log(R.scale / S.scale)
        return from_pf(np.exp(-np.logaddexp(0, log_odds)), np.exp(-np.logaddexp(0, -log_odds)))
    return None
