"""Record what a release promises, for tests/release: `python tools/record_release.py`.

Run it once, on the commit that is released. It never replaces a record.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import fiab
from fiab.cli.main import main
from fiab.sources import entries

RECORDS = Path(__file__).parents[1] / "tests" / "release"
MODULES = ("fiab", "fiab.plots", "fiab.sources", "fiab.notebook")
DESIGN = ["--capacity", "31.584", "--capacity-uncertainty", "0.36", "--load-cov", "0.013"]


def signature(function: Any) -> str:
    """As in a `def`, without annotations."""
    whole = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in whole.parameters.values()]
    return str(inspect.Signature(bare)).replace("<factory>", "...")


def names() -> dict[str, str | None]:
    """Each public name and attribute, with its signature if it is called."""
    found: dict[str, str | None] = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}:{name}"
            is_error = inspect.isclass(thing) and issubclass(thing, Exception)
            found[path] = signature(thing) if callable(thing) and not is_error else None
            if inspect.isclass(thing) and not is_error:
                fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
                for part in sorted({*dir(thing), *(field.name for field in fields)}):
                    member = getattr(thing, part, None)
                    if not part.startswith("_"):
                        found[f"{path}.{part}"] = signature(member) if callable(member) else None
    return found


def printed(*arguments: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(arguments)
    return out.getvalue()


def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    return entry.replace(mtime=0, uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    record = {
        "names": names(),
        "flags": {
            c: sorted(set(re.findall(r"--[a-z-]+", printed(c, "--help"))))
            for c in ("book", "validate")
        },
        "json": json.loads(printed("validate", "--sample", "--json", *DESIGN)),
        "ledger": list(entries()),
    }
    with open(RECORDS / f"{fiab.__version__}.json", "x", encoding="utf-8") as file:
        print(json.dumps(record, indent=1, ensure_ascii=False), file=file)
    with TemporaryDirectory() as folder:
        printed("book", folder, "--no-build")
        with tarfile.open(RECORDS / f"{fiab.__version__}.tar.xz", "x:xz") as archive:
            archive.add(folder, ".", filter=anonymous)
