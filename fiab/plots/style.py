"""The one style that all figures share."""

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = COLOURS
GREY = "#595959"


def use_style() -> None:
    """Give later figures the book's style. Their white ground reads on light and dark pages.

    Returns
    -------
    None
        The style is written into matplotlib's ``rcParams``, and lasts until they are reset.

    Examples
    --------
    >>> from fiab import plots
    >>> plots.use_style()
    """
    plt.style.use(
        {
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlesize": "medium",
            "figure.constrained_layout.use": True,
            "figure.dpi": 130,
            "figure.facecolor": "white",
            "figure.figsize": (6.6, 3.6),
            "font.size": 10,
            "legend.fontsize": 9,
            "legend.frameon": False,
            "lines.linewidth": 1.7,
        }
    )


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    return plt.subplots()[1] if ax is None else ax


def sketch_axes(ax: Axes | None) -> Axes:
    """Axes for a drawing to scale, without a frame."""
    ax = axes(ax)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return ax
