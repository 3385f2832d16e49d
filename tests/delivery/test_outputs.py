"""The built site shows the outputs that the chapters store: `make test-site`.

This is nbval's comparison, made on a run that has already happened.
"""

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
            found.append((printed, [text for kind, text in forms if kind.endswith("text/plain")]))
    return found


@pytest.mark.parametrize("name", [path.name for path in sorted(ROOT.glob("book/*.ipynb"))])
def test_the_build_gave_the_stored_outputs(name):
    assert texts(ROOT / "_build/jupyter_execute/book" / name) == texts(ROOT / "book" / name)
