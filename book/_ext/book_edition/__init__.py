"""A Sphinx extension that builds an edition: some of the chapters, and some of the solutions.

It changes each page's source as it is read, so all that follows sees only the edition: the run,
the page, the search, the downloads and the PDF. The lecturer's files are never written.
"""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from jupyter_client.kernelspec import find_kernel_specs
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.logging import getLogger
from sphinx_exercise.nodes import solution_node, solution_start_node

from fiab.sources import entries

from . import numbering, references, site, solutions
from .survey import EditionError, as_notebook, edition, shown, survey

# These only list what is in the chapters, so their tables follow the edition.
_GUIDES = tuple(
    f"book/reference/{name}"
    for name in ("lecturers", "ledger", "notation", "source-map")
)
# A missing kernel of these languages is reported, since Python cannot stand in for it.
_OTHER_KERNELS = ("ir", "julia.*", "octave", ".*matlab.*")
_sources: dict[str, str] = {}  # of the pages that the edition has changed


def _drop_chapters(app: Sphinx, config: Any) -> None:
    contents, chosen = config.external_site_map, edition(app)
    gone = [*chosen.dropped]
    gone += [page + chosen.files[page].suffix for page in chosen.dropped]
    for name in gone:  # It grows by the pages that a chapter has under it.
        if name in contents:
            gone += contents.pop(name).child_files()
    for document in contents.values():
        for part in document.subtrees:
            part.items = [item for item in part.items if item not in gone]
        document.subtrees = [part for part in document.subtrees if part.items]
    files = [n + end for n in gone for end in ("", *config.source_suffix)]
    config.exclude_patterns = [*config.exclude_patterns, *files]


def _stand_in_for_missing_kernels(app: Sphinx, config: Any) -> None:
    known = [*map(re.escape, find_kernel_specs()), *_OTHER_KERNELS]
    missing = f"(?i)(?!({'|'.join(known)})$).*"
    aliases = config.nb_kernel_rgx_aliases or {}
    config.nb_kernel_rgx_aliases = {**aliases, missing: "python3"}


def _edit(app: Sphinx, page: str, source: list[str]) -> None:
    suffix = Path(app.env.doc2path(page)).suffix
    if suffix not in (".ipynb", ".md"):
        return
    is_notebook, absent = suffix == ".ipynb", survey(app).absent
    text = source[0] if is_notebook else solutions.text_without_key(source[0])
    try:
        notebook = as_notebook(text, suffix)
    except ValueError as error:
        raise SphinxError(f"{page}.ipynb is not a notebook: {error}") from None
    cells, doubts = shown(app, page, solutions.without_key(notebook["cells"]))
    for doubt in doubts:
        getLogger(__name__).warning(f"{page}{suffix}: {doubt}", once=True)

    def reword(text: str) -> str:
        if page in (*_GUIDES, app.config.root_doc):
            text = references.without_rows(text, page, absent)
        return references.reworded(text, page, absent)

    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = reword("".join(cell["source"]))
        elif figure := cell["metadata"].get("mystnb", {}).get("figure"):
            figure["caption"] = reword(figure.get("caption", ""))
    if is_notebook:
        edited = json.dumps(notebook | {"cells": cells}, indent=1)
    else:
        edited = "".join(cell["source"] for cell in cells)
    if is_notebook or edited != source[0]:
        _sources[page] = source[0] = edited


def _check_and_announce(app: Sphinx, tree: nodes.document) -> None:
    page, chosen = app.env.docname, edition(app)
    kinds = (solution_node, solution_start_node)
    if chosen.withholds(page) and tree.next_node(
        lambda n: isinstance(n, kinds)
    ):
        raise EditionError(
            f"{page} has a solution that is included from another file, or "
            "written in reStructuredText. Write it in the page, in Markdown."
        )
    if page == app.config.root_doc and (chosen.dropped or chosen.withholds("")):
        text = chosen.summary()
    elif page in _GUIDES and chosen.dropped:
        text = "Some of this page is left out, with the chapters that this edition lacks."
    else:
        return
    if section := tree.next_node(nodes.section):
        section.insert(1, nodes.note("", nodes.paragraph("", text)))


def _tell_the_errata(app: Sphinx, env: Any, pages: list[str]) -> None:
    env.book_entries_left_out = survey(app).answers | {
        key
        for key, entry in entries().items()
        if f"book/{entry.chapter}" in edition(app).dropped
    }


def _renumber(app: Sphinx, env: Any) -> list[str]:
    numbering.renumber(env, edition(app))
    numbering.restart_exercises(env)
    numbering.leave_gaps(env, survey(app).gaps)
    return []


def _number_on_paper(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format == "latex":
        numbering.number_on_paper(app.env, tree)


def _publish_source(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if page in _sources:
        site.publish_source(app, context, _sources[page])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_chapters", "all", "env", types=Any)
    app.add_config_value("book_solutions", "all", "env", types=Any)
    # Each priority puts it after the work that it amends.
    app.connect("config-inited", _stand_in_for_missing_kernels)
    app.connect("config-inited", _drop_chapters, priority=950)
    app.connect("builder-inited", site.clear_reports)
    app.connect("env-before-read-docs", _tell_the_errata, priority=100)
    app.connect("source-read", _edit, priority=900)
    app.connect("doctree-read", _check_and_announce)
    app.connect("env-updated", site.clear, priority=900)
    app.connect("env-get-updated", _renumber, priority=900)
    app.connect("doctree-resolved", _number_on_paper)
    app.connect("html-page-context", _publish_source, priority=999)
    return {"parallel_read_safe": False}
