"""What a reader gets with each public name: a whole docstring, and types that a checker can use."""

import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fiab


def public():
    """Every exported function, and each exported class with the methods that it documents."""
    for module in map(
        importlib.import_module, ["fiab", "fiab.plots", "fiab.sources", "fiab.notebook"]
    ):
        for name in module.__all__:
            thing = getattr(module, name)
            yield thing
            for method in vars(thing) if inspect.isclass(thing) else ():
                found = getattr(thing, method)
                if not method.startswith("_") and inspect.isroutine(found) and found.__doc__:
                    yield found


def entries(thing, heading):
    """The unindented lines of one section of a docstring."""
    text = inspect.cleandoc(thing.__doc__)
    section = re.search(rf"^{heading}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", text, re.M | re.S)
    return re.findall(r"^\S.*", section[1], re.M) if section else []


def arguments(thing):
    return set(inspect.signature(thing).parameters) - {"self"}


def named(lines):
    return {name.strip(" *") for line in lines for name in line.split(",")}


FUNCTIONS = [thing for thing in public() if not inspect.isclass(thing)]
# Readers make these themselves. The rest are results, which have Attributes, or exceptions.
CLASSES = [
    thing
    for thing in public()
    if inspect.isclass(thing)
    and not issubclass(thing, Exception)
    and not re.search("Result$|^(BudgetLine|Entry|RingStresses|Variable)$", thing.__name__)
]


@pytest.mark.parametrize("thing", FUNCTIONS + CLASSES, ids=lambda thing: thing.__qualname__)
def test_every_parameter_is_explained(thing):
    assert named(entries(thing, "Parameters")) == arguments(thing)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_what_is_returned_is_explained(function):
    assert entries(function, "Returns")


PROGRAM = """
from typing import Any, assert_type

from numpy.typing import NDArray

import fiab

variables = {"k": 1, "R": fiab.Normal(5, 1), "S": fiab.Gumbel(2, cov=0.2)}
problem = fiab.Problem(lambda k, R, S: k * R - S, variables, {("R", "S"): 0.2})
assert_type(fiab.form(problem).beta, float)
assert_type(fiab.form(problem).alpha["R"], float)
assert_type(fiab.failure_probability(problem, rng=1).interval, tuple[float, float])
assert_type(fiab.interference(fiab.Normal(5, 1), 2).pf, float)
assert_type(fiab.form_sweep(problem, {"k": [1, 2]}).beta, NDArray[Any])
assert_type(fiab.propagate(lambda x: x, {"x": fiab.Measurement(1, 0.1)}).u, float)
assert_type(fiab.york_fit([1, 2, 3], [1, 2, 4], 0.1, 0.1).slope, float)
assert_type(problem.joint.names, tuple[str, ...])
fiab.form(problem).betta  # type: ignore[attr-defined]
fiab.monte_carlo(problem, seed=1)  # type: ignore[call-arg]
"""


def test_a_checker_knows_the_types_in_a_readers_program():
    package = Path(fiab.__file__).parent
    assert (package / "py.typed").exists()
    command = [sys.executable, "-m", "mypy", "--config-file=", "--follow-imports=silent"]
    command += ["--warn-unused-ignores", "--cache-dir=.mypy_cache/reader", "-c", PROGRAM]
    done = subprocess.run(command, cwd=package.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
