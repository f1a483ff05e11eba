"""Find the best schedule, and prove how good it is.

Ctrl-C stops the search and gives the best schedule so far.
"""

import argparse
import inspect
import json

import smsched
from smsched import io
from smsched.cli.arguments import (
    add_limits,
    add_problem,
    check_outputs,
    limits,
    option_value,
    pairs,
    read_problem,
)
from smsched.cli.display import ending, schedule_text
from smsched.cli.handout import add_files, check_handout, check_paths, write_files
from smsched.io.atomic import write_text
from smsched.io.writing import PICTURE_SUFFIXES
from smsched.models.errors import InputError
from smsched.solve.first_run import compile_side_by_side


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add = parser.add_argument_group("the method").add_argument
    add("--method", default="auto", metavar="NAME", help="see `smsched methods`; default %(default)s")
    add(
        "--option",
        action="append",
        metavar="NAME=VALUE",
        help="an option of the method, such as tie_break=ff",
    )
    add(
        "--iterations", type=int, metavar="N", help="cap the search by work, for the same result on every run"
    )
    add(
        "--initial",
        metavar="FILE",
        help="a schedule or job order to start from; jobs may have been added or finished since",
    )
    add_limits(parser, 60)
    add = add_files(parser, "the schedule").add_argument
    add("--progress-plot", metavar="FILE", help="objective and bound over time: .png, .svg or .pdf")
    add("--certificate", metavar="FILE", help="a proof of the bound for `smsched verify`: .json")


def run(arguments: argparse.Namespace) -> int:
    check_paths(arguments)
    check_outputs(arguments, [arguments.progress_plot], PICTURE_SUFFIXES)
    check_outputs(arguments, [arguments.certificate], (".json",))
    options = {
        name.replace("-", "_"): option_value(text)
        for name, text in pairs("--option", arguments.option).items()
    }
    for name in options.keys() & inspect.signature(smsched.solve).parameters.keys():
        raise InputError(f"--option: {name} is no option of a method; see smsched solve --help")
    problem = read_problem(arguments)
    check_handout(arguments, problem)
    initial = (
        io.read_order(arguments.initial, problem, encoding=arguments.encoding) if arguments.initial else None
    )
    if arguments.method == "auto":
        compile_side_by_side(problem, arguments.threads)
    result = smsched.solve(
        problem,
        arguments.method,
        initial=initial,
        iterations=arguments.iterations,
        certificate=arguments.certificate is not None,
        **limits(arguments),
        **options,
    )
    try:  # the result is printed even if a file fails, and the files are written even if nobody reads it
        if arguments.certificate:
            write_text(arguments.certificate, json.dumps(result.certificate) + "\n")
        write_files(arguments, result)
        if arguments.progress_plot:
            smsched.plot.progress(result, arguments.progress_plot)
    finally:
        print(
            io.to_json(result) if arguments.json else f"{schedule_text(result.schedule)}\n\n{ending(result)}"
        )
    return 0
