"""Figures of life data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from fiab._checks import Array
from fiab.life.weibull import WeibullResult
from fiab.plots.style import BLUE, RED, axes


def _plotting_positions(result: WeibullResult) -> Array:
    """Median ranks (Benard), with Johnson's adjustment for the survivors that left earlier."""
    total = len(result.failures) + len(result.survivors)
    gone = np.arange(len(result.failures)) + np.searchsorted(result.survivors, result.failures)
    ranks = (total + 1) * (1 - np.cumprod(1 - 1 / (total - gone + 1)))
    return (ranks - 0.3) / (total + 0.4)


def _height(share: Array) -> Array:
    """Where a share failed stands on Weibull paper: ln(−ln(1 − F))."""
    return np.log(-np.log1p(-share))


def weibull_probability(
    result: WeibullResult, *, xlabel: str = "time", ax: Axes | None = None
) -> Axes:
    """Draw the failures, the fit and its bounds on axes that make a Weibull distribution straight.

    The axes are ln t and ln(−ln(1 − F)), where F is the share failed. Of n units, the failure of
    rank i is drawn at Benard's median rank, F = (i − 0.3)/(n + 0.4). Survivors are not drawn, but
    they raise the ranks of later failures, by Johnson's adjustment.

    Parameters
    ----------
    result
        A fit from :func:`~fiab.fit_weibull`. The bounds are at its confidence, by its method.
    xlabel
        The label of the time axis, with its unit.
    ax
        The axes to draw on. If none are given, a new figure is made.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from fiab import plots
    >>> ax = plots.weibull_probability(fiab.fit_weibull([54, 187, 216, 240, 244], [300] * 5))
    """
    ax = axes(ax)
    heights = _height(_plotting_positions(result))
    levels = np.linspace(heights[0] - 0.6, min(heights[-1] + 0.6, 2), 12)
    percents = -100 * np.expm1(-np.exp(levels))
    low, high = np.transpose([result.b_life_interval(percent) for percent in percents])
    bounds = f"{100 * result.confidence:g} % {result.method} bounds"
    ax.fill_betweenx(levels, low, high, color=BLUE, alpha=0.15, linewidth=0, label=bounds)
    ax.semilogx([result.b_life(p) for p in percents], levels, color=BLUE, label="fit")
    ax.plot(result.failures, heights, "o", color=RED, markersize=4, label="failures")
    ticks = np.array([0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 40, 63.2, 90, 99])
    ax.set_yticks(_height(ticks / 100), [f"{tick:g}" for tick in ticks])
    if high[-1] / low[0] < 1000:  # Over so few decades, powers of ten alone are too few ticks.
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel=xlabel, ylabel="share failed (%)", ylim=levels[[0, -1]])
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left")
    return ax
