"""Characteristic and design values of a strength from a few tests, by Annex D of EN 1990."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtri, stdtrit

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table, summary
from fiab._errors import warn
from fiab._result import Result, recorded

# The chance that a new specimen falls below the characteristic value, and below the design value.
# The second is table D2's: Φ(−0.8 × 3.8) = 0.0012, rounded.
CHANCES = np.array([0.05, 0.001])
FEWEST = 3  # specimens for which table D1 estimates the scatter; table D2 starts at one more
NO_SCATTER = 1e-12  # a c.o.v. that is only rounding error
CONTRADICTED = 0.001  # a tuned level of significance, at which the tests contradict an assumption


def fractile_factors(n: int, known: bool) -> Array:
    """k_n and k_d,n, of tables D1 and D2."""
    quantiles = ndtri(CHANCES) if known else stdtrit(n - 1, CHANCES)
    return -quantiles * np.sqrt(1 + 1 / n)


@dataclass(frozen=True, repr=False, eq=False)
class CharacteristicValueResult(Result):
    """The result of :func:`characteristic_value`.

    Attributes
    ----------
    characteristic, design
        The values below which a new specimen falls with a probability of 0.05, and of 0.001.
    n, mean
        The number of the samples, and their mean.
    cov
        The c.o.v. that was used: the known one, or the one estimated for this distribution.
    k_n, k_dn
        The fractile factors of the two values.
    distribution
        "normal" or "lognormal".
    """

    characteristic: float
    design: float
    n: int
    mean: float
    cov: float
    k_n: float
    k_dn: float
    distribution: str

    def _tables(self) -> list[Table]:
        rows = {
            "mean": self.mean,
            "c.o.v.": f"{self.cov:.3f}",
            "k_n, k_d,n": f"{self.k_n:.2f}, {self.k_dn:.2f}",
            "characteristic (5 %)": self.characteristic,
            "design (0.1 %)": self.design,
        }
        return [summary(f"Annex D, {self.distribution}, n = {self.n}", rows)]


@recorded
def characteristic_value(
    samples: ArrayLike, *, distribution: str = "normal", cov: float | None = None
) -> CharacteristicValueResult:
    r"""The characteristic and design values of a strength, from a few tests of it.

    .. math:: x_k = \bar x - k_n s, \qquad k_n = t_{n-1}(0.95) \sqrt{1 + 1/n}

    The design value has 0.999 in place of 0.95. Both are prediction limits: over many test
    programmes, one more specimen falls below them 5 % and 0.1 % of the time. That holds if all
    the specimens are independent, and from one population of the given distribution. Nothing is
    allowed for a difference between the laboratory and the structure.

    For a lognormal strength, the same is done with ln x. If the c.o.v. is known, the normal
    quantile replaces Student's, and s is cov × mean, or √ln(1 + cov²) for ln x. The first of
    these is a little cautious, since a low mean also lowers s.

    Parameters
    ----------
    samples
        The measured strengths, all positive: at least 3, or at least 1 if `cov` is given.
    distribution
        "normal" or "lognormal".
    cov
        A c.o.v. that is known beforehand, as a fraction. Without it, the samples' own is used,
        however small. Where a code sets a floor under it, pass that floor too, and take the lower
        result.

    Returns
    -------
    CharacteristicValueResult
        Both values, in the unit of the samples, and their factors.

    Warns
    -----
    AccuracyWarning
        If the design value is not positive, lies above a test, or rests on only 3 tests; or if the
        tests show no scatter, or far more than `cov`.

    References
    ----------
    CEN (2002), clause D7 and tables D1 and D2, which these factors match to within 0.05.

    Examples
    --------
    >>> fiab.characteristic_value([31.2, 35.4, 28.9, 33.0, 36.5], distribution="lognormal")
    Annex D, lognormal, n = 5
    mean                  33.00
    c.o.v.                0.095
    k_n, k_d,n            2.34, 7.86
    characteristic (5 %)  26.37
    design (0.1 %)        15.64
    """
    check.choice("distribution", distribution, ("normal", "lognormal"))
    known = None if cov is None else fraction("cov", check.positive("cov", cov))
    x = check.positive("samples", check.sample("samples", samples, 1))
    n = len(x)
    if known is None and n < FEWEST:
        raise ValueError(
            f"it takes at least {FEWEST} samples to estimate the scatter, got {n}: "
            "test more, or give a `cov` that is known beforehand"
        )
    k = fractile_factors(n, known is not None)
    if distribution == "normal":
        y = x
        s = y.std(ddof=1) if known is None else known * y.mean()
        V = s / y.mean()
        x_k, x_d = y.mean() - k * s
    else:
        y = np.log(x)
        s = y.std(ddof=1) if known is None else np.sqrt(np.log1p(known**2))
        V = np.sqrt(np.expm1(s**2))
        x_k, x_d = np.exp(y.mean() - k * s)

    if known is None:
        warn_of_scant_evidence(n, V)
    elif n > 1 and chdtrc(n - 1, n * y.var() / s**2) < CONTRADICTED:
        own = x.std(ddof=1) / x.mean()
        warn(f"the samples' own c.o.v. is {own:.3f}, too large for the known {known:g}")
    if x_d <= 0:
        warn(
            f"the design value, {x_d:.3g}, is not positive: a normal strength with this scatter "
            'justifies none. Test more, or use distribution="lognormal" if that suits it'
        )
    warn_of_tests_below(x, x_d, distribution)
    return CharacteristicValueResult(x_k, x_d, n, x.mean(), V, k[0], k[1], distribution)


def fraction(name: str, cov: float) -> float:
    if np.ndim(cov):
        raise ValueError(f"{name} must be a single number")
    check.require(name, cov, cov < 1, "be a fraction below 1 (for 10 % give 0.10)")
    return cov


def warn_of_scant_evidence(n: int, cov: float) -> None:
    if cov < NO_SCATTER:
        warn("the tests show no scatter at all, so nothing is allowed for it: are they rounded?")
    elif n == FEWEST:
        warn(f"table D2 gives no design value from {n} tests: use only the characteristic one")


def warn_of_tests_below(tests: Array, design: float, distribution: str) -> None:
    # A tenth of a per cent of a long series is expected there; this allows for ten times that.
    below = np.count_nonzero(tests < design * (1 - NO_SCATTER))
    if below > 10 * CHANCES[1] * len(tests):
        warn(
            f"{below} of the {len(tests)} tests fell below the design value itself, which a "
            f"{distribution} scatter hardly allows. Look for a wrong entry or another failure mode"
        )
