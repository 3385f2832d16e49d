"""Crude Monte Carlo and subset simulation, against the peers."""

from collections.abc import Callable
from functools import partial

import numpy as np
import openturns as ot
import pystra
from models import (
    CORRELATED,
    MARGIN,
    RP8,
    RP8_FORMULA,
    openturns_distribution,
    openturns_event,
    pystra_model,
    symbolic,
)
from scipy.special import ndtr
from timing import duration, race, show

import fiab

SAMPLES, PEER_SAMPLES, PYSTRA_SAMPLES, BLOCK = 10**7, 10**6, 10_000, 2**14


def _plain_transform(x: fiab.Variable) -> Callable[[np.ndarray], np.ndarray]:
    match x:
        case fiab.Lognormal():
            return lambda z: np.exp(x.mu_ln + x.sigma_ln * z)
        case fiab.Weibull():
            return lambda z: x.scale * (-np.log(ndtr(-z))) ** (1 / x.shape)
        case fiab.Gumbel():
            return lambda z: x.location - x.scale * np.log(-np.log(ndtr(z)))
    return lambda z: x.mean + x.std * z


def numpy_floor(problem: fiab.Problem, n: int) -> float:
    """No checks and no history: numpy's fastest generator, in blocks that stay in the cache."""
    generator, failures = np.random.Generator(np.random.SFC64(1)), 0
    transforms = [_plain_transform(x) for x in problem.variables.values()]
    factor = np.linalg.cholesky(problem.joint.normal_correlation)
    for start in range(0, n, BLOCK):
        z = generator.standard_normal((len(transforms), min(BLOCK, n - start)))
        z = factor @ z if problem.correlation else z
        x = (transform(row) for transform, row in zip(transforms, z, strict=True))
        failures += np.count_nonzero(problem.limit_state(*x) < 0)
    return failures / n


def openturns_numpy(problem: fiab.Problem, n: int) -> float:
    distribution, block = openturns_distribution(problem), 10_000
    blocks = (np.asarray(distribution.getSample(block)).T for _ in range(n // block))
    return sum(np.count_nonzero(problem.limit_state(*x) < 0) for x in blocks) / n


def openturns_symbolic(problem: fiab.Problem, formula: str, n: int) -> float:
    event = openturns_event(problem, symbolic(problem, formula))
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(10_000)
    algorithm.setMaximumOuterSampling(n // 10_000)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def pystra_crude(problem: fiab.Problem, n: int) -> float:
    options = pystra.AnalysisOptions()
    options.setSamples(n)
    options.target_cov = 0
    analysis = pystra.CrudeMonteCarlo(
        analysis_options=options,
        stochastic_model=pystra_model(problem),
        limit_state=pystra.LimitState(problem.limit_state),
    )
    analysis.run()
    return analysis.getFailure()


def _fiab_crude(problem: fiab.Problem, workers: int, n: int) -> float:
    return fiab.monte_carlo(problem, n, rng=1, workers=workers).pf


def monte_carlo() -> None:
    cases = {
        "R − S": (MARGIN, "R - S"),
        "RP8": (RP8, RP8_FORMULA),
        "RP8 correlated": (CORRELATED, RP8_FORMULA),
    }
    columns = []
    for case, (problem, formula) in cases.items():
        rivals = {
            "fiab": (partial(_fiab_crude, problem, 1), SAMPLES),
            "fiab, workers=2": (partial(_fiab_crude, problem, 2), SAMPLES),
            "numpy floor": (partial(numpy_floor, problem), SAMPLES),
            "OpenTURNS, getSample and numpy": (partial(openturns_numpy, problem), PEER_SAMPLES),
            "OpenTURNS, symbolic": (partial(openturns_symbolic, problem, formula), PEER_SAMPLES),
            "Pystra": (partial(pystra_crude, problem), PYSTRA_SAMPLES),
        }
        times, pf = race({name: partial(run, n) for name, (run, n) in rivals.items()})
        assert pf["fiab"] == pf["fiab, workers=2"]
        for name, (_, n) in rivals.items():
            assert abs(pf[name] - pf["fiab"]) < 5 * np.sqrt(2 * pf["fiab"] / n), (case, name, pf)
            times[name] /= n
        columns.append([f"{duration(t)} ({t / times['fiab']:.2f})" for t in times.values()])
    title = "Monte Carlo: time for one sample, and that over fiab's"
    show(title, ["", *cases], zip(rivals, *columns, strict=True))


def subset() -> None:
    rare = fiab.Problem(lambda **x: RP8.limit_state(**x) + 175, RP8.variables)
    exact = fiab.importance_sampling(rare, cov=0.003, max_calls=10**7, rng=1).pf

    def ours(seed: int) -> tuple[float, int]:
        result = fiab.subset_simulation(rare, 10_900, rng=seed)
        return result.pf, result.calls

    def theirs(seed: int) -> tuple[float, int]:
        ot.RandomGenerator.SetSeed(seed)
        g = symbolic(RP8, RP8_FORMULA)
        algorithm = ot.SubsetSampling(openturns_event(RP8, g, -175))
        algorithm.setConditionalProbability(0.1)
        algorithm.setMaximumOuterSampling(100)
        algorithm.setBlockSize(100)
        algorithm.run()
        return algorithm.getResult().getProbabilityEstimate(), 10_000 * algorithm.getStepsNumber()

    rows = []
    times, _ = race({"fiab": partial(ours, 0), "OpenTURNS": partial(theirs, 0)})
    for name, run, seeds in [("fiab", ours, 1000), ("OpenTURNS", theirs, 200)]:
        pf, calls = np.transpose([run(seed) for seed in range(seeds)])
        assert abs(pf.mean() / exact - 1) < 0.05, name
        scatter = pf.std(ddof=1) / pf.mean()
        figures = f"{calls.mean():.0f}", f"{scatter:.3f}", f"{pf.mean() / exact:.3f}"
        rows.append([name, seeds, *figures, duration(times[name])])
    header = ["", "seeds", "mean calls", "scatter", "mean / true", "time for one run"]
    show(f"Subset simulation: RP8 with g < −175, pf = {exact:.2e}", header, rows)
