"""Settings shared by the unit tests, the doctests and nbval."""

import gc
import os

# Before numpy loads. The tests run side by side, and threads that wait for each other slow them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import fiab

collect_ignore = ["book/_ext"]  # Only Sphinx puts these on the path. They have no doctests.

gc.set_threshold(50_000)  # The default searches thousands of tests for cycles, again and again.
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(fiab=fiab, np=np)


def pytest_collectstart(collector):
    # Only the plain text of an output is stored; a table's other forms hold the same cells.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr", "text/html", "text/latex")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    # A spare worker uses the time that the others spend waiting for kernels to start and stop.
    return os.cpu_count() + 1 if config.option.numprocesses == "auto" else None
