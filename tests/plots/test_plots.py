import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.path import Path
from pytest import approx
from scipy import stats

import fiab
from fiab import plots

BAR = fiab.Problem(lambda R, S: R - S, {"R": fiab.Normal(4, 1), "S": fiab.Normal(2, 1)})


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def test_a_drawn_density_has_unit_area(ax):
    assert plots.densities({"R": fiab.Lognormal(3, 1), "limit": 2}, ax=ax) is ax
    x, y = ax.lines[0].get_data()
    assert np.trapezoid(y, x) == approx(1, abs=1e-3)


@pytest.mark.parametrize(("space", "point"), [("standard", [-1, 1]), ("physical", [3, 3])])
def test_the_design_point_is_drawn_where_it_is(ax, space, point):
    assert plots.limit_state(BAR, fiab.form(BAR), space=space, ax=ax) is ax
    (marker,) = (line for line in ax.lines if "design point" in line.get_label())
    assert marker.get_xydata()[0] == approx(point)


def test_a_specimens_name_is_never_markup(ax):
    names = [r"$\bad{$", "<b>A&B</b>", "007"]
    result = fiab.validate([1, 2, 3], 1, [1, 2, 9], 1, specimens=names)
    plots.compatibility(result, ax=ax).figure.canvas.draw()
    assert [label.get_text() for label in ax.get_xticklabels()] == names
    assert "&lt;b&gt;A&amp;B&lt;/b&gt;" in result._repr_html_()
    assert r"\$\textbackslash{}bad\{\$" in result._repr_latex_()


def test_a_budgets_bars_are_the_contributions(ax):
    inputs = {"a": fiab.Measurement(1, 0.3), "$b$": fiab.Measurement(2, 0.2)}
    plots.budget(fiab.propagate(lambda **x: x["a"] - 2 * x["$b$"], inputs), ax=ax)
    assert [bar.get_width() for bar in ax.patches] == approx([0.3, 0.4])
    assert [label.get_text() for label in ax.texts] == ["0.3", "0.4"]


def test_plotting_positions_allow_for_survivors(ax):
    # Johnson's ranks by hand: 1, then 1 + (8 - 1) / 6, since one of the seven left in between.
    plots.weibull_probability(fiab.fit_weibull([1, 3, 4, 5, 6, 7], [2]), ax=ax)
    shares = -np.expm1(-np.exp(ax.lines[-1].get_ydata()[:2]))
    assert shares == approx((np.array([1, 1 + 7 / 6]) - 0.3) / 7.4)


def test_the_tests_are_drawn_with_the_design_line(ax):
    found = fiab.model_factor([10, 20, 30, 40], [11, 21, 34, 43])
    assert plots.model_factor(found, ax=ax) is ax
    assert ax.lines[0].get_xydata()[2] == approx([30, 34])
    x, y = ax.lines[-1].get_xydata()[1]
    assert "design" in ax.lines[-1].get_label() and y / x == approx(found.design)


def labelled(ax, start):
    (line,) = (line for line in ax.lines if line.get_label().startswith(start))
    return line.get_xydata()


def dashed_places(ax):
    return [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == "--"]


def test_each_index_is_drawn_on_its_side_of_the_band(ax):
    # U = 2 √(0.3² + 0.4²) = 1, so each index is the error itself.
    result = fiab.validate([10, 20, 30], 0.3, [10.5, 18, 29.7], 0.4)
    assert plots.compatibility(result, ax=ax) is ax
    assert labelled(ax, "compatible") == approx(np.array([[0, -0.5], [2, 0.3]]))
    assert labelled(ax, "not compatible") == approx(np.array([[1, 2]]))
    assert labelled(ax, "mean")[:, 1] == approx(0.6)
    (band,) = ax.patches
    assert (band.get_y(), band.get_height()) == (-1, 2)


def test_a_bootstraps_bars_are_the_chances_of_its_means(ax):
    # Three draws from these hold the 3 a binomial number of times, and that number is their mean.
    assert plots.bootstrap(fiab.bootstrap_mean([0, 0, 3]), ax=ax) is ax
    bars = np.array([(bar.get_center()[0], bar.get_height()) for bar in ax.patches])
    places, heights = bars[bars[:, 1] > 0].T
    assert places == approx([0, 1, 2, 3], abs=0.06)
    assert heights == approx(np.array([8, 12, 6, 1]) / 27)
    assert labelled(ax, "mean")[:, 0] == approx(1)
    assert dashed_places(ax) == approx(
        np.quantile(np.repeat(range(4), [8, 12, 6, 1]), [0.025, 0.975])
    )


def test_an_outputs_histogram_is_its_density(ax):
    inputs = {"x": fiab.Normal(1, 0.5)}
    assert plots.output_histogram(fiab.propagate_monte_carlo(lambda x: 4 * x, inputs), ax=ax) is ax
    exact = stats.norm(4, 2)
    heights, edges, _ = ax.patches[0].get_data()
    assert heights == approx(np.diff(exact.cdf(edges)) / np.diff(edges), abs=0.01)
    x, y = labelled(ax, "linear").T
    assert y == approx(exact.pdf(x))
    assert dashed_places(ax) == approx(exact.interval(0.95), abs=0.05)


def test_convergence_ends_at_the_share_that_failed_within_its_exact_interval(ax):
    result = fiab.monte_carlo(BAR, n=5000, rng=1)
    assert plots.convergence(result, ax=ax) is ax
    assert ax.get_xscale() == "log"
    assert labelled(ax, "estimate")[-1] == approx([5000, result.failures / 5000])
    samples, ends = ax.collections[0].get_paths()[0].vertices.T
    exact = stats.binomtest(result.failures, 5000).proportion_ci()
    assert np.unique(ends[samples == 5000]) == approx(exact)


def test_each_level_of_a_subset_lies_beyond_the_last_threshold(ax):
    units = dict.fromkeys("xy", fiab.Normal(0, 1))
    result = fiab.subset_simulation(fiab.Problem(lambda x, y: 7 - 2 * x - y, units), rng=1)
    assert plots.subset_levels(result, ax=ax) is ax
    assert len(ax.lines) == len(result.thresholds) > 2
    assert labelled(ax, "level 1").std(axis=0) == approx(1, abs=0.15)
    for level, threshold in enumerate(result.thresholds[:-1], start=2):
        margins = 7 - labelled(ax, f"level {level}") @ [2, 1]
        assert threshold - 0.1 < margins.max() <= threshold + 1e-12


@pytest.mark.parametrize(
    ("component", "radius", "degrees", "sign"),
    [
        ("hoop", 0.52, 0, 1),  # Under the load, the ring flattens: its bore is stretched.
        ("hoop", 0.52, 90, -1),
        ("hoop", 0.98, 90, 1),
        ("radial", 0.9, 0, -1),
    ],
)
def test_the_rings_colours_are_its_stresses(ax, component, radius, degrees, sign):
    assert plots.ring_field(0.5, component, ax=ax) is ax
    field, angle = ax.collections[0], np.radians(degrees)
    point = radius * np.sin(angle), radius * np.cos(angle)
    stress = getattr(fiab.ring_stresses(0.5, radius, angle), component)
    assert np.sign(stress) == sign
    # A band with a hole is several outlines, and a point in it is inside an odd number.
    inside = [
        sum(Path(outline).contains_point(point) for outline in band.to_polygons()) % 2
        for band in field.get_paths()
    ]
    assert np.flatnonzero(inside) == [np.searchsorted(field.levels, stress)]


def test_the_rings_sketch_marks_the_gauge_outside_and_the_critical_point_inside(ax):
    assert plots.ring_sketch(0.6, ax=ax) is ax
    assert (ax.patches[0].radii, ax.patches[0].width) == ((1, 1), approx(0.4))
    assert labelled(ax, "gauge")[0] == approx([1, 0])
    assert labelled(ax, "critical point")[0] == approx([0, 0.6])
    arrows = {(text.xyann, text.xy) for text in ax.texts if not text.get_text()}
    assert {((0, 1.35), (0, 1)), ((0, -1.35), (0, -1))} <= arrows


def test_the_sketched_bridge_is_the_circuit_of_bridge_output(ax):
    assert plots.bridge_sketch(ax=ax) is ax
    resistances = 101, 103, 107, 113
    assert [text.get_text()[:5] for text in ax.texts[:4]] == [f"$R_{i}$" for i in "1234"]
    # The supply holds the top at 1 and the bottom at 0. Each side's corner divides that.
    arms = {}
    for wire, resistance in zip(ax.lines, resistances, strict=False):
        x, y = wire.get_xydata()[[0, -1]].sum(axis=0).round()
        arms[x, y] = resistance
    left, right = (arms[x, -1] / (arms[x, -1] + arms[x, 1]) for x in (-1, 1))
    assert fiab.bridge_output(*resistances) == approx(right - left)


def test_the_sketched_gauges_are_square_to_each_other_and_off_the_principal_axes(ax):
    assert plots.rosette_sketch(ax=ax) is ax
    first, second = (complex(*grid.get_xydata().mean(axis=0)) for grid in ax.lines[::2])
    assert second / first == approx(1j)
    (arc,) = ax.patches
    assert 0 < np.angle(first, deg=True) == approx(arc.theta2)
    assert {"gauge 1", "gauge 2", r"$\phi$"} <= {text.get_text() for text in ax.texts}


@pytest.mark.parametrize(
    "spiked",
    [stats.gamma(0.5, loc=1), fiab.Weibull(1, cov=2), stats.beta(0.5, 0.5), stats.dgamma(0.5)],
)
def test_an_unbounded_density_does_not_flatten_the_rest(ax, spiked):
    plots.densities({"spiked": spiked, "bell": fiab.Normal(1, 0.5)}, ax=ax)
    assert 1 < ax.get_ylim()[1] / stats.norm(1, 0.5).pdf(1) < 5


@pytest.mark.parametrize(("tall", "peak"), [(stats.expon(0, 0.01), 100), (stats.lognorm(2), 1.47)])
def test_a_bounded_density_is_shown_whole(ax, tall, peak):
    plots.densities({"tall": tall, "spiked": stats.weibull_min(0.5)}, ax=ax)
    assert peak < ax.get_ylim()[1] < 1.1 * peak
