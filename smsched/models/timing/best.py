"""The best timing of an order under a shop's rules: for the objective first, and then for "cost"."""

import numpy as np

from smsched.kernels.jit import kernel
from smsched.kernels.reference import by_reference
from smsched.models.form.data import NEVER, Form, is_regular, pairs_of
from smsched.models.form.lookups import advance, earliest_end, possible_ends
from smsched.models.form.working_time import starts_of
from smsched.models.inputs.numbers import frozen
from smsched.models.problem import Sequences, machine_of
from smsched.models.timing.piecewise import time_chains, time_chains_quickly


def earliest_ends(form: Form, sequences: Sequences) -> np.ndarray:
    """`[job]` ends if all start as soon as they can, deadlines aside; -1 for jobs that wait in a circle."""
    order = np.array([job for sequence in sequences for job in sequence], np.int64)
    stop = np.cumsum([len(sequence) for sequence in sequences], dtype=np.int64)
    first, end = np.append(0, stop[:-1]), np.full(len(order), -1, np.int64)
    _run_forward(form, order, first, stop, first.copy(), end)
    return end


def ends_apart(
    form: Form, sequences: Sequences, earliest: np.ndarray, latest: np.ndarray, *, quickly: bool
) -> tuple[np.ndarray, bool]:
    """The cheapest ends of each machine on its own, and True; `quickly`, perhaps other ones, and False.

    `earliest` keeps the rules, and ends up to `latest` keep the objective.
    """
    if is_regular(form.costs):
        return earliest, True
    if quickly:
        return time_chains_quickly(form, form.costs, sequences, earliest, latest)
    return time_chains(form, form.costs, sequences, latest), True


def keeps_precedence(form: Form, sequences: Sequences, end: np.ndarray) -> bool:
    if not len(form.links.before) or len(sequences) == 1:
        return True
    before, after = pairs_of(form.links).T
    return bool((starts_of(form, machine_of(sequences), end)[after] >= end[before]).all())


def ends_linked(
    form: Form, sequences: Sequences, earliest: np.ndarray, latest: np.ndarray, apart: np.ndarray
) -> np.ndarray:
    """The cheapest ends, where those from `ends_apart` break a precedence."""
    from smsched.models.timing.linked import time_linked  # OR-Tools loads on first use

    return time_linked(form, sequences, earliest, _latest_useful(form, sequences, latest), apart)


def ends_alone(form: Form) -> np.ndarray:
    """`[machine, job]`: no schedule ends it earlier there; `NEVER` where it cannot keep the rules."""
    end = np.empty(form.first_end.shape, np.int64)
    _run_alone(form, end)
    return end


def _latest_useful(form: Form, sequences: Sequences, latest: np.ndarray) -> np.ndarray:
    """`[job]`: some best timing ends it by then.

    Time all jobs as early as they can be, but none before its window. The lesser of that and any timing keeps
    the rules, and costs no more.
    """
    machine, wanted = machine_of(sequences), form.jobs.due_from * (form.costs.earliness > 0)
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
