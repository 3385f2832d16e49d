"""A Sphinx extension that gives the PDF the site's parts and chapter numbers."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders.latex.nodes import thebibliography
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node

PREAMBLE = r"""
\usepackage{adjustbox}
\usepackage{array}
\setlength{\emergencystretch}{3em}
\setlength{\headheight}{14pt}
\newcolumntype{T}{L}  % ragged table cells
\newcommand{\bookpart}[1]{\part*{#1}\addcontentsline{toc}{part}{#1}}
% Round a long table with no caption. Its later pages bear #1, and it uses up no number.
\newenvironment{bookuncaptioned}[1]
  {\def\tablename{#1}\def\thetable{\unskip}\def\theHtable{long.\the\inputlineno}}
  {\addtocounter{table}{-1}}
% The bibliography's page has its own heading.
\renewenvironment{sphinxthebibliography}[1]{\begin{description}
  \renewcommand{\bibitem}[2][]{\item[{[##1]}]\hypertarget{cite.##2}{}}}
  {\end{description}}
"""


def _raw(latex: str) -> nodes.raw:
    return nodes.raw("", latex, format="latex")


def _configure(app: Sphinx, config: Any) -> None:
    config.latex_elements |= {
        "papersize": "a4paper",
        "pointsize": "11pt",
        "extraclassoptions": "openany,oneside",
        "preamble": PREAMBLE,
        "tableofcontents": r"\def\contentsname{Contents}\sphinxtableofcontents",
        "figure_align": "H",
        "fvset": r"\fvset{fontsize=\footnotesize}",
        "printindex": "",
        "makeindex": "",
        "sphinxsetup": "verbatimforcewraps=true",
    }
    config.latex_domain_indices = False


def _arrange_parts(book: nodes.Element, listings: list[Any]) -> None:
    parts = [child for child in book if isinstance(child, nodes.compound)]
    # Left alone, each section of the start page would become a chapter.
    preface = nodes.section("", nodes.title("", "Start here"), ids=["start"])
    preface += book[1 : book.index(parts[0])]
    book[1:] = [
        _raw(r"\setcounter{secnumdepth}{-2}"),
        preface,
        _raw(r"\setcounter{secnumdepth}{1}"),
    ]
    appendices = [listing for listing in listings if not listing["numbered"]]
    for part, listing in zip(parts, listings, strict=True):
        start = r"\appendix" if appendices and listing is appendices[0] else ""
        book += [_raw(rf"{start}\bookpart{{{listing['caption']}}}"), part]


def _head_long_tables(tree: nodes.document) -> None:
    """Sphinx heads their later pages "Table 4.1", even with no caption. Name their section."""
    for table in list(tree.findall(nodes.table)):
        rows = len(list(table.findall(nodes.row)))
        is_long = rows > 30 or "longtable" in table["classes"]  # Sphinx's rule
        if not is_long or isinstance(table[0], nodes.title):
            continue
        section = table.parent
        while section.parent and not isinstance(section, nodes.section):
            section = section.parent
        title = section.next_node(nodes.title).deepcopy()
        start = [_raw(r"\begin{bookuncaptioned}{"), *title[:], _raw("}")]
        end = _raw(r"\end{bookuncaptioned}")
        table.parent.replace(table, [nodes.inline("", "", *start), table, end])


def _return_the_references(tree: nodes.document) -> None:
    """Sphinx moves them to the very end, which is after the index."""
    for references in list(tree.findall(thebibliography)):
        for file in tree.findall(addnodes.start_of_file):
            if file["docname"] == "book/reference/bibliography":
                references.parent.remove(references)
                file += references


def _fit_to_paper(app: Sphinx, tree: nodes.document, docname: str) -> None:
    if app.builder.format != "latex":
        return
    listings = list(app.env.tocs[docname].findall(addnodes.toctree))
    if listings and all(listing["caption"] for listing in listings):
        _arrange_parts(tree.next_node(nodes.section), listings)
    _head_long_tables(tree)
    _return_the_references(tree)
    # myst-nb takes any LaTeX output for a formula, and these are tables.
    for block in list(tree.findall(nodes.math_block)):
        if block.astext().startswith(r"\par\noindent"):
            block.replace_self(_raw(block.astext()))
    # Paper cannot unfold the code that the site hides.
    for cell in list(tree.findall(nodes.container)):
        if {"tag_hide-input", "tag_hide-cell"} & set(cell["classes"]):
            cell[:] = [c for c in cell if "cell_input" not in c["classes"]]
    # sphinx-exercise labels an exercise otherwise than Sphinx links to it.
    for exercise in list(tree.findall(exercise_enumerable_node)):
        label = f"{exercise['docname']}:{exercise['label']}"
        exercise.insert(1, _raw(rf"\label{{\detokenize{{{label}}}}}"))
    # A framed solution cannot break inside its code, and runs off the page.
    for solution in list(tree.findall(solution_node)):
        heading = nodes.paragraph("", "", nodes.strong("", "Solution"))
        solution.parent.replace(solution, [heading, *solution[1][:]])
    # A box's title does not wrap, and those of the self-test are whole questions.
    for box in list(tree.findall(nodes.admonition)):
        if "dropdown" in box["classes"] and isinstance(box[0], nodes.title):
            question = nodes.paragraph("", "", nodes.strong("", "", *box[0][:]))
            box.parent.replace(box, [question, *box[1:]])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure)
    app.connect("doctree-resolved", _fit_to_paper)
    return {"parallel_read_safe": True}
