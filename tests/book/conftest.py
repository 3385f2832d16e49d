"""A tiny book with the real settings and extensions, and a copy of the package to edit."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}


class Book:
    def __init__(self, folder):
        self.root, self.libraries = folder / "my book", folder / "libraries"
        caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "fiab", self.libraries / "fiab", ignore=caches)
        for name in ("book/_ext", "book/_static"):
            shutil.copytree(ROOT / name, self.root / name, ignore=caches)
        self.write("book/index.md", "# Start")
        self.pages = ["index"]
        for name in ("_config.yml", "book/reference/bibliography.bib"):
            self.write(name, (ROOT / name).read_text(encoding="utf-8"))

    def write(self, name, text):
        """The file gets a date long past, so that only its content shows a change."""
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        os.utime(path, (1e9, 1e9))

    def edit(self, name, old, new):
        text = (self.root / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new))

    def page(self, name, text):
        self.write(f"book/{name}.md", text)
        self.pages.append(name)

    def chapter(self, name, *code, prose="", **metadata):
        """Each piece of code is a cell's source, or its source and its tag."""
        cells = [new_markdown_cell(f"# A chapter\n\n{prose}")]
        for piece in code:
            source, *tags = [piece] if isinstance(piece, str) else piece
            stored = nbformat.v4.new_output("stream", text="stored output")
            cells.append(new_code_cell(source, outputs=[stored], metadata={"tags": tags}))
        notebook = new_notebook(cells=cells, metadata=KERNEL | metadata)
        self.write(f"book/{name}.ipynb", nbformat.writes(notebook))
        if name not in self.pages:
            self.pages.append(name)

    def build(self, *options, succeeds=True):
        """Build as `make book` does, and return the names of the chapters that ran."""
        listing = "".join(f"- file: book/{name}\n" for name in self.pages[1:])
        self.write("_toc.yml", f"format: jb-book\nroot: book/index\nchapters:\n{listing}")
        programs = Path(sys.executable).parent
        done = subprocess.run(
            [programs / "jupyter-book", "build", ".", "--all", "-W", "--keep-going", *options],
            cwd=self.root,
            env=os.environ
            | {"PYTHONPATH": str(self.libraries), "PATH": f"{programs}{os.pathsep}{os.defpath}"},
            capture_output=True,
            text=True,
        )
        self.log = done.stdout + done.stderr
        assert (done.returncode == 0) == succeeds, done.stderr[-1500:]
        return set(re.findall(r"my book/book/(\S+)\.\w+: Executing notebook", self.log))

    def built(self, name):
        return (self.root / "_build" / name).read_text(encoding="utf-8")

    def html(self, name):
        return self.built(f"html/book/{name}.html")


@pytest.fixture(scope="session")
def new_book(tmp_path_factory):
    return lambda: Book(tmp_path_factory.mktemp("book"))
