"""Figures of life data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from fiab.life.weibull import WeibullResult
from fiab.plots.style import BLUE, RED, axes


def _plotting_positions(result: WeibullResult) -> np.ndarray:
    """Median ranks (Benard), with Johnson's adjustment for the survivors that left earlier."""
    total = len(result.failures) + len(result.survivors)
    gone = np.arange(len(result.failures)) + np.searchsorted(result.survivors, result.failures)
    ranks = (total + 1) * (1 - np.cumprod(1 - 1 / (total - gone + 1)))
    return (ranks - 0.3) / (total + 0.4)


def weibull_probability(
    result: WeibullResult, *, xlabel: str = "time", ax: Axes | None = None
) -> Axes:
    """Draw the failures, the fit and its bounds on axes that make a Weibull distribution straight.

    Examples
    --------
    >>> from fiab import plots
    >>> ax = plots.weibull_probability(fiab.fit_weibull([54, 187, 216, 240, 244], [300] * 5))
    """
    ax, shares = axes(ax), _plotting_positions(result)

    def height(share: np.ndarray) -> np.ndarray:
        return np.log(-np.log1p(-share))

    levels = np.linspace(height(shares[0]) - 0.6, np.minimum(height(shares[-1]) + 0.6, 2), 12)
    percents = -100 * np.expm1(-np.exp(levels))
    low, high = np.transpose([result.b_life_interval(percent) for percent in percents])
    bounds = f"{100 * result.confidence:g} % {result.method} bounds"
    ax.fill_betweenx(levels, low, high, color=BLUE, alpha=0.15, linewidth=0, label=bounds)
    ax.semilogx([result.b_life(p) for p in percents], levels, color=BLUE, label="fit")
    ax.plot(result.failures, height(shares), "o", color=RED, markersize=4, label="failures")
    ticks = np.array([0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 40, 63.2, 90, 99])
    ax.set_yticks(height(ticks / 100), [f"{tick:g}" for tick in ticks])
    if high[-1] / low[0] < 1000:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel=xlabel, ylabel="share failed (%)", ylim=levels[[0, -1]])
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left")
    return ax
