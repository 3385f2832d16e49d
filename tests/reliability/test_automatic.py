"""A quick part of the study in benchmarks/coverage.py."""

import numpy as np
import pytest
from scipy import stats

import fiab
from fiab.reliability._sampling.gaussian_mixture import Mixture
from fiab.sources import benchmark_problems

PUBLIC = benchmark_problems()


def standard(dimension, g):
    variables = {f"x{i}": fiab.Normal(0, 1) for i in range(dimension)}
    return fiab.Problem(lambda **x: g(np.array(list(x.values()))), variables)


def test_the_public_problems():
    runs = [(fiab.failure_probability(p, rng=s), pf) for p, pf in PUBLIC.values() for s in range(4)]
    assert sum(run.interval[0] <= pf <= run.interval[1] for run, pf in runs) >= 46
    assert all(abs(run.pf / pf - 1) < 0.2 and run.cov <= 0.05 for run, pf in runs)
    assert np.median([run.calls for run, _ in runs]) <= 20_000


@pytest.mark.parametrize(
    ("problem", "pf"),
    [
        (standard(2, lambda u: np.where(u[1] < -5.5, -1, 6 - u[0])), stats.norm.sf([5.5, 6]).sum()),
        (standard(2, lambda u: 3.5 - abs(u).min(axis=0)), 4 * stats.norm.sf(3.5) ** 2),
        (standard(25, lambda u: np.sign(4.5 - u.sum(axis=0) / 5)), stats.norm.sf(4.5)),
        (standard(100, lambda u: 6 - abs(u.sum(axis=0)) / 10), 2 * stats.norm.sf(6)),
        (standard(10, lambda u: 55 - (u**2).sum(axis=0)), stats.chi2(10).sf(55)),
    ],
)
def test_problems_built_to_mislead(problem, pf):
    result = fiab.failure_probability(problem, rng=1)
    assert result.trusted
    assert result.pf == pytest.approx(pf, rel=0.17)


@pytest.mark.parametrize("max_calls", [200, 1000, 5000])
@pytest.mark.parametrize("name", ["RP107", "RP63", "axial-stressed-beam"])
def test_the_cap_is_kept_and_announced(name, max_calls):
    problem, sizes = PUBLIC[name][0], []

    def counted(**x):
        sizes.append(len(next(iter(x.values()))))
        return problem.limit_state(**x)

    with pytest.warns(fiab.AccuracyWarning):
        result = fiab.failure_probability(
            fiab.Problem(counted, problem.variables), cov=0.01, max_calls=max_calls, rng=1
        )
    assert result.calls == sum(sizes) <= max_calls
    assert not result.trusted


def test_it_says_what_it_did():
    result = fiab.failure_probability(PUBLIC["RP8"][0], cov=0.02, rng=1)
    assert result.method == "Importance sampling"
    assert result.cov <= 0.02
    assert "Cross-check: subset simulation agrees" in repr(result)
    assert "A short subset simulation gave pf ≈" in result.steps[0]


def test_the_cross_check_catches_an_estimate_that_is_too_low(monkeypatch):
    weights = Mixture.weights
    monkeypatch.setattr(Mixture, "weights", lambda self, u: weights(self, u) / 5)
    with pytest.warns(fiab.AccuracyWarning, match="subset simulation finds more"):
        assert not fiab.failure_probability(PUBLIC["RP8"][0], rng=1).trusted
