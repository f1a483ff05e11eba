"""Names that users bring from other libraries, and ours for the same thing."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

from smsched.models.errors import InputError

_OTHER_NAMES = {
    "threads": ("num_workers", "workers", "n_jobs", "num_threads", "num_search_workers", "cores"),
    "progress": ("display", "verbose", "msg", "log", "log_search_progress"),
    "time_limit": ("timeout", "timelimit", "max_time", "max_runtime", "max_time_in_seconds", "stop"),
    "seed": ("random_seed", "random_state"),
    "initial": ("initial_solution", "init", "hint", "x0"),
    "method": ("solver", "algorithm"),
    "gap": ("mip_gap", "mip_rel_gap", "gaprel", "relative_gap_limit"),
    "iterations": ("max_iter", "maxiter", "max_iterations"),
    "processing": ("duration", "durations", "processing_times"),
    "due": ("due_date", "due_dates"),
    "release": ("release_date", "release_dates"),
    "tardiness_weight": ("weight", "weights"),
    "setup": ("setup_times",),
}


def suggestion(name: str, known: Collection[str]) -> str:
    """The end of a message about an unknown keyword; empty if none of `known` is like it."""
    meant = [ours for ours, others in _OTHER_NAMES.items() if name.lower() in others and ours in known]
    return "".join(f"; use {ours}=" for ours in (meant or get_close_matches(name, list(known), 1, 0.8)))


def refuse_keywords(opening: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            ending = suggestion(name, known) or f"; there are: {', '.join(known)}"
            raise InputError(f'{opening} "{name}"{ending}')
