"""A tiny book with the real settings and extensions, and a copy of the package to edit."""

import multiprocessing
import os
import re
import runpy
import shutil
import sys
from pathlib import Path
from unittest import mock

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
BIBLIOGRAPHY = "book/reference/bibliography.bib"
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}

# Imports are two thirds of a tiny build. A fork server makes them once, where forking is safe.
PROCESSES = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
PROCESSES.set_forkserver_preload(["run_build"])
RUN_BUILD = Path(__file__).with_name("run_build.py")


class Book:
    # For a cell. On Windows a launcher stands between a kernel and the process that runs it.
    KILL_ITS_RUNNER = (
        "import os, psutil; parents = psutil.Process().parents(); "
        "next(p for p in parents if 'ipykernel_launcher' not in p.cmdline()).kill(); os._exit(0)"
    )

    def __init__(self, folder, templates):
        self.templates = templates
        self.root, self.libraries = folder / "my book", folder / "libraries"
        shutil.copytree(ROOT / "fiab", self.libraries / "fiab")
        # A kernel starts without its debugger, which is a quarter of its imports' time.
        (self.libraries / "debugpy.py").write_text("raise ImportError")
        for name in ("book/_ext", "book/_static"):
            shutil.copytree(ROOT / name, self.root / name)
        self.write("book/index.md", "# Start")
        self.pages, self.contents = ["index"], None
        self.write("_config.yml", (ROOT / "_config.yml").read_text(encoding="utf-8"))
        self.write(BIBLIOGRAPHY, "")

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

    def build(self, *options, succeeds=True, strict=True):
        """Build as `make book` does, and return the names of the chapters that ran."""
        listing = "".join(f"- file: book/{name}\n" for name in self.pages[1:])
        contents = self.contents or f"chapters:\n{listing}"
        self.write("_toc.yml", f"format: jb-book\nroot: book/index\n{contents}")
        log = self.root.with_name("log")
        strictness = ["-W", "--keep-going"] if strict else []
        request = {
            "arguments": ["build", ".", "--all", *strictness, *options],
            "folder": self.root,
            "libraries": str(self.libraries),
            "log": log,
            "templates": self.templates,
        }
        script = (str(RUN_BUILD), {"REQUEST": request})
        process = PROCESSES.Process(target=runpy.run_path, args=script)
        with mock.patch.dict(os.environ, PYTHONPATH=str(RUN_BUILD.parent)):  # for the fork server
            process.start()
        process.join()
        self.log = log.read_text(encoding="utf-8")
        assert (process.exitcode == 0) == succeeds, self.log[-1500:]
        paths = self.log.replace(os.sep, "/")
        return set(re.findall(r"my book/book/(\S+)\.\w+: Executing notebook", paths))

    def built(self, name):
        return (self.root / "_build" / name).read_text(encoding="utf-8")

    def html(self, name):
        return self.built(f"html/book/{name}.html")


@pytest.fixture(scope="session")
def new_book(tmp_path_factory):
    templates = tmp_path_factory.mktemp("templates")

    def new(references=False):
        """The source pages and the bibliography would be most of a tiny book's time."""
        book = Book(tmp_path_factory.mktemp("book"), templates)
        if references:
            book.write(BIBLIOGRAPHY, (ROOT / BIBLIOGRAPHY).read_text(encoding="utf-8"))
        else:
            book.edit("book/_ext/book_source.py", 'app.connect("html-collect-pages", _pages)', "")
        return book

    return new
