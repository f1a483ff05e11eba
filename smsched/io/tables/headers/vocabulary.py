"""What a header means: by its whole spelling if that is listed, else by its words."""

import difflib
import re
from collections.abc import Sequence
from typing import NamedTuple

from smsched.io.tables.grid.table import folded, text_of
from smsched.io.tables.headers.parsing import CLOCK_FORMAT, LONGEST, Phrase, phrase, without
from smsched.models.calendar import UNITS

MAPPED = -1  # the rank of a meaning that the user gave
BY_WORDS = 100  # ranks from here on are of meanings that were told from words

TIME_WORDS = frozenset(["time", "duration", "process", "plan", "setup", "rate"])

_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z][a-z])")
_REMARK = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_QUOTED_MACHINE = re.compile(r'(\w+):"(.+)"', re.S)


class Column(NamedTuple):
    index_in_row: int
    title: str
    field: str
    machine: str | None  # from "processing:NAME"
    unit: str | None  # from "processing (min)"; of a rate or a weight, the one after "per"
    rank: int  # the lowest wins where two columns mean the same
    units_at: int | None = None  # the place of a column that gives the unit row by row

    @property
    def by_words(self) -> bool:
        return self.rank >= BY_WORDS

    @property
    def meaning(self) -> str:
        """What `columns=` would say to get this column. A time of day goes by the meaning of its date."""
        return on_machine(self.field, self.machine) if self.machine else self.field.removesuffix("_clock")


class Phrasing(NamedTuple):
    """A header fits if it has an idea from each group of `needs`, and beyond those only ideas of `allows`.

    Attributes:
        needs: Groups separated by spaces, each of ideas separated by bars. An underscore stands for a space.
        tier: 0 for the plain word for this field, and more for a looser one, which gives way to it.
        names_machine: What is left of the header without its words for time is the name of a machine.
        marked: It goes by `Phrase.marked`.
    """

    field: str
    needs: str
    allows: str = ""
    tier: int = 0
    names_machine: bool = False
    marked: bool = False

    def fits(self, said: Phrase) -> bool:
        ideas = said.marked if self.marked else said.ideas
        groups = [set(group.replace("_", " ").split("|")) for group in self.needs.split()]
        allowed = {idea.replace("_", " ") for idea in self.allows.split()}.union(*groups)
        return ideas <= allowed and all(group & ideas for group in groups)


class Vocabulary:
    """The spellings of each field, the best first, and the phrasings of other headers, the first that fits.

    Letter case, spaces and punctuation do not count. In `rates`, the unit is the one that follows "per".
    No header has a meaning of `unlisted` by itself.
    """

    def __init__(
        self,
        per_machine: Sequence[str] = (),
        phrasings: Sequence[Phrasing] = (),
        rates: Sequence[str] = (),
        unlisted: Sequence[str] = (),
        **spellings: str,
    ) -> None:
        self._per_machine, self._phrasings, self._rates = per_machine, phrasings, rates
        self.fields = list(dict.fromkeys([*spellings, *(each.field for each in phrasings), *unlisted]))
        self._known = {
            _key(spelling): (field, rank)
            for field, words in spellings.items()
            for rank, spelling in enumerate([field, *words.split(", ")])
            if rank == 0 or _key(spelling) != _key(field)
        }

    def column(self, index: int, title: str, *, by_words: bool = True) -> Column | None:
        if (literal := _QUOTED_MACHINE.fullmatch(title)) and literal[1] in self._per_machine:
            return Column(index, title, literal[1], literal[2], None, 0)
        if len(title) > LONGEST:
            return None
        plain = CLOCK_FORMAT.sub("", title)  # its colon names no machine
        found = self._spelt(index, plain) or (self._worded(index, plain) if by_words else None)
        return self.with_unit(found._replace(title=title), title) if found else None

    def meant(self, meaning: str) -> Column | None:
        """The column that `columns=` describes: a spelling, or any field's own name, perhaps with a unit."""
        field, _, machine = _REMARK.sub("", meaning).partition(":")
        if field.strip() in self.fields and (field.strip() in self._per_machine or not machine):
            plain = Column(0, meaning, field.strip(), machine.strip() or None, None, 0)
            return self.column(0, meaning, by_words=False) or self.with_unit(plain, meaning)
        return self.column(0, meaning, by_words=False)

    def with_unit(self, column: Column, title: str) -> Column:
        """`column` with the unit that `title` states, unless it has one."""
        if _QUOTED_MACHINE.fullmatch(title):
            return column
        if column.machine and ":" in title:  # the "H" of "processing:Line H" is no unit
            remark = _REMARK.search(title[-LONGEST:])
            title = title.partition(":")[0] + (remark[0] if remark else "")
        said = phrase(title)
        unit = said.per if column.field in self._rates else said.unit if said.plain else None
        return column._replace(unit=column.unit or unit)

    def nearest(self, title: str) -> str | None:
        close = difflib.get_close_matches(_key(title[:LONGEST]), self._known, 1, 0.82)
        return self._known[close[0]][0] if close else None

    def _spelt(self, index: int, title: str) -> Column | None:
        plain, unit = self._without_unit(title)
        if _key(plain) in self._known:
            field, rank = self._known[_key(plain)]
            return Column(index, title, field, None, None if field in self._rates else unit, rank)
        before, _, machine = title.partition(":")
        before, unit = self._without_unit(before)
        field, rank = self._known.get(_key(before), ("", 0))
        machine, stated = split_unit(machine)
        if field in self._per_machine and machine.strip():
            return Column(index, title, field, machine.strip(), stated or unit, rank)
        return None

    def _worded(self, index: int, title: str) -> Column | None:
        has_colon = ":" in _REMARK.sub("", title).rstrip(": ")
        if not has_colon and (phrasing := self._phrasing_for(phrase(title))):
            machine = without(title, TIME_WORDS) if phrasing.names_machine else None
            return Column(index, title, phrasing.field, machine, None, BY_WORDS + phrasing.tier)
        before, _, machine = title.partition(":")
        phrasing, (machine, unit) = self._phrasing_for(phrase(before)), split_unit(machine)
        if phrasing and phrasing.field in self._per_machine and machine.strip():
            return Column(index, title, phrasing.field, machine.strip(), unit, BY_WORDS + phrasing.tier)
        return None

    def _phrasing_for(self, said: Phrase) -> Phrasing | None:
        return next((phrasing for phrasing in self._phrasings if phrasing.fits(said)), None)

    def _without_unit(self, title: str) -> tuple[str, str | None]:
        """Split "duration (min)" and "duration_in_hours". A price, "weight ($/h)", is no length of time."""
        remark = _REMARK.search(title)
        if remark:
            unit = UNITS.get(remark[1].lower().strip(" .").removeprefix("in "))
            is_price = re.search(r"[$€£¥]|^(eur|usd|gbp|per )", remark[1], re.I)
            return (title[: remark.start()], unit) if unit or is_price else (title, None)
        words = [word.lower() for word in _WORD_BREAK.split(title) if word]
        if len(words) > 1 and words[-1] in UNITS and _key(title) not in self._known:
            return " ".join(words[: -2 if words[-2] == "in" else -1]), UNITS[words[-1]]
        return title, None


def on_machine(field: str, machine: str) -> str:
    """The header "processing:NAME". A name that would be read as something else stands in quotes."""
    title = f"{field}:{machine}"
    plain = Vocabulary(per_machine=[field], **{field: f"{field} time, {field} times"})  # type: ignore[arg-type]
    column = plain.column(0, title, by_words=False)
    is_kept = column and (column.machine, column.unit) == (machine, None) and machine == text_of(machine)
    return title if is_kept else f'{field}:"{machine}"'


def split_unit(machine: str) -> tuple[str, str | None]:
    """ "Press 1 (min)" as the name and the unit."""
    remark = _REMARK.search(machine)
    said = phrase(remark[0]) if remark else Phrase(frozenset())
    if remark and said.ideas == {"unit"} and remark[1].lower() not in ("m", "u", "j"):
        return machine[: remark.start()], said.unit
    return machine, None


def _key(title: str) -> str:
    return re.sub(r"[\W_]+", "", folded(title))
