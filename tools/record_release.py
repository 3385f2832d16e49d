"""Record what a release promises, for tests/release: `python tools/record_release.py [NAME]`.

Run it once, on the commit that is released. NAME is by default the version. It never replaces a
record.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
import sys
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
# Invented beams. Each way to call `fiab validate` prints other fields, or has another status.
BARE = "predicted,measured\n100,112\n120,118\n140,161\n160,169\n180,175\n200,228\n"
FULL = "specimen,predicted,u predicted,measured,u measured\n" + "".join(
    f"B{number},{line.replace(',', ',9,')},12\n" for number, line in enumerate(BARE.split()[1:])
)
RUNS = [
    (BARE, ["--predicts", "strength"]),
    (BARE, ["--predicts", "strength", "--capacity", "200", "--load-cov", "0.1"]),
    (FULL, []),
    (FULL, ["--predicts", "strength", "--basic-cov", "0.06", "--beta", "3", *DESIGN]),
    (FULL, ["--predicts", "strength", "--expanded", "3", *DESIGN]),
]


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


def validated(table: str, flags: list[str]) -> dict[str, Any]:
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("table.csv").write_text(table, encoding="utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as out:
            status = main(["validate", "table.csv", "--json", *flags])
    return {"table": table, "flags": flags, "status": status, "json": json.loads(out.getvalue())}


def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    return entry.replace(mtime=0, uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    release = sys.argv[1] if sys.argv[1:] else fiab.__version__
    sample = json.loads(printed("validate", "--sample", "--json", *DESIGN))
    del sample["reading"]  # It names a path on this computer. The other runs have its fields.
    record = {
        "names": names(),
        "flags": {
            c: sorted(set(re.findall(r"--[a-z-]+", printed(c, "--help"))))
            for c in ("book", "validate")
        },
        "json": sample,
        "runs": [validated(*run) for run in RUNS],
        "ledger": list(entries()),
    }
    with open(RECORDS / f"{release}.json", "x", encoding="utf-8") as file:
        print(json.dumps(record, indent=1, ensure_ascii=False), file=file)
    with TemporaryDirectory() as folder:
        printed("book", folder, "--no-build")
        with tarfile.open(RECORDS / f"{release}.tar.xz", "x:xz") as archive:
            archive.add(folder, ".", filter=anonymous)
