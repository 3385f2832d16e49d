"""Keeps what an edition leaves out from reaching the site by a side door."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

# Sphinx only adds to these. The search index even keeps the words of a page that is gone.
_FOLDERS = ("_downloads", "_images", "_sources", "figures")
_FILES = ("searchindex.js", "passages.js", "course.zip")


def clear_reports(app: Sphinx) -> None:
    """A traceback of an earlier build may show a solution's code."""
    shutil.rmtree(Path(app.outdir, "reports"), ignore_errors=True)


def clear(app: Sphinx, env: Any) -> None:
    """Once every chapter has run, remove what the last build wrote from them."""
    if app.builder.format != "html":
        return
    site = Path(app.outdir)
    for path in site.rglob("*.html"):
        page = path.relative_to(site).with_suffix("").as_posix()
        is_generated = page.startswith(("_static/", "_modules/", "reports/"))
        if not is_generated and page not in env.found_docs:
            path.unlink()
    for name in _FOLDERS:
        shutil.rmtree(site / name, ignore_errors=True)
    for name in _FILES:
        (site / name).unlink(missing_ok=True)


def publish_source(app: Sphinx, context: dict[str, Any], text: str) -> None:
    """In place of Sphinx, which would copy the lecturer's own file."""
    if app.config.html_copy_source and context.get("sourcename"):
        path = Path(app.outdir, "_sources", context["sourcename"])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        context["sourcename"] = ""
