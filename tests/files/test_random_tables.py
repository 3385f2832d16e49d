"""Random tables in random dialects read back as the same numbers, or as an error."""

import csv
import io
import warnings

import numpy as np
import openpyxl
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

COLUMNS = ("predicted", "u_predicted", "measured", "u_measured")
# How an uncertainty may be stated: the words for it, and what the standard one is multiplied by.
STATED = [
    ("", 1),
    ("k=1", 1),
    ("kN", 1),
    ("k=2", 2),
    ("2σ", 2),
    ("k = 3", 3),
    ("%", "%"),
    ("per cent", "%"),
]
STATED += [
    ("95 %", 1.96),
    ("expanded", 2),
    ("N", 1000),
    ("x100", 100),
    ("‰", 7),
    ("half-width", 3**0.5),
]
EXTRAS = ["Avg", "Total", "# old", "Std. dev."]


def random_table(generator):
    """Specimens, and rows as someone might lay them out. A cell is text or (number, suffix)."""
    pick, size = lambda options: options[generator.integers(len(options))], generator.integers(2, 6)
    truth = {
        name: np.round(10 ** generator.uniform(0, 4, size), pick([0, 1, 3])) for name in COLUMNS
    }
    place = pick(["brackets", "bare", "row below", "row above", "cells"])
    columns = [[pick(["specimen", "Probeta", "TUBE"]), "", [f"T-{i}" for i in range(size)]]]
    for name, spanish in ("predicted", "predicho"), ("measured", "medido"):
        word, (mark, factor) = (
            pick([name, spanish]),
            pick(STATED[:8] if generator.random() < 0.8 else STATED),
        )
        u = truth[f"u_{name}"] * (100 / truth[name] if factor == "%" else factor)
        heading = pick(
            [f"u {word}", f"u({word})", f"{name}_uncertainty", f"Incertidumbre del {spanish}"]
        )
        columns += [[word, "kN", truth[name]], [heading, mark, u]]
    columns += [["notes", "", [pick(["", "ok", "a, b; c"]) for _ in range(size)]]] * pick([0, 1])
    headings, marks, cells = zip(
        *(columns[i] for i in generator.permutation(len(columns))), strict=True
    )
    suffixes = marks if place == "cells" else [""] * len(marks)
    rows = [
        [c if isinstance(c, str) else (c, s) for c, s in zip(row, suffixes, strict=True)]
        for row in zip(*cells, strict=True)
    ]
    if generator.random() < 0.2:
        extra = pick(EXTRAS)
        rows.append([extra if c == "T-0" else c for c in rows[0]])
        if (
            extra.startswith("#") and rows[-1][0] != extra
        ):  # Only a row's first cell comments it out.
            rows.pop()
    joined = [
        f"{h} ({m})" if place == "brackets" and m else f"{h} {m}"
        for h, m in zip(headings, marks, strict=True)
    ]
    header = {
        "row below": [headings, marks],
        "row above": [marks, headings],
        "cells": [headings],
    }.get(place, [joined])
    return truth, pick([[], [["Invented tests"], []]]) + header + rows + pick(
        [[], [[], ["Note: none"]]]
    )


def in_random_dialect(rows, generator):
    pick = generator.choice
    if generator.random() < 0.25:
        book, out = openpyxl.Workbook(), io.BytesIO()
        for i, row in enumerate(rows, start=1):
            for j, cell in enumerate(row, start=1):
                written = book.active.cell(i, j, cell if isinstance(cell, str) else cell[0])
                if not isinstance(cell, str) and cell[1]:
                    written.number_format = f'0.00" {cell[1]}"'
        book.save(out)
        return out.getvalue()
    decimal, grouping = pick([".", ",", ".,", ",.", ", "]).ljust(2, "_")
    # Between commas, 9.895 with nothing to show otherwise is taken as a decimal, and that is said.
    separator = pick(list(";\t|" if grouping == "." else ",;\t|"))
    out, marks = io.StringIO(), str.maketrans({".": decimal, ",": grouping.strip("_")})
    writer = csv.writer(
        out,
        delimiter=separator,
        quoting=int(pick([0, 1])),
        lineterminator=pick(["\n", "\r\n"]),
    )
    writer.writerows(
        [
            c if isinstance(c, str) else f"{c[0]:,.12g}".translate(marks) + f" {c[1]}".rstrip()
            for c in row
        ]
        for row in rows
    )
    return out.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16"]))


def reads_back(read, seed):
    generator = np.random.default_rng(seed)
    truth, rows = random_table(generator)
    content = in_random_dialect(rows, generator)
    try:
        with warnings.catch_warnings(action="ignore"):
            found = read(content)
    except ValueError:
        return False
    for name, values in truth.items():
        assert found[name] == approx(values, rel=1e-10), rows
    return True


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 2**32))
def test_random_tables_give_their_numbers_or_an_error(read, seed):
    reads_back(read, seed)


def test_and_an_error_is_not_the_usual_answer(read):
    assert np.mean([reads_back(read, seed) for seed in range(200)]) > 0.35
