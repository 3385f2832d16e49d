"""The errors of a formula for a resistance, and its design value, by Annex D of EN 1990."""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtr

from fiab import _checks as check
from fiab._checks import Array
from fiab._display import Table, summary
from fiab._errors import warn
from fiab._result import Result, recorded
from fiab.probability.predictive import PredictiveLognormal
from fiab.probability.variable import Discrete, Variable
from fiab.validation.characteristic import (
    CHANCES,
    CONTRADICTED,
    FEWEST,
    NO_SCATTER,
    fractile_factors,
    fraction,
    name_the_oddest,
    warn_of_odd_tests,
    warn_of_scant_evidence,
)

# These were tuned.
_TOO_LIKELY = 2  # times the design value's chance, at which the least-squares b is doubted
_ONE_SIZE = 0.1  # a range of ln(predicted) too narrow to show an effect of size
_WIDE, _SENSELESS = 0.5, 2.5  # standard deviations of ln(measured / predicted)
_OTHER_UNIT = 4  # Even a poor formula is nearer than this; a kip is 4.4 kN.
_GAP, _GAP_ERRORS = 0.1, 3  # of b from the plain mean: as a share, and in that mean's errors


@dataclass(frozen=True, repr=False, eq=False)
class ModelFactorResult(Result):
    """The result of :func:`model_factor`.

    Attributes
    ----------
    mean, cov
        The mean correction b, and the c.o.v. V_δ of the errors about it.
    characteristic, design
        The resistances below which a new member falls with a probability of 0.05, and of 0.001, as
        multiples of the prediction at the *mean* values of its basic variables.
    variable
        The model factor Z of a new member, to multiply the prediction by in a :class:`Problem`. It
        leaves out `basic_cov`, since the problem has its own basic variables. Below its median,
        ln Z has Student's distribution, which allows for the tests being few. Above it, where that
        would make the mean infinite, Z is lognormal. :func:`cornell` sees only moments, and so
        misses most of that allowance.
    n, k_n, k_dn
        The number of tests, and the fractile factors of the two resistances.
    predicted, measured, basic_cov
        As they were given.
    mean_ratio
        The plain mean of measured over predicted. It weighs all tests alike, where b weighs each
        by the square of its prediction.
    """

    mean: float
    cov: float
    characteristic: float
    design: float
    variable: Variable
    n: int
    k_n: float
    k_dn: float
    predicted: Array
    measured: Array
    basic_cov: float
    mean_ratio: float = field(default=math.nan, kw_only=True)

    def _tables(self) -> list[Table]:
        rows = {
            "mean correction b": f"{self.mean:.3f}",
            "plain mean of the ratios": f"{self.mean_ratio:.3f}",
            "c.o.v. of the errors": f"{self.cov:.3f}",
            "c.o.v. of the basic variables": f"{self.basic_cov:.3f}",
            "k_n, k_d,n": f"{self.k_n:.2f}, {self.k_dn:.2f}",
            "characteristic (5 %)": f"{self.characteristic:#.3g} × prediction",
            "design (0.1 %)": f"{self.design:#.3g} × prediction",
        }
        return [summary(f"Annex D model factor, n = {self.n}", rows)]


@recorded
def model_factor(
    predicted: ArrayLike, measured: ArrayLike, *, basic_cov: float = 0.0
) -> ModelFactorResult:
    r"""What tests say of a formula for a resistance, and the design resistance that it justifies.

    .. math:: b = \frac{\sum r_e r_t}{\sum r_t^2}, \qquad
        \frac{r_k}{r_t} = b \exp\left(-\frac{k_\infty Q_{rt}^2 + k_n Q_\delta^2}{Q}
        - \frac{Q^2}{2}\right), \qquad Q^2 = Q_{rt}^2 + Q_\delta^2

    Here r_t is a prediction and r_e a measurement. Q_δ is the standard deviation of ln(r_e / r_t),
    and Q_rt² = ln(1 + basic_cov²). The factors are those of :func:`characteristic_value`: k_n for
    an estimated scatter, and k_∞ for endless tests. The design value takes them for 0.001, so its
    k_∞ is 3.09 where the standard has 3.04. Student's factor is kept beyond 100 tests. With
    very few, the equation can give more than it does for basic_cov = 0, and that value is used.

    The errors must be lognormal and independent, with one distribution for every size of member,
    and the tests must cover the members that will be built.

    Parameters
    ----------
    predicted
        Each specimen's resistance by the formula, from its *measured* dimensions and strengths.
        A single number stands for them all.
    measured
        Its resistance in the test, in the same unit. At least 3 are needed, all positive.
    basic_cov
        The c.o.v. V_rt that the scatter of dimensions and strengths gives the prediction for a
        member that is built and not measured, as a fraction. The tests do not show this.

    Returns
    -------
    ModelFactorResult
        The model factor, and both resistances as multiples of the prediction.

    Warns
    -----
    AccuracyWarning
        If b is beyond 4 or 1/4, as from a slip of units; if one test looks like a wrong entry; if
        the errors scatter hugely or not at all; or if the design value lies above a test, or rests
        on only 3. Also for the first of these that holds: the errors depend on the size of the
        prediction; the largest specimens, which dominate b, did so much better than the rest that
        the design value is unsafe; b is off the plain mean by over 10 % and three standard errors.

    References
    ----------
    CEN (2002), clause D8. We derived these equations, in chapter 18, and could not check them
    against its text.

    Examples
    --------
    >>> predicted = [100, 120, 140, 160, 180, 200, 220, 240]
    >>> measured = [112, 118, 161, 169, 175, 228, 236, 247]
    >>> tests = fiab.model_factor(predicted, measured, basic_cov=0.05)
    >>> print(f"{tests.mean:.3f} {tests.cov:.3f} {tests.characteristic:.3f} {tests.design:.3f}")
    1.061 0.064 0.908 0.743
    """
    r_t, r_e = check.columns(
        FEWEST,
        predicted=check.positive("predicted", predicted),
        measured=check.positive("measured", measured),
    )
    V_rt = fraction("basic_cov", check.non_negative("basic_cov", basic_cov))
    n, ratios = len(r_e), r_e / r_t
    b = np.average(ratios, weights=(r_t / r_t.max()) ** 2)  # Σ r_e r_t / Σ r_t², at any scale
    Q_delta = np.log(ratios).std(ddof=1)
    Q_rt = np.sqrt(np.log1p(V_rt**2))
    Q = max(np.hypot(Q_rt, Q_delta), NO_SCATTER)
    k, k_infinity = fractile_factors(n, known=False), -ndtri(CHANCES)
    drop = (k_infinity * Q_rt**2 + k * Q_delta**2) / Q + Q**2 / 2
    # With few tests, the weights could make more scatter *raise* a resistance.
    r_k, r_d = b * np.exp(-np.maximum(drop, k * Q_delta + Q_delta**2 / 2))

    _check_for_a_wrong_entry(ratios, Q_delta, r_d)
    if not 1 / _OTHER_UNIT < b < _OTHER_UNIT:
        warn(f"the tests are {b:.3g} times the predictions: are both in one unit?")
    V_delta = np.sqrt(np.expm1(Q_delta**2))
    warn_of_scant_evidence(n, V_delta)
    Z: Variable = Discrete([b])
    if V_delta >= NO_SCATTER:
        Z = PredictiveLognormal(np.log(b) - Q_delta**2 / 2, Q_delta, n)
        _warn_of_size(r_t, ratios, b, Z)
    return ModelFactorResult(
        b, V_delta, r_k, r_d, Z, n, k[0], k[1], r_t, r_e, V_rt, mean_ratio=ratios.mean()
    )


def _check_for_a_wrong_entry(ratios: Array, std_ln: float, design: float) -> None:
    advice = name_the_oddest(ratios, "ratio")
    message = f"measured over predicted scatters too widely for a model of a resistance. {advice}"
    if std_ln > _SENSELESS:
        raise ValueError(message)
    if std_ln > _WIDE:
        warn(message)
    else:
        warn_of_odd_tests(ratios, design, "lognormal", "ratio")


def _warn_of_size(predicted: Array, ratios: Array, b: float, Z: Variable) -> None:
    """Three signs that the errors depend on size. The first that shows speaks for the rest."""
    x, y, n = np.log(predicted), np.log(ratios), len(ratios)
    # The chance of Z's design value by the exact prediction, which weighs all the tests alike.
    t = (np.log(Z.ppf(CHANCES[1])) - y.mean()) / (y.std(ddof=1) * np.sqrt(1 + 1 / n))
    plain, error = ratios.mean(), ratios.std(ddof=1) / np.sqrt(n)
    advice = "Treat the sizes apart, or give every test one weight by passing 1 and the ratios"
    if np.ptp(x) >= _ONE_SIZE and (line := scipy.stats.linregress(x, y)).pvalue < CONTRADICTED:
        warn(
            f"measured over predicted changes by {2**line.slope - 1:+.1%} each time that the "
            "prediction doubles, so one factor does not suit every size. Improve the formula, or "
            "treat the sizes apart"
        )
    elif (chance := stdtr(n - 1, t)) > _TOO_LIKELY * CHANCES[1]:
        warn(
            "the largest specimens dominate b, and did better than the rest, so the errors of a "
            f"typical one reach their design value with a chance of {chance:.2g}, not 0.001. "
            f"{advice}"
        )
    elif abs(b - plain) > max(_GAP * plain, _GAP_ERRORS * error):
        warn(
            f"the largest specimens dominate b, which is {b:.3f} where the plain mean of the "
            f"ratios is {plain:.3f}, so it does not suit a typical one. {advice}"
        )
