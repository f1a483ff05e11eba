"""The JSON form of a schedule or a result, read without its problem."""

from typing import Any

from smsched.io.documents import Document, calendar_from
from smsched.io.handout.timeline import AT_RISK
from smsched.io.replanning import flags
from smsched.models.errors import InputError
from smsched.models.problem import Problem
from smsched.models.rules.previous import checked_states
from smsched.models.saved_plan import Moment, PlanRow, SavedPlan

_OUTCOMES = ("setup", "earliness", "tardiness", "cost", "length")
_SUMMARY = ("objective", "status", "lower_bound", "gap")


def document_plan(document: Document, name: str, problem: Problem | None) -> SavedPlan:
    """`problem` lends its names to a document that has none."""
    summary = {key: document[key] for key in _SUMMARY if key in document}
    if document.get("type") == "result" and isinstance(document.get("schedule"), dict):
        document = document["schedule"]
    sequences = document.get("sequences")
    if not isinstance(sequences, list):
        raise InputError(
            f"sequences: {'expected' if 'sequences' in document else 'the field is missing; give'} a list"
        )
    sequences = sequences if all(isinstance(row, list) for row in sequences) else [sequences]
    jobs = _names(document, "names", problem, sum(map(len, sequences)), "")
    machines = _names(document, "machine_names", problem, len(sequences), "M")
    if not all(type(job) is int and 0 <= job < len(jobs) for row in sequences for job in row):
        raise InputError(f"sequences: expected lists of job indices from 0 to {len(jobs) - 1}")
    calendar = calendar_from(document["calendar"]) if isinstance(document.get("calendar"), dict) else None
    at_risk = document["at_risk"] if isinstance(document.get("at_risk"), list) else []
    summary |= {key: document[key] for key in ("margin", flags.KEY) if key in document}

    attributes = document.get("attributes")

    def number(key: str, job: int, machine: int) -> float | None:
        value = _at(_at(document.get(key), job), machine)
        if value is not None and (type(value) not in (int, float) or not abs(value) < 1e300):
            raise InputError(f"{key}: expected a number for each job")
        return value

    def moment(key: str, job: int, machine: int) -> Moment | None:
        time = number(key, job, machine)
        return calendar.moment(time) if calendar and time is not None else time

    def row(job: int, machine: int) -> PlanRow:
        cells: dict[str, Any] = {
            key: value for key in _OUTCOMES if (value := number(key, job, machine)) is not None
        }
        if (due := moment("due", job, machine)) is not None:
            cells["due"] = due
        if job in at_risk:
            cells["status"] = AT_RISK
        cells |= {
            f"{title} (input)" if title in _OUTCOMES else title: text
            for title, values in (attributes.items() if isinstance(attributes, dict) else ())
            if isinstance(text := _at(values, job), str)
        }
        start, end, setup_start = (moment(key, job, machine) for key in ("start", "end", "setup_start"))
        return PlanRow(jobs[job], machines[machine], start, end, setup_start, cells)

    if len(sequences) == 1 and isinstance(_at(document.get("start"), 0), list):  # a flow shop
        rows = [row(job, machine) for job in sequences[0] for machine in range(len(machines))]
    else:
        rows = [row(job, machine) for machine, own in enumerate(sequences[: len(machines)]) for job in own]
    running = {job for sequence in sequences for job in sequence}
    rejected = [PlanRow(jobs[job], None) for job in range(len(jobs)) if job not in running]
    return SavedPlan(
        name,
        tuple(rows),
        tuple(rejected),
        calendar,
        summary,
        set_up_for=checked_states(document.get("set_up_for", {})),
    )


def _names(document: Document, key: str, problem: Problem | None, count: int, prefix: str) -> list[str]:
    if key not in document:
        return list(getattr(problem, key)) if problem else [f"{prefix}{index}" for index in range(count)]
    names = document[key]
    if not isinstance(names, list) or not all(type(name) in (str, int) for name in names):
        raise InputError(f"{key}: expected a list of texts")
    return [str(name) for name in names]


def _at(values: Any, index: int) -> Any:
    """What is no list stands for each of its items."""
    if not isinstance(values, list):
        return values
    return values[index] if index < len(values) else None
