"""Figures of sampling runs."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from fiab.plots.style import BLUE, axes
from fiab.reliability.monte_carlo import MonteCarloResult
from fiab.reliability.sampling import Estimate
from fiab.reliability.subset import SubsetResult


def convergence(result: MonteCarloResult, *, ax: Axes | None = None) -> Axes:
    """Draw a Monte Carlo estimate and its 95 % interval against the number of samples.

    Parameters
    ----------
    result
        A result of :func:`~fiab.monte_carlo`, whose ``history`` is drawn.
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from fiab import plots
    >>> even = fiab.Problem(lambda x: x, {"x": fiab.Normal(0, 1)})
    >>> ax = plots.convergence(fiab.monte_carlo(even, n=1000, rng=1))
    """
    ax = axes(ax)
    samples, failures = result.history.T
    low, high = np.transpose([Estimate.from_count(k, n).interval for n, k in result.history])
    ax.fill_between(samples, low, high, color=BLUE, alpha=0.2, linewidth=0, label="95 % interval")
    ax.semilogx(samples, failures / samples, color=BLUE, label="estimate")
    ax.set(xlabel="samples", ylabel="failure probability", ylim=(0, min(3 * high[-1], 1.02)))
    ax.legend(loc="upper right")
    return ax


def subset_levels(result: SubsetResult, *, ax: Axes | None = None) -> Axes:
    """Draw samples of each level of a subset simulation, on the first two standard axes.

    Parameters
    ----------
    result
        A result of :func:`~fiab.subset_simulation`.
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    ValueError
        If the problem had only one random variable.

    Examples
    --------
    >>> from fiab import plots
    >>> unit = fiab.Normal(0, 1)
    >>> plane = fiab.Problem(lambda x, y: 4 - x - y, {"x": unit, "y": unit})
    >>> ax = plots.subset_levels(fiab.subset_simulation(plane, rng=1))
    """
    if result.samples[0].shape[1] < 2:
        raise ValueError("result must come from a problem with two or more random variables")
    ax = axes(ax)
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(result.samples)))
    for level, (u, colour) in enumerate(zip(result.samples, colours, strict=True)):
        ax.plot(u[:, 0], u[:, 1], ".", markersize=3, color=colour, label=f"level {level + 1}")
    ax.set(xlabel="$u_1$", ylabel="$u_2$")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=2)
    return ax
