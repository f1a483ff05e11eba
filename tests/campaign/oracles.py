"""Slow, obvious solvers and checkers. They read a `Spec`, and import nothing from smsched."""

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

NEVER = 2**61  # the cost of what cannot be done; the sum of two still fits in 64 bits
FALSE_BOUND = "a bound passes the optimum"
_MOST_TIMES = 3000  # beyond this horizon, only the times at which a job can end in a best timing are tried


class Machines:
    """A problem on one machine or parallel machines, with each default filled in."""

    def __init__(self, spec):
        self.given = given = spec.arguments
        rows = given["processing"]
        self.processing = [[time] for time in rows] if spec.kind == "SingleMachine" else rows
        self.n, self.m = len(rows), len(self.processing[0])
        self.window = given.get("window") or [(due, due) for due in given["due"]]
        self.release = given.get("release", [0] * self.n)
        self.objective = OBJECTIVES[given.get("objective", "cost")]
        self._family = given.get("family", range(self.n))
        self._initial = np.broadcast_to(given.get("initial_setup", 0), (self.m, self.n)).tolist()
        tables = np.array(given.get("setup", np.zeros((self.n, self.n), int)))
        self._setup = np.broadcast_to(tables, (self.m, *tables.shape[-2:])).tolist()

    def jobs_of(self, machine):
        return [job for job in range(self.n) if self.processing[job][machine] is not None]

    def step(self, machine, previous, job):
        """The least time from the end of `previous`, or from 0 if that is None, to the end of `job`."""
        if previous is None:
            return self._initial[machine][job] + self.processing[job][machine]
        return self._setup[machine][self._family[previous]][self._family[job]] + self.processing[job][machine]

    def cost(self, machine, job, ends):
        """`[end]`: the job's part of the objective, or NEVER where it would break a rule."""
        allowed = np.all([rule(self, machine, job, ends) for rule in RULES], axis=0)
        return np.where(allowed, self.objective.of_job(self, job, ends), NEVER)

    def kinks(self, machine, job):
        """The ends at which `cost` bends or jumps, and the earliest end of a first job."""
        released = self.release[job] + self.processing[job][machine]
        return [*self.window[job], released, self.step(machine, None, job)]


class Objective(NamedTuple):
    of_job: Callable  # (shop, job, ends) to its costs
    combine: np.ufunc  # two costs to one


def _earliness_and_tardiness(shop, job, ends):
    early, late = np.maximum(shop.window[job][0] - ends, 0), np.maximum(ends - shop.window[job][1], 0)
    return shop.given["earliness_weight"][job] * early + shop.given["tardiness_weight"][job] * late


def _is_released(shop, machine, job, ends):
    return ends - shop.processing[job][machine] >= shop.release[job]


OBJECTIVES = {"cost": Objective(_earliness_and_tardiness, np.add)}
RULES = [_is_released]  # each says at which ends a job keeps it


def optimum(spec):
    if spec.kind == "FlowShop":
        return _best_makespan(spec.arguments["processing"])
    return best_cost(
        Machines(spec), lambda *at: every_time(*at) if _horizon(*at) < _MOST_TIMES else block_times(*at)
    )


def cost_of(spec, sequences, ends):
    """The objective of a timed schedule, or NEVER if it cannot be run."""
    if sorted(itertools.chain(*sequences)) != list(range(len(spec.arguments["processing"]))):
        return NEVER
    if spec.kind == "FlowShop":
        return _timed_makespan(spec.arguments["processing"], sequences[0], ends)
    shop, total = Machines(spec), 0
    for machine, sequence in enumerate(sequences):
        for previous, job in itertools.pairwise([None, *sequence]):
            free = 0 if previous is None else ends[previous]
            if job not in shop.jobs_of(machine) or ends[job] < free + shop.step(machine, previous, job):
                return NEVER
            total = min(
                int(shop.objective.combine(total, shop.cost(machine, job, np.array(ends[job])))), NEVER
            )
    return total


def best_cost(shop, times_of):
    """Over all ways to share out the jobs, all orders, and all end times in `times_of(shop, machine)`."""
    best = {frozenset(): 0}
    for machine in range(shop.m):
        alone, merged = _subset_costs(shop, machine, times_of(shop, machine)), {}
        for (done, cost), (more, extra) in itertools.product(best.items(), alone.items()):
            if not done & more:
                total = int(shop.objective.combine(cost, extra))
                merged[done | more] = min(merged.get(done | more, NEVER), total)
        best = merged
    return best[frozenset(range(shop.n))]


def every_time(shop, machine):
    return np.arange(_horizon(shop, machine) + 1)


def block_times(shop, machine):
    """Jobs without idle time between them can be moved together, for no more, until one meets a kink."""
    jobs, times = shop.jobs_of(machine), {0}
    for size in range(1, len(jobs) + 1):
        for block in itertools.permutations(jobs, size):
            length = sum(shop.step(machine, *pair) for pair in itertools.pairwise(block))
            times.update(kink + length for kink in shop.kinks(machine, block[0]))
            times.update(kink - length for kink in shop.kinks(machine, block[-1]))
    return np.array(sorted(time for time in times if time >= 0))


def _horizon(shop, machine):
    """Past the last kink no cost falls, so nothing is gained by waiting."""
    jobs = shop.jobs_of(machine)
    steps = sum(max(shop.step(machine, previous, job) for previous in jobs) for job in jobs)
    return max([0, *(kink for job in jobs for kink in shop.kinks(machine, job))]) + steps


def _subset_costs(shop, machine, times):
    jobs = shop.jobs_of(machine)
    own = {job: shop.cost(machine, job, times) for job in jobs}

    @functools.cache
    def times_up_to(previous, job):
        """[time]: how many of the times leave room for `job` to end then."""
        return np.searchsorted(times, times - shop.step(machine, previous, job), side="right")

    @functools.cache
    def ending_by(subset, last):
        """[k]: the least cost of `subset` if `last` comes last, and ends at one of the first k times."""
        rest = subset - {last}
        ways = [ending_by(rest, previous)[times_up_to(previous, last)] for previous in rest]
        before = np.min(ways, axis=0) if rest else np.where(times >= shop.step(machine, None, last), 0, NEVER)
        return np.minimum.accumulate(np.concatenate([[NEVER], shop.objective.combine(before, own[last])]))

    subsets = [
        frozenset(some) for size in range(len(jobs) + 1) for some in itertools.combinations(jobs, size)
    ]
    return {subset: min((ending_by(subset, last)[-1] for last in subset), default=0) for subset in subsets}


def _best_makespan(rows):
    """Over all orders. Those that leave the same rows, and the machines free at the same times, merge."""
    states = {(tuple(sorted(map(tuple, rows))), (0,) * len(rows[0]))}
    for _ in rows:
        states = {
            (left[:at] + left[at + 1 :], _ends_after(free, left[at]))
            for left, free in states
            for at in map(left.index, set(left))
        }
    return min(free[-1] for _, free in states)


def _ends_after(free, row):
    ends, end = [], 0
    for ready, time in zip(free, row, strict=True):
        end = max(end, ready) + time
        ends.append(end)
    return tuple(ends)


def _timed_makespan(rows, order, ends):
    free = [0] * len(rows[0])
    for job in order:
        for machine, time in enumerate(rows[job]):
            if ends[job][machine] - time < max(free[machine], ends[job][machine - 1] if machine else 0):
                return NEVER
        free = ends[job]
    return free[-1]
