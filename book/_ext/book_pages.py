"""A Sphinx extension that writes the API pages."""

import importlib
import inspect
import re

from sphinx.application import Sphinx

API_LINE = re.compile(
    r"^% The names of (\S+) from (\S+) go here.$", re.MULTILINE
)


def api_section(module_name: str, home: str) -> str:
    """The names that a module exports and that are defined under `home`; results come last."""
    module = importlib.import_module(module_name)
    members = {name: getattr(module, name) for name in module.__all__}
    chosen = [
        name
        for name, member in members.items()
        if member.__module__.startswith(home)
    ]
    chosen.sort(key=lambda name: (name.endswith("Result"), name))
    lines = ["```{eval-rst}", f".. currentmodule:: {module_name}"]
    for name in chosen:
        if inspect.isclass(members[name]):
            lines += ["", f".. autoclass:: {name}", "   :members:"]
        else:
            lines += ["", f".. autofunction:: {name}"]
    return "\n".join([*lines, "```"])


def _fill_in(app: Sphinx, docname: str, source: list[str]) -> None:
    source[0] = API_LINE.sub(
        lambda line: api_section(*line.groups()), source[0]
    )


def setup(app: Sphinx) -> dict[str, bool]:
    # Every released _config.yml names this extension, but not the list.
    app.setup_extension("book_extensions")
    app.connect("source-read", _fill_in)
    return {"parallel_read_safe": True}
