"""Which of the columns that might mean something are used. Their cells settle what the headers leave open."""

import re
from typing import NoReturn

from smsched.io.messages import Reading
from smsched.io.tables.contents import are_one_series, contents, in_series, series
from smsched.io.tables.dates import DateChoice, is_date
from smsched.io.tables.fields import GROUPING, JOB_FIELDS, LABELS, TIME_OF_DAY, TIMES
from smsched.io.tables.headers import Header, both_mean, reading_of, refuse
from smsched.io.tables.measures import check_measures, is_measure
from smsched.io.tables.phrases import has_word, phrase, without, without_words, written_out
from smsched.io.tables.shop import shop_readings
from smsched.io.tables.suspects import MAY_BE_A_MACHINE, OF_A_DUE_DATE
from smsched.io.tables.totals import JOB, label_of
from smsched.io.tables.vocabulary import BY_WORDS, MAPPED, TIME_WORDS, Column, on_machine
from smsched.io.tables.words import IDEAS, NOW, OPEN, PENALTIES
from smsched.models.limits import MAX_MACHINES
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_FACTORS = ("quantity", "rate", "piece_time")
_OF_A_SPEED = TIME_WORDS | {"piece", "item", "quantity", "cycle", "per time", "per piece"}
_FROM = frozenset(word for word, idea in IDEAS.items() if idea == "from")
_CAPITAL = re.compile(r"\s*[(\[]([A-Z])[)\]]$")
_MOST_SEARCHED = 100  # unused columns that may be dates or penalties
_MOST_OFFERED = 3  # columns that may each be the one processing time


class ColumnChoice(DateChoice):
    """Narrows `header.columns` to one for each meaning. Labels that may group the rows are left for later."""

    def choose(self, *, with_setups: bool, with_families: bool) -> None:
        header = self._header
        self._tell_deadlines()
        self._join_clocks()
        header.columns = list(map(_fee_or_weight, header.columns))
        header.drop(
            c for c in header.columns if c.by_words and c.field not in LABELS and not self._has_figures(c)
        )
        header.drop(c for c in header.get("family") if c.by_words or not with_families)
        spelt = {column.field for column in header.columns if not column.by_words}
        spelt |= {"due", "window_end"} if spelt & {"due", "window_end"} else set()
        spelt |= {"setup", "initial_setup"} if with_setups else set()
        header.drop(c for c in header.columns if c.by_words and c.field in spelt and c.field not in LABELS)
        header.drop(
            c
            for c in header.get("tardiness_weight")
            if c.by_words and may_be_mass(c) and beside_sizes(header)
        )
        self._use_free_columns()
        self._choose_times()
        self._keep_sizes()
        header.drop_repeats(self._table, ("family",), spare=GROUPING)
        header.drop(c for c in header.get(*TIME_OF_DAY) if not header.get(TIME_OF_DAY[c.field]))
        if header.get("due") and header.get("window_end"):
            refuse(
                self._table,
                self._header,
                "give a due date or a window, not both; leave one out with --column HEADER=",
                [reading_of(column.title, None) for column in header.get("due", "window_end")],
            )
        if not header.get(*TIMES):
            self._refuse_without_times()

    def _free(self) -> list[tuple[int, str]]:
        taken = self._header.places()
        return [
            (index, title)
            for index, title in enumerate(self._header.titles)
            if title and index not in taken and not self._conventions.leaves_out(title)
        ]

    def _use_free_columns(self) -> None:
        """Where just one unused column could fill a meaning that is missing, and its cells fit."""
        header, found = self._header, dict[str, list[tuple[Column, str]]]()
        for index, title in self._free()[:_MOST_SEARCHED]:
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

    def _keep_sizes(self) -> None:
        """The "(S)" of "Press (S)" is part of its name, unless every machine has that letter, or "Time"."""
        header = self._header
        machines = [column for column in header.columns if column.machine]
        letters = {match[1] if (match := _CAPITAL.search(column.title)) else None for column in machines}
        names = {str(column.machine) for column in machines}
        if len(letters) == 1 and len(names) > 1 and not any(map(_CAPITAL.search, names)):
            if None not in letters and machines[0].unit and machines[0].rank != MAPPED:
                undo = reading_of(machines[0].title, on_machine("processing", _own_name(machines[0])))
                guess = f'the "({min(map(str, letters))})" of each machine means {machines[0].unit}'
                self.said.append((GUESSED, f"{guess} (if it is part of the name: {undo.flags()}, and so on)"))
            return
        for at, column in enumerate(header.columns):
            match = _CAPITAL.search(column.title)
            if not (column.machine and match and column.unit == phrase(match[0]).unit is not None):
                continue
            rest = column.title[: match.start()]
            if column.rank == MAPPED and _CAPITAL.search(column.machine):
                header.columns[at] = column._replace(unit=phrase(rest.partition(":")[0]).unit)
            elif column.rank != MAPPED and (":" in rest or not phrase(rest).ideas & TIME_WORDS):
                unit = phrase(rest.partition(":")[0]).unit
                header.columns[at] = column._replace(machine=_own_name(column), unit=unit)

    def _refuse_without_times(self) -> NoReturn:
        header = self._header
        free = [c for c in self.possible_machines([]) if not self._numbers_jobs(c)]
        readings = self._as_time(free or self._other_amounts())
        also = ""
        if len(free) > 1:
            also = (
                f". If {listed(c.title for c in free)} are each the time on one machine, give shop= (--shop)"
            )
            shops = shop_readings(header, [column.title for column in free])
            is_dated = any(phrase(written_out(c.title)).ideas & OF_A_DUE_DATE for c in free)
            readings = readings + shops if len(free) == 2 else shops + readings
            readings = readings[:1] if is_dated else readings
        refuse(
            self._table,
            header,
            "no column holds the processing time, or a quantity and a rate. The header has "
            f"{listed(filter(None, header.titles), 20)}. Name a column processing, or map one with columns= "
            f"(--column HEADER=processing){also}",
            readings,
        )

    def _as_time(self, columns: list[Column]) -> list[Reading]:
        """The likeliest first: by its words, and then the smallest, since a due date is larger."""

        def doubt(column: Column) -> tuple[bool, float]:
            meant = JOB_FIELDS.column(0, written_out(column.title))
            is_like = "processing" in (meant and meant.field, JOB_FIELDS.nearest(column.title))
            cells = contents(self._rows, column.index_in_row)
            return not (is_like or cells.kind == "length"), cells.typical

        ranked = sorted(columns[:_MOST_SEARCHED], key=doubt)
        if len(ranked) > 2:
            ranked = [column for column in ranked[:_MOST_OFFERED] if not doubt(column)[0]] or ranked[:1]
        return [reading_of(column.title, "processing") for column in ranked]

    def _other_amounts(self) -> list[Column]:
        """Such as "Remaining hours", whose words say that it is no plain processing time."""
        return [
            Column(index, title, "processing", None, None, BY_WORDS)
            for index, title in self._free()[:_MOST_SEARCHED]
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

    def _choose_times(self) -> None:
        """Processing from a column, from one per machine, or from a quantity and a rate."""
        header = self._header
        if header.get("quantity"):  # "min/pc" counts even where it is mapped to processing
            header.columns = [
                c._replace(field="piece_time")
                if c.field == "processing" and c.rank == MAPPED and "per piece" in phrase(c.title).ideas
                else c
                for c in header.columns
            ]
        if any(not column.by_words for column in header.get("processing")):
            header.drop(header.get(*_FACTORS))
        elif any(column.rank == MAPPED for column in header.get(*_FACTORS)) and self._has_factors():
            header.drop(header.get("processing"))
        else:
            self._choose_by_words()
        if not header.get("processing"):
            self._choose_factors()
        if not header.get(*TIMES):
            self._use_series()
        times = header.get(*TIMES)
        if len({column.machine is None for column in times}) > 1:
            refuse(
                self._table,
                self._header,
                "give either one processing column, or a processing:NAME for each machine",
            )
        if len(times) > MAX_MACHINES:
            refuse(
                self._table,
                self._header,
                f"{len(times):,} machines are more than the limit of {MAX_MACHINES:,}",
            )

    def _use_series(self) -> None:
        """With no other times, columns such as L1 and L2 are machines."""
        free = self.possible_machines([])
        alike = in_series(column.title for column in free)
        found = [column for column in free if column.title in alike]
        if found and are_one_series(alike) and series(min(alike)) != "":
            self._header.columns += [_named(column) for column in found]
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
            is_odd = self._conventions.shop == "parallel" and not phrase(column.title).ideas & {
                "machine",
                "line",
            }
            is_odd = is_odd and any(x and not min(row) / 2 <= x <= 2 * max(row) for x, row in rows)
            if is_odd or self._numbers_jobs(column):
                machines = {other.title: _named(other).meaning for other in found}
                refuse(
                    self._table,
                    self._header,
                    f"{quoted(column.title)} is unlike the other columns of times, and may be no machine",
                    [
                        reading_of(column.title, "job" if self._numbers_jobs(column) else None),
                        Reading(f"{quoted(column.title)} is a machine too", {"columns": machines}),
                    ],
                )

    def _has_factors(self) -> bool:
        return bool(self._header.get("quantity") and self._header.get("rate", "piece_time"))

    def _choose_by_words(self) -> None:
        header = self._header
        found = header.get("processing")
        if not header.get("quantity"):  # a cycle is then the whole job
            cycles = [
                c
                for c in header.get("piece_time")
                if phrase(c.title).ideas.isdisjoint({"piece", "per piece"})
            ]
            header.drop(cycles)
            found += [column._replace(field="processing") for column in cycles]
        header.drop(found)
        named = [column for column in found if column.machine]
        if len(named) == 1 and ":" not in named[0].title:
            found.remove(named[0])
            has_time = phrase(named[0].title).ideas & {"number", "unit", *TIME_WORDS}
            found += [named.pop()._replace(machine=None, rank=BY_WORDS + 1)] if has_time else []
        plain = [column for column in found if column.rank == BY_WORDS and not column.machine]
        if len(plain) == 1 and len(named) < 2:
            found = plain
        elif named and not plain and not (self._conventions.shop and len(named) < len(found)):
            found = named
        elif self._conventions.shop and not (
            self._has_factors() or (len(found) == 1 and self._conventions.machines)
        ):
            found = self._as_machines(found)
        elif len(found) > 1:
            refuse(
                self._table,
                self._header,
                f"{both_mean(*found[:2])}. If {listed(c.title for c in found)} are each the time on one "
                "machine, give shop= (--shop) flow or parallel",
                self._as_time(found) + shop_readings(header, [column.title for column in found]),
            )
        elif found and self._has_factors():
            factors = listed(column.title for column in header.get(*_FACTORS))
            refuse(
                self._table,
                self._header,
                f"processing may be {quoted(found[0].title)}, or follow from {factors}; leave one of them "
                "out with --column HEADER=",
                [reading_of(found[0].title, "processing"), reading_of(found[0].title, None)],
            )
        header.columns += found
        header.drop(header.get(*_FACTORS) if found else [])

    def _as_machines(self, found: list[Column]) -> list[Column]:
        """With `shop=`, each column of times is a machine; if few say so, each free one of figures."""
        header, free = self._header, []
        if len(found) < 2 and not (found and header.get("machine", "stage")):
            # In the row A, B, C, D, the last is no due date.
            header.drop(c for c in header.columns if c.rank > 0 and _follows(header.titles, c.index_in_row))
            free = self.possible_machines(found)
            found = found + free
        if self._conventions.shop == "flow":  # the last stage may be called Ship
            ships = [c for c in header.get("due") if c.by_words and phrase(c.title).ideas == {"ship"}]
            ships = [c for c in ships if not any(map(is_date, self._cells(c.index_in_row)))]
            header.drop(ships)
            found = found + [column._replace(field="processing") for column in ships]
        if len(parts := [column for column in found if label_of(column.title) == JOB]) > 1:
            found = parts  # a column of totals is no machine
        if len(found) < 2:
            return found
        found.sort(key=lambda column: column.index_in_row)
        if free and len(found) <= MAX_MACHINES:
            self._check_odd_ones(found)
            self._tell_machines(found)
        return list(map(_named, found))

    def possible_machines(self, besides: list[Column]) -> list[Column]:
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

    def _choose_factors(self) -> None:
        header = self._header
        if not header.get("quantity"):
            header.columns += [
                Column(index, title, "quantity", None, None, BY_WORDS)
                for index, title in self._free()[:_MOST_SEARCHED]
                if has_word(title, OPEN)
                and phrase(without_words(title, OPEN)).ideas in ({"quantity"}, {"piece"})
            ]
        if not self._has_factors():
            header.drop(header.get(*_FACTORS))
            return
        self._speeds_by_machine()
        header.drop_repeats(
            self._table, (), spare=[c.field for c in header.columns if c.field not in _FACTORS]
        )
        if header.get("rate") and header.get("piece_time"):
            first, second = sorted([header.get("rate")[0], header.get("piece_time")[0]], key=lambda c: c.rank)
            if first.rank != MAPPED or second.rank == MAPPED:
                refuse(
                    self._table,
                    self._header,
                    f"{quoted(first.title)} and {quoted(second.title)} both give the speed; leave one out "
                    "with --column HEADER=",
                    [reading_of(column.title, None) for column in (second, first)],
                )
            header.drop(header.get(second.field))
        check_measures(self._table, header, self._rows)

    def _speeds_by_machine(self) -> None:
        """Several rates, such as "Loom 1 (pcs/h)" and "Loom 2 (pcs/h)", are those of as many machines."""
        header = self._header
        for field in ("rate", "piece_time"):
            speeds = header.get(field)
            if len(speeds) < 2 or any(column.machine or not column.by_words for column in speeds):
                continue
            names = [without(column.title, _OF_A_SPEED) for column in speeds]
            if (self._conventions.shop and not self._conventions.machines) or are_one_series(names):
                header.drop(speeds)
                header.columns += [c._replace(machine=name) for c, name in zip(speeds, names, strict=True)]
            elif (best := sorted(speeds, key=lambda c: c.rank))[0].rank == best[1].rank:
                alone = [reading_of(column.title, field) for column in best[:_MOST_OFFERED]]
                refuse(self._table, header, both_mean(*best[:2]), shop_readings(header, names) + alone)


def _named(column: Column) -> Column:
    return column._replace(machine=column.machine or without(column.title, TIME_WORDS), rank=BY_WORDS)


def _own_name(column: Column) -> str:
    """Its machine with the letter in brackets that ends its header."""
    match = _CAPITAL.search(column.title)
    name = str(column.machine)
    return name + match[0] if match and not _CAPITAL.search(name) else name


def _fee_or_weight(column: Column) -> Column:
    """A "late fee ($/h)" is not paid once."""
    per = phrase(column.title).per if column.field == "late_fee" and column.rank != MAPPED else None
    return column._replace(field="tardiness_weight", unit=per, rank=BY_WORDS) if per else column


def may_be_mass(column: Column) -> bool:
    return phrase(column.title).ideas == {"weight"} and column.rank != MAPPED


def beside_sizes(header: Header) -> bool:
    return any(phrase(title).ideas & {"quantity", "size"} for title in header.titles)


def _follows(titles: list[str], index: int) -> bool:
    title, before = titles[index], titles[index - 1]
    return index > 0 and len(title) == len(before) == 1 and ord(title) == ord(before) + 1
