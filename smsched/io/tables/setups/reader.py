"""Setup tables, matched with the jobs or their families, for all machines or for each."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from smsched.io.messages import without_notices
from smsched.io.tables.conventions import Conventions
from smsched.io.tables.grid.table import (
    Labels,
    Table,
)
from smsched.io.tables.setups.entries import Entries
from smsched.io.tables.setups.entry_reader import MOST_DESCRIBED, CostReader, EntryReader
from smsched.io.tables.setups.first_setups import check_first_setups, from_present, from_start
from smsched.io.tables.setups.layout import (
    cost_renames,
    family_labels,
    is_bare,
    is_by_family,
    labelled,
    labels_used,
)
from smsched.io.tables.setups.start_job import StartJob
from smsched.models.errors import InputError, notice
from smsched.models.source import GUESSED, SetupSource
from smsched.models.text import quoted

Source = tuple[str | None, Table]  # the machine that a table is for, or None for all


class Setups(NamedTuple):
    setup: np.ndarray  # [previous][next], or [machine][previous][next]
    initial: np.ndarray | None  # [machine][job]
    said: list[tuple[str, str]]  # for `Problem.describe`
    family: np.ndarray | None  # [job]
    family_names: Sequence[str] | None


def read_setups(
    sources: list[Source],
    jobs: Labels,
    families: list[str] | None,
    machines: Labels,
    eligible: np.ndarray,
    conventions: Conventions,
    *,
    costs: bool = False,
    start: StartJob | None = None,
    present: Mapping[int, tuple[str, str]] | None = None,
) -> Setups:
    """Match the labels of the tables with jobs or families. `eligible` is `[machine][job]`.

    With `costs`, the entries are money, and no unit of time applies to them. `present` gives by machine the
    family that it is set up for, and where that is said.
    """
    if costs:
        conventions = conventions.only(cost_renames([table for _, table in sources], conventions.columns))
    kinds = family_labels(families) if families else None
    sources, said = _with_labels(sources, jobs, kinds, start)
    name, family, labels = sources[0][1].name, np.arange(len(jobs.names)), jobs
    if families and kinds:
        used = labels_used(sources[0][1], conventions.columns, jobs, kinds)
        if not said and is_by_family(used, jobs, kinds):
            family, labels = np.array([kinds.find(name) for name in families]), kinds
        else:
            notice(f"{name}: the setups are labelled by job, so the family column is unused")
    count, known = len(labels.names), labels
    start_label = (start.family if start.family and labels is kinds else start.name) if start else None
    present = present or {}
    if present and labels is jobs:
        _, where = next(iter(present.values()))
        why = "the setups go by job, so they have none from a family"
        raise InputError(f"{where}: {why}; leave this column out")
    earlier = filter(None, [start_label, *(label for label, _ in present.values())])
    if more := [label for label in earlier if labels.find(label) is None]:
        known = Labels([*labels.names, *family_labels(more).names])
    counts = np.array([np.bincount(family[row], minlength=len(known.names)) for row in eligible])
    entries = Entries(known, "job" if labels is jobs else "family", machines, counts)
    reader = (CostReader if costs else EntryReader)(entries, conventions)
    for machine, table in sources:
        reader.add(table, machine)
    reader.check(name)
    tables = entries.tables(name)
    initial = tables[:, -1]
    if start and start_label:
        if not (start.cells or entries.is_named(known.find(start_label)) or known is labels):
            tables[:, count] = np.nan  # a name that stands nowhere is a slip, which "*" must not cover
        initial = from_start(name, tables, known, start_label, count)
        said.append(("Setups", f"the initial ones are those from {quoted(start_label)}"))
    if present:
        initial = np.array(np.broadcast_to(initial, (len(eligible), initial.shape[1])))
        for at, (label, where) in present.items():
            own = tables[at if len(tables) > 1 else 0]
            initial[at] = from_present(own, known, label, counts[at] > 0, where, name)
    check_first_setups(name, initial, known)
    has_initial = not np.isnan(initial).all()
    tables[np.isnan(tables)], initial = 0, np.nan_to_num(initial)
    if not costs:
        at = [topic for topic, _ in reader.said].index("Setups")
        source = SetupSource(reader.said[at][1])
        source.is_by_family, source.has_start_row = labels is not jobs, has_initial
        source.families = {machine: label for machine, (label, _) in present.items()}
        if source.is_by_family or entries.has_strangers:  # else the problem has all, and a table may be large
            source.read_row = partial(_read_row, sources, conventions, entries.without_layers(), family)
        reader.said[at] = ("Setups", source)
    return Setups(
        tables[:, :count, :count] if len(tables) > 1 else tables[0, :count, :count],
        np.broadcast_to(initial[:, family], eligible.shape) if has_initial else None,
        reader.said + said + entries.said,
        *((None, None) if labels is jobs else (family, labels.names)),
    )


def _read_row(
    sources: list[Source], conventions: Conventions, like: Entries, family: np.ndarray, label: str
) -> np.ndarray:
    """As `SetupSource.read_row`. It reads the tables again, as if some job had the label."""
    known = like.labels if like.labels.find(label) is not None else Labels([*like.labels.names, label])
    present = np.pad(like.present, ((0, 0), (0, len(known.names) - len(like.labels.names))))
    entries = Entries(known, like.noun, like.machines, present)
    reader = EntryReader(entries, conventions)
    with without_notices():
        for machine, table in sources:
            reader.add(table, machine)
    reader.check(sources[0][1].name)
    return entries.row(known.find(label) or 0)[:, family]


def _with_labels(
    sources: list[Source], jobs: Labels, kinds: Labels | None, start: StartJob | None
) -> tuple[list[Source], list[tuple[str, str]]]:
    """The tables, of which a bare matrix gets the jobs as labels; and words for that."""
    orders = [list(jobs.names)]
    if start:
        orders.append([*jobs.names[: start.position], start.name, *jobs.names[start.position :]])
    found, bare = [], []
    for machine, table in sources:
        names = next((names for names in orders if is_bare(table, Labels(names), kinds)), None)
        found.append((machine, labelled(table, names) if names else table))
        bare += [table.name] if names else []
    if not bare:
        return found, []
    guess = (
        f"{', '.join(bare[:MOST_DESCRIBED])} has no labels, so it is taken to be in the order of the jobs, "
        "with a row for what runs before"
    )
    notice(f"{guess}. To be sure, put the jobs' names above and beside it")
    return found, [(GUESSED, guess)]
