"""A Sphinx extension that runs a chapter only if its outputs could have changed.

Only outputs are kept between builds. Every page is read and written again, so that a quoted
result, a generated page, a download or a warning cannot lag behind.

myst-nb's own cache will not do. It knows a run by the cells' text alone, and when it reuses
one, the downloads get the outputs stored in the source.
"""

import copy
import gc
import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import book_inputs
import nbformat
from book_inputs import digest
from myst_nb.core import execute
from myst_nb.core.execute.direct import NotebookClientDirect
from nbclient import NotebookClient
from nbformat.v4 import new_output
from sphinx.application import Sphinx

Run = dict[str, Any]  # what `RememberingClient._run` returns
_MISMATCH = "LedgerMismatch"


def _load(path: Path) -> Run:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):  # never run, or cut short while it was saved
        return {}


class RememberingClient(NotebookClientDirect):
    """Gives a notebook the outputs of its last run if they still hold, and runs it if not."""

    path: Path

    @property
    def _saved(self) -> Path:
        folder = Path(self.nb_config.output_folder).with_name(".runs")
        return folder / f"{book_inputs.text_digest(str(self.path))}.json"

    def valid_run(self) -> Run:
        """The last run, or an empty one if its outputs may have changed."""
        run = _load(self._saved)
        same_code = run.get("key") == self._key()
        return run if same_code and self._files_agree(run) else {}

    def start_client(self) -> None:
        if run := self.valid_run():
            self.logger.info("Unchanged: using the outputs of its last run")
            self._restore(run)
        else:
            self._saved.unlink(missing_ok=True)
            if run := self._run():
                self._saved.parent.mkdir(parents=True, exist_ok=True)
                self._saved.write_text(json.dumps(run))
        self._report_mismatches()

    def _report_mismatches(self) -> None:
        """A lecturer's own data give other results than the source's, and the book still builds."""
        for cell in self._code_cells():
            for index, output in enumerate(cell.outputs):
                if output.get("ename") == _MISMATCH:
                    text = (
                        f"These results are not the source's: {output.evalue}"
                    )
                    self.logger.warning(text)
                    cell.outputs[index] = new_output("stream", text=text)

    def code_cell_outputs(self, cell_index: int) -> tuple[Any, Any]:
        # myst-nb joins printed lines in place, which would repeat some in the download.
        return copy.deepcopy(super().code_cell_outputs(cell_index))

    def _code_cells(self) -> list[nbformat.NotebookNode]:
        return [c for c in self.notebook.cells if c.cell_type == "code"]

    def _key(self) -> str:
        """A digest of the code, of how it is run, and of what it runs on."""
        cells = []
        for cell in self._code_cells():
            tags = cell.metadata.get("tags", [])
            # A cell that is not run shows the outputs stored in it.
            skipped = "skip-execution" in tags or not cell.source.strip()
            stored = cell.outputs if skipped else None
            cells.append((cell.source, "raises-exception" in tags, stored))
        return book_inputs.text_digest(
            cells,
            self.notebook.metadata.get("kernelspec", {}).get("name"),
            self.notebook.metadata.get("execution"),
            self.nb_config.execution_allow_errors,
            self.nb_config.execution_in_temp,
            self.nb_config.execution_timeout,
            book_inputs.installation(),
            digest(__file__),
            digest(book_inputs.__file__),
        )

    def _files_agree(self, run: Run) -> bool:
        """Whether the files that the run read, wrote or stood beside are as they were."""
        if any(digest(path) != was for path, was in run["read"].items()):
            return False
        before = run["beside"] | run["wrote"]
        now = {path: digest(path) for path in before}
        now |= book_inputs.beside(self.path)
        changed = {path for path in now if now[path] != before.get(path)}
        if not changed:
            return True
        # What another chapter wrote is no input, unless this one names the file.
        code = "".join(cell.source for cell in self._code_cells())
        for other in self._saved.parent.iterdir():
            for path, written in _load(other).get("wrote", {}).items():
                named = Path(path).name in code and path not in run["wrote"]
                if now.get(path) == written and not named:
                    changed.discard(path)
        return not changed

    def _run(self) -> Run:
        """Run the notebook. Empty if it failed, or if its kernel could not be watched."""
        run: Run = {"key": self._key(), "read": {}, "wrote": {}}
        run["beside"] = book_inputs.beside(self.path)
        # Windows cannot delete the log while a kernel or its child still has it open.
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            startup, log = Path(scratch, "startup.py"), Path(scratch, "log")
            # IPython runs this first. It leaves no name for a chapter to trip on.
            startup.write_text(
                f"__import__('runpy').run_path({book_inputs.__file__!a})"
                f"['watch']({str(log)!a}, {book_inputs.unwatched()!a})"
            )
            settings = {"PYTHONSTARTUP": str(startup), "TQDM_DISABLE": "1"}
            with (
                mock.patch.dict(os.environ, settings),
                mock.patch.object(
                    NotebookClient, "allow_error_names", [_MISMATCH]
                ),
            ):
                super().start_client()
            result = self.exec_metadata
            if not (result and result["succeeded"] and log.exists()):
                return {}
            lines = log.read_text().splitlines()
        for action, path, content in map(json.loads, lines):
            if action == "read":
                run["read"].setdefault(path, content)
            elif os.path.isfile(path):
                run["wrote"][path] = digest(path)
        metadata = self.notebook.metadata
        return run | {
            "result": result,
            "cells": self._code_cells(),
            "metadata": {
                name: metadata[name]
                for name in ("language_info", "widgets")
                if name in metadata
            },
        }

    def _restore(self, run: Run) -> None:
        for cell, ran in zip(self._code_cells(), run["cells"], strict=True):
            cell.execution_count = ran["execution_count"]
            cell.outputs = nbformat.from_dict(ran["outputs"])
        self.notebook.metadata.update(run["metadata"])
        self.exec_metadata = run["result"]


def _read_every_page(app: Sphinx, env: Any, *_: set[str]) -> set[str]:
    # myst-nb leaves a chapter's old file in place if it no longer quotes anything.
    for glued in Path(env.mystnb_config.output_folder).rglob("*.glue.json"):
        glued.unlink()
    return env.found_docs


def _remove_dropped_pages(app: Sphinx, error: Exception | None) -> None:
    """Sphinx would keep a page that has left the book, with its old numbers."""
    sources = Path(app.outdir, "_sources")
    for path in list(sources.rglob("*.*")):
        name = path.relative_to(sources).as_posix()
        name = name.removesuffix(app.config.html_sourcelink_suffix)
        name = name.rpartition(".")[0]
        if not error and path.is_file() and name not in app.env.found_docs:
            path.unlink()
            Path(app.outdir, f"{name}.html").unlink(missing_ok=True)


def setup(app: Sphinx) -> dict[str, bool]:
    # Sphinx unpickles a whole page for each reference to a figure. Python's default would
    # search those objects for cycles so often that it took a third of a rebuild.
    gc.set_threshold(50_000)
    # myst-nb has no hook for a client. If it stops using these names, every chapter runs.
    for client in ("NotebookClientDirect", "NotebookClientCache"):
        setattr(execute, client, RememberingClient)
    app.connect("env-get-outdated", _read_every_page)
    app.connect("build-finished", _remove_dropped_pages, priority=100)
    return {"parallel_read_safe": True}
