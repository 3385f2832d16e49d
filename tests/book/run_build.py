"""`jupyter-book` in a process that has already done what every build repeats. See conftest.py."""

import gc
import importlib
import os
import sys

LIBRARIES = """
    ipykernel.kernelspec jupyter_book.cli.main jupyter_book.sphinx matplotlib.pyplot
    myst_nb.sphinx_ext pydata_sphinx_theme.pygments scipy.special sphinx.ext.napoleon
    sphinx_book_theme sphinx_design.extension sphinx_exercise sphinxcontrib.bibtex
""".split()  # noqa: SIM905


def warm_up():
    """Import the libraries, and have them compile their patterns and schemas."""
    import nbformat
    import soupsieve
    from pygments.lexers import get_lexer_by_name
    from sphinx.application import builtin_extensions

    for name in (*LIBRARIES, *builtin_extensions):
        importlib.import_module(name)
    nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()])
    soupsieve.compile("a > b.c:not([d=e])")
    for language in ("ipython3", "myst-ansi", "python"):
        get_lexer_by_name(language)


def build(arguments, folder, libraries, log, templates):
    import jinja2
    from jupyter_book.cli.main import main

    gc.freeze()  # A collection would copy all of the fork server's memory.
    # The builds share the theme's compiled templates. Sphinx has no setting for that.
    cache = jinja2.FileSystemBytecodeCache(templates)
    jinja2.Environment.bytecode_cache = property(lambda _: cache, lambda *_: None)
    os.chdir(folder)
    sys.path.insert(0, libraries)
    programs = os.path.dirname(sys.executable)
    os.environ["PATH"] = programs + os.pathsep + os.environ["PATH"]
    os.environ |= {"PYTHONPATH": libraries, "PYTHONIOENCODING": "utf-8"}
    with open(log, "wb") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
            stream.reconfigure(encoding="utf-8", line_buffering=True)
    main(arguments)


if __name__ == "run_build":  # in the fork server
    warm_up()
elif request := globals().get("REQUEST"):
    build(**request)
