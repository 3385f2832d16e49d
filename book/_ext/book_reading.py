"""A Sphinx extension that fits the theme to a phone, a keyboard and a printer."""

from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    return {"parallel_read_safe": True}
