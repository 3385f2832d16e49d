"""A progress bar for long runs, shown only where someone is watching."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from fiab._model import Model

_DELAY = 2.0  # seconds before a bar appears


@contextmanager
def progress_bar(model: Model, total: int | None = None) -> Iterator[None]:
    """Count the model's calls in a terminal or a notebook. TQDM_DISABLE=1 turns it off."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not in_notebook and not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from tqdm import tqdm

    with tqdm(total=total, delay=_DELAY, leave=False, unit=" calls", unit_scale=True) as bar:
        model.on_progress = bar.update
        yield
