"""How readers report errors: with the name of the file, several at once, and with the ways to mend them."""

import json
import re
import shlex
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from smsched.models.errors import InfeasibleError, InputError, InputNotice
from smsched.models.text import printable

_MOST_SHOWN = 20


class Reading(NamedTuple):
    """One way to understand a table.

    Attributes:
        condition: When it is the right one, as words to follow "if". Empty for a blank to fill in.
        options: The keywords of `read` that choose it.
    """

    condition: str
    options: Mapping[str, Any]

    def then(self, other: "Reading") -> "Reading":
        options = {**self.options, **other.options}
        if "columns" in options:
            options["columns"] = {**self.options.get("columns", {}), **other.options.get("columns", {})}
        return Reading(" and ".join(filter(None, [self.condition, other.condition])), options)

    def flags(self) -> str:
        words = []
        for key, value in self.options.items():
            if key == "columns":
                words += [word for title, to in value.items() for word in ("--column", f"{title}={to or ''}")]
            else:
                words += [
                    f"--{key.replace('_', '-')}",
                    f"{value:g}" if isinstance(value, float) else str(value),
                ]
        return command_line(words)

    def keywords(self) -> str:
        return ", ".join(f"{key}={_literal(value)}" for key, value in self.options.items())


class UnclearError(InputError):
    """A table that is refused, with the readings that would settle it, the likeliest first.

    Attributes:
        reason: The message without the readings.
        seen: For each column as far as the table was understood: header, meaning and first cells.
    """

    def __init__(self, reason: str, readings: Iterable[Reading] = ()) -> None:
        super().__init__(reason)
        self.reason, self.readings = reason, list(readings)
        self.seen: Sequence[tuple[str, str, Sequence[str]]] = ()

    def __str__(self) -> str:
        advice = (
            f"{f'If {each.condition}, give' if each.condition else 'Give'} {each.keywords()} ({each.flags()})"
            for each in self.readings
        )
        return "\n".join([self.reason, *advice])


def command_line(words: Iterable[str]) -> str:
    """Words for a shell. Double quotes are used where they will do, since Windows knows no others."""
    return " ".join(
        word
        if re.fullmatch(r"[\w@%+:./-]+", word, re.A)
        else shlex.quote(word)
        if re.search(r'["$`!]|\\(\\|$)', word)
        else f'"{word}"'
        for word in map(printable, words)
    )


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(to)}" for key, to in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


@contextmanager
def located(name: str) -> Iterator[None]:
    """Put the name of the file before an error from code that knows nothing of files."""
    try:
        yield
    except InfeasibleError:
        raise
    except UnclearError as error:
        raise UnclearError(f"{name}: {error.reason}", error.readings) from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


@contextmanager
def without_notices() -> Iterator[None]:
    """For reading a table once more."""
    with warnings.catch_warnings(action="ignore", category=InputNotice):
        yield


class Faults:
    """Collects what is wrong with the input, so that users can mend it all in one go."""

    def __init__(self) -> None:
        self._messages: list[str] = []
        self._readings: Sequence[Reading] = ()

    def add(self, message: str, readings: Sequence[Reading] = ()) -> None:
        self._readings = self._readings or readings
        if message in self._messages:  # many orders may share one cell of another sheet
            return
        if len(self._messages) == _MOST_SHOWN:
            self._messages.append("... and there are more")
            self.check()
        self._messages.append(message)

    def check(self) -> None:
        if self._readings:
            raise UnclearError("\n".join(self._messages), self._readings)
        if self._messages:
            raise InputError("\n".join(self._messages))
