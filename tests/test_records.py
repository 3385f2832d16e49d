"""A result keeps its warnings, prints them, and gives plain data."""

import doctest
import inspect
import json
import pickle
import threading
import typing
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fiab
from fiab._result import Result, recorded
from fiab.cli.main import main

UNIT = fiab.Normal(0, 1)
BAR = fiab.Problem(lambda R, S: R - S, {"R": fiab.Normal(114.54, 6.87), "S": fiab.Normal(70, 15)})
TWINS = fiab.Problem(lambda x, y: 3 - np.abs(x) + 0 * y, {"x": UNIT, "y": UNIT})
SAFE = fiab.Problem(lambda x: 30 - x, {"x": UNIT})

pytestmark = pytest.mark.filterwarnings("ignore::fiab.AccuracyWarning")


def returns_a_result(function):
    returned = typing.get_type_hints(function).get("return")
    kinds = [returned, *typing.get_args(returned)]
    return any(isinstance(kind, type) and issubclass(kind, Result) for kind in kinds)


FUNCTIONS = [f for f in map(vars(fiab).get, fiab.__all__) if inspect.isfunction(f)]
METHODS = [*filter(returns_a_result, FUNCTIONS), fiab.read_specimens, fiab.read_lives]


class TestWarnings:
    @pytest.mark.parametrize("method", METHODS, ids=lambda method: method.__name__)
    def test_every_method_keeps_a_record(self, method):
        assert method.__code__ is recorded(lambda: None).__code__
        assert method.__defaults__ == method.__wrapped__.__defaults__
        assert method.__kwdefaults__ == method.__wrapped__.__kwdefaults__

    def test_they_are_the_ones_that_were_raised(self):
        with pytest.warns(fiab.AccuracyWarning) as raised:
            result = fiab.form(TWINS)
        assert result.warnings == tuple(str(warning.message) for warning in raised)
        assert raised[0].filename == __file__

    def test_an_ordinary_result_has_none_even_after_a_doubtful_one(self):
        fiab.form(TWINS)
        assert fiab.form(BAR).warnings == ()
        assert "Warning" not in repr(fiab.form(BAR))

    def test_nor_after_a_call_that_warned_and_then_raised(self):
        with warnings.catch_warnings(action="error"), pytest.raises(fiab.AccuracyWarning):
            fiab.form(TWINS)
        assert fiab.form(BAR).warnings == ()

    def test_the_second_pass_of_a_loop_keeps_what_python_hides(self):
        with warnings.catch_warnings(record=True, action="default") as shown:
            first, second = (fiab.form(TWINS) for _ in range(2))
        assert len(shown) == 1
        assert first.warnings == second.warnings == (str(shown[0].message),)

    def test_threads_that_overlap_keep_their_own(self):
        both_inside = threading.Barrier(2, timeout=60)

        def analyse(margin):
            def g(x):
                if len(x) > 2:
                    both_inside.wait()
                return margin - x

            return fiab.monte_carlo(fiab.Problem(g, {"x": UNIT}), 1000, rng=1)

        with ThreadPoolExecutor(2) as pool:
            doubtful, ordinary = pool.map(analyse, [30, 0])
        assert "no failure was seen" in doubtful.warnings[0]
        assert ordinary.warnings == ()

    @pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
    def test_one_raised_on_a_worker_is_kept_once(self, pool):
        def g(x):
            with warnings.catch_warnings(action="ignore"):
                fiab.monte_carlo(fiab.Problem(lambda x: 30 - x, {"x": fiab.Normal(0, 1)}), 10)
            return 2 - x

        with pool(1) as executor:
            result = fiab.form(fiab.Problem(g, {"x": UNIT}), executor=executor)
        assert len(result.warnings) == 1

    def test_so_is_one_from_monte_carlos_own_threads(self):
        def g(x):
            if threading.current_thread() is not caller:
                fiab.monte_carlo(SAFE, 10)
            return 2 - x

        caller = threading.current_thread()
        result = fiab.monte_carlo(fiab.Problem(g, {"x": UNIT}), 200_000, rng=1, workers=2)
        assert len(result.warnings) == 1

    def test_a_result_inside_another_or_in_a_tuple_has_them_too(self):
        result = fiab.sorm(TWINS)
        assert result.form.warnings == result.warnings != ()
        with pytest.warns(fiab.PerformanceWarning):
            points = fiab.design_points(fiab.Problem(lambda x: 3 - abs(float(x)), {"x": UNIT}))
        assert [len(point.warnings) for point in points] == [1, 1]

    def test_they_print_in_every_form_and_survive_a_pickle(self):
        result = pickle.loads(pickle.dumps(fiab.monte_carlo(SAFE, 100, rng=1)))
        for text in (repr(result), result._repr_html_(), result._repr_latex_()):
            assert "no failure was seen in 100 calls" in text
        assert r"95 \%" in result._repr_latex_().split("Warning")[1]

    def test_they_cannot_be_replaced(self):
        with pytest.raises(AttributeError):
            fiab.form(TWINS).warnings = ()


def through_json(result):
    record = result.to_dict()
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    return record


class TestPlainData:
    def test_it_holds_the_numbers_the_warnings_and_the_version(self):
        result = fiab.sorm(TWINS)
        record = through_json(result)
        assert record["beta"] == result.beta
        assert record["form"]["standard_point"] == result.form.standard_point.tolist()
        assert record["warnings"] == list(result.warnings)
        assert record["version"] == fiab.__version__
        assert "_flat" not in record["form"]

    @given(st.integers(0, 2**64))
    def test_the_seed_repeats_the_run(self, seed):
        record = through_json(fiab.monte_carlo(BAR, 2000, rng=seed))
        assert fiab.monte_carlo(BAR, 2000, rng=record["seed"]).to_dict() == record

    def test_only_a_number_is_a_seed(self):
        assert through_json(fiab.monte_carlo(BAR, 10, rng=np.int64(0)))["seed"] == 0
        for rng in (None, np.random.default_rng(1)):
            assert "seed" not in through_json(fiab.monte_carlo(BAR, 10, rng=rng))

    def test_a_default_seed_counts(self):
        assert through_json(fiab.validate([1, 2, 3], [1] * 3, [2, 2, 2], [1] * 3))["seed"] == 1

    def test_infinity_is_strict_json_and_reads_back(self):
        assert float(through_json(fiab.monte_carlo(SAFE, 10, rng=1))["beta"]) == np.inf

    def test_a_design_describes_its_problem(self):
        x = {"k": 2.0, "R": stats.gamma(100, scale=0.01), "S": fiab.Normal(1, 0.1)}
        problem = fiab.Problem(lambda k, R, S: k * R - S, x, {("R", "S"): 0.2})
        record = through_json(fiab.solve_parameter(problem, "k", beta=3))
        assert record["problem"]["variables"] == {
            "k": record["value"],
            "R": "gamma(100, scale=0.01)",
            "S": "Normal(mean=1.0, std=0.1)",
        }
        assert record["problem"]["correlation"] == {"R, S": 0.2}

    @pytest.mark.parametrize("method", METHODS, ids=lambda method: method.__name__)
    def test_every_documented_example_gives_plain_data(self, method, monkeypatch, tmp_path):
        made = []
        monkeypatch.chdir(tmp_path)
        freeze = Result.__post_init__
        monkeypatch.setattr(Result, "__post_init__", lambda r: (made.append(r), freeze(r)))
        names = {"fiab": fiab, "np": np}
        for example in doctest.DocTestParser().get_examples(method.__doc__):
            exec(example.source, names)
        assert made
        for result in made:
            assert " at 0x" not in json.dumps(through_json(result))


def test_the_commands_json_has_its_warnings_and_version(tmp_path, capsys):
    table = tmp_path / "tests.csv"
    table.write_text("predicted,measured\n100,104\n110,131\n120,111\n130,150\n140,138\n")
    assert main(["validate", str(table), "--predicts", "strength", "--json", "--beta", "3",
                 "--capacity", "9"]) == 0  # fmt: skip
    printed = capsys.readouterr()
    record = json.loads(printed.out)
    assert record["version"] == fiab.__version__
    assert "--beta and --capacity-uncertainty were not used" in record["warnings"][-1]
    assert [f"fiab: warning: {text}" for text in record["warnings"]] == printed.err.splitlines()


def test_a_problem_prints_its_inputs():
    variables = {
        "A": 0.42,
        "R": fiab.Lognormal(300, 30),
        "S": stats.gamma(4, scale=5),
        "e": UNIT,
        "T": fiab.Conditional(lambda S: fiab.Normal(S, 1)),
    }
    problem = fiab.Problem(lambda A, R, S, e, T: A * R - S, variables, {("R", "S"): -0.3})
    assert repr(problem).splitlines() == [
        "variable  distribution       mean    std    c.o.v.",
        "A         constant           0.4200",
        "R         Lognormal          300.0   30.00  0.1000",
        "S         gamma(4, scale=5)  20.00   10.00  0.5000",
        "e         Normal             0       1.000  –",
        "T         Conditional        –       –      –",
        "",
        "pair  correlation (pearson)",
        "R, S  -0.3000",
    ]
    assert "<td>Lognormal</td>" in problem._repr_html_()
