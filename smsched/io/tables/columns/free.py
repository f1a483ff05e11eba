"""The columns whose headers have no meaning: which may be machines, times, or a date that is missing."""

from typing import NoReturn

from smsched.io.messages import Reading
from smsched.io.tables.columns.dates import DateChoice
from smsched.io.tables.columns.suspects import MAY_BE_A_MACHINE, OF_A_DUE_DATE
from smsched.io.tables.headers.fields import JOB_FIELDS
from smsched.io.tables.headers.header import MOST_SEARCHED, reading_of, refuse
from smsched.io.tables.headers.lexicon import IDEAS, NOW, PENALTIES
from smsched.io.tables.headers.parsing import has_word, phrase, without, without_words, written_out
from smsched.io.tables.headers.vocabulary import BY_WORDS, TIME_WORDS, Column
from smsched.io.tables.jobs.problem_class import class_readings
from smsched.io.tables.values.contents import are_one_series, contents, in_series, series
from smsched.io.tables.values.measures import is_measure
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_FROM = frozenset(word for word, idea in IDEAS.items() if idea == "from")
MOST_OFFERED = 3  # columns that may each be the one processing time


class FreeColumns(DateChoice):
    """Adds to `header.columns`, or refuses the table with the readings of these columns."""

    def _free(self) -> list[tuple[int, str]]:
        return self._header.free(self._conventions)

    def _use_free_columns(self) -> None:
        """Where just one unused column could fill a meaning that is missing, and its cells fit."""
        header, found = self._header, dict[str, list[tuple[Column, str]]]()
        for index, title in self._free()[:MOST_SEARCHED]:
            kind, ideas = contents(self._rows, index).kind, phrase(title).ideas
            if kind == "date" and self._conventions.start:
                column, why = JOB_FIELDS.column(index, written_out(title)), ""
            elif kind == "number" and has_word(title, NOW):
                column = JOB_FIELDS.column(index, without_words(title, NOW | _FROM))
                why = ", and today is the start of the plan"
            elif kind == "number" and has_word(title, PENALTIES) and ideas <= {"cost", "money", "per time"}:
                column = Column(index, title, "tardiness_weight", None, phrase(title).per, BY_WORDS)
                why = f", for each unit of time ({reading_of(title, 'late_fee').flags()} if it is paid once)"
            else:
                continue
            if column and column.field in ("due", "release", "tardiness_weight"):
                found.setdefault(column.field, []).append((column._replace(title=title, rank=BY_WORDS), why))
        for field, rivals in sorted(found.items()):
            is_due = bool(header.get("due", "window_end"))
            is_missing = not is_due if field == "due" else not header.get(field)
            if len(rivals) == 1 and is_missing and (is_due or field != "tardiness_weight"):
                column, why = rivals[0]
                header.columns.append(column)
                what = reading_of(column.title, field).condition
                undo = "" if why else f" ({reading_of(column.title, None).flags()} if not)"
                self.said.append((GUESSED, f"{what}{why}{undo}"))

    def _possible_machines(self, besides: list[Column]) -> list[Column]:
        taken = {column.index_in_row for column in besides}
        free = [
            Column(index, title, "processing", None, phrase(title).unit, BY_WORDS)
            for index, title in self._free()
            if index not in taken and phrase(title).ideas <= MAY_BE_A_MACHINE and not is_measure(title)
        ]
        return [
            column
            for column in free
            if contents(self._rows, column.index_in_row).are_amounts
            and not column.title.startswith("Unnamed: ")
        ]

    def _series(self, free: list[Column]) -> list[Column]:
        """Such as L1 and L2, if there is one series among these columns."""
        alike = in_series(column.title for column in free)
        is_one = are_one_series(alike) and series(min(alike)) != ""
        return [as_machine(column) for column in free if column.title in alike] if is_one else []

    def _use_series(self) -> None:
        """With no other column that could hold times, a series is taken for machines."""
        free = [column for column in self._possible_machines([]) if not self._numbers_jobs(column)]
        if free and len(found := self._series(free)) == len(free):
            self._header.columns += found
            self._tell_machines(found)

    def _tell_machines(self, found: list[Column]) -> None:
        titles = listed(column.title for column in found)
        self.said.append((GUESSED, f"{titles} are the machines (--column HEADER= leaves one out)"))

    def _check_odd_ones(self, found: list[Column]) -> None:
        """Beside "Mixer A" and "Mixer B", a column with another name and other figures may be anything."""
        alike = in_series(column.title for column in found)
        times = [contents(self._rows, c.index_in_row).numbers for c in found if c.title in alike][:20]
        for column in (column for column in found if column.title not in alike):
            own = contents(self._rows, column.index_in_row).numbers
            rows = [
                (x, given) for x, *row in zip(own, *times, strict=True) if (given := list(filter(None, row)))
            ]
            is_named_so = bool(phrase(column.title).ideas & {"machine", "line"})
            differs = any(x and not min(row) / 2 <= x <= 2 * max(row) for x, row in rows)
            is_odd = self._conventions.shop == "parallel" and differs and not is_named_so
            if is_odd or self._numbers_jobs(column):
                machines = {other.title: as_machine(other).meaning for other in found}
                refuse(
                    self._table,
                    self._header,
                    f"{quoted(column.title)} is unlike the other columns of times, and may be no machine",
                    [
                        reading_of(column.title, "job" if self._numbers_jobs(column) else None),
                        Reading(f"{quoted(column.title)} is a machine too", {"columns": machines}),
                    ],
                )

    def _refuse_without_times(self) -> NoReturn:
        header = self._header
        free = [c for c in self._possible_machines([]) if not self._numbers_jobs(c)]
        readings = self._as_time(free or self._other_amounts())
        also = ""
        if len(free) > 1:
            also = (
                f". If {listed(c.title for c in free)} are each the time on one machine, give shop= (--shop)"
            )
            shops = class_readings(header, [column.title for column in free])
            is_dated = any(phrase(written_out(c.title)).ideas & OF_A_DUE_DATE for c in free)
            readings = readings + shops if len(free) == 2 else shops + readings
            readings = readings[:1] if is_dated else readings
        if alike := self._series(free):
            machines = {column.title: column.meaning for column in alike}
            others = self._as_time([column for column in free if column.title not in machines])
            readings = [Reading(f"{listed(machines, 4)} are machines", {"columns": machines}), *others]
        refuse(
            self._table,
            header,
            "no column holds the processing time, or a quantity and a rate. The header has "
            f"{listed(filter(None, header.titles), 20)}. Name a column processing, or map one with columns= "
            f"(--column HEADER=processing){also}",
            readings,
        )

    def _as_time(self, columns: list[Column]) -> list[Reading]:
        """The likeliest first: by its words, then without a 0, then the smallest, as a due date is larger."""

        def doubt(column: Column) -> tuple[bool, bool, float]:
            meant = JOB_FIELDS.column(0, written_out(column.title))
            is_like = "processing" in (meant and meant.field, JOB_FIELDS.nearest(column.title))
            cells = contents(self._rows, column.index_in_row)
            return not (is_like or cells.kind == "length"), 0 in cells.numbers, cells.typical

        ranked = sorted(columns[:MOST_SEARCHED], key=doubt)
        if len(ranked) > 2:
            ranked = ranked[:MOST_OFFERED]
            ranked = [column for column in ranked if not doubt(column)[0]] or ranked
        return [reading_of(column.title, "processing") for column in ranked]

    def _other_amounts(self) -> list[Column]:
        """Such as "Remaining hours", whose words say that it is no plain processing time."""
        return [
            Column(index, title, "processing", None, None, BY_WORDS)
            for index, title in self._free()[:MOST_SEARCHED]
            if phrase(title).ideas & {"time", "duration", "unit"}
            and not phrase(title).ideas & {"per piece", "cycle", *OF_A_DUE_DATE}
            and contents(self._rows, index).are_amounts
        ]

    def _numbers_jobs(self, column: Column) -> bool:
        cells = contents(self._rows, column.index_in_row)
        are_codes = len(set(cells.texts)) == len(cells.texts) and all(
            text.isdigit() and len(text) > 3 for text in cells.texts
        )
        return column.index_in_row == 0 and not self._header.get("job") and (cells.are_serial or are_codes)


def as_machine(column: Column) -> Column:
    return column._replace(machine=column.machine or without(column.title, TIME_WORDS), rank=BY_WORDS)
