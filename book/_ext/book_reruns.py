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
import book_sharp
import nbformat
import zmq
from book_inputs import digest
from jupyter_client import KernelManager
from myst_nb.core import execute
from myst_nb.core.execute.direct import NotebookClientDirect
from nbclient import NotebookClient
from nbformat.v4 import new_output
from sphinx.application import Sphinx

Run = dict[str, Any]  # what `RememberingClient._run` returns
Digests = dict[str, str | None]
_MISMATCH = "LedgerMismatch"
# A kernel warns if its connection is not encrypted.
_ENCRYPTION = "auto" if zmq.has("curve") else "disabled"
# Chapters that rewrite each other's inputs may never come to rest.
_MOST_PASSES = 3
# The chapters whose runs held at the end of their turns, in this build.
_current: dict[Path, "RememberingClient"] = {}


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

    @property
    def _sharp_folder(self) -> Path:
        return self._saved.parent.with_name(".sharp") / self._saved.stem

    def valid_run(self) -> Run:
        """The last run, or an empty one if its outputs may have changed."""
        run = _load(self._saved)
        same_code = run.get("key") == self._key()
        return run if same_code and self._files_agree(run) else {}

    def start_client(self) -> None:
        _current.pop(self.path, None)
        if run := self.valid_run():
            self.logger.info("Unchanged: using the outputs of its last run")
            self._restore(run)
            _current[self.path] = self
        else:
            self._saved.unlink(missing_ok=True)
            if run := self._run():
                self._saved.parent.mkdir(parents=True, exist_ok=True)
                self._saved.write_text(json.dumps(run))
                if self._files_agree(run):
                    _current[self.path] = self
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
            digest(book_sharp.__file__),
        )

    def _written_by_others(self) -> dict[str, set[str]]:
        """Each file that another chapter wrote, with the digests that they left."""
        written: dict[str, set[str]] = {}
        for other in set(self._saved.parent.glob("*.json")) - {self._saved}:
            for path, content in _load(other).get("wrote", {}).items():
                written.setdefault(path, set()).add(content)
        return written

    def _far_outputs(self) -> Digests:
        """What other chapters wrote anywhere, but for libraries' hidden caches."""
        return {
            path: digest(path)
            for path in self._written_by_others()
            if f"{os.sep}." not in path
        }

    def _may_have_read(self, run: Run, path: str) -> bool:
        """Whether a file may be an input, although the run was not seen to read it."""
        code = "".join(cell.source for cell in self._code_cells())
        possible = run["unseen"] or Path(path).name in code
        return path in run["touched"] or (possible and path not in run["wrote"])

    def _changes(self, run: Run) -> Digests:
        """The changed files that the run wrote, stood beside or may have read."""
        near = run["beside"] | run["wrote"] | run["touched"]
        before = run["far"] | near | run["settled"]
        now = {path: digest(path) for path in near}
        now |= book_inputs.beside(self.path)
        for path, content in self._far_outputs().items():
            if self._may_have_read(run, path):
                now[path] = content
        return {
            path: now[path] for path in now if now[path] != before.get(path)
        }

    def _files_agree(self, run: Run) -> bool:
        if any(digest(path) != was for path, was in run["read"].items()):
            return False
        # What another chapter wrote matters only to those that may have read it.
        others = self._written_by_others()
        return all(
            now in others.get(path, ()) and not self._may_have_read(run, path)
            for path, now in self._changes(run).items()
        )

    def is_overtaken(self) -> bool:
        """Whether its files have changed since its turn."""
        return not self._files_agree(_load(self._saved))

    def settle(self) -> None:
        """Accept what others have written, except in the files that it was seen to read."""
        run, others = _load(self._saved), self._written_by_others()
        for path, now in self._changes(run).items():
            if now in others.get(path, ()):
                run["settled"][path] = now
        self._saved.write_text(json.dumps(run))

    def _run(self) -> Run:
        """Run the notebook. Empty if it failed, or if its kernel could not be watched."""
        run: Run = {"key": self._key(), "settled": {}}
        run["beside"] = book_inputs.beside(self.path)
        run["far"] = self._far_outputs()
        # Windows cannot delete a log while a kernel's child has it open.
        with TemporaryDirectory(ignore_cleanup_errors=True) as logs:
            startup = book_inputs.startup_file(logs)  # IPython runs this first.
            book_sharp.add_to(startup, self._sharp_folder)
            settings = {"PYTHONSTARTUP": startup, "TQDM_DISABLE": "1"}
            with (
                mock.patch.dict(os.environ, settings),
                mock.patch.object(
                    KernelManager,
                    "transport_encryption",
                    _ENCRYPTION,
                    create=True,
                ),
                mock.patch.object(
                    NotebookClient, "allow_error_names", [_MISMATCH]
                ),
            ):
                super().start_client()
            files = book_inputs.watched(logs)
        result = self.exec_metadata
        if not (result and result["succeeded"] and files):
            return {}
        run |= files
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
    _current.clear()
    # myst-nb leaves a chapter's old file in place if it no longer quotes anything.
    for glued in Path(env.mystnb_config.output_folder).rglob("*.glue.json"):
        glued.unlink()
    return env.found_docs


def _catch_up(app: Sphinx, env: Any) -> None:
    """Run and read again each chapter whose input a later chapter has written."""
    for _ in range(_MOST_PASSES):
        at_rest = True
        for path in sorted(_current, reverse=True):
            if _current[path].is_overtaken():
                at_rest = False
                name = env.path2doc(path)
                app.emit("env-purge-doc", env, name)
                env.clear_doc(name)
                app.builder.read_doc(name)
        if at_rest:
            return
    # Two chapters that run programs and write dated logs would set each other off for ever.
    for client in _current.values():
        client.settle()


def setup(app: Sphinx) -> dict[str, bool]:
    # Sphinx unpickles a whole page for each reference to a figure. Python's default would
    # search those objects for cycles so often that it took a third of a rebuild.
    gc.set_threshold(50_000)
    # myst-nb has no hook for a client. If it stops using these names, every chapter runs.
    for client in ("NotebookClientDirect", "NotebookClientCache"):
        setattr(execute, client, RememberingClient)
    app.connect("env-get-outdated", _read_every_page)
    app.connect("env-updated", _catch_up, priority=100)
    return {"parallel_read_safe": True}
