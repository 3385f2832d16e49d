"""The homework's data and its marker's key, for any student's number."""

from pathlib import Path

import nbformat
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

HOMEWORK = Path(__file__).parents[2] / "book/homework/homework-1.ipynb"
numbers = st.integers(0, 10**12) | st.from_regex(r"[A-Za-zñ]?\d{1,9}[-/.]?[A-Z]?", fullmatch=True)


@pytest.fixture(scope="module")
def notebook():
    names = {}
    for cell in nbformat.read(HOMEWORK, as_version=4).cells:
        if cell.cell_type == "code":
            exec(cell.source.replace("setup()\n", ""), names)  # It would restyle other tests.
    return names


@given(numbers)
def test_the_key_agrees_with_scipy(notebook, number):
    area, stress, stress_cov, force, force_cov, target = notebook["data_of"](number).values()
    scale = force * force_cov * np.sqrt(6) / np.pi
    S = stats.gumbel_r(force - np.euler_gamma * scale, scale)
    sigma_ln, median = np.sqrt(np.log1p(stress_cov**2)), stress / np.hypot(1, stress_cov)

    def strength(u, area=area):
        return area * median * np.exp(sigma_ln * u) / 1000

    def nearest(area):
        u = np.linspace(-5, 0, 5001)
        distances = np.hypot(u, stats.norm.isf(S.sf(strength(u, area))))
        return distances.min(), strength(u[distances.argmin()], area)

    u = np.linspace(-9, 9, 1001)
    beta, design_force = nearest(area)
    mean = area * stress / 1000
    assert notebook["answers"](number) == pytest.approx(
        {
            "normal β": (mean - force) / np.hypot(stress_cov * mean, force_cov * force),
            "FORM β": beta,
            "design S (kN)": design_force,
            "samples": (1 / stats.norm.sf(beta) - 1) / 0.05**2,
            "exact pf": integrate.trapezoid(stats.norm.pdf(u) * S.sf(strength(u)), u),
            "area (mm²)": optimize.brentq(lambda a: nearest(a)[0] - target, area / 2, 4 * area),
        },
        rel=1e-3,  # The key prints three digits.
    )
    assert notebook["answers"](number)["samples"] < 10**7  # which a laptop can draw


def test_a_number_gives_one_tie_however_it_is_typed(notebook):
    ties = [notebook["data_of"](n) for n in (731942, "731942", " 00731942 ", 731942.0, "731.942")]
    assert ties == [ties[0]] * 5
    assert notebook["data_of"]("x12") == notebook["data_of"]("X-12")


def test_a_class_has_no_two_ties_alike(notebook):
    assert len({tuple(notebook["data_of"](20270000 + i).values()) for i in range(300)}) == 300


@pytest.mark.parametrize("line", ["", "123, 124", "123 first year"])
def test_more_or_less_than_a_number_is_refused(notebook, line):
    with pytest.raises(ValueError, match="one student number"):
        notebook["data_of"](line)
