"""Has a kernel save a large copy of each picture that it draws for the page.

The copy is named by the digest of the page's picture. Kernels load this file, so it imports only
the standard library.
"""

import functools
import hashlib
import io
import shutil
import struct
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

# In pixels. The width is a projector's 1920, and a margin for the trimming of the edges.
_WIDTH, _GREATEST_HEIGHT = 2000, 4000


def name_of(picture: bytes) -> str:
    return f"{hashlib.sha256(picture).hexdigest()}.png"


def add_to(startup: str, folder: Path) -> None:
    """Add it to a kernel's startup script. The copies go in `folder`, which is emptied."""
    shutil.rmtree(folder, ignore_errors=True)
    load = f"__import__('runpy').run_path({__file__!a})"
    with open(startup, "a") as script:
        script.write(f"\n{load}['install']({str(folder)!a})")
    folder.mkdir(parents=True, exist_ok=True)


def _also_large(print_figure: Any, folder: Path) -> Any:
    def save_large(canvas: Any, picture: bytes, options: Any) -> None:
        figure = canvas.figure
        width, height = struct.unpack(">II", picture[16:24])
        dpi = options.get("dpi")
        dpi = figure.dpi if dpi in (None, "figure") else dpi
        scale = max(1, min(_WIDTH / width, _GREATEST_HEIGHT / height))
        # Another layout would cost as much as the drawing, and might move something.
        engine = figure.get_layout_engine()
        figure.set_layout_engine("none")
        try:
            large = options | {"dpi": scale * dpi, "format": "png"}
            print_figure(canvas, folder / name_of(picture), **large)
        finally:
            figure.set_layout_engine(engine or "none")

    @functools.wraps(print_figure)
    def both(
        canvas: Any, filename: Any, *arguments: Any, **options: Any
    ) -> Any:
        result = print_figure(canvas, filename, *arguments, **options)
        # Jupyter and the sliders trim their pictures, and draw them in memory.
        if isinstance(filename, io.BytesIO) and options.get("bbox_inches"):
            picture = filename.getvalue()
            # If this fails, the page's picture serves.
            with suppress(Exception), warnings.catch_warnings(record=True):
                if picture.startswith(b"\x89PNG"):
                    save_large(canvas, picture, options)
        return result

    return both


class _Waiter:
    """Finds no module, but sees each import. So a chapter loads matplotlib when it likes."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.done = folder, False

    def find_spec(self, *_: Any, **__: Any) -> None:
        module = sys.modules.get("matplotlib.backend_bases")
        canvas = getattr(module, "FigureCanvasBase", None)
        if canvas and not self.done:
            self.done = True
            canvas.print_figure = _also_large(canvas.print_figure, self.folder)


def install(folder: str) -> None:
    sys.meta_path.insert(0, _Waiter(Path(folder)))
