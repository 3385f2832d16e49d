"""Redraw the README's figure: `python tools/readme_figure.py`."""

from pathlib import Path

import matplotlib.pyplot as plt

import fiab
from fiab import plots

R, S = fiab.Normal(114.54, 6.87), fiab.Normal(70, 15)
bar = fiab.Problem(lambda R, S: R - S, {"R": R, "S": S})

plots.use_style()
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 2.9), width_ratios=[3, 2])
plots.densities({"resistance $R$": R, "load $S$": S}, xlabel="force (MN)", ax=left)
plots.limit_state(bar, fiab.form(bar), ax=right)
figure.savefig(Path(__file__).parent.parent / "docs" / "bar.png", dpi=100)
