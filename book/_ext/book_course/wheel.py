"""Packs the installed package as a wheel, which needs neither its source nor a network."""

import base64
import hashlib
import io
import re
from collections.abc import Collection
from importlib import metadata
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from book_inputs import package_files

import fiab

_WHEEL = "Wheel-Version: 1.0\nGenerator: fiab\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest())
    return f"{name},sha256={digest.decode().rstrip('=')},{len(content)}\n"


def _content(path: Path, withheld: Collection[str]) -> bytes:
    if path.suffix != ".toml":
        return path.read_bytes()
    entries = re.split(r'(?m)^(?=\[")', path.read_text(encoding="utf-8"))
    starts = tuple(f'["{key}"]' for key in withheld)
    return "".join(e for e in entries if not e.startswith(starts)).encode()


def wheel(withheld: Collection[str]) -> tuple[str, bytes]:
    """Its name and content, without the `withheld` entries of the ledger.

    It also lacks the package's copy of the book, which has every solution.
    """
    installed = metadata.distribution("fiab")
    stem = f"fiab-{installed.version}"
    home = Path(fiab.__file__).parents[1]
    files = {
        path.relative_to(home).as_posix(): _content(path, withheld)
        for path in package_files()
    }
    for name in ("METADATA", "entry_points.txt"):
        text = installed.read_text(name) or ""
        files[f"{stem}.dist-info/{name}"] = text.encode()
    files[f"{stem}.dist-info/WHEEL"] = _WHEEL.encode()
    record = f"{stem}.dist-info/RECORD"
    lines = [*map(_record, files, files.values()), f"{record},,\n"]
    files[record] = "".join(lines).encode()
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return f"{stem}-py3-none-any.whl", buffer.getvalue()
