import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats

import fiab

quietly = pytest.mark.filterwarnings("ignore::fiab.AccuracyWarning")
TABLE_N = [1, 2, 3, 4, 5, 6, 8, 10, 20, 30]
# EN 1990:2002, tables D1 and D2. They differ from the exact factors by more than their rounding.
TABLES = [
    ("k_n", 0.1, [2.31, 2.01, 1.89, 1.83, 1.80, 1.77, 1.74, 1.72, 1.68, 1.67], 0.02),
    ("k_n", None, [3.37, 2.63, 2.33, 2.18, 2.00, 1.92, 1.76, 1.73], 0.02),
    ("k_dn", 0.1, [4.36, 3.77, 3.56, 3.44, 3.37, 3.33, 3.27, 3.23, 3.16, 3.13], 0.03),
    ("k_dn", None, [11.40, 7.85, 6.36, 5.07, 4.51, 3.64, 3.44], 0.03),
]


def scores(n):
    """Normal scores with a mean of 0 and a standard deviation of 1, in no order of size."""
    z = stats.zscore(stats.norm.ppf((np.arange(n) + 0.5) / n), ddof=1)
    return np.r_[z[::2], z[1::2][::-1]]


@quietly
@pytest.mark.parametrize(("factor", "cov", "printed", "within"), TABLES)
def test_tables_d1_and_d2(factor, cov, printed, within):
    results = [
        fiab.characteristic_value(np.arange(n) + 99.0, cov=cov) for n in TABLE_N[-len(printed) :]
    ]
    assert [getattr(result, factor) for result in results] == approx(printed, abs=within)


def test_by_hand():
    # With two degrees of freedom, Student's quantile is (2p − 1) / √(2p(1 − p)).
    k = 0.9 / np.sqrt(2 * 0.95 * 0.05) * np.sqrt(4 / 3)
    with pytest.warns(fiab.AccuracyWarning, match="no design value from 3 tests"):
        plain = fiab.characteristic_value([99, 100, 101], min_cov=0)
        assert plain.characteristic == approx(100 - k)
        logs = fiab.characteristic_value([50, 100, 200], distribution="lognormal")
    assert logs.characteristic == approx(100 * 2**-k)
    assert fiab.characteristic_value([40], cov=0.1).design == approx(40 - 4 * 3.090232 * 2**0.5)


@quietly
@pytest.mark.parametrize("n", [4, 28])
@pytest.mark.parametrize(("name", "known"), [("normal", 0), ("lognormal", 0), ("lognormal", 1)])
def test_a_new_specimen_falls_below_as_often_as_it_should(name, known, n):
    true = stats.norm(50, 5) if name == "normal" else stats.lognorm(0.2, scale=50)
    cov = true.std() / true.mean() if known else None
    samples = true.rvs((4000, n), random_state=n)
    results = [fiab.characteristic_value(x, distribution=name, cov=cov) for x in samples]
    assert true.cdf([r.characteristic for r in results]).mean() == approx(0.05, rel=0.1)
    # With four tests, the rare programme that shows little scatter gives most of the failures.
    assert true.cdf([r.design for r in results]).mean() == approx(0.001, rel=0.5 if n == 4 else 0.1)


@quietly
@pytest.mark.parametrize("basic_cov", [0, 0.1])
def test_a_new_member_falls_below_about_as_often_as_it_should(basic_cov):
    predicted, errors = np.linspace(100, 150, 30), stats.lognorm(0.12, scale=1.1)
    new = stats.lognorm(np.hypot(0.12, basic_cov), scale=1.1 * np.exp(-(basic_cov**2) / 2))
    tests = predicted * errors.rvs((1500, 30), random_state=1)
    results = [fiab.model_factor(predicted, x, basic_cov=basic_cov) for x in tests]
    assert new.cdf([r.characteristic for r in results]).mean() == approx(0.05, rel=0.05)
    assert new.cdf([r.design for r in results]).mean() == approx(0.001, rel=0.2)


def test_the_mean_is_the_least_squares_slope():
    predicted = np.linspace(80, 240, 30)
    measured = predicted * np.exp(0.1 + 0.12 * scores(30))
    found = fiab.model_factor(predicted, measured)
    assert found.mean == approx(np.linalg.lstsq(predicted[:, None], measured)[0][0])
    assert found.cov == approx(stats.lognorm(0.12).std() / stats.lognorm(0.12).mean())


def test_endless_tests_give_the_quantiles_of_a_product_of_lognormals():
    found = fiab.model_factor(1, np.exp(0.1 + 0.12 * scores(100_000)), basic_cov=0.2)
    s = np.sqrt(np.log(1.04))
    product = stats.lognorm(np.hypot(0.12, s), scale=np.exp(0.1 - s**2 / 2))
    assert [found.characteristic, found.design] == approx(product.ppf([0.05, 0.001]), rel=1e-4)


@pytest.mark.parametrize("n", [5, 10, 30])
def test_the_split_between_the_two_scatters_is_near_the_exact_quantile(n):
    found = fiab.model_factor(1, np.exp(0.1 * scores(n)), basic_cov=0.1)
    errors, basic = stats.t(n - 1, 0, 0.1 * np.sqrt(1 + 1 / n)), stats.norm(-0.005, 0.1)
    exact = optimize.brentq(lambda y: basic.expect(lambda x: errors.cdf(y - x)) - 0.001, -2, 0)
    assert np.log(found.design) == approx(exact, rel=0.05)


@quietly
@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(1, 100), st.floats(0.5, 2)), min_size=4, max_size=12),
    st.floats(1e-6, 1e6),
    st.floats(0, 0.5),
)
def test_units_order_and_a_constant_in_the_formula_change_no_resistance(rows, c, basic_cov):
    predicted, ratios = np.transpose(rows)
    measured = predicted * ratios
    found = fiab.model_factor(predicted, measured, basic_cov=basic_cov)
    scaled = fiab.model_factor(c * predicted[::-1], measured[::-1], basic_cov=basic_cov)
    assert c * scaled.design == approx(found.design)
    assert found.design <= fiab.model_factor(predicted, measured).design
    assert 0 < found.design <= found.characteristic <= found.mean
    one, other = (fiab.characteristic_value(k * measured, distribution="lognormal") for k in (1, c))
    assert other.characteristic == approx(c * one.characteristic)


@pytest.mark.parametrize("n", [4, 30])
class TestTheVariable:
    @pytest.fixture
    def found(self, n):
        return fiab.model_factor(1, np.exp(0.1 * scores(n)))

    def test_its_lower_half_is_students(self, found, n):
        Z, p = found.variable, np.array([1e-8, 0.001, 0.05, 0.5])
        t = stats.t(n - 1, np.log(found.mean) - 0.005, 0.1 * np.sqrt(1 + 1 / n))
        assert np.log(Z.ppf(p)) == approx(t.ppf(p), abs=1e-7)
        assert Z.cdf([found.characteristic, found.design]) == approx([0.05, 0.001])

    def test_its_density_and_moments_belong_to_it(self, found):
        Z = found.variable
        total, mean, square = (
            integrate.quad(lambda x, k: x**k * Z.pdf(x), 0, 9, (k,))[0] for k in (0, 1, 2)
        )
        assert (total, mean, square) == approx((1, Z.mean, Z.std**2 + Z.mean**2), rel=1e-5)
        assert integrate.quad(Z.pdf, 1.2, 9)[0] == approx(Z.sf(1.2))
        assert Z.mean == approx(found.mean, rel=0.01)

    def test_its_ends(self, found):
        Z = pickle.loads(pickle.dumps(found.variable))
        assert list(Z.ppf([0, 1])) == [0, np.inf]
        assert list(Z.cdf([-1, 0, np.inf])) == [0, 0, 1] and not Z.pdf([-1, 0, np.inf]).any()
        assert np.all(np.diff(Z.from_standard(np.linspace(-60, 60, 999))) >= 0)

    def test_in_a_problem(self, found):
        fixed = fiab.Problem(lambda Z: Z - found.design, {"Z": found.variable})
        assert fiab.form(fixed).pf == approx(0.001, rel=1e-3)
        S = stats.norm(0.6, 0.1)
        loaded = fiab.Problem(lambda Z, S: Z - S, {"Z": found.variable, "S": S})
        sampled = fiab.failure_probability(loaded, 0.02, rng=1)
        assert sampled.pf == approx(S.expect(found.variable.cdf), rel=0.08)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fiab.characteristic_value([1, 2]), "at least 3 samples"),
        (lambda: fiab.characteristic_value([], cov=0.1), "at least 1"),
        (lambda: fiab.characteristic_value([1, 2, 0, 3]), "positive, got 0 at index 2"),
        (lambda: fiab.characteristic_value([1, 2, np.nan]), "finite"),
        (lambda: fiab.characteristic_value([1, 2, 3], cov=10), "for 10 % give 0.10"),
        (lambda: fiab.characteristic_value([1, 2, 3], cov=0), "cov must be positive"),
        (lambda: fiab.characteristic_value([1, 2, 3], cov=[0.1, 0.2]), "single number"),
        (lambda: fiab.characteristic_value([1, 2, 3], distribution="weibull"), "one of"),
        (lambda: fiab.characteristic_value([1, 2, 3], min_cov=10), "min_cov must be a fraction"),
        (lambda: fiab.characteristic_value([1, 2, 3], min_cov=-1), "min_cov must not be negative"),
        (lambda: fiab.characteristic_value([1, 2, 3], cov=0.05, min_cov=0.1), "not both"),
        (lambda: fiab.characteristic_value([1, 2, 3], confidence=75), "confidence must be a frac"),
        (lambda: fiab.characteristic_value([1, 2, 3], confidence=0.25), "at least 0.5"),
        (lambda: fiab.characteristic_value([1, 2, 3], confidence=[0.75]), "single number"),
        (lambda: fiab.model_factor([1, 2], [1, 2]), "at least 3"),
        (lambda: fiab.model_factor([1, 2, 3], [1, 1e-15, 3]), "test number 2 of 3"),
        (lambda: fiab.model_factor([1, 2, 3], [1, 2]), "same length"),
        (lambda: fiab.model_factor([1, -2, 3], [1, 2, 3]), "predicted must be positive"),
        (lambda: fiab.model_factor([1, 2, 3], [1, 2, 0]), "measured must be positive"),
        (lambda: fiab.model_factor([1, 2, 3], [1, 2, 4], basic_cov=-0.1), "not be negative"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


SIZES = np.geomspace(1, 100, 30)
NOISE = np.exp(0.05 * scores(30))


@pytest.mark.parametrize(
    ("call", "doubt"),
    [
        (lambda: fiab.characteristic_value([7, 9, 10, 14]), "is not positive"),
        (lambda: fiab.characteristic_value([5, 5, 5, 5]), "no scatter"),
        (lambda: fiab.characteristic_value(NOISE, cov=0.033), "too large for the known 0.033"),
        (lambda: fiab.characteristic_value([*NOISE, 0.3]), "1 of the 31 tests fell below"),
        (lambda: fiab.model_factor(1, [1, 1.1, 10, 0.9, 1]), "test number 3 of 5"),
        (lambda: fiab.model_factor(SIZES, 1.1 * SIZES), "no scatter"),
        (lambda: fiab.model_factor(SIZES, SIZES**0.95 * NOISE), "each time that the prediction"),
        (lambda: fiab.model_factor([*[1] * 30, 20], [*NOISE, 21.4]), "dominate b"),
        (lambda: fiab.characteristic_value([5, 5, 5, 5], min_cov=0), "no scatter at all"),
        (lambda: fiab.model_factor(1, [*NOISE, 10]), "number 31 of 31, whose ratio is 10"),
        (lambda: fiab.model_factor(SIZES, 1000 * SIZES * NOISE[::-1]), "are both in one unit"),
        (lambda: fiab.model_factor(1000, NOISE), "0.001 times the predictions"),
    ],
)
def test_a_doubtful_number_carries_one_warning(call, doubt):
    with pytest.warns(fiab.AccuracyWarning, match=doubt):
        call()


TIGHT = [100, 101, 99, 102, 98]


def test_too_little_scatter_warns_and_is_kept():
    with pytest.warns(fiab.AccuracyWarning, match="only 0.0158.*min_cov=0.1"):
        found = fiab.characteristic_value(TIGHT)
    assert (found.characteristic, found.design) == approx((96.3, 87.6), abs=0.05)
    knowing = fiab.characteristic_value(TIGHT, min_cov=0)
    assert knowing.design == found.design and "min_cov" not in repr(knowing)
    assert not fiab.characteristic_value(100 + 10 * scores(7)).warnings


def test_a_floor_under_the_scatter():
    found = fiab.characteristic_value(TIGHT, min_cov=0.1)
    # By the tables' 2.33 and 7.85, which are within 0.01 of the exact factors.
    assert (found.characteristic, found.design) == approx((76.7, 21.5), abs=0.1)
    assert "0.100, raised to min_cov" in repr(found)
    logs = fiab.characteristic_value(TIGHT, distribution="lognormal", min_cov=0.1)
    new = stats.t(4, np.log(TIGHT).mean(), np.sqrt(np.log(1.01) * 1.2))
    assert np.log([logs.characteristic, logs.design]) == approx(new.ppf([0.05, 0.001]))
    assert fiab.characteristic_value([5] * 5, min_cov=0.1).design == approx(found.design / 20)


@quietly
@settings(max_examples=40, derandomize=True)
@given(
    st.lists(st.floats(80, 120), min_size=3, max_size=9),
    st.floats(0.01, 0.3),
    st.sampled_from(["normal", "lognormal"]),
)
def test_a_floor_lowers_only_what_is_below_it(x, floor, name):
    own, found = (fiab.characteristic_value(x, distribution=name, min_cov=c) for c in (0, floor))
    assert found.k_n == own.k_n and found.design <= own.design
    assert (found.design == own.design) == (own.cov >= floor) == ("raised" not in repr(found))


def test_a_tolerance_limit():
    anchors = [52, 47, 55, 50, 46]
    found = fiab.characteristic_value(anchors, min_cov=0, confidence=0.75)
    assert (found.k_n, found.characteristic) == approx((2.463, 40.95), rel=2e-4)
    assert found.design == fiab.characteristic_value(anchors, min_cov=0).design
    assert "75 % confidence" in repr(found)


@quietly
@pytest.mark.parametrize(("name", "known"), [("normal", 0), ("lognormal", 0), ("lognormal", 1)])
def test_a_tolerance_limit_is_safe_as_often_as_it_should_be(name, known):
    true = stats.norm(50, 5) if name == "normal" else stats.lognorm(0.2, scale=50)
    options = {"distribution": name, "cov": true.std() / true.mean() if known else None}
    samples = true.rvs((800, 5), random_state=1)
    found = [fiab.characteristic_value(x, confidence=0.9, **options) for x in samples]
    assert np.mean(true.cdf([r.characteristic for r in found]) < 0.05) == approx(0.9, abs=0.03)


@quietly
@pytest.mark.parametrize("name", ["normal", "lognormal"])
@pytest.mark.parametrize("entry", [330, 3.3, 33_000, 0.033])
@pytest.mark.parametrize("copies", [1, 8])
def test_a_wrong_entry_is_named(name, entry, copies):
    x = [31.2, 35.4, 28.9, entry, 36.5, 32.1] + [31.2, 35.4, 28.9, 36.5, 32.1] * (copies - 1)
    said = " ".join(fiab.characteristic_value(x, distribution=name).warnings)
    assert said.count(f"number 4 of {len(x)}, whose value is {entry}") == 1


@quietly
@pytest.mark.parametrize("n", [4, 10, 30])
def test_an_honest_scatter_has_no_wrong_entry(n):
    for x in stats.lognorm(0.2).rvs((300, n), random_state=n):
        assert "looks wrong" not in str(fiab.characteristic_value(x).warnings)


def test_b_far_from_the_plain_mean():
    # Forty small specimens average 1.15, and two that are ten times as large give 0.95.
    predicted, ratios = [*[1] * 40, 10, 10], np.r_[1.15 + 0.15 * scores(40), 0.95, 0.95]
    with pytest.warns(fiab.AccuracyWarning, match="0.983 where the plain mean .* 1.140"):
        found = fiab.model_factor(predicted, predicted * ratios)
    assert (found.mean, found.mean_ratio) == approx((236 / 240, 47.9 / 42))
    assert len(found.warnings) == 1 and "1.140" in repr(found).split("Warning")[0]


@quietly
def test_an_effect_of_size_is_told_once():
    assert len(fiab.model_factor(SIZES, SIZES**1.1 * NOISE).warnings) == 1


def test_the_end_of_a_long_lower_tail_is_no_wrong_entry():
    # A hundred quantiles, the least of them somewhat lower still: under a fifth of the median.
    strengths = fiab.Weibull(100, cov=0.3).ppf((np.arange(100) + 0.5) / 100)
    strengths[0] *= 0.7
    assert fiab.characteristic_value(strengths).warnings == ()
