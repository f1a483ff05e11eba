"""The versioned JSON form of problems, schedules and results."""

import hashlib
import inspect
import json
import math
from typing import Any

import numpy as np

from smsched.io.checking import checked_schedule
from smsched.io.handout.columns import machine_states, setup_attributes
from smsched.io.json_values import Lines, changeovers_from, plain, problem_fields, with_infinity
from smsched.io.replanning import flags
from smsched.io.tables.conventions import in_zone
from smsched.models.calendar import Calendar, make_calendar
from smsched.models.errors import InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.form.jobs import is_one_row
from smsched.models.limits import MAX_SETUPS
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.options import choice, real_number
from smsched.models.problem import Problem, check_names
from smsched.models.result import Result, TracePoint
from smsched.models.rules.table import RULES
from smsched.models.schedule import Schedule, has_timed_setups
from smsched.models.text import listed, quoted

NEWEST_VERSION = max(3, *(rule.format_version for rule in RULES))

Document = dict[str, Any]

_CLASSES: dict[str, Any] = {
    "single_machine": SingleMachine,
    "parallel_machines": ParallelMachines,
    "flow_shop": FlowShop,
}


def to_json(thing: Problem | Schedule | Result) -> str:
    """A problem, a schedule or a result as one JSON object with a `format_version`."""
    if isinstance(thing, Result):
        return dumps("result", _result_fields(thing), _version_of(thing.schedule))
    if isinstance(thing, Schedule):
        return dumps("schedule", _schedule_fields(thing), _version_of(thing))
    if isinstance(thing, Problem):
        calendar = {"calendar": _calendar_fields(thing.calendar)} if thing.calendar else {}
        return dumps(_type_of(thing), problem_fields(thing) | calendar, thing.format_version)
    raise InputError(f"expected a problem, a Schedule or a Result, got {type(thing).__name__}")


def check_version(version: object, name: str) -> None:
    if version not in range(1, NEWEST_VERSION + 1):
        raise InputError(
            f"{name}: format_version {version} is unknown to this smsched, which reads 1 to "
            f"{NEWEST_VERSION}; upgrade it"
        )


def dumps(kind: str, fields: Document, version: int = 1) -> str:
    """Strict JSON with a line per field."""

    def text(value: Any, depth: int) -> str:
        if isinstance(value, Lines):
            lines = [f"{'  ' * depth}{json.dumps(plain(part), allow_nan=False)}" for part in value]
            return "[\n" + ",\n".join(lines) + "\n" + "  " * (depth - 1) + "]"
        if not isinstance(value, dict) or not value:
            return json.dumps(plain(value), allow_nan=False, default=lambda other: str(other))
        lines = [
            f"{'  ' * depth}{json.dumps(str(key))}: {text(part, depth + 1)}" for key, part in value.items()
        ]
        return "{\n" + ",\n".join(lines) + "\n" + "  " * (depth - 1) + "}"

    return text({"format_version": version, "type": kind} | fields, 1)


def loads(text: str, name: str) -> Document:
    def unique(pairs: list[tuple[str, Any]]) -> Document:
        fields: Document = {}
        for key, value in pairs:
            if key in fields:
                raise ValueError(f"{quoted(key)} appears twice")
            fields[key] = value
        return fields

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not usable JSON ({error})") from None
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1:
        raise InputError(f'{name}: expected a JSON object with "format_version": 1')
    check_version(version, name)
    return document


def problem_from(document: Document, precision: float | None = None) -> Problem:
    if document.get("type") in ("schedule", "result"):
        raise InputError(
            f"this is a {document['type']}, not a problem, and it does not hold one. Give the problem too, "
            "as for smsched.io.read_schedule, smsched check or smsched why"
        )
    choice("type", document.get("type"), _CLASSES)
    build = _CLASSES[document["type"]]
    arguments = {
        key: value for key, value in document.items() if key not in ("format_version", "type", "calendar")
    }
    known = inspect.signature(build).parameters
    if unknown := [key for key in arguments if key not in known]:
        raise InputError(f"unknown field {listed(unknown)}; the fields are {', '.join(known)}")
    _field(document, "processing", list)
    for key in ("names", "machine_names", "family_names"):
        if arguments.get(key) is not None:
            _names(document, key)
    for key in ("setup", "initial_setup"):
        if isinstance(arguments.get(key), list):
            arguments[key] = with_infinity(arguments[key])
    if isinstance(arguments.get("setup"), dict):
        arguments["setup"] = changeovers_from(arguments["setup"])
    problem: Problem = build(**arguments | ({} if precision is None else {"precision": precision}))
    if document.get("calendar") is None:
        return problem
    calendar = calendar_from(_field(document, "calendar", dict))
    return problem.with_calendar(calendar.start, calendar.unit)


def schedule_from(document: Document, problem: Problem) -> Schedule:
    """Jobs and machines are matched by name, so the rows of the job table may have moved since."""
    if document.get("type") == "result":
        document = _field(document, "schedule", dict)
    sequences, times = (
        _field(document, "sequences", list),
        [document.get(key) for key in ("start", "setup_start")],
    )
    if (
        "machine_names" in document
        and isinstance(problem, ParallelMachines)
        and len(sequences) == problem.n_machines
    ):
        places = _places(document, "machine_names", problem.machine_names)
        sequences = [sequences[index] for index in np.argsort(places)]
    if "names" in document:
        places = _places(document, "names", problem.names)

        def moved(item: Any) -> Any:
            return places[item] if type(item) is int and 0 <= item < len(places) else item

        sequences = [list(map(moved, row)) if isinstance(row, list) else moved(row) for row in sequences]
        for at, by_job in enumerate(times):
            if isinstance(by_job, list) and len(by_job) == len(places):
                times[at] = [by_job[index] for index in np.argsort(places)]
    return checked_schedule(problem, sequences, *times)


def result_from(document: Document, problem: Problem) -> Result:
    choice("type", document.get("type"), ["result"])
    if document.get("problem_digest") != _digest(problem):
        raise InputError(
            "this is the result of another problem, so its bound does not hold; use read_schedule"
        )
    schedule = schedule_from(document, problem)
    if document.get("objective") != schedule.objective:
        raise InputError(
            f"objective: the schedule costs {schedule.objective}, not {quoted(document.get('objective'))}"
        )
    least = problem.in_users_units(0)
    lower = _number(document.get("lower_bound"), "lower_bound", least, schedule.objective)
    statuses = ["feasible", "optimal"] if lower == schedule.objective else ["feasible"]
    choice("status", document.get("status"), statuses)
    points = _field(document, "trace", list)
    if not all(isinstance(point, list) and len(point) == 3 for point in points):
        raise InputError("trace: expected a list of [time, objective, bound]")
    return Result(
        schedule=schedule,
        lower_bound=lower,
        status=document["status"],
        method=_field(document, "method", str),
        runtime=_number(document.get("runtime"), "runtime"),
        trace=tuple(TracePoint(*(_number(value, "trace", least) for value in point)) for point in points),
        stats=_field(document, "stats", dict),
        certificate=_field(document, "certificate", dict) if "certificate" in document else None,
    )


def _type_of(problem: Problem) -> str:
    return next(kind for kind, build in _CLASSES.items() if isinstance(problem, build))


def _version_of(schedule: Schedule) -> int:
    """Earlier releases would pass over the starts of setups."""
    return max(schedule.problem.format_version, 3 if has_timed_setups(schedule) else 1)


def _digest(problem: Problem) -> str:
    """Of the numbers as format version 1 stores them, so it outlasts any change to the classes' insides."""
    digest = hashlib.sha256(_type_of(problem).encode())
    for key, value in problem.arguments().items():
        if (
            key == "setup"
            and isinstance(value, np.ndarray)
            and is_one_row(value)
            and value.size * value.shape[-1] <= MAX_SETUPS
        ):
            _digest_as_square(digest, problem, value)
        elif isinstance(value, np.ndarray):
            digest.update(f"{key}{value.shape}".encode())
            digest.update(np.nan_to_num(value.astype("<f8"), copy=False, nan=-1).tobytes())
            if key != "processing" and np.isnan(value).any():  # elsewhere -1 can be a value
                digest.update(np.isnan(value).tobytes())
        elif not key.endswith("names"):
            digest.update(json.dumps([key, plain(value)]).encode())
    if getattr(problem, "has_shifts", False) and problem.calendar:  # which then decides when work is done
        digest.update(json.dumps(_calendar_fields(problem.calendar)).encode())
    return digest.hexdigest()


def _digest_as_square(digest: Any, problem: Any, rows: np.ndarray) -> None:
    """Setups of a single row as versions 1 and 2 held them: repeated, and with 0 for what cannot occur."""
    size, rows = rows.shape[-1], rows if len(rows) > 1 else rows[0]
    digest.update(f"setup{(*rows.shape[:-2], size, size)}".encode())
    family, is_alone = problem.jobs.family, np.bincount(problem.jobs.family, minlength=size) < 2
    for row, eligible in zip(rows.reshape(-1, size), ~np.isnan(problem.lengths()).T, strict=False):
        occurs = np.bincount(family[eligible], minlength=size) > 0 if rows.ndim == 3 else np.ones(size, bool)
        for previous in range(size):
            line = (row * occurs * occurs[previous]).astype("<f8")
            line[previous] *= not is_alone[previous]
            digest.update(line.tobytes())


def _schedule_fields(schedule: Schedule) -> Document:
    problem = schedule.problem
    fields = {"objective": schedule.objective, "names": problem.names, "machine_names": problem.machine_names}
    keys = ["sequences", "start", "end"]
    keys += [] if problem.visits_all else ["machine"]
    if not problem.visits_all or problem.has_rules:
        keys += ["setup", "earliness", "tardiness", "cost"]
    keys += ["setup_start"] if has_timed_setups(schedule) else []
    keys += ["rejected"] if problem.is_optional.any() else []
    fields |= {key: getattr(schedule, key) for key in keys}
    if dates := problem.due_columns():
        fields["due"] = dates.get("due", dates.get("window_end"))
    if margin := getattr(problem, "margin", 0):
        fields |= {"margin": margin, "at_risk": schedule.at_risk}
    for key, values in (("attributes", setup_attributes(problem)), ("set_up_for", machine_states(problem))):
        fields |= {key: values} if values else {}
    if given := flags.flags_of(problem):
        fields[flags.KEY] = given
    if calendar := problem.calendar:
        if getattr(problem, "downtime", None) is not None:  # the times then do not tell how long a job is
            fields["length"] = problem.lengths()[np.arange(problem.n_jobs), schedule.machine]

        def dated(offsets: Any) -> Any:
            if isinstance(offsets, list):
                return list(map(dated, offsets))
            return None if math.isnan(offsets) else calendar.moment(float(offsets)).isoformat()

        fields["calendar"] = _calendar_fields(calendar)
        fields |= {"start_time": dated(schedule.start.tolist()), "end_time": dated(schedule.end.tolist())}
        fields |= {"setup_start_time": dated(schedule.setup_start.tolist())} if "setup_start" in keys else {}
    return fields


def _result_fields(result: Result) -> Document:
    keys = ("status", "objective", "lower_bound", "gap", "method", "runtime")
    fields = {key: getattr(result, key) for key in keys} | {
        "problem_digest": _digest(result.schedule.problem),
        "schedule": _schedule_fields(result.schedule),
        "trace": result.trace,
        "stats": result.stats,
    }
    return fields | ({} if result.certificate is None else {"certificate": result.certificate})


def _calendar_fields(calendar: Calendar) -> Document:
    zone = getattr(calendar.start.tzinfo, "key", None)
    return {"start": calendar.start.isoformat(), "unit": calendar.unit} | ({"zone": zone} if zone else {})


def calendar_from(fields: Document) -> Calendar:
    calendar = make_calendar(_field(fields, "start", str), _field(fields, "unit", str))
    return calendar if fields.get("zone") is None else in_zone(calendar, fields["zone"])


def _field(document: Document, key: str, kind: type) -> Any:
    if not isinstance(document.get(key), kind):
        expected = {"list": "a list", "dict": "an object", "str": "text"}[kind.__name__]
        raise InputError(
            f"{key}: {'expected' if key in document else 'the field is missing; give'} {expected}"
        )
    return document[key]


def _number(value: Any, key: str, least: float = 0, most: float = 1e300) -> float:
    real_number(key, min(max(value, -1e301), 1e301) if type(value) is int else value, least, most)
    return value


def _names(document: Document, key: str) -> list[Any]:
    names = _field(document, key, list)
    if not all(type(name) in (str, int) for name in names):
        raise InputError(f"{key}: expected a list of texts")
    return names


def _places(document: Document, key: str, names: tuple[str, ...]) -> list[int]:
    """For each name in the document, its index in the problem."""
    index = {name: position for position, name in enumerate(names)}
    given = check_names(key, _names(document, key), len(names))
    if unknown := [name for name in given if name not in index]:
        raise InputError(f"{key}: the problem has no {listed(unknown)}")
    return [index[name] for name in given]
