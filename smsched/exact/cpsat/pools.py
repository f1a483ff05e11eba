"""Identical machines on which it does not matter what comes right before what.

The model only keeps count of how many of them are busy, and so has no symmetry between them.
"""

import numpy as np

from smsched.models.form.data import Form
from smsched.models.problem import Sequences


def pools_of(form: Form, needs_circuit: np.ndarray) -> np.ndarray:
    """`[machine]`: the first of its pool. Those with a job of length 0 are alone: it is not counted."""
    jobs, firsts = form.jobs, dict[bytes, int]()
    pool = np.arange(len(needs_circuit))
    for k in np.flatnonzero(~needs_circuit & (jobs.eligible <= (jobs.processing > 0)).all(axis=1)).tolist():
        traits = [jobs.processing[k], form.first_end[k], form.last_end[k], form.breaks.first[k]]
        traits.append(form.goal.curves[form.goal.curve_table[k]])
        if form.coupling:
            traits.append(form.coupling.holds.amount[:, k])
        pool[k] = firsts.setdefault(b"".join(trait.tobytes() for trait in traits), k)
    return pool


def dealt_out(jobs: list[int], start: np.ndarray, end: np.ndarray, count: int) -> Sequences:
    """To `count` machines, if no more jobs than that run at any time. The times are by job."""
    sequences: Sequences = [[] for _ in range(count)]
    free = np.zeros(count, np.int64)
    for job in sorted(jobs, key=start.__getitem__):
        machine = int(free.argmin())
        sequences[machine].append(job)
        free[machine] = end[job]
    return sequences
