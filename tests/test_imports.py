"""Imports point down the list of layers in docs/contributing.md."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
GUIDE = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `([\w*]+)/?` \|", GUIDE, re.MULTILINE)
MODULES = [p.relative_to(ROOT) for p in sorted((ROOT / "fiab").rglob("*.py"))]


def depth(name):
    return LAYERS.index("_*" if name.startswith("_") else name.removesuffix(".py"))


def imported(path):
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("path", [p for p in MODULES if not p.parts[1].startswith("__")], ids=str)
def test_imports_point_down(path):
    # `import fiab` brings every layer below the command.
    names = [f"{name}.cli".split(".") for name in imported(path)]
    upward = [name for name in names if name[0] == "fiab" and depth(name[1]) < depth(path.parts[1])]
    assert upward == []


def test_importing_the_package_loads_nothing_heavy():
    listing = [sys.executable, "-c", "import sys, fiab; print(*sys.modules)"]
    loaded = set(subprocess.check_output(listing, text=True).split())
    assert "fiab.files.readers" in loaded
    assert not loaded & {"matplotlib", "openpyxl", "scipy.optimize", "scipy.stats", "tqdm"}
