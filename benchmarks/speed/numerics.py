"""The York fit, linear propagation and the import."""

import compileall
import subprocess
import sys
from functools import partial

import GTC
import numpy as np
from timing import agree, race, show_times

import fiab


def line_data(size: int) -> tuple[np.ndarray, ...]:
    generator, x = np.random.default_rng(1), np.linspace(1, 10, size)
    u_x, u_y = generator.uniform(0.02, 0.1, size), generator.uniform(0.05, 0.3, size)
    return generator.normal(x, u_x), generator.normal(1 + 2 * x, u_y), u_x, u_y


def plain_york(x: np.ndarray, y: np.ndarray, u_x: np.ndarray, u_y: np.ndarray) -> tuple:
    """The bare iteration and York's uncertainty, with no checks."""
    var_x, var_y, dx = u_x**2, u_y**2, x - x.mean()
    slope, last = dx @ y / (dx @ dx), np.inf
    while abs(slope - last) > 1e-12 * abs(slope):
        weights = 1 / (var_y + slope**2 * var_x)
        total = weights.sum()
        dx, dy = x - weights @ x / total, y - weights @ y / total
        adjusted = weights * (var_y * dx + slope * var_x * dy)
        pull = weights * adjusted
        slope, last = pull @ dy / (pull @ dx), slope
    return slope, (weights @ (adjusted - pull.sum() / total) ** 2) ** -0.5


def york() -> None:
    data = line_data(1000)

    def ours() -> tuple:
        line = fiab.york_fit(*data)
        return line.slope, line.u_slope

    def with_gtc() -> tuple:
        slope = GTC.type_a.line_fit_wtls(*(column.tolist() for column in data)).slope
        return slope.x, slope.u

    times, fits = race({"fiab": ours, "numpy floor": partial(plain_york, *data), "GTC": with_gtc})
    agree(fits, 1e-5)
    show_times("York fit of 1000 points", times)


def propagation() -> None:
    given = {"E": (206_300, 610), "nu": (0.3, 2e-4), "p": (477e-6, 1.6e-6), "q": (-143e-6, 1e-6)}

    def stress(E: float, nu: float, p: float, q: float) -> float:
        return E / (1 - nu**2) * (p + nu * q)

    times, u = race(
        {
            "fiab": lambda: (
                fiab.propagate(stress, {n: fiab.Measurement(*x) for n, x in given.items()}).u
            ),
            "GTC": lambda: stress(*(GTC.ureal(*x) for x in given.values())).u,
        }
    )
    agree(u, 1e-9)
    show_times("Linear propagation through Hooke's law", times)


def importing() -> None:
    compileall.compile_dir(fiab.__path__[0], quiet=1)  # as pip has done for the others
    modules = ["fiab", "scipy.special", "openturns", "pystra", "GTC"]
    times, _ = race(
        {
            m: partial(subprocess.run, [sys.executable, "-c", f"import {m}"], check=True)
            for m in modules
        }
    )
    show_times("Starting Python and importing", times)
