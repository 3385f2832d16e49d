"""Sketches of a strain-gauge installation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc, Circle

from fiab.plots.style import BLUE, GREY, RED, sketch_axes


def bridge_sketch(*, ax: Axes | None = None) -> Axes:
    """Sketch a quarter bridge, with the arms named as in `bridge_output`.

    Parameters
    ----------
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from fiab import plots
    >>> ax = plots.bridge_sketch()
    """
    ax = sketch_axes(ax)
    # Points are complex numbers, so that multiplying turns a shape into its place.
    along = np.r_[0, 0.3, np.linspace(0.33, 0.67, 6), 0.7, 1]
    zigzag = along + 0.05j * np.r_[0, 0, [1, -1] * 3, 0, 0]
    arms = {"$R_1$, gauge": (1j, -1), "$R_2$": (1j, 1), "$R_3$": (1, -1j), "$R_4$": (-1, -1j)}
    for label, (start, end) in arms.items():
        wire = start + (end - start) * zigzag
        middle = 0.62 * (start + end)
        colour = RED if "gauge" in label else "black"
        ax.plot(wire.real, wire.imag, color=colour, linewidth=1.4)
        side = "right" if middle.real < 0 else "left"
        ax.text(middle.real, middle.imag, label, color=colour, ha=side, va="center")
    ax.plot([0, 0, 1.7, 1.7, 0, 0], [1, 1.25, 1.25, -1.25, -1.25, -1], "k", linewidth=1)
    ax.plot([-1, 1], [0, 0], "k", linewidth=1)
    ax.plot([-1, 1, 0, 0], [0, 0, 1, -1], "ko", markersize=4)
    for x, label in [(0, "$V_o$"), (1.7, "$V$")]:
        ax.add_patch(Circle((x, 0), 0.23, facecolor="white", edgecolor="black", zorder=3))
        ax.text(x, 0, label, ha="center", va="center")
    ax.set(xlim=(-1.7, 2.1), ylim=(-1.4, 1.4))
    return ax


def rosette_sketch(*, ax: Axes | None = None) -> Axes:
    """Sketch a two-gauge rosette, turned away from the principal directions.

    Parameters
    ----------
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from fiab import plots
    >>> ax = plots.rosette_sketch()
    """
    ax = sketch_axes(ax)
    angle = 0.22  # radians
    rows = np.repeat(np.linspace(-0.15, 0.15, 8), 2)
    grid = np.resize([0.3, 0.95, 0.95, 0.3], 16) + 1j * rows
    for turn, name, colour, axis in [(1, "gauge 1", BLUE, "p"), (1j, "gauge 2", RED, "q")]:
        direction = turn * np.exp(1j * angle)
        wire = direction * grid
        tip = direction * 1.4
        label = direction * (0.65 + 0.36j)
        ax.plot(wire.real, wire.imag, color=colour, linewidth=1.2)
        ax.plot([0, tip.real], [0, tip.imag], "--", color=GREY, linewidth=0.7)
        text = ax.text(label.real, label.imag, name, color=colour, ha="center", va="center")
        text.set_rotation(np.degrees(np.angle(direction)))
        end = 1.5 * complex(turn)
        ax.annotate("", (end.real, end.imag), (0, 0), arrowprops={"arrowstyle": "->", "lw": 0.8})
        ax.text(end.real + 0.05, end.imag, rf"$\varepsilon_{axis}$", va="center")
    ax.add_patch(Arc((0, 0), 2.4, 2.4, theta2=np.degrees(angle)))
    ax.text(1.25, 0.09, r"$\phi$")
    ax.set(xlim=(-0.8, 1.8), ylim=(-0.3, 1.7))
    return ax
