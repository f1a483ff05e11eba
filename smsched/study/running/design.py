"""Turns instances, methods and seeds into tasks, each under a key that covers all that can change it."""

import inspect
import math
import os
import pickle
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from smsched import versions
from smsched.models.errors import InputError, notice
from smsched.models.inputs.keywords import suggestion
from smsched.models.options import limit, whole_number
from smsched.models.problem import Problem
from smsched.models.text import listed
from smsched.solve.table import find
from smsched.study.running.identity import Digester, solver_digest
from smsched.study.running.instances import Instance, problem_of
from smsched.study.running.shipping import pack
from smsched.study.running.task import Task

_BUDGET = ("seeds", "time_limit", "threads", "timeout")
_SOLVE_KEYWORDS = ("initial", "iterations", "memory_limit", "gap", "target", "certificate")
_MODEL_KEYWORDS = ("initial", "warm_start")
_SUPPLIED = ("seed", "time_limit", "threads", "report")


@dataclass(frozen=True)
class Configuration:
    """A method's name or a user's function, with its options and its own changes to the budget."""

    label: str
    method: Any
    options: dict[str, Any]
    budget: dict[str, Any]
    used: list[dict[str, Any]]  # the options on each instance, filled in by `make_tasks`


def make_configurations(methods: Any, budget: dict[str, Any]) -> list[Configuration]:
    if isinstance(methods, str) or callable(methods) or _is_pair(methods):
        methods = [methods]
    if not isinstance(methods, Iterable):
        raise InputError(f"methods: expected a list or a dict of names and functions, got {methods!r}")
    found: dict[str, Configuration] = {}
    for label, entry in methods.items() if isinstance(methods, Mapping) else ((None, m) for m in methods):
        method, options = entry if _is_pair(entry) else (entry, dict[str, Any]())
        if not isinstance(method, str) and not callable(method):
            raise InputError(f"methods: expected a name, a function or (either, options), got {entry!r}")
        if "seed" in options:
            raise InputError('methods: give a method "seeds", a list, instead of "seed"')
        label = _label(method, options) if label is None else str(label)
        if label in found and isinstance(method, str):
            raise InputError(f'methods: "{label}" is listed twice; give a dict with distinct labels')
        while label in found:  # lambdas, or functions from one factory
            label += "'"
        own = budget | {name: options[name] for name in _BUDGET if name in options}
        if isinstance(own["seeds"], Iterator):  # it would be used up by the first instance
            own["seeds"] = list(own["seeds"])
        others = {name: value for name, value in options.items() if name not in _BUDGET}
        found[label] = Configuration(label, method, others, own, [])
    if not found:
        raise InputError("methods: there are none; give at least one")
    return list(found.values())


def make_tasks(
    problems: dict[str, Instance], configurations: list[Configuration]
) -> dict[tuple[str, str, int], Task]:
    """By (instance, method, seed). Methods alternate, so that a change in the machine's load hits all."""
    makers = [_TaskMaker(config, list(problems.values())) for config in configurations]
    tasks = {}
    for name, problem in problems.items():
        data, fingerprint = pickle.dumps(problem), problem.fingerprint()
        for maker in makers:
            for task in maker.tasks(problem_of(problem), data, fingerprint):
                tasks[name, maker.config.label, task.seed] = task
    position = {name: index for index, name in enumerate(problems)}
    return dict(sorted(tasks.items(), key=lambda item: (position[item[0][0]], item[0][2])))


def certifying_tasks(problems: dict[str, Instance], budget: dict[str, Any]) -> dict[str, Task]:
    """By instance: a run of `auto` with a certificate, where there can be one."""
    from smsched.certificates.api import refusal  # few studies need it

    reasons = {
        name: refusal(each) if isinstance(each, Problem) else "certificates do not cover custom models"
        for name, each in problems.items()
    }
    refused = [name for name in problems if reasons[name]]
    if len(refused) == len(problems):
        raise InputError(f"certificates: no instance can have one; {reasons[refused[0]]}")
    if refused:
        notice(f"certificates: there are none for {listed(refused)}; {reasons[refused[0]]}")
    fitting = {name: each for name, each in problems.items() if not reasons[name]}
    configurations = make_configurations([("auto", {"certificate": True, "seeds": 1})], budget)
    return {name: task for (name, _, _), task in make_tasks(fitting, configurations).items()}


class _TaskMaker:
    def __init__(self, config: Configuration, problems: list[Instance]) -> None:
        self.config = config
        self._paths = tuple(map(os.path.abspath, sys.path))
        self._digest = Digester()
        self._calls: dict[str, bytes] = {}
        if isinstance(config.method, str):
            _check_name(config, problems)
        else:
            _check_function(config)

    def tasks(self, problem: Problem, data: bytes, fingerprint: str) -> list[Task]:
        config = self.config
        budget = _resolved(config.budget, problem)
        limit, timeout = (_seconds(name, budget[name]) for name in ("time_limit", "timeout"))
        if timeout is None and limit is not None:
            timeout = 1.5 * limit + 5
        threads = whole_number("threads", budget["threads"], 1, 1024)
        # A function may take functions as options; no method of ours does.
        options = _resolved(config.options, problem) if isinstance(config.method, str) else config.options
        config.used.append(options)
        try:
            identity = self._digest([config.method, sorted(options.items())])
            if identity not in self._calls:
                self._calls[identity] = pack((config.method, options), self._digest.own_modules)
        except Exception as error:
            raise InputError(
                f'method "{config.label}" cannot be sent to another process: {error}; '
                "open files and connections inside the function"
            ) from error
        shared = [fingerprint, identity, limit, threads, budget["timeout"], solver_digest()]
        call, version = self._calls[identity], versions.__version__
        return [
            Task(Digester()([*shared, seed]), data, call, seed, limit, threads, timeout, self._paths, version)
            for seed in _seeds(budget["seeds"])
        ]


def _check_name(config: Configuration, problems: list[Instance]) -> None:
    """Refuse a method that can run on no instance. Where it fits only some, the others become failures."""
    refusals = []
    for problem in problems:
        try:
            known = [*_options(config.method, problem), *_BUDGET]
        except InputError as error:
            refusals.append(error)
            continue
        for option in config.options:
            if option not in known:
                ending = suggestion(option, known) or f"; its options are: {', '.join(known)}"
                raise InputError(f'method "{config.method}" has no option "{option}"{ending}')
        return
    raise refusals[0]


def _options(method: str, instance: Instance) -> list[str]:
    if method == "auto" and not isinstance(instance, Problem):
        return list(_MODEL_KEYWORDS)
    return [*find(method, problem_of(instance)).options(), *_SOLVE_KEYWORDS]


def _check_function(config: Configuration) -> None:
    try:
        signature = inspect.signature(config.method)
    except ValueError:  # written in C
        return
    supplied = [name for name in list(signature.parameters)[1:] if name in _SUPPLIED]
    try:
        signature.bind(None, **dict.fromkeys(supplied) | config.options)
    except TypeError as error:
        raise InputError(
            f'method "{config.label}": {error}; it is called with the problem, its options, and whichever '
            "of seed, time_limit, threads and report it names"
        ) from None


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], Mapping)


def _label(method: Any, options: Mapping[str, Any]) -> str:
    def short(value: Any) -> str:
        return getattr(value, "__name__", type(value).__name__) if callable(value) else str(value)

    shown = ", ".join(f"{name}={short(value)}" for name, value in options.items() if name != "seeds")
    return f"{short(method)}({shown})" if shown else short(method)


def _seeds(seeds: Any) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return list(range(whole_number("seeds", seeds, 1)))
    chosen = [whole_number("seeds", seed, 0) for seed in seeds]
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError(f"seeds: expected a count, or one or more distinct seeds, got {chosen}")
    return chosen


def _resolved(values: dict[str, Any], problem: Problem) -> dict[str, Any]:
    return {name: value(problem) if callable(value) else value for name, value in values.items()}


def _seconds(name: str, value: Any) -> float | None:
    seconds = limit(name, value, "seconds")
    return None if seconds == math.inf else seconds
