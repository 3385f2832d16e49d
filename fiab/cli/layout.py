"""Copying the book into a reader's folder, without ever overwriting an edit."""

import hashlib
import json
import os
from pathlib import Path

# The digest of each file as it was laid out. Only a file that still has it may be renewed.
_RECORD = ".fiab-book.json"


def original() -> Path:
    """The folder that holds `book` and its settings: inside a wheel, or the clone itself."""
    package = Path(__file__).resolve().parents[1]
    return package / "_book" if (package / "_book" / "book").is_dir() else package.parent


def _files(source: Path) -> list[str]:
    inside = (path.relative_to(source) for path in (source / "book").rglob("*") if path.is_file())
    wanted = [
        p for p in inside if not any(part.startswith((".", "__pycache__")) for part in p.parts)
    ]
    return ["_config.yml", "_toc.yml", *sorted(path.as_posix() for path in wanted)]


def _digests(path: Path) -> set[str]:
    """Of the file as it is and with either line ending, which git and editors change unasked."""
    content = path.read_bytes()
    unix = content.replace(b"\r\n", b"\n")
    forms = (content, unix, unix.replace(b"\n", b"\r\n"))
    return {hashlib.sha256(form).hexdigest() for form in forms}


def _read_record(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _RECORD).read_bytes())["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}  # Without it, whatever differs counts as edited.


def write_whole(path: Path, content: bytes) -> None:
    """All or nothing: half a file would pass for an edit, or for a figure."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:  # The reader has never heard of the hidden file.
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def lay_out(source: Path, folder: Path) -> tuple[list[str], list[str]]:
    """Copy what is missing, or is unedited and out of date. Return the written and the kept."""
    if not (source / "_toc.yml").exists():
        raise ValueError(
            "this copy of fiab came with a course, and does not hold the book's source"
        )
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder for the book")
    if folder.resolve() == source.resolve():
        return [], []
    record, written, kept = _read_record(folder), [], []
    if not record and not (folder / "book" / "_ext" / "book_pages.py").exists():
        for name in ("_config.yml", "_toc.yml", "_build"):
            if os.path.lexists(folder / name):
                raise ValueError(f"{folder} holds another project's {name}: choose a new folder")
    for name in _files(source):
        path, content = folder / name, (source / name).read_bytes()
        new = hashlib.sha256(content).hexdigest()
        present = _digests(path) if path.is_file() else set()
        unedited = record.get(name) in present and not path.is_symlink()
        if new not in present:
            if os.path.lexists(path) and not unedited:
                kept.append(name)
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, content)
            written.append(name)
        record[name] = new
    write_whole(folder / _RECORD, json.dumps({"format": 1, "files": record}, indent=1).encode())
    return written, kept
