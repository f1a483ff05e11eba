"""For each job, the jobs that it may do well to stand beside, and the machines that can run it."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.model import Model

_MOST = 24  # neighbours of a job
_REACH = 600  # in the order of due dates, so many jobs on either side are looked at
_ROWS = 200  # compared at a time
_SAMPLE = 1000  # pairs of jobs, for the mean changeover
# Distances are in mean changeovers.
_DUE = 2.0  # for the whole span of due dates
_URGENCY = 0.2  # for a factor of e in the cost of delay per unit of work
_NOISE, _APART = 0.01, 100  # to break ties; for jobs that have no machine in common
_SLOTS, _CHOOSINESS = 32, 3  # a machine's share of a job's slots falls with this power of its time there


class Neighbours(NamedTuple):
    jobs: np.ndarray  # [job, rank]: the nearest first
    machines: np.ndarray  # [job, slot]: the better a machine suits the job, the more slots it has
    mean_setup: float  # between any two jobs


def new_neighbours(model: Model, rng: np.random.Generator, *, nearest: bool = True) -> Neighbours:
    """Without the `nearest`, no job has any."""
    sample, jobs = (
        rng.integers(len(model.fastest), size=(2, _SAMPLE)),
        np.empty((len(model.fastest), 0), np.int64),
    )
    if nearest:
        jobs = _nearest(model, float(_changeovers(model, *sample).mean()) or 1, rng)
    return Neighbours(jobs, _machines(model), float(_setups(model, *sample).mean()))


def _nearest(model: Model, changeover: float, rng: np.random.Generator) -> np.ndarray:
    """Near jobs have cheap changeovers between them, are due about together, and are about as urgent."""
    jobs, late, n = model.form.jobs, model.outline.late, len(model.fastest)
    due = np.minimum(model.outline.due, model.last_end[model.fastest, range(n)])
    due = _DUE * np.minimum(due / due.max(initial=1, where=due < model.form.horizon), 1)
    length = jobs.processing[model.fastest, range(n)] + 1
    urgency = _URGENCY * np.log((late + (0.01 * late.mean() or 1)) / length)
    by_due, can_run = np.lexsort((jobs.family, due)), jobs.eligible.T.astype(np.float32)
    nearest = np.empty((n, min(_MOST, n - 1)), np.int64)
    for first in range(0, n, _ROWS):
        some = by_due[first : first + _ROWS, None]
        others = by_due[max(first - _REACH, 0) : first + _ROWS + _REACH]
        distance = (_changeovers(model, some, others) + _changeovers(model, others, some)) / (2 * changeover)
        distance += abs(due[some] - due[others]) + abs(urgency[some] - urgency[others])
        distance += _NOISE * rng.random(distance.shape) + _APART * (
            can_run[some[:, 0]] @ can_run[others].T == 0
        )
        distance[some == others] = np.inf
        near = distance.argpartition(nearest.shape[1] - 1)[:, : nearest.shape[1]]
        ranks = np.take_along_axis(distance, near, 1).argsort()
        nearest[some[:, 0]] = others[np.take_along_axis(near, ranks, 1)]
    return nearest


def _machines(model: Model) -> np.ndarray:
    """A machine that is slow for all jobs alike suits each of them as well as a fast one."""
    jobs = model.form.jobs
    time = np.log1p(jobs.processing) * jobs.eligible
    for axis in (0, 1):  # take out each job's mean, and then each machine's
        count = jobs.eligible.sum(axis=axis, keepdims=True).clip(1)
        time = (time - time.sum(axis=axis, keepdims=True) / count) * jobs.eligible
    shares = np.cumsum(np.exp(-_CHOOSINESS * time) * jobs.eligible, axis=0).T
    slots = max(_SLOTS, 2 * len(time))
    counts = np.diff(np.rint(slots * shares / shares[:, -1:]).astype(np.int64), prepend=0)
    return np.repeat(np.tile(np.arange(len(time)), len(counts)), counts.ravel()).reshape(-1, slots)


def _setups(model: Model, previous: np.ndarray, job: np.ndarray) -> np.ndarray:
    """On the fastest machine of `job`."""
    jobs = model.form.jobs
    return jobs.setup[jobs.setup_table[model.fastest[job]], jobs.row[previous], jobs.family[job]]


def _changeovers(model: Model, previous: np.ndarray, job: np.ndarray) -> np.ndarray:
    """Likewise, in units of cost."""
    costs, machine = model.costs, model.fastest[job]
    per_setup = costs.per_setup + float(model.outline.late.mean())
    price = per_setup * _setups(model, previous, job)
    if model.priced:
        price += costs.changeover[costs.table[machine], costs.family[previous], costs.family[job]]
    return price
