"""`Problem.replace`: which of a problem's arguments still apply once others change."""

from collections.abc import Iterator
from inspect import signature
from typing import Any

import numpy as np

from smsched.models.changeovers import Changeovers
from smsched.models.inputs.keywords import refuse_keywords
from smsched.models.inputs.positions import as_numbers, notice_positions


def replaced(problem: Any, changes: dict[str, Any]) -> Any:
    build = type(problem)
    known = signature(build).parameters
    refuse_keywords(f"{build.__name__} has no argument", changes, known)
    changes = {key: list(value) if isinstance(value, Iterator) else value for key, value in changes.items()}
    kept = problem.given_arguments()
    if kept.get("objective") == "makespan":  # it may only be the default, which new costs would change
        unstated = {key: value for key, value in kept.items() if key != "objective"}
        kept = unstated if build(**unstated).objective == "makespan" else kept
    for key, prefix in (("names", ""), ("machine_names", "M")):
        if tuple(kept.get(key, ())) == tuple(f"{prefix}{index}" for index in range(len(kept.get(key, ())))):
            kept.pop(key, None)
    if changes.get("window") is not None and "due" in kept and not np.any(kept.get("earliness_weight", 0)):
        kept.pop("earliness_weight", None)  # 0 is the default of due dates; a window has its own
    if "due" in changes or changes.get("window") is not None:
        kept.pop("due", None)
        kept.pop("window", None)
    if "machines" in known:
        _keep_machines(kept, changes, problem.n_machines)
    now = kept | changes
    unneeded = []
    if changes.keys() & {"due", "window"} and now.get("due") is None and now.get("window") is None:
        unneeded += ["earliness_weight", "tardiness_weight", "late_fee"]
    if now.get("setup") is None and not hasattr(now.get("setup_cost"), "__len__"):
        unneeded += ["family", "family_names"]
    if isinstance(now.get("setup"), Changeovers):
        unneeded += ["family", "family_names"]
    if now.get("family") is None:
        unneeded += ["family_names"]
    given = {key: value for key, value in kept.items() if key not in unneeded} | changes
    new = build(**{key: value for key, value in given.items() if value is not None or key == "processing"})
    notice_positions(
        changes,
        None if "names" in changes else as_numbers(new.names),
        None if "machine_names" in changes else as_numbers(new.machine_names),
    )
    return new.with_calendar(problem.calendar.start, problem.calendar.unit) if problem.calendar else new


def _keep_machines(kept: dict[str, Any], changes: dict[str, Any], count: int) -> None:
    """Identical machines may change in number, and take one time per job."""
    if changes.get("machines") is not None:
        for key, by_machine in (
            ("processing", kept["processing"].T),
            ("initial_setup", kept.get("initial_setup")),
        ):
            if by_machine is not None and (by_machine == by_machine[0]).all():
                kept[key] = by_machine[0]
    elif np.asarray(changes.get("processing"), object).ndim == 1:
        kept["machines"] = count
