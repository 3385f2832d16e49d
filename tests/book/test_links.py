"""The links from chapters to the API, and from the API to the source and the bibliography."""

import re
from html import unescape

import pytest
from bs4 import BeautifulSoup

API = """# API

```{eval-rst}
.. function:: fiab.form
.. function:: fiab.sorm
.. function:: fiab.series
.. function:: fiab.parallel
.. function:: fiab.validate
.. class:: fiab.Normal
.. class:: fiab.Problem
.. function:: fiab.plots.budget
.. function:: fiab.sources.check
.. autofunction:: fiab.mine.method
```
"""
MODULE = '''
from fiab import _checks
from fiab.reliability.form import form


def method():
    """It starts in :mod:`fiab._checks`.

    References
    ----------
    Hasofer and Lind (1974), for the
    index.

    Montero et al. (2011).

    Gutiérrez Moizant (n.d.), eq. 3-14.

    JCGM (2008), section 5.

    JCGM (2008), Supplement 1.

    Examples
    --------
    >>> method()
    """
'''


@pytest.fixture(scope="module")
def book(new_book):
    book = new_book(references=True)
    book.write("../libraries/fiab/mine.py", MODULE)
    book.write("../libraries/fiab/gone.py", "")
    book.chapter(
        "a",
        ("import fiab as f\nfrom fiab import Normal as N, plots", "remove-cell"),
        ("from fiab.sources import check\nfolded = f.form", "hide-input"),
        ("wholly_folded = 1", "hide-cell"),
        "%env A=1\nβ = 'f.sorm', N(1, 1), N(2, 1), f.form, f.form  # f.sorm",
        "def mine(check): return check\nseries = [plots for plots in 'a']\ndict(parallel=1)",
        "plots.budget, f'{f.Problem}'\ncheck = 1\ncheck",
        prose="`series`, `parallel`, `check`, `form()`, `form`, `fiab.sorm`, `plots.budget`,"
        " {func}`~fiab.validate`, `validate`.",
    )
    book.page("reference/api", API)
    book.page("reference/bibliography", "# Bibliography\n\n```{bibliography}\n```")
    book.build()
    return book


def links(html, selector):
    found = BeautifulSoup(html, "html.parser").select(f"article {selector}")
    return [(link.text, link["href"]) for link in found]


def test_prose_links_a_first_mention_and_no_word_of_the_chapters_own(book):
    assert links(book.html("a"), "p a") == [
        ("form()", "reference/api.html#fiab.form"),
        ("fiab.sorm", "reference/api.html#fiab.sorm"),
        ("plots.budget", "reference/api.html#fiab.plots.budget"),
        ("validate()", "reference/api.html#fiab.validate"),
    ]


def test_code_links_a_first_use_and_no_local_name(book):
    assert links(book.html("a"), "pre a") == [
        ("form", "reference/api.html#fiab.form"),  # folded
        ("N", "reference/api.html#fiab.Normal"),
        ("form", "reference/api.html#fiab.form"),
        ("budget", "reference/api.html#fiab.plots.budget"),
        ("Problem", "reference/api.html#fiab.Problem"),
    ]
    page = BeautifulSoup(book.html("a"), "html.parser")
    assert "β = 'f.sorm', N(1, 1), N(2, 1), f.form, f.form  # f.sorm" in page.text
    assert "api.html" not in book.built("html/_sources/book/a.ipynb")


def test_a_docstring_links_to_its_source_a_module_and_the_bibliography(book):
    html = book.html("reference/api")
    assert ("[source]", "../../_modules/fiab/mine.html#method") in links(html, "dt a")
    assert ("fiab._checks", "../../_modules/fiab/_checks.html") in links(html, "dd a")
    bibliography = BeautifulSoup(book.html("reference/bibliography"), "html.parser")
    cited = [href.split("#")[1] for _, href in links(html, ".bibtex-citation a")[-5:]]
    words = ["Exact and", "strain gauges", "Doctoral", "JCGM 100", "JCGM 101"]
    for anchor, word in zip(cited, words, strict=True):
        assert word in bibliography.find(id=anchor).text


def test_a_source_page_leads_on(book):
    assert links(book.built("html/_modules/fiab/mine.html"), "pre a") == [
        ("_checks", "_checks.html"),
        ("fiab.reliability.form", "reliability/form.html"),
        ("form", "reliability/form.html#form"),
        ("method", "../../book/reference/api.html#fiab.mine.method"),
        ("fiab._checks", "_checks.html"),
    ]


def test_every_source_page_shows_its_module_unchanged(book):
    for path in (book.libraries / "fiab").rglob("*.py"):
        name = path.relative_to(book.libraries).as_posix()
        html = book.built("html/_modules/" + re.sub(r"(/__init__)?\.py$", ".html", name))
        code = re.sub(r"<[^>]*>", "", html[html.index("<pre>") : html.index("</pre>")])
        assert unescape(code).strip() == path.read_text(encoding="utf-8").strip()


def test_paper_has_plain_names(book):
    book.build("--builder", "latex")
    tex = book.built("latex/fiab.tex")
    assert r"fiab.\_checks" in tex and r"\hyperlink{cite." in tex
    assert "_modules" not in tex and "[source]" not in tex and "BookLink" not in tex


def test_source_pages_follow_the_package_and_bad_links_warn(book):
    page = book.root / "_build/html/_modules/fiab/mine.html"
    written = page.stat().st_mtime_ns
    book.build()
    assert page.stat().st_mtime_ns == written

    (book.libraries / "fiab/gone.py").unlink()
    faulty = MODULE.replace("`fiab._checks`", "`fiab.gone`").replace("1974", "1874")
    book.write("../libraries/fiab/mine.py", faulty)
    book.build(succeeds=False)
    assert "the package has no module fiab.gone" in book.log
    assert "fiab.mine.method: no entry of the bibliography matches 'Hasofer" in book.log
    assert "1874" in page.read_text(encoding="utf-8")
    assert not page.with_name("gone.html").exists()
