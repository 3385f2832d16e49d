import json
import os
import subprocess
import sys

import pytest
from pytest import approx

from fiab.cli.main import main

DESIGN = ["--capacity", "31.584", "--capacity-uncertainty", "0.360", "--load-cov", "1.305%"]


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            status = main(["validate", *map(str, arguments)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_text(
        "specimen,predicted,predicted_uncertainty,measured,measured_uncertainty\n"
        "$\\bad{$,10,0.3,10.8,0.4\nTubo ñ 管,20,0.3,20.7,0.4\n3,30,0.3,30.9,0.4\n",
        encoding="utf-8",
    )
    return path


def test_the_sample_gives_the_thesis_results(run):
    status, out, _ = run("--sample", "--json", *DESIGN)
    fields = json.loads(out)
    assert (status, fields["accepted"]) == (0, True)
    assert fields["en"] == approx([-0.929, -1.050, 0.933, 0.423, -0.452, -0.632], abs=5e-4)
    assert (fields["interval"][1], fields["bias"]) == approx((0.92, -0.28), abs=5e-3)
    assert (fields["factor"], fields["pf"]) == approx((1.045, 0.02275), abs=5e-4)


def test_the_kind_of_uncertainty_is_said_and_decides(run, table):
    status, out, _ = run(table)
    assert status == 0 and "standard ones" in out and "-0.800" in out
    status, out, _ = run(table, "--expanded", 2, *DESIGN)
    assert status == 1 and "divided by 2" in out and "-1.600" in out
    assert "justifies no design load" in out
    assert "factor" not in json.loads(run(table, "--expanded", 2, "--json", *DESIGN)[1])


def test_only_an_unsafe_tendency_raises_the_factor(run, table):
    options = [table, "--json", "--capacity", 1, "--capacity-uncertainty", 0, "--load-cov", 0.1]
    assert json.loads(run(*options)[1])["factor"] == approx(1 + 1.8 * 2 * 0.1)
    safe = json.loads(run(*options, "--predicts", "strength", "--beta", 3)[1])
    assert safe["factor"] == approx(1 + 3 * 0.1)


def test_a_figure_is_saved(run, table):
    figure = table.with_name("figure.png")
    assert run(table, "--plot", figure)[0] == 0
    assert figure.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv: No such file"),
        (["."], "directory"),
        ([], "FILE"),
        (["--sample", "--capacity", 3], "also needs --capacity-uncertainty and --load-cov"),
        (["--sample", *DESIGN[:-1], "1.3"], "fraction"),
        (["--sample", "--expanded", "nan"], "not a number"),
        (["--sample", *DESIGN, "--beta", 100], "no load can meet"),
        (["--sample", "--plot", "data.csv"], "must end in"),
        (["--sample", "--plot", "no/folder/a.png"], "No such file"),
        (["--sample", "--encoding", "klingon"], "unknown"),
    ],
)
def test_bad_input_has_its_own_status(run, arguments, message):
    status, out, error = run(*arguments)
    assert (status, out) == (2, "")
    assert message in error


def test_a_readers_option_is_named_as_a_flag(run, table):
    table.write_text("tubo;predicho;u predicho;medido;u medido\na;1,234;1;1;1\n")
    assert "--decimal" in run(table)[2]


def test_a_narrow_console_is_no_fault(table):
    command = [sys.executable, "-m", "fiab", "validate", table]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"Tubo \xf1 " in subprocess.check_output(command, env=environment)
