"""Which of the columns that might mean something are used. Their cells settle what the headers leave open."""

import re

from smsched.io.tables.columns.dates import is_date
from smsched.io.tables.columns.free import MOST_OFFERED, FreeColumns, as_machine
from smsched.io.tables.grid.table import cell_at, is_nothing
from smsched.io.tables.headers.fields import DEMANDS, GROUPING, LABELS, PLACEMENTS, TIME_OF_DAY, TIMES
from smsched.io.tables.headers.header import MOST_SEARCHED, Header, both_mean, reading_of, refuse
from smsched.io.tables.headers.lexicon import FINISHED, MADE, OPEN
from smsched.io.tables.headers.parsing import has_word, phrase, without, without_words
from smsched.io.tables.headers.vocabulary import BY_WORDS, MAPPED, TIME_WORDS, Column, on_machine
from smsched.io.tables.jobs.problem_class import class_readings
from smsched.io.tables.values.contents import are_one_series
from smsched.io.tables.values.measures import check_measures
from smsched.io.tables.values.totals import JOB, label_of
from smsched.models.limits import MAX_MACHINES
from smsched.models.source import GUESSED
from smsched.models.text import listed, quoted

_FACTORS = ("quantity", "rate", "piece_time")
_OF_A_SPEED = TIME_WORDS | {"piece", "item", "quantity", "cycle", "per time", "per piece"}
_CAPITAL = re.compile(r"\s*[(\[]([A-Z])[)\]]$")


class ColumnChoice(FreeColumns):
    """Narrows `header.columns` to one for each meaning. Labels that may group the rows are left for later."""

    def choose(self, *, with_setups: bool, with_families: bool) -> None:
        header = self._header
        self._tell_deadlines()
        self._join_clocks()
        header.columns = list(map(_fee_or_weight, header.columns))
        header.drop(
            c for c in header.columns if c.by_words and c.field not in LABELS and not self._has_figures(c)
        )
        if not header.get("machine"):  # the same on every machine, it is more likely an hourly rate
            header.drop(c for c in header.get("machine_cost") if not c.machine and c.rank != MAPPED)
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
        header.drop_repeats(self._table, ("family",), spare=("attribute", *GROUPING, *DEMANDS, *PLACEMENTS))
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

    def _keep_sizes(self) -> None:
        """The "(S)" of "Press (S)" is part of its name, unless all machines have it or spell a unit."""
        header = self._header
        machines = [column for column in header.columns if column.machine and column.field != "needs"]
        lettered = [column for column in machines if _CAPITAL.search(column.title)]
        names, letters = {str(column.machine) for column in machines}, {c.title[-2] for c in lettered}
        all_have_units = all(column.unit for column in machines) and not any(map(_CAPITAL.search, names))
        if all_have_units and len(names) > 1 and (len(letters) == 1 or len(lettered) < len(machines)):
            for column in (column for column in lettered[:1] if column.rank != MAPPED):
                undo = reading_of(column.title, on_machine(column.field, _own_name(column))).flags()
                guess = f"{quoted(column.title)} counts in {column.unit} ({undo} if that letter is its name)"
                self.said.append((GUESSED, guess))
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
        if self._mixes_times():
            self._choose_factors(are_mixed=True)
            return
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

    def _mixes_times(self) -> bool:
        """Whether some rows have a time, and others a rate or a time per piece. A row's time wins."""
        header = self._header
        times = sorted(header.get(*TIMES), key=lambda column: TIMES.index(column.field))
        if len({column.field for column in times}) < max(len(times), 2) or any(c.machine for c in times):
            return False
        stated = {
            tuple(column for column in times if not is_nothing(cell_at(cells, column.index_in_row)))
            for _, cells in self._rows
        } - {()}
        if stated:
            header.drop(column for column in times if not any(column in own for own in stated))
        is_plain = all(len(own) == 1 or own[0].field == "processing" for own in stated)
        return is_plain and len({own[0] for own in stated}) > 1 and bool(header.get("quantity"))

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
                self._as_time(found) + class_readings(header, [column.title for column in found]),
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
            free = self._possible_machines(found)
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
        return list(map(as_machine, found))

    def _choose_factors(self, *, are_mixed: bool = False) -> None:
        header = self._header
        if not header.get("quantity"):
            header.columns += [
                Column(index, title, "quantity", None, None, BY_WORDS)
                for index, title in self._free()[:MOST_SEARCHED]
                if has_word(title, OPEN)
                and phrase(without_words(title, OPEN)).ideas in ({"quantity"}, {"piece"})
            ]
        parts = [
            c for c in header.get("quantity") if c.by_words and has_word(c.title, FINISHED | MADE | OPEN)
        ]
        if len(parts) < len(header.get("quantity")):  # they are no rivals of the quantity ordered
            header.drop(parts)
        else:
            header.drop(column for column in parts if len(parts) > 1 and has_word(column.title, MADE))
        if not self._has_factors():
            header.drop(header.get(*_FACTORS))
            return
        self._speeds_by_machine()
        header.drop_repeats(
            self._table, (), spare=[c.field for c in header.columns if c.field not in _FACTORS]
        )
        if header.get("rate") and header.get("piece_time") and not are_mixed:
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
                alone = [reading_of(column.title, field) for column in best[:MOST_OFFERED]]
                refuse(self._table, header, both_mean(*best[:2]), class_readings(header, names) + alone)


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
