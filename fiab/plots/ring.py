"""Figures of the compressed ring."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Annulus, Arc

from fiab import _checks as check
from fiab.mechanics.ring import ring_stresses
from fiab.plots.style import BLUE, GREY, RED, SKY, sketch_axes

_NAMES = {"hoop": r"\sigma_{\theta\theta}", "radial": r"\sigma_{rr}", "shear": r"\tau_{r\theta}"}


def _draw_loads(ax: Axes) -> None:
    for side in (1, -1):
        arrow = {"arrowstyle": "-|>", "color": "black", "linewidth": 1.6}
        ax.annotate("", (0, side), (0, 1.35 * side), arrowprops=arrow)
        ax.text(0.07, 1.22 * side, "$P$", va="center")
    ax.set(xlim=(-1.15, 1.15), ylim=(-1.4, 1.4))


def ring_sketch(rho: float = 0.75, *, ax: Axes | None = None) -> Axes:
    """Sketch the ring with its loads, its coordinates, the gauge and the critical point.

    Parameters
    ----------
    rho
        The inner diameter over the outer one, d/D.
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from fiab import plots
    >>> ax = plots.ring_sketch()
    """
    ax = sketch_axes(ax)
    ax.add_patch(Annulus((0, 0), 1, 1 - rho, facecolor=(SKY, 0.3), edgecolor=GREY))
    _draw_loads(ax)
    x, y = (1 + rho) / 2 * np.array([np.sin(0.9), np.cos(0.9)])
    ax.plot([0, 0], [-1, 1], "-.", color=GREY, linewidth=0.6)
    ax.plot([0, x], [0, y], "-o", color="black", linewidth=0.9, markersize=3)
    ax.add_patch(Arc((0, 0), 0.6, 0.6, theta1=90 - np.degrees(0.9), theta2=90))
    ax.text(0.13, 0.34, r"$\theta$")
    ax.text(x / 2, y / 2 - 0.13, "$r\\,D/2$")
    for label, radius, angle in [("$d/2$", rho, 3.6), ("$D/2$", 1, 5.4)]:
        tip = radius * np.array([np.cos(angle), np.sin(angle)])
        ax.annotate("", tuple(tip), (0, 0), arrowprops={"arrowstyle": "->", "shrinkB": 0})
        ax.text(tip[0] / 2 + 0.05, tip[1] / 2 + 0.1 * np.sign(tip[0]) - 0.04, label)
    ax.plot(1, 0, "s", color=BLUE, label=r"gauge: $r = 1$, $\theta = 90°$")
    ax.plot(0, rho, "o", color=RED, label=r"critical point: $r = \rho$, $\theta = 0$")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def ring_field(rho: float, component: str = "hoop", *, ax: Axes | None = None) -> Axes:
    """Draw the "hoop", "radial" or "shear" stress over the ring's wall, clipped near the loads.

    Parameters
    ----------
    rho
        The inner diameter over the outer one, d/D.
    component
        "hoop", "radial" or "shear". The colours show that stress over 4P/(πLD).
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from fiab import plots
    >>> ax = plots.ring_field(0.5)
    """
    check.choice("component", component, _NAMES)
    ax = sketch_axes(ax)
    # Half a degree off, the grid misses the loads, where the stress is infinite.
    r, theta = np.meshgrid(np.linspace(rho, 1, 40), np.linspace(0, 2 * np.pi, 361) + np.pi / 360)
    stress = getattr(ring_stresses(rho, r, theta, tolerance=1e-6), component)
    limit = np.quantile(np.abs(stress), 0.995)
    levels = np.linspace(-limit, limit, 22)
    x, y = r * np.sin(theta), r * np.cos(theta)
    field = ax.contourf(x, y, stress, levels, cmap="RdBu_r", extend="both")
    for face in (0, -1):
        ax.plot(x[:, face], y[:, face], color=GREY, linewidth=0.6)
    label = rf"${_NAMES[component]}$ over $4P/\pi LD$"
    ticks = np.trunc(10 * limit * np.array([-1, -0.5, 0, 0.5, 1])) / 10
    # By matplotlib 3.9's types, axes may have no figure.
    ax.figure.colorbar(field, ax=ax, label=label, ticks=ticks, location="bottom", shrink=0.85)  # type: ignore[union-attr, unused-ignore]
    _draw_loads(ax)
    return ax
