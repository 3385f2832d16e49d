"""`fiab validate --predicts strength`: Annex D beside the thesis's rule."""

import json

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import stats

import fiab
from fiab.cli.main import main

# Invented: thirty equal beams, whose logarithms scatter by 0.12.
RATIOS = np.exp(0.12 * stats.zscore(stats.norm.ppf(np.linspace(0.02, 0.98, 30)), ddof=1))
DESIGN = RATIOS.mean() * np.exp(-stats.t.ppf(0.999, 29) * np.sqrt(31 / 30) * 0.12 - 0.12**2 / 2)
BEAM = ["--capacity", 200, "--capacity-uncertainty", 4, "--load-cov", 0.1]
FULL = "specimen,predicted,u predicted,measured,u measured\n"


def beams(mean=1, u=None):
    if u is None:
        return "predicted,measured\n" + "".join(f"100,{100 * mean * x}\n" for x in RATIOS)
    return FULL + "".join(f"B{i},100,2,{100 * mean * x},{u}\n" for i, x in enumerate(RATIOS))


@pytest.fixture
def run(capsys, tmp_path):
    def run(text, *arguments, predicts="strength"):
        (tmp_path / "beams.csv").write_text(text, encoding="utf-8")
        flags = ["--predicts", predicts, *map(str, arguments)]
        status = main(["validate", str(tmp_path / "beams.csv"), *flags])
        out, error = capsys.readouterr()
        return status, json.loads(out) if "--json" in flags else " ".join(out.split()), error

    return run


def test_two_columns_are_enough(run):
    status, fields, error = run(beams(), "--json", "--capacity", 200)
    assert (status, fields["accepted"], fields["governs"], error) == (0, None, "annex_d", "")
    assert fields["annex_d"]["design_resistance"] == approx(200 * DESIGN)
    assert fields["annex_d"]["resistance_factor"] == approx(1 / DESIGN)
    assert fields["specimens"][0] == "row 2"
    out = run(beams())[1]
    assert f"{DESIGN:.3f} × prediction" in out and "nothing for their scatter" in out
    assert "nothing for their scatter" not in run(beams(), "--basic-cov", "5%")[1]
    wider = run(beams(), "--json", "--basic-cov", "5%")[1]["annex_d"]
    assert wider["basic_cov"] == 0.05 and wider["design"] < DESIGN


def test_annex_d_governs_a_model_that_rough_tests_let_through(run):
    status, fields, _ = run(beams(0.87, u=15), "--json", *BEAM)
    assert (status, fields["accepted"], fields["governs"]) == (0, True, "annex_d")
    assert fields["annex_d"]["design_load"] == approx(200 * 0.87 * DESIGN / 1.266)
    assert fields["factor"] < 1.4 < 2 < fields["annex_d"]["factor"]
    assert "Annex D governs: its factor is the larger" in run(beams(0.87, u=15), *BEAM)[1]


def test_the_thesis_governs_a_stricter_target(run):
    flags = [*BEAM[:3], 24, *BEAM[4:], "--beta", 5]
    assert run(beams(u=15), "--json", *flags)[1]["governs"] == "thesis"
    out = run(beams(u=15), *flags)[1]
    assert "The thesis's factor governs" in out and "an index of 5" in out and "(12.0%)" in out


def test_a_cautious_model_is_rejected_and_still_has_a_resistance(run):
    status, fields, _ = run(beams(1.15, u=1), "--json", *BEAM)
    assert (status, fields["accepted"], "factor" in fields) == (1, False, False)
    assert fields["annex_d"]["design"] == approx(1.15 * DESIGN)
    assert "Annex D governs: the thesis's rule rejects" in run(beams(1.15, u=1))[1]


def test_a_stress_gets_none(run):
    assert "annex_d" not in run(beams(u=15), "--json", predicts="stress")[1]
    status, _, error = run(beams(), predicts="stress")
    assert status == 2 and "with --predicts strength" in error
    assert run(beams(u=15), "--basic-cov", 0.1, predicts="stress")[0] == 2


@pytest.mark.parametrize("rows", ["a,-9,1,-9,1\nb,-8,1,-8,1\nc,-7,1,-7,1", "a,9,1,9,1\nb,8,1,8,1"])
def test_a_table_that_annex_d_cannot_take_keeps_its_verdict(run, rows):
    status, fields, error = run(FULL + rows, "--json")
    assert (status, fields["accepted"]) == (0, True) and "Annex D cannot be applied" in error


def test_options_that_went_unused_are_named(run):
    assert "were not used" in run(beams(), *BEAM)[2]
    assert run(beams(), "--capacity", 200, "--load-cov", 0.1)[2] == ""


@pytest.mark.parametrize("u", [None, 15])
def test_the_figure_has_measured_against_predicted(run, tmp_path, u):
    run(beams(u=u), "--plot", figure := tmp_path / "figure.svg")
    drawn = figure.read_text(encoding="utf-8")
    assert "measured resistance" in drawn and ("specimen" in drawn) == bool(u)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("predicted,measured\n1,2\n3,4\n", [], "at least 3 values"),
        (beams() + "100,0\n", [], "row 32, column 'measured': '0' is not positive"),
        ("predicted (kN),measured (MN)\n1,2\n3,4\n5,7\n", [], "unit differs"),
        ("predicted,measured,u measured\n1,2,1\n3,4,1\n5,7,1\n", [], "lacks predicted_unc"),
        ("beam,predicted,measured\nA,1,2\nB,3,4\nStd dev,1.4,1.4\n", [], "summary"),
        ("predicted,measured,beam\n1,2,\n3,4,\n5,7,\n3,4.3,Mean\n", [], "summary"),
        ("predicted,measured\n100,5,103,2\n", [], "shifted"),
        ("model,test\n1,2\n", [], "needs the columns predicted, measured"),
        (beams(), ["--expanded", 2], "no uncertainties"),
        (beams(), ["--load-cov", 0.1], "also needs --capacity"),
        (beams(u=15), ["--capacity", 1, "--load-cov", 0.1], "also needs --capacity-uncertainty"),
    ],
)
def test_bad_input(run, text, flags, cause):
    status, out, error = run(text, *flags)
    assert (status, out) == (2, "") and cause in error


def test_a_misspelt_uncertainty_is_not_passed_over(run):
    text = "predicted,uncert. 1,measured,uncert. 2\n10,1,11,1\n20,1,19,1\n30,1,33,1\n40,1,39,1\n"
    assert "read as having no uncertainties" in run(text)[2]


@pytest.mark.parametrize("first", ["", "specimen,"])
def test_the_upper_row_of_a_header_does_not_pass_for_a_bare_table(tmp_path, first):
    gap, name = (",", "a,") if first else ("", "")
    path = tmp_path / "two rows.csv"
    path.write_text(f"{first}predicted,,measured,\n{gap}value,u,value,u\n{name}10,1,11,2\n")
    table = fiab.read_specimens(path, require_uncertainties=False)
    assert (table["measured"], table["u_measured"]) == ([11], [2])


def test_an_engineers_headings_and_columns(run):
    rows = "".join(f"total collapse,100,{100 * x},3\n" for x in RATIOS)
    status, fields, error = run(
        "Failure,Predicted load (kN),Carga medida (kN),P_u\n" + rows, "--json"
    )
    assert (status, error) == (0, "") and fields["annex_d"]["design"] == approx(DESIGN)
    assert run(beams(1000))[2].count("in one unit") == 1


def test_a_sheet_without_uncertainties_is_not_passed_over_in_silence(tmp_path):
    book = openpyxl.Workbook()
    for sheet, text in (book.active, beams()), (book.create_sheet("full"), beams(u=1)):
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(path := tmp_path / "two.xlsx")
    with pytest.warns(fiab.AccuracyWarning, match="the sheet 'full' was read"):
        assert "u_measured" in fiab.read_specimens(path, require_uncertainties=False)
