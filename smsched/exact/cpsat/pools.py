"""Identical machines on which it does not matter what comes right before what.

The model only keeps count of how many of them are busy, and so has no symmetry between them.
"""

import numpy as np

from smsched.models.form.data import Form
from smsched.models.form.kinds import examples_of, kinds_by
from smsched.models.problem import Sequences


def pools_of(form: Form, needs_circuit: np.ndarray) -> np.ndarray:
    """`[machine]`: the first of its pool. Those with a job of length 0 are alone: it is not counted."""
    jobs, goal = form.jobs, form.goal
    is_alone = needs_circuit | (jobs.eligible & (jobs.processing == 0)).any(axis=1)
    traits = [jobs.processing, form.first_end, form.last_end, form.breaks.first]
    traits += [kinds_by(goal.curves)[goal.curve_table], np.where(is_alone, np.arange(len(is_alone)), -1)]
    if form.coupling:
        traits.append(form.coupling.holds.amount.T)
    kinds = kinds_by(*traits)
    return examples_of(kinds)[kinds]


def dealt_out(jobs: list[int], start: np.ndarray, end: np.ndarray, count: int) -> Sequences:
    """To `count` machines, if no more jobs than that run at any time. The times are by job."""
    sequences: Sequences = [[] for _ in range(count)]
    free = np.zeros(count, np.int64)
    for job in sorted(jobs, key=start.__getitem__):
        machine = int(free.argmin())
        sequences[machine].append(job)
        free[machine] = end[job]
    return sequences
