"""Writes the student's requirements.txt."""

import re
import sys
from collections.abc import Iterable
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from fiab.cli.layout import original

_HEAD = """\
# In this folder, run: pip install -r requirements.txt
# The package comes from the file beside this one. The `fiab` on PyPI is another project.
./{wheel}
jupyterlab>=4
"""
_IMPORT = re.compile(
    r"(?m)(?:^|;)\s*(?:from (\w+)\S* import|import ([^;#\n]+))"
)
# JupyterLab chooses these, and a chapter needs the last only in a build.
_NOT_ASKED_FOR = {"fiab", "ipython", "ipykernel", "myst-nb"}


def _imported(code: Iterable[str]) -> set[str]:
    """The libraries that some code imports. One that came from no index cannot be asked of one."""
    modules = {
        re.split(r"\W", item.strip())[0]
        for package, listed in _IMPORT.findall("\n".join(code))
        for item in (package or listed).split(",")
    }
    providers = metadata.packages_distributions()
    return {
        library
        for module in modules - sys.stdlib_module_names
        for library in providers.get(module, [])
        if not metadata.distribution(library).read_text("direct_url.json")
    }


def requirements(wheel: str, code: Iterable[str]) -> str:
    """Each library has the pins with which the book is tested, on every supported Python."""
    asked = map(Requirement, metadata.requires("fiab") or [])
    libraries = {r.name for r in asked if not r.marker} | _imported(code)
    tested = original() / "constraints.txt"
    pins = tested.read_text(encoding="utf-8") if tested.exists() else ""
    lines = []
    for name in sorted(set(map(canonicalize_name, libraries)) - _NOT_ASKED_FOR):
        lines += re.findall(rf"(?m)^{re.escape(name)}==.*", pins) or [name]
    return _HEAD.format(wheel=wheel) + "".join(f"{line}\n" for line in lines)
