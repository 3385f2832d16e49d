"""`fiab validate`: the thesis's method, and Annex D's, on a reader's table."""

import argparse
import io
import json
import math
import sys
import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fiab._errors import warn
from fiab.cli.evidence import Evidence, doubts, weigh
from fiab.cli.resistance import Resistance, paragraph
from fiab.files.account import Columns, Reading
from fiab.files.readers import read_specimens
from fiab.sources.tables import sample_file
from fiab.validation.compatibility import ValidationResult, validate
from fiab.validation.model_factor import model_factor
from fiab.validation.safety import SafetyFactorResult, safety_factor

SUMMARY = "judge a model against tests, and find the safety factor that it earns"
DESCRIPTION = """\
Judge a model against tests, by the bootstrap of the compatibility index E_N.

FILE is CSV, TSV or xlsx, with a row for each specimen and the columns
  specimen, predicted, predicted_uncertainty, measured, measured_uncertainty
or, in Spanish,
  probeta, predicho, incertidumbre_predicho, medido, incertidumbre_medido

With --predicts strength it adds the design resistance of EN 1990's Annex D,
and needs only the columns predicted and measured.

Exit status: 0 accepted (or, without uncertainties, not judged), 1 rejected,
2 bad input."""
_OTHER_UNIT = 4  # Even a poor formula is nearer than this; a kip is 4.4 kN.
_UNCHECKED = "Measured over predicted is not always positive, so the tests cannot check the factor."


def _not_negative(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 up, such as 1.5")
    return number


def _positive(text: str) -> float:
    if not (number := _not_negative(text)):
        raise argparse.ArgumentTypeError("it must be above zero")
    return number


def _fraction(text: str) -> float:
    number = _not_negative(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if number >= 1:
        raise argparse.ArgumentTypeError("it is a fraction: for 1.3 per cent give 0.013 or 1.3%")
    return number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help="the table of specimens")
    source.add_argument("--sample", action="store_true", help="use the thesis's six tubes")
    add = parser.add_argument_group("reading the file").add_argument
    add("--expanded", type=_positive, metavar="K", help="its uncertainties are K standard ones")
    add("--sheet", metavar="NAME", help="the workbook's sheet, if several hold a table")
    add("--decimal", choices=".,", metavar="MARK", help="'.' or ',', if 1.234 is ambiguous")
    add("--encoding", metavar="NAME", help="a text file's code page, such as cp1252")
    add = parser.add_argument_group("safety factor (give the first three together)").add_argument
    add("--capacity", type=_positive, metavar="P", help="the load at which the model says it fails")
    add("--capacity-uncertainty", type=_not_negative, metavar="U", help="its standard uncertainty")
    add("--load-cov", type=_fraction, metavar="C", help="the load's c.o.v., as 0.013 or 1.3%%")
    add("--beta", type=_positive, metavar="B", help="the target reliability index (default: 2)")
    add(
        "--predicts",
        choices=["stress", "strength"],
        help="what the table holds: a load effect, unsafe to underestimate (the default), or a "
        "resistance, unsafe to overestimate",
    )
    add = parser.add_argument_group(
        "design resistance (with --predicts strength; --capacity may then stand alone)"
    ).add_argument
    add(
        "--basic-cov",
        type=_fraction,
        metavar="C",
        help="the c.o.v. that the scatter of dimensions and strengths in production gives the "
        "prediction (default: 0)",
    )
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the results' fields, by their Python names")
    add("--plot", type=Path, metavar="FILE", help="save the figure, as .png, .svg or .pdf")


def run(options: argparse.Namespace) -> int:
    """Read the table, judge the model, find the factors that were asked for, and report."""
    path = sample_file("tubes") if options.sample else Path(options.file)
    _check_options(options, path)
    predicts = options.predicts or "stress"
    settings = {name: vars(options)[name] for name in ("expanded", "sheet", "decimal", "encoding")}
    table = read_specimens(path, **settings, require_uncertainties=predicts == "stress")

    has_uncertainties = "u_measured" in table
    _check_design_options(options, has_uncertainties)
    if has_uncertainties and len(table["specimens"]) < 2:
        raise ValueError(f"{path}: a validation needs at least two specimens, and there is one")

    verdict = validate(**table) if has_uncertainties else None
    design, evidence, capacity_cov = None, None, 0.0
    if verdict and verdict.accepted and options.load_cov is not None:
        design = _design(options, verdict)
        capacity_cov = options.capacity_uncertainty / options.capacity
        evidence = weigh(table, design, capacity_cov, predicts)
    # Its warnings wait, as the others do, until the report has been printed.
    with warnings.catch_warnings(record=True) as annex_d_warnings:
        resistance = _resistance(options, table, verdict, design)

    if options.plot:
        _save_figure(verdict, resistance, options.plot)
    if options.json:
        fields = {"specimens": table["specimens"]}
        fields |= asdict(verdict) if verdict else {"accepted": None}
        fields["expanded"] = options.expanded or 1.0
        for result in (design, evidence):
            fields |= asdict(result) if result else {}
        fields |= resistance.fields() if resistance else {}
        fields["reading"] = asdict(table.reading)
        print(json.dumps(fields, indent=2, default=np.ndarray.tolist))
    else:
        parts = [repr(table.reading)]
        parts += _report(options, table.reading, verdict, design, evidence) if verdict else []
        parts += resistance.report() if resistance else []
        print("\n\n".join(parts))
    sys.stdout.flush()  # The warnings must be the last thing on the screen.
    for held in annex_d_warnings:
        warn(str(held.message), held.category)
    if verdict and verdict.accepted:
        for doubt in doubts(table, design, capacity_cov, options.predicts):
            warn(doubt)
    return 1 if verdict and not verdict.accepted else 0


def _check_options(options: argparse.Namespace, path: Path) -> None:
    if options.basic_cov is not None and options.predicts != "strength":
        raise ValueError("--basic-cov is for Annex D, which needs --predicts strength")
    if options.plot and options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot must end in .png, .svg or .pdf, got {options.plot}")
    if options.plot and options.plot.exists() and options.plot.samefile(path):
        raise ValueError("--plot would overwrite the table itself")


def _check_design_options(options: argparse.Namespace, has_uncertainties: bool) -> None:
    """If any option asks for a safety factor, all that it needs must be given."""
    asking = ["capacity_uncertainty", "load_cov", "beta"]
    if options.predicts != "strength":  # For a strength, a capacity alone has a design resistance.
        asking.append("capacity")
    needed = ["capacity", "capacity_uncertainty", "load_cov"] if has_uncertainties else ["capacity"]
    missing = [f"--{name.replace('_', '-')}" for name in needed if getattr(options, name) is None]
    if missing and any(getattr(options, name) is not None for name in asking):
        raise ValueError(f"a safety factor also needs {' and '.join(missing)}")


def _design(options: argparse.Namespace, verdict: ValidationResult) -> SafetyFactorResult:
    # Only an unsafe bias counts: to predict too little stress, or too much strength.
    bias = min(-verdict.bias if options.predicts == "strength" else verdict.bias, 0)
    return safety_factor(
        options.capacity, options.capacity_uncertainty, options.load_cov, options.beta or 2, bias
    )


def _resistance(
    options: argparse.Namespace,
    table: Columns,
    verdict: ValidationResult | None,
    design: SafetyFactorResult | None,
) -> Resistance | None:
    """Annex D's result for a strength. A table that it cannot take may still have a verdict."""
    if options.predicts != "strength":
        return None
    basic_cov = options.basic_cov or 0.0
    try:
        tests = model_factor(table["predicted"], table["measured"], basic_cov=basic_cov)
    except ValueError as error:
        cause = f"{table.reading.file}: Annex D cannot be applied: {error}"
        if verdict is None:
            raise ValueError(cause) from None
        warn(cause)
        return None
    if not 1 / _OTHER_UNIT < tests.mean < _OTHER_UNIT:
        warn(f"the tests are {tests.mean:.3g} times the predictions: are both in one unit?")
    if verdict is None and (options.beta or options.capacity_uncertainty is not None):
        warn(
            "--beta and --capacity-uncertainty were not used: they belong to the thesis's factor, "
            "which needs a table with uncertainties. Annex D takes --basic-cov"
        )
    member = options.capacity, options.capacity_uncertainty, options.load_cov
    return Resistance(tests, verdict, design, *member)


def _report(
    options: argparse.Namespace,
    reading: Reading,
    verdict: ValidationResult,
    design: SafetyFactorResult | None,
    evidence: Evidence | None,
) -> list[str]:
    """The thesis's part of the output."""
    parts = []
    if not options.expanded and all("expanded" not in c["read"] for c in reading.columns.values()):
        parts.append("The uncertainties were read as standard ones (see --expanded).")
    parts.append(repr(verdict))
    if design:
        predicts = options.predicts or "stress"
        unsafe = "too little" if predicts == "stress" else "too much"
        note = (
            f"The target is a reliability index of {design.beta:g} (see --beta). The capacity's "
            f"uncertainty was read as a standard one. The table was taken to hold a "
            f"{predicts} (see --predicts), so only a tendency to predict {unsafe} raises "
            "the factor. It is not a design-code factor."
        )
        parts += [repr(design), repr(evidence) if evidence else _UNCHECKED, paragraph(note)]
    elif options.capacity and not verdict.accepted:
        rule = " by the thesis's rule" if options.predicts == "strength" else ""
        note = f"The model is rejected, so it justifies no design load or safety factor{rule}."
        parts.append(paragraph(note))
    return parts


def _save_figure(
    verdict: ValidationResult | None, resistance: Resistance | None, path: Path
) -> None:
    # Only --plot pays for loading matplotlib.
    from matplotlib.figure import Figure

    from fiab import plots

    plots.use_style()
    panels = 2 if verdict and resistance else 1
    figure = Figure(figsize=(6.6, 3.6 * panels))
    axes = figure.subplots(panels, squeeze=False).ravel()
    if verdict:
        plots.compatibility(verdict, ax=axes[0])
    if resistance:
        plots.model_factor(resistance.tests, ax=axes[-1])
    picture = io.BytesIO()  # A figure that fails to draw leaves no broken file.
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=200)
    path.write_bytes(picture.getvalue())
