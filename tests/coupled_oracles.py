"""Resources, lags, forbidden changeovers and setups that may not pause, in whole units of time.

    given = random_coupled(seed)                  # keywords as plain data; `problem_of(given)` builds it
    oracle = CoupledOracle(given)
    oracle.faults(sequences, start, setup_start)  # empty if the timed schedule keeps all rules
    oracle.objective(sequences, start)
    oracle.best()                                 # an optimal `Timed`; None if there is no schedule
    oracle.best(sequences)                        # likewise, for one order

The oracle reads the keywords, never the problem that is built from them.
"""

import itertools
import math
import warnings
from collections import Counter
from graphlib import CycleError, TopologicalSorter

import numpy as np

from smsched import Changeovers, InputError, ParallelMachines, SingleMachine
from tests.coupled_search import Search
from tests.coupled_shop import MONDAY, Shop
from tests.rule_oracles import random_rules

KINDS = ("processing", "setup", "mounted")
NEW_RULES = (*KINDS, "lags", "forbidden", "whole_setups")


class CoupledOracle(Shop):
    def best(self, sequences=None, until=math.inf):
        """Over all orders, or for one. No job may end after `until`."""
        timed = Search(self, sequences, until).best()
        if timed:
            assert not self.faults(timed.sequences, timed.start, timed.setup_start), timed
            assert self.objective(timed.sequences, timed.start) == timed.objective, timed
        return timed

    def optimum(self):
        """None if no schedule keeps the rules."""
        timed = self.best()
        return timed.objective if timed else None

    def orders(self):
        """All that leave out only optional jobs, and use no barred machine."""
        choices = [
            [k for k in range(self.m) if self.length[job][k] is not None] + [None] * (fee is not None)
            for job, fee in enumerate(self.rejection)
        ]
        for machine in itertools.product(*choices):
            own = ([job for job in range(self.n) if machine[job] == k] for k in range(self.m))
            for rows in itertools.product(*map(itertools.permutations, own)):
                yield [list(row) for row in rows]

    def objective(self, sequences, start):
        total = self.nothing + sum(self.rejection[job] for job in self._left_out(sequences))
        for k, before, job in _places(sequences):
            end = self.finish(k, int(start[job]), self.length[job][k])
            total = self.add(total, self.end_cost(k, job, end) + self.changeover_cost(k, before, job))
        return total

    def latest_setups(self, sequences, start):
        """`[job]`: the last time at which each setup can begin, whatever the other rules say."""
        latest = [None] * self.n
        for k, before, job in _places(sequences):
            time, work = int(start[job]), self.setup(k, before, job)
            while time >= 0 and not (
                self.may_set_up(k, time, work) and self.finish(k, time, work) <= start[job]
            ):
                time -= 1
            latest[job] = time
        return latest

    def faults(self, sequences, start, setup_start=None):
        """A (rule, job) for each breach, or ("resource", its index). Times of rejected jobs are ignored."""
        places, left_out = list(_places(sequences)), self._left_out(sequences)
        found = [("missing", job) for job in left_out if self.rejection[job] is None]
        found += [("missing", a) for a, b, *_ in self.lags if a in left_out and b not in left_out]
        found += [("barred", job) for k, _, job in places if self.length[job][k] is None]
        found += [("forbidden", job) for k, before, job in places if self.setup(k, before, job) == math.inf]
        found += [("frozen", job) for k, before, job in places if not self.is_in_turn(k, before, job)]
        if found:
            return found
        setup_start = self.latest_setups(sequences, start) if setup_start is None else setup_start
        start, setup_start = ({job: int(times[job]) for *_, job in places} for times in (start, setup_start))
        end = {job: self.finish(k, start[job], self.length[job][k]) for k, _, job in places}
        for place in places:
            found += [(rule, place[2]) for rule in self._broken(*place, setup_start, start, end)]
        use = self.use(sequences, start, setup_start)
        found += sorted(
            {("resource", r) for (r, t), held in use.items() if held > self.resources[r].level(t)}
        )
        return found + [("circle", None)] * self._has_circle(places)

    def use(self, sequences, start, setup_start):
        """By (resource, t): how much is held from t to t + 1."""
        use, following = Counter(), {before: job for _, before, job in _places(sequences)}
        for (k, before, job), (r, resource) in itertools.product(
            _places(sequences), enumerate(self.resources)
        ):
            begin, first = int(setup_start[job]), int(start[job])
            end, after = self.finish(k, first, self.length[job][k]), following.get(job)
            if resource.during == "processing":
                times = [t for t in range(first, end) if self.works(k, t)]
            elif resource.during == "setup":
                done = self.finish(k, begin, self.setup(k, before, job))
                times = [t for t in range(begin, done) if self.works(k, t)]
            else:
                stays = after is not None and resource.demand[after][k]
                times = range(begin, int(setup_start[after]) if stays else end)
            for t in times:
                use[r, t] += resource.demand[job][k]
        return use

    def _broken(self, k, before, job, setup_start, start, end):
        setup = self.setup(k, before, job)
        if setup_start[job] < (0 if before is None else end[before]):
            yield "overlap"
        if self.finish(k, setup_start[job], setup) > start[job]:
            yield "setup"
        if not self.may_set_up(k, setup_start[job], setup):
            yield "pausable_setups"
        yield from self.why_not(k, job, start[job])
        ready = self.release[job]
        for a, b, least, most in self.lags:
            if b == job:
                ready = max(ready, end[a] + least)
                if not least <= start[job] - end[a] <= most:
                    yield "lag"
        if setup and self.setups_wait and setup_start[job] < ready:
            yield "anticipatory_setups"

    def _left_out(self, sequences):
        return set(range(self.n)).difference(*sequences)

    def _has_circle(self, places):
        waits = {job: [before, *(a for a, b, *_ in self.lags if b == job)] for _, before, job in places}
        try:
            TopologicalSorter(waits).prepare()
        except CycleError:
            return True
        return False


def _places(sequences):
    """The machine, the job before it or None, and the job."""
    for k, row in enumerate(sequences):
        for before, job in itertools.pairwise([None, *row]):
            yield k, before, job


def problem_of(given):
    kind = SingleMachine if np.ndim(given["processing"]) == 1 else ParallelMachines
    with warnings.catch_warnings(action="ignore"):  # such as of weights without a due date
        rules = {"setup": Changeovers(**given["setup"])} if isinstance(given.get("setup"), dict) else {}
        problem = kind(**given | rules)
        return problem.with_calendar(MONDAY, "hours") if problem.has_shifts else problem


def random_coupled(seed, n=None, m=None, rules=None, share=0.2, costs=0.2, shifts=0.1):
    """The keywords of a problem that the constructors accept. It may have no schedule.

    `rules` are some of `NEW_RULES`, by default a random choice. `share` and `costs` are the shares of the
    other rules, as in `random_rules`, and `shifts` is that of problems with shifts. The oracle is quick up to
    five jobs.
    """
    rng = np.random.default_rng(seed)
    n, m = n or int(rng.integers(2, 5)), m or int(rng.choice([1, 2, 2, 2, 3]))
    while True:
        given = unchecked_coupled(rng, n, m, rules, share, costs, shifts)
        try:
            problem_of(given)
        except InputError:  # lags contradict each other, or pins overlap
            continue
        return given


def unchecked_coupled(rng, n, m, rules=None, share=0.2, costs=0.2, shifts=0.1):
    rules = rules or [rule for rule in NEW_RULES if rng.random() < 0.35] or [str(rng.choice(NEW_RULES))]
    with warnings.catch_warnings(action="ignore"):
        given = random_rules(int(rng.integers(2**31)), n, m, share, costs)
    span, has_shifts = 4 + 5 * n // m, rng.random() < shifts
    if m > 1 and "fixed_machine" not in given and rng.random() < 0.35:
        barred = rng.random((n, m)) < 0.5
        barred[np.arange(n), rng.integers(0, m, n)] = False
        given["processing"] = np.where(barred, np.nan, given["processing"])
    if has_shifts and rng.random() < 0.5:
        given["shifts"] = _shift(rng)
    if {"setup", "forbidden", "whole_setups"} & set(rules) or rng.random() < 0.2:
        given |= _setups(rng, given, n, m, "forbidden" in rules)
    if "whole_setups" in rules:
        given["pausable_setups"] = False
        given.setdefault("downtime", _periods(rng, span))
    if "lags" in rules:
        given["precedence"] = _lags(rng, n)
    kinds = [kind for kind in KINDS if kind in rules]
    kinds += kinds[: int(rng.random() < 0.2)]
    if kinds:
        given["resources"] = [
            _resource(rng, given, span, has_shifts) | {"name": f"{kind} {at}", "during": kind}
            for at, kind in enumerate(kinds)
        ]
    return as_plain(given)


def with_frozen_jobs(rng, given):
    """About half of the jobs that must run, mostly in an order that their precedence allows."""
    n = len(given["processing"])
    lengths = np.array(given["processing"], float).reshape(n, -1)
    fees, pins = (given.get(key) or [None] * n for key in ("rejection_cost", "fixed_machine"))
    rows, order = [[] for _ in lengths.T], rng.permutation(n).tolist()
    if rng.random() < 0.8:
        waits = {job: [a for a, b, *_ in given.get("precedence", ()) if b == job] for job in order}
        order = list(TopologicalSorter(waits).static_order())
    for job in order[: rng.integers(1, n + 1)]:
        machines = np.flatnonzero(~np.isnan(lengths[job])) if pins[job] is None else [pins[job]]
        if fees[job] is None and rng.random() < 0.9:
            rows[rng.choice(machines)].append(job)
    return given | {"frozen_jobs": rows}


def as_plain(value):
    """Lists for arrays, None for NaN, and ints for whole numbers."""
    if isinstance(value, dict):
        return {key: as_plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple) or np.ndim(value):
        return [as_plain(part) for part in value]
    if value is None or isinstance(value, str | bool):
        return value
    return None if value != value else int(value) if float(value).is_integer() else float(value)


def _setups(rng, given, n, m, forbids):
    """By job or by family; in some tables it does not matter what ran before."""
    more, size = {}, n
    if np.ndim(given.get("setup_cost", 0)) == 0 and rng.random() < 0.25:
        size = int(rng.integers(1, 4))
        more["family"] = rng.integers(0, size, n)
    shape = (m, size, size) if m > 1 and rng.random() < 0.4 else (size, size)
    setup = rng.integers(0, 4, shape).astype(float)
    if rng.random() < 0.2:
        setup[...] = setup[..., :1, :]
    if forbids:
        setup[rng.random(shape) < rng.choice([0.2, 0.5])] = np.inf
    if rng.random() < 0.5:
        more["initial_setup"] = rng.integers(0, 4, n)
    return more | {"setup": setup}


def _lags(rng, n):
    pairs = list(itertools.combinations(rng.permutation(n).tolist(), 2))
    chosen = [pair for pair in pairs if rng.random() < 1.2 / n] or pairs[:1]
    rows = []
    for pair in chosen + chosen[: int(rng.random() < 0.1)]:  # a pair may be given twice
        least = int(rng.choice([0, 0, 1, 2, 4]))
        most = least + int(rng.choice([0, 0, 1, 3]))
        rows.append([*pair, *[(), (least,), (least, None), (least, most), (least, most)][rng.integers(5)]])
    return rows


def _resource(rng, given, span, has_shifts):
    n, capacity = len(given["processing"]), int(rng.choice([1, 1, 2, 3]))
    m = np.size(given["processing"]) // n
    shape = (n, m) if m > 1 and rng.random() < 0.3 else (n,)
    demand = rng.integers(1, capacity + 1, shape) * (rng.random(shape) < 0.8)
    if len(shape) == 2 and "fixed_machine" not in given and not np.isnan(given["processing"]).any():
        demand[rng.integers(n), rng.integers(m)] += 1  # perhaps too much for that machine
    unit = 0.5 if rng.random() < 0.15 else 1
    resource = {"capacity": capacity * unit, "demand": demand * unit}
    if rng.random() < 0.3:
        resource["downtime"] = _periods(rng, span)
    if has_shifts and rng.random() < 0.4:
        resource["shifts"] = [_shift(rng) for _ in range(rng.integers(1, 3))]
    elif has_shifts and rng.random() < 0.7:
        resource["shifts"] = {
            _shift(rng): int(rng.integers(1, capacity + 1)) * unit,
            _shift(rng): capacity * unit,
        }
    return resource


def _periods(rng, span):
    return [(a, a + int(rng.integers(1, 4))) for a in rng.integers(0, span, rng.integers(1, 4)).tolist()]


def _shift(rng):
    opens = int(rng.choice([0, 1, 3, 6, 20, 22]))
    return f"Mon-Sun {opens:02}:00-{(opens + rng.integers(4, 20)) % 24:02}:00"
