"""Time and memory at the usual size, and at ten times that."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from indices import SWEPT
from models import RP8
from numerics import line_data
from timing import duration, race, show

import fiab

TEST = fiab.RingTest(D=98.47, L=87.68, E=206_300, nu=0.3, gauge=fiab.Gauge(factor=2.1))


def _records(rows: int) -> dict[str, np.ndarray]:
    return fiab.simulate_records(TEST, [50] * 4, 13_140, points=rows // 40, rng=1)


def _reading(rows: int, folder: str) -> Callable:
    path, records = Path(folder) / f"{rows}.csv", _records(rows)
    table = np.transpose(list(records.values()))
    np.savetxt(path, table, "%.7g", ",", header=",".join(records), comments="")
    return partial(fiab.read_records, path)


def _peak_megabytes(run: Callable) -> float:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        cases = {
            "`monte_carlo`, samples": (10**7, lambda n: partial(fiab.monte_carlo, RP8, n, rng=1)),
            "`subset_simulation`, n": (
                10**4,
                lambda n: partial(fiab.subset_simulation, RP8, n, rng=1),
            ),
            "`form_sweep`, cases": (
                10**3,
                lambda n: partial(fiab.form_sweep, SWEPT, {"level": np.linspace(-175, 100, n)}),
            ),
            "`york_fit`, points": (10**3, lambda n: partial(fiab.york_fit, *line_data(n))),
            "`ring_factor`, geometries": (
                10**5,
                lambda n: partial(fiab.ring_factor, np.linspace(0.88, 0.9, n), 1, np.pi / 2),
            ),
            "`reduce_records`, rows": (
                10**5,
                lambda n: partial(fiab.reduce_records, _records(n), TEST),
            ),
            "`read_records`, rows": (10**5, partial(_reading, folder=folder)),
        }
        for name, (size, prepare) in cases.items():
            runs = {"usual": prepare(size), "tenfold": prepare(10 * size)}
            usual, tenfold = race(runs)[0].values()
            memory = [f"{_peak_megabytes(run):.3g}" for run in runs.values()]
            rows.append([name, f"{size:.0e}", duration(usual), f"{tenfold / usual:.1f}×", *memory])
    header = ["", "usual size", "time", "time at tenfold", "peak MB", "peak MB at tenfold"]
    show("Growth with size", header, rows)
