"""A chapter on a reader's machine, which has another locale or fewer libraries."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fiab

BOOK = Path(__file__).parents[2] / "book"
# What shows in a chapter's code that it needs a library which `pip install fiab` does not bring.
EXTRA_LIBRARIES = {"skfem": "scikit-fem", "ring_factor_fe": "scikit-fem", "joblib": "joblib"}


def sources(chapter, kind):
    cells = json.loads((BOOK / chapter).read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


@pytest.mark.parametrize("chapter", [path.name for path in sorted(BOOK.glob("*.ipynb"))])
def test_a_chapter_opens_with_what_it_needs_installed(chapter):
    code = "".join(sources(chapter, "code"))
    needed = {library for sign, library in EXTRA_LIBRARIES.items() if sign in code}
    told = re.findall(r"`%pip install (.+?)`", sources(chapter, "markdown")[0])
    assert set(" ".join(told).split()) == needed


def test_without_scikit_fem_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "skfem", None)
    with pytest.raises(ImportError, match="%pip install scikit-fem"):
        exec(sources("11-ring.ipynb", "code")[0], {})
    with pytest.raises(ImportError, match="pip install scikit-fem"):
        fiab.ring_factor_fe(0.8, 0.8, 0)


def test_the_commands_report_is_read_whole_in_any_locale(tmp_path):
    rows = "".join(f"Año-φ{i},{100 + i},3,{101 + i % 3},2\n" for i in range(6))
    headings = "specimen,predicted,predicted_uncertainty,measured,measured_uncertainty\n"
    (tmp_path / "table.csv").write_text(headings + rows, encoding="utf-8")
    code = sources("15-your-own-case.ipynb", "code")
    (cell,) = [source for source in code if "subprocess.run" in source]
    script = f"""
import os, subprocess, sys, fiab
path, expanded, predicts, target, load_cov = "table.csv", 2, "stress", 3, 0.1
capacity = fiab.Measurement(26.69, 1.71)
print = lambda text: sys.stdout.buffer.write(text.encode())
{cell}"""
    # The locale is ASCII, and a pipe is in Windows's code page.
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-c", script]
    report = subprocess.check_output(command, cwd=tmp_path, env=os.environ | locale)
    assert "Año-φ5" in report.decode()
