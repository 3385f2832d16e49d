"""A Sphinx extension that runs several chapters at once, before their pages are read.

It only fills the store of `book_reruns`, which then checks each chapter in the book's order as
usual. So a chapter runs again, alone, if it failed here, if its worker died, or if its files have
changed since.
"""

import logging
import multiprocessing
import os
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


def _client(path: Path, config: Any) -> RememberingClient:
    notebook = nbformat.read(path, as_version=4)
    quiet = logging.Logger(__name__, logging.CRITICAL)
    return RememberingClient(notebook, path, config, quiet)


def _is_outdated(path: Path, config: Any) -> bool:
    if any(path.match(pattern) for pattern in config.execution_excludepatterns):
        return False
    try:
        return not _client(path, config).valid_run()
    except Exception:  # Its turn reports it, with its place.
        return False


def _work(paths: list[Path], config: Any, claims: str) -> None:
    """Run each chapter that no other worker has claimed, while the build lasts."""
    build = multiprocessing.parent_process()
    for number, path in enumerate(paths):
        if build and not build.is_alive():
            return
        with suppress(Exception):  # Its turn reports this too.
            # Only one worker can make the folder, and a dead one holds no lock.
            Path(claims, str(number)).mkdir()
            _client(path, config).start_client()
            print(f"Ready: {path.name}", flush=True)


def _run_ahead(app: Sphinx, env: Any, docnames: list[str]) -> None:
    config = env.mystnb_config
    if config.execution_mode not in ("force", "cache"):
        return
    chosen = Matcher(app.config.book_independent_chapters)
    paths = [Path(env.doc2path(name)) for name in docnames if chosen(name)]
    paths = [
        p for p in paths if p.suffix == ".ipynb" and _is_outdated(p, config)
    ]
    paths.sort(reverse=True)  # The quick early chapters even out the end.
    count = min(os.cpu_count() or 1, _MOST_WORKERS, len(paths))
    if count < 2:
        return

    logger = getLogger(__name__)
    logger.info(f"Running {len(paths)} chapters, {count} at a time")
    # Windows cannot fork, and macOS not safely. A pool would stop at its first dead worker.
    spawn = multiprocessing.get_context("spawn")
    with TemporaryDirectory() as claims:
        workers = [
            spawn.Process(target=_work, args=(paths, config, claims))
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
