"""A Sphinx extension that keeps a formula on one line with its punctuation, and 8e-02 whole.

A browser may break a line after any typeset formula or any hyphen, and no style prevents only that.
"""

import re
from typing import Any

from sphinx.application import Sphinx

FORMULA_AND_STOP = re.compile(r'<span class="math[^"]*">[^<]*</span>[.,;:?)]+')
# The first three alternatives step over what is not running text.
SMALL_NUMBER = re.compile(
    r"(?s)<(pre|code|script|style|svg|textarea)\b.*?</\1>"
    r'|<(span|div) class="math\b.*?</\2>'
    r"|<[^>]*>"
    r"|(?P<number>\b\d[\d.]*[eE]-\d+)"
)


def _unbroken(match: re.Match[str]) -> str:
    return f'<span class="unbroken">{match[0]}</span>'


def _join(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    if "body" in context:
        body = SMALL_NUMBER.sub(
            lambda match: _unbroken(match) if match["number"] else match[0],
            context["body"],
        )
        context["body"] = FORMULA_AND_STOP.sub(_unbroken, body)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", _join)
    return {"parallel_read_safe": True}
