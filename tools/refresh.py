"""Run chapters and store their outputs: `python tools/refresh.py [NOTEBOOK ...]`."""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).parent.parent / "book"


def refresh(path: Path) -> None:
    """Rewrite one notebook, but only if all of it runs."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # Every build redraws pictures and tables; their text form is what nbval compares.
            for kind in list(output.get("data", {})):
                if not kind.endswith("text/plain"):
                    del output.data[kind]
                    output.metadata.pop(kind, None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    every = sorted([*BOOK.glob("*.ipynb"), *BOOK.glob("homework/*.ipynb")])
    for notebook_path in [Path(name) for name in sys.argv[1:]] or every:
        print(notebook_path.name, flush=True)
        refresh(notebook_path)
