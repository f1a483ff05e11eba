"""Users' names, numbers and times, made fit to show."""

from datetime import datetime


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot steer a terminal or break a row."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else c.encode("unicode_escape").decode() for c in text)


def moment_text(moment: datetime) -> str:
    """ISO 8601 with a space, and no finer than needed."""
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


def shown(value: object) -> str:
    """A value for people to read; files keep every digit."""
    if isinstance(value, datetime):
        return moment_text(value)
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1 else f"{value:.4f}".rstrip("0").rstrip(".")
    return printable(str(value))
