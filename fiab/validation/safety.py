"""Safety factors: classical, statistical, and based on a validated model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from fiab import _checks as check
from fiab._checks import Values
from fiab._display import Table, summary
from fiab._errors import warn
from fiab._result import Result, recorded
from fiab.probability.adapters import as_variable


def central_factor(strength: Any, stress: Any) -> float:
    r"""The classical safety factor: mean strength over mean stress.

    .. math:: FS = \mu_R / \mu_S

    It ignores the scatter of both, and so does not fix the reliability.

    Parameters
    ----------
    strength, stress
        The resistance R and the load effect S: variables or numbers, in one unit.

    Returns
    -------
    float
        The factor FS.

    References
    ----------
    Gutiérrez Moizant (n.d.), eq. 2-1.

    Examples
    --------
    >>> print(f"{fiab.central_factor(fiab.Normal(120, 2.5), 110):.2f}")
    1.09
    """
    mean_strength = check.positive("the mean strength", as_variable("strength", strength).mean)
    return mean_strength / check.positive("the mean stress", as_variable("stress", stress).mean)


def ullman_factor(strength_cov: ArrayLike, stress_cov: ArrayLike, beta: ArrayLike) -> Values:
    r"""The central factor that gives a normal strength and stress the reliability index β ≥ 0.

    .. math:: FS = \frac{1 + \beta \sqrt{c_R^2 + c_S^2 - \beta^2 c_R^2 c_S^2}}{1 - \beta^2 c_R^2}

    It solves FS − 1 = β √(FS² c_R² + c_S²). The arguments broadcast.

    Parameters
    ----------
    strength_cov, stress_cov
        The coefficients of variation c_R and c_S, as fractions.
    beta
        The target reliability index β.

    Returns
    -------
    float or array
        The factor FS: mean strength over mean stress.

    Raises
    ------
    ValueError
        Unless β c_R < 1, since no factor is then enough.

    References
    ----------
    Ullman (2009), for the factor.

    Gutiérrez Moizant (n.d.), eq. 2-4, where the leading 1 is misprinted outside the fraction.

    Examples
    --------
    >>> print(f"{fiab.ullman_factor(0.05, 0.1, 2):.5f}")
    1.23506
    """
    c_R = check.non_negative("strength_cov", strength_cov)
    c_S = check.non_negative("stress_cov", stress_cov)
    index = check.non_negative("beta", beta)
    rule = "be below 1 / strength_cov, which even a zero stress does not exceed"
    check.require("beta", index, index * c_R < 1, rule)
    slack = 1 - (index * c_R) ** 2
    return check.unwrap((1 + index * np.sqrt(c_R**2 + c_S**2 * slack)) / slack)


def sufficiency_factor(strength: ArrayLike, stress: ArrayLike, pf: float) -> float:
    """Qu and Haftka's probabilistic sufficiency factor, from M simulated pairs.

    It is the n-th smallest of the ratios strength / stress, with n = pf M rounded up. At 1 the
    design just meets the target `pf`; multiplying the stress by the factor makes it do so.

    Parameters
    ----------
    strength, stress
        Samples of one length M, in one unit. Either may be a single number.
    pf
        The target failure probability.

    Returns
    -------
    float
        The factor.

    Raises
    ------
    ValueError
        If pf M is below 1.

    Warns
    -----
    AccuracyWarning
        If fewer than 10 ratios lie at or below the factor.

    References
    ----------
    Qu and Haftka (2003), for the factor.

    Gutiérrez Moizant (n.d.), section 2.1.

    Examples
    --------
    >>> strength = fiab.Normal(150, 10).sample(10**5, rng=1)
    >>> print(f"{fiab.sufficiency_factor(strength, 100, pf=0.02275):.2f}")
    1.30
    """
    strengths, stresses = check.columns(1, strength=strength, stress=stress)
    check.non_negative("strength", strengths)
    expected = check.probability("pf", pf, ends=False) * len(strengths)
    if expected < 1:
        raise ValueError(f"pf = {pf:g} needs at least {1 / pf:.0f} samples, got {len(strengths)}")
    rank = int(np.ceil(round(expected, 6)))  # In floats, 0.07 × 100 is a little above 7.
    if rank < 10:  # The pf of the n-th smallest has a c.o.v. of 1 / √n, here over 30 %.
        warn(f"the factor rests on the {rank} smallest ratios only: simulate more")
    # A stress that vanishes or reverses cannot cause this failure.
    ratios = np.divide(strengths, stresses, out=np.full(len(stresses), np.inf), where=stresses > 0)
    return float(np.partition(ratios, rank - 1)[rank - 1])


@dataclass(frozen=True, repr=False, eq=False)
class SafetyFactorResult(Result):
    """The result of :func:`safety_factor` and :func:`safety_factor_from_stress`.

    Attributes
    ----------
    factor
        The least safety factor: capacity over design load.
    design_load, u_design_load
        The greatest load that meets the target, and the standard uncertainty of applying it.
    pf, reliability, beta
        The target: Φ(−k), Φ(k) and k. It is met only if the uncertainties given are the true ones.
    """

    factor: Values
    design_load: Values
    u_design_load: Values
    pf: Values
    reliability: Values
    beta: Values

    def _tables(self) -> list[Table]:
        rows = {
            "safety factor": self.factor,
            "design load": self.design_load,
            "u(design load)": self.u_design_load,
            "target pf": self.pf,
        }
        return [summary("Probabilistic safety factor", rows)]


@recorded
def safety_factor(
    capacity: ArrayLike,
    u_capacity: ArrayLike,
    load_cov: ArrayLike,
    k: ArrayLike = 2,
    bias: ArrayLike = 0.0,
) -> SafetyFactorResult:
    r"""Gutiérrez Moizant's safety factor for a validated model, in terms of loads.

    The design load P_D is the root of

    .. math:: P_A - P_D = (1 + b) \, k \sqrt{u^2(P_A) + (c \, P_D)^2}, \qquad FS = P_A / P_D

    with b = −bias for a model that predicts too little stress, and 0 otherwise. Both loads are
    taken as normal. The thesis iterates, but the root is :func:`ullman_factor` for the index
    (1 + b) k. The arguments broadcast.

    The tests enter only through the bias. Neither their scatter nor their own uncertainty widens
    the margin, so poorer tests can give a smaller factor. Chapter 14 shows how to allow for that.

    Parameters
    ----------
    capacity, u_capacity
        The load P_A that the model says brings failure, and its standard uncertainty.
    load_cov
        The coefficient of variation c of the applied load, as a fraction.
    k
        The target reliability index: pf = Φ(−k).
    bias
        The normalised bias from :func:`validate`, for predictions of a stress or other load effect.
        Only bias < 0 raises the factor. If the model predicts a strength, turn its sign.
        It is a mean of E_N, near 0 for a good model, and not a ratio near 1.

    Returns
    -------
    SafetyFactorResult
        The factor, the design load in the unit of `capacity`, and the target.

    Raises
    ------
    ValueError
        If the capacity is so uncertain that no load, however small, meets k.

    Warns
    -----
    AccuracyWarning
        If `bias` is above 0.5, and so looks like a ratio of measured to predicted; or if
        `load_cov` is 1 or more, and so looks like a percentage.

    References
    ----------
    Gutiérrez Moizant (n.d.), eqs. 3-43 and 3-44.

    Examples
    --------
    >>> fiab.safety_factor(31.584, 0.360, load_cov=0.01305, k=2, bias=-0.28)
    Probabilistic safety factor
    safety factor   1.045
    design load     30.22
    u(design load)  0.3943
    target pf       0.02275
    """
    P_A, target = check.positive("capacity", capacity), check.positive("k", k)
    c_A = check.non_negative("u_capacity", u_capacity) / P_A
    c = check.non_negative("load_cov", load_cov)
    mean_en = check.finite("bias", bias)
    _warn_of_slips(c, mean_en)
    b = np.maximum(-mean_en, 0)
    beta = (1 + b) * target
    if (margin := np.max(beta * c_A)) >= 1:
        raise ValueError(
            f"no load can meet k = {np.max(target):g}: the margin that it asks for is {margin:.3g} "
            "times the capacity even with no load. Lower k, or the capacity's uncertainty"
        )
    FS = ullman_factor(c_A, c, beta)
    P_D = P_A / FS
    return SafetyFactorResult(FS, P_D, c * P_D, ndtr(-target), ndtr(target), target)


def _warn_of_slips(load_cov: Values, bias: Values) -> None:
    if np.any(load_cov >= 1):
        warn("load_cov is a fraction, and this one is 100 % or more: for 1.3 % give 0.013")
    if np.any(bias > 0.5):  # halfway from a good model's mean E_N to its ratio
        warn(
            f"bias = {np.max(bias):g} counts as zero: it is the mean E_N from validate, and "
            "only a negative one raises the factor. If the model predicts a strength, turn its "
            "sign. If yours is a ratio of measured to predicted, correct the capacity by it, and "
            "add its scatter to the capacity's uncertainty"
        )


@recorded
def safety_factor_from_stress(
    strength: ArrayLike,
    u_strength: ArrayLike,
    stress_per_load: ArrayLike,
    u_stress_per_load: ArrayLike,
    load_cov: ArrayLike,
    k: ArrayLike = 2,
    bias: ArrayLike = 0.0,
) -> SafetyFactorResult:
    r"""The same factor in terms of stresses, for a model whose stress σ is proportional to load.

    .. math:: R - \sigma = (1 + b) \, k \sqrt{u^2(R) + u^2(\sigma)}, \qquad FS = R / \sigma

    The model's uncertainty now sits with the stress, not with the capacity, so the factor differs
    from that of :func:`safety_factor` in the second order of the uncertainties.

    Parameters
    ----------
    strength, u_strength
        The material's strength R and its standard uncertainty.
    stress_per_load, u_stress_per_load
        The model's stress under a unit load, and its standard uncertainty.
    load_cov, k, bias
        As in :func:`safety_factor`, whose error and warnings also apply.

    Returns
    -------
    SafetyFactorResult
        The factor, the design load in the unit of `stress_per_load`'s load, and the target.

    References
    ----------
    Gutiérrez Moizant (n.d.), eq. 3-42.

    Examples
    --------
    >>> result = fiab.safety_factor_from_stress(355, 3.55, 11.17, 0.06, 0.01305, bias=-0.28)
    >>> print(f"{result.factor:.3f} {result.design_load:.2f}")
    1.045 30.41
    """
    slope = check.positive("stress_per_load", stress_per_load)
    cov = check.non_negative("load_cov", load_cov)
    capacity = check.positive("strength", strength) / slope
    u_capacity = check.non_negative("u_strength", u_strength) / slope
    stress_cov = np.hypot(cov, check.non_negative("u_stress_per_load", u_stress_per_load) / slope)
    result = safety_factor(capacity, u_capacity, stress_cov, k, bias)
    # The model's uncertainty is no part of that of applying the load.
    return replace(result, u_design_load=cov * result.design_load)
