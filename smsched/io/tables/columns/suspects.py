"""Unused columns whose words or values suggest a due date, a release, a time or a machine.

No vocabulary knows every header, so each such column is named on its own, with the flag for each reading.
Where the objective or the set of machines depends on it, the table is refused.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from smsched.io.messages import Reading
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Row, Table
from smsched.io.tables.headers.fields import JOB_FIELDS, TIMES
from smsched.io.tables.headers.header import Header, reading_of, refuse
from smsched.io.tables.headers.lexicon import ARRIVING, CAVITIES, EQUIPMENT, FINISHED, MADE, OPEN, PAST
from smsched.io.tables.headers.parsing import has_word, phrase, tokens, written_out
from smsched.io.tables.headers.vocabulary import TIME_WORDS, on_machine
from smsched.io.tables.values.contents import Contents, are_one_series, contents, series
from smsched.io.tables.values.measures import is_measure
from smsched.io.tables.values.notation import date_readings
from smsched.io.tables.values.totals import JOB, label_of
from smsched.models.errors import notice
from smsched.models.text import listed, quoted

MAY_BE_A_MACHINE = frozenset(
    ["unknown", "number", "unit", "machine", "line", "stage", "change", *TIME_WORDS]
) - {"setup", "rate"}
OF_A_DUE_DATE = frozenset(["due", "ship", "want", "end", "by", "latest", "window"])
_OF_A_RELEASE = frozenset(["release", "earliest", "start", "from"])
_OF_A_LENGTH = frozenset(["time", "duration", "unit", "process", "setup", "change", "cycle"])
_OF_NO_TIME = frozenset(
    ["cost", "money", "weight", "size", "quantity", "piece", "id", "priority", "position"]
)
_MAY_BE_DUE = OF_A_DUE_DATE | {"unknown", "to", "date", "time", "clock", "unit"}
_OF_A_MACHINE_NAME = frozenset(["machine", "line", "id", "name", "plan", "process", "want", "to", "unknown"])
_NEED_DUE_DATES = (None, "cost", "max_tardiness", "late_jobs")


class Suspect(NamedTuple):
    """
    Attributes:
        meanings: For `columns=`, the likeliest first.
        decides: What depends on it: "objective", "machines" or nothing.
        doubt: Of several that may be the due date, the likeliest has the least.
    """

    title: str
    meanings: tuple[str, ...]
    decides: str = ""
    doubt: tuple[float, ...] = ()


class Suspects:
    """`times` is `[row][machine]` in the plan's unit, as far as the cells could be read."""

    def __init__(
        self, table: Table, header: Header, rows: list[Row], times: np.ndarray, conventions: Conventions
    ) -> None:
        self._table, self._header, self._rows, self._conventions = table, header, rows, conventions
        self._shortest = np.fmin.reduce(times, axis=1)
        self._work = float(np.nansum(times))
        self._machines = [column for column in header.get(*TIMES) if column.machine]
        self._is_undated = not header.get(
            "due", "window_end", "hard_deadline", "completion_weight", "rejection_cost"
        )
        self._lacks_goal = self._is_undated and conventions.objective in _NEED_DUE_DATES

    def among(self, unused: Iterable[tuple[int, str]], *, has_choice: bool) -> list[Suspect]:
        """`has_choice`: there are setups, releases or machines, so the makespan is a goal worth having."""
        found = []
        for index, title in unused:
            cells, ideas = contents(self._rows, index), phrase(written_out(title)).ideas
            if label_of(title) != JOB and self._machines:  # their sum
                continue
            if cells.kind == "text" and cells.name_days:
                suspects = [self._moment(title, ideas, cells._replace(kind="date"), has_choice)]
            elif cells.kind == "text":
                suspects = [self._names_machines(title, ideas, cells)]
            else:
                suspects = [
                    self._moment(title, ideas, cells, has_choice),
                    self._machine(index, title, cells),
                    self._names_machines(title, ideas, cells),
                    self._factor(title, ideas, cells),
                    self._length(title, ideas, cells),
                ]
            if cells.kind and (likely := sorted(filter(None, suspects), key=lambda each: not each.decides)):
                meanings = dict.fromkeys(meaning for each in likely for meaning in each.meanings)
                found.append(likely[0]._replace(meanings=tuple(meanings)))
        return found

    def stop_at(self, suspects: list[Suspect]) -> None:
        """Refuse the table if the objective or the set of machines depends on one of them."""
        rivals = [suspect for suspect in suspects if suspect.decides == "objective"]
        for suspect in (suspect for suspect in suspects if suspect.decides == "machines"):
            readings = [self._reading(suspect.title, meaning) for meaning in (*suspect.meanings, None)]
            why = f"{quoted(suspect.title)} is not used, but may say which machines there are"
            refuse(self._table, self._header, why, readings)
        if rivals:
            rivals.sort(key=lambda suspect: suspect.doubt)
            titles = [suspect.title for suspect in rivals]
            readings = [reading_of(title, "due") for title in titles]
            readings += [reading_of(each.title, "release") for each in rivals if "release" in each.meanings]
            readings.append(Reading("there are no due dates", {"columns": dict.fromkeys(titles)}))
            why = (
                f"no column holds the due date, unless {listed(titles)} does; without one, the plan only "
                "aims to end early. With objective= (--objective) you choose the aim yourself"
            )
            refuse(self._table, self._header, why, readings)

    def tell_of(self, suspects: list[Suspect]) -> None:
        for title, meanings, *_ in suspects:
            readings = [self._reading(title, meaning) for meaning in (*meanings, None)]
            ways = "; ".join(f"if {each.condition}, {each.flags()}" for each in readings)
            ways = ways.replace(f"if {quoted(title)}", "if it")
            notice(f"{self._table.name}: {quoted(title)} is only copied to the plan. To settle that: {ways}")

    def _reading(self, title: str, meaning: str | None) -> Reading:
        reading = reading_of(title, meaning)
        if meaning and ":" in meaning:  # a meaning that is given would put aside those told from words
            others = {column.title: column.meaning for column in self._machines if column.by_words}
            return Reading("", {"columns": others}).then(reading)
        return reading

    def _moment(self, title: str, ideas: frozenset[str], cells: Contents, has_choice: bool) -> Suspect | None:
        says_due = bool(ideas & OF_A_DUE_DATE) or JOB_FIELDS.nearest(title) == "due"
        says_release = bool(ideas & _OF_A_RELEASE) and not ideas & {"due", "ship", "end"}
        says_release = says_release or (has_word(title, ARRIVING) and not self._is_undated)
        is_record = keeps_record(title) or (cells.kind == "date" and "other" in ideas)
        if cells.kind != "date":
            if says_due and ideas & {"due", "date", "unit"}:  # "Due day no" is no code, as "Delivery no" is
                ideas -= {"id"}
            if (
                ideas & _OF_NO_TIME
                or is_measure(title)
                or ("other" in ideas and not ideas & {"unit", "time"})
            ):
                return None
            if self._is_undated and not says_release and not says_due:
                is_open = bool(ideas) and ideas <= _MAY_BE_DUE
                fits = ideas <= _MAY_BE_DUE | {"other", "plan", "job"} and self._fit_as_due_dates(cells)
                counts_down = has_word(title, OPEN) and phrase(title).unit in ("days", "weeks")
                says_due = fits or counts_down or (is_open and (not has_choice or "date" in ideas))
            if not (says_due or says_release or "date" in ideas):
                may_be = ideas <= {"unknown", "item", "unit"} and _start_at_zero(cells, self._work)
                return Suspect(title, ("release",)) if may_be else None
        if says_release:
            return Suspect(title, ("release", "fixed_start") if "start" in ideas else ("release",))
        meanings = ["due"] if self._is_undated else ["due", "hard_deadline"]
        meanings += [] if says_due else ["release"]
        days = [day.toordinal() for text in cells.texts for day in date_readings(text).values()]
        doubt = (not ideas & OF_A_DUE_DATE, -max(days, default=0))
        return Suspect(
            title, tuple(meanings), "objective" if self._lacks_goal and not is_record else "", doubt
        )

    def _fit_as_due_dates(self, cells: Contents) -> bool:
        """Most of them leave time for their job, and could be missed."""
        pairs = [(x, time) for x, time in zip(cells.numbers, self._shortest, strict=False) if x is not None]
        fitting = sum(time <= due <= 2 * self._work for due, time in pairs)
        return len({due for due, _ in pairs}) > 1 and fitting >= 0.75 * len(pairs) and not cells.are_serial

    def _machine(self, index: int, title: str, cells: Contents) -> Suspect | None:
        """The times on one more machine."""
        ideas = phrase(title).ideas
        if not (self._machines and cells.are_amounts and ideas <= MAY_BE_A_MACHINE | {"per time", "piece"}):
            return None
        first = self._machines[0]
        is_kin = series(title) is not None and any(
            are_one_series([title, name]) for c in self._machines for name in (c.title, str(c.machine))
        )
        if not is_kin and (is_measure(title) or ideas & {"per time", "piece"}):
            return None
        is_kin = is_kin or bool(ideas & {"machine", "line", "stage"} and ideas & {"number", "unknown"})
        typical = [contents(self._rows, column.index_in_row).typical for column in self._machines[:20]]
        is_alike = min(typical) / 4 <= cells.typical <= 4 * max(typical) and not cells.are_serial
        is_beside = any(abs(column.index_in_row - index) == 1 for column in self._machines if column.by_words)
        if not (is_kin or (is_alike and first.by_words) or (is_alike and ideas != {"unknown"})):
            return None
        may_name_jobs = index == 0 and not self._header.get("job")
        decides = is_kin or (is_alike and is_beside and ":" not in first.title and not may_name_jobs)
        return Suspect(title, (on_machine(first.field, title),), "machines" if decides else "")

    def _names_machines(self, title: str, ideas: frozenset[str], cells: Contents) -> Suspect | None:
        mentions = [name.strip() for text in cells.texts for name in re.split("[,;]", text) if name.strip()]
        if (
            cells.kind not in ("text", "number")
            or not mentions
            or self._header.get("fixed_machine", "machine")
        ):
            return None
        names = set(mentions)
        is_called_so = bool(ideas & {"machine", "line"}) and ideas <= _OF_A_MACHINE_NAME
        is_plain = is_called_so and ("unknown" not in ideas or phrase(tokens(title)[-1]).ideas == {"machine"})
        if cells.kind == "number":  # "Line" may number the lines of an order
            is_sure, is_likely = is_plain and "machine" in ideas, is_plain
        else:
            is_open = ideas <= _OF_A_MACHINE_NAME | {"stage"}
            are_codes = len(names) > 1 and are_one_series(names) and bool(series(min(names)))
            look_so = names <= {column.machine for column in self._machines} or _are_machine_names(names)
            is_sure = is_plain or (is_called_so and are_codes) or (is_open and look_so)
            is_likely = is_sure or is_called_so or (is_open and are_codes and len(mentions) > len(names))
        if not is_likely:
            return None
        decides = is_sure and len(names) > 1 and not (self._machines or self._conventions.machines)
        return Suspect(title, ("fixed_machine",), "machines" if decides else "")

    def _factor(self, title: str, ideas: frozenset[str], cells: Contents) -> Suspect | None:
        """What would change a time that follows from a quantity."""
        if cells.kind != "number" or not self._header.get("quantity"):
            return None
        (quantity,) = self._header.get("quantity")
        if not (has_word(quantity.title, OPEN) or ideas & {"cost", "money", "per time", "per piece", "unit"}):
            ordered = contents(self._rows, quantity.index_in_row)
            is_part = cells.lie_within(ordered) and not cells.are_flags
            if is_part and has_word(title, MADE | FINISHED) and not is_measure(title):
                return Suspect(title, ("quantity_done",))
            if ideas & {"quantity", "piece"} or (is_part and has_word(title, OPEN)):
                return Suspect(title, ("quantity", "quantity_done"))
            if is_part and ideas == {"unknown"} and 0 in cells.numbers:
                return Suspect(title, ("quantity_done", "quantity"))
        is_cycle = any("cycle" in phrase(column.title).ideas for column in self._header.get(*TIMES))
        are_few = all(number is None or number in range(1, 129) for number in cells.numbers)
        may_be = has_word(title, CAVITIES) or (is_cycle and are_few and ideas <= {"unknown", "id", "family"})
        return Suspect(title, ("cavities",)) if may_be and not self._header.get("cavities") else None

    def _length(self, title: str, ideas: frozenset[str], cells: Contents) -> Suspect | None:
        is_length = cells.kind == "length" or (cells.kind == "number" and bool(ideas & _OF_A_LENGTH))
        if not is_length or ideas & (_OF_NO_TIME | OF_A_DUE_DATE | _OF_A_RELEASE | {"per time"}):
            return None
        if ideas & {"setup", "change"} or self._machines:
            return Suspect(title, ("setup",))
        return Suspect(title, ("processing", "setup"))


def keeps_record(title: str) -> bool:
    """Whether its words say that it is about the past: "Order date", "Actual hours"."""
    return has_word(title, PAST) or phrase(title).ideas - {"time"} == {"order", "date"}


def _start_at_zero(cells: Contents, most: float) -> bool:
    """As releases do: some jobs may start at once, and the others while there is still work."""
    return 0 in cells.numbers and not cells.are_flags and 0 < max(n or 0 for n in cells.numbers) <= most


def _are_machine_names(names: set[str]) -> bool:
    """Such as "Press 2", or M1 and M2; but M6 and M8 may be threads."""
    if all(series(name) in EQUIPMENT for name in names):
        return True
    ideas = [phrase(name).ideas for name in names]
    are_numbered = all(own & {"machine", "line"} and "number" in own and len(own) <= 3 for own in ideas)
    return are_numbered and ("M1" in names or all(len(series(name) or "") > 1 for name in names))
