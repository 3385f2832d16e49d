"""A Sphinx extension that fits the theme to a phone, a keyboard and a printer.

Most of the work is done in the browser, by _static/reading.js and reading.css.
"""

from typing import Any

from sphinx.application import Sphinx


def _tab_past_formulas(app: Sphinx, config: Any) -> None:
    settings = config.mathjax3_config = config.mathjax3_config or {}
    for key in ("options", "menuOptions", "settings"):
        settings = settings.setdefault(key, {})
    settings.setdefault("inTabOrder", False)


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx.ext.mathjax")
    app.connect("config-inited", _tab_past_formulas)
    app.add_css_file("reading.css")
    app.add_js_file("reading.js")
    return {"parallel_read_safe": True}
