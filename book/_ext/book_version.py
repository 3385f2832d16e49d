"""A Sphinx extension that shows the version in the site's footer and on the PDF's cover."""

from typing import Any

from sphinx.application import Sphinx

import fiab


def _configure(app: Sphinx, config: Any) -> None:
    # A lecturer may have a release of their own.
    config.release = config.release or fiab.__version__
    footer = config.html_theme_options.get("extra_footer", "")
    version = f'<p class="version">fiab {fiab.__version__}</p>'
    config.html_theme_options["extra_footer"] = footer + version


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _configure)
    return {"parallel_read_safe": True}
