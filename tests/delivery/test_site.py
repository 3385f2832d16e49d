"""The built site, in headless Chromium: `make test-site`."""

import base64
import io
import json
import os
import re
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
PAGES = re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
CHAPTERS = [name for name in PAGES if "reference" not in name]
WITH_A_SLIDER = tuple(f"book/{n:02}-" for n in (1, 2, 3, 5, 6, 10, 11, 14, 16, 17, 18, 19, 20))
# What sticks out of the window, unless a box round it scrolls.
STICKING_OUT = """() => [...document.querySelectorAll("article *")].filter(element => {
    if (element.closest("mjx-assistive-mml") || !element.checkVisibility()) return false;
    if (element.getBoundingClientRect().right <= innerWidth + 1) return false;
    for (let box = element.parentElement; box.closest("article"); box = box.parentElement)
        if (["auto", "scroll"].includes(getComputedStyle(box).overflowX)) return false;
    return true;
}).map(element => element.outerHTML.slice(0, 120))"""

UNFOLD = "document.querySelectorAll('.toggle-hidden .admonition-title').forEach(t => t.click())"
CUT_OFF = """() => [...document.querySelectorAll("div.math, div.math > mjx-container")]
    .filter(box => box.scrollWidth > box.clientWidth + 2).map(box => box.textContent)"""
STRANDED = """() => [...document.querySelectorAll("span.math")].filter(formula => {
    if (!/^[.,;:]/.test(formula.nextSibling?.data ?? "")) return false;
    const mark = document.createRange();
    mark.setStart(formula.nextSibling, 0);
    mark.setEnd(formula.nextSibling, 1);
    return mark.getBoundingClientRect().left < formula.getBoundingClientRect().right - 5;
}).map(formula => formula.textContent)"""
# A formula that is nearly as wide as a phone may scroll.
CLIPPED = """() => [...document.querySelectorAll("span.math > mjx-container")].filter(box => {
    const width = box.querySelector("mjx-math").getBoundingClientRect().width;
    return width < 250 && width > box.getBoundingClientRect().width + 2;
}).map(box => box.textContent)"""


def a_click_changes_the_sliders_picture_and_nothing_jumps(page):
    figure = page.locator("figure:has(.fiab-slider)")
    shown = figure.locator("img:visible")
    before, height = shown.get_attribute("src"), figure.bounding_box()["height"]
    control = figure.get_by_role("slider")
    at_last = control.input_value() == control.get_attribute("max")
    control.click(position={"x": 3 if at_last else control.bounding_box()["width"] - 3, "y": 16})
    expect(shown).not_to_have_attribute("src", before)
    assert shown.evaluate("async image => (await image.decode(), image.naturalWidth)") > 500
    assert figure.bounding_box()["height"] == pytest.approx(height, abs=2)


def it_renders_at_phone_width(page):
    expect(page.locator("article .math:not(:has(mjx-container))")).to_have_count(0)
    expect(page.locator("mjx-merror, mjx-mtext[style*=red]")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate(STICKING_OUT) == []


def no_formula_is_cut_off_on_a_tablet(page):
    page.set_viewport_size({"width": 800, "height": 1000})
    assert page.evaluate(CUT_OFF) == []


@pytest.mark.parametrize("name", [*PAGES, "_modules/fiab", "_modules/fiab/reliability/form"])
def test_a_page_works_offline(page, address, name):
    # Typesetting a page takes seconds, so its checks share one visit.
    page.goto(f"{address}{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    if name.startswith(WITH_A_SLIDER):
        a_click_changes_the_sliders_picture_and_nothing_jumps(page)
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    page.evaluate(UNFOLD)
    it_renders_at_phone_width(page)
    if name in CHAPTERS:
        no_formula_is_cut_off_on_a_tablet(page)


def test_maths_is_typeset_whole_and_keeps_its_punctuation(page, address):
    page.goto(f"{address}book/03-indices.html")
    page.evaluate("window.MathJax?.startup?.promise")
    expect(page.locator("div.math mjx-container mjx-mfrac").first).to_be_visible()
    assert page.evaluate(STRANDED) == []
    assert page.evaluate(CLIPPED) == []


@pytest.mark.parametrize(
    ("link", "heading"),
    [
        ("The reliability of a member", ". Normal strength and stress"),
        ("The Hasofer–Lind index of a steel bar", "The Hasofer–Lind index"),
        ("table 4-6", "table 4-6"),
        ("The FS curves", "The FS curves"),
    ],
)
def test_one_click_leads_from_the_start_to_a_result_of_the_sources(page, address, link, heading):
    page.goto(f"{address}book/00-start.html")
    page.get_by_role("link", name=link).click()
    page.wait_for_url(re.compile("#"))
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.fonts.ready")
    expect(page.get_by_role("heading", name=heading)).to_be_in_viewport()


def test_search_finds_hasofer(page, address):
    page.goto(f"{address}search.html?q=Hasofer")
    expect(page.locator("#search-results a[href*='03-indices']").first).to_be_visible()


def test_a_solution_unfolds(page, address):
    page.goto(f"{address}book/01-variability.html")
    solution = page.locator(".solution").first
    expect(solution).to_have_class(re.compile("toggle-hidden"))
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click(position={"x": 20, "y": 10})
    expect(solution).not_to_have_class(re.compile("toggle-hidden"))
    page.wait_for_function(f"document.querySelector('.solution').offsetHeight > {folded + 100}")


def test_the_keyboard_moves_a_slider_through_the_steps_of_hlrf(page, address):
    page.goto(f"{address}book/03-indices.html")
    control = page.get_by_role("slider", name="step")
    shown = page.locator(".fiab-slider img:visible")
    control.focus()
    # The first step gives Cornell's index, and the last the exact one.
    for key, title in [("Home", "1: distance 1.748"), ("ArrowRight", "2"), ("End", "4: .* 2.700")]:
        page.keyboard.press(key)
        expect(shown).to_have_count(1)
        expect(shown).to_have_attribute("alt", re.compile(f"step {title}"))
        expect(control).to_have_attribute("aria-valuetext", re.compile(f"step {title}"))


@pytest.mark.parametrize("link", ["p a.api-link", ".cell_input a.code-link"])
def test_a_chapter_leads_to_the_entry_of_form(page, address, link):
    page.goto(f"{address}book/03-indices.html")
    first = page.locator(f"{link}[href$='#fiab.form']:visible")
    expect(first).to_have_count(1)
    first.click()
    expect(page.locator("dt[id='fiab.form']")).to_be_in_viewport()


def test_an_entry_leads_to_its_source_and_on_to_a_private_module(page, address):
    page.goto(f"{address}book/reference/api-reliability.html")
    page.locator("dt[id='fiab.form'] .viewcode-link").click()
    expect(page.locator("pre #form")).to_be_in_viewport()
    page.locator("pre a[href^='_'], pre a[href*='/_']").first.click()
    expect(page.locator("article h1")).to_contain_text("._")


def test_every_link_to_the_api_or_the_source_arrives():
    pages = {path: path.read_text(encoding="utf-8") for path in SITE.rglob("*.html")}
    broken, count = set(), 0
    for path, html in pages.items():
        for file, anchor in re.findall(r'href="([^":#]+\.html)#?([^"]*)"', html):
            target = Path(os.path.normpath(path.parent / file))
            if "_modules" in target.parts or target.name.startswith("api"):
                count += 1
                if target not in pages or (anchor and f'id="{anchor}"' not in pages[target]):
                    broken.add(f"{path.name}: {file}#{anchor}")
    assert count > 1000
    assert broken == set()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_downloads_in_plain_markdown(name):
    link = re.search(r'href="([^"]+\.ipynb)"', (SITE / f"{name}.html").read_text(encoding="utf-8"))
    cells = json.loads(((SITE / name).parent / link[1]).read_text(encoding="utf-8"))["cells"]
    prose = "".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    assert prose.startswith("# ")
    assert re.findall(r"\{[a-z:]+\}`|(?:```|:::)\{", prose) == []


def test_a_download_numbers_its_figures_and_keeps_its_slider():
    notebook = json.loads((SITE / "_sources/book/03-indices.ipynb").read_text(encoding="utf-8"))
    texts = ["".join(cell["source"]) for cell in notebook["cells"]]
    (place,) = [i for i, text in enumerate(texts) if "slider(draw_step" in text]
    assert {"text/html", "image/png"} <= set(notebook["cells"][place]["outputs"][0]["data"])
    assert "Step through Fig. 3.3" in texts[place - 1]
    assert texts[place + 1].startswith("**Fig. 3.3.** The HL-RF iteration")
    assert "(Nataf, 1962; Liu and Der Kiureghian, 1986)" in "".join(texts)


def test_the_start_page_gives_the_course(page, address):
    page.goto(f"{address}book/00-start.html")
    with page.expect_download() as download:
        page.get_by_role("link", name="course.zip").click()
    assert "requirements.txt" in zipfile.ZipFile(download.value.path()).namelist()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_notebook_of_the_course_reads_cleanly(name):
    file = f"{name.removeprefix('book/')}.ipynb"
    with zipfile.ZipFile(SITE / "course.zip") as course:
        notebook, files = nbformat.reads(course.read(file).decode(), 4), course.namelist()
    nbformat.validate(notebook)
    texts = [cell.source if cell.cell_type == "markdown" else "" for cell in notebook.cells]
    prose = "\n".join(texts)
    assert re.findall(r"(?m)\{[a-z:]+\}`|```+\{|:::|^:\w+:|^\(\S+\)=|\$\$ \(|href=", prose) == []
    for link in re.findall(r"\]\((\S+?)\)", re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "", prose)):
        assert Path(os.path.normpath(Path(file).parent / link)).as_posix() in files
    assert "marker" not in prose
    exercises = [i for i, text in enumerate(texts) if re.match(r"### Exercise [\d.]+: ", text)]
    source = (ROOT / f"{name}.ipynb").read_text(encoding="utf-8")
    assert len(exercises) == source.count("{exercise}")
    for cell in (notebook.cells[i + 1] for i in exercises):
        assert (cell.cell_type, cell.source) == ("code", "")
    # Its headings have the numbers that Sphinx gave them.
    html = (SITE / f"{name}.html").read_text(encoding="utf-8")
    numbers = re.findall(r'<h[12]><span class="section-number">(\S+) ', html)
    assert re.findall(r"(?m)^##? ([\d.]+) ", prose) == numbers


@pytest.mark.parametrize("name", [name for name in CHAPTERS if "homework" not in name])
def test_every_figure_and_frame_is_there_for_a_projector(name):
    expected = set()
    for cell in nbformat.read(ROOT / f"{name}.ipynb", 4).cells:
        if figure := cell.metadata.get("mystnb", {}).get("figure"):
            stem = f"{name[5:7]}-{figure.name.removeprefix('fig-')}"
            shown = cell.outputs[-1].get("data", {}).get("text/plain", "")
            frames = shown.count("\n") if "slider" in shown else 0
            expected |= {f"{stem}.png", *(f"{stem}-{n + 1}.png" for n in range(frames))}
    html = (SITE / f"{name}.html").read_text(encoding="utf-8")
    assert set(re.findall(r'href="../figures/(\S+)"', html)) == expected
    assert 'src="../figures' not in html
    for file in expected:
        assert Image.open(SITE / "figures" / file).width >= 1920


def test_a_caption_gives_the_frame_that_the_slider_shows(page, address):
    page.goto(f"{address}book/03-indices.html")
    with page.expect_download() as download:
        page.locator("#fig-hlrf figcaption").get_by_role("link", name="2", exact=True).click()
    assert download.value.suggested_filename == "03-hlrf-2.png"

    def grey(file):
        return np.asarray(Image.open(file).convert("L").resize((100, 60)), dtype=float)

    large = grey(download.value.path())
    sources = page.locator("#fig-hlrf img").evaluate_all("all => all.map(image => image.src)")
    frames = [grey(io.BytesIO(base64.b64decode(source.split(",")[1]))) for source in sources]
    assert np.argmin([np.abs(frame - large).mean() for frame in frames]) == 1
