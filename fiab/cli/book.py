"""`fiab book`: lay the notebooks out in a folder, and build the site or the PDF there."""

import argparse
import os
import runpy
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
The book's page "The command and your files" says which chapters run again.
A LIST is as in 1-4,16,17, or `all`. It changes this build only, and never the notebooks.
To keep it, set book_chapters or book_solutions under sphinx.config in DIR/_config.yml.

Exit status: 0 built, 1 the build failed, 2 bad input or something to install."""

_SETTINGS = "_build/.config.yml"
# Sphinx prints the cause of a failure, which Jupyter Book would then bury under its own traceback.
_JUPYTER_BOOK = """\
import sys
from jupyter_book.cli.main import main
sys.excepthook = lambda kind, error, trace: print(error, file=sys.stderr)
main()"""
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
    parser.add_argument("--chapters", metavar="LIST", help="build only these chapters")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--solutions", metavar="LIST", help="show the solutions of these chapters only")
    none = "show no solution"
    add("--without-solutions", dest="solutions", action="store_const", const="none", help=none)


def run(options: argparse.Namespace) -> int:
    has_lists = options.chapters is not None or options.solutions is not None
    if (has_lists or not options.no_build) and not all(map(find_spec, _BOOK_EXTRA)):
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
    if has_lists and not folder.exists():  # A bad list is refused before a folder is made.
        _edition(original(), options)
    written, kept = lay_out(original(), folder)
    print(f"The notebooks are in {folder / 'book'} ({len(written)} files written).", flush=True)
    status, outcome = 0, []
    if options.no_build and has_lists:
        outcome = [*_edition(folder, options)[1], "Nothing was built, and the choice is not kept."]
    elif not options.no_build:
        settings, notes = _edition(folder, options)
        product = folder / "_build" / ("latex/fiab.pdf" if options.pdf else "html/index.html")
        status = int(not _build(folder, settings, options.pdf) or not product.exists())
        outcome = [*notes, f"The book is at {product}"]
        if status:
            outcome = ["The build failed: see above."]
    for line in [f"Kept your version of {name}" for name in kept] + outcome:
        print(line)
    return status


def _edition(folder: Path, options: argparse.Namespace) -> tuple[str, list[str]]:
    """The settings of this build, and what it will hold. The book's own code knows its chapters."""
    settle = runpy.run_path(str(original() / "book/_ext/book_choice.py"))["settle"]
    return settle(folder, options.chapters, options.solutions)


def _has(sign: str) -> bool:
    if "." not in sign:
        return shutil.which(sign) is not None
    for command in (["kpsewhich", sign], ["fc-list", "--format=%{file}\n"]):
        if shutil.which(command[0]):
            listing = subprocess.run(command, capture_output=True, check=False).stdout
            if sign.encode() in listing:
                return True
    return False


def _build(folder: Path, settings: str, pdf: bool) -> bool:
    (folder / "_build").mkdir(exist_ok=True)
    (folder / _SETTINGS).write_text(settings, encoding="utf-8")
    jupyter_book = [sys.executable, "-P", "-c", _JUPYTER_BOOK]
    # The chapters must run in this environment, even if it is not activated.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    environment = os.environ | {"PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    options = ["--all", "--config", _SETTINGS, "--builder", "latex" if pdf else "html"]
    steps = [([*jupyter_book, "build", ".", *options], ".")]
    if pdf:
        latexmk = ["latexmk", "-xelatex", "-norc", "-quiet", "-halt-on-error", "fiab.tex"]
        steps.append((latexmk, "_build/latex"))
    return all(
        subprocess.run(command, cwd=folder / place, env=environment, check=False).returncode == 0
        for command, place in steps
    )
