"""The search, the index, and the reference pages' links into the chapters: `make test-site`."""

import re
import unicodedata
from pathlib import Path
from urllib.parse import quote

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import fiab
from fiab.sources import entries

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]
SITE = ROOT / "_build" / "html"
FIRST_THREE = """queries => queries.map(query => ranked(query).slice(0, 3).map(
    ({passage}) => `${passage.page.address}#${passage.anchor}`))"""


def article(name):
    html = (SITE / f"book/{name}.html").read_text(encoding="utf-8")
    return BeautifulSoup(html, "html.parser").article


def unaccented(text):
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def letters(text):
    return re.sub(r"[^a-z0-9]", "", unaccented(text).lower())


@pytest.fixture(scope="module")
def section():
    """The section to which a link from a reference page leads."""
    chapters = {path.stem: article(path.stem) for path in SITE.glob("book/[0-9]*.html")}

    def at(link):
        name, anchor = re.fullmatch(r"\.\./(\S+)\.html#(\S+)", link["href"]).groups()
        found = chapters[name].find("section", id=anchor)
        # One term is defined in its chapter's opening.
        assert not found.h1 or anchor == "validating-a-model", link
        return found

    return at


@pytest.fixture(scope="module")
def glossary():
    """Each term's names, and its link."""
    rows = [
        row.find_all("td") for row in article("reference/notation").select("table")[-1].tbody("tr")
    ]
    assert len(rows) > 150
    return [(re.split(r" \(|, ", f"{a.text.rstrip(')')}, {b.text}"), c.a) for a, b, c in rows]


@pytest.mark.parametrize(
    ("query", "heading", "bold"),
    [
        ("design point", "3.3", "design point"),
        ("FORM", "From an index to a probability", "first-order reliability method"),
        ("partial factor", "17.1", "partial factor"),
        ("índice de fiabilidad", "2.2", "reliability index"),
    ],
)
def test_a_search_from_a_folder_leads_to_the_section_that_teaches_it(browser, query, heading, bold):
    with browser.new_page(viewport={"width": 390, "height": 740}) as page:
        page.context.set_offline(True)
        page.goto(f"{(SITE / 'search.html').as_uri()}?q={quote(query)}")
        results = page.locator("#search-results")
        expect(results.locator("mjx-container").first).to_be_attached()
        page.evaluate("MathJax.startup.promise")
        expect(results).not_to_contain_text("\\")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        results.get_by_role("link").first.click()
        page.wait_for_url(re.compile("#"))
        page.evaluate("window.MathJax?.startup?.promise")
        page.evaluate("document.fonts.ready")
        title = page.locator(":target > :is(h2, h3)")
        expect(title).to_contain_text(heading)
        expect(title).to_be_in_viewport()
        expect(page.locator(":target strong").get_by_text(bold, exact=True)).to_have_count(1)


def test_every_name_of_every_term_leads_the_search(page, address, glossary):
    page.goto(f"{address}search.html")
    cases = [
        (form, "book/" + link["href"].removeprefix("../"))
        for names, link in glossary
        for name in names
        for form in (name, unaccented(re.sub("[–’]", lambda m: "-'"[m[0] == "’"], name)).upper())
    ]
    found = page.evaluate(FIRST_THREE, [query for query, _ in cases])
    assert [case for case, hits in zip(cases, found, strict=True) if case[1] not in hits] == []


@pytest.mark.parametrize(
    ("query", "hit"),
    [
        ("partial factors", "book/17-design-codes.html#a-beam-designed-by-the-code"),
        ("subset_simulation", "book/reference/api-reliability.html#fiab.subset_simulation"),
        ("form", "book/reference/api-reliability.html#fiab.form"),
        ("Port Pirie", "book/16-loads.html#"),
        ("anticlas", "book/11-ring.html#"),
        ("brentq", "book/"),
        ("exercise 3.4", "book/03-indices.html#ex-3-4"),
        ("chapter 5", "book/05-rare-events.html#"),
        ("figure 3.1", "book/03-indices.html#the-bar"),
        ("β", "book/02-interference.html#normal-strength-and-stress"),
    ],
)
def test_the_search_finds_other_words_too(page, address, query, hit):
    page.goto(f"{address}search.html")
    assert any(found.startswith(hit) for found in page.evaluate(FIRST_THREE, [query])[0])


def test_no_excerpt_gives_a_solution_away():
    passages = (SITE / "passages.js").read_text(encoding="utf-8")
    solution = "With full steps the point jumps from one side"
    assert solution in article("03-indices").text
    assert solution not in passages


@pytest.mark.parametrize("query", ["qqqq", "(", "<b>qqqq</b>"])
def test_a_search_for_nothing_says_so(page, address, query):
    page.goto(f"{address}search.html?q={quote(query)}")
    expect(page.locator(".search-summary")).to_contain_text("did not match")


def test_a_term_links_to_a_section_that_has_it(glossary, section):
    for names, link in glossary:
        bold = [letters(strong.text) for strong in section(link)("strong")]
        name = letters(names[0])
        is_bold = any(letters(n) in bold for n in names) or any(b and b in name for b in bold)
        assert is_bold or name in letters(section(link).text), names


def test_a_symbol_links_to_a_section_that_has_it(section):
    rows = [
        row for table in article("reference/notation").select("table")[:2] for row in table("tr")
    ]
    links = [(row.select_one(".math").text[2:-2], link) for row in rows for link in row("a")]
    assert len(links) > 70
    for symbol, link in links:
        start = symbol[: symbol.find("(") + 1] or symbol  # Its argument may differ.
        assert any(start in formula.text for formula in section(link).select(".math")), symbol


def test_the_errata_and_the_source_map_link_to_the_sections_that_they_name(section):
    def heading(link):
        return letters(section(link).find(["h2", "h3"]).text).lstrip("0123456789")

    into_chapters = {"href": re.compile(r"^\.\./\d")}
    linked = {heading(link) for link in article("reference/ledger")("a", into_chapters)}
    named = {letters(e.section).lstrip("0123456789") for e in entries().values() if not e.changes}
    assert named <= linked
    rows = [row("td") for row in article("reference/source-map")("tr")]
    rows = [row for row in rows if row and row[1].text.isdigit()]
    assert len(rows) > 50
    for _, chapter, under in rows:
        assert heading(chapter.a) == letters(under.text.split(";")[0]).lstrip("0123456789")


def test_a_link_from_the_notation_lands_on_its_section(page, address):
    page.goto(f"{address}book/reference/notation.html")
    page.get_by_role("row", name="importance vector").first.get_by_role("link").click()
    page.wait_for_url(re.compile("03-indices.html#"))
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.fonts.ready")
    expect(page.locator(":target > :is(h2, h3)")).to_be_in_viewport()
    expect(page.locator(":target strong").get_by_text("importance vector")).to_have_count(1)


def test_the_index_has_every_name_in_one_alphabet(glossary):
    lines = article("reference/index").select(".book-index p:not(.letter)")
    found = [(line.text.partition(" (")[0], line.a["href"]) for line in lines]
    assert sorted(found) == sorted(
        (name, link["href"]) for names, link in glossary for name in names
    )
    order = [
        re.sub(r"\W+", " ", unaccented(name.replace("–", " ").replace("’", " ")).lower())
        for name, _ in found
    ]
    assert order == sorted(order)


def test_the_version_is_on_the_site(page, address):
    page.goto(f"{address}book/00-start.html")
    expect(page.get_by_text(f"fiab {fiab.__version__}")).to_be_visible()
