"""Public test problems with known failure probabilities.

They come from the Black-box Reliability Challenge (TNO's RPRepo), known through the otbenchmark
project.
"""

from typing import Any

import numpy as np

from fiab.probability.distributions import Lognormal, Normal, Uniform
from fiab.reliability.problem import Problem
from fiab.reliability.systems import parallel, series

_ROOT2 = np.sqrt(2)


def _units(count: int) -> dict[str, Any]:
    """Standard normal variables named x1, x2 and so on."""
    return {f"x{i + 1}": Normal(0, 1) for i in range(count)}


def benchmark_problems() -> dict[str, tuple[Problem, float]]:
    """Thirteen public problems by name, each with its true pf.

    Returns
    -------
    dict[str, tuple[Problem, float]]
        Each problem and its failure probability, by closed form or quadrature. Some published
        probabilities are a few per cent off, and are not used.

    References
    ----------
    TNO (n.d.), for the problems and their names.

    Examples
    --------
    >>> from fiab.sources import benchmark_problems
    >>> problem, pf = benchmark_problems()["RP107"]
    >>> print(f"{fiab.form(problem).pf:.3e} {pf:.3e}")
    2.867e-07 2.867e-07
    """
    frame = dict.fromkeys(_units(4), Lognormal(120, 12))
    frame |= {"x5": Lognormal(50, 10), "x6": Lognormal(40, 8)}
    definitions: dict[str, tuple[Any, dict[str, Any], float]] = {
        "R-S": (lambda R, S: R - S, {"R": Normal(4, 1), "S": Normal(2, 1)}, 0.078649604),
        "axial-stressed-beam": (
            lambda R, F: R - F / (100 * np.pi),
            {"R": Lognormal(300, 30), "F": Normal(75_000, 5000)},
            0.029198195,
        ),
        "RP8": (
            lambda x1, x2, x3, x4, x5, x6: x1 + 2 * x2 + 2 * x3 + x4 - 5 * x5 - 5 * x6,
            frame,
            0.000789794,
        ),
        "RP22": (
            lambda x1, x2: 2.5 - (x1 + x2) / _ROOT2 + 0.1 * (x1 - x2) ** 2,
            _units(2),
            0.0042073055,
        ),
        "RP25": (
            parallel(lambda x1, x2: x1**2 - 8 * x2 + 16, lambda x1, x2: -16 * x1 + x2 + 32),
            _units(2),
            4.1485663e-05,
        ),
        "RP33": (
            series(lambda x1, x2, x3: 3 * np.sqrt(3) - x1 - x2 - x3, lambda x3: 3 - x3),
            _units(3),
            0.0025755978,
        ),
        "RP53": (
            lambda x1, x2: np.sin(5 * x1 / 2) + 2 - (x1**2 + 4) * (x2 - 1) / 20,
            {"x1": Normal(1.5, 1), "x2": Normal(2.5, 1)},
            0.031320486,
        ),
        "RP55": (
            series(
                lambda x1, x2: 0.2 + 0.6 * (x1 - x2) ** 4 - np.abs(x1 - x2) / _ROOT2,
                lambda x1, x2: 5 / _ROOT2 - 2.2 - np.abs(x1 - x2),
            ),
            dict.fromkeys(_units(2), Uniform(-1, 1)),
            0.56001443,
        ),
        "RP63": (
            lambda x1, **rest: 0.1 * sum(x**2 for x in rest.values()) - 4.5 - x1,
            _units(100),
            0.00037694361,
        ),
        "RP75": (lambda x1, x2: 3 - x1 * x2, _units(2), 0.0098192987),
        "RP107": (lambda **x: 5 * np.sqrt(10) - sum(x.values()), _units(10), 2.8665157e-07),
        "RP110": (
            series(
                lambda x1: np.where(x1 <= 3.5, 0.85 - 0.1 * x1, 4 - x1),
                lambda x2: np.where(x2 <= 2, 2.3 - x2, 0.5 - 0.1 * x2),
            ),
            _units(2),
            3.1957884e-05,
        ),
        "four-branch": (
            series(
                lambda x1, x2: 3 + 0.1 * (x1 - x2) ** 2 - np.abs(x1 + x2) / _ROOT2,
                lambda x1, x2: 7 / _ROOT2 - np.abs(x1 - x2),
            ),
            _units(2),
            0.0022227951,
        ),
    }
    return {name: (Problem(g, x), pf) for name, (g, x, pf) in definitions.items()}
