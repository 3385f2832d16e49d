"""`fiab book`: lay the notebooks out in a folder, and build the site or the PDF there."""

import argparse
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from fiab.cli.layout import lay_out, original

SUMMARY = "lay the book's notebooks out in a folder, and build it there"
DESCRIPTION = """\
Lay the book's notebooks out in DIR, run them, and build the site in DIR/_build/html.
A file that you have edited is kept; delete it to get the original back.
A chapter runs again only if its code or its inputs have changed; delete DIR/_build to run all.

Exit status: 0 built, 1 the build failed, 2 bad input or something to install."""

_BOOK_EXTRA = (
    "joblib",
    "jupyter_book",
    "myst_nb",
    "skfem",
    "sphinx_exercise",
    "sphinx-mathjax-offline",
)
# Debian's packages, each with a program or a TeX file that shows it to be there.
_PDF_PACKAGES = {
    "texlive-xetex": "xelatex",
    "latexmk": "latexmk",
    "texlive-latex-extra": "adjustbox.sty",
    "texlive-fonts-recommended": "pzdr.tfm",
    "fonts-freefont-otf": "FreeSerif.otf",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--pdf", action="store_true", help="build DIR/_build/latex/fiab.pdf instead")
    add("--no-build", action="store_true", help="only lay the notebooks out")


def run(options: argparse.Namespace) -> int:
    if not options.no_build and not all(map(find_spec, _BOOK_EXTRA)):
        raise ValueError(
            "building the book needs the `book` extra. In a clone, run\n"
            '  pip install ".[book]"\n'
            "or, with the address of the repository,\n"
            '  pip install "fiab[book] @ git+URL"'
        )
    if options.pdf and (missing := [p for p, sign in _PDF_PACKAGES.items() if not _has(sign)]):
        raise ValueError(
            "the PDF needs TeX packages that are missing. On Debian or Ubuntu, run\n"
            f"  sudo apt-get install --no-install-recommends {' '.join(missing)}\n"
            "Elsewhere, install TeX Live with XeTeX, and the GNU FreeFont fonts"
        )
    folder = options.folder.expanduser().absolute()
    written, kept = lay_out(original(), folder)
    print(f"The notebooks are in {folder / 'book'} ({len(written)} files written).", flush=True)
    status, outcome = 0, []
    if not options.no_build:
        product = folder / "_build" / ("latex/fiab.pdf" if options.pdf else "html/index.html")
        status = int(not _build(folder, options.pdf) or not product.exists())
        outcome = ["The build failed: see above." if status else f"The book is at {product}"]
    for line in [f"Kept your version of {name}" for name in kept] + outcome:
        print(line)
    return status


def _has(sign: str) -> bool:
    if "." not in sign:
        return shutil.which(sign) is not None
    for command in (["kpsewhich", sign], ["fc-list", "--format=%{file}\n"]):
        if shutil.which(command[0]):
            listing = subprocess.run(command, capture_output=True, check=False).stdout
            if sign.encode() in listing:
                return True
    return False


def _build(folder: Path, pdf: bool) -> bool:
    jupyter_book = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    # The chapters must run in this environment, even if it is not activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    environment = os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    steps = [([*jupyter_book, "build", ".", "--all", "--builder", "latex" if pdf else "html"], ".")]
    if pdf:
        latexmk = ["latexmk", "-xelatex", "-norc", "-quiet", "-halt-on-error", "fiab.tex"]
        steps.append((latexmk, "_build/latex"))
    return all(
        subprocess.run(command, cwd=folder / place, env=environment, check=False).returncode == 0
        for command, place in steps
    )
