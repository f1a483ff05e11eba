"""How .xlsx holds a character that XML cannot: as _x001B_. An underscore that looks so is escaped too."""

import re

_UNSAFE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")


def escaped(text: str) -> str:
    return _UNSAFE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    halves = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)  # an emoji takes two escapes
    return halves.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
