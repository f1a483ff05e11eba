"""Which of the columns that might mean something are used. Their cells settle what the headers leave open."""

from smsched.io.tables.dates import DateChoice, is_date
from smsched.io.tables.fields import GROUPING, LABELS, TIME_OF_DAY
from smsched.io.tables.headers import Header, both_mean, refuse
from smsched.io.tables.measures import check_measures
from smsched.io.tables.phrases import phrase, without
from smsched.io.tables.totals import JOB, label_of
from smsched.io.tables.vocabulary import BY_WORDS, MAPPED, TIME_WORDS, Column
from smsched.models.limits import MAX_MACHINES
from smsched.models.text import listed, quoted

_FACTORS = ("quantity", "rate", "piece_time")
_MAY_BE_A_MACHINE = frozenset(
    ["unknown", "number", "unit", "machine", "line", "stage", "change", *TIME_WORDS]
) - {"setup", "rate"}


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
        self._choose_times()
        header.drop_repeats(self._table, ("family",), spare=GROUPING)
        header.drop(c for c in header.get(*TIME_OF_DAY) if not header.get(TIME_OF_DAY[c.field]))
        if header.get("due") and header.get("window_end"):
            refuse(
                self._table,
                self._header,
                "give a due date or a window, not both; leave one out with --column HEADER=",
            )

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
        times = header.get("processing", "rate", "piece_time")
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
            )
        elif found and self._has_factors():
            factors = listed(column.title for column in header.get(*_FACTORS))
            refuse(
                self._table,
                self._header,
                f"processing may be {quoted(found[0].title)}, or follow from {factors}; leave one of them "
                "out with --column HEADER=",
            )
        header.columns += found
        header.drop(header.get(*_FACTORS) if found else [])

    def _as_machines(self, found: list[Column]) -> list[Column]:
        """With `shop=`, each column of times is a machine; if few say so, each free one of figures."""
        header = self._header
        if len(found) < 2 and not (found and header.get("machine", "stage")):
            # In the row A, B, C, D, the last is no due date.
            header.drop(c for c in header.columns if c.rank > 0 and _follows(header.titles, c.index_in_row))
            found = found + self.possible_machines(found)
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
        return [
            column._replace(machine=column.machine or without(column.title, TIME_WORDS), rank=BY_WORDS)
            for column in found
        ]

    def possible_machines(self, besides: list[Column]) -> list[Column]:
        taken = {column.index_in_row for column in self._header.columns + besides}
        free = [
            Column(index, title, "processing", None, phrase(title).unit, BY_WORDS)
            for index, title in enumerate(self._header.titles)
            if title
            and index not in taken
            and phrase(title).ideas <= _MAY_BE_A_MACHINE
            and not self._is_left_out(title)
        ]
        return [
            column
            for column in free
            if self._has_figures(column) and not column.title.startswith("Unnamed: ")
        ]

    def _choose_factors(self) -> None:
        header = self._header
        if not self._has_factors():
            header.drop(header.get(*_FACTORS))
            return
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
                )
            header.drop(header.get(second.field))
        check_measures(self._table, header, self._rows)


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
