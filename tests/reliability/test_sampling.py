import io
import math
import tracemalloc
import warnings

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fiab
from fiab import Normal, Problem
from fiab.reliability.sampling import Estimate
from fiab.sources import benchmark_problems

UNIT = Normal(0, 1)
PLANE = {"x1": UNIT, "x2": UNIT}
PUBLIC = benchmark_problems()
RARE = [fiab.importance_sampling, fiab.subset_simulation, fiab.failure_probability]


def monte_carlo(problem, rng):
    return fiab.monte_carlo(problem, n=100_000, rng=rng)


def agrees(result, pf):
    """Within four of the standard errors that theory gives the method, whatever it reports."""
    if result.method == "Subset simulation":
        # A level for each power of ten, whose 5000 correlated samples are worth about a quarter.
        cov = np.sqrt(np.ceil(-np.log10(pf)) * (1 - 0.1) / (0.1 * 5000 / 4))
    elif isinstance(result, fiab.MonteCarloResult):
        cov = np.sqrt((1 - pf) / (100_000 * pf))
    else:
        cov = 0.05  # the default aim
    return abs(np.log(result.pf / pf)) < 4 * cov


@pytest.mark.parametrize("method", [monte_carlo, *RARE])
class TestEveryMethod:
    @pytest.mark.parametrize(
        ("problem", "pf"),
        [
            (Problem(lambda R, S: R - S, {"R": Normal(2, 1), "S": Normal(4, 1)}), 0.921350),
            (Problem(lambda x1, x2: 3 - x1 * x2, PLANE), 9.81930e-3),
            (Problem(lambda x1, x2: 3 - x2 - 0.25 * x1**2, PLANE), 6.67076e-3),
            (Problem(lambda x1, x2: 3 - x2 + abs(x1), PLANE), 2.87215e-4),
            (Problem(lambda k, x1: 3 * k - x1, {"k": 1} | PLANE), stats.norm.sf(3)),
            (Problem(lambda x1: np.where(x1 > 3, -np.inf, np.inf), PLANE), stats.norm.sf(3)),
            (Problem(lambda x1: 1e-200 * (3 - x1), PLANE), stats.norm.sf(3)),
            (Problem(lambda x: 25 - x**2, {"x": fiab.Discrete(range(1, 7))}), 1 / 6),
            (Problem(lambda n: 8 - n, {"n": stats.poisson(2)}), stats.poisson(2).sf(8)),
            (
                Problem(lambda x1, x2: 4 - x2 - 0.16 * (x1 - 1) ** 2, PLANE, {("x1", "x2"): 0.4}),
                1.285855e-4,
            ),
            (
                Problem(
                    fiab.series(lambda a: 3 - a, fiab.parallel(lambda b: 2 - b, lambda c: 1 - c)),
                    dict.fromkeys("abc", UNIT),
                ),
                1 - stats.norm.cdf(3) * (1 - stats.norm.sf(2) * stats.norm.sf(1)),
            ),
        ],
    )
    def test_awkward_limit_states(self, method, problem, pf):
        with warnings.catch_warnings(action="ignore", category=fiab.AccuracyWarning):
            assert agrees(method(problem, rng=1), pf)

    def test_failure_is_certain(self, method):
        result = method(Problem(lambda x1: x1 - 5000, PLANE), rng=1)
        assert result.pf == result.interval[1] == 1
        assert 0.99 < result.interval[0] < 1

    @pytest.mark.parametrize(
        "problem",
        [
            Problem(lambda R, S: R - S, {"R": fiab.Uniform(2, 3), "S": fiab.Uniform(0, 1)}),
            Problem(lambda x1, x2: 1 + x1**2 + x2**2, PLANE),
            Problem(lambda x1: x1 + 5000, PLANE),
            Problem(lambda x1: 0 * x1, PLANE),
        ],
    )
    def test_failure_is_impossible(self, method, problem):
        with pytest.warns(fiab.AccuracyWarning, match="no failure was seen"):
            result = method(problem, rng=1)
        assert result.pf == result.interval[0] == 0 < result.interval[1] < 0.01

    @pytest.mark.parametrize("shift", [0, 3])
    def test_nan_is_never_safe(self, method, shift):
        with pytest.raises(ValueError, match="returned NaN at x1=-"):
            method(Problem(lambda x1: np.sqrt(x1 + shift) - 0.1, PLANE), rng=1)

    def test_scalars_only(self, method):
        problem = Problem(lambda x1: 5 - math.exp(x1), PLANE)
        with pytest.warns(fiab.PerformanceWarning):
            assert agrees(method(problem, rng=1), stats.norm.sf(np.log(5)))

    def test_a_seed_fixes_the_result(self, method):
        problem = PUBLIC["RP22"][0]
        first, again, other = (method(problem, rng=s).pf for s in (1, np.random.default_rng(1), 2))
        assert first == again != other


@pytest.mark.parametrize("method", RARE)
def test_far_tail(method):
    with warnings.catch_warnings(action="ignore", category=fiab.AccuracyWarning):
        result = method(Problem(lambda X: 50 - X, {"X": fiab.Exponential(1)}), rng=1)
    assert agrees(result, 1.92875e-22)


@pytest.mark.parametrize("method", RARE)
def test_undefined_only_where_it_cannot_matter(method):
    spread = fiab.Conditional(lambda x1: Normal(0, np.where(x1 > -8, 1, -1)))
    problem = Problem(lambda x1, x2: np.sqrt(8 - x2) * (4 - x1), {"x1": UNIT, "x2": spread})
    assert agrees(method(problem, rng=1), stats.norm.sf(4))


class TestMonteCarlo:
    def test_no_failure_gets_the_same_interval_as_any_other_count(self):
        with pytest.warns(fiab.AccuracyWarning, match="0.00368"):
            result = fiab.monte_carlo(Problem(lambda x1: x1 + 5000, PLANE), n=1000, rng=1)
        assert result.interval == approx(tuple(stats.binomtest(0, 1000).proportion_ci()))

    @pytest.mark.parametrize("n", [10, 1000])
    def test_the_interval_holds_95_per_cent_of_the_time_whatever_pf_is(self, n):
        counts = np.arange(n + 1)[:, None]
        low, high = np.transpose([Estimate.from_count(k, n).interval for k in range(n + 1)])
        pf = np.linspace(0.1, 8, 400) / n
        for truth in (pf, 1 - pf):
            holds = (low[:, None] <= truth) & (truth <= high[:, None])
            assert np.sum(stats.binom.pmf(counts, n, truth) * holds, axis=0).min() >= 0.95

    def test_interval_and_history(self):
        result = fiab.monte_carlo(PUBLIC["R-S"][0], n=200_001, rng=1)
        exact = stats.binomtest(result.failures, 200_001).proportion_ci()
        assert result.interval == approx((exact.low, exact.high))
        assert result.cov == approx(np.sqrt((1 - result.pf) / (200_001 * result.pf)))
        assert list(result.history[-1]) == [result.calls, result.failures]
        samples, failures = result.history.T
        assert stats.binom(samples, PUBLIC["R-S"][1]).pmf(failures).min() > 1e-6

    def test_a_target_cov_is_met_without_waste(self):
        assert 0.018 < fiab.monte_carlo(PUBLIC["RP22"][0], cov=0.02, rng=1).cov <= 0.02

    def test_the_cap(self):
        with pytest.warns(fiab.AccuracyWarning, match="max_calls"):
            assert fiab.monte_carlo(PUBLIC["RP22"][0], max_calls=5000, rng=1).calls == 5000

    def test_workers_do_not_change_the_result(self):
        one, two = (fiab.monte_carlo(PUBLIC["RP8"][0], 300_000, rng=1, workers=w) for w in (1, 2))
        assert np.array_equal(one.history, two.history)

    def test_no_array_grows_with_n(self):
        tracemalloc.start()
        fiab.monte_carlo(PUBLIC["R-S"][0], n=4_000_000, rng=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 4_000_000 * 2

    @pytest.mark.parametrize("terminal", [True, False])
    def test_progress_shows_only_in_a_terminal(self, terminal, monkeypatch):
        stream = io.StringIO()
        stream.isatty = lambda: terminal
        monkeypatch.setattr("sys.stderr", stream)
        monkeypatch.setattr("fiab._progress._DELAY", 0)
        fiab.monte_carlo(PUBLIC["R-S"][0], n=1000, rng=1)
        assert ("calls" in stream.getvalue()) == terminal

    @pytest.mark.parametrize("options", [{"n": 0}, {"n": 1.5}, {"cov": 5}, {"n": 9, "cov": 0.1}])
    def test_bad_options(self, options):
        with pytest.raises(ValueError, match=next(iter(options))):
            fiab.monte_carlo(PUBLIC["R-S"][0], **options)


@pytest.mark.parametrize(
    ("problem", "pf"),
    [PUBLIC["RP107"], (Problem(lambda x1: np.minimum(1, np.floor(3.5 - x1)), PLANE), 2.32629e-4)],
)
def test_subset_reports_its_true_scatter(problem, pf):
    with warnings.catch_warnings(action="ignore", category=fiab.AccuracyWarning):
        runs = [fiab.subset_simulation(problem, 2000, rng=seed) for seed in range(120)]
    estimates = np.array([run.pf for run in runs])
    assert estimates.mean() == approx(pf, rel=0.1)
    assert np.mean([run.cov for run in runs]) == approx(estimates.std() / pf, rel=0.25)


def test_subset_counts_the_correlation_between_levels():
    # Forty levels, each half made of the last one's own samples: that part is half the variance.
    problem = Problem(lambda x: 7 - x, {"x": UNIT})
    with warnings.catch_warnings(action="ignore", category=fiab.AccuracyWarning):
        runs = [fiab.subset_simulation(problem, 2000, p0=0.5, rng=seed) for seed in range(200)]
    scatter = np.std([np.log(run.pf) for run in runs])  # known to 5 %
    assert np.mean([run.cov for run in runs]) == approx(scatter, rel=0.15)


def test_the_levels_of_subset_simulation_are_quantiles_of_g():
    result = fiab.subset_simulation(Problem(lambda x1: 3.5 - x1, PLANE), 20_000, rng=1)
    assert result.thresholds == approx([*(3.5 - stats.norm.isf([0.1, 0.01, 0.001])), 0], abs=0.05)
    assert result.probabilities == approx([0.1, 0.01, 0.001, stats.norm.sf(3.5)], rel=0.2)
    for threshold, level in zip(result.thresholds, result.samples[1:], strict=False):
        assert np.all(3.5 - level[:, 0] <= threshold)


def test_importance_sampling_reports_its_true_scatter():
    problem = Problem(lambda x1: 4 - x1, PLANE)
    point = fiab.form(problem)
    result = fiab.importance_sampling(problem, 50_000, design_points=point, rng=1)
    # Around a plane's design point E[w²] = exp(β²) Φ(−2β), and 90 % of the samples are drawn there.
    second_moment = np.exp(4**2) * stats.norm.sf(8) / 0.9
    assert result.cov == approx(np.sqrt((second_moment / point.pf**2 - 1) / 50_000), rel=0.03)
    assert result.interval == approx(
        result.pf * np.exp([-2 * result.cov, 2 * result.cov]), rel=3e-3
    )


@pytest.mark.parametrize(
    ("problem", "betas"),
    [
        (PUBLIC["RP75"][0], [6**0.5] * 2),
        (PUBLIC["four-branch"][0], [3, 3, 3.5, 3.5]),
        (PUBLIC["RP110"][0], [4, 5]),
        (Problem(lambda x1, x2: 3 - np.minimum(abs(x1), abs(x2)), PLANE), [18**0.5] * 4),
    ],
)
def test_all_design_points_are_found(problem, betas):
    assert [point.beta for point in fiab.design_points(problem, rng=1)] == approx(betas, abs=2e-3)


def test_form_finds_the_corner_of_a_parallel_system():
    x1 = 64 - np.sqrt(64**2 - 272)  # where both members' surfaces meet
    with pytest.warns(fiab.AccuracyWarning, match="kink"):
        assert fiab.form(PUBLIC["RP25"][0]).beta == approx(np.hypot(x1, 16 * x1 - 32), abs=1e-3)


def test_importance_sampling_on_given_points():
    problem, pf = PUBLIC["RP107"]
    result = fiab.importance_sampling(problem, 5000, design_points=fiab.form(problem), rng=1)
    assert agrees(result, pf)
    assert 5000 <= result.calls <= 5002


def test_samples_that_never_fail_bound_pf_by_the_heaviest_weight():
    elsewhere = fiab.form(Problem(lambda x1: 3 - x1, PLANE))
    safe = Problem(lambda x1: 100 - x1, PLANE)
    with pytest.warns(fiab.AccuracyWarning, match="no failure was seen"):
        result = fiab.importance_sampling(safe, 4000, design_points=elsewhere, rng=1)
    # One sample in 40 is a plain Monte Carlo one. Those 100 bound pf, by ln 40 / 100.
    assert result.interval == approx((0, 40 * stats.binomtest(0, 4000).proportion_ci().high))


def test_a_design_point_beyond_a_failed_origin_is_not_sampled_around():
    problem = Problem(lambda x1: -1 - x1, PLANE)
    result = fiab.importance_sampling(problem, 10_000, design_points=fiab.form(problem), rng=1)
    pf = stats.norm.cdf(1)
    assert (result.pf, result.cov) == approx((pf, np.sqrt((1 - pf) / (10_000 * pf))), rel=0.1)


def test_too_few_samples_for_so_many_levels_get_a_warning():
    with pytest.warns(fiab.AccuracyWarning, match="only an order of magnitude"):
        fiab.subset_simulation(Problem(lambda x1: 6 - x1, PLANE), 100, rng=1)


@pytest.mark.parametrize(
    ("g", "betas"),
    [
        (fiab.series(lambda x1: 2 - x1, lambda x2: 6 - x2), [2]),  # The second adds 4e-8 of pf.
        (lambda x1: 1e-3 * (abs(x1 - 3) - 0.5), [2.5]),  # The band's far side is no design point.
        (fiab.series(lambda x1: 2 - x1, lambda x1: 3 - x1), [2]),  # One member hides the other.
    ],
)
def test_points_that_do_not_matter_are_left_out(g, betas):
    points = fiab.design_points(Problem(g, PLANE), rng=1)
    assert [point.beta for point in points] == approx(betas, abs=1e-3)


def test_a_sphere_of_design_points_is_announced():
    variables = dict.fromkeys("abcdefgh", UNIT)
    sphere = Problem(lambda **x: 30 - sum(value**2 for value in x.values()), variables)
    with pytest.warns(fiab.AccuracyWarning, match="ridge"):
        fiab.design_points(sphere, rng=1)


def test_weights_whose_squares_underflow_still_have_a_cov():
    result = fiab.importance_sampling(Problem(lambda x1: 30 - x1, PLANE), rng=1)
    assert agrees(result, stats.norm.sf(30))
    assert 0.04 < result.cov <= 0.05
