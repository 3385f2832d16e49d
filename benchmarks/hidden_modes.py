"""How often `form` finds the nearest hidden mode: `python benchmarks/hidden_modes.py`."""

import warnings

import numpy as np
from scipy import stats

import fiab

TRIALS = 1000


def trial(size: int, generator: np.random.Generator) -> tuple[float, bool, int]:
    """The error in β on the least of a few planes, whether there was a warning, and the calls."""
    count = generator.integers(2, 6)
    normals = stats.uniform_direction(size).rvs(count, random_state=generator)
    betas, units = generator.uniform(1.5, 5, (count, 1)), 10 ** generator.uniform(-3, 3, (count, 1))

    def g(**x: np.ndarray) -> np.ndarray:
        return np.min(units * (betas - normals @ np.array(list(x.values()))), axis=0)

    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = fiab.form(fiab.Problem(g, {f"x{i}": fiab.Normal(0, 1) for i in range(size)}))
        except fiab.ConvergenceError:
            return np.inf, True, 0
    return result.beta - betas.min(), bool(caught), result.calls


if __name__ == "__main__":
    print("| variables | right | wrong, said | wrong, silent | worst silent error | median calls |")
    print("|" + " --: |" * 6)
    for size in (2, 5, 10, 30):
        generator = np.random.default_rng(size)
        errors, warned, calls = np.transpose([trial(size, generator) for _ in range(TRIALS)])
        wrong, warned = np.abs(errors) > 0.01, warned.astype(bool)
        counts = " | ".join(str(x.sum()) for x in (~wrong, wrong & warned, wrong & ~warned))
        print(f"| {size} | {counts} | {errors[~warned].max():.2f} | {np.median(calls):.0f} |")
