"""A Sphinx extension that gives each page's download button the notebook in plain Markdown."""

from pathlib import Path

import nbformat
from book_plain import plain_notebook
from sphinx.application import Sphinx


def _rewrite(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    sources = Path(app.outdir) / "_sources"
    for path in sources.rglob("*.ipynb"):
        page = path.relative_to(sources).with_suffix("").as_posix()
        if page in app.env.found_docs:
            nbformat.write(plain_notebook(app, page), path)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", _rewrite)
    return {"parallel_read_safe": True}
