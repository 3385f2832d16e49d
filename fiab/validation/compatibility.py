"""The compatibility index E_N, and the verdict on a model drawn from several specimens."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from fiab import _checks as check
from fiab._checks import Array, Seed, Values
from fiab._display import Table, summary
from fiab._errors import warn
from fiab._result import Result, recorded
from fiab.metrology.measurement import Measurement, coverage_factor
from fiab.validation.bootstrap import bootstrap_mean

# Both were tuned, for the speed of `acceptance_rate`.
_RESAMPLES = 2000
_TRIALS_AT_A_TIME = 100


def compatibility_index(
    predicted: ArrayLike,
    u_predicted: ArrayLike,
    measured: ArrayLike,
    u_measured: ArrayLike,
    k: float = 2,
) -> Values:
    r"""The signed index E_N: an error over its expanded uncertainty.

    .. math:: E_N = \frac{y_\text{pred} - y_\text{meas}}{k \sqrt{u_\text{pred}^2 + u_\text{meas}^2}}

    The uncertainties are standard ones, and independent. A prediction is compatible with its
    measurement when abs(E_N) < 1. A negative E_N means that the model predicts too little.

    Parameters
    ----------
    predicted, measured
        The model's value and the test's, in one unit. The arguments broadcast.
    u_predicted, u_measured
        Their standard uncertainties, which must not both be zero.
    k
        The coverage factor. With 2, a sound model is compatible 95 % of the time.

    Returns
    -------
    float or array
        E_N, with its sign.

    References
    ----------
    Gutiérrez Moizant (n.d.), eq. 3-30, and section 3.15 for the sign.

    Examples
    --------
    >>> print(fiab.compatibility_index(10, 0.3, 10.5, 0.4))
    -0.5
    """
    error = check.finite("predicted", predicted) - check.finite("measured", measured)
    combined = np.hypot(
        check.non_negative("u_predicted", u_predicted), check.non_negative("u_measured", u_measured)
    )
    check.require("u_predicted and u_measured", combined, combined > 0, "not both be zero")
    return check.finite("E_N", error / (check.positive("k", k) * combined))


@dataclass(frozen=True, repr=False, eq=False)
class ValidationResult(Result):
    """The result of :func:`validate`.

    Attributes
    ----------
    specimens
        The specimens' names.
    en
        Each specimen's signed E_N.
    mean_abs_en, interval
        The mean of abs(E_N), and its 95 % bootstrap interval.
    accepted
        Whether that whole interval lies below 1.
    bias, bias_interval
        The normalised bias, which is the mean signed E_N, and its 95 % bootstrap interval. With few
        specimens that interval is too narrow, so the printed result gives Student's as well, and
        takes its words from it.
    k
        The coverage factor in E_N.
    ratio_mean, ratio_cov
        The mean and c.o.v. of measured over predicted, which no uncertainty can excuse. None unless
        every such ratio is positive.
    """

    specimens: tuple[str, ...]
    en: Array
    mean_abs_en: float
    interval: tuple[float, float]
    accepted: bool
    bias: float
    bias_interval: tuple[float, float]
    k: float
    ratio_mean: float | None = None
    ratio_cov: float | None = None

    def _tables(self) -> list[Table]:
        def span(low: float, high: float) -> str:
            return f"{low:z.2f} to {high:z.2f}"

        mean_en = Measurement.from_readings(self.en)
        half_width = coverage_factor(mean_en.dof) * mean_en.u
        student = span(self.bias - half_width, self.bias + half_width)
        leaning = "predicts too little" if self.bias < 0 else "predicts too much"
        if abs(self.bias) <= half_width:
            leaning = "cannot be told from zero"
        by_specimen = {
            "specimen": self.specimens,
            "E_N": [f"{en:+.3f}" for en in self.en],
            "compatible": np.abs(self.en) < 1,
        }
        verdict = {
            "mean |E_N|": f"{self.mean_abs_en:.2f} (95 %: {span(*self.interval)})",
            "verdict": "accepted" if self.accepted else "rejected",
            "normalised bias": f"{self.bias:z.2f}, {leaning}",
            "its 95 % interval": f"Student {student}; bootstrap {span(*self.bias_interval)}",
        }
        if self.ratio_mean is not None:
            verdict["measured / predicted"] = (
                f"mean {self.ratio_mean:.3f}, c.o.v. {self.ratio_cov:.3f}"
            )
        return [Table(by_specimen, f"Validation, k = {self.k:g}"), summary("", verdict)]


@recorded
def validate(
    predicted: ArrayLike,
    u_predicted: ArrayLike,
    measured: ArrayLike,
    u_measured: ArrayLike,
    k: float = 2,
    rng: Seed = 1,
    *,
    draws: int | None = None,
    specimens: Sequence[str] | None = None,
) -> ValidationResult:
    """Judge a model by Gutiérrez Moizant's rule.

    The model is accepted when the 95 % bootstrap interval of the mean of abs(E_N) lies below 1.
    Its normalised bias (the thesis's tendency) is the mean of the signed E_N; see
    :func:`compatibility_index`. The rule is lenient: large uncertainties help a model to pass.

    Parameters
    ----------
    predicted, measured
        One value for each of at least two specimens, in one unit.
    u_predicted, u_measured
        Their standard uncertainties: one for each specimen, or one for all.
    k
        The coverage factor in E_N.
    rng, draws
        As in :func:`bootstrap_mean`: the bootstrap is exact for up to 10 specimens.
    specimens
        Names to show; by default 1, 2, ….

    Returns
    -------
    ValidationResult
        Each specimen's E_N, the verdict, and the bias that :func:`safety_factor` takes.

    Warns
    -----
    AccuracyWarning
        If there are only two specimens.

    References
    ----------
    Gutiérrez Moizant (n.d.), sections 3.13 to 3.15.

    Examples
    --------
    >>> result = fiab.validate([10, 20, 30], 0.3, [10.5, 19.8, 30.6], 0.4)
    >>> print(result.en.round(2), result.accepted, f"{result.bias:.2f}")
    [-0.5  0.2 -0.6] True -0.30
    """
    y_pred, u_pred, y_meas, u_meas = check.columns(
        2, predicted=predicted, u_predicted=u_predicted, measured=measured, u_measured=u_measured
    )
    en = compatibility_index(y_pred, u_pred, y_meas, u_meas, k)
    names = tuple(map(str, range(1, len(en) + 1) if specimens is None else specimens))
    if len(names) != len(en):
        raise ValueError(f"specimens must have {len(en)} names, one for each, got {len(names)}")
    if len(en) == 2:
        warn("a bootstrap of two specimens spans only their two values: test more")
    generator = np.random.default_rng(rng)
    absolute = bootstrap_mean(np.abs(en), draws=draws, rng=generator)
    signed = bootstrap_mean(en, draws=draws, rng=generator)
    ratios = y_meas / y_pred if np.all(y_pred * y_meas > 0) else None
    return ValidationResult(
        specimens=names,
        en=en,
        mean_abs_en=absolute.mean,
        interval=absolute.interval,
        accepted=absolute.interval[1] < 1,
        bias=signed.mean,
        bias_interval=signed.interval,
        k=float(k),
        ratio_mean=None if ratios is None else ratios.mean(),
        ratio_cov=None if ratios is None else ratios.std(ddof=1) / ratios.mean(),
    )


def acceptance_rate(
    specimens: int, bias: ArrayLike = 0.0, *, k: float = 2, trials: int = 4000, rng: Seed = 1
) -> Values:
    """How often :func:`validate` accepts a model whose true mean E_N is `bias`, by simulation.

    Each trial draws E_N from N(bias, 1 / k), as it is distributed when the errors are normal and
    independent and their uncertainties are right. Its bootstrap has 2000 draws. This study of the
    rule is our own.

    Parameters
    ----------
    specimens
        The number of specimens in a test campaign, at least 2.
    bias
        The model's true normalised bias: a number or an array.
    k
        The coverage factor in E_N.
    trials, rng
        The number of simulated campaigns, and a seed or a Generator.

    Returns
    -------
    float or array
        The share of campaigns that accept the model. Its standard error is at most 0.5 / √trials.

    Examples
    --------
    >>> print(fiab.acceptance_rate(5, [0, -2], trials=500).round(1))
    [1. 0.]
    """
    n, trials = check.count("specimens", specimens, 2), check.count("trials", trials)
    biases, k = np.asarray(check.finite("bias", bias)), check.positive("k", k)
    generator = np.random.default_rng(rng)
    accepted = np.zeros(biases.shape)
    with threadpool_limits(1, "blas"):  # On a busy machine, threads make small products crawl.
        for start in range(0, trials, _TRIALS_AT_A_TIME):
            noise = generator.standard_normal((min(_TRIALS_AT_A_TIME, trials - start), n)) / k
            # A column holds each specimen's share of one resample, so a product gives the means.
            shares = generator.multinomial(n, np.full(n, 1 / n), _RESAMPLES).T / n
            for index, mean_en in np.ndenumerate(biases):
                below_one = np.mean(np.abs(noise + mean_en) @ shares < 1, axis=1)
                accepted[index] += np.sum(below_one >= 0.975)  # The interval's top is below 1.
    return check.unwrap(accepted / trials)
