"""Jobs that precedence ties together, machines that are alike, and orders in which to start routings."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smsched.models.form.coupling import coupling_of
from smsched.models.form.data import Costs, Form, Links, has_cross_links, pairs_of, shortest_times
from smsched.models.form.kinds import kinds_by
from smsched.models.form.links import in_order, jobs_after, jobs_before, links_of
from smsched.models.form.load_bounds import tails_of
from smsched.models.problem import Sequences

_LONGEST = 50  # jobs; more that hang together are a project, which no move can take along
_FEWEST_JOBS, _JOBS_PER_LINK = 20, 3  # with fewer jobs or links, the searches by machine do as well
_PIVOTS = 10  # steps of the routings that are tried as their bottleneck


class Routings(NamedTuple):
    """Routing r has the `jobs` from `first[r]` to `first[r + 1]`, each behind those that must end first."""

    of: np.ndarray  # [job]; a job without links is a routing by itself
    first: np.ndarray
    jobs: np.ndarray


def has_routings(form: Form) -> bool:
    """Whether so many links tie the machines together that they have to be timed as one."""
    n = len(form.pausable)
    return has_cross_links(form) and _FEWEST_JOBS <= n <= _JOBS_PER_LINK * len(form.links.before)


def linked_routings(links: Links) -> Routings:
    n = len(links.order)
    names = list(range(n))
    is_seen = np.diff(links.first_before) + np.diff(links.first_after) == 0
    for job in range(n):
        if not is_seen[job]:
            members, is_seen[job] = [job], True
            for member in members:
                found = [
                    each
                    for each in jobs_before(links, member) + jobs_after(links, member)
                    if not is_seen[each]
                ]
                is_seen[found] = True
                members += found
            for member in members if len(members) <= _LONGEST else ():
                names[member] = job
    _, of, sizes = np.unique(names, return_inverse=True, return_counts=True)
    return Routings(
        of, np.append(0, np.cumsum(sizes)), links.order[np.argsort(of[links.order], kind="stable")]
    )


def twins_of(form: Form, costs: Costs) -> np.ndarray:
    """`[machine]`: numbers from 0 that are equal for machines that nothing tells apart."""
    jobs, amount = form.jobs, coupling_of(form).holds.amount
    tables = (jobs.setup_table, form.breaks.first, costs.curve_table, costs.table)
    rows = (jobs.processing, jobs.initial_setup, form.first_end, form.last_end, amount.T)
    return kinds_by(*tables, *rows)


def heads_and_tails(form: Form) -> tuple[np.ndarray, np.ndarray]:
    """`[job]`: the least time before its start and after its end, by releases, links and least lags."""
    length, head = shortest_times(form), form.jobs.release.tolist()
    before, after = pairs_of(form.links).T
    arcs = np.stack([before, after, length[before] + coupling_of(form).lags.least], axis=1)
    for earlier, job, step in arcs[np.argsort(np.argsort(form.links.order)[after])].tolist():
        head[job] = max(head[job], head[earlier] + step)
    return np.array(head), tails_of(form, length)


def johnson_ranks(form: Form, routings: Routings) -> Iterator[np.ndarray]:
    """`[routing]` ranks by Johnson's rule around each of several steps, for a short makespan.

    Those come first that reach the step soon, and those last that have little to do after it.
    """
    heads, tails = heads_and_tails(form)
    sizes = np.diff(routings.first)
    steps = min(int(sizes.max()), _PIVOTS)
    for step in range(steps):
        pivot = routings.jobs[routings.first[:-1] + (sizes - 1) * step // max(steps - 1, 1)]
        head, tail = heads[pivot] / (heads[pivot].mean() or 1), tails[pivot] / (tails[pivot].mean() or 1)
        for own in (0, shortest_times(form)[pivot]):
            before, after = (
                (time + own) / ((time + own).mean() or 1) for time in (heads[pivot], tails[pivot])
            )
            yield np.argsort(np.lexsort((np.where(before < after, before, -after), before >= after)))
        yield np.argsort(np.argsort(head - tail, kind="stable"))


def merged(form: Form, sequences: Sequences, time: np.ndarray) -> np.ndarray:
    """One list by rising time. It keeps the links, and the sequences unless they form a circle with those."""
    position, previous = np.full((2, len(time)), -1)
    for sequence in sequences:
        position[sequence], previous[sequence[1:]] = range(len(sequence)), sequence[:-1]
    ranks = np.lexsort((position, time)).argsort()
    if not len(form.links.before):
        return np.argsort(ranks)
    follows = np.stack([previous, np.arange(len(time))], axis=1)[previous >= 0]
    both = links_of(len(time), np.unique(np.concatenate([pairs_of(form.links), follows]), axis=0))
    return np.array(in_order(both if len(both.order) == len(time) else form.links, ranks))
