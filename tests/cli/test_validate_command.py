import json
import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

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


def test_only_an_unsafe_bias_raises_the_factor(run, table):
    options = [table, "--json", "--capacity", 1, "--capacity-uncertainty", 0, "--load-cov", 0.1]
    assert json.loads(run(*options)[1])["factor"] == approx(1 + 1.8 * 2 * 0.1)
    safe = json.loads(run(*options, "--predicts", "strength", "--beta", 3)[1])
    assert safe["factor"] == approx(1 + 3 * 0.1)


def test_a_figure_is_saved(run, table):
    figure = table.with_name("figure.png")
    assert run(table, "--plot", figure)[0] == 0
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_a_full_disk_spoils_no_earlier_figure(run, table, monkeypatch):
    def fail(path, _):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    figure = table.with_name("figure.png")
    figure.write_text("earlier")
    monkeypatch.setattr(type(figure), "write_bytes", fail)
    status, _, error = run(table, "--plot", figure)
    assert status == 2 and "figure.png: No space" in error
    assert figure.read_text() == "earlier" and set(table.parent.iterdir()) == {table, figure}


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


@pytest.fixture
def weak_beams(table):
    """Invented: 13 % weaker than predicted, with 12 % scatter and a 15 % uncertainty on each."""
    ratios = 0.87 * (1 + 0.12 * stats.zscore(stats.norm.ppf(np.linspace(0.02, 0.98, 30)), ddof=1))
    rows = [f"B{i},100,2,{100 * ratio},{15 * ratio}" for i, ratio in enumerate(ratios)]
    table.write_text("\n".join(["specimen,predicted,u predicted,measured,u measured", *rows]))
    return table


BEAM = ["--capacity", 100, "--capacity-uncertainty", 2, "--load-cov", 0, "--beta", 3.04]


def test_a_factor_that_the_tests_contradict(run, weak_beams):
    status, out, error = run(weak_beams, "--predicts", "strength", *BEAM)
    assert status == 0 and "target pf" in out
    assert "mean 0.870, c.o.v. 0.120" in out and "do not design with the factor" in error
    fields = json.loads(run(weak_beams, "--predicts", "strength", "--json", *BEAM)[1])
    real = stats.norm(87, 87 * 0.12)
    assert fields["pf_from_tests"] == approx(real.cdf(fields["design_load"]))
    assert 100 / fields["factor_from_tests"] == approx(real.ppf(fields["pf"]))


def test_the_warning_needs_neither_a_capacity_nor_the_right_flag(run, weak_beams):
    assert "unsafe as it stands" in run(weak_beams, "--predicts", "strength")[2]
    assert "if the table holds a strength" in run(weak_beams, *BEAM)[2]
    assert run(weak_beams, "--predicts", "stress")[2] == ""


def test_a_factor_that_covers_the_tests_is_not_doubted(run, weak_beams):
    assert run(weak_beams, "--predicts", "strength", *BEAM[:3], 15, *BEAM[4:])[2] == ""
    assert run("--sample", *DESIGN)[2] == ""


def test_it_says_how_it_read_the_file(run, table):
    table.write_text(
        "Beams\nname,tube,predicted (kN),u %,measured,U measured (k=2)\n"
        + "x,a,9,1,9,1\nx,b,8,1,8,1\nx,c,7,1,7,1\n"
    )
    out = run(table)[1]
    for part in (
        "from row 3 to row 5",
        "kN",
        "a percentage of predicted",
        "divided by 2",
        "row 1: Beams",
        "column 1, 'name'",
    ):
        assert part in out
    assert json.loads(run(table, "--json")[1])["reading"]["rows"] == [3, 4, 5]
