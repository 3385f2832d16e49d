import math
import multiprocessing
import os
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import fiab

X = {"R": fiab.Lognormal(10, 1), "S": fiab.Gumbel(5, 1), "k": 1.0}
METHODS = {
    "cornell": fiab.cornell,
    "form": fiab.form,
    "sorm": fiab.sorm,
    "sensitivity": fiab.sensitivity,
    "partial_factors": fiab.partial_factors,
    "design_points": lambda p, **e: fiab.design_points(p, rng=1, **e)[0],
    "form_sweep": lambda p, **e: fiab.form_sweep(p, {"k": [1, 1.1]}, **e),
    "solve_parameter": lambda p, **e: fiab.solve_parameter(p, "k", beta=3, **e),
    "monte_carlo": lambda p, **e: fiab.monte_carlo(p, 5000, rng=1, **e),
    "importance_sampling": lambda p, **e: fiab.importance_sampling(p, rng=1, **e),
    "subset_simulation": lambda p, **e: fiab.subset_simulation(p, 100, rng=1, **e),
    "failure_probability": lambda p, **e: fiab.failure_probability(p, 0.2, rng=1, **e),
    "propagate": lambda p, **e: fiab.propagate(p.limit_state, X, **e),
    "propagate_monte_carlo": lambda p, **e: fiab.propagate_monte_carlo(
        p.limit_state, X, digits=1, **e
    ),
}
MODELS = {
    "arrays": lambda R, S, k: k * R - S,
    "scalars": lambda R, S, k: k * math.fabs(R) - S,
    "mixing": lambda R, S, k: k * R - np.max([S, 0.5 * S]),
}


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as local, distributed.Client(local) as client:
        yield client


def assert_same(method, model, executor):
    problem = fiab.Problem(MODELS[model], X)
    with warnings.catch_warnings(action="ignore"):
        here, there = METHODS[method](problem), METHODS[method](problem, executor=executor)
    # Only a run without an executor is advised to use one.
    assert there.to_dict() | {"warnings": []} == here.to_dict() | {"warnings": []}
    for field in ("beta", "value", "calls"):
        assert np.array_equal(getattr(there, field, 0), getattr(here, field, 0))


@pytest.mark.parametrize("method", METHODS)
def test_processes_give_the_same_result(method, processes):
    assert_same(method, "arrays", processes)


@pytest.mark.parametrize("model", ["scalars", "mixing"])
@pytest.mark.parametrize("method", ["form", "monte_carlo", "propagate"])
def test_so_does_a_model_that_cannot_take_arrays(method, model, processes):
    assert_same(method, model, processes)


def test_a_dask_cluster_gives_the_same_result(cluster):
    assert_same("form", "scalars", cluster.get_executor())
    assert_same("monte_carlo", "arrays", cluster)


@pytest.mark.parametrize("method", METHODS)
def test_every_call_goes_to_the_workers(method):
    threads = set()

    def g(R, S, k):
        threads.add(threading.current_thread())
        return k * R - S

    with ThreadPoolExecutor(2) as pool, warnings.catch_warnings(action="ignore"):
        METHODS[method](fiab.Problem(g, X), executor=pool)
    assert threads and threading.current_thread() not in threads


def test_the_points_of_a_batch_run_side_by_side():
    pair = threading.Barrier(2, timeout=30)

    def g(x):
        value = math.fabs(x)  # An array fails before it waits.
        pair.wait()
        return -value

    with ThreadPoolExecutor(2) as pool:
        assert fiab.monte_carlo(fiab.Problem(g, {"x": X["R"]}), 20, executor=pool).pf == 1


@pytest.mark.parametrize("kind", ["processes", "cluster"])
def test_a_model_that_raises_reports_its_input(kind, request):
    def g(R, S):
        if S > 7:
            raise RuntimeError(f"no mesh in process {os.getpid()}")
        return R - S

    with pytest.raises(
        ValueError, match=r"RuntimeError \(no mesh.* at R=\d.*, S=[789]\."
    ) as caught:
        fiab.monte_carlo(fiab.Problem(g, X), 100, rng=1, executor=request.getfixturevalue(kind))
    assert f"process {os.getpid()})" not in str(caught.value)


def test_what_cannot_be_sent_is_said(processes):
    lock = threading.Lock()
    problem = fiab.Problem(lambda R, S: lock and R - S, X)
    with pytest.raises(ValueError, match="cannot be sent to another process"):
        fiab.form(problem, executor=processes)
    with pytest.raises(ValueError, match="executor must be"):
        fiab.form(problem, executor=ProcessPoolExecutor)


def test_a_slow_model_gets_short_tasks_so_that_an_interrupt_is_prompt(monkeypatch):
    clock, sizes = threading.local(), []
    monkeypatch.setattr(
        "fiab._executor.time", SimpleNamespace(perf_counter=lambda: vars(clock).get("now", 0))
    )

    def g(R):
        margin = math.fabs(R) - 10
        clock.now = vars(clock).get("now", 0) + 0.02
        return margin

    class Watching(ThreadPoolExecutor):
        def submit(self, timed, task, function, inputs, size, *others):
            sizes.extend([size] if others else [])
            return super().submit(timed, task, function, inputs, size, *others)

    with Watching(2) as pool:
        fiab.monte_carlo(fiab.Problem(g, X), 10_000, rng=1, executor=pool)
    assert sum(sizes) == 10_000 and max(sizes) in (4, 5)


@pytest.mark.parametrize("given", [lambda client: client, lambda client: client.get_executor()])
def test_a_dask_cluster_with_no_workers_says_so(given):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # any free port
    with (
        distributed.LocalCluster(**options) as local,
        distributed.Client(local, set_as_default=False) as client,
        # The suite makes the warning an error, which ends the wait.
        pytest.raises(fiab.PerformanceWarning, match="no workers"),
    ):
        fiab.form(fiab.Problem(MODELS["arrays"], X), executor=given(client))
