"""What a chapter's run depends on, beyond its own code. Files count by content, not by date.

The chapters' kernels and their workers load this file too, so it imports only the standard library.
"""

import hashlib
import importlib.util
import json
import os
import shlex
import site
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

# These make the pages. They count for a chapter only if its code opens them.
PAGE_SUFFIXES = (".ipynb", ".md", ".rst", ".bib", ".png", ".jpg", ".svg", "~")
# The compiled parts of these leave it to Python to open a chapter's files.
_PLAIN_LIBRARIES = sys.stdlib_module_names | {
    *("numpy", "scipy", "matplotlib", "contourpy", "kiwisolver", "PIL"),
    *("charset_normalizer", "markupsafe", "psutil", "rpds", "yaml"),
}
# For each event that starts a program, the place of its command among the arguments.
_COMMANDS = {
    "subprocess.Popen": 1,
    "os.system": 0,
    "os.exec": 1,
    "os.posix_spawn": 1,
    "os.spawn": 2,
    "os.startfile": 0,
}
# Any Python on the machine may run this. It then gives way to the sitecustomize that it hides.
_SITECUSTOMIZE = """
import sys
sys.path[:] = [folder for folder in sys.path if folder != {logs!a}]
if sys.version_info >= (3, 11):
    {start}
    ours = sys.modules.pop("sitecustomize")
    try:
        import sitecustomize
    except ImportError:
        sys.modules["sitecustomize"] = ours
"""


def text_digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def digest(path: str) -> str | None:
    """Of a file's content, or of the names in a folder. None if neither can be read."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        names = sorted(os.listdir(path))
        return text_digest([n for n in names if not n.startswith((".", "__"))])
    return None


def _files(folder: Path, left_out: tuple[str, ...]) -> Iterator[Path]:
    """The files under a folder, except hidden ones, caches and environments."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in ("__pycache__", *left_out):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink():
            is_environment = os.path.exists(path / "pyvenv.cfg")
            if os.access(path, os.R_OK) and not is_environment:
                yield from _files(path, left_out)


def package_files() -> list[Path]:
    """The code and data of `fiab`, without the copy of the book that a wheel holds."""
    spec = importlib.util.find_spec("fiab")
    assert spec and spec.origin
    return list(_files(Path(spec.origin).parent, ("_book",)))


@cache
def installation() -> str:
    """One digest of Python, every installed library, and the package."""
    import importlib.metadata  # It would slow the start of every worker.

    # A library's RECORD has its version, and the digests of its files as they were installed.
    libraries = {
        library.read_text("RECORD") or f"{library.name} {library.version}"
        for library in importlib.metadata.distributions()
    }
    package = [(str(path), digest(str(path))) for path in package_files()]
    return text_digest(sys.version, sys.prefix, sorted(libraries), package)


def beside(chapter: Path) -> dict[str, str | None]:
    """The data and modules in a chapter's folder, which it may use unseen by `watch`."""
    return {
        str(path): digest(str(path))
        for path in _files(chapter.parent, ("_build", "_ext", "_static"))
        if not path.name.endswith(PAGE_SUFFIXES)
    }


def unwatched() -> list[str]:
    """The folders that `installation` answers for, and the system's pseudo-files."""
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages()]
    return [folder + os.sep for folder in [*libraries, "/dev", "/proc", "/sys"]]


def startup_file(logs: str) -> str:
    """Write the script that has a kernel watched, and each Python that the kernel starts."""
    # It leaves no name for a chapter to trip on.
    load = f"__import__('runpy').run_path({__file__!a})"
    start = f"{load}['watch']({logs!a}, {[*unwatched(), logs + os.sep]!a})"
    Path(logs, "sitecustomize.py").write_text(
        _SITECUSTOMIZE.format(logs=logs, start=start)
    )
    Path(logs, "startup.py").write_text(start)
    return os.path.join(logs, "startup.py")


def _words(command: list[str]) -> Iterator[str]:
    """What may be a file's name in a command, whose parts may be lines for a shell."""
    for part in command:
        yield from (part, part.partition("=")[2])
        lexer = shlex.shlex(part, posix=True, punctuation_chars=True)
        lexer.whitespace_split, lexer.escape = True, ""
        with suppress(ValueError):  # an unclosed quote
            yield from lexer


def watch(logs: str, ignored: list[str]) -> None:
    """Log what this process does with files, as [time, action, path, digest]."""
    search = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if logs not in search:
        os.environ["PYTHONPATH"] = os.pathsep.join([
            logs,
            *filter(None, search),
        ])
    seen = set()

    def log(action: str, path: str = "") -> None:
        if (action, path) not in seen:
            seen.add((action, path))
            when = time.time_ns()
            content = digest(path) if action == "read" else None
            # Windows cannot share a log. A worker may outlive the folder.
            own = os.path.join(logs, f"{os.getpid()}.log")
            with suppress(OSError), open(own, "a") as file:
                file.write(json.dumps([when, action, path, content]) + "\n")

    def note(action: str, name: Any) -> None:
        if isinstance(name, int):  # a file that is already open
            return
        file = Path(os.path.abspath(os.fsdecode(name or ".")))
        if file.parent.name == "__pycache__":  # An import opens only this copy.
            action = "read"
            file = file.parents[1] / f"{file.name.split('.')[0]}.py"
        if not f"{file}{os.sep}".startswith(tuple(ignored)):
            log(action, str(file))

    def note_program(command: Any, folder: Any) -> None:
        whole = isinstance(command, str | bytes | os.PathLike)
        parts = list(map(os.fsdecode, [command] if whole else command))
        log("launched", text_digest(parts[1:]))
        for word in _words(parts):
            path = os.path.join(os.fsdecode(folder or "."), word)
            if os.path.isfile(path):
                note("passed", path)

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            name, _, flags = arguments
            anew = flags & (os.O_TRUNC | os.O_EXCL)
            if not (anew or flags & os.O_WRONLY):
                note("read", name)
            if flags & (os.O_WRONLY | os.O_RDWR):
                note("wrote" if anew else "altered", name)
        elif event == "os.rename":
            note("wrote", arguments[1])
        elif event == "sqlite3.connect":
            note("read", arguments[0])
        elif event == "tempfile.mkdtemp":
            note("temporary", arguments[0])
            ignored.append(os.fsdecode(arguments[0]) + os.sep)
        elif event == "os.mkdir" and not os.path.exists(arguments[0]):
            note("made", arguments[0])
        elif event in ("os.listdir", "os.scandir"):
            # Imports list every folder on the path, whatever the chapter does.
            caller = sys._getframe(1).f_code.co_filename
            if "importlib" not in caller:
                note("read", arguments[0])
        elif event in _COMMANDS:
            folder = arguments[2] if event == "subprocess.Popen" else None
            note_program(arguments[_COMMANDS[event]], folder)
        elif event == "import" and arguments[1]:  # a compiled module
            if arguments[0].partition(".")[0] not in _PLAIN_LIBRARIES:
                log("unseen")
        elif event == "ctypes.dlopen":
            user = sys._getframe(1).f_back
            name = user and user.f_globals.get("__name__")
            if name != "threadpoolctl":
                log("unseen")
                if os.path.isfile(arguments[0] or ""):
                    note("passed", arguments[0])

    log("started", text_digest(sys.orig_argv[1:]))
    sys.addaudithook(audit)


def watched(logs: str) -> dict[str, Any]:
    """What the logs of a finished run say. Empty if its kernel could not be watched.

    read: the files that it read, as they were then
    wrote: those that it wrote, as they are now
    touched: those that it gave to a program, or added to and then read, as they are now
    unseen: whether it ran compiled code or an unwatched program, which may have read anything
    """
    events: list[Any] = []
    for log in Path(logs).glob("*.log"):
        # What follows the last newline is empty, or was cut short.
        events += map(json.loads, log.read_text().split("\n")[:-1])
    if not events:
        return {}
    events.sort(key=lambda event: event[0])
    scratch = tuple(
        path + os.sep
        for _, action, path, _ in events
        if action == "temporary"
        or (action == "made" and not os.path.exists(path))
    )
    read: dict[str, str | None] = {}
    replaced, altered, touched = set(), set(), set()
    for _, action, path, content in events:
        # What a chapter reads back from its own writing is no input.
        if path in replaced or (path + os.sep).startswith(scratch):
            continue
        if action == "wrote":
            replaced.add(path)
        elif action == "altered":
            altered.add(path)
        elif action == "passed" or (action == "read" and path in altered):
            touched.add(path)
        elif action == "read":
            read.setdefault(path, content)
    wrote = filter(os.path.isfile, replaced | altered)
    # A watched Python is known by its arguments.
    launched, started, unseen = (
        {subject for _, action, subject, _ in events if action == kind}
        for kind in ("launched", "started", "unseen")
    )
    return {
        "read": read,
        "wrote": {path: digest(path) for path in wrote},
        "touched": {path: digest(path) for path in touched - replaced},
        "unseen": bool(unseen or launched - started),
    }
