"""How far each machine has got with an earlier plan, if all went by it up to the new start."""

from collections.abc import Mapping
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from smsched.io.handout.columns import users_titles
from smsched.io.handout.wording import length_text, plan_unit
from smsched.io.replanning.matching import Entry, Matched
from smsched.io.tables.grid.table import text_of
from smsched.io.working_hours import Hours
from smsched.models.calendar import SECONDS
from smsched.models.source import source_of

_TIMING_FIELDS = ("processing", "quantity", "quantity_done", "rate", "piece_time", "cavities")


class Progress(NamedTuple):
    """Of one machine.

    Attributes:
        kept: The plan's entries up to the first job that it can no longer start as planned.
        begun: Those of them that it has begun.
        current: The last of those, if it is still to be finished and nothing else is.
        earlier: What the plan says of the machine at its own start.
    """

    machine: int
    kept: list[Entry]
    begun: list[Entry]
    current: Entry | None
    earlier: Mapping[str, Any]

    @property
    def following(self) -> Entry | None:
        """The entry whose setup may be under way."""
        is_free = all(entry.job is None for entry in self.begun) and len(self.kept) > len(self.begun)
        return self.kept[len(self.begun)] if is_free else None


class Tracker:
    def __init__(self, matched: Matched) -> None:
        self._matched, self._problem = matched, matched.problem
        times = [t for e in matched.entries for t in (e.setup_start, e.start, e.end) if t is not None] or [0]
        self._shifts, self._hours = (
            Hours(self._problem, min(times), max(times), with_downtime=flag) for flag in (False, True)
        )
        self._lengths, self._may_run = self._problem.lengths(), matched.may_run
        self._earlier = {
            matched.machine_named(name): state for name, state in matched.plan.set_up_for.items()
        }

    def progress(self, machine: int) -> Progress:
        entries, earlier = self._matched.on[machine], self._earlier.get(machine, {})

        def was_running(entry: Entry) -> bool:
            return "left" in earlier and entry is entries[0] and entry.row.job == earlier.get("job")

        def has_begun(entry: Entry) -> bool:
            if not self._matched.is_dated:  # the jobs that are gone from the front are the finished ones
                return entry.job is None or (entry.start or 0) < 0 or was_running(entry)
            return (entry.start or 0) < 0 or was_running(entry)

        kept = list(takewhile(lambda entry: was_running(entry) or not self._is_down(entry), entries))
        begun = list(takewhile(has_begun, kept))
        unfinished = [entry for entry in begun if entry.job is not None]
        is_current = len(unfinished) == 1 and unfinished[0] is begun[-1]
        return Progress(machine, kept, begun, begun[-1] if is_current else None, earlier)

    def setup_left(self, progress: Progress, length: float | None) -> float | None:
        """Of the following job, if its setup has begun. `length` is today's, for a plan that has none."""
        entry, machine = progress.following, progress.machine
        if entry is None or entry.start is None or entry.job is None or not self._may_run[entry.job, machine]:
            return None
        if isinstance(own := entry.row.cells.get("setup"), int | float):
            length = own * self._matched.stretch
        elif not progress.begun:
            return None
        if not length or np.isnan(length):
            return None
        if entry.setup_start is None:
            left = self._shifts.worked(machine, 0, entry.start)
        else:
            left = max(length - self._hours.worked(machine, entry.setup_start, 0), 0)
        left, length = self._tidy(left), self._tidy(length)
        had_begun = not progress.begun and progress.earlier.get("next") == entry.row.job
        return min(left, length) if left < length or had_begun else None

    def time_left(self, progress: Progress, *, may_shorten: bool) -> float:
        """Of the current job. Tells what is assumed."""
        entry, machine = progress.current, progress.machine
        assert entry and entry.job is not None
        label = f"{self._problem.label(entry.job)} is under way{self._matched.on_machine(machine)}"
        stated = float(self._lengths[entry.job, machine])
        if self._is_reported(entry):
            return stated
        left = self._planned_left(progress, stated) if may_shorten else None
        given, unit = "table" if may_shorten else "problem", plan_unit(self._problem)
        if left is None or not 0 < left < stated:
            assumed = f"The {given}'s {length_text(stated, unit)} are taken to be what is left of it"
        else:
            assumed = (
                f"Its time in the table has not changed, so what was planned until now is taken to be done: "
                f"{length_text(left, unit)} of {length_text(stated, unit)} are left. If not, give the "
                "quantity done, or the time that is left"
            )
        self._matched.say(f"{label}, and needs no new setup. {assumed}")
        return left if left is not None and 0 < left < stated else stated

    def _is_reported(self, entry: Entry) -> bool:
        """Whether the table says that the job is running and how much is done. Then nothing is assumed."""
        assert entry.job is not None and entry.machine is not None
        source = source_of(self._problem)
        if not (source and self._is_pinned(entry.job)):
            return False
        row = source.row(entry.job, entry.machine)
        return any(column.field == "quantity_done" and column.cells[row] for column in source.columns)

    def _is_pinned(self, job: int) -> bool:
        pins = getattr(self._problem, "fixed_start", None)
        return pins is not None and pins[job] == 0

    def _planned_left(self, progress: Progress, stated: float) -> float | None:
        """None if the table has taken off what is done, or may have.

        The plan's own downtime is not known. Today's may be new or may have been deleted once it was past, so
        the work is counted both from the job's start on and back from its end.
        """
        entry, machine, earlier = progress.current, progress.machine, progress.earlier
        assert entry and entry.job is not None and entry.start is not None
        if entry.end is None or self._is_pinned(entry.job):
            return None
        spent, done = (hours.worked(machine, entry.start, 0) for hours in (self._shifts, self._hours))
        most, least = (hours.worked(machine, 0, entry.end) for hours in (self._shifts, self._hours))
        if "left" in earlier and entry.row.job == earlier.get("job"):
            is_unchanged, planned = self._is_same(earlier["time"], stated), earlier["left"]
        else:
            in_plan = self._shifts.worked(machine, entry.start, entry.end)
            same_cells = self._has_same_cells(entry)
            is_unchanged, planned = self._is_same(in_plan, stated) or bool(same_cells), stated
        if not is_unchanged:
            return None
        return self._tidy(max(least, min(planned - done, most + spent - done)))

    def _has_same_cells(self, entry: Entry) -> bool:
        """Whether the plan repeats the cells from which the job's time follows, and they are today's."""
        assert entry.job is not None and entry.machine is not None
        if "length" in entry.row.cells and not entry.row.cells.keys() & users_titles(self._problem).keys():
            length = entry.row.cells["length"]
            stated = self._lengths[entry.job, entry.machine]
            return isinstance(length, int | float) and self._is_same(length * self._matched.stretch, stated)
        source, titles = source_of(self._problem), users_titles(self._problem, with_days=True)
        row = source.row(entry.job, entry.machine) if source else 0
        pairs = [
            (_plain(column.cells[row]), _plain(entry.row.cells.get(title)))
            for title, column in titles.items()
            if column.field in _TIMING_FIELDS
        ]
        return any(now for now, _ in pairs) and all(now == then for now, then in pairs)

    def _is_down(self, entry: Entry) -> bool:
        """Of a job that is still to do. Past overtime is not known, so in the past only downtime counts."""
        if entry.job is None or entry.start is None or entry.machine is None or entry.start == entry.end:
            return False
        if self._hours.works_at(entry.machine, entry.start):
            return False
        return entry.start >= 0 or self._shifts.works_at(entry.machine, entry.start)

    def _is_same(self, one: float, other: float) -> bool:
        return abs(self._matched.tidy(one) - other) < 1e-9 * (1 + other)

    def _tidy(self, time: float) -> float:
        """Steps finer than seconds would only make the problem's numbers large."""
        calendar, time = self._problem.calendar, self._matched.tidy(time)
        if not calendar or time == round(time * self._problem.time_scale) / self._problem.time_scale:
            return time
        return round(time * SECONDS[calendar.unit]) / SECONDS[calendar.unit]


def _plain(cell: Any) -> str | float:
    """A cell as it is after a way through any file."""
    text = "" if cell is None else text_of(cell)
    try:
        return round(float(text), 9)
    except ValueError:
        return text
