"""Find the header row of a table, and what each of its columns means."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from smsched.io.messages import listed, quoted
from smsched.io.tables.table import Table, folded, text_of
from smsched.models.calendar import UNITS
from smsched.models.errors import InputError

_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z][a-z])")
_REMARK = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")

JOB_NAMES = (
    "job, job name, job id, job no, job number, job nr, order id, order no, order number, order nr, "
    "work order, production order, name, order, id, task, task name, task id, batch, lot, item, part"
)


class Column(NamedTuple):
    index_in_row: int
    title: str
    field: str
    machine: str | None  # from "processing:NAME"
    unit: str | None  # from "processing (min)"
    rank: int  # of its spelling; the lowest wins where two columns mean the same


class Vocabulary:
    """The spellings of each field, the best first. Letter case, spaces and punctuation do not count."""

    def __init__(self, per_machine: Sequence[str] = (), **spellings: str) -> None:
        self.fields, self._per_machine = list(spellings), per_machine
        self._known = {
            _key(spelling): (field, rank)
            for field, words in spellings.items()
            for rank, spelling in enumerate([field, *words.split(", ")])
            if rank == 0 or _key(spelling) != _key(field)
        }

    def column(self, index: int, title: str) -> Column | None:
        if len(title) > 200:
            return None
        plain, unit = self._without_unit(title)
        if _key(plain) in self._known:
            field, rank = self._known[_key(plain)]
            return Column(index, title, field, None, unit, rank)
        before, _, machine = title.partition(":")
        before, unit = self._without_unit(before)
        field, rank = self._known.get(_key(before), ("", 0))
        remark = _REMARK.search(machine)
        if remark and (stated := _unit(remark[1])):
            machine, unit = machine[: remark.start()], stated
        if field in self._per_machine and machine.strip():
            return Column(index, title, field, machine.strip(), unit, rank)
        return None

    def nearest(self, title: str) -> str | None:
        close = difflib.get_close_matches(_key(title[:200]), self._known, 1, 0.82)
        return self._known[close[0]][0] if close else None

    def _without_unit(self, title: str) -> tuple[str, str | None]:
        """Split "duration (min)" and "duration_in_hours". A price, "weight ($/h)", is no length of time."""
        remark = _REMARK.search(title)
        if remark:
            unit = _unit(remark[1])
            is_price = re.search(r"[$€£¥]|^(eur|usd|gbp|per )", remark[1], re.I)
            return (title[: remark.start()], unit) if unit or is_price else (title, None)
        words = [word.lower() for word in _WORD_BREAK.split(title) if word]
        if len(words) > 1 and words[-1] in UNITS and _key(title) not in self._known:
            return " ".join(words[: -2 if words[-2] == "in" else -1]), UNITS[words[-1]]
        return title, None


@dataclass
class Header:
    row: int
    titles: list[str]
    columns: list[Column]

    def get(self, field: str) -> list[Column]:
        return [column for column in self.columns if column.field == field]

    def one(self, field: str) -> Column | None:
        return next(iter(self.get(field)), None)

    def drop_repeats(self, table: Table, harmless: Sequence[str]) -> None:
        """One column per meaning: that with the field's own name, or in a `harmless` field the best."""
        best: dict[tuple[str, str], Column] = {}
        for column in sorted(self.columns, key=lambda column: column.rank):
            first = best.setdefault((column.field, folded(column.machine or "")), column)
            if first is not column and (
                first.rank == column.rank or (first.rank > 0 and first.field not in harmless)
            ):
                raise InputError(
                    f"{table.where(self.row)}: {quoted(first.title)} and {quoted(column.title)} both mean "
                    f"{column.field}; rename one, or choose with columns= (--column HEADER={column.field})"
                )
        self.columns = sorted(best.values())


def find_header(
    table: Table, vocabulary: Vocabulary, renames: Mapping[str, str | None] | None = None
) -> Header:
    """The first of the top rows with the most fields that we know. Rows above it are titles."""
    meanings = _meanings(vocabulary, renames or {})
    headers = [_header(row, cells, vocabulary, meanings) for row, cells in table.head()]
    if not headers:
        raise InputError(f"{table.name}: the table is empty")
    return max(headers, key=lambda header: len({column[2:4] for column in header.columns}))


def check_renames(table: Table, header: Header, renames: Mapping[str, str | None] | None) -> None:
    titles = set(map(folded, header.titles))
    for title in renames or {}:
        if folded(str(title)) not in titles:
            raise InputError(
                f"{table.where(header.row)}: columns= (--column) maps a header to its meaning, "
                "but there is no "
                f"header {quoted(title)}; there are {listed(filter(None, header.titles), 20)}"
            )


def _meanings(vocabulary: Vocabulary, renames: Mapping[str, str | None]) -> dict[str, Column | None]:
    meanings = {}
    for title, meaning in renames.items():
        column = vocabulary.column(0, str(meaning)) if meaning else None
        if meaning and column is None:
            raise InputError(
                f"columns: {quoted(meaning)} is not a meaning; map a header to one of "
                f"{', '.join(vocabulary.fields)}"
            )
        meanings[folded(str(title))] = column
    return meanings


def _header(
    row: int, cells: Sequence[Any], vocabulary: Vocabulary, meanings: dict[str, Column | None]
) -> Header:
    titles, columns = [text_of(cell) for cell in cells], []
    for index, title in enumerate(titles):
        if meanings and folded(title) in meanings:
            if meant := meanings[folded(title)]:
                remark = _REMARK.search(title[-200:])
                unit = meant.unit or (_unit(remark[1]) if remark else None)
                columns.append(meant._replace(index_in_row=index, title=title, unit=unit, rank=-1))
        elif title and not title.isdigit() and (column := vocabulary.column(index, title)):
            columns.append(column)
    return Header(row, titles, columns)


def _unit(remark: str) -> str | None:
    return UNITS.get(remark.lower().strip(" .").removeprefix("in "))


def _key(title: str) -> str:
    return re.sub(r"[\W_]+", "", folded(title))
