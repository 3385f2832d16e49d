"""`jupyter-book` in a process that has already imported its libraries. conftest.py runs this."""

import gc
import os
import sys


def build(arguments, folder, libraries, log):
    from jupyter_book.cli.main import main

    gc.freeze()  # A collection would copy all of the fork server's memory.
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


if request := globals().get("REQUEST"):
    build(**request)
