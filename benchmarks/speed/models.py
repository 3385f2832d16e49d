"""The benchmark's problems, and their translation for each peer."""

import numpy as np
import openturns as ot
import pystra

import fiab
from fiab.sources import benchmark_problems

RP8 = benchmark_problems()["RP8"][0]
RP8_FORMULA = "x1 + 2 * x2 + 2 * x3 + x4 - 5 * x5 - 5 * x6"
MARGIN = fiab.Problem(lambda R, S: R - S, {"R": fiab.Normal(4, 1), "S": fiab.Normal(2, 1)})
CORRELATED = fiab.Problem(
    RP8.limit_state,
    {
        name: (fiab.Gumbel if name in ("x5", "x6") else fiab.Weibull)(x.mean, x.std)
        for name, x in RP8.variables.items()
    },
    {("x1", "x2"): 0.3, ("x2", "x3"): 0.3, ("x3", "x4"): 0.3, ("x5", "x6"): 0.3},
)


def marginal(x: fiab.Variable) -> ot.Distribution:
    match x:
        case fiab.Lognormal():
            return ot.LogNormal(x.mu_ln, x.sigma_ln)
        case fiab.Weibull():
            return ot.WeibullMin(x.scale, x.shape)
        case fiab.Gumbel():
            return ot.Gumbel(x.scale, x.location)
    return ot.Normal(x.mean, x.std)


def openturns_distribution(problem: fiab.Problem) -> ot.Distribution:
    marginals = [marginal(x) for x in problem.variables.values()]
    if not problem.correlation:
        return ot.JointDistribution(marginals)
    matrix = ot.CorrelationMatrix(np.array(problem.joint.normal_correlation))
    return ot.JointDistribution(marginals, ot.NormalCopula(matrix))


def openturns_event(problem: fiab.Problem, g: ot.Function, level: float = 0) -> ot.ThresholdEvent:
    margin = ot.CompositeRandomVector(g, ot.RandomVector(openturns_distribution(problem)))
    return ot.ThresholdEvent(margin, ot.Less(), level)


def symbolic(problem: fiab.Problem, formula: str) -> ot.Function:
    return ot.SymbolicFunction(list(problem.variables), [formula])


def pystra_model(problem: fiab.Problem) -> pystra.StochasticModel:
    model = pystra.StochasticModel()
    for name, x in problem.variables.items():
        model.addVariable(getattr(pystra, type(x).__name__)(name, x.mean, x.std))
    if problem.correlation:
        model.setCorrelation(pystra.CorrelationMatrix(np.array(problem.joint.pearson)))
    return model
