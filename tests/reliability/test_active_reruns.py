"""Active learning on a solver whose runs may fail, and whose runs are kept in a cache."""

import json
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import cycle, pairwise

import numpy as np
import pytest
from scipy.special import ndtr

import fiab

BAR = {"R": fiab.Normal(114.54, 6.87), "S": fiab.Normal(70, 15)}
BAR_PF = ndtr(-44.54 / np.hypot(6.87, 15))
UNITS = {"x": fiab.Normal(0, 1), "y": fiab.Normal(0, 1)}


def unlucky(*inputs, one_in=20):
    return zlib.crc32(np.array(inputs).tobytes()) % one_in == 0


def glitchy_bar(R, S):
    if unlucky(R, S):
        raise RuntimeError("no convergence")
    return R - S


class Bar:
    """R − S, with a log of its runs. `fails` takes the run's number and its inputs."""

    def __init__(self, fails, raises=True, arrays=False):
        self.fails, self.raises, self.arrays = fails, raises, arrays
        self.runs, self.failed = [], []

    def __call__(self, R, S):
        if self.arrays:  # and never numbers
            return np.array([self.run(r, s) for r, s in zip(R, S, strict=True)])
        return self.run(float(R), float(S))

    def run(self, R, S):
        self.runs.append((R, S))
        if not self.fails(len(self.runs), R, S):
            return R - S
        self.failed.append({"R": R, "S": S})
        if self.raises:
            raise RuntimeError("no convergence")
        return np.nan


def learn(g, variables=BAR, **options):
    return fiab.active_learning(fiab.Problem(g, variables), rng=1, **options)


def assert_found(result, pf):
    assert result.trusted
    assert result.pf == pytest.approx(pf, rel=0.1)
    assert result.interval[0] <= pf <= result.interval[1]


class TestGlitches:
    @pytest.mark.parametrize("arrays", [False, True])
    @pytest.mark.parametrize("raises", [False, True])
    @pytest.mark.parametrize("hashed", [False, True])
    def test_one_run_in_twenty(self, hashed, raises, arrays):
        luck = np.random.default_rng(2)
        g = Bar(lambda n, R, S: unlucky(R, S) if hashed else luck.random() < 0.05, raises, arrays)
        result = learn(g, allow_failed=20)
        assert_found(result, BAR_PF)
        assert list(result.failed_runs) == g.failed != []
        assert result.calls == len(g.runs) == len(set(g.runs)) < 115

    @pytest.mark.parametrize("run", [1, 2, 5, 11, 16, 25, 80])
    def test_at_any_stage(self, run):
        result = learn(Bar(lambda n, R, S: n == run), allow_failed=1)
        assert_found(result, BAR_PF)
        assert len(result.failed_runs) == 1
        assert "of 60 fresh calls" in result.steps[-2]

    def test_they_are_reported(self):
        g = Bar(lambda n, R, S: n in (3, 30))
        result = learn(g, allow_failed=2)
        assert "failed runs    2" in repr(result)
        assert "2 of the runs failed" in result.steps[-1]
        assert json.loads(json.dumps(result.to_dict()))["failed_runs"] == g.failed

    def test_a_result_without_any_shows_no_row(self):
        result = fiab.CheckedResult(0.1, 0.9, 1.28, "", 0.1, (0, 1), 10, (), True)
        assert result.failed_runs == ()
        assert "failed" not in repr(result)

    def test_a_system_lists_a_run_once_with_all_its_inputs(self):
        def member(x):
            return np.nan if unlucky(x) else 3 - x

        result = learn(fiab.series(member, lambda x, y: member(x) + x - y), UNITS, allow_failed=30)
        assert_found(result, 2 * ndtr(-3))
        assert len({run["x"] for run in result.failed_runs}) == len(result.failed_runs) > 0
        assert all(list(run) == ["x", "y"] and unlucky(run["x"]) for run in result.failed_runs)

    @pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
    def test_on_an_executor(self, pool):
        def g(R, S):  # A local function travels by value.
            if zlib.crc32(np.array([R, S]).tobytes()) % 20 == 0:
                raise RuntimeError("no convergence")
            return R - S

        with pool(2) as executor:
            assert learn(g, allow_failed=20, executor=executor).to_dict() == (
                learn(g, allow_failed=20).to_dict()
            )
            with pytest.raises(ValueError, match="RuntimeError .no convergence. at R="):
                learn(g, allow_failed=1, executor=executor)

    @pytest.mark.parametrize(
        ("allow_failed", "failing"), [(0, [1]), (0, [20]), (0, [70, 80]), (2, [3, 30, 80])]
    )
    def test_one_too_many_is_an_error_and_is_not_run_again(self, allow_failed, failing):
        g = Bar(lambda n, R, S: n in failing)
        with pytest.raises(ValueError, match="RuntimeError .no convergence.*allow_failed") as error:
            learn(g, allow_failed=allow_failed)
        assert "R={R!r}, S={S!r}".format(**g.failed[allow_failed]) in str(error.value)
        assert len(g.runs) == len(set(g.runs))

    def test_a_solver_that_never_runs_gives_its_own_error(self):
        with pytest.raises(ValueError, match="RuntimeError .no convergence"):
            learn(Bar(lambda n, R, S: True), allow_failed=3)

    @pytest.mark.parametrize("max_calls", [20, 33, 60, 90])
    @pytest.mark.filterwarnings("ignore::fiab.AccuracyWarning")
    def test_their_neighbours_keep_within_the_budget(self, max_calls):
        g = Bar(lambda n, R, S: unlucky(R, S, one_in=8))
        result = learn(g, allow_failed=50, max_calls=max_calls)
        assert result.calls == len(g.runs) <= max_calls
        assert result.interval[0] <= BAR_PF <= result.interval[1]

    @pytest.mark.parametrize("allow_failed", [-1, 0.05, None, "3", True])
    def test_a_bad_option(self, allow_failed):
        with pytest.raises(ValueError, match="allow_failed"):
            learn(glitchy_bar, allow_failed=allow_failed)


class TestCollapses:
    def learn(self, collapses):
        def g(x, y):
            return np.nan if collapses(x, y) else 3 - x

        return learn(g, UNITS, allow_failed=200)

    @pytest.mark.parametrize(
        "collapses",
        [lambda x, y: x > 3, lambda x, y: x > 2.8, lambda x, y: y > 3],
        ids=["g < 0", "g < 0.2", "a second mode"],
    )
    def test_a_region_stops_it(self, collapses):
        with pytest.raises(ValueError, match="NaN at x=.*beside it failed too"):
            self.learn(collapses)

    def test_a_region_that_only_the_check_meets_is_doubted_and_counted_as_failure(self):
        with pytest.warns(fiab.AccuracyWarning, match="whole region"):
            result = self.learn(lambda x, y: 3.1 < x < 3.25 and abs(y) < 1)
        assert not result.trusted
        assert result.pf == pytest.approx(ndtr(-3), rel=0.05)

    def test_glitches_that_gather_where_g_is_low_are_doubted(self):
        turns = cycle([True, False, False])  # so that no five neighbours fail
        with pytest.warns(fiab.AccuracyWarning, match="gather where g is low"):
            assert not self.learn(lambda x, y: x > 3.1 and next(turns)).trusted

    def test_a_region_too_far_out_to_matter_is_passed(self):
        assert_found(self.learn(lambda x, y: np.hypot(x, y) > 4.7), ndtr(-3))


def test_a_conditional_variable_without_a_distribution_far_out_is_no_failed_run():
    variables = UNITS | {"z": fiab.Conditional(lambda y: fiab.Normal(0, 3.3 - abs(y)))}
    result = learn(lambda x, z: 1.5 - x + 0 * z, variables)
    assert_found(result, ndtr(-1.5))
    assert "g was undefined" in " ".join(result.steps)
    assert result.failed_runs == ()


@pytest.mark.filterwarnings("ignore::fiab.AccuracyWarning")
class TestLargerBudget:
    @staticmethod
    def points(g, variables, max_calls, **options):
        asked = []

        def logged(**x):
            asked.append(tuple(map(float, x.values())))
            return g(**x)

        result = learn(logged, variables, max_calls=max_calls, **options)
        assert result.calls == len(asked) <= max_calls
        return asked, result

    def assert_prefixes(self, g, variables, budgets, pf, **options):
        runs = [self.points(g, variables, budget, **options) for budget in budgets]
        for (few, _), (more, _) in pairwise(runs):
            assert few == more[: len(few)]
        for _, result in runs:
            assert result.interval[0] <= pf <= result.interval[1] < 3 * pf
        return [result for _, result in runs]

    def test_a_check_that_is_cut_short(self):
        self.assert_prefixes(lambda R, S: R - S, BAR, [60, 75, 400], BAR_PF)

    def test_with_glitches_the_points_come_again(self):
        few, more = (self.points(glitchy_bar, BAR, n, allow_failed=20)[0] for n in (75, 400))
        assert set(few) < set(more)

    def test_learning_that_is_cut_short(self):
        def sphere(**x):
            return 20 - sum(value**2 for value in x.values())

        variables = dict.fromkeys("abcdef", UNITS["x"])
        pf = np.exp(-10) * (1 + 10 + 50)  # the tail of χ² with six degrees of freedom
        first, *_, last = self.assert_prefixes(sphere, variables, [100, 131, 400], pf)
        assert "of 20 fresh calls" in first.steps[-1]
        assert (first.trusted, last.trusted) == (False, True)
