import io
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr

import fiab
from fiab.reliability._sampling.gaussian_mixture import Gaussian, Mixture
from fiab.reliability._surrogate.fresh_check import check_strata
from fiab.reliability._surrogate.gaussian_process import GaussianProcess
from fiab.reliability._surrogate.known_points import KnownPoints
from fiab.reliability._surrogate.population import Population
from fiab.reliability._surrogate.surrogate import Surrogate
from fiab.sources import benchmark_problems

PUBLIC = benchmark_problems()
UNITS = {"x": fiab.Normal(0, 1), "y": fiab.Normal(0, 1)}


def assert_found(result, pf, rel=0.15):
    assert result.trusted
    assert result.pf == pytest.approx(pf, rel=rel)
    assert result.interval[0] <= pf <= result.interval[1]


class TestProcess:
    U = np.random.default_rng(1).normal(size=(9, 2))
    VALUES = 2 - U[:, 0] + U[:, 1] ** 2
    SETTING = np.array([1.0, -2, -10, 1, 2])

    @staticmethod
    def kernel(u, v):
        r = np.linalg.norm((u[:, None] - v) / [2, 4], axis=-1)
        return (1 + 5**0.5 * r + 5 * r**2 / 3) * np.exp(-(5**0.5) * r) + (1 + u @ v.T) / 4

    def test_it_predicts_as_a_conditional_normal_does(self):
        new = np.array([[0.5, -2.0], [3.0, 1.0]])
        y = np.arcsinh(self.VALUES / 2)
        inverse = np.linalg.inv(self.kernel(self.U, self.U) + np.eye(9) / 1024)
        k = self.kernel(new, self.U)
        covariance = self.kernel(new, new) - k @ inverse @ k.T
        process = GaussianProcess(self.U, self.VALUES, self.SETTING)
        mean, std = process.predict(new)
        assert mean == pytest.approx(k @ inverse @ y)
        assert std**2 == pytest.approx(np.diag(covariance) * (y @ inverse @ y) / 9, rel=1e-4)
        assert process.covariance(new) == pytest.approx(covariance, abs=1e-6)

    def test_its_likelihood_is_the_density_of_g(self):
        def ours(scale):
            setting = np.r_[np.log2(scale), self.SETTING[1:]]
            return GaussianProcess(self.U, self.VALUES, setting).log_likelihood

        def density(scale):
            y, K = np.arcsinh(self.VALUES / scale), self.kernel(self.U, self.U) + np.eye(9) / 1024
            slopes = (np.arcsinh((self.VALUES + 1e-7) / scale) - y) / 1e-7
            normal = stats.multivariate_normal(cov=K * (y @ np.linalg.solve(K, y)) / 9)
            return normal.logpdf(y) + np.log(slopes).sum()

        assert ours(8) - ours(0.5) == pytest.approx(density(8) - density(0.5), abs=1e-4)


class TestCheck:
    """A process that has learned g = 2 − x is checked against another g."""

    def checks(self, true_beta, count):
        generator = np.random.default_rng(1)
        u = 2 * generator.normal(size=(12, 2))
        process = GaussianProcess(u, 2 - u[:, 0], np.array([8.0, 8, -24, 8, 8]))
        density = Mixture([Gaussian(np.array([2.0, 0]))])
        problem = fiab.Problem(lambda x, y: true_beta - x + 0 * y, UNITS)
        for _ in range(count):
            known = KnownPoints(problem, None, max_calls=400, allow_failed=0)
            population = Population.draw(Surrogate(known, [process]), density, 10_000, generator)
            yield check_strata(known, population, 30, generator)

    @pytest.mark.parametrize("true_beta", [1.85, 1.95, 2.0, 2.05, 2.2])
    def test_fresh_calls_remove_the_error_of_the_process(self, true_beta):
        estimates = [found.estimate for found in self.checks(true_beta, 30)]
        pf = ndtr(-true_beta)
        assert np.mean([e.pf for e in estimates]) == pytest.approx(pf, rel=0.02)
        assert sum(e.interval[0] <= pf <= e.interval[1] for e in estimates) >= 28

    def test_with_no_mistake_the_interval_is_the_rule_of_three(self):
        (found,) = self.checks(2.0, 1)
        assert "in 0 of 60" in found.report
        assert found.doubts == []
        assert np.divide(found.estimate.interval, found.estimate.pf) == pytest.approx(
            [0.9, 1.1], abs=0.01
        )

    @pytest.mark.parametrize(("true_beta", "doubt"), [(2.4, "c.o.v."), (1.5, "beyond")])
    def test_a_poor_process_is_doubted(self, true_beta, doubt):
        (found,) = self.checks(true_beta, 1)
        assert doubt in " ".join(found.doubts)


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "RP63"])
def test_public_problems(name):
    problem, pf = PUBLIC[name]
    result = fiab.active_learning(problem, rng=0)
    assert_found(result, pf)
    assert result.calls <= 220


@settings(max_examples=8)
@given(st.integers(1, 10), st.floats(-1, 5.7), st.floats(-12, 12), st.integers(0, 1000))
def test_a_plane_in_any_units(dimension, beta, power, seed):
    def g(**x):
        return 10**power * (beta - sum(x.values()) / np.sqrt(dimension))

    variables = {f"x{i}": fiab.Normal(0, 1) for i in range(dimension)}
    assert_found(fiab.active_learning(fiab.Problem(g, variables), rng=seed), ndtr(-beta))


def test_correlated_lognormals_at_one_in_a_hundred_million():
    variables = {"R": fiab.Lognormal(3.6, cov=0.15), "S": fiab.Lognormal(1, cov=0.2)}
    problem = fiab.Problem(lambda R, S: R - S, variables, {("R", "S"): 0.15})
    R, S, shared = np.log1p([0.15**2, 0.2**2, 0.15 * 0.15 * 0.2])
    pf = ndtr(-(np.log(3.6) - R / 2 + S / 2) / np.sqrt(R + S - 2 * shared))
    assert 1e-9 < pf < 2e-8
    assert_found(fiab.active_learning(problem, rng=1), pf)


def test_a_member_in_small_units_hides_no_other():
    system = fiab.series(lambda x: 1e-6 * (4 - x), lambda y: 1e6 * (3.5 - y))
    result = fiab.active_learning(fiab.Problem(system, UNITS), rng=1)
    assert_found(result, ndtr(-4) + ndtr(-3.5))
    assert result.calls < 150


def test_nested_systems_of_independent_members():
    pairs = [
        fiab.parallel(lambda a: 2 - a, lambda b: 2e3 * (2.2 - b)),
        fiab.parallel(lambda c: 1.8 + c, lambda d: 2.5 - d),
    ]
    variables = dict.fromkeys("abcde", fiab.Normal(0, 1))
    result = fiab.active_learning(
        fiab.Problem(fiab.series(*pairs, lambda e: 3.5 - e), variables), rng=1
    )
    assert_found(result, ndtr(-2) * ndtr(-2.2) + ndtr(-1.8) * ndtr(-2.5) + ndtr(-3.5))


@pytest.mark.parametrize("max_calls", [20, 21, 37, 60, 100, 400])
@pytest.mark.filterwarnings("ignore::fiab.AccuracyWarning")
def test_calls_are_counted_and_capped(max_calls):
    sizes = []

    def g(x, y):
        sizes.append(np.size(x))
        return np.minimum(3 - x * y, 3.5 + np.sin(3 * y) - x)

    result = fiab.active_learning(fiab.Problem(g, UNITS), max_calls=max_calls, rng=1)
    assert result.calls == sum(sizes) <= max_calls
    assert len(sizes) < result.calls / 2


def test_too_few_calls_are_not_trusted():
    with pytest.warns(fiab.AccuracyWarning, match="raise max_calls"):
        assert not fiab.active_learning(PUBLIC["four-branch"][0], max_calls=40, rng=1).trusted


@pytest.mark.parametrize("g", [lambda x, y: 1 + x**2 + y**2, lambda x, y: 0 * x + 0 * y + 1])
def test_no_failure_is_not_a_result(g):
    with pytest.warns(fiab.AccuracyWarning, match="does not make pf zero"):
        result = fiab.active_learning(fiab.Problem(g, UNITS), max_calls=150, rng=1)
    assert (result.pf, result.interval, result.trusted) == (0, (0, 1), False)


def test_certain_failure():
    result = fiab.active_learning(fiab.Problem(lambda x, y: -9 + x + 0 * y, UNITS), rng=1)
    assert result.pf == pytest.approx(1)
    assert "in 0 of 30" in result.steps[-1]


def test_a_margin_that_stops_at_zero_is_named():
    problem = fiab.Problem(lambda x, y: np.maximum(2 - x, 0) + 0 * y, UNITS)
    with pytest.warns(fiab.AccuracyWarning, match="g < 0"):
        assert not fiab.active_learning(problem, max_calls=120, rng=1).trusted


class TestDiscrete:
    def problem(self, chance):
        damage = fiab.Discrete([0, 1], [1 - chance, chance])
        return fiab.Problem(lambda x, damage: 3 - x - damage, {"x": UNITS["x"], "damage": damage})

    def test_a_common_value_is_learned(self):
        assert_found(
            fiab.active_learning(self.problem(0.3), rng=1), 0.7 * ndtr(-3) + 0.3 * ndtr(-2)
        )

    def test_a_conditional_one_is_learned(self):
        damage = fiab.Conditional(lambda y: fiab.Discrete([0, 1], [0.7, 0.3]))
        problem = fiab.Problem(lambda x, damage: 3 - x - damage, UNITS | {"damage": damage})
        assert_found(fiab.active_learning(problem, rng=1), 0.7 * ndtr(-3) + 0.3 * ndtr(-2))

    def test_a_rare_value_is_doubted(self):
        with pytest.warns(fiab.AccuracyWarning, match="damage has a value too rare"):
            assert not fiab.active_learning(self.problem(1e-3), rng=1).trusted


def test_the_calls_of_a_noisy_solver_are_all_counted():
    noise, sizes = np.random.default_rng(1), []

    def g(x, y):
        sizes.append(np.size(x))
        return 3 - x + 1e-4 * noise.normal(size=np.shape(y))

    result = fiab.active_learning(fiab.Problem(g, UNITS), rng=1)
    assert_found(result, ndtr(-3))
    assert result.calls == sum(sizes)


def test_a_g_that_cannot_be_learned_is_not_trusted():
    problem = fiab.Problem(lambda x, y: 2.5 - x + 2 * np.sin(1e4 * (x + y)), UNITS)
    with pytest.warns(fiab.AccuracyWarning, match="cannot be vouched for"):
        assert not fiab.active_learning(problem, max_calls=150, rng=1).trusted


def test_a_little_jitter_does_no_harm():
    problem = fiab.Problem(lambda x, y: np.round(3 - (x + y) / np.sqrt(2), 2) - 0.005, UNITS)
    assert_found(fiab.active_learning(problem, rng=1), ndtr(-2.995))


def test_an_infinite_margin():
    problem = fiab.Problem(lambda x, y: np.where(x > 3.3, -np.inf, 2 - x + 0 * y), UNITS)
    assert_found(fiab.active_learning(problem, rng=1), ndtr(-2))


class TestUndefined:
    def problem(self, edge):
        return fiab.Problem(lambda x, y: np.where(abs(y) > edge, np.nan, 1.5 - x), UNITS)

    def test_far_out_it_is_reported(self):
        result = fiab.active_learning(self.problem(4), rng=1)
        assert_found(result, ndtr(-1.5))
        assert "g was undefined at" in " ".join(result.steps)

    def test_where_it_matters_it_is_an_error(self):
        with pytest.raises(ValueError, match="returned NaN at x="):
            fiab.active_learning(self.problem(2), rng=1)

    @pytest.mark.parametrize("seed", range(4))
    def test_it_matters_along_one_axis_of_many(self, seed):
        problem = fiab.Problem(
            lambda a, b: np.where(b > 2.4, np.nan, 3.1 - a), dict.fromkeys("abcdef", UNITS["x"])
        )
        with pytest.raises(ValueError, match="returned NaN"):
            fiab.active_learning(problem, rng=seed)

    @pytest.mark.parametrize("failing_call", [1, 80])
    def test_a_solver_that_fails_once(self, failing_call):
        inputs = []

        def g(x, y):
            inputs.append(float(x))
            return np.nan if len(inputs) == failing_call else 3 - x

        if failing_call == 1:
            with pytest.raises(ValueError, match="returned NaN at x=0.0, y=0.0.*allow_failed"):
                fiab.active_learning(fiab.Problem(g, UNITS), rng=1)
        else:
            result = fiab.active_learning(fiab.Problem(g, UNITS), rng=1)
            assert "counted as a failure" in " ".join(result.steps)
        assert np.isfinite(inputs).all()

    def test_a_solver_that_never_runs_gives_its_own_error(self):
        def g(x, y):
            raise FileNotFoundError("no solver")

        with pytest.raises(ValueError, match="FileNotFoundError .no solver."):
            fiab.active_learning(fiab.Problem(g, UNITS), rng=1)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_seed_gives_one_result_on_any_executor(pool):
    problem = fiab.Problem(lambda x, y: 3 - float(x) + 0.1 * float(y) ** 2, UNITS)
    alone = fiab.active_learning(problem, rng=5)  # A g of scalars draws no PerformanceWarning.
    with pool(2) as executor:
        shared = fiab.active_learning(problem, rng=5, executor=executor)
    assert (shared.pf, shared.interval, shared.calls) == (alone.pf, alone.interval, alone.calls)
    assert fiab.active_learning(problem, rng=6).pf != alone.pf


@pytest.mark.parametrize("max_calls", [19, 50.5, None])
def test_bad_max_calls(max_calls):
    with pytest.raises(ValueError, match="max_calls"):
        fiab.active_learning(PUBLIC["R-S"][0], max_calls=max_calls)


def test_progress_shows_in_a_terminal(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr("fiab._progress._DELAY", 0)
    fiab.active_learning(PUBLIC["four-branch"][0], rng=1)
    assert re.search(r"[1-9][\d.]* calls", stream.getvalue())


def test_failure_probability_names_it_when_short_of_calls():
    for name in ("RP107", "R-S"):
        with pytest.warns(fiab.AccuracyWarning) as caught:
            fiab.failure_probability(PUBLIC[name][0], max_calls=300, rng=1)
        assert "fiab.active_learning" in str(caught[0].message)
    with pytest.raises(ValueError, match="at least 200, got 150.*fiab.active_learning"):
        fiab.failure_probability(PUBLIC["R-S"][0], max_calls=150)
