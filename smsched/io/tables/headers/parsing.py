"""A header or a title as the ideas in its words, and the unit of time that it states."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from smsched.io.tables.headers import lexicon as known
from smsched.models.calendar import SECONDS

LONGEST = 200  # characters; nothing longer is a header
MINUTES_AND_SECONDS = "mm:ss"  # a unit for cells in which 1:30 is 90 seconds

# At the end of a header: "(h:mm)", "min:sec". The group is the unit of the first figure.
CLOCK_FORMAT = re.compile(
    r"(?i)[(\[ _]+(dd?|days?|hh?|hrs?|hours?|std|mm?|mins?|minutes)"
    r"(?::(?:hh?|hrs?|hours|mm?|mins?|minutes|ss?|secs?|seconds)){1,3}[)\]]*$"
)

_SURE_UNITS = {word: unit for unit, (sure, _) in known.UNIT_WORDS.items() for word in sure.split()}
_SHORT_UNITS = {word: unit for unit, (_, short) in known.UNIT_WORDS.items() for word in short.split()}
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(r"[^\W\d_]+|\d+|[/#∑$€£¥%()\[\]]")
_PATTERN = re.compile(r"\b(?:[dtj]{2}|m{2}|[yaj]{2,4}|h{1,2})(?:[-./: ](?:[dtjms]{2}|[ya]{2,4}|j{4}|hh))+\b")
_MULTIPLE = re.compile(  # "(1/100 h)", "pcs/8h", "in 15 min"; but not the machine of "time 2 min"
    r"(?i)([(\[/]|\b(?:in|en|per|pro) ) ?x? ?(\d{1,4}(?:[.,]\d{1,3})?)(?:/([1-9]\d{0,3}))? ?([^\W\d_]+)"
)
_MODEL = re.compile(r"[(\[](?=[^()\[\]]*\b[A-Z]+-?\d)[^()\[\]]*[)\]]")  # as in "Kiln (K7 S/120)"
_SYMBOL = re.compile(r"(?i)([pdrw])(?:_?j|_i)")
_FRENCH_ORDER = re.compile(r"\bOF$")  # ordre de fabrication
_MONEY = frozenset(["$", "€", "£", "¥", "eur", "euro", "usd", "gbp", "chf"])
_PLACES = ("machine", "line", "stage")
_TIMES = frozenset(["time", "duration", "setup", "change"])
_LINKS = ("", "s", "n", "en", "e")  # between the parts of a compound


class Phrase(NamedTuple):
    """
    Attributes:
        ideas: Those of `lexicon.IDEAS`, and "unknown", "number", "money"; also "unit" for a `unit`,
            "per time" for a `per`, and "per piece" for a unit that is followed by "per".
        unit: The unit of time that values count in; it may be a multiple, such as "15 minutes".
        per: The unit of time that values are a rate over, as in "pcs/h".
        plain: Whether the unit is beyond doubt. "Due day" may as well hold dates.
        marked: If some words are of `lexicon.MARKS`: their marks, and the ideas of the other words.
    """

    ideas: frozenset[str]
    unit: str | None = None
    per: str | None = None
    plain: bool = True
    marked: frozenset[str] = frozenset()


def tokens(text: str) -> list[str]:
    """Words and numbers in lower case and without accents; brackets, slashes and currency signs."""
    return _TOKEN.findall(bare(_HUMP.sub(" ", text[:LONGEST])))


def has_word(text: str, words: frozenset[str]) -> bool:
    return not words.isdisjoint(_words(text))


def without_words(text: str, words: frozenset[str]) -> str:
    return " ".join(word for word in _words(text) if word not in words)


@lru_cache(4096)
def written_out(title: str) -> str:
    """`title` with each unknown word that starts known ones of a single idea as one of those: "Deliv. date".

    "Prep" may as well be a machine, so this gives a hint and no meaning.
    """

    def whole(match: re.Match[str]) -> str:
        start = bare(match[0])
        if phrase(start).ideas != {"unknown"}:
            return match[0]
        fitting = {idea: word for word, idea in known.IDEAS.items() if word.startswith(start)}
        is_hint = len(fitting) == 1 and "other" not in fitting  # "SLA" is no slack
        return fitting.popitem()[1] if is_hint else match[0]

    return re.sub(r"[^\W\d_]{3,}", whole, _HUMP.sub(" ", title[:LONGEST]))


@lru_cache(4096)
def subject_of(title: str) -> tuple[str, ...]:
    """What a header is about: the same for "Mould", "Mold no." and "Current tool (code)"."""
    words = _words(re.sub(r"[(\[][^()\[\]]*[)\]]", " ", title[:LONGEST]))
    return tuple(
        "tool" if word in known.TOOLS else word.removesuffix("s").replace("color", "colour")
        for word in words
        if word not in known.PRESENT and _idea(word) not in ("id", "name")
    )


def _words(text: str) -> list[str]:
    return [part for word in tokens(_joined(text[:LONGEST])) for part in _parts(word)]


def unit_word(text: str) -> str | None:
    """The unit, if `text` is nothing else."""
    found = [word for word in tokens(text) if word not in "()[]" and word not in known.IN]
    return _any_unit(found[0]) if len(found) == 1 else None


@lru_cache(4096)
def phrase(text: str) -> Phrase:
    if symbol := _SYMBOL.fullmatch(text):
        return Phrase(frozenset([known.SYMBOLS[symbol[1].lower()]]))
    text = _FRENCH_ORDER.sub("ordre", text[:LONGEST]) if text.endswith("OF") else text
    text, factor = _without_multiple(_MODEL.sub(_as_any_model, text[:LONGEST]))
    said = _phrase(text)
    if factor == 1:
        return said
    if said.per:
        return said._replace(per=f"{factor:.12g} {said.per}")
    return said._replace(unit=said.unit and f"{factor:.12g} {said.unit}")


def _as_any_model(remark: re.Match[str]) -> str:
    """The letters of a model's code are no units, unless a unit is spelt beside it: "(M1, min)"."""
    words = re.findall(r"[^\W\d_]+", remark[0])
    has_unit = any((word.islower() and _any_unit(word)) or word.lower() in _SURE_UNITS for word in words)
    return remark[0] if has_unit or re.fullmatch(r".[MP]\d+.", remark[0]) else " model 1 "


def split_multiple(unit: str) -> tuple[float, str]:
    """A unit such as "15 minutes", as its factor and the plain unit."""
    factor, _, plain = unit.partition(" ")
    return (float(factor), plain) if factor[0].isdigit() else (1, unit)


def _without_multiple(text: str) -> tuple[str, float]:
    for words, figures in known.PARTS_OF_HOURS.items():
        text = re.sub(rf"(?i)[(\[]?(?:{words})[)\]]?", f"({figures})", text)
    for match in _MULTIPLE.finditer(text):
        factor = float(match[2].replace(",", ".")) / int(match[3] or 1)
        unit = _SURE_UNITS.get(match[4].lower()) or _SHORT_UNITS.get(match[4].lower())
        is_clock = match[1] in "([" and unit == "hours" and factor in (12, 24)
        if factor and unit in SECONDS and not is_clock:
            return text[: match.end(1)] + text[match.start(4) :], factor
    return text, 1


def _phrase(text: str) -> Phrase:
    if (clock := CLOCK_FORMAT.search(text)) and clock[1][0] in "mM":
        text = f"{text[: clock.start()]} {MINUTES_AND_SECONDS}"
    elif clock:
        text = text[: clock.start()]
    patterns = _PATTERN.findall(text.lower())
    if patterns:
        text = _PATTERN.sub("", text.lower())
    words = _words(text)
    said = _of_words(words, MINUTES_AND_SECONDS if patterns == [MINUTES_AND_SECONDS] else None)
    if marks := {known.MARKS[word] for word in words if word in known.MARKS}:
        rest = _of_words([word for word in words if word not in known.MARKS], None)
        return said._replace(marked=rest.ideas | marks)
    return said


def _of_words(words: list[str], unit: str | None) -> Phrase:
    ideas: set[str] = set()
    per, plain = None, True
    for before, word, after in _in_context(words):
        if before in known.PER and (rate := _any_unit(word)) and (before != "/" or _is_rate(words, word)):
            per = "weeks" if rate == "calendar weeks" else rate
        elif word in ("m", "u") and ("quantity" in ideas or (after == "/" and _any_unit(_divisor(words)))):
            ideas.add("piece")  # metres and units, as in "Speed (m/min)"
        elif word in known.RATE_WORDS:
            per = known.RATE_WORDS[word]
            ideas |= {"other"} if per == "minutes" and "rate" not in ideas else set()  # parts per million
        elif stated := _unit_here(before, word, after, alone=len(words) == 1):
            ideas |= (
                {"per piece"} if after in known.PER else {"other"} if unit not in (None, stated) else set()
            )
            unit = "working days" if stated == "days" and known.WORKING.intersection(words) else stated
            plain = word not in ("day", "tag", "jour", "giorno", "dag", "hour") or before in ("(", "[")
        elif len(word) == 1 and word.isalpha() and _idea(before) in _PLACES:
            ideas.add("number")  # "Press A"
        elif word in ("m", "p") and after.isdigit():
            ideas.add("machine")
        elif word == "hourly":
            per = "hours"
        elif word in known.PER and word != "/" and _idea(after) not in ("job", "order"):
            ideas |= set() if _any_unit(after) else {"per piece"}
        elif word not in ("(", ")", "[", "]", *known.PER, *known.WORKING):
            ideas.add(_idea(word))
    if "per piece" in ideas and any(
        a in known.PER and _idea(b) in ("job", "order") for _, a, b in _in_context(words)
    ):
        ideas.remove("per piece")
    ideas |= {"unit"} if unit else set()
    ideas |= {"per time"} if per else set()
    return Phrase(frozenset(ideas - {""}), unit, per, plain)


def stated_units(title: str) -> Iterator[tuple[frozenset[str], str]]:
    """The units that a line above a table states, each with the ideas of its clause.

    In "orders of the next 14 days" and "day shift" there is none.
    """
    for sentence in re.split(r"[,;|]| - ", title[: 5 * LONGEST]):
        ideas: set[str] = set()  # "setup and processing times in minutes" is about both
        for clause in re.split(r"\b(?:and|und|et|y|e)\b", sentence):
            words = _words(clause)
            ideas |= set(map(_idea, words))
            for before, word, after in _in_context(words):
                if not after.isdigit() and (
                    unit := _unit_in_title(before, word, after, bool(ideas & _TIMES))
                ):
                    yield frozenset(ideas), unit
                    ideas = set()


def without(title: str, ideas: frozenset[str]) -> str:
    """`title` as it was typed, less its unit and its words for these ideas: the "M1" of "time_M1 (min)"."""
    title = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda remark: "" if unit_word(remark[0]) else remark[0], title)
    parts = re.findall(r"(?:[(\[][^()\[\]]*[)\]]|[^\s_:])+", title)
    kept = [
        part
        for part in parts
        if len(part) == 1
        or not (phrase(part).ideas <= ideas | {"unit"} or (phrase(part).per and "per time" in ideas))
        or (part[0] in "([" and not phrase(part).ideas)
    ]
    if len(kept) > 1 and kept[-1].lower() in _SHORT_UNITS and kept[-1].islower():
        kept.pop()
    return " ".join(kept) or title.strip()


def bare(text: str) -> str:
    """In lower case and without accents."""
    text = unicodedata.normalize("NFKD", text).casefold()
    return text if text.isascii() else "".join(c for c in text if not unicodedata.combining(c))


def _joined(text: str) -> str:
    """Pairs of words that are one idea."""
    text = re.sub(r"(?i)(set|change|switch|work)[-_ ](up|over|cent(?:er|re)|order)", r"\1\2", text)
    return re.sub(r"(?i)not[-_ ]before|nicht[-_ ]vor", "earliest start", text)


def _in_context(words: list[str]) -> Iterator[tuple[str, str, str]]:
    return zip(["", *words], words, [*words[1:], ""], strict=False)


def _any_unit(word: str) -> str | None:
    return _SURE_UNITS.get(word) or _SHORT_UNITS.get(word) or known.BRACKETED_UNITS.get(word)


def _divisor(words: list[str]) -> str:
    return [*words, ""][words.index("/") + 1]


def _is_rate(words: list[str], word: str) -> bool:
    """In "pcs/h" the slash is "per"; in "duration / h" and "date/heure" it is not."""
    slash = words.index("/")
    return slash == 0 or _idea(words[slash - 1]) not in ("time", "duration", "date", "due", "setup")


def _unit_here(before: str, word: str, after: str, *, alone: bool) -> str | None:
    if word in _SURE_UNITS:
        return _SURE_UNITS[word]
    if before in ("(", "[") and after in (")", "]", "/"):
        return _any_unit(word)
    # "Min qty" and "Std time" state no unit, and "Press D" is a machine.
    ends = after in ("", ")", "]") or after in known.PER
    is_letter = len(word) == 1 and _idea(before) in _PLACES
    if (ends or before in known.IN) and not is_letter and not (alone and len(word) == 1):
        return _SHORT_UNITS.get(word)
    return None


def _unit_in_title(before: str, word: str, after: str, of_times: bool) -> str | None:
    unit, is_sure = _any_unit(word), word in _SURE_UNITS or word == "min"
    if before in ("(", "[") and after in (")", "]"):
        return unit if is_sure or (unit in SECONDS and (of_times or len(word) > 1 or word == "h")) else None
    if before in known.IN or before in known.UNIT_LABELS:
        return unit if is_sure or (unit in SECONDS and word in _SHORT_UNITS and not after) else None
    is_led = _idea(before) in _TIMES or not (before or after)
    return unit if is_led and (is_sure or word == "h") and unit in SECONDS else None


def _idea(word: str) -> str:
    if word.isdigit():
        return "number"
    if word in _MONEY:
        return "money"
    if word in ("#", "min", "max"):
        return "id" if word == "#" else "other"
    return known.IDEAS.get(word, known.IDEAS.get(word.removesuffix("s"), "unknown" if word else ""))


def _is_known(word: str) -> bool:
    is_mark = len(word) > 2 and word in known.MARKS
    return is_mark or word in _SURE_UNITS or (len(word) > 1 and _idea(word) not in ("unknown", ""))


def _parts(word: str, depth: int = 2) -> list[str]:
    """A compound as its parts: "auftragsnummer", "duedate". Any other word stays whole."""
    if len(word) < 5 or _is_known(word) or _any_unit(word):
        return [word]
    for cut in range(len(word) - 2, 2, -1) if depth else ():
        for link in _LINKS:
            if word[:cut].endswith(link) and len(first := word[: cut - len(link)]) > 2 and _is_known(first):
                rest = _parts(word[cut:], depth - 1)
                if all(map(_is_known, rest)):
                    return [first, *rest]
    for ending in (*known.ENDINGS, "minuten", "stunden", "minutes", "hours", "uren"):
        if word.endswith(ending) and len(word) > len(ending) + 2:
            return [word.removesuffix(ending), ending]
    return [word]
