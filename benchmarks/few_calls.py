"""The calls, error and coverage of `active_learning`: `python benchmarks/few_calls.py [SET ...]`.

The set "glitches" runs the published and kept-back problems with and without `allow_failed`, on a
g that fails once in 20 runs. In the set "collapses", g fails where the structure does.

The set "pystra" runs Pystra 2.0 on the published problems that its defaults can reach. It needs
Python 3.12 or later, and `pip install "pystra[al]>=2"`.
"""

import re
import sys
import time
import warnings
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from engineering_cases import engineering_cases
from hard_problems import hard_problems
from kept_back import kept_back
from scipy import stats
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

import fiab
from fiab.reliability.systems import cut_sets, is_system
from fiab.sources import benchmark_problems

SEEDS = 20
FEWER_SEEDS = {"hard": 10, "pystra": 10}  # for sets whose runs are long; 1 above ten variables
SETS = ("published", "unsplit", "kept-back", "hard", "planes")
ALLOW_FAILED = 100  # so many that only the method's own tests can stop a run
Case = tuple[fiab.Problem, float]


class Run(NamedTuple):
    calls: int
    error: float
    trusted: bool
    held: bool
    seconds: float


def with_reference(problem: fiab.Problem) -> Case:
    return problem, fiab.failure_probability(problem, 0.005, max_calls=10**7, rng=0).pf


def unsplit(problem: fiab.Problem, pf: float) -> Case:
    """A system as one plain function, whose members cannot be seen."""
    return fiab.Problem(lambda **x: problem.limit_state(**x), problem.variables), pf


def hidden_planes(size: int, seed: int) -> Case:
    """The least of three planes, with β from 3 to 4 and units up to ten times apart."""
    generator = np.random.default_rng([size, seed])
    normals = stats.uniform_direction(size).rvs(3, random_state=generator)
    betas, units = generator.uniform(3, 4, (3, 1)), 10 ** generator.random((3, 1))

    def g(**x: np.ndarray) -> np.ndarray:
        return np.min(units * (betas - normals @ np.array(list(x.values()))), axis=0)

    return with_reference(fiab.Problem(g, {f"x{i}": fiab.Normal(0, 1) for i in range(size)}))


@cache
def cases(group: str) -> dict[str, list[Case]]:
    """A case for each seed, by name."""
    if group == "planes":
        return {f"{d} variables": [hidden_planes(d, i) for i in range(SEEDS)] for d in (2, 5, 8)}
    if group == "hard":
        found = hard_problems()
    elif group == "kept-back":
        found = {name: with_reference(problem) for name, problem in kept_back().items()}
    else:
        found = engineering_cases() | benchmark_problems()
        del found["RP63"]  # It has 100 variables.
    if group == "pystra":  # It converges on 100 failures among 100 000 samples.
        found = {name: (problem, pf) for name, (problem, pf) in found.items() if pf > 1e-3}
    if group == "unsplit":
        found = {name: unsplit(*c) for name, c in found.items() if is_system(c[0].limit_state)}
    seeds = FEWER_SEEDS.get(group, SEEDS)
    return {name: [c] * (seeds if len(c[0].variables) <= 10 else 1) for name, c in found.items()}


def with_fiab(problem: fiab.Problem, seed: int) -> tuple:
    result = fiab.active_learning(problem, rng=seed)
    return result.calls, result.pf, result.trusted, result.interval


def with_pystra(problem: fiab.Problem, seed: int) -> tuple:
    import pystra
    from pystra.active_learning import ActiveLearning

    model = pystra.StochasticModel()
    for name in problem.joint.names:
        model.add_variable(pystra.Normal(name, 0.0, 1.0))

    def g(**u: np.ndarray) -> np.ndarray:
        points = np.column_stack([np.ravel(u[name]) for name in problem.joint.names])
        return problem.limit_state(**problem.joint.from_standard(points))

    result = ActiveLearning(model, pystra.LimitState(g), rng=seed).run()
    calls, interval = result.n_limit_state_evaluations, result.sampling_interval
    return calls, result.failure_probability, result.converged, interval


def run(group: str, name: str, seed: int) -> Run:
    problem, pf = cases(group)[name][seed]
    method = with_pystra if group == "pystra" else with_fiab
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        calls, found, trusted, (low, high) = method(problem, seed)
    return Run(calls, found / pf - 1, trusted, low <= pf <= high, time.process_time() - start)


def summary(runs: list[Run]) -> str:
    calls, errors, trusted, held, seconds = map(np.array, zip(*runs, strict=True))
    worst = 1 + errors[trusted & ~held]
    cells = [
        f"{np.median(calls):.0f}",
        f"{np.sqrt(np.mean(errors**2)):.1%}",
        f"{trusted.sum()} of {len(runs)}",
        f"{np.sum(trusted & held)}",
        f"{worst[np.argmax(abs(worst - 1))]:.2f}" if len(worst) else "",
        f"{np.median(seconds):.1f}",
    ]
    return " | ".join(cells)


def main(group: str) -> None:
    print(f"\n| {group} | pf | median calls | rms error | trusted | held | worst miss | seconds |")
    print("| --- |" + " --: |" * 7)
    every: list[Run] = []
    by_name = cases(group)  # before the pool starts, so that forked workers need not repeat it
    with ProcessPoolExecutor() as pool:
        for name, seeded in by_name.items():
            count = len(seeded)
            runs = list(pool.map(run, [group] * count, [name] * count, range(count)))
            pf = np.median([pf for _, pf in seeded])
            print(f"| {name} | {pf:.1e} | {summary(runs)} |", flush=True)
            every += runs
    print(f"| all | | {summary(every)} |")


def by_chance(x: dict[str, float], one_in: int) -> bool:
    """True for one input in so many, and always for the same ones."""
    return zlib.crc32(np.array(list(x.values())).tobytes()) % one_in == 0


def with_glitches(problem: fiab.Problem) -> fiab.Problem:
    """One run in 20 raises. A system keeps its members, and the first of them has the glitches."""
    cuts = cut_sets(problem.limit_state)
    first = cuts[0][0]
    alone = fiab.series(first)  # It takes every variable.

    def glitchy(**x: float) -> float:
        if by_chance(x, 20):
            raise RuntimeError("no convergence")
        return alone(**x)

    parts = [fiab.parallel(*(glitchy if g is first else g for g in cut)) for cut in cuts]
    return replace(problem, limit_state=fiab.series(*parts))


def attempt(problem: fiab.Problem, seed: int) -> fiab.CheckedResult | None:
    """A run that allows failures, or None if it stops."""
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1), suppress(ValueError):
        return fiab.active_learning(problem, allow_failed=ALLOW_FAILED, rng=seed)
    return None


def glitches() -> None:
    print("\n| glitches | median calls | ratio | rms error | trusted | held | false alarms |")
    print("| --- |" + " --: |" * 6)
    for group in ("published", "kept-back"):
        clean, runs, alarms = [], [], 0
        for name, seeded in cases(group).items():
            for seed, (problem, pf) in enumerate(seeded):
                clean.append(run(group, name, seed))
                result = attempt(with_glitches(problem), seed)
                alarms += not result or bool(
                    re.search("collapse|whole region", str(result.warnings))
                )
                if result:
                    held = result.interval[0] <= pf <= result.interval[1]
                    runs.append(Run(result.calls, result.pf / pf - 1, result.trusted, held, 0))
        for label, found, false in (("none", clean, ""), ("1 in 20", runs, alarms)):
            ratio = np.mean([r.calls for r in found]) / np.mean([r.calls for r in clean])
            calls, *cells = summary(found).split(" | ")[:4]
            print(f"| {group}, {label} | {calls} | {ratio:.2f} | {' | '.join(cells)} | {false} |")


def collapsing(size: int, collapses: Callable[..., bool]) -> fiab.Problem:
    """The plane g = 3 − a, which raises if `collapses`. The direction b is square to a."""

    def g(**x: float) -> float:
        u = np.array(list(x.values()))
        a, b = u.sum() / np.sqrt(size), (u[::2].sum() - u[1::2].sum()) / np.sqrt(size)
        if collapses(3 - a, b, x):
            raise RuntimeError("no equilibrium")
        return 3 - a

    return fiab.Problem(g, {f"x{i}": fiab.Normal(0, 1) for i in range(size)})


def collapses() -> None:
    """A silent run neither stops nor warns. It cannot know of a region that no call has met."""
    one_mode = ndtr(-3)
    rules = {
        "g < 0": (lambda g, b, x: g < 0, one_mode),
        "g < 0.2": (lambda g, b, x: g < 0.2, ndtr(-2.8)),
        "g < −0.5": (lambda g, b, x: g < -0.5, one_mode),
        "a sixth of the failure region": (lambda g, b, x: g < 0 and b > 1, one_mode),
        "half the runs with g < 0": (lambda g, b, x: g < 0 and by_chance(x, 2), one_mode),
        "a quarter of those runs": (lambda g, b, x: g < 0 and by_chance(x, 4), one_mode),
        "a second mode, as probable": (lambda g, b, x: b > 3, 1 - ndtr(3) ** 2),
    }
    print("\n| g raises at | variables | stopped | warned | silent | wrong | never met |")
    print("| --- |" + " --: |" * 6)
    for (name, (rule, pf)), size in product(rules.items(), (2, 6)):
        ended = [r for seed in range(SEEDS) if (r := attempt(collapsing(size, rule), seed))]
        silent = [r for r in ended if r.trusted]
        wrong = sum(not r.interval[0] <= pf <= r.interval[1] for r in silent)
        unmet = sum(not r.failed_runs for r in silent)
        counts = SEEDS - len(ended), len(ended) - len(silent), len(silent), wrong, unmet
        print(f"| {name} | {size} | {' | '.join(map(str, counts))} |", flush=True)


if __name__ == "__main__":
    studies = {"glitches": glitches, "collapses": collapses}
    for chosen in sys.argv[1:] or (*SETS, *studies):
        if chosen in studies:
            studies[chosen]()
        elif chosen in (*SETS, "pystra"):
            main(chosen)
        else:
            sys.exit(f"choose among {', '.join([*SETS, *studies])} and pystra; got {chosen!r}")
