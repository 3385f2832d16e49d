"""The command line's entry point, and its exit statuses."""

import argparse
import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence

import fiab
from fiab.cli import book, validate
from fiab.cli.report import with_flags

BAD_INPUT, FAULT = 2, 3  # A command returns 0 or 1 itself. argparse, too, exits with 2.
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports them: 128 plus SIGINT, or plus SIGPIPE


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="fiab", description="Structural reliability you can run.")
    parser.add_argument("--version", action="version", version=f"fiab {fiab.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in {"book": book, "validate": validate}.items():
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=module.DESCRIPTION,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # An abbreviation would break when a later option shares it.
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _tell(kind: str, message: object) -> None:
    print(f"fiab: {kind}: {with_flags(str(message))}", file=sys.stderr)


def _run(options: argparse.Namespace) -> int:
    """Warnings wait for the report, so that they are the last thing on the screen."""
    with warnings.catch_warnings(record=True) as held:
        warnings.simplefilter("default", fiab.AccuracyWarning)
        try:
            return int(options.run(options))
        finally:
            sys.stdout.flush()
            for warning in held:
                _tell("warning", warning.message)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A Windows pipe cannot take every name.
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        return _run(options)
    except BrokenPipeError:  # as after `| head`
        # Python flushes once more on its way out, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except OSError as error:
        _tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return BAD_INPUT
    except ValueError as error:
        _tell("error", error)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception:  # Python's own status, 1, would read as "rejected".
        traceback.print_exc()
        return FAULT
