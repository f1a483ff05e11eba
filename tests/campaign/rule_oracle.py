"""The oracle for shop rules: that of `tests.rule_oracles`, made fast enough for eight jobs."""

import functools
import itertools
import re
from graphlib import CycleError, TopologicalSorter

import numpy as np

from tests.campaign.oracles import NEVER
from tests.rule_oracles import EARLIEST, Oracle

MONDAY = "2026-01-05T00:00"  # time 0 of the problems with shifts, which count in hours


class RuleOracle(Oracle):
    """Takes the arguments of a `Spec`. Costs are `NEVER` where the rules cannot be kept."""

    def __init__(self, arguments):
        for method in (Oracle._by_job, Oracle._setup, Oracle._places, Oracle._costs):
            method.cache_clear()
        given = _without_shifts(_without_families(arguments))
        self._stretch = given.pop("stretch", 1)
        self._unit = 1 if given["objective"] == "late_jobs" else self._stretch
        self._combine = np.maximum if given["objective"].startswith("ma") else np.add
        if "due" not in given and "window" not in given:
            given["due"] = [None] * len(given["processing"])
        self._nothing = EARLIEST if given["objective"] == "max_lateness" else 0  # the cost of no jobs
        super().__init__(given)

    def least(self):
        if self.m > 1 and self.precedence:
            best = self.optimum()
            return NEVER if best is None else best * self._unit
        best = {frozenset(): self._nothing}
        for k in range(self.m):
            merged = {}
            for (done, cost), (more, extra) in itertools.product(best.items(), self._subsets(k).items()):
                if not done & more:
                    merged[done | more] = min(merged.get(done | more, NEVER), int(self._combine(cost, extra)))
            best = merged
        cost = min(
            min(cost + self._rejecting(done), NEVER) if cost < NEVER else NEVER for done, cost in best.items()
        )
        return cost * self._unit if cost < NEVER else NEVER

    def cost_of(self, sequences, ends):
        """Of a timed schedule."""
        running = list(itertools.chain(*sequences))
        total = self._nothing + self._rejecting(set(running))
        if len(set(running)) < len(running) or total > NEVER // 2 or any(e % self._stretch for e in ends):
            return NEVER
        ends = [end // self._stretch for end in ends]
        waits = {job: [a for a, b in self.precedence if b == job] for job in range(self.n)}
        for k, row in enumerate(sequences):
            for before, job in itertools.pairwise([None, *row]):
                free = 0 if before is None else ends[before]
                ready = self._ready(k, before, job, free, [ends[other] for other in waits[job]])
                if not any(start >= ready and end == ends[job] for start, end in self._allowed(k, job)):
                    return NEVER
                total = int(self._combine(total, self._costs(k, before, job, ends[job])[0]))
                waits[job] += [before] * (before is not None)
        try:
            TopologicalSorter(waits).prepare()
        except CycleError:
            return NEVER
        return total * self._unit

    def _rejecting(self, running):
        """The cost of leaving out all other jobs."""
        costs = np.delete(self._by_job("rejection_cost", np.nan), list(running))
        if np.isnan(costs).any() or any(b in running and a not in running for a, b in self.precedence):
            return 2 * NEVER
        return int(costs.sum())

    def _allowed(self, k, job):
        return [] if np.isnan(self.p[job, k]) else self._places(k, job)

    def _subsets(self, k):
        """The least cost of each set of jobs on one machine."""
        jobs, times = [job for job in range(self.n) if self._allowed(k, job)], range(self.horizon + 1)
        working = np.array([t not in self.down[k] for t in range(2 * self.horizon + 100)])
        worked = np.append(0, np.cumsum(working))

        @functools.cache
        def step(before, job):
            """For each place of `job`: its end, the number of ends of `before` that leave time, its cost."""
            start, end = np.array(
                [place for place in self._places(k, job) if place[1] in times] or [(-1, 0)]
            ).T
            setup = self._setup(k, before, job)
            release = 0 if self.given.get("anticipatory_setups", True) else self._by_job("release", 0)[job]
            free = np.maximum(times, int(release))
            free = np.searchsorted(worked, worked[free] + setup) if setup else free
            # A changeover costs the same at any time.
            extra = self._costs(k, before, job, 0)[0] - self._costs(k, None, job, 0)[0]
            own = np.array([self._costs(k, None, job, t)[0] for t in end.tolist()]) + extra
            return end, np.searchsorted(free, start, side="right"), own

        @functools.cache
        def ending_by(subset, last):
            """[count]: the least cost of `subset`, if `last` ends it at one of the first so many times."""
            rest, costs = subset - {last}, np.full(len(times) + 1, NEVER)
            if any((b == last and a not in rest) or (a == last and b in rest) for a, b in self.precedence):
                return costs
            for before in rest or [None]:
                end, count, own = step(before, last)
                past = ending_by(rest, before)[count] if rest else np.where(count > 0, self._nothing, NEVER)
                np.minimum.at(costs, end + 1, self._combine(past, own))
            return np.minimum.accumulate(costs)

        sets = [
            frozenset(some) for size in range(len(jobs) + 1) for some in itertools.combinations(jobs, size)
        ]
        return {
            some: min((int(ending_by(some, last)[-1]) for last in some), default=self._nothing)
            for some in sets
        }


def with_only(arguments, rules):
    """The arguments with no rules but these, which come from `find_conflict`. All jobs stay."""
    given, n = dict(arguments), len(arguments["processing"])
    kept, factor = {(rule.keyword, rule.jobs) for rule in rules}, given.get("stretch", 1)
    if "initial_setup" in given and "fixed_start" in given:  # a job that is running needs none either way
        is_running = np.array([time == 0 for time in given["fixed_start"]])
        given["initial_setup"] = (given["initial_setup"] * ~is_running).tolist()
    free = {"release": 0, "pausable": True, "fixed_machine": None, "fixed_start": None, "deadline": None}
    for key in free.keys() & given.keys():
        given[key] = [given[key][job] if (key, (job,)) in kept else free[key] for job in range(n)]
    given["precedence"] = [
        pair for pair in given.get("precedence", []) if ("precedence", tuple(pair)) in kept
    ]
    given["downtime"] = {}
    for rule in rules:
        for k in rule.machines:
            given["downtime"].setdefault(k, []).append([int(time) // factor for time in rule.period])
    if ("shifts", ()) not in kept:
        given.pop("shifts", None)
    return given


def _without_families(arguments):
    given = dict(arguments)
    if family := given.pop("family", None):
        for key in ("setup", "setup_cost"):
            given[key] = np.array(given[key])[np.ix_(family, family)]
    return given


def _without_shifts(arguments):
    """As downtime, for as many days as the jobs can need."""
    if "shifts" not in arguments:
        return arguments
    given, n = dict(arguments), len(arguments["processing"])
    opens, closes = map(int, re.findall(r"(\d\d):00", given.pop("shifts")))
    last, closed = 24 * (3 + 3 * n), (opens - closes) % 24
    off = [(max(at, 0), at + closed) for at in range(closes - 24, last, 24) if at + closed > 0]
    own, machines = given.get("downtime", []), range(np.size(given["processing"]) // n)
    given["downtime"] = {k: [*off, *(own.get(k, []) if isinstance(own, dict) else own)] for k in machines}
    given["deadline"] = [min(last, time or last) for time in given.get("deadline", [None] * n)]
    return given
