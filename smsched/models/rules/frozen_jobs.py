"""`frozen_jobs`: these come first on their machine, in this order. Their times are free.

The form has no such rule, so it is said in the first of these ways that is exact:

1. By windows. If no frozen job gains by waiting, and nothing but frozen jobs can hold one up, then moving
   them all to their earliest times spoils no schedule. They are held there, and other jobs end behind them.
2. By links, on one machine.
3. By forbidden changeovers: each frozen job gets a family of its own, which only the job before it leads to.
   That makes the problem coupled.

A schedule in which frozen jobs wait is valid under all three, since `faults` only looks at the order.
"""

from collections.abc import Iterator, Mapping
from itertools import chain, pairwise
from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.form.building import Draft
from smsched.models.form.costs import new_costs
from smsched.models.form.data import NEVER, Form
from smsched.models.form.jobs import Jobs, read_only, setups_in, square_setups
from smsched.models.form.working_time import WorkingTime
from smsched.models.inputs.arguments import is_list
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import check_size
from smsched.models.problem import Problem, Sequences, label, machine_of
from smsched.models.rules.base import Argument, Given, Rule
from smsched.models.rules.evidence import Order, Timetable
from smsched.models.rules.forbidden import with_stand_ins
from smsched.models.rules.weekly_hours import machine_index
from smsched.models.text import counted

Frozen = tuple[tuple[int, ...], ...]  # [machine][turn]


class FrozenJobs(Rule):
    """It comes after all rules that write costs, links or the coupling, since those decide on the way."""

    keyword = "frozen_jobs"
    format_version = 3

    def read(self, value: Any, given: Given) -> Argument:
        problem, by_name, seen = given.problem, dict[str, int](), set[int]()
        rows = [
            [problem.job_index(job, by_name, self.keyword) for job in row] for row in _rows(value, problem)
        ]
        for machine, row in enumerate(rows):
            for job in row:
                if job in seen:
                    raise InputError(f"frozen_jobs: {problem.label(job)} is there twice; list it once")
                if not given.eligible[machine, job]:
                    where = label("machine", problem.machine_names, machine)
                    raise InputError(f"frozen_jobs: {problem.label(job)} cannot run on {where}; leave it out")
                seen.add(job)
        return Argument(lambda _: tuple(map(tuple, rows)) if seen else None)

    def change_jobs(self, value: Frozen, jobs: Jobs) -> Jobs:
        if len(value) == 1:
            return jobs
        on = machine_of(_lists(value), len(jobs.family))
        eligible = jobs.eligible & ((on < 0) | (on == np.arange(len(value))[:, None]))
        return jobs._replace(eligible=eligible, processing=jobs.processing * eligible)

    def translate(self, value: Frozen, draft: Draft) -> None:
        problem, is_optional = draft.problem, draft.problem.is_optional
        for job in chain(*value):
            if not draft.jobs.eligible[:, job].any():
                raise InputError(f"frozen_jobs: {problem.label(job)} is fixed to another machine; drop one")
            if is_optional[job]:
                raise InputError(f"frozen_jobs: {problem.label(job)} must then run; drop its rejection_cost")
        if draft.is_coupled or not _waits_only_for_frozen(value, draft):
            _forbid_others_before(value, draft)
        elif _gains_nothing_by_waiting(value, draft):
            draft.pins_frozen_jobs = True
        elif len(value) == 1:
            _link(value[0], draft)
        else:
            _forbid_others_before(value, draft)

    def narrow(self, value: Frozen, draft: Draft, form: Form) -> Form:
        """The first ends hold under each of the three ways."""
        from smsched.models.timing.best import earliest_ends  # numba loads on first use

        end = earliest_ends(form, _lists(value))
        first_end, last_end, horizon = form.first_end.copy(), form.last_end.copy(), form.horizon
        for machine, row in enumerate(_lists(value)):
            if not row:
                continue
            if end[row].min() < 0 or end[row[-1]] >= NEVER:  # they have no timing
                last_end[machine, row] = -1
                continue
            free = end[row[-1]]
            soonest = WorkingTime(form.breaks, machine).finish(
                np.full(len(end), free), form.jobs.processing[machine]
            )
            soonest[row] = end[row]
            np.maximum(first_end[machine], soonest, out=first_end[machine], where=form.jobs.eligible[machine])
            if draft.pins_frozen_jobs:
                last_end[machine, row] = np.minimum(last_end[machine, row], end[row])
                horizon = max(horizon, int(free) + 1)  # or the presolve would take the last window for idle
        return form._replace(first_end=frozen(first_end), last_end=frozen(last_end), horizon=horizon)

    def faults(self, value: Frozen, timing: Timetable) -> Iterator[str]:
        return out_of_turn(timing.problem, timing.sequences)

    def why_missed(self, value: Frozen, order: Order, job: int) -> str | None:
        problem, machine = order.problem, order.machine[job]
        pins, is_pushed = (
            getattr(problem, "fixed_start", None),
            order.earliest[job] < NEVER and value[machine],
        )
        if pins is None or np.isnan(pins[job]) or not is_pushed or order.form.last_end[machine, job] < 0:
            return None
        start = WorkingTime(order.form.breaks, machine).begin(order.earliest[job], order.length[job]).item()
        if start <= (pin := round(pins[job] * problem.time_scale)):
            return None
        return (
            f"{problem.label(job)} is fixed to start at {problem.when(pin)}, but cannot start before "
            f"{problem.when(start)}, as the frozen jobs come first"
        )

    def job_words(self, value: Frozen) -> str:
        return counted(sum(map(len, value)), "frozen job")


def frozen_of(problem: Problem) -> Sequences:
    """One list for each sequence."""
    count = 1 if problem.visits_all else problem.n_machines
    return _lists(getattr(problem, "frozen_jobs", None) or ((),) * count)


def out_of_turn(problem: Problem, sequences: Sequences) -> Iterator[str]:
    """A sentence for each machine that does not begin with its frozen jobs."""
    for machine, row in enumerate(getattr(problem, "frozen_jobs", None) or ()):
        for turn, job in enumerate(row):
            if sequences[machine][turn : turn + 1] != [job]:
                place = f"right after {problem.label(row[turn - 1])}" if turn else "first"
                where = (
                    f" on {label('machine', problem.machine_names, machine)}" if len(sequences) > 1 else ""
                )
                yield f"{problem.label(job)} is frozen, so it must run {place}{where}"
                break


def _rows(value: Any, problem: Problem) -> list[list[Any]]:
    count = problem.n_machines
    if isinstance(value, Mapping):
        given = {machine_index("frozen_jobs", key, problem.machine_names): row for key, row in value.items()}
        rows = [given.get(machine, ()) for machine in range(count)]
    else:
        rows = list(value) if is_list(value) else []
        if count == 1 and is_list(value) and not any(map(is_list, rows)):
            rows = [rows]
    if len(rows) != count or not all(map(is_list, rows)):
        raise InputError(
            "frozen_jobs: expected a list of jobs for each machine, or a dict from machines to lists"
        )
    return [list(row) for row in rows]


def _lists(value: Frozen) -> Sequences:
    return [list(row) for row in value]


def _waits_only_for_frozen(value: Frozen, draft: Draft) -> bool:
    """Each job that a frozen one must follow is frozen too, and on the same machine before it."""
    places = {job: (machine, turn) for machine, row in enumerate(value) for turn, job in enumerate(row)}
    return all(
        before in places and (places[before][0] != places[job][0] or places[before] < places[job])
        for before, job in draft.pairs.tolist()
        if job in places
    )


def _gains_nothing_by_waiting(value: Frozen, draft: Draft) -> bool:
    """Jobs of length 0 are left to the other ways, as their times do not tell their order."""
    jobs, pins = draft.jobs, getattr(draft.problem, "fixed_start", None)
    costs, setups = new_costs(draft.terms, jobs.processing.shape), setups_in(jobs, _lists(value))
    for machine, row in enumerate(value):
        soonest = 0
        for job in row:
            length = jobs.processing[machine, job]
            soonest = max(soonest + setups[job], draft.earliest_start[job]) + length
            may_wait = pins is None or np.isnan(pins[job])
            if not length or (may_wait and costs.valleys[costs.curve_table[machine], job].max() > soonest):
                return False
    return True


def _link(row: tuple[int, ...], draft: Draft) -> None:
    others = [(row[-1], job) for job in np.delete(np.arange(draft.problem.n_jobs), row).tolist()]
    pairs = np.array([*draft.pairs.tolist(), *pairwise(row), *others], np.int64).reshape(-1, 2)
    draft.pairs = np.unique(pairs, axis=0)


def _forbid_others_before(value: Frozen, draft: Draft) -> None:
    jobs, held = draft.jobs, list(chain(*value))
    tables, _, size = jobs.setup.shape
    check_size(1, 1, tables * (size + len(held)) ** 2)
    like = np.append(np.arange(size), jobs.family[held])  # [new family]: the old one
    cells, family = np.ix_(np.arange(tables), like, like), jobs.family.copy()
    family[held] = own = size + np.arange(len(held))
    is_closed = np.zeros((len(like), len(like)), bool)
    is_closed[:, own] = True
    is_closed[own, own] = False  # no job follows itself
    is_closed_first = np.zeros_like(jobs.eligible)
    for machine, row in enumerate(_lists(value)):
        is_closed[family[row[:-1]], family[row[1:]]] = False
        is_closed_first[machine, row[1:]] = True
    setup = square_setups(jobs)[cells]
    setup[:, own, own] = 0
    is_forbidden = np.zeros(setup.shape, bool)
    if draft.is_forbidden is not None:
        is_forbidden = np.broadcast_to(draft.is_forbidden, (tables, size, size))[cells]
        is_forbidden[:, own, own] = False
    draft.is_forbidden = is_forbidden | is_closed
    if draft.is_forbidden_first is None:
        draft.is_forbidden_first = is_closed_first
    else:
        draft.is_forbidden_first = draft.is_forbidden_first | is_closed_first
    draft.jobs = read_only(
        jobs._replace(
            family=family,
            row=family,
            setup=with_stand_ins(setup, is_closed, jobs.processing),
            initial_setup=with_stand_ins(jobs.initial_setup, is_closed_first, jobs.processing),
        )
    )
