"""Subset simulation's reported c.o.v. against its scatter over many seeds."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from hard_problems import hard_problems

import fiab
from fiab.sources import benchmark_problems

SEEDS = 300
INVENTED = [
    "plane, 100 variables",
    "pass or fail, 5 variables",
    "corner, 5 variables",
    "eight dice",
    "staircase, 100 variables",
]
PROBLEMS = benchmark_problems() | {name: hard_problems()[name] for name in INVENTED}


def row(name: str) -> str:
    problem, pf = PROBLEMS[name]
    with warnings.catch_warnings(action="ignore", category=fiab.AccuracyWarning):
        runs = [fiab.subset_simulation(problem, rng=seed) for seed in range(SEEDS)]
    estimates = np.array([run.pf for run in runs])
    scatter = estimates.std(ddof=1) / estimates.mean()
    reported = np.mean([run.cov for run in runs if run.pf])
    held = np.mean([run.interval[0] <= pf <= run.interval[1] for run in runs])
    figures = f"{scatter:.3f} | {reported / scatter:.2f} | {held:.0%} | {estimates.mean() / pf:.2f}"
    return f"| {name} | {figures} |"


if __name__ == "__main__":
    print("| problem | scatter | reported / scatter | held | mean / true |")
    print("| --- |" + " --: |" * 4)
    with ProcessPoolExecutor() as pool:
        print(*pool.map(row, PROBLEMS), sep="\n")
