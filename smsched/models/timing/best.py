"""The best timing of an order in the integer form: for the objective first, and then for "cost".

Nothing here looks at the form's coupling.
"""

import numpy as np

from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.bounds import latest_ends
from smsched.models.form.data import NEVER, Form, has_cross_links, is_regular, pairs_of, uncoupled
from smsched.models.form.lookups import advance, earliest_end, possible_ends
from smsched.models.form.working_time import handovers
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import Sequences, machine_of
from smsched.models.timing.piecewise import time_chains, time_chains_quickly


def earliest_ends(form: Form, sequences: Sequences) -> np.ndarray:
    """`[job]` ends if all start as soon as they can, deadlines aside; -1 for jobs that wait in a circle."""
    order = np.array([job for sequence in sequences for job in sequence], np.int64)
    stop = np.cumsum([len(sequence) for sequence in sequences], dtype=np.int64)
    first, end = np.append(0, stop[:-1]), np.zeros(len(form.pausable), np.int64)
    end[order] = -1
    _run_forward(uncoupled(form), order, first, stop, first.copy(), end)
    return end


def missed_jobs(form: Form, sequences: Sequences, earliest: np.ndarray) -> np.ndarray:
    """`[job]`: whether it cannot keep its rules in this order. From `earliest_ends`."""
    machine = machine_of(sequences, len(earliest))
    last = form.last_end[machine, np.arange(len(earliest))]
    is_missed = (earliest < 0) | (earliest > np.minimum(last, NEVER - 1))
    if machine.min() < 0:
        before, after = pairs_of(form.links).T
        is_missed[after[machine[before] < 0]] = True
    return is_missed & (machine >= 0)


def best_ends(form: Form, sequences: Sequences, earliest: np.ndarray) -> np.ndarray:
    """Of an order whose `earliest` ends keep the rules."""
    if is_regular(form.costs):
        return earliest
    latest = latest_ends(form, machine_of(sequences, len(earliest)), earliest)
    apart = time_chains(form, form.costs, sequences, latest)
    if _keeps_precedence(form, sequences, apart):
        return apart
    from smsched.models.timing.linked import time_linked  # OR-Tools loads on first use

    return time_linked(form, sequences, earliest, _latest_useful(form, sequences, latest), apart)


def quick_ends(form: Form, sequences: Sequences, earliest: np.ndarray) -> tuple[np.ndarray, bool]:
    """`best_ends` and True; or, where those take a solver or very long, other valid ends and False."""
    if is_regular(form.costs):
        return earliest, True
    latest = latest_ends(form, machine_of(sequences, len(earliest)), earliest)
    apart, is_best = time_chains_quickly(form, form.costs, sequences, earliest, latest)
    return (apart, is_best) if _keeps_precedence(form, sequences, apart) else (earliest, False)


def is_timing(form: Form, sequences: Sequences, end: np.ndarray) -> bool:
    """Whether these ends keep the rules: then no job is held up any further if none may end earlier."""
    held = earliest_ends(form._replace(first_end=frozen(np.maximum(form.first_end, end))), sequences)
    return np.array_equal(held, end) and not missed_jobs(form, sequences, end).any()


def ends_alone(form: Form) -> np.ndarray:
    """`[machine, job]`: no schedule ends it earlier there; `NEVER` where it cannot keep the rules."""
    end = np.empty(form.first_end.shape, np.int64)
    _run_alone(uncoupled(form), end)
    return end


def _keeps_precedence(form: Form, sequences: Sequences, end: np.ndarray) -> bool:
    if not has_cross_links(form):
        return True
    before, after = pairs_of(form.links).T
    return bool((handovers(form, sequences, end)[after] >= end[before]).all())


def _latest_useful(form: Form, sequences: Sequences, latest: np.ndarray) -> np.ndarray:
    """`[job]`: some best timing ends it by then.

    Time all jobs as early as they can be, but none while its cost may still fall. The lesser of that and any
    timing keeps the rules, and costs no more.
    """
    machine, wanted = machine_of(sequences, len(latest)), form.costs.valleys[form.costs.curve_table, :, -1]
    unhurried = earliest_ends(form._replace(first_end=frozen(np.maximum(form.first_end, wanted))), sequences)
    return np.minimum(
        np.minimum(unhurried, np.minimum(latest, form.horizon)),
        form.last_end[machine, np.arange(len(latest))],
    )


@kernel
def _run_forward(
    own_form: Form, order: np.ndarray, first: np.ndarray, stop: np.ndarray, at: np.ndarray, end: np.ndarray
) -> None:
    form, moved = by_reference(own_form), True
    while moved:
        moved = False
        for machine in range(len(at)):
            while at[machine] < stop[machine]:
                job, ready = order[at[machine]], 0
                for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
                    other = end[form.links.before[link]]
                    ready = -1 if min(ready, other) < 0 else max(ready, other)
                if ready < 0:
                    break
                previous = order[at[machine] - 1] if at[machine] > first[machine] else -1
                free = end[previous] if previous >= 0 else 0
                end[job] = min(earliest_end(form, machine, previous, job, free, ready), NEVER)
                at[machine] += 1
                moved = True


@kernel
def _run_alone(own_form: Form, end: np.ndarray) -> None:
    form = by_reference(own_form)
    for job in form.links.order:
        ready = 0
        for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
            soonest = NEVER
            for machine in range(len(end)):
                soonest = min(soonest, end[machine, form.links.before[link]])
            ready = max(ready, soonest)
        for machine in range(len(end)):
            done = advance(form.breaks, machine, ready, form.jobs.processing[machine, job])
            done = possible_ends(form, machine, job, done)[0]
            end[machine, job] = done if done <= form.last_end[machine, job] else NEVER
