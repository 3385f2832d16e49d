"""What goes to LaTeX. The tests need no TeX."""

import re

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
