"""What may follow what on a machine: how long that takes in working time, and what it costs.

On one machine, if all jobs must run, their order also narrows their windows, and the windows settle more of
the order.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.general.axis import Axis, axes_of
from smsched.exact.dp.general.subproblem import Subproblem
from smsched.exact.dp.general.windows import within
from smsched.exact.dp.labels import SET_BITS
from smsched.models.form.changeovers import all_pairs, changeover_costs, setup_times
from smsched.models.form.data import NEVER, Form, is_regular, optional_jobs, pairs_of
from smsched.models.form.kinds import examples_of

_MOST_TRIPLES = 120_000_000  # of jobs, over all kinds of machine: shortest paths between jobs take that long
_ROUNDS = 8  # of narrowing on one machine; later ones seldom move a window


class Network(NamedTuple):
    """Row n of `step` and `price` is the start."""

    form: Form
    step: np.ndarray  # [kind, previous, job]: from end to end; NEVER where the job may not come next
    price: np.ndarray  # [kind, previous, job]: of the changeover, and of the processing if `by_work`
    distance: np.ndarray  # [kind, job, later job]: the least sum of steps
    needs: np.ndarray  # [job, column]: on one machine, the set of jobs that must come first, as in a label
    used: np.ndarray  # these two as in `Subproblem`
    by_work: bool
    is_regular: bool
    has_deadlines: bool  # some job's window may close before it has its turn
    origin: int = 0  # `Labels` sets it for its graph


def new_network(
    subproblem: Subproblem,
    priced: Form,
    kinds: np.ndarray,
    banned: Iterable[tuple[int, int]],
    has_groups: bool,
) -> Network | None:
    """`priced` has the changeovers' costs. None if no order fits the windows.

    `has_groups` is for the batch and the cluster graph. Then no pair is barred on several machines for a
    precedence alone, as a swap in a batch could form such a pair.
    """
    form, machines = subproblem.form, examples_of(kinds).tolist()
    n = len(form.pausable)
    pairs = all_pairs(np.arange(n))
    step = np.stack([setup_times(form.jobs, k, *pairs) + form.jobs.processing[k] for k in machines])
    price = (
        step.copy()
        if subproblem.by_work
        else np.stack([changeover_costs(priced.jobs, priced.goal, k, *pairs) for k in machines])
    )
    before = np.zeros((n, n), bool)
    before[tuple(pairs_of(form.links).T)] = len(kinds) == 1 or not has_groups
    is_small = len(machines) * n**3 <= _MOST_TRIPLES
    before = closure(before) if is_small else before
    step[:, :n][:, before.T | np.eye(n, dtype=bool)] = NEVER
    step[price > subproblem.limit] = NEVER
    for previous, job in banned:
        step[:, previous, job] = NEVER
    for steps, axis in zip(step, axes_of(form, kinds), strict=True):
        _drop_late_arcs(steps, axis, form)
    if not is_small:
        distance, before = (
            form.jobs.processing[machines][:, None].repeat(n, axis=1),
            before & (len(kinds) == 1),
        )
    elif len(kinds) > 1 or optional_jobs(form).any():
        distance, before = np.stack([_distances(steps[:n]) for steps in step]), before & (len(kinds) == 1)
    elif sequenced := _sequence(form, step[0], before):
        form, before, distance = sequenced
    else:
        return None
    needs = np.zeros((n, 1 + (n - 1) // SET_BITS), np.int64)
    for job in np.flatnonzero(before.any(axis=1)).tolist():
        needs[before[job], job // SET_BITS] |= 1 << job % SET_BITS
    has_deadlines = form.jobs is priced.jobs  # positions never run out
    return Network(
        form,
        step,
        price,
        distance,
        needs,
        subproblem.used,
        subproblem.by_work,
        is_regular(form.goal),
        has_deadlines,
    )


def closure(before: np.ndarray) -> np.ndarray:
    while not np.array_equal(wider := before | through(before), before):
        before = wider
    return before


def through(before: np.ndarray) -> np.ndarray:
    """`[a, b]`: some job lies between them."""
    counts = before.astype(np.float32)
    return counts @ counts > 0


def _distances(step: np.ndarray) -> np.ndarray:
    """Floyd and Warshall, as setups need not obey the triangle inequality."""
    distance = step.copy()
    for via in range(len(distance)):
        np.minimum(distance, distance[:, via, None] + distance[via], out=distance)
    return distance


def _drop_late_arcs(step: np.ndarray, axis: Axis, form: Form) -> None:
    begin = np.maximum(np.append(axis.first, 0)[:, None], axis.hours.worked(form.setup_from))
    step[(begin + step > axis.last) | ~np.append(axis.fits, True)[:, None]] = NEVER


def _sequence(form: Form, step: np.ndarray, before: np.ndarray) -> tuple[Form, np.ndarray, np.ndarray] | None:
    """On one machine: the narrower form, all pairs in a known order, and the distances. Removes steps."""
    n = len(before)
    distance = _distances(step[:n])
    for _ in range(_ROUNDS):
        axis = Axis(form, 0)
        too_late = (axis.first[:, None] + distance > axis.last) & ~np.eye(n, dtype=bool)
        before = closure(before | too_late.T)
        step[:n][before.T | through(before)] = NEVER
        step[n, before.any(axis=0)] = NEVER
        _drop_late_arcs(step, axis, form)
        first, last = _narrower(axis, step, distance, before)
        if before.diagonal().any() or (first > last).any():
            return None
        if np.array_equal(first, axis.first) and np.array_equal(last, axis.last):
            break
        narrower = within(form, axis.hours.first_time(first), axis.hours.last_time(last))
        if narrower is None:
            return None
        form = narrower
    return form, before, distance[None]


def _narrower(
    axis: Axis, step: np.ndarray, distance: np.ndarray, before: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A job comes right behind some other, and behind all that must precede it; and the mirror image."""
    shortest = step.min(axis=0)
    if shortest.max() >= NEVER:
        return axis.first, axis.first - 1
    firsts = (
        axis.first,
        (np.append(axis.first, 0)[:, None] + step).min(axis=0),
        np.where(before, axis.first[:, None] + distance, 0).max(axis=0),
        shortest @ before + shortest,
    )
    lasts = (
        axis.last,
        np.where(before.any(axis=1), (axis.last - step[:-1]).max(axis=1), NEVER),
        np.where(before, axis.last - distance, NEVER).min(axis=1),
        np.where(before, axis.last, axis.last[:, None]).max(axis=1) - before @ shortest,
    )
    return np.max(firsts, axis=0), np.min(lasts, axis=0)
