"""Figures of distributions and of limit states."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fiab import _checks as check
from fiab._checks import Array
from fiab.plots.style import BLUE, GREY, RED, axes
from fiab.probability.adapters import as_variable
from fiab.probability.variable import Discrete, Variable
from fiab.reliability._limit_state import StandardLimitState
from fiab.reliability.form import FormResult
from fiab.reliability.problem import Problem


def densities(
    variables: Mapping[str, Any], *, xlabel: str = "value", ax: Axes | None = None
) -> Axes:
    """Draw labelled densities; a discrete variable or a constant is drawn as vertical lines.

    A density with no bound, such as a gamma's with a shape below 1, runs off the top of the axes.

    Parameters
    ----------
    variables
        The distributions or constants, by the labels that the legend gives them. The height of a
        vertical line is its probability, as a share of the height of the axes.
    xlabel
        The name of the quantity, with its unit.
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from fiab import plots
    >>> ax = plots.densities({"R": fiab.Normal(120, 2.5), "S": fiab.Normal(110, 4)})
    """
    ax = axes(ax)
    named = {label: as_variable(label, value) for label, value in variables.items()}
    # The quantiles give a narrow density enough points, beside a wide one.
    quantiles = np.concatenate([v.from_standard(np.linspace(-4, 4, 200)) for v in named.values()])
    x = np.union1d(quantiles, np.linspace(quantiles.min(), quantiles.max(), 400))
    peaks, caps = [], []
    for index, (label, variable) in enumerate(named.items()):
        colour = f"C{index}"
        if isinstance(variable, Discrete):
            heights = variable.probabilities
            frame = ax.get_xaxis_transform()
            ax.vlines(variable.values, 0, heights, colour, label=label, transform=frame)
        else:
            ax.plot(x, variable.pdf(x), color=colour, label=label)
            ax.fill_between(x, variable.pdf(x), color=colour, alpha=0.12, linewidth=0)
            peaks.append(variable.pdf(x).max())
            caps.append(_cap(variable, peaks[-1]))
    top = None if caps == peaks else 1.05 * max(caps)
    ax.set(xlabel=xlabel, ylabel="probability density", ylim=(0, top))
    ax.legend()
    return ax


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def _cap(variable: Variable, peak: float) -> float:
    """The height to show of a density: its peak, unless it has no bound at an end or its median."""
    if np.isfinite(peak) and not any(variable.pdf(variable.from_standard([-7, 0, 7])) > 2 * peak):
        return peak
    return min(peak, 3 / np.ptp(variable.ppf([0.05, 0.95])))  # The 2 and the 3 were tuned by eye.


def limit_state(
    problem: Problem,
    design_points: FormResult | Sequence[FormResult] = (),
    *,
    space: str = "standard",
    reach: float = 5.0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the failure region of a problem with two random variables.

    Parameters
    ----------
    problem
        The limit state and its variables. Failure is g < 0.
    design_points
        Results of :func:`~fiab.form` to mark. In standard space each gets its distance and its
        tangent.
    space
        "standard" or "physical". The grey curves are the circles of radius 1, 2 and 3 of standard
        space, or their images.
    reach
        The half-width of the picture in standard space, in standard deviations.
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If the problem does not have exactly two random variables.

    Examples
    --------
    >>> from fiab import plots
    >>> bar = fiab.Problem(lambda R, S: R - S, {"R": fiab.Normal(5, 1), "S": fiab.Normal(2, 1)})
    >>> ax = plots.limit_state(bar, fiab.form(bar))
    """
    check.choice("space", space, ("standard", "physical"))
    g = StandardLimitState(problem)
    if g.dimension != 2:
        raise ValueError(f"problem must have two random variables to be drawn, not {g.dimension}")
    ax = axes(ax)
    standard = space == "standard"

    def place(u: Array) -> list[Array]:
        """The two coordinates at which points of standard space are drawn."""
        x = g.joint.from_standard(u)
        return [u[..., 0], u[..., 1]] if standard else [x[name] for name in g.joint.names]

    side = np.linspace(-reach, reach, 241)
    grid = np.stack(np.meshgrid(side, side), axis=-1)
    values = g(grid.reshape(-1, 2), strict=False).reshape(grid.shape[:2])
    ax.contourf(*place(grid), values, [-np.inf, 0], colors=RED, alpha=0.18)
    ax.contour(*place(grid), values, [0], colors=RED)
    # Contours have no entry in a legend, so an empty patch stands for them.
    ax.fill([], [], facecolor=(RED, 0.18), edgecolor=RED, label="failure, $g < 0$")
    turn = np.linspace(0, 2 * np.pi, 200)
    for radius in (1, 2, 3):
        ax.plot(*place(radius * np.c_[np.cos(turn), np.sin(turn)]), color=GREY, linewidth=0.6)
    ax.plot(*place(np.zeros(2)), "+", color=GREY)
    results = [design_points] if isinstance(design_points, FormResult) else design_points
    for marker, result in zip(cycle("osD^v"), results):
        u = result.standard_point
        label = rf"design point, $\beta$ = {result.beta:.2f}"
        ax.plot(*place(u), marker, color=BLUE, label=label, zorder=4)
        if standard:
            first, second = (result.alpha[name] for name in g.joint.names)
            ax.plot([0, u[0]], [0, u[1]], color=BLUE)
            ax.axline(tuple(u), (u[0] - second, u[1] + first), color=BLUE, linestyle="--", lw=0.9)
    if standard:
        ax.set(xlabel="$u_1$", ylabel="$u_2$", xlim=(-reach, reach), ylim=(-reach, reach))
        ax.set_aspect("equal")
    else:
        ax.set(xlabel=g.joint.names[0], ylabel=g.joint.names[1])
    ax.legend(loc="lower left", frameon=True, framealpha=0.9, edgecolor="none")
    return ax
