"""Variables and correlations in the forms that papers, codes and scipy use."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

import fiab
from fiab import JointDistribution, Normal, Problem

BELL = stats.Normal(mu=10, sigma=3)
COUNTS, EDGES = [1, 3, 1], [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("variable", "limit", "pf"),
    [
        (BELL, 40, stats.norm.sf(10)),
        (stats.truncate(BELL, lb=7), 22, stats.norm.sf(4) / stats.norm.sf(-1)),
        (stats.exp(stats.Normal()), np.exp(6), stats.norm.sf(6)),
        (
            stats.Mixture([BELL, stats.Normal(mu=20)], weights=[0.7, 0.3]),
            24,
            0.7 * stats.norm.sf(14 / 3) + 0.3 * stats.norm.sf(4),
        ),
        (stats.make_distribution(stats.gamma)(a=2), 30, 31 * np.exp(-30)),
        (stats.rv_histogram((COUNTS, EDGES)), 2.9, 0.02),
        (stats.invgauss(0.3), 12, stats.invgauss(0.3).sf(12)),
    ],
)
def test_scipys_continuous_variables(variable, limit, pf):
    assert fiab.interference(limit, variable).pf == approx(pf, rel=1e-6, abs=0)
    found = fiab.form(Problem(lambda x: limit - x, {"x": variable}))
    assert found.pf == approx(pf, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("variable", "limit", "pf"),
    [
        (stats.Binomial(n=10, p=0.5), 9, 2**-10),
        (stats.make_distribution(stats.poisson)(mu=3), 1, 1 - 4 * np.exp(-3)),
        (stats.rv_discrete(values=([1, 5], [0.9, 0.1])), 1, 0.1),
        (stats.geom(1e-4), 50_000, 0.9999**50_000),
        (stats.geom(1e-7), 5e7, (1 - 1e-7) ** 5e7),
    ],
)
def test_scipys_discrete_variables(variable, limit, pf):
    assert fiab.interference(limit, variable).pf == approx(pf, rel=1e-6)
    found = fiab.monte_carlo(Problem(lambda x: limit - x, {"x": variable}), 10**6, rng=1)
    assert found.pf == approx(pf, abs=4 * np.sqrt(pf / 10**6))


class NeverQuiteOne(stats.rv_continuous):
    """A standard normal whose cdf stops short by a rounding error, as Rice's in scipy 1.16."""

    def _cdf(self, x):
        return stats.norm.cdf(x) * (1 - 5e-15)

    def _ppf(self, p):
        return stats.norm.ppf(p)

    def _stats(self):
        return 0, 1, 0, 0


@pytest.mark.parametrize(
    "variable",
    [
        NeverQuiteOne()(),
        stats.invgauss(0.3),
        stats.rice(1),
        stats.mielke(10.4, 4.6),
        stats.mielke(11.6, 8.5),  # Its tail is rounding error that grows, and then NaN.
        stats.mielke(13.1, 5.1),
        stats.geom(1e-4),
        stats.truncate(BELL, lb=7),
        stats.rv_histogram((COUNTS, EDGES)),
    ],
)
def test_they_can_be_correlated(variable):
    x = JointDistribution({"a": variable, "b": Normal(0, 1)}, {("a", "b"): 0.5}).sample(
        10**5, rng=1
    )
    assert np.corrcoef(x["a"], x["b"])[0, 1] == approx(0.5, abs=0.01)


def correlated_with_a_stated_variance(variance):
    class Misstated(NeverQuiteOne):
        def _stats(self):
            return 0, variance, 0, 0

    return JointDistribution({"a": Misstated()(), "b": Normal(0, 1)}, {("a", "b"): 0.3})


def test_quantiles_that_belie_the_variance():
    with pytest.raises(ValueError, match="of a give 4 times the variance.*spearman"):
        correlated_with_a_stated_variance(0.25)
    with pytest.warns(fiab.AccuracyWarning, match="of a give 0.5 times the variance"):
        correlated_with_a_stated_variance(2)


def test_a_newer_variable_as_a_conditional():
    given_a = fiab.Conditional(lambda a: stats.Normal(mu=0.6 * a, sigma=0.8))
    assert fiab.form(Problem(lambda b: 6 - b, {"a": Normal(0, 1), "b": given_a})).beta == approx(6)


TRIO = {"a": Normal(0, 1), "k": 2, "b": fiab.Lognormal(1, 1), "c": fiab.Gumbel(1, 1)}
MATRIX = np.array([[1, 0.5, 0], [0.5, 1, -0.2], [0, -0.2, 1]])
FRAME = pd.DataFrame(MATRIX, list("abc"), list("abc"))


@pytest.mark.parametrize(
    "correlation",
    [
        MATRIX,
        MATRIX.tolist(),
        pd.DataFrame(MATRIX),
        FRAME.loc[list("cab"), list("bca")],
        FRAME.reindex(index=list(TRIO), columns=list(TRIO), fill_value=0).to_numpy()
        + np.diag([0, 1, 0, 0]),
    ],
)
def test_a_matrix(correlation):
    assert Problem(lambda a: a, TRIO, correlation).joint.pearson == approx(MATRIX)
    assert fiab.propagate(lambda a, b, c: a + b + c, TRIO, correlation).u == approx(3.6**0.5)
    assert fiab.propagate_monte_carlo(lambda a, b: a - b, TRIO, correlation).u == approx(
        1, abs=0.05
    )


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        (4 * MATRIX, "is this a covariance"),
        (np.tril(MATRIX), "symmetric"),
        (FRAME.rename(index={"a": "z"}), "same names"),
        (FRAME.rename(index={"a": "z"}, columns={"a": "z"}), "'z'"),
        (0.3, "square matrix"),
    ],
)
def test_a_bad_matrix_is_named(correlation, message):
    with pytest.raises(ValueError, match=message):
        JointDistribution(TRIO, correlation)


@pytest.mark.parametrize(
    ("kind", "measure"), [("spearman", stats.spearmanr), ("kendall", stats.kendalltau)]
)
def test_rank_correlations(kind, measure):
    variables = {"a": stats.cauchy(), "b": fiab.Lognormal(1, 3)}
    x = JointDistribution(variables, {("a", "b"): 0.6}, correlation_kind=kind).sample(10**5, rng=1)
    assert measure(x["a"], x["b"]).statistic == approx(0.6, abs=0.006)
    with pytest.raises(ValueError, match="ranks are tied"):
        JointDistribution(
            variables | {"a": stats.poisson(2)}, {("a", "b"): 0.6}, correlation_kind=kind
        )


def test_a_correlation_in_normal_space():
    x = {"R": fiab.Lognormal(mu_ln=3, sigma_ln=1), "S": fiab.Lognormal(mu_ln=0, sigma_ln=1), "k": 1}
    problem = Problem(lambda R, S, k: k * R - S, x, {("R", "S"): 0.5}, correlation_kind="normal")
    assert problem.joint.pearson[0, 1] == approx(np.expm1(0.5) / np.expm1(1))
    assert fiab.form(problem).beta == approx(3)
    designed = fiab.solve_parameter(problem, "k", beta=4)
    assert (designed.value, fiab.form(designed.problem).beta) == approx((np.e, 4))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (fiab.Gumbel(location=5, scale=2), stats.gumbel_r(5, 2)),
        (fiab.Weibull(shape=1.5, scale=3), stats.weibull_min(1.5, scale=3)),
        (fiab.Lognormal(mu_ln=-1, sigma_ln=0.5), stats.lognorm(0.5, scale=np.exp(-1))),
        (fiab.Exponential(rate=4), stats.expon(scale=0.25)),
        (fiab.Rayleigh(sigma=2), stats.rayleigh(scale=2)),
        (fiab.Uniform(mean=3, std=3**-0.5), stats.uniform(2, 2)),
    ],
)
def test_each_distributions_own_parameters(ours, theirs):
    assert (ours.mean, ours.std, ours.ppf(0.9)) == approx(
        (theirs.mean(), theirs.std(), theirs.ppf(0.9))
    )


@pytest.mark.parametrize("options", [{"shape": 2}, {"mean": 1, "shape": 2, "scale": 1}])
def test_parameters_of_two_kinds_are_refused(options):
    with pytest.raises(ValueError, match="either shape and scale alone, or mean and std"):
        fiab.Weibull(**options)


@pytest.mark.parametrize("size", [3, 10, 20, 1000])
def test_a_discrete_quantile_on_a_step(size):
    variable, k = fiab.Discrete(range(1, size + 1)), np.arange(1, size + 1)
    assert list(variable.ppf(k / size)) == list(variable.isf((size - k) / size)) == list(k)


@pytest.mark.parametrize("mean", [100, 150])
def test_a_uniform_stress_far_in_the_tail(mean):
    exact = integrate.quad(stats.norm(mean, 10).cdf, 40, 80, epsabs=0)[0] / 40
    assert fiab.interference(Normal(mean, 10), fiab.Uniform(40, 80)).pf == approx(
        exact, rel=1e-8, abs=0
    )
