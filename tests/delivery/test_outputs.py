"""The built site shows the outputs that the chapters store: `make test-site`.

This is nbval's comparison, made on a run that has already happened.
"""

import json
from pathlib import Path

import nbformat
import pytest

pytestmark = pytest.mark.site

ROOT = Path(__file__).parents[2]


def texts(chapter):
    """For each cell of code, what it printed and the text of what it displayed."""
    found = []
    for cell in nbformat.read(chapter, as_version=4).cells:
        if cell.cell_type == "code":
            printed = "".join(out.text for out in cell.outputs if out.get("name") == "stdout")
            forms = [form for out in cell.outputs for form in out.get("data", {}).items()]
            found.append((printed, [text for kind, text in forms if kind == "text/plain"]))
    return found


def quoted(chapter):
    """The text of each result that the prose quotes, by its name."""
    return {
        out.metadata.scrapbook.name: out.data[f"{out.metadata.scrapbook.mime_prefix}text/plain"]
        for cell in nbformat.read(chapter, as_version=4).cells
        for out in cell.get("outputs", [])
        if "scrapbook" in out.get("metadata", {})
    }


@pytest.mark.parametrize("name", [path.name for path in sorted(ROOT.glob("book/*.ipynb"))])
def test_the_build_gave_the_stored_outputs(name):
    built, stored = ROOT / "_build/jupyter_execute/book" / name, ROOT / "book" / name
    assert texts(built) == texts(stored)
    moved = built.with_suffix(".glue.json")  # myst-nb takes these out of the notebook.
    glued = json.loads(moved.read_bytes()) if moved.exists() else {}
    assert {key: out["data"]["text/plain"] for key, out in glued.items()} == quoted(stored)
