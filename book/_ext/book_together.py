"""A Sphinx extension that runs several chapters at once, before their pages are read.

It only fills the store of `book_reruns`, which then checks each chapter in the book's order as
usual. So a chapter runs again, alone, if it failed here, if its worker died, or if its files have
changed since.
"""

import logging
import multiprocessing
import os
import re
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from book_reruns import RememberingClient
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.util.matching import Matcher

_MOST_WORKERS = 4  # Chapter 11 alone takes about a gigabyte.


def _client(path: Path, source: str, config: Any) -> RememberingClient:
    notebook = nbformat.reads(source, as_version=4)
    kernel = notebook.metadata.get("kernelspec", {})
    for pattern, alias in config.kernel_rgx_aliases.items():
        if re.fullmatch(pattern, kernel.get("name", alias)):
            kernel["name"] = alias
            break
    quiet = logging.Logger(__name__, logging.CRITICAL)
    return RememberingClient(notebook, path, config, quiet)


def _outdated(app: Sphinx, name: str, config: Any) -> dict[Path, str]:
    """The chapter's path and its source in this edition, if it has to run."""
    path = Path(app.env.doc2path(name))
    excluded = any(map(path.match, config.execution_excludepatterns))
    if path.suffix == ".ipynb" and not excluded:
        with suppress(Exception):  # Its turn reports it, with its place.
            source = [path.read_text(encoding="utf-8-sig")]
            app.emit("source-read", name, source)
            if not _client(path, source[0], config).valid_run():
                return {path: source[0]}
    return {}


def _work(sources: dict[Path, str], config: Any, claims: str) -> None:
    """Run each chapter that no other worker has claimed, while the build lasts."""
    build = multiprocessing.parent_process()
    # The quick early chapters even out the end.
    for number, path in enumerate(sorted(sources, reverse=True)):
        if build and not build.is_alive():
            return
        with suppress(Exception):  # Its turn reports this too.
            # Only one worker can make the folder, and a dead one holds no lock.
            Path(claims, str(number)).mkdir()
            _client(path, sources[path], config).start_client()
            print(f"Ready: {path.name}", flush=True)


def _run_ahead(app: Sphinx, env: Any, docnames: list[str]) -> None:
    config = env.mystnb_config
    if config.execution_mode not in ("force", "cache"):
        return
    chosen = Matcher(app.config.book_independent_chapters)
    sources: dict[Path, str] = {}
    for name in filter(chosen, docnames):
        sources |= _outdated(app, name, config)
    count = min(os.cpu_count() or 1, _MOST_WORKERS, len(sources))
    if count < 2:
        return

    logger = getLogger(__name__)
    logger.info(f"Running {len(sources)} chapters, {count} at a time")
    # Windows cannot fork, and macOS not safely. A pool would stop at its first dead worker.
    spawn = multiprocessing.get_context("spawn")
    with TemporaryDirectory() as claims:
        workers = [
            spawn.Process(target=_work, args=(sources, config, claims))
            for _ in range(count)
        ]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
            if worker.exitcode:
                logger.info("A worker died, so its chapter will run alone")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("book_independent_chapters", [], "")
    app.connect("env-before-read-docs", _run_ahead)
    return {"parallel_read_safe": True}
