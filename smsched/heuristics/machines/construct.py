"""Starting schedules: a greedy dispatcher, and the crossing of two schedules."""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import kernel
from smsched.models.form.jobs import Jobs
from smsched.models.inputs.numbers import frozen
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences
from smsched.models.timing.convex import best_ends, setup_time


class Layout(NamedTuple):
    """A schedule of any number of machines as one list."""

    order: np.ndarray  # the jobs by rising time
    machine: np.ndarray  # [job]

    def sequences(self, machines: int) -> list[list[int]]:
        on = self.machine[self.order]
        return [self.order[on == machine].tolist() for machine in range(machines)]


def layout_of(jobs: Jobs, sequences: Sequences) -> Layout:
    order = np.array([job for sequence in sequences for job in sequence], np.int64)
    machine = np.zeros(len(order), np.int64)
    machine[order] = np.repeat(np.arange(len(sequences)), [len(sequence) for sequence in sequences])
    return Layout(order[np.argsort(best_ends(jobs, sequences)[order], kind="stable")], machine)


def dispatched(jobs: Jobs, step: float, rng: np.random.Generator) -> Layout:
    """A greedy schedule with random look-ahead. `step` is the typical time from one job to the next."""
    m, n = jobs.processing.shape
    jobs = jobs._replace(due_to=frozen(np.minimum(jobs.due_to, jobs.deadline)))
    weight = jobs.tardiness_weight + 0.01 * max(jobs.tardiness_weight.mean(), 1)
    duration = jobs.processing.sum(axis=0) / jobs.eligible.sum(axis=0) + 0.1 * step
    worth = np.log(weight / duration) + rng.normal(0, min(0.3, 10 / n), n)
    patience = step * math.sqrt(n / m) * 2 ** rng.uniform(-2, 2)
    waste = step * 2 ** rng.uniform(-5, -1)
    layout = Layout(np.argsort(jobs.due_to, kind="stable"), np.zeros(n, np.int64))
    _dispatch(jobs, worth, patience, waste, layout, np.zeros(m, np.int64), np.full(m, -1, np.int64))
    return layout


def crossed(first: Layout, second: Layout, rng: np.random.Generator) -> Layout:
    """A stretch of `first` stays in its place; the other jobs fill in around it as `second` has them."""
    n = len(first.order)
    length = int(n * rng.uniform(0.25, 0.65))
    begin = min(max(int(rng.integers(-length // 2, n - length // 2 + 1)), 0), n - length)
    stretch = first.order[begin : begin + length]
    kept = np.zeros(n, bool)
    kept[stretch] = True
    rest = second.order[~kept[second.order]]
    order = np.concatenate([rest[:begin], stretch, rest[begin:]])
    return Layout(order, np.where(kept, first.machine, second.machine))


_CANDIDATES = 2000  # the jobs with the earliest due dates, among which the next one is chosen


@kernel
def _dispatch(
    jobs: Jobs,
    worth: np.ndarray,
    patience: float,
    waste: float,
    layout: Layout,
    free_at: np.ndarray,
    last: np.ndarray,
) -> None:
    """The first free machine takes the job that is worth most, less its slack and the time it wastes."""
    order, done = layout.order, 0
    while done < len(order):
        machine = 0
        for other in range(len(free_at)):
            if free_at[other] < free_at[machine]:
                machine = other
        chosen, chosen_end, highest, seen = -1, INFINITY, -math.inf, 0
        for index in range(done, len(order)):
            job = order[index]
            if jobs.eligible[machine, job]:
                start = max(
                    free_at[machine] + setup_time(jobs, machine, last[machine], job), jobs.release[job]
                )
                end = start + jobs.processing[machine, job]
                early = max(jobs.due_from[job] - end, 0) * (jobs.earliness_weight[job] > 0)
                lost = (start - free_at[machine]) / waste + (
                    max(jobs.due_to[job] - end, 0) + early
                ) / patience
                if worth[job] - lost > highest:
                    chosen, chosen_end, highest = index, end, worth[job] - lost
                seen += 1
                if seen == _CANDIDATES:
                    break
        free_at[machine] = chosen_end
        if chosen >= 0:
            job = order[chosen]
            for index in range(chosen, done, -1):
                order[index] = order[index - 1]
            order[done], layout.machine[job], last[machine] = job, machine, job
            done += 1
