"""Run several methods on several instances, and compare them.

With --store, the same command resumes where it stopped; without instances, it shows the stored study.
The status is 1 if a run failed or a bound was contradicted.
"""

import argparse
import importlib
import importlib.util
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import smsched
from smsched import io
from smsched.cli.arguments import add_problem, check_outputs, option_value, pairs, reading, with_previous
from smsched.models.errors import InputError
from smsched.models.options import real_number
from smsched.models.problem import Problem
from smsched.models.text import printable

if TYPE_CHECKING:
    from smsched.study import Study

_TABLES = (".csv", ".md", ".tex")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser, optional=True)
    parser.add_argument(
        "more", nargs="*", metavar="PROBLEM", help="a folder, or a file with several, gives them all"
    )
    group = parser.add_argument_group("the runs")
    add = group.add_argument
    add(
        "-m",
        "--method",
        "--methods",
        action="append",
        default=[],
        metavar="NAME",
        help="once for each, with any options: neh, ig,tie_break=ff,label=IG or FILE.py:FUNCTION",
    )
    add("--seeds", type=int, default=1, metavar="N", help="runs per method and instance; default 1")
    limit = group.add_mutually_exclusive_group().add_argument
    limit("--time-limit", type=float, default=60, metavar="S", help="seconds per run, or inf; default 60")
    limit("--time-factor", type=float, metavar="MS", help="milliseconds per job and machine instead")
    add("--timeout", type=float, metavar="S", help="when a run counts as hung; default 1.5 limits plus 5")
    add("--threads", type=int, default=1, metavar="N", help="per run; default 1")
    add("--workers", type=int, metavar="N", help="runs at once; default: cores over threads")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--store", metavar="FILE", help="keep each finished run here")
    add("--certificates", action="store_true", help="make and verify one for each instance, in a further run")
    add("--retry-failed", action="store_true", help="repeat the failures in the store")
    add(
        "--progress", action=argparse.BooleanOptionalAction, default=True, help="count runs on standard error"
    )
    add = parser.add_argument_group("the results").add_argument
    add("--reference", metavar="FILE", help="published values: a CSV file of instance, best, lower_bound")
    add("--by", choices=("instance", "size", "jobs", "machines", "class"), help="group the summary")
    add(
        "--against",
        choices=("best", "bound", "optimum", "given", "rdi"),
        default="best",
        help="what deviations are measured from; default: the optimum, else the best value",
    )
    add("-o", "--output", action="append", default=[], metavar="FILE", help="the summary: .csv, .md or .tex")
    add("--columns", metavar="A,B", help="--output puts the methods side by side, each with these columns")
    add("--booktabs", action="store_true", help="LaTeX for a paper: grouped headers and the best in bold")
    add("--decimals", type=int, metavar="N", help="of deviations, gaps and times in the files")
    add("--runs", metavar="FILE", help="a row for each run: .csv, .md or .tex")
    add("--report", metavar="FILE", help="tables, tests and plots: .html")


def run(arguments: argparse.Namespace) -> int:
    from smsched.study.analysis.api import caveats
    from smsched.study.analysis.export import to_text

    paths = [arguments.problem, *arguments.more] if arguments.problem else []
    for path in filter(None, [*paths, arguments.reference, arguments.store]):
        _check_outputs(path, arguments)
    if paths and arguments.method:
        study = _compare(paths, arguments)
    elif arguments.store and not paths and not arguments.method:
        study = smsched.Study.load(arguments.store)
        for error in study.errors:
            print(f"error: {printable(error)}", file=sys.stderr)
        if study.pending:
            print(f"notice: {study.pending} run(s) have not finished", file=sys.stderr)
    else:
        raise InputError("give one or more problems and --method for each method, or --store alone")
    summary = study.summary(arguments.by, against=arguments.against)
    try:
        table = summary
        if arguments.columns:
            table = study.table(
                arguments.by or "size", arguments.columns.split(","), against=arguments.against
            )
        for path in arguments.output:
            _export(study, path, table, arguments)
        if arguments.runs:
            _export(study, arguments.runs, study.deviations(arguments.against), arguments)
        if arguments.report:
            study.report(arguments.report, against=arguments.against)
    finally:
        print(f"Deviation from the reference in percent, time in seconds\n{to_text(summary)}", end="")
        if "verified" in (references := study.references(arguments.against)):
            print(
                f"Certificates verify {references.verified.sum()} of {len(references)} references as optimal"
            )
        for caveat in caveats(study):
            print(f"notice: {caveat}", file=sys.stderr)
    return 130 if study.pending and paths else int(bool(study.errors or len(study.failures)))


def _export(study: "Study", path: str, table: Any, arguments: argparse.Namespace) -> None:
    booktabs = arguments.booktabs and path.lower().endswith(".tex")
    study.export(path, table, decimals=arguments.decimals, booktabs=booktabs)


def _check_outputs(path: str, arguments: argparse.Namespace) -> None:
    reading = argparse.Namespace(**vars(arguments) | {"problem": path})
    check_outputs(reading, [*arguments.output, arguments.runs], _TABLES)
    check_outputs(reading, [arguments.report], (".html", ".htm"))


def _compare(paths: list[str], arguments: argparse.Namespace) -> "Study":
    problems: dict[str, Problem] = {}
    classes: dict[str, str] = {}
    for path in paths:
        for file, found in _read(path, arguments).items():
            for name, problem in found.items():
                unique = f"{file}:{name}" if name in problems else name
                problems[unique], classes[unique] = problem, Path(file).resolve().parent.name
    time_limit = arguments.time_limit
    if arguments.time_factor is not None:
        factor = real_number("--time-factor", arguments.time_factor, 0) / 1000
        time_limit = lambda problem: problem.n_jobs * problem.n_machines * factor  # noqa: E731
    passed = ("seeds", "store", "reference", "threads", "workers", "timeout", "retry_failed", "progress")
    methods = _methods(arguments.method)
    with _client(arguments.scheduler) as executor:
        options = {key: getattr(arguments, key) for key in (*passed, "certificates")}
        return smsched.compare(
            problems, methods, time_limit=time_limit, classes=classes, executor=executor, **options
        )


def _read(path: str, arguments: argparse.Namespace) -> dict[str, dict[str, Problem]]:
    """By file and name."""
    from smsched.study.running.folders import read_folder

    def read(file: str | Path) -> dict[str, Problem]:
        found = io.read_all(file, **reading(arguments))
        return {name: with_previous(arguments, problem) for name, problem in found.items()}

    is_folder = os.path.isdir(path)
    files: dict[Any, dict[str, Problem]] = (
        read_folder(Path(path), read, (arguments.store, arguments.reference))
        if is_folder
        else {path: read(path)}
    )
    for file in files:
        _check_outputs(str(file), arguments)
    first, *others = (problem for found in files.values() for problem in found.values())
    # The instances of one set are read alike, so the first stands for all.
    print(first.describe(), file=sys.stderr)
    if others:
        print(f"  and {len(others):,} more from this {'folder' if is_folder else 'file'}", file=sys.stderr)
    suffix = "" if arguments.h is None else f"_h{arguments.h}"
    return {
        str(file): {name + suffix: problem for name, problem in found.items()}
        for file, found in files.items()
    }


def _methods(words: list[str]) -> dict[str, Any]:
    methods = {}
    for word in words:
        names, *settings = re.split(r",(?=[\w-]+=)", word)  # other commas belong to a list of values
        texts = pairs("--method", settings)
        label = texts.pop("label", None)
        options = {name.replace("-", "_"): option_value(text) for name, text in texts.items()}
        for name in names.split(","):
            shown = label or ",".join([name, *settings])
            if shown in methods:
                raise InputError(f'--method: "{shown}" is listed twice; give each its own label=')
            methods[shown] = (_function(name) if ":" in name else name, options)
    return methods


def _function(name: str) -> Callable[..., Any]:
    home, _, attribute = name.rpartition(":")
    is_file = home.endswith(".py")
    sys.path.append(os.path.dirname(os.path.abspath(home)) if is_file else os.getcwd())
    try:
        if is_file:
            # Under its own name where that is free, so that a worker can import it if need be.
            stem = Path(home).stem
            spec = importlib.util.spec_from_file_location(
                f"user_{stem}" if stem in sys.modules else stem, home
            )
            assert spec and spec.loader
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        else:
            module = importlib.import_module(home)
    except Exception as error:
        raise InputError(f"--method: cannot load {home}: {type(error).__name__}: {error}") from error
    if not callable(getattr(module, attribute, None)):
        raise InputError(f'--method: {home} has no function "{attribute}"')
    return getattr(module, attribute)


@contextmanager
def _client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from None
    with client:
        yield client
