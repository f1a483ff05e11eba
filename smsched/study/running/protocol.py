"""What each label of a study stands for, in words that a store can keep."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from smsched.study.running.design import Configuration
from smsched.study.running.task import Task

_MOST_LETTERS = 200


def protocol(
    configurations: list[Configuration], tasks: Mapping[tuple[str, str, int], Task]
) -> dict[str, dict[str, Any]]:
    """By label. The design's list of runs has the seeds and the time limits."""
    described = {}
    for config in configurations:
        own = [task for (_, label, _), task in tasks.items() if label == config.label]
        described[config.label] = {
            "method": config.method if isinstance(config.method, str) else _text(config.method),
            "options": {
                name: _distinct(_text(used[name]) for used in config.used) for name in config.options
            },
            "threads": _distinct(task.threads for task in own),
            "timeout": _distinct(task.timeout for task in own),
        }
    return described


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _text(value: Any) -> str:
    """The same in every process, so that resuming finds the design unchanged."""
    if callable(value) and hasattr(value, "__qualname__"):
        return f"{getattr(value, '__module__', '')}.{value.__qualname__}"
    text = repr(sorted(value, key=repr) if isinstance(value, set | frozenset) else value)
    text = " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", text).split())
    return text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}..."
