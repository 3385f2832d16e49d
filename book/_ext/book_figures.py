"""A Sphinx extension that puts each figure and slider frame in `figures`, under its own name.

A page only links to them, from the caption.
"""

import base64
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

from book_choice import chapter_number
from book_sharp import name_of
from docutils import nodes
from sphinx.application import Sphinx

_FRAME = re.compile(
    r'<img src="data:image/png;base64,([^"]+)"[^>]*?( hidden)?>'
)


def _pictures(app: Sphinx, output: nodes.Element) -> dict[str, bytes]:
    """By the end of its name, which numbers the frames. The one in sight at first has none."""
    pictures = [
        (Path(app.srcdir, image["uri"]).read_bytes(), True)
        for image in output.findall(nodes.image)
        if image["uri"].endswith(".png") and "://" not in image["uri"]
    ]
    pictures += [
        (base64.b64decode(frame), not hidden)
        for html in output.findall(nodes.raw)
        if "fiab-slider" in html.astext()
        for frame, hidden in _FRAME.findall(html.astext())
    ]
    if not pictures:
        return {}
    named = {"": next(picture for picture, shown in pictures if shown)}
    if len(pictures) > 1:
        named |= {f"-{n}": p for n, (p, _) in enumerate(pictures, start=1)}
    return named


def _outputs(tree: nodes.document) -> Iterator[nodes.container]:
    for part in tree.findall(nodes.container):
        if part.get("nb_element") == "cell_code_output":
            yield part


def _links(folder: str, name: str, endings: list[str]) -> nodes.raw:
    whole, *frames = (
        f'<a href="{folder}/{name}{end}.png" download>{end[1:] or "PNG"}</a>'
        for end in endings
    )
    html = f"{whole}, frames {' '.join(frames)}" if frames else whole
    return nodes.raw("", f' <span class="files">{html}</span>', format="html")


def _save(app: Sphinx, tree: nodes.document, page: str) -> None:
    if app.builder.format != "html":
        return
    folder = Path(app.outdir, "figures")
    store = Path(app.outdir).with_name(".sharp")
    large = {path.name: path for path in store.glob("*/*.png")}
    own = page.removeprefix("book/")
    is_numbered = chapter_number(page) or own.startswith("00-")
    prefix = own[:2] if is_numbered else re.sub(r"[^\w-]", "-", own)
    here = posixpath.dirname(app.builder.get_target_uri(page))
    address = posixpath.relpath("figures", here or ".")
    found = [(o, p) for o in _outputs(tree) if (p := _pictures(app, o))]
    for place, (output, pictures) in enumerate(found, start=1):
        figure = output.next_node(nodes.figure)
        label = figure["ids"][0] if figure and figure["names"] else ""
        name = f"{prefix}-{label.removeprefix('fig-') or f'figure-{place}'}"
        folder.mkdir(exist_ok=True)
        for end, picture in pictures.items():
            copy = large.get(name_of(picture))
            content = copy.read_bytes() if copy else picture
            (folder / f"{name}{end}.png").write_bytes(content)
        if caption := output.next_node(nodes.caption):
            caption += _links(address, name, list(pictures))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _save)
    return {"parallel_read_safe": True}
