"""The keywords that make a flow shop a line: checked, and scaled to integers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from smsched.models.flow.line import BUFFERS, Costs, Line
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.intake import Intake
from smsched.models.inputs.numbers import ADVICE, TooFine, from_integers, frozen, whole
from smsched.models.limits import MAX_COST, MAX_TIME
from smsched.models.options import choice
from smsched.models.problem import Problem, check_names
from smsched.models.rules.objectives import OBJECTIVES

LINE_OBJECTIVES = tuple(name for name in OBJECTIVES if name not in ("setup_time", "max_lateness"))


def take_in(
    problem: Problem, processing: np.ndarray, given: dict[str, Any], keep: Callable[[dict[str, Any]], object]
) -> str | None:
    """Hands `keep` the attributes of `problem`, which has only its names so far. Says what was rounded.

    If the keywords say nothing, the attributes are those of a plain flow shop.
    """
    choice("buffers", given["buffers"], BUFFERS)
    if given["objective"] is not None:
        choice("objective", given["objective"], LINE_OBJECTIVES)
    fields: dict[str, Any] = {}

    def convert(scaled: dict[str, Any]) -> None:
        fields.clear()
        fields.update(_attributes(problem, scaled, given))

    others = dict.fromkeys(("window", "earliness_weight"))
    rounded = Intake(problem, processing, others | given, convert, gaps=False).rounded
    keep(fields)
    return rounded


def _attributes(problem: Problem, scaled: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    time_scale, said = scaled["time_scale"], _said(scaled, given)
    fields = {
        "times": frozen(scaled["jobs"].processing.T),
        "time_scale": time_scale,
        "cost_scale": scaled["cost_scale"],
    }
    if said == {"objective": "makespan"} and not scaled["jobs"].setup.any():
        return fields
    line = _line(problem, scaled, said, fields["times"])
    return fields | {"_said": said, "_line": line, "_weight_scale": scaled["weight_scale"]}


def _said(scaled: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The keywords that say something, in the user's units, but for the table of setups."""
    jobs: Jobs = scaled["jobs"]
    undated, time_scale, said = scaled.get("undated"), scaled["time_scale"], dict[str, Any]()
    if not (undated and undated.is_open.all()):
        due = from_integers(jobs.due_to, time_scale)
        said["due"] = frozen(np.where(undated.is_open[:, 1], np.nan, due)) if undated else due
        weight = undated.weight[1] if undated else jobs.tardiness_weight
        said["tardiness_weight"] = from_integers(weight, scaled["weight_scale"])
    for key in ("release", "initial_setup"):
        if getattr(jobs, key).any():
            said[key] = from_integers(getattr(jobs, key), time_scale)
    size = jobs.setup.shape[1]
    if jobs.setup.any() and not np.array_equal(jobs.family, range(size)):
        said["family"] = jobs.family
        said["family_names"] = check_names("family_names", given["family_names"], size, "F")
    if given["buffers"] != "unlimited":
        said["buffers"] = str(given["buffers"])
    return said | scaled.get("stated", {})


def _line(problem: Problem, scaled: dict[str, Any], said: dict[str, Any], times: np.ndarray) -> Line:
    jobs: Jobs = scaled["jobs"]
    setup, initial, zeros = jobs.setup, jobs.initial_setup, np.zeros(len(times), np.int64)
    # At worst, a job and its setups only begin once the job before it has left the line.
    steps = times.sum(axis=1, dtype=float) + np.maximum(
        setup.max(axis=(0, 1))[jobs.family], initial.max(axis=0)
    )
    if steps.sum() + jobs.release.max() > MAX_TIME:
        raise TooFine(
            f"the times add up to an overflow (longest: {problem.label(int(steps.argmax()))}); {ADVICE}"
        )
    horizon = int(steps.sum() + jobs.release.max())

    dated = (~np.isnan(said["due"])).astype(np.int64) if "due" in said else zeros
    due = np.where(dated, jobs.due_to - whole(said.get("margin", 0), scaled["time_scale"]), horizon)
    fee, completion = (
        np.rint(said.get(key, zeros) * float(scaled["weight_scale"]))
        for key in ("late_fee", "completion_weight")
    )
    worst = (jobs.tardiness_weight + completion + 1) * (horizon + 1.0 + np.abs(due) * dated)
    if (worst := worst + fee * scaled["time_scale"]).sum() > MAX_COST:
        raise TooFine(f"the costs could overflow (largest: {problem.label(int(worst.argmax()))}); {ADVICE}")
    fees = fee.astype(np.int64) * dated * scaled["time_scale"]
    costs = _costs(False, due, jobs.tardiness_weight, fees, completion.astype(np.int64))
    goal = {
        "cost": costs,
        "makespan": _costs(True, zeros, zeros + 1, zeros, zeros),
        "max_tardiness": _costs(True, due, dated, zeros, zeros),
        "late_jobs": _costs(False, due, zeros, dated, zeros),
        "total_completion": _costs(False, due, zeros, zeros, zeros + 1),
    }[said.get("objective", "cost")]
    differ = len(setup) > 1 or (initial != initial[0]).any()
    tables = len(initial) if differ else int(setup.any() or initial.any())
    buffers = BUFFERS.index(said.get("buffers", "unlimited"))
    return Line(times, jobs.release, buffers, tables, jobs.family, setup, initial, goal, costs, horizon)


def plain_line(times: np.ndarray) -> Line:
    """A flow shop without any of the keywords."""
    zeros, horizon = frozen(np.zeros(len(times), np.int64)), int(times.sum())
    setup, initial = frozen(np.zeros((1, 1, 1), np.int64)), frozen(np.zeros_like(times.T))
    goal, costs = _costs(True, zeros, zeros + 1, zeros, zeros), _costs(False, zeros + horizon, *[zeros] * 3)
    return Line(times, zeros, 0, 0, zeros, setup, initial, goal, costs, horizon)


def _costs(is_max: bool, *arrays: np.ndarray) -> Costs:
    return Costs(is_max, *map(frozen, arrays))
