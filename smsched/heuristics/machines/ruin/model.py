"""A form as the search takes it.

Each machine has its own axis of *working time*, on which nothing pauses. A job's release, deadline and pin
are a window for its end on that axis, and a largest cost, such as the makespan, is a further deadline.
Rejected jobs lie on a further machine, the *shelf*.
"""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.shelf import with_shelf
from smsched.models.form.convex import Outline, outline_of
from smsched.models.form.data import (
    NEVER,
    Breaks,
    Costs,
    Form,
    Links,
    has_breaks,
    has_cross_links,
    has_deadlines,
    is_dated,
    is_regular,
    optional_jobs,
)
from smsched.models.form.links import jobs_after, links_of
from smsched.models.form.working_time import WorkingTime
from smsched.models.machines import MachineProblem

_BUCKETS_PER_BREAK, _MOST_BUCKETS = 16, 4096  # so that few buckets hold a break, and all fit the cache


class BreakIndex(NamedTuple):
    """Working time in buckets of `2**shift` units. The last one has no end."""

    calendar: np.ndarray  # [machine]
    first: np.ndarray  # [calendar, bucket]: the first break that starts in it or later, or the last break
    shift: int


class Model(NamedTuple):
    """The flags let kernels skip the rules that a problem lacks."""

    form: Form
    costs: Costs  # the sum that is minimised
    outline: Outline  # of those
    breaks: BreakIndex
    first: np.ndarray  # [machine, job]: the earliest end, in working time
    last: np.ndarray  # [machine, job]: the latest
    last_end: np.ndarray  # [machine, job]: that on the clock. `aim` lowers both.
    fastest: np.ndarray  # [job]: a machine on which it takes the least time
    step: int  # the typical time from one job's end to the next one's
    aims: bool  # the goal is a largest cost, and each schedule must beat the best so far
    timed: bool  # ends matter at all
    windows: bool  # some jobs belong at other times than others
    dated: bool  # ends have costs
    holds: bool  # it can pay to hold a job back
    pauses: bool  # there are breaks
    rigid: bool  # there are breaks, and jobs that may not pause
    priced: bool  # there is a table of changeover costs
    linked: bool  # precedence can tie machines together
    shelf: int  # the last machine; -1 if no job may be rejected
    most_warp: int  # of one job, so that the sum cannot overflow
    grain: int  # steps of `WarpState.key` per unit of time


def new_model(form: Form, costs: Costs, *, aims: bool = False) -> Model:
    dated, pauses, shelf = is_dated(costs), has_breaks(form), -1
    is_due = has_deadlines(form) or (is_dated(form.goal) and not form.goal.is_makespan)
    windows = dated or is_due or bool(form.jobs.release.any())
    lengths = np.where(form.jobs.eligible, form.jobs.processing, NEVER)
    step = int(lengths.min(axis=0).mean() + form.jobs.setup[0, :200].mean() / 2) + 1
    outline = outline_of(form, costs, step)
    if optional_jobs(form).any():
        shelf, form, dated = len(lengths), with_shelf(form, costs), True
        costs = form.goal

    m, n = form.first_end.shape
    first, last = np.empty((2, m, n), np.int64)
    last_end = np.minimum(form.last_end, form.horizon)
    first[:], last[:] = form.first_end, last_end
    for machine in range(m) if pauses else ():
        worked = WorkingTime(form.breaks, machine).worked
        first[machine] = np.where(first[machine] < NEVER, worked(first[machine]), NEVER)
        last[machine] = worked(last[machine])
    rigid = pauses and not form.pausable.all()
    return Model(
        form, costs, outline, _index_of(form.breaks), first, last, last_end,
        fastest=np.where(form.jobs.eligible[shelf] & (shelf >= 0), shelf, lengths.argmin(axis=0)),
        step=step,
        aims=aims,
        timed=aims or dated or rigid or has_deadlines(form),
        windows=windows,
        dated=dated,
        holds=not is_regular(costs),
        pauses=pauses,
        rigid=rigid,
        priced=bool(costs.changeover.any()),
        linked=has_cross_links(form),
        shelf=shelf,
        most_warp=min(form.horizon + 1, 2**61 // n),
        grain=2**61 // (form.horizon + n + 1),
    )  # fmt: skip


def _index_of(breaks: Breaks) -> BreakIndex:
    firsts, machines, calendar = np.unique(breaks.first, return_index=True, return_inverse=True)
    lists = [breaks.worked[first:last] for first, last in zip(firsts, breaks.last[machines], strict=True)]
    span = max(int(worked.max(initial=0)) for worked in lists)
    shift = (span // min(_BUCKETS_PER_BREAK * max(map(len, lists)) + 1, _MOST_BUCKETS)).bit_length()
    starts = np.arange((span >> shift) + 2) << shift
    return BreakIndex(calendar, firsts[:, None] + [worked.searchsorted(starts) for worked in lists], shift)


def lean_form(problem: MachineProblem) -> Form:
    """The problem's form without the precedences that others imply."""
    form = problem.form
    if len(form.links.after) < problem.n_jobs:
        return form
    return form._replace(links=links_of(problem.n_jobs, np.array(_direct_pairs(form.links))))


def _direct_pairs(links: Links) -> list[tuple[int, int]]:
    """The transitive reduction. Sets of jobs are the bits of an integer."""
    behind, pairs = [0] * len(links.order), []
    rank = np.argsort(links.order).tolist()
    for job in links.order[::-1].tolist():
        for later in sorted(jobs_after(links, job), key=rank.__getitem__):
            if not behind[job] >> later & 1:
                behind[job] |= behind[later] | 1 << later
                pairs.append((job, later))
    return pairs
