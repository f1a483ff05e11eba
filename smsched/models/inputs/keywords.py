"""Names that users bring from other libraries, and ours for the same thing."""

import functools
from collections.abc import Callable, Collection, Iterable
from inspect import signature
from typing import ParamSpec, TypeVar

from smsched.models.errors import InputError

A = ParamSpec("A")
T = TypeVar("T")

_OTHER_NAMES = {
    "threads": ("num_workers", "workers", "n_jobs", "num_threads", "num_search_workers", "cores"),
    "workers": ("num_workers", "n_jobs", "processes"),
    "progress": ("display", "verbose", "msg", "log", "log_search_progress"),
    "time_limit": ("timeout", "timelimit", "max_time", "max_runtime", "max_time_in_seconds", "stop"),
    "seed": ("random_seed", "random_state"),
    "seeds": ("random_seed", "random_state"),
    "initial": ("initial_solution", "init", "hint", "x0"),
    "method": ("solver", "algorithm"),
    "gap": ("mip_gap", "mip_rel_gap", "gaprel", "relative_gap_limit"),
    "iterations": ("max_iter", "maxiter", "max_iterations"),
    "processing": ("duration", "durations", "processing_times"),
    "due": ("due_date", "due_dates"),
    "release": ("release_date", "release_dates"),
    "tardiness_weight": ("weight", "weights"),
    "setup": ("setup_times",),
    "setups": ("setup_times",),
    "machines": ("num_machines", "n_machines"),
}
_OPPOSITES = ("earliness_weight",)  # spelt much like a name that means the reverse


class UnknownKeyword(InputError, TypeError):
    """A `TypeError` too, as Python's own answer would be."""


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of a message about an unknown keyword; empty if none of `known` is like it."""
    from difflib import get_close_matches  # only an error needs it

    if name in _OPPOSITES:
        return ""
    meant = [ours for ours, others in _OTHER_NAMES.items() if name.lower() in others and ours in known]
    meant = meant or get_close_matches(name, list(known), 1, 0.8)
    return f"; use {' or '.join(f'{ours}=' for ours in meant)}" if meant else ""


def refuse_keywords(opening: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            ending = suggestion(name, known) or f"; there are: {', '.join(known)}"
            raise UnknownKeyword(f'{opening} "{name}"{ending}')


def explains_keywords(function: Callable[A, T]) -> Callable[A, T]:
    """Answers an unknown keyword with the one that was probably meant."""
    parameters = signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return function
    known = [name for name in parameters if name != "self"]
    opening = f"{function.__qualname__.removesuffix('.__init__').rpartition('.')[2]} has no keyword"

    @functools.wraps(function)
    def checked(*arguments: A.args, **keywords: A.kwargs) -> T:
        refuse_keywords(opening, keywords, known)
        return function(*arguments, **keywords)

    return checked
