"""What goes to LaTeX. The tests need no TeX."""

import re

import fiab

BIBLIOGRAPHY = r"""
@misc{z, author = {Zio, E.}, title = {T}, year = {2000}}
@misc{i, author = {{ISO}}, title = {T}, year = {2000}}
@misc{f, author = {{fib}}, title = {T}, year = {2000}}
@misc{t, author = {Straub, D.}, title = {T}, year = {2000}}
@misc{s, author = {S{\o}rensen, J.}, title = {T}, year = {2000}}
@misc{c, author = {{\v{C}}ervenka, V.}, title = {T}, year = {2000}}
@misc{a, author = {Álvarez, A.}, title = {T}, year = {2000}}
@misc{h, title = {Handbook with no author}, year = {2000}}
"""


def table(name, rows):
    return f"| {name} |\n| --- |\n" + "| x |\n" * (rows - 1)


def test_long_tables_bear_their_own_heading_and_references_have_one_alphabet(new_book):
    book = new_book()
    book.write("book/reference/bibliography.bib", BIBLIOGRAPHY)
    book.page(
        "a",
        f"# A\n\n## Terms & names\n\n{table('bare', 31)}\n{table('short', 30)}\n"
        f"```{{table}} A caption\n{table('captioned', 31)}```\n\n```{{bibliography}}\n:all:\n```\n",
    )
    book.build("--builder", "latex")
    tex = book.built("latex/fiab.tex")
    assert tex.count(r"\begin{longtable}") == 2
    ((heading, inside),) = re.findall(
        r"(?s)\\begin\{bookuncaptioned\}\{(.*?)\}(.*?)\\end\{bookuncaptioned\}", tex
    )
    assert heading == r"Terms \& names"
    assert r"\begin{longtable}" in inside and "bare" in inside and "short" not in inside
    assert (
        "".join(re.findall(r"\\bibitem\[\d+\]\{.*\}\n\\sphinxAtStartPar\n(.)", tex)) == "ÁČfHISSZ"
    )
    assert tex.index("Sørensen") < tex.index("Straub")


def test_the_index_comes_last_and_gives_the_page_of_each_definition(new_book):
    book = new_book()
    book.write("book/reference/bibliography.bib", BIBLIOGRAPHY)
    book.page("a", "# A\n\n## Before\n\nNo index.\n\n## Terms\n\nIt is a **zeta index**.")
    row = "| zeta index (ZI) | índice zeta | [1](../a.md) |"
    book.page("reference/notation", f"# Notation\n\n| a | b | c |\n| - | - | - |\n{row}")
    book.page("reference/bibliography", "# Bibliography\n\n```{bibliography}\n:all:\n```")
    book.page("reference/index", "# Index\n\n```{book-index}\n```")
    book.build("--builder", "latex")
    before, _, index = book.built("latex/fiab.tex").partition(r"\chapter{Index}")
    assert rf"\release{{{fiab.__version__}}}" in before
    assert r"\bibitem[" in before and r"\bibitem[" not in index
    label = r"{\detokenize{book/a:term-zeta-index}}"
    assert re.search(rf"It is a .*\\label{re.escape(label)}zeta index", before)
    lines = re.findall(r"(?s)\\hangindent=1em(.*?)\\pageref(\S+)", index)
    assert [re.sub(r"\\\w+|[{}]", "", text).strip() for text, _ in lines] == [
        "índice zeta (zeta index),",
        "zeta index (ZI, índice zeta),",
        "ZI (zeta index),",
    ]
    assert {place for _, place in lines} == {label}
