"""The checks of `fiab validate`, called from Python."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fiab
from fiab.validation.assessment import assess

# Invented: beams that carry 70 % of the prediction, in tests too imprecise to reject it.
WEAK = {
    "specimens": list("ABCDEF"),
    "predicted": np.full(6, 100.0),
    "u_predicted": np.full(6, 2.0),
    "measured": np.array([66.0, 68, 70, 70, 72, 74]),
    "u_measured": np.full(6, 30.0),
}


def test_a_model_that_only_its_uncertainties_excuse_is_doubted():
    with pytest.warns(fiab.AccuracyWarning, match="unsafe as it stands.* carried 70%"):
        assert assess(WEAK, predicts="strength").verdict.accepted


def test_a_factor_is_checked_against_the_tests_themselves():
    member = {"capacity": 100, "capacity_uncertainty": 2, "load_cov": 0.1}
    with pytest.warns(fiab.AccuracyWarning, match="do not design with the factor"):
        found = assess(WEAK, predicts="strength", **member)
    load = found.thesis.design_load
    margin = stats.norm(70 - load, np.hypot(np.sqrt(8), 0.1 * load))
    assert found.evidence.pf_from_tests == approx(margin.cdf(0))
    assert found.evidence.tests_below_design_load == 6
    assert found.governs == "annex_d"
