"""What a chapter's run depends on, beyond its own code. Files count by content, not by date.

The chapters' kernels load this file too, so it imports only the standard library.
"""

import hashlib
import importlib.metadata
import importlib.util
import json
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

# These make the pages. They count for a chapter only if its code opens them.
PAGE_SUFFIXES = (".ipynb", ".md", ".rst", ".bib", ".png", ".jpg", ".svg", "~")


def text_digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def digest(path: str) -> str | None:
    """Of a file's content, or of the names in a folder. None if neither can be read."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        names = sorted(os.listdir(path))
        return text_digest([n for n in names if not n.startswith((".", "__"))])
    return None


def _files(folder: Path, left_out: tuple[str, ...]) -> Iterator[Path]:
    """The files under a folder, except hidden ones, caches and environments."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in ("__pycache__", *left_out):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink():
            is_environment = os.path.exists(path / "pyvenv.cfg")
            if os.access(path, os.R_OK) and not is_environment:
                yield from _files(path, left_out)


def package_files() -> list[Path]:
    """The code and data of `fiab`, without the copy of the book that a wheel holds."""
    spec = importlib.util.find_spec("fiab")
    assert spec and spec.origin
    return list(_files(Path(spec.origin).parent, ("_book",)))


@cache
def installation() -> str:
    """One digest of Python, every installed library, and the package."""
    # A library's RECORD has its version, and the digests of its files as they were installed.
    libraries = {
        library.read_text("RECORD") or f"{library.name} {library.version}"
        for library in importlib.metadata.distributions()
    }
    package = [(str(path), digest(str(path))) for path in package_files()]
    return text_digest(sys.version, sys.prefix, sorted(libraries), package)


def beside(chapter: Path) -> dict[str, str | None]:
    """The data and modules in a chapter's folder, which it may use unseen by `watch`."""
    return {
        str(path): digest(str(path))
        for path in _files(chapter.parent, ("_build", "_ext", "_static"))
        if not path.name.endswith(PAGE_SUFFIXES)
    }


def unwatched() -> list[str]:
    """The folders that `installation` answers for, and the system's pseudo-files."""
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    return [folder + os.sep for folder in [*libraries, "/dev", "/proc", "/sys"]]


def watch(log: str, ignored: list[str]) -> None:
    """In a kernel: log each file that Python opens, as ["read" or "wrote", path, digest]."""
    descriptor = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    seen = set()

    def note(action: str, name: Any) -> None:
        if isinstance(name, int):  # a file that is already open
            return
        file = Path(os.path.abspath(os.fsdecode(name or ".")))
        if file.parent.name == "__pycache__":  # An import opens only this copy.
            action = "read"
            file = file.parents[1] / f"{file.name.split('.')[0]}.py"
        path = str(file)
        if (path + os.sep).startswith(tuple(ignored)):
            return
        # What a chapter reads back from its own writing is no input.
        if (action, path) not in seen and ("wrote", path) not in seen:
            seen.add((action, path))
            content = digest(path) if action == "read" else None
            line = json.dumps([action, path, content]) + "\n"
            os.write(descriptor, line.encode())

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            name, _, flags = arguments
            if not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
                note("read", name)
            if flags & (os.O_WRONLY | os.O_RDWR):
                note("wrote", name)
        elif event == "os.rename":
            note("wrote", arguments[1])
        elif event == "sqlite3.connect":
            note("read", arguments[0])
        elif event == "tempfile.mkdtemp":
            ignored.append(os.fsdecode(arguments[0]) + os.sep)
        elif event in ("os.listdir", "os.scandir"):
            # Imports list every folder on the path, whatever the chapter does.
            caller = sys._getframe(1).f_code.co_filename
            if "importlib" not in caller:
                note("read", arguments[0])

    sys.addaudithook(audit)
