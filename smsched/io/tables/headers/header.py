"""Find the header of a table, in one row or several, and what each of its columns means."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NoReturn

from smsched.io.messages import Reading, UnclearError
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Spread, Table, cell_at, folded, is_figure, is_nothing, text_of
from smsched.io.tables.headers.fields import LABELS, PER_MACHINE, TIMES
from smsched.io.tables.headers.parsing import phrase
from smsched.io.tables.headers.vocabulary import BY_WORDS, MAPPED, TIME_WORDS, Column, Vocabulary, split_unit
from smsched.models.errors import InputError
from smsched.models.text import listed, quoted

Renames = Mapping[str, str | None]  # `columns=`
MOST_SEARCHED = 100  # unused columns that may have a meaning after all

_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what pandas calls a column without a header
_LETTERED = re.compile(r"([^:]{1,60})[ _]([A-Za-z](?: ?[(\[].{1,20}[)\]])?)")
_SIZED = re.compile(r"([^:]{1,60}?) ?[(\[]([A-Z]{1,3})[)\]]")
_OF_A_MACHINE = frozenset(["unknown", "number", "machine", "line", "stage", "change", "unit", "size"])
_ANNOTATION = frozenset(["unit", "per time", "per piece", "piece", "time", "date", "clock", "money"])

_IN_WORDS = {
    "": "does not count",
    "job": "names the jobs",
    "processing": "is the processing time",
    "due": "is the due date",
    "hard_deadline": "is a deadline that must be kept",
    "release": "is the earliest start",
    "fixed_start": "is a start that must be kept",
    "setup": "is a setup before the job",
    "fixed_machine": "names the machines that may run the job",
    "running_on": "names the machine of a running order",
    "machine": "names the machine of each row",
    "order_line": "tells the jobs of one order apart",
    "component": "lists the components of one job",
    "tardiness_weight": "is the cost of being late",
    "quantity": "is the quantity to make",
    "quantity_done": "is the quantity already made",
    "cavities": "counts the pieces per cycle",
    "completion_weight": "says which jobs should end first",
    "tool": "names the tool of each job",
    "rejection_cost": "is the cost of leaving the job out",
}


class SavedTitle(str):
    """A key of `columns=` that comes from the settings in `file`."""

    file: str


@dataclass
class Header:
    """
    Attributes:
        row: Its last row.
        lines: The texts of each of its rows, by which a header that is repeated further down is known.
        above: The rows before it, such as titles.
    """

    row: int
    titles: list[str]
    columns: list[Column]
    lines: list[list[str]] = field(default_factory=list)
    above: list[Row] = field(default_factory=list)

    def get(self, *fields: str) -> list[Column]:
        return [column for column in self.columns if column.field in fields]

    def one(self, field: str) -> Column | None:
        return next(iter(self.get(field)), None)

    def drop(self, columns: Iterable[Column]) -> None:
        unwanted = set(columns)
        self.columns = [column for column in self.columns if column not in unwanted]

    def score(self) -> int:
        return len({(column.field, column.machine) for column in self.columns})

    def places(self) -> set[int]:
        """Of the columns that are used."""
        return {
            at for column in self.columns for at in (column.index_in_row, column.units_at) if at is not None
        }

    def free(self, conventions: Conventions) -> list[tuple[int, str]]:
        """The places and titles of the columns that are neither used nor left out by the user."""
        used = self.places()
        return [
            (index, title)
            for index, title in enumerate(self.titles)
            if title and index not in used and not conventions.leaves_out(title)
        ]

    def has(self, title: object) -> bool:
        return any(folded(str(title)) in map(folded, line) for line in (self.titles, *self.lines))

    def drop_repeats(self, table: Table, harmless: Collection[str], spare: Collection[str] = ()) -> None:
        """One column per meaning, but for `spare` ones.

        A spelling wins over words, and the plainest words win. Among spellings it takes the field's own
        name to win, or in a `harmless` field the better one.
        """
        best: dict[tuple[str, str], Column] = {}
        for column in sorted(self.columns, key=lambda column: column.rank):
            if column.field in spare:
                continue
            first = best.setdefault((column.field, folded(column.machine or "")), column)
            is_clear = column.by_words or first.rank <= 0 or first.field in harmless
            if first is not column and (first.rank == column.rank or not is_clear):
                refuse_both(table, self, first, column)
        self.columns = sorted([*best.values(), *self.get(*spare)], key=lambda column: column.index_in_row)


def refuse(table: Table, header: Header, reason: str, readings: Iterable[Reading] = ()) -> NoReturn:
    raise UnclearError(f"{table.where(header.row)}: {reason}", readings)


def refuse_both(table: Table, header: Header, first: Column, second: Column) -> NoReturn:
    readings = [
        reading_of(one.title, one.meaning).then(Reading("", {"columns": {other.title: None}}))
        for one, other in ((first, second), (second, first))
        if folded(one.title) != folded(other.title)
    ]
    if readings and first.field == "quantity":
        readings.insert(
            1, reading_of(first.title, "quantity").then(reading_of(second.title, "quantity_done"))
        )
    refuse(table, header, both_mean(first, second), readings)


def reading_of(title: str, meaning: str | None) -> Reading:
    field, _, machine = (meaning or "").partition(":")
    words = "is the time on one machine" if machine else _IN_WORDS.get(field, f"is the {field}")
    return Reading(f"{quoted(title)} {words}", {"columns": {title: meaning}})


def both_mean(first: Column, second: Column) -> str:
    return (
        f"{quoted(first.title)} and {quoted(second.title)} both mean {second.field}; rename one, "
        f"or choose with columns= (--column HEADER={second.field})"
    )


class HeaderFinder:
    """Reads rows as headers in one vocabulary. The user's `renames` outrank it, where they are of it."""

    def __init__(self, vocabulary: Vocabulary, renames: Renames | None = None) -> None:
        self._vocabulary = vocabulary
        self._meanings = {
            folded(str(title)): meant
            for title, meaning in (renames or {}).items()
            if (meant := vocabulary.meant(str(meaning)) if meaning else None) or not meaning
        }

    def best(self, table: Table, head: list[Row], *, by_words: bool = True) -> Header:
        """The first of the top rows with the most fields that we know. Rows above it are titles."""
        if not head:
            raise InputError(f"{table.name}: the table is empty")
        headers = [self.read(head, at, by_words=by_words) for at in range(len(head))]
        return max(headers, key=Header.score)

    def widest(self, table: Table) -> Header:
        """For a list of which few headers are known, so that its title may have as many: "Machines"."""
        head = table.head()
        headers = [self.read(head, at) for at in range(len(head))]
        widths = [len(set(header.titles) - {""}) for header in headers]
        is_apart = [row + 1 < below for (row, _), (below, _) in pairwise(head)] + [True]
        return headers[
            max(range(len(head)), key=lambda at: (headers[at].score(), widths[at], not is_apart[at]))
        ]

    def read(self, head: list[Row], at: int, *, by_words: bool = True) -> Header:
        row, cells = head[at]
        titles = ["" if isinstance(cell, Spread) else text_of(cell) for cell in cells]
        # In a row of values, "Job 7" and "Line 2" are no headers.
        by_words = by_words and all(is_nothing(cell) or not _is_value(cell) for cell in cells)
        columns = [self.column(index, title, by_words=by_words) for index, title in enumerate(titles)]
        for index, (stem, letter) in _lettered(titles).items() if by_words else ():
            if folded(titles[index]) not in self._meanings and (time := self._vocabulary.column(index, stem)):
                own = time._replace(title=titles[index], rank=max(time.rank, BY_WORDS))
                columns[index] = self._on_machine(own, letter) or columns[index]
        sized = _sized(titles) if by_words else []
        has_one_time = any(
            c and c.field in TIMES and not c.machine and c.index_in_row not in sized for c in columns
        )
        for index in () if has_one_time else sized:  # beside a time, "Shirts (S)" is no machine
            if folded(titles[index]) not in self._meanings and (
                time := self._vocabulary.column(index, "time")
            ):
                columns[index] = time._replace(title=titles[index], machine=titles[index], rank=BY_WORDS)
        return Header(row, titles, list(filter(None, columns)), [list(map(text_of, cells))], head[:at])

    def column(self, index: int, title: str, *, by_words: bool = True) -> Column | None:
        if folded(title) in self._meanings:
            return self._mapped(index, title, title)
        if title and not title.isdigit():
            return self._vocabulary.column(index, title, by_words=by_words)
        return None

    def widened(self, header: Header, head: list[Row], *, upwards: bool) -> Header:
        """`header` with the rows next to it that are part of it: groups above, machines or units below."""
        at = len(header.above)
        if upwards and at and len(list(filter(text_of, head[at - 1][1]))) > 1:
            taller = self._stacked(self.read(head, at - 1), head[at])
            header = taller if taller.score() > header.score() else header
        for row in head[at + 1 : at + 3]:
            values = [text_of(cell) for cell in row[1] if _is_value(cell)]
            if values not in ([], *(list(map(str, range(first, first + len(values)))) for first in (0, 1))):
                break  # numbers below a header are machines only if they count them
            taller = self._stacked(header, row)
            if not (taller.score() > header.score() or (not values and _annotates(header, row[1]))):
                break
            header = taller
        return header

    def _mapped(self, index: int, title: str, key: str) -> Column | None:
        meant = self._meanings[folded(key)]
        if meant is None:
            return None
        if meant.field == "rate" and "per piece" in phrase(title).ideas and phrase(title).unit:
            meant = meant._replace(field="piece_time")  # minutes per piece
        column = self._vocabulary.with_unit(meant._replace(machine=None), title)
        return column._replace(index_in_row=index, title=title, machine=meant.machine, rank=MAPPED)

    def _stacked(self, upper: Header, row: Row) -> Header:
        number, cells = row
        lower = ["" if _is_unnamed(cell) else text_of(cell) for cell in cells]
        width = max(len(lower), len(upper.titles))
        tops: list[str] = []  # an upper title reaches over the empty cells to its right
        for index in range(width):
            own = "" if _is_unnamed(cell_at(upper.titles, index)) else cell_at(upper.titles, index)
            reaches = index and not own and cell_at(lower, index) and cell_at(lower, index - 1)
            tops.append(tops[-1] if reaches else own)
        spans, repeats = Counter(tops), Counter(lower)
        known = {column.index_in_row: column for column in upper.columns}
        titles, columns, units = [], [], any(map(_is_unit, lower))
        for index, top in enumerate(tops):
            low = cell_at(lower, index)
            low = "" if low == top or (is_nothing(low) and not low.isalpha()) else low
            titles.append(
                f"{top} ({low})" if top and _is_unit(low) and low[0] not in "([" else f"{top} {low}".strip()
            )
            column = known.get(index) if spans[top] == 1 or not low else None
            if column and (not low or _is_unit(low)):
                column = self._annotated(column, low)
            elif low:
                column = self._joint(index, top, low, spans[top] > 1, repeats[low] > 1) or (
                    column if column and (_is_annotation(low) or column.field in LABELS or units) else None
                )
            columns += [column._replace(title=titles[-1])] if column else []
        return Header(number, titles, columns, [*upper.lines, list(map(text_of, cells))], upper.above)

    def _annotated(self, column: Column, unit: str) -> Column:
        """`column` with the unit that stands below it, which may show it to be a time per piece."""
        said = phrase(f"({unit})")
        if "per piece" in said.ideas and said.unit and column.field in ("processing", "rate"):
            column = column._replace(field="piece_time")
        measured = self._vocabulary.with_unit(column._replace(machine=None, unit=None), f"({unit})")
        return column._replace(unit=measured.unit or column.unit)

    def _joint(self, index: int, top: str, low: str, spans: bool, repeats: bool) -> Column | None:
        """The meaning of `low` under `top`. `spans`: the top is over several; `repeats`: the lower does."""
        title = f"{top} ({low})" if top and _is_unit(low) else f"{top} {low}".strip()
        for key in (title, low) if spans else (title, low, top):
            if key and folded(key) in self._meanings:
                return self._mapped(index, title, key)
        joint, alone = self.column(index, title), self.column(index, low)
        if not top or _is_unit(low):
            return joint
        is_letter = spans and len(low) == 1 and low.isupper()
        if is_letter and (group := self.column(index, top)) and group.field in PER_MACHINE:
            return self._on_machine(group, low)
        if joint and not joint.machine and not phrase(title).ideas & {"unknown", "number"}:
            return joint
        if alone and repeats and phrase(top).ideas <= _OF_A_MACHINE:  # a machine over its times
            return self._on_machine(alone, top)
        if alone and not alone.machine and alone.field != "machine":  # a group over whole headers
            return self._vocabulary.with_unit(alone, top) if spans else alone
        if spans and phrase(low).ideas <= _OF_A_MACHINE:  # a time over its machines
            group, ideas = self.column(index, top), phrase(top).ideas
            if ideas & {"machine", "stage", "line"} and ideas <= (TIME_WORDS | _OF_A_MACHINE) - {
                "setup",
                "rate",
            }:
                group = Column(index, top, "processing", None, phrase(top).unit, BY_WORDS)
            return self._on_machine(group, low) if group else None
        return joint

    def _on_machine(self, column: Column, title: str) -> Column | None:
        machine, unit = split_unit(title)
        fits = column.field in PER_MACHINE
        return column._replace(machine=machine.strip(), unit=unit or column.unit) if fits else None


def check_meanings(renames: Renames | None, *vocabularies: Vocabulary) -> None:
    for title, meaning in (renames or {}).items():
        if meaning and not any(vocabulary.meant(str(meaning)) for vocabulary in vocabularies):
            fields = dict.fromkeys(name for vocabulary in vocabularies for name in vocabulary.fields)
            where = f"{title.file}, {quoted(title)}" if isinstance(title, SavedTitle) else "columns"
            raise InputError(
                f"{where}: {quoted(meaning)} is not a meaning; map a header to one of {', '.join(fields)}"
            )


def check_renames(table: Table, header: Header, renames: Iterable[str]) -> None:
    for title in renames:
        if not header.has(title):
            there = f"no header {quoted(title)}; there are {listed(filter(None, header.titles), 20)}"
            if isinstance(title, SavedTitle):
                refuse(table, header, f"there is {there}. Correct or delete its line in {title.file}")
            refuse(table, header, f"columns= (--column) maps a header to its meaning, but there is {there}")


def _lettered(titles: list[str]) -> dict[int, tuple[str, str]]:
    """By place, the two parts of "Time A", "Time B" and so on. There, A is no article and D no day."""
    parts = {
        index: (match[1], match[2])
        for index, title in enumerate(titles)
        if (match := _LETTERED.fullmatch(title))
    }
    seen = {(stem, letter[0].upper()) for stem, letter in parts.values()}
    return {index: part for index, part in parts.items() if {(part[0], "A"), (part[0], "B")} <= seen}


def _sized(titles: list[str]) -> list[int]:
    """The places of "Press (S)", "Press (M)", "Press (L)". There, S is no second and M no minute."""
    stems = {index: match[1] for index, title in enumerate(titles) if (match := _SIZED.fullmatch(title))}
    sized = {stem for index, stem in stems.items() if titles[index][-2] in "SML"}
    counts = Counter(stems.values())
    return [
        index
        for index, stem in stems.items()
        if counts[stem] > 1
        and stem in sized
        and phrase(stem).ideas <= {"unknown", "machine", "line", "number"}
    ]


def _is_value(cell: Any) -> bool:
    """A figure, and not a title that starts with one, such as "1st setup"."""
    return is_figure(cell) and not (isinstance(cell, str) and re.search(r"[^\W\d]{5}", cell))


def _is_unnamed(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_UNNAMED.fullmatch(cell))


def _is_unit(text: str) -> bool:
    """ "min", "[h]", "pcs/h", "s per piece"; but under a header, "D" is a machine."""
    said = phrase(f"({text})")
    is_rate = bool(said.per or (said.unit and "per piece" in said.ideas))
    return is_rate or (said.ideas == {"unit"} and not (len(text) == 1 and text.isupper()))


def _is_annotation(text: str) -> bool:
    return _is_unit(text) or ((len(text) > 1 or text in "$€£¥") and phrase(text).ideas <= _ANNOTATION)


def _annotates(header: Header, cells: Sequence[Any]) -> bool:
    """Whether a row holds units or formats under the columns that we know, where a job would have figures."""
    below = [
        text
        for column in header.columns
        if column.field not in LABELS
        and not is_nothing(text := text_of(cell_at(cells, column.index_in_row)))
        and text != cell_at(header.lines[-1], column.index_in_row)
    ]
    return any(map(_is_unit, below)) or (bool(below) and all(map(_is_annotation, below)))
