"""Hands a model to CP-SAT, which works in a process of its own."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ortools.sat.python import cp_model

from smsched.exact.outside import child, process
from smsched.models.cp.builder import MOST_PRESOLVED
from smsched.models.run import Run

Solution = list[int]  # by variable index

_PIECE = 1000  # variables or constraints that are turned into text between two looks at the clock


def new_parameters(run: Run, horizon: int, workers: int, seconds: float) -> Any:
    """If the run is capped by iterations, `seconds` count in deterministic time."""
    parameters = cp_model.CpSolver().parameters
    parameters.random_seed = run.seed % 2**31
    parameters.cp_model_presolve = horizon < MOST_PRESOLVED
    # Without presolve, several workers have stalled on such numbers until memory ran out.
    parameters.num_workers = workers if parameters.cp_model_presolve else 1
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0  # it compares floats, which cannot tell large costs apart
    if run.iterations is not None:
        parameters.max_deterministic_time = min(run.iterations / 1000, seconds)
    if parameters.num_workers == 1:  # or it improves large costs one unit at a time
        parameters.binary_search_num_conflicts = 100
    return parameters


def search(run: Run, parameters: Any, text: Iterable[str], **details: Any) -> process.Reply:
    """`details` are those of a `process.Call`."""
    return process.solve(run, process.Call(child.cpsat, chain([str(parameters)], text), **details))


def text_of(cp: cp_model.CpModel) -> Iterator[str]:
    """In pieces, since the whole of a large model would take seconds in one call."""
    proto = cp.proto
    yield from _pieces("variables", proto.variables)
    yield from _pieces("constraints", proto.constraints)
    yield from _pieces("search_strategy", proto.search_strategy)
    if proto.has_solution_hint():
        yield f"solution_hint{{{proto.solution_hint}}}"
    yield _goal(proto)


def text_with(cp: cp_model.CpModel, values: Solution, kept: int) -> Iterator[str]:
    """The first variables are fixed to `values`, which are known to keep the first `kept` constraints."""
    proto = cp.proto
    yield from _pieces("variables", (f"domain:[{value},{value}]" for value in values))
    yield from _pieces("variables", (proto.variables[i] for i in range(len(values), len(proto.variables))))
    yield "constraints{}" * kept
    yield from _pieces("constraints", (proto.constraints[i] for i in range(kept, len(proto.constraints))))
    yield _goal(proto)


def set_hint(cp: cp_model.CpModel, values: Solution, first: int = 0) -> None:
    """For the variables from index `first` on."""
    cp.clear_hints()
    cp.proto.solution_hint.vars.extend(range(first, first + len(values)))
    cp.proto.solution_hint.values.extend(values)


def _pieces(field: str, messages: Iterable[Any]) -> Iterator[str]:
    texts = (f"{field}{{{message}}}" for message in messages)
    while piece := "".join(islice(texts, _PIECE)):
        yield piece


def _goal(proto: Any) -> str:
    objective = f"objective{{{proto.objective}}}" if proto.has_objective() else ""
    return f"{objective} assumptions:{list(proto.assumptions)}"
