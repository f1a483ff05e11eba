"""What a changeover changes, in the words of the floor."""

from collections.abc import Mapping
from typing import Any

from smsched.io.handout.columns import FAMILY, families_of, machine_states
from smsched.io.handout.timeline import Timeline
from smsched.models.text import shown


def changeover_texts(timeline: Timeline) -> dict[int, str]:
    """By each operation that has a setup, as in "Changeover: oak → ash"."""
    problem = timeline.problem
    rules, families = getattr(problem, "changeovers", None), families_of(problem)
    attributes = rules.attributes if rules else {FAMILY: families} if families else {}
    states, texts = machine_states(problem), {}
    pairs = zip(timeline.job.tolist(), timeline.machine.tolist(), strict=True)
    for operation, (job, machine) in enumerate(pairs):
        name, values = problem.names[job], {title: own[job] for title, own in attributes.items()}
        old = states.get(problem.machine_names[machine], {})
        states[problem.machine_names[machine]] = {"job": name, "attributes": values}
        if not timeline.setup[operation]:
            continue
        before = old.get("attributes", {})
        if rules and (changes := _changes(before, values)):
            texts[operation] = f"Changeover: {', '.join(changes)}"
        elif not rules and families and shown(before.get(FAMILY)) != shown(families[job]):
            texts[operation] = _from_to(before.get(FAMILY), families[job])
        else:
            texts[operation] = _from_to(old.get("job"), name)
    return texts


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    """As in "Tool T1 → T2", or "Tool to T2" where it is not known what the machine is set up for."""
    return [
        f"{name} {_value(old[name])} → {_value(value)}" if name in old else f"{name} to {_value(value)}"
        for name, value in new.items()
        if value != old.get(name)
    ]


def _from_to(old: Any, new: Any) -> str:
    """`old` is None where it is not known."""
    return f"Changeover to {_value(new)}" if old is None else f"Changeover: {_value(old)} → {_value(new)}"


def _value(value: Any) -> str:
    return shown(value) or "none"
