"""Whether two names are likely to be one, spelt in two ways."""

import re
from difflib import SequenceMatcher
from functools import lru_cache

from smsched.io.tables.headers.parsing import bare

_PART = re.compile(r"[^\W\d_]+|\d+|[^\w\s./-]")
_SHORTEST = 4  # shorter words are codes, in which each letter counts: PE and PET
_LONG = 6
_VOWELS = frozenset("aeiouy")
_ALIKE = 0.75  # three letters of four: grey and gray


def is_misspelt(name: str, other: str) -> bool:
    """They differ in accents, spacing, leading zeros, a plural, or a slip in one word; never in a number."""
    (numbers, words), (other_numbers, other_words) = _parts(name), _parts(other)
    if numbers != other_numbers:
        return False
    if "".join(words) == "".join(other_words):
        return True
    if len(words) != len(other_words):
        return False
    differing = [sorted(pair, key=len) for pair in zip(words, other_words, strict=True) if pair[0] != pair[1]]
    return len(differing) == 1 and _is_slip(*differing[0])


def _is_slip(short: str, long: str) -> bool:
    if len(short) > 2 and long in (short + "s", short + "es"):
        return True
    is_close = len(short) >= _SHORTEST and len(long) - len(short) <= 1 and short[0] == long[0]
    swapped = {x for pair in zip(short, long, strict=False) if pair[0] != pair[1] for x in pair}
    if len(short) == len(long) < _LONG and sorted(short) != sorted(long) and not swapped <= _VOWELS:
        return False  # short words often differ in a consonant: pink and pine, black and blank
    return is_close and SequenceMatcher(None, short, long).ratio() >= _ALIKE


@lru_cache(20_000)
def _parts(name: str) -> tuple[list[str], list[str]]:
    parts = [part.lstrip("0") or "0" for part in _PART.findall(bare(name[:100]))]
    return [part for part in parts if part.isdigit()], parts
