"""FORM and interference, against the peers."""

from functools import partial

import numpy as np
import openturns as ot
import pystra
from models import RP8, RP8_FORMULA, marginal, openturns_event, pystra_model
from timing import agree, race, show, show_times

import fiab

SWEPT = fiab.Problem(
    lambda x1, x2, x3, x4, x5, x6, level: RP8.limit_state(x1, x2, x3, x4, x5, x6) - level,
    RP8.variables | {"level": 0.0},
)


def _solver(kind: type) -> ot.OptimizationAlgorithm:
    """The loosest power of ten for which every β of the sweep is right to 1e-3."""
    solver = kind()
    solver.setMaximumAbsoluteError(1e-4)
    solver.setMaximumRelativeError(1e-4)
    solver.setMaximumResidualError(1e-4)
    solver.setMaximumConstraintError(1e-4)
    return solver


def openturns_sweep(levels: np.ndarray, kind: type, warm: bool) -> np.ndarray:
    """The bare solver, on a symbolic g that is already written in standard space."""
    formula = RP8_FORMULA
    for name, x in RP8.variables.items():
        formula = formula.replace(name, f"exp({x.mu_ln} + {x.sigma_ln} * u{name[1]})")
    g = ot.SymbolicFunction([f"u{i}" for i in range(1, 7)], [formula])
    solver, start, betas = _solver(kind), ot.Point(6), []
    for level in levels.tolist():
        solver.setProblem(ot.NearestPointProblem(g, level))
        solver.setStartingPoint(start)
        solver.run()
        point = solver.getResult().getOptimalPoint()
        betas.append(point.norm())
        start = point if warm else start
    return np.array(betas)


def sweep() -> None:
    levels = np.linspace(-175, 100, 1000)
    rivals = {"fiab": lambda: fiab.form_sweep(SWEPT, {"level": levels}).beta}
    for kind in (ot.AbdoRackwitz, ot.SQP):
        for warm in (False, True):
            name = f"OpenTURNS, {kind.__name__}{', from the last answer' if warm else ''}"
            rivals[name] = partial(openturns_sweep, levels, kind, warm)
    times, betas = race(rivals)
    agree(betas, 1e-3)
    show_times("1000 FORM solves of RP8, for g < −175 to g < 100", times)


def form_calls() -> None:
    calls = 0

    def counted(x1, x2, x3, x4, x5, x6):  # noqa: ANN001, ANN202
        nonlocal calls
        calls += np.size(x1)
        return RP8.limit_state(x1, x2, x3, x4, x5, x6)

    def with_openturns() -> float:
        g = ot.PythonFunction(6, 1, lambda x: [counted(*x)])
        g = ot.MemoizeFunction(g)
        g.setGradient(ot.NonCenteredFiniteDifferenceGradient([1e-5] * 6, g.getEvaluation()))
        event, solver = openturns_event(RP8, g), _solver(ot.AbdoRackwitz)
        solver.setProblem(ot.NearestPointProblem(ot.StandardEvent(event).getFunction(), 0))
        solver.setStartingPoint([0] * 6)
        solver.run()
        return solver.getResult().getOptimalPoint().norm()

    def with_pystra() -> float:
        analysis = pystra.Form(pystra_model(RP8), pystra.LimitState(counted))
        analysis.run()
        return analysis.getBeta()

    rivals = {
        "fiab": lambda: fiab.form(fiab.Problem(counted, RP8.variables)).beta,
        "OpenTURNS, bare solver": with_openturns,
        "Pystra": with_pystra,
    }
    betas, counts = {}, {}
    for name, run in rivals.items():
        calls = 0
        betas[name], counts[name] = run(), calls
    agree(betas, 1e-3)
    rows = [[name, counts[name], f"{betas[name]:.5f}"] for name in rivals]
    show("FORM on RP8, with g as a black box", ["", "calls of g", "β"], rows)


def interference() -> None:
    R, S = fiab.Weibull(300, 30), fiab.Gumbel(120, 20)
    strength, stress = marginal(R), marginal(S)
    integrand = ot.SymbolicFunction(
        "x",
        f"(1 - exp(-(x / {R.scale})^{R.shape})) / {S.scale} "
        f"* exp(({S.location} - x) / {S.scale} - exp(({S.location} - x) / {S.scale}))",
    )
    rule = ot.GaussKronrod()
    rule.setMaximumError(1e-12)
    times, pf = race(
        {
            "fiab": lambda: fiab.interference(R, S).pf,
            "OpenTURNS, the distribution of R − S": lambda: (strength - stress).computeCDF(0),
            "OpenTURNS, Gauss–Kronrod on a formula written for this pair": lambda: rule.integrate(
                integrand, ot.Interval(0, 800)
            )[0],
        }
    )
    agree(pf, 1e-6 * pf["fiab"])
    show_times("Interference of a Weibull strength and a Gumbel stress", times)
