"""Users' names, numbers and times, made fit to show."""

from collections.abc import Iterable
from datetime import datetime


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot steer a terminal or break a row."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c in "\xa0\u202f\u3000" else c.encode("unicode_escape").decode() for c in text
    )


def moment_text(moment: datetime) -> str:
    """ISO 8601 with a space, and no finer than needed."""
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


def shown(value: object) -> str:
    """A value for people to read; files keep every digit."""
    if value is None or value != value:
        return ""
    if isinstance(value, datetime):
        return moment_text(value)
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1 else f"{value:.4f}".rstrip("0").rstrip(".")
    return printable(str(value))


def quoted(value: object) -> str:
    text = printable(str(value))
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def listed(values: Iterable[object], most: int = 8) -> str:
    items = list(values)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + more


def joined(parts: Iterable[str], word: str = "and", most: int | None = None) -> str:
    """As in "a, b and c". Past `most` of them, the rest are only counted."""
    items = list(parts)
    if most is not None and len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    *others, last = items
    return f"{', '.join(others)} {word} {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
