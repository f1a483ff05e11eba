"""What a changeover changes, in the words of the floor."""

from collections.abc import Mapping
from typing import Any

from smsched.io.handout.columns import families_of
from smsched.io.handout.timeline import Timeline
from smsched.models.problem import Problem
from smsched.models.text import shown


def changeover_texts(timeline: Timeline) -> dict[int, str]:
    """By each operation that has a setup, as in "Changeover: oak → ash"."""
    problem, families = timeline.problem, families_of(timeline.problem)
    last: dict[int, int] = {}
    texts = {}
    pairs = zip(timeline.job.tolist(), timeline.machine.tolist(), strict=True)
    for operation, (job, machine) in enumerate(pairs):
        before, last[machine] = last.get(machine), job
        if not timeline.setup[operation]:
            continue
        if changes := _changed_attributes(problem, machine, before, job):
            texts[operation] = f"Changeover: {', '.join(changes)}"
        elif before is None:
            texts[operation] = f"Changeover to {_value((families or problem.names)[job])}"
        else:
            names = families if families and families[before] != families[job] else problem.names
            texts[operation] = f"Changeover: {_value(names[before])} → {_value(names[job])}"
    return texts


def _changed_attributes(problem: Problem, machine: int, before: int | None, job: int) -> list[str]:
    """As in "Tool T1 → T2", or "Tool to T2" where it is not known what the machine is set up for."""
    changeovers = getattr(problem, "changeovers", None)
    if changeovers is None:
        return []
    old: Mapping[str, Any]
    if before is None:
        initial = changeovers.initial or {}
        old = initial.get(problem.machine_names[machine], initial.get(machine, {}))
    else:
        old = {name: values[before] for name, values in changeovers.attributes.items()}
    return [
        f"{name} {_value(old[name])} → {_value(values[job])}"
        if name in old
        else f"{name} to {_value(values[job])}"
        for name, values in changeovers.attributes.items()
        if values[job] != old.get(name)
    ]


def _value(value: Any) -> str:
    return shown(value) or "none"
