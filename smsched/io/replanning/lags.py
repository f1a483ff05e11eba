"""Least lags after finished jobs. Today's problem lacks those, so the rest of a lag becomes a release."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from smsched.io.replanning.matching import Entry, Matched
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import Labels, is_nothing, text_of
from smsched.io.tables.headers.fields import JOB_FIELDS
from smsched.io.tables.headers.header import HeaderFinder
from smsched.io.tables.headers.vocabulary import Column
from smsched.io.tables.jobs.name_lists import names_in
from smsched.io.tables.values.cells import BadCell
from smsched.io.tables.values.lengths import lone_reader
from smsched.models.routings import split_name
from smsched.models.source import source_of

Lag = tuple[Entry | None, float]  # the job before, or None if the plan lacks it; the least lag, or NaN


def releases(matched: Matched) -> dict[str, Any]:
    """For `Problem.replace`. A job that is gone is taken to have ended as planned, but by now."""
    problem: Any = matched.problem
    lags, release, unknown = _Lags(matched), problem.release.astype(float), []
    for entry in matched.entries:
        if entry.job is None or entry.start is None or entry.start <= 0:
            continue
        for before, least in lags.of(entry):
            if before and before.job is not None:
                continue
            if np.isnan(least):
                unknown.append(entry.row.job)
                continue
            end = before.end if before and before.end is not None else lags.plan_start
            until = matched.tidy(min(min(end, 0) + least, entry.start))
            release[entry.job] = max(release[entry.job], until)
    held = [problem.names[job] for job in np.flatnonzero(release > problem.release)]
    matched.say_of_jobs(held, "given a release for the rest of the least lag after finished work")
    matched.say_of_jobs(unknown, "with a least lag after finished work that is not kept; give a release")
    return {"release": release} if held else {}


class _Lags:
    """From the problem of the plan, or else from the cells of the user's table that the plan repeats."""

    def __init__(self, matched: Matched) -> None:
        plan, calendar = matched.plan, matched.plan.calendar or matched.problem.calendar
        self._stretch, self._entries = matched.stretch, matched.entries
        self._names = Labels([entry.row.job for entry in matched.entries])
        self._stated = _stated_lags(plan.problem)
        self._least, self._after = (_column(matched, field) for field in ("least_lag", "after"))
        self._has_routings = _column(matched, "stage") is not None
        conventions = Conventions()
        if calendar:
            conventions = replace(conventions, start=calendar.start, unit=calendar.unit)
        self._reader = lone_reader(conventions)
        self._operations: dict[str, list[Entry]] = {}
        timed = [entry for entry in matched.entries if entry.start is not None]
        for entry in sorted(timed, key=lambda entry: entry.start or 0):
            self._operations.setdefault(split_name(entry.row.job)[0], []).append(entry)
        self.plan_start = min((entry.start or 0 for entry in timed), default=0)

    def of(self, entry: Entry) -> Iterator[Lag]:
        if stated := self._stated.get(entry.row.job):
            yield from ((self._entry(name), least * self._stretch) for name, least in stated)
        elif self._least and not is_nothing(cell := entry.row.cells.get(self._least.title, "")):
            earlier = self._before(entry)
            lags = list(map(self._length, cell.split(";") if isinstance(cell, str) else [cell]))
            if len(lags) != len(earlier):
                lags = [max(lags)] * len(earlier)
            yield from (lag for lag in zip(earlier, lags, strict=True) if lag[1])

    def _before(self, entry: Entry) -> list[Entry | None]:
        """As in a table: the operation before it, or else the jobs that it names."""
        order = split_name(entry.row.job)[0]
        if self._has_routings and order and (turn := self._operations[order].index(entry)):
            return [self._operations[order][turn - 1]]
        named = entry.row.cells.get(self._after.title, "") if self._after else ""
        if is_nothing(named):
            return [None]
        return [self._entry(name) for name in names_in(text_of(named), self._names.find)]

    def _entry(self, name: str) -> Entry | None:
        """The name of an order stands for its last operation."""
        at = self._names.find(name)
        return self._operations.get(name, [None])[-1] if at is None else self._entries[at]

    def _length(self, cell: Any) -> float:
        assert self._least
        try:
            return (
                0 if is_nothing(cell) else self._reader.duration(cell, None, self._least.unit) * self._stretch
            )
        except BadCell:
            return np.nan


def _stated_lags(problem: Any) -> dict[str, list[tuple[str, float]]]:
    """By name: the jobs before it, each with its least lag."""
    found: dict[str, list[tuple[str, float]]] = {}
    links = getattr(problem, "precedence", None)
    for before, job, least, _ in links.tolist() if links is not None and links.shape[1] > 2 else ():
        if least:
            found.setdefault(problem.names[int(job)], []).append((problem.names[int(before)], least))
    return found


def _column(matched: Matched, field: str) -> Column | None:
    """Of the plan, with its headers read as those of today's table are."""
    source = source_of(matched.problem)
    finder = HeaderFinder(JOB_FIELDS, source.meanings if source else None)
    titles = dict.fromkeys(title for row in matched.plan.rows for title in row.cells)
    columns = (finder.column(index, title) for index, title in enumerate(titles))
    return next((column for column in columns if column and column.field == field), None)
