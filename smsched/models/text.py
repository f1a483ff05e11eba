"""Users' names, made safe to show."""


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot steer a terminal or break a row."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else c.encode("unicode_escape").decode() for c in text)
