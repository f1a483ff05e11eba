"""The command line. Each command is a module with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import io
import os
import platform
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from smsched import startup
from smsched.io import InputNotice
from smsched.io.documents import dumps
from smsched.io.messages import UnclearError, command_line
from smsched.io.tables.conventions import BLANK_START, BLANK_UNIT
from smsched.kernels.notice import notice
from smsched.models.errors import InfeasibleError, InputError
from smsched.versions import __version__, library_versions

COMMANDS = (
    "solve", "inspect", "check", "why", "diff", "bound", "verify", "convert", "template", "methods",
    "generate", "compare", "compile",
)  # fmt: skip


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 if it worked, 1 for a negative answer and 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal lacks letters for
    try:
        arguments = _parser(words[0] if words else "").parse_args(words or ["--help"])
        startup.loaded()
        notice.live = getattr(arguments, "progress", None) is not False
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputNotice)
            warnings.showwarning = _show_notice
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except InfeasibleError as error:
        return _no_schedule(arguments, "infeasible", error.faults, f"Infeasible:\n{error}")
    except TimeoutError:
        advice = "Unknown: no schedule was found in time, nor a proof that there is none. Raise --time-limit."
        return _no_schedule(arguments, "unknown", [], advice)
    except InputError as error:
        print(_refusal(error, words), file=sys.stderr)
        return 2
    except ImportError as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):  # while a library was loading
            return _interrupted()
        if error.name != "numba":
            raise
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return _interrupted()
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _interrupted() -> int:
    print(startup.INTERRUPTED, file=sys.stderr)
    return startup.STATUS


def _refusal(error: InputError, words: list[str]) -> str:
    """The message, and a whole command for each way to read the table."""
    reason, readings = (error.reason, error.readings) if isinstance(error, UnclearError) else (str(error), [])
    lines = [f"error: {line}" for line in reason.splitlines()]
    for reading in readings:
        blanks = [str(value) for value in reading.options.values() if value in (BLANK_START, BLANK_UNIT)]
        lead = f"If {reading.condition}, try" if reading.condition else "Try"
        lines.append(f"{lead} this, with {' and '.join(blanks)} filled in:" if blanks else f"{lead}:")
        lines.append(f"  smsched {command_line(words)} {reading.flags()}")
    return "\n".join(lines)


def _no_schedule(arguments: argparse.Namespace, status: str, faults: list[str], verdict: str) -> int:
    if getattr(arguments, "json", False):
        print(dumps("no_schedule", {"status": status, "faults": faults}, 2))
    print(verdict, file=sys.stderr)
    return 1


def _parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="smsched", description=sys.modules["smsched"].__doc__)
    parser.add_argument(
        "--version",
        action=_ShowVersions,
        nargs=0,
        default=argparse.SUPPRESS,
        help="list the versions of smsched and its solvers",
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in (
        [command] if command in COMMANDS else COMMANDS
    ):  # a command does not pay for the others' imports
        module = import_module(f"smsched.cli.{name}")
        text = module.__doc__ or ""
        subparser = commands.add_parser(
            name, help=text.partition("\n")[0], description=text, allow_abbrev=False
        )
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser


class _ShowVersions(argparse.Action):
    """argparse's own action would join the lines, and need them on every run."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"smsched {__version__}")
        print(f"python {platform.python_version()} on {platform.system()} {platform.machine()}")
        for library, version in library_versions().items():
            print(library, version or "is not installed")
        parser.exit()


def _show_notice(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"notice: {message}", file=sys.stderr)
