"""A figure with a slider. Its frames are drawn beforehand, so a page needs no kernel to move it."""

import base64
import html
import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

# Shows the chosen frame, and gives its title to screen readers as the slider's value.
_ON_INPUT = """\
const frames = this.closest('.fiab-slider').querySelectorAll('img');
frames.forEach((frame, index) => frame.hidden = index != this.value);
this.setAttribute('aria-valuetext', frames[this.value].alt);"""


@dataclass(frozen=True, repr=False)
class _Slider:
    """The frames, shown as a slider in HTML, as one still on paper, and as their titles in text."""

    label: str
    titles: tuple[str, ...]
    pictures: tuple[bytes, ...]
    start: int

    def __repr__(self) -> str:
        return "\n".join([f"<Figure with a slider: {self.label}>", *self.titles])

    def _repr_png_(self) -> bytes:
        return self.pictures[self.start]

    def _repr_html_(self) -> str:
        titles = [html.escape(title) for title in self.titles]
        frames = [
            f'<img src="data:image/png;base64,{base64.b64encode(picture).decode()}" '
            f'alt="{title}"{"" if index == self.start else " hidden"}>'
            for index, (title, picture) in enumerate(zip(titles, self.pictures, strict=True))
        ]
        # Without autocomplete="off", a reloaded page keeps the old position over the first frame.
        # Without the data-lm attribute, JupyterLab takes the arrow keys for its own shortcuts.
        control = (
            f'<input type="range" min="0" max="{len(frames) - 1}" value="{self.start}" '
            'autocomplete="off" data-lm-suppress-shortcuts="true" '
            f'aria-valuetext="{titles[self.start]}" oninput="{_ON_INPUT}">'
        )
        return (
            f'<div class="fiab-slider"><div>{"".join(frames)}</div>'
            f"<label>{html.escape(self.label)} {control}</label></div>"
        )


def slider(
    draw: Callable[[Any], Figure], values: Iterable[Any], *, label: str, start: Any = None
) -> _Slider:
    """Draw a figure for each value, and let the reader step through them with a slider.

    Parameters
    ----------
    draw
        Takes a value and returns a new figure. Its ``suptitle`` says in plain text what the frame
        shows, and is also what a screen reader speaks. Fix the axes' limits, or the picture jumps.
    values
        The slider's positions, two or more. Every frame is stored in the page, so keep them few.
    label
        What the slider changes.
    start
        The value shown at first, and the only one on paper. By default, the first. A number need
        match only to within rounding.

    Returns
    -------
    object
        To be left as the last line of a notebook's cell. As text it lists the frames' titles.

    Raises
    ------
    ValueError
        If there are fewer than two values, `start` is not among them, or `draw` does not return a
        figure with a title.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from fiab.notebook import slider
    >>> def draw(slope):
    ...     fig, ax = plt.subplots()
    ...     ax.axline((0, 0), slope=slope)
    ...     fig.suptitle(f"a slope of {slope}")
    ...     return fig
    >>> slider(draw, [1, 2], label="slope")
    <Figure with a slider: slope>
    a slope of 1
    a slope of 2
    """
    positions = list(values)
    if len(positions) < 2:
        raise ValueError(f"a slider needs two or more values, got {len(positions)}")
    first = 0 if start is None else _place(start, positions)
    titles, pictures = [], []
    for value in positions:
        figure = draw(value)
        if not isinstance(figure, Figure):
            raise ValueError(f"draw must return its figure, but gave {type(figure).__name__}")
        plt.close(figure)  # or a notebook would show every frame below the slider
        if not figure.get_suptitle():
            raise ValueError(f"the figure for {value!r} needs a suptitle that says what it shows")
        picture = io.BytesIO()
        figure.savefig(picture, format="png", bbox_inches="tight")
        titles.append(figure.get_suptitle())
        pictures.append(picture.getvalue())
    return _Slider(label, tuple(titles), tuple(pictures), first)


def _place(start: Any, positions: list[Any]) -> int:
    """The index of `start`, allowing for rounding: np.arange gives 0.30000000000000004."""
    if start in positions:
        return positions.index(start)
    if all(isinstance(value, Real) for value in [start, *positions]):
        gaps = np.abs(np.subtract(positions, start))
        if gaps.min() < 1e-6 * np.sort(gaps)[1]:  # far nearer than the next
            return int(gaps.argmin())
    raise ValueError(f"start must be one of the slider's values, got {start!r}")
