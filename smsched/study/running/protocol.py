"""What each label of a study stands for, in words that a store can keep."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from smsched.study.running.plan import Entrant
from smsched.study.running.task import Task

_MOST_LETTERS = 200


def protocol(field: list[Entrant], tasks: Mapping[tuple[str, str, int], Task]) -> dict[str, dict[str, Any]]:
    """By label. The plan's list of runs has the seeds and the time limits."""
    described = {}
    for entrant in field:
        own = [task for (_, label, _), task in tasks.items() if label == entrant.label]
        described[entrant.label] = {
            "method": entrant.method if isinstance(entrant.method, str) else _text(entrant.method),
            "options": {
                name: _distinct(_text(used[name]) for used in entrant.used) for name in entrant.options
            },
            "threads": _distinct(task.threads for task in own),
            "timeout": _distinct(task.timeout for task in own),
        }
    return described


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _text(value: Any) -> str:
    """The same in every process, so that resuming finds the plan unchanged."""
    if callable(value) and hasattr(value, "__qualname__"):
        return f"{getattr(value, '__module__', '')}.{value.__qualname__}"
    text = repr(sorted(value, key=repr) if isinstance(value, set | frozenset) else value)
    text = " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", text).split())
    return text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}..."
