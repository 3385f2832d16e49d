"""How often `failure_probability` holds the true pf: `python benchmarks/coverage.py [SEEDS]`."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from hard_problems import hard_problems

import fiab
from fiab.sources import benchmark_problems

SETS = {"public": benchmark_problems(), "invented": hard_problems()}


def study(group: str, name: str, seeds: int) -> tuple[int, int, int, int, float]:
    problem, pf = SETS[group][name]
    with warnings.catch_warnings(action="ignore", category=fiab.AccuracyWarning):
        runs = [fiab.failure_probability(problem, rng=seed) for seed in range(seeds)]
    calls = [run.calls for run in runs]
    return (
        sum(run.interval[0] <= pf <= run.interval[1] for run in runs),
        sum(not run.trusted for run in runs),
        int(np.median(calls)),
        max(calls),
        float(np.mean([run.pf for run in runs]) / pf),
    )


def main(seeds: int, only: str = "") -> None:
    for group, problems in SETS.items():
        names = [name for name in problems if only in f"{group} {name}"]
        if not names:
            continue
        print(
            f"\n| {group} problem | pf | held | warned | median calls | most calls | mean / true |"
        )
        print("| --- |" + " --: |" * 6)
        rows = []
        with ProcessPoolExecutor() as pool:
            outcomes = pool.map(study, [group] * len(names), names, [seeds] * len(names))
            for name, row in zip(names, outcomes, strict=True):
                rows.append(row)
                counts = " | ".join(map(str, row[:4]))
                print(f"| {name} | {problems[name][1]:.1e} | {counts} | {row[4]:.3f} |", flush=True)
        held, _, medians, most, _ = np.transpose(rows)
        print(
            f"\nHeld in {held.mean() / seeds:.1%} of runs; the fewest is {held.min():.0f}. "
            f"The median problem takes {np.median(medians):.0f} calls, "
            f"the worst run {most.max():.0f}."
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40, *sys.argv[2:3])
