"""Characteristic and design values of a strength from a few tests, by Annex D of EN 1990."""

from dataclasses import dataclass, field

import numpy as np
import scipy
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
_LEAST_COV = 0.1  # Clause D7 says that an unknown c.o.v. should not be taken below this.
# Tuned: a wrong entry is off the median by this factor, and by this many standard deviations.
_SLIP, _APART = 3, 5
_ALONE = 2  # and by this factor beyond every other test, as the end of a long tail is not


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
        With a `confidence`, the first is a tolerance limit instead.
    n, mean
        The number of the samples, and their mean.
    cov
        The c.o.v. that was used: the known one, the one estimated for this distribution, or
        `min_cov` if that is larger.
    k_n, k_dn
        The fractile factors of the two values.
    distribution
        "normal" or "lognormal".
    min_cov, confidence
        As they were given.
    """

    characteristic: float
    design: float
    n: int
    mean: float
    cov: float
    k_n: float
    k_dn: float
    distribution: str
    min_cov: float | None = field(default=None, kw_only=True)
    confidence: float | None = field(default=None, kw_only=True)

    def _tables(self) -> list[Table]:
        floor = ", raised to min_cov" if self.cov == self.min_cov != 0 else ""
        sure = f", {100 * self.confidence:g} % confidence" if self.confidence else ""
        rows = {
            "mean": self.mean,
            "c.o.v.": f"{self.cov:.3f}{floor}",
            "k_n, k_d,n": f"{self.k_n:.2f}, {self.k_dn:.2f}",
            f"characteristic (5 %{sure})": self.characteristic,
            "design (0.1 %)": self.design,
        }
        return [summary(f"Annex D, {self.distribution}, n = {self.n}", rows)]


@recorded
def characteristic_value(
    samples: ArrayLike,
    *,
    distribution: str = "normal",
    cov: float | None = None,
    min_cov: float | None = None,
    confidence: float | None = None,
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
        A c.o.v. that is known beforehand, as a fraction. Without it, the samples' own is used.
    min_cov
        A floor under the samples' own c.o.v., so not for use with `cov`. The factors stay those of
        an unknown c.o.v. Clause D7 asks for 0.10; give 0 to take a smaller one without a warning.
    confidence
        From 0.5 to below 1. It makes the characteristic value a tolerance limit, which lies below
        the true 5 % fractile in this share of test programmes. Then √n k_n is that quantile of the
        noncentral t, with n − 1 degrees of freedom and a shift of 1.645 √n; or, if the c.o.v. is
        known, of a normal with that mean. The design value stays a prediction limit.

    Returns
    -------
    CharacteristicValueResult
        Both values, in the unit of the samples, and their factors.

    Warns
    -----
    AccuracyWarning
        If the design value is not positive, lies above a test, or rests on only 3 tests; if one
        test is so far from the rest that it looks like a wrong entry; if the tests show no scatter,
        or far more than `cov`; or if their c.o.v. is below 0.10, with neither `cov` nor `min_cov`.

    References
    ----------
    CEN (2002), clause D7 and tables D1 and D2, which these factors match to within 0.05.

    Examples
    --------
    >>> strengths = [31.2, 35.4, 28.9, 33.0, 36.5]
    >>> fiab.characteristic_value(strengths, distribution="lognormal", min_cov=0.1)
    Annex D, lognormal, n = 5
    mean                  33.00
    c.o.v.                0.100, raised to min_cov
    k_n, k_d,n            2.34, 7.86
    characteristic (5 %)  26.05
    design (0.1 %)        15.02
    """
    check.choice("distribution", distribution, ("normal", "lognormal"))
    known = None if cov is None else fraction("cov", check.positive("cov", cov))
    if min_cov is not None:
        min_cov = fraction("min_cov", check.non_negative("min_cov", min_cov))
    if known and min_cov:
        raise ValueError("min_cov is a floor under an unknown c.o.v.: give it or cov, not both")
    x = check.positive("samples", check.sample("samples", samples, 1))
    n = len(x)
    if known is None and n < FEWEST:
        raise ValueError(
            f"it takes at least {FEWEST} samples to estimate the scatter, got {n}: "
            "test more, or give a `cov` that is known beforehand"
        )
    k = fractile_factors(n, known is not None)
    if confidence is not None:
        confidence = fraction("confidence", check.finite("confidence", confidence))
        check.require("confidence", confidence, confidence >= 0.5, "be at least 0.5, as 0.75 is")
        # x̄ − k s is below the true fractile if √n (x̄ − fractile) / s, the pivot, is below √n k.
        shift = -ndtri(CHANCES[0]) * np.sqrt(n)
        pivot = scipy.stats.norm(shift) if known else scipy.stats.nct(n - 1, shift)
        k[0] = pivot.ppf(confidence) / np.sqrt(n)
    if distribution == "normal":
        y = x
        V = known or max(y.std(ddof=1) / y.mean(), min_cov or 0)
        s = V * y.mean()
        x_k, x_d = y.mean() - k * s
    else:
        y = np.log(x)
        V = known or max(np.sqrt(np.expm1(y.var(ddof=1))), min_cov or 0)
        s = np.sqrt(np.log1p(V**2))
        x_k, x_d = np.exp(y.mean() - k * s)

    if known is None:
        warn_of_scant_evidence(n, V, _LEAST_COV if min_cov is None else 0)
    elif n > 1 and chdtrc(n - 1, n * y.var() / s**2) < CONTRADICTED:
        own = x.std(ddof=1) / x.mean()
        warn(f"the samples' own c.o.v. is {own:.3f}, too large for the known {known:g}")
    if x_d <= 0:
        warn(
            f"the design value, {x_d:.3g}, is not positive: a normal strength with this scatter "
            'justifies none. Test more, or use distribution="lognormal" if that suits it'
        )
    warn_of_odd_tests(x, x_d, distribution, "value")
    return CharacteristicValueResult(
        x_k, x_d, n, x.mean(), V, k[0], k[1], distribution, min_cov=min_cov, confidence=confidence
    )


def fraction(name: str, cov: float) -> float:
    if np.ndim(cov):
        raise ValueError(f"{name} must be a single number")
    check.require(name, cov, cov < 1, "be a fraction below 1 (for 10 % give 0.10)")
    return cov


def warn_of_scant_evidence(n: int, cov: float, least_cov: float = 0) -> None:
    if cov < least_cov - NO_SCATTER:
        scatter = "no scatter" if cov < NO_SCATTER else f"a c.o.v. of only {cov:.3g}"
        warn(
            f"the tests show {scatter}, and EN 1990 says not to take an unknown c.o.v. below "
            f"{least_cov:.2f}. Give min_cov={least_cov:g} for that floor, or min_cov=0 for none"
        )
    elif cov < NO_SCATTER:
        warn("the tests show no scatter at all, so nothing is allowed for it: are they rounded?")
    if n == FEWEST and cov >= NO_SCATTER:
        warn(f"table D2 gives no design value from {n} tests: use only the characteristic one")


def name_the_oddest(tests: Array, noun: str) -> str:
    worst = np.argmax(np.abs(np.log(tests / np.median(tests))))
    return f"Check test number {worst + 1} of {len(tests)}, whose {noun} is {tests[worst]:g}"


def warn_of_odd_tests(tests: Array, design: float, distribution: str, noun: str) -> None:
    gaps = np.abs(np.log(tests / np.median(tests)))
    std_ln = np.median(gaps) / ndtri(0.75)  # Wrong entries cannot inflate this estimate.
    far = gaps > max(np.log(_SLIP), _APART * std_ln)
    # A tenth of a per cent of a long series is expected there; this allows for ten times that.
    below = np.count_nonzero(tests < design * (1 - NO_SCATTER))
    if below > 10 * CHANCES[1] * len(tests):
        warn(
            f"{below} of the {len(tests)} tests fell below the design value itself, which a "
            f"{distribution} scatter hardly allows. Look for a wrong entry or another failure "
            f"mode. {name_the_oddest(tests, noun)}"
        )
    elif far.any() and gaps[far].min() - gaps[~far].max() > np.log(_ALONE):
        warn(f"a test is so far from the rest that it looks wrong. {name_the_oddest(tests, noun)}")
