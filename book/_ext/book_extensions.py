"""The list of the book's Sphinx extensions.

It stands here and not in _config.yml, since a reader's edited copy of that survives an upgrade.
"""

from sphinx.application import Sphinx

EXTENSIONS = (
    "book_edition",
    "book_errata",
    "book_figures",
    "book_links",
    "book_numbers",
    "book_offline",
    "book_punctuation",
    "book_reading",
    "book_references",
    "book_reruns",
    "book_search",
    "book_source",
    "book_terms",
    "book_together",
    "book_version",
    "book_downloads",
    "book_course",
    "book_pdf",
)


def setup(app: Sphinx) -> dict[str, bool]:
    for name in EXTENSIONS:
        app.setup_extension(name)
    return {"parallel_read_safe": True}
