"""The slider's three forms. tests/delivery/test_site.py moves it in a browser."""

import base64
import io
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pytest

from fiab.notebook import slider


def painted(colour):
    figure = plt.figure(figsize=(1, 1), facecolor=colour)
    figure.suptitle(f'<{colour}> & "more"')
    return figure


def corner(png):
    return plt.imread(io.BytesIO(png))[0, 0, :3].tolist()


def tags(html, name):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, fields: tag == name and found.append(dict(fields))
    parser.feed(html)
    return found


def test_the_page_holds_every_frame_and_shows_the_starting_one():
    html = slider(painted, ["red", "lime", "blue"], label="<b>", start="lime")._repr_html_()
    frames, (control,) = tags(html, "img"), tags(html, "input")
    pictures = [base64.b64decode(frame["src"].split(",")[1]) for frame in frames]
    assert list(map(corner, pictures)) == [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    assert ["hidden" in frame for frame in frames] == [True, False, True]
    assert (control["min"], control["value"], control["max"]) == ("0", "1", "2")
    assert control["aria-valuetext"] == frames[1]["alt"] == '<lime> & "more"'
    assert tags(html, "b") == []


@pytest.mark.parametrize(("start", "colour"), [(None, [1, 0, 0]), ("blue", [0, 0, 1])])
def test_paper_gets_the_starting_frame(start, colour):
    assert corner(slider(painted, ["red", "blue"], label="", start=start)._repr_png_()) == colour


def test_no_figure_is_left_open():
    before = plt.get_fignums()
    slider(painted, iter(["red", "blue"]), label="colour")
    assert plt.get_fignums() == before


@pytest.mark.parametrize(
    ("draw", "values", "start", "cause"),
    [
        (painted, ["red"], None, "two or more values, got 1"),
        (painted, ["red", "blue"], "lime", "start must be one of"),
        (lambda value: None, [1, 2], None, "must return its figure, but gave NoneType"),
        (lambda value: plt.figure(), [1, 2], None, "figure for 1 needs a suptitle"),
    ],
)
def test_bad_input_names_its_cause(draw, values, start, cause):
    with pytest.raises(ValueError, match=cause):
        slider(draw, values, label="x", start=start)


@pytest.mark.parametrize(
    ("values", "start"),
    [
        (np.arange(0, 0.35, 0.1), 0.3),
        (np.arange(-0.3, 0.05, 0.1), 0),
        (np.arange(4) * 1e-20, 3e-20),
    ],
)
def test_the_start_need_match_only_to_rounding(values, start):
    def draw(value):
        return painted("red")

    (control,) = tags(slider(draw, values, label="x", start=start)._repr_html_(), "input")
    assert control["value"] == "3"
    with pytest.raises(ValueError, match="one of the slider's values"):
        slider(draw, values, label="x", start=start + np.ptp(values) / 1000)
