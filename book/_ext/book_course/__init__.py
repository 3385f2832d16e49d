"""A Sphinx extension that writes course.zip: all that a student needs to run the edition."""

import json
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from zipfile import ZIP_DEFLATED, ZipFile

import book_inputs
import nbformat
from book_edition.survey import survey
from book_plain import executed, plain_notebook
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

import fiab

from .requirements import requirements
from .wheel import wheel

_HOW_TO_RUN = (
    '<p>To run the chapters, unzip <a href="{}course.zip">course.zip</a>. In its folder, run '
    "<code>pip install -r requirements.txt</code> and then <code>jupyter lab</code>.</p>"
)
_LINKED = re.compile(r"\]\(([^()\s#:]+)[)#\s]|<img src=\"([^\":]+)\"")


def _opened(app: Sphinx, source: Path) -> set[Path]:
    """What the notebook's run was seen to read. A withheld cell never ran, so it adds nothing."""
    name = f"{book_inputs.text_digest(str(source))}.json"
    saved = Path(app.outdir).with_name(".runs") / name
    run = json.loads(saved.read_bytes()) if saved.exists() else {}
    return set(map(Path, [*run.get("read", []), *run.get("touched", [])]))


def _named(source: Path, notebook: Any) -> set[Path]:
    """What its text links to, or its code has in quotes, for a library that reads unseen."""
    found = set()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            found |= set(re.findall(r"['\"]([^'\"\n]+\.\w+)['\"]", cell.source))
        else:
            found |= {unquote(a or b) for a, b in _LINKED.findall(cell.source)}
    return {Path(os.path.abspath(source.parent / name)) for name in found}


def _is_data(app: Sphinx, path: Path) -> bool:
    """A page's source is never data, since it has the solutions."""
    folder, package = Path(app.srcdir), Path(fiab.__file__).parent
    if not (os.path.isfile(path) and path.is_relative_to(folder)):
        return False
    parts = path.relative_to(folder).parts
    return not (
        path.suffix in app.config.source_suffix
        or path.is_relative_to(package)
        or any(p.startswith(".") or p in ("_build", "_ext") for p in parts)
    )


def _as_in_the_zip(app: Sphinx, page: str, pages: list[str]) -> Any:
    notebook = plain_notebook(app, page, companions=pages)
    # Jupyter does not trust a file that it has not run, so a slider could not move.
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if "fiab-slider" in output.get("data", {}).get("text/html", ""):
                del output.data["text/html"]
    return notebook


def _write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    pages = [p for p in sorted(app.env.found_docs) if executed(app, p).exists()]
    files: dict[Path, bytes] = {}
    code, data = [], set()
    for page in pages:
        source = Path(app.env.doc2path(page))
        notebook = _as_in_the_zip(app, page, pages)
        files[source.with_suffix(".ipynb")] = nbformat.writes(notebook).encode()
        code += [c.source for c in notebook.cells if c.cell_type == "code"]
        data |= _opened(app, source) | _named(source, notebook)
    data = {path for path in data if _is_data(app, path)}
    files |= {path: path.read_bytes() for path in sorted(data)}
    code += [
        files[p].decode(errors="replace") for p in data if p.suffix == ".py"
    ]
    # The files keep their places, so a notebook's paths to its data still hold.
    top = os.path.commonpath([p.parent for p in files] or [app.srcdir])
    package, content = wheel(withheld=survey(app).answers)
    with ZipFile(Path(app.outdir, "course.zip"), "w", ZIP_DEFLATED) as archive:
        archive.writestr("requirements.txt", requirements(package, code))
        archive.writestr(package, content)
        for path, content in files.items():
            archive.writestr(path.relative_to(top).as_posix(), content)
    if data:
        listed = ", ".join(sorted(os.path.relpath(p, app.srcdir) for p in data))
        getLogger(__name__).info(f"course.zip has these data: {listed}")


def _link_from_the_start(app: Sphinx, tree: nodes.document, page: str) -> None:
    """A lecturer's own start page may not mention it."""
    is_start = page == app.config.root_doc and app.builder.format == "html"
    if is_start and 'course.zip"' not in tree.astext():
        up = "../" * app.builder.get_target_uri(page).count("/")
        section = tree.next_node(nodes.section) or tree
        places = (i for i, n in enumerate(section) if n.tagname == "section")
        html = nodes.raw("", _HOW_TO_RUN.format(up), format="html")
        section.insert(next(places, len(section)), html)


def _forget(app: Sphinx, env: Any, page: str) -> None:
    """The page may no longer be a notebook."""
    executed(app, page).unlink(missing_ok=True)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-purge-doc", _forget)
    app.connect("doctree-resolved", _link_from_the_start)
    app.connect("build-finished", _write)
    return {"parallel_read_safe": True}
