"""The built site with a thumb, a keyboard and a printer: `make test-site`."""

import io
import re
import tarfile
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.site

RELEASED = Path(__file__).parents[1] / "release" / "0.1.0-b384ae7.tar.xz"
PHONE, DESKTOP = {"width": 390, "height": 800}, {"width": 1280, "height": 900}
FOLD_TITLES = ".admonition.toggle > .admonition-title"
OPEN_FOLDS = """() => [...document.querySelectorAll(".admonition.toggle")]
    .flatMap((fold, i) => fold.matches(".toggle-hidden") ? [] : [i])"""
UNFOLD = """() => {
    document.querySelectorAll("details").forEach(fold => fold.open = true);
    document.querySelectorAll(".toggle-hidden .toggle-button").forEach(button => button.click());
}"""
# Formulas, tables and code that are cut with no arrow, or have an arrow and nothing to show.
WRONGLY_SIGNED = """() => [...document.querySelectorAll("article :is(mjx-math, table, pre)")]
.filter(thing => {
    const start = thing.getBoundingClientRect().left;
    const end = start + Math.max(thing.offsetWidth, thing.matches("pre") ? thing.scrollWidth : 0);
    for (let box = thing; box.closest("article"); box = box.parentElement) {
        const style = getComputedStyle(box);
        const isCut = end > box.getBoundingClientRect().right + 2;
        if (style.borderImageSource !== "none")
            return style.overflowX !== "auto" || box.scrollWidth <= box.offsetWidth;
        if (isCut && style.overflowX !== "visible") return true;
    }
    return end > innerWidth;
}).map(thing => thing.parentElement.textContent.slice(0, 60))"""
COVERED_BY_ITS_NUMBER = """() => [...document.querySelectorAll(".eqno")].filter(number => {
    const a = number.getBoundingClientRect();
    const b = number.parentElement.querySelector("mjx-math").getBoundingClientRect();
    return a.left < b.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
}).map(number => number.textContent)"""
# Each cell in turn is made as narrow as it can be.
BROKEN_NUMBERS = r"""() => {
    const broken = [];
    let count = 0;
    for (const cell of document.querySelectorAll("article td")) {
        if (!/\de-\d/.test(cell.textContent)) continue;
        cell.closest("table").style.width = "0";
        const texts = document.createTreeWalker(cell, NodeFilter.SHOW_TEXT);
        while (texts.nextNode()) for (const found of texts.currentNode.data.matchAll(/\de-\d+/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, found.index);
            range.setEnd(texts.currentNode, found.index + found[0].length);
            count += 1;
            if (range.getClientRects().length > 1) broken.push(found[0]);
        }
    }
    return [count, broken];
}"""
# The page as the printer gets it: this listener runs after the site's own.
RECORD_PRINTING = """selectors => addEventListener("beforeprint", () => {
    window.printed = selectors.map(one => getComputedStyle(document.querySelector(one)).color);
})"""


def visit(page, address, name, size=PHONE):
    page.set_viewport_size(size)
    page.goto(f"{address}{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.fonts.ready")


def eventually_empty(page, script):
    """The arrows follow a change of layout by a frame or two."""
    for _ in range(20):
        if not (found := page.evaluate(script)):
            return
        page.wait_for_timeout(100)
    assert found == []


def test_whatever_is_clicked_in_a_title_toggles_that_fold_alone(page, address):
    visit(page, address, "book/06-systems", DESKTOP)
    page.add_style_tag(content="* {scroll-behavior: auto !important; transition: none !important}")
    titles = page.locator(FOLD_TITLES)
    solution = titles.filter(has_text="Exercise 6.1")
    words = """title => {
        const texts = document.createTreeWalker(title, NodeFilter.SHOW_TEXT);
        while (!texts.nextNode().data.includes("Exercise"));
        const range = new Range();
        range.selectNode(texts.currentNode);
        const box = range.getClientRects()[0];
        return [box.left + 30, box.top + box.height / 2];
    }"""
    solution.scroll_into_view_if_needed()
    page.mouse.click(*solution.evaluate(words))
    place = titles.evaluate_all("(all, one) => all.indexOf(one)", solution.element_handle())
    assert page.evaluate(OPEN_FOLDS) == [place]
    assert "#" not in page.url

    last = titles.last
    last.evaluate("t => t.insertAdjacentHTML('afterbegin', '<em>an</em> <code><b>x</b></code>')")
    last.evaluate("t => t.prepend(document.querySelector('span.math'))")
    for part in ("em", "code b", "mjx-container >> nth=0", "svg"):
        last.locator(part).click()
        assert page.evaluate(OPEN_FOLDS) == [place, titles.count() - 1]
        last.locator(part).click()
        assert page.evaluate(OPEN_FOLDS) == [place]
    for key, expected in [("Enter", []), ("Space", [place])]:
        solution.get_by_role("button").press(key)
        assert page.evaluate(OPEN_FOLDS) == expected


@pytest.mark.parametrize("name", ["book/03-indices", "book/reference/notation"])
def test_what_does_not_fit_a_phone_has_an_arrow(page, address, name):
    visit(page, address, name)
    page.evaluate(UNFOLD)
    eventually_empty(page, WRONGLY_SIGNED)
    assert page.evaluate(COVERED_BY_ITS_NUMBER) == []
    assert page.locator("[data-scrolls]").count() > 0
    page.set_viewport_size(DESKTOP)
    eventually_empty(page, WRONGLY_SIGNED)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_arrow_shows_and_turns_at_the_end(page, address, theme):
    def edge():
        picture = Image.open(io.BytesIO(formula.screenshot())).convert("RGB")
        return np.asarray(picture, dtype=int)[1:-1, -14:-1]

    page.emulate_media(color_scheme=theme)
    visit(page, address, "book/reference/api-validation")
    formula = page.locator("div.math > [data-scrolls]").first
    expect(formula).to_have_attribute("data-scrolls", "on")
    before = edge()
    assert np.ptp(before[..., 0] + before[..., 1] + before[..., 2]) > 150
    formula.focus()
    for _ in range(12):
        page.keyboard.press("ArrowRight")
    expect(formula).to_have_attribute("data-scrolls", "back")
    formula.blur()
    assert not np.array_equal(edge(), before)


def test_a_small_number_stays_whole_in_a_table(page, address):
    visit(page, address, "book/05-rare-events")
    count, broken = page.evaluate(BROKEN_NUMBERS)
    assert count > 10
    assert broken == []


def test_a_drawer_closes_on_a_choice(page, address):
    visit(page, address, "book/reference/lecturers")
    page.locator(".secondary-toggle").click()
    link = page.locator("dialog[open] a[href^='#']:visible").last
    section = link.get_attribute("href")
    link.click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator(f"{section} > :is(h2, h3)")).to_be_in_viewport()
    # The entry of the page that is open loads no other.
    page.locator(".primary-toggle").click()
    page.locator("dialog[open] a.current").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("article h1")).to_be_in_viewport()


@pytest.mark.parametrize("button", [".primary-toggle", ".secondary-toggle"])
def test_escape_returns_from_a_drawer_to_its_button(page, address, button):
    visit(page, address, "book/reference/lecturers")
    page.locator(button).press("Enter")
    expect(page.locator("dialog[open]")).to_have_count(1)
    page.keyboard.press("Escape")
    expect(page.locator(button)).to_be_focused()


def test_an_edited_style_sheet_of_an_earlier_release_still_gets_the_arrows(page, address):
    with tarfile.open(RELEASED) as folder:
        old = folder.extractfile("./book/_static/book.css").read()
    page.route("**/book.css*", lambda route: route.fulfill(body=old, content_type="text/css"))
    visit(page, address, "book/03-indices")
    eventually_empty(page, WRONGLY_SIGNED)
    assert page.locator("[data-scrolls]").count() > 0


def test_the_dark_theme_prints_in_dark_ink(page, address):
    page.add_init_script("localStorage.setItem('mode', 'dark')")
    visit(page, address, "book/12-records", DESKTOP)
    inks = ["h1", "p", "pre .n", "code", ".fiab-table td", ".admonition p + *", "mjx-math"]
    page.evaluate(RECORD_PRINTING, [f"article {ink}" for ink in inks])
    page.pdf(page_ranges="1")
    for ink, colour in zip(inks, page.evaluate("printed"), strict=True):
        assert np.mean([int(part) for part in re.findall(r"\d+", colour)[:3]]) < 110, ink
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_the_bibliography_has_one_alphabet(page, address):
    visit(page, address, "book/reference/bibliography")
    entries = page.locator(".citation > p").all_inner_texts()
    plain = [unicodedata.normalize("NFKD", entry.lower().replace("ø", "o")) for entry in entries]
    surnames = [re.sub("[^a-z ]", "", re.split("[,.]", entry)[0]) for entry in plain]
    assert {"cervenka", "fib", "iso", "saiz de bustamante", "sorensen"} <= set(surnames)
    assert surnames == sorted(surnames)


def test_tab_stops_at_links_sliders_and_folds_and_not_at_formulas(page, address):
    visit(page, address, "book/06-systems", DESKTOP)
    page.evaluate("""() => {
        window.stops = [];
        addEventListener("focusin", ({target}) => stops.push(
            target.closest("article") && !target.dataset.scrolls && target.localName));
        document.querySelector("article p a, article summary").focus();
    }""")
    while page.evaluate("!!document.activeElement.closest('article')"):
        page.keyboard.press("Tab")
    assert set(filter(None, page.evaluate("stops"))) == {"a", "button", "input", "summary"}


@pytest.mark.parametrize("size", [PHONE, DESKTOP])
def test_a_long_line_of_source_wraps_inside_its_indentation(page, address, size):
    visit(page, address, "_modules/fiab/reliability/form", size)
    assert page.locator("article pre").evaluate("pre => pre.scrollWidth <= pre.clientWidth")
    starts = page.locator("article pre .line").evaluate_all("""lines => lines.map(line => {
        const range = new Range();
        range.selectNodeContents(line);
        const boxes = [...range.getClientRects()].filter(box => box.width);
        const later = boxes.filter(box => box.top > boxes[0].bottom - 2).map(box => box.left);
        const indent = line.textContent.search(/\\S/);
        return later.length ? [indent, Math.min(...later)] : null;
    }).filter(Boolean)""")
    if size == PHONE:
        left = dict(starts)
        assert left[0] < left[4] < left[8]
    else:
        assert starts == []
    # The copy button reads the text as it is laid out.
    assert page.locator("article pre").evaluate("p => p.innerText.trim() == p.textContent.trim()")
