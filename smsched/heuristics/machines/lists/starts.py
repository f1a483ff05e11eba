"""Lists to start from: by rules of thumb, from a timed schedule, or from an order that breaks the rules."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.lists.model import ListModel
from smsched.heuristics.machines.lists.state import ANY, REJECTED
from smsched.heuristics.machines.routings import heads_and_tails, johnson_ranks, merged
from smsched.models.form.costs import end_costs
from smsched.models.form.data import NEVER, Form, optional_jobs, pairs_of, shortest_times, uncoupled
from smsched.models.form.links import in_order
from smsched.models.form.list_schedules import latest_for_successors
from smsched.models.problem import Sequences, machine_of
from smsched.models.schedule import Schedule, scaled_ends, scaled_setup_starts
from smsched.models.timing import best


class Start(NamedTuple):
    order: np.ndarray
    choice: np.ndarray | int  # [job]
    wanted: np.ndarray | int = 0  # [job]


def rules_of_thumb(form: Form, model: ListModel) -> Iterator[Start]:
    """The decoder chooses the machines. Routings go in one piece, which suits most lags, or step by step."""
    routings, length, last = model.routings, shortest_times(form), form.last_end.max(axis=0)
    due = np.minimum(last, np.maximum(form.jobs.due_to, form.jobs.release + length))
    latest = latest_for_successors(form, last)
    keys = [latest_for_successors(form, due) - length, np.arange(len(length))]
    if (last < NEVER).any():
        keys += [latest, latest - length, np.lexsort((due, latest)).argsort()]
    if model.costs.is_makespan:
        keys.append(-heads_and_tails(form)[1] - length)
    for key in keys:
        if model.linked:
            by_routing = np.minimum.reduceat(key[routings.jobs], routings.first[:-1])
            yield Start(_by_routing(form, model, np.argsort(np.argsort(by_routing, kind="stable"))), ANY)
        yield Start(np.array(in_order(form.links, key)), ANY)
    if model.linked and model.costs.is_makespan:
        for ranks in johnson_ranks(form, routings):
            yield Start(_by_routing(form, model, ranks), ANY)
    if optional_jobs(form).any():
        yield Start(np.array(in_order(form.links, latest)), np.where(optional_jobs(form), REJECTED, ANY))


def at_random(form: Form, rng: np.random.Generator) -> Start:
    return Start(np.array(in_order(form.links, rng.permutation(len(form.pausable)))), ANY)


def from_schedule(form: Form, model: ListModel, schedule: Schedule) -> Iterator[Start]:
    """No list need give just its times, so there are several. It may be of the problem without coupling."""
    sequences, end = schedule.sequences, scaled_ends(schedule)
    start = schedule.problem.starts_of(sequences, end)
    for time in (scaled_setup_starts(schedule), start):
        order = merged(form, sequences, np.where(schedule.machine < 0, form.jobs.due_to, time))
        yield Start(order, schedule.machine, worth_waiting(model, schedule.machine, end))
    if model.holds or model.tied or len(form.coupling.holds.during if form.coupling else ()):
        yield Start(order, schedule.machine, end)


def from_order(form: Form, sequences: Sequences) -> Start:
    """Jobs are kept on their machines, as far as those can run them."""
    n, time = len(form.pausable), np.maximum(form.jobs.due_to, 0)
    machine = machine_of(sequences, n)
    for on, sequence in enumerate(sequences):
        time[sequence] = np.cumsum(form.jobs.processing[on, sequence] + 1)
    may_stay = np.where(machine < 0, optional_jobs(form), form.jobs.eligible[machine, range(n)])
    return Start(merged(form, sequences, time), np.where(may_stay, machine, ANY))


def retimed(form: Form, model: ListModel, order: np.ndarray, machine: np.ndarray) -> np.ndarray | None:
    """Wanted ends from the best timing without the coupling; None if there is none."""
    loose, on = uncoupled(form), machine[order]
    sequences = [order[on == each].tolist() for each in range(len(form.first_end))]
    earliest = best.earliest_ends(loose, sequences)
    if best.missed_jobs(loose, sequences, earliest).any():
        return None
    return worth_waiting(model, machine, best.quick_ends(loose, sequences, earliest)[0])


def worth_waiting(model: ListModel, machine: np.ndarray, end: np.ndarray) -> np.ndarray:
    """`[job]`: its end; or, if it would rather end sooner, the valley of its cost before that."""
    costs, jobs = model.costs, np.arange(len(end))
    valleys = costs.valleys[costs.curve_table[machine], jobs]
    falls = end_costs(costs, machine, np.maximum(end - 1, 0)) > end_costs(costs, machine, end)
    return np.where(falls, end, valleys.max(axis=1, where=valleys <= end[:, None], initial=0))


def _by_routing(form: Form, model: ListModel, ranks: np.ndarray) -> np.ndarray:
    routings = model.routings
    if not np.diff(routings.of[pairs_of(form.links)]).any():  # no link leaves a routing
        return routings.jobs[np.argsort(ranks[routings.of[routings.jobs]], kind="stable")]
    return np.array(in_order(form.links, ranks[routings.of]))
