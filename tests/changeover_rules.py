"""Random `Changeovers`, and their slow, obvious twin."""

import math

from smsched import Changeovers

_VALUES = {"tool": ["T1", "T2", "T3", None], "colour": ["red", "white", "black"]}


def random_changeovers(rng, n, m, *, forbids=True, step=1):
    """Rules and machines also name values that no job has."""

    def pick(values):
        return values[rng.integers(len(values))]

    rules = []
    for _ in range(rng.integers(1, 9)):
        name = pick([None, *_VALUES, *_VALUES])
        ends = [pick(["*", "*", "other", *_VALUES[name][:3]]) if name else "*" for _ in range(2)]
        time = math.inf if forbids and name and rng.random() < 0.2 else step * int(rng.integers(6))
        rules.append((name, *ends, time, *([int(rng.integers(m))] if rng.random() < 0.3 else [])))
    initial = {
        k: {name: pick([*values, "other", "new"]) for name, values in _VALUES.items() if rng.random() < 0.8}
        for k in range(m)
        if rng.random() < 0.6
    }
    attributes = {name: [pick(values) for _ in range(n)] for name, values in _VALUES.items()}
    return Changeovers(attributes, rules, initial, pick(["sum", "sum", "longest"]))


def changeover_time(changeovers, machine, before, job):
    """`before` is a job, or None for the start."""

    def values(job):
        return {name: column[job] for name, column in changeovers.attributes.items()}

    old, new = (changeovers.initial or {}).get(machine) if before is None else values(before), values(job)
    if old is None:
        return 0
    times = []
    for name in [None, *(name for name in old if old[name] != new[name])]:
        fitting = [
            ((start != "*") + (end != "*") + len(own), time)
            for attribute, start, end, time, *own in changeovers.rules
            if attribute == name and own in ([], [machine])
            if start in ("*", old.get(name)) and end in ("*", new.get(name))
        ]
        times.append(max(fitting)[1] if fitting else 0)
    return sum(times) if changeovers.combine == "sum" else max(times)


def as_tables(changeovers, n, m):
    """The same, as the keywords `setup` and `initial_setup` by job."""

    def row(k, before):
        return [0 if job == before else changeover_time(changeovers, k, before, job) for job in range(n)]

    return {
        "setup": [[row(k, before) for before in range(n)] for k in range(m)],
        "initial_setup": [row(k, None) for k in range(m)],
    }
