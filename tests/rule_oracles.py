"""Seeded random problems with shop rules, and a slow, obvious solver that walks through whole units of time.

It reads the keywords, never the problem that is built from them.
"""

import functools
import itertools
import warnings
from fractions import Fraction

import numpy as np

from smsched import InputError, ParallelMachines, SingleMachine
from tests.oracles import random_arguments

OBJECTIVES = (
    "cost",
    "makespan",
    "max_tardiness",
    "late_jobs",
    "setup_time",
    "total_completion",
    "max_lateness",
)
EARLIEST = -(10**6)  # the lateness of no job


def random_rules(seed, n=None, m=None, share=0.35, costs=0.0):
    """The keywords of a small problem, in which each rule comes and goes. `m` is 1 for one machine.

    `costs` is the share of curves, machine costs, optional jobs, setups that wait, and the largest lateness.
    """
    rng = np.random.default_rng(seed)
    n, m = n or int(rng.integers(1, 6)), m or int(rng.choice([1, 1, 2, 2, 3]))
    while True:
        given = _with_rules(rng, n, m, share)
        given |= _more_costs(rng, given, n, m, costs) if costs else {}
        try:
            problem_of(given)
        except InputError:  # two pins overlap, or no job has a lateness
            continue
        return given


def problem_of(given):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "rejection_cost: .* cannot be rejected")
        return (SingleMachine if np.ndim(given["processing"]) == 1 else ParallelMachines)(**given)


def random_curve(rng, span):
    """With whole slopes, and jumps both ways."""
    time, cost, points = int(rng.integers(-2, span)), int(rng.integers(0, 12)), []
    for _ in range(rng.integers(1, 12 if rng.random() < 0.3 else 4)):
        points.append((time, cost))
        run = int(rng.integers(0, 4))
        slope = int(rng.integers(-min(cost // max(run, 1), 4), 5))
        time, cost = time + run, cost + slope * run if run else int(rng.integers(0, 12))
    return points


def cost_on(points, end):
    if here := [cost for time, cost in points if time == end]:
        return min(here)
    before, after = (
        [point for point in points if point[0] < end],
        [point for point in points if point[0] > end],
    )
    if not (before and after):
        return before[-1][1] if before else after[0][1]
    (t0, c0), (t1, c1) = before[-1], after[0]
    return c0 + Fraction(c1 - c0) * (end - t0) / (t1 - t0)


def _more_costs(rng, given, n, m, share):
    def curve():
        return random_curve(rng, 4 + 5 * n // m) if rng.random() < 0.7 else None

    rules = {
        "cost_curve": lambda: [
            [curve() for _ in range(m)] if m > 1 and rng.random() < 0.3 else curve() for _ in range(n)
        ],
        "machine_cost": lambda: rng.integers(0, 9, (n, m)),
        "rejection_cost": lambda: np.where(rng.random(n) < 0.75, rng.integers(0, 25, n), np.nan),
        "anticipatory_setups": lambda: False,
    }
    more = {key: make() for key, make in rules.items() if rng.random() < share}
    if "anticipatory_setups" in more:
        more |= {"setup": rng.integers(0, 5, (n, n)), "release": rng.integers(0, 4 + 4 * n // m, n)}
    if "rejection_cost" in more or rng.random() < 0.5:
        return more | {"objective": "cost"}
    return more | ({"objective": "max_lateness"} if rng.random() < share else {})


def _with_rules(rng, n, m, share):
    given = random_arguments(rng, n, m if m > 1 else None)
    for key in given.keys() & {"processing", "setup", "initial_setup"}:
        given[key] = given[key] % 6
    if m > 1 and rng.random() < 0.4:
        given["processing"] = np.repeat(given["processing"][:, :1], m, axis=1)
    span = 4 + 5 * n // m
    for key in given.keys() & {"due", "window", "release"}:
        given[key] = np.minimum(given[key], span + 3)

    def some(values, part=0.4):
        return np.where(rng.random(n) < part, values, np.nan)

    def pairs():
        return [
            (a, a + int(rng.integers(0, 6))) for a in rng.integers(0, span + 5, rng.integers(1, 4)).tolist()
        ]

    order, dates = rng.permutation(n).tolist(), "due" if "due" in given else "window"
    rules = {
        "deadline": lambda: some(rng.integers(2, 2 * span, n), 0.5),
        "precedence": lambda: [pair for pair in itertools.combinations(order, 2) if rng.random() < 0.3],
        "downtime": lambda: {k: pairs() for k in range(m)} if m > 1 and rng.random() < 0.5 else pairs(),
        "fixed_machine": lambda: some(rng.integers(0, m, n)),
        "fixed_start": lambda: some(rng.integers(0, span, n) * (rng.random(n) < 0.7), 0.2),
        "pausable": lambda: rng.random(n) < 0.6,
        "late_fee": lambda: rng.integers(0, 12, n),
        "completion_weight": lambda: rng.integers(0, 3, n),
        "setup_cost": lambda: rng.integers(0, 7, [(), (n, n), (m, n, n)][rng.integers(0, 2 + (m > 1))]),
        dates: lambda: np.where(rng.random(n) < 0.3, np.nan, given[dates].T).T,
    }
    given |= {key: make() for key, make in rules.items() if rng.random() < share}
    return given | {"objective": "cost" if rng.random() < 0.4 else str(rng.choice(OBJECTIVES[:-1]))}


class Oracle:
    def __init__(self, given):
        self.given, times = given, np.array(given["processing"], float)
        self.p = times.reshape(len(times), -1)
        self.n, self.m = n, m = self.p.shape
        window = (
            given["window"] if "window" in given else np.repeat(self._by_job("due", np.nan)[:, None], 2, 1)
        )
        self.window = np.array(window, float)
        self.setup = np.broadcast_to(given.get("setup", 0), (m, n, n))
        self.initial = np.broadcast_to(given.get("initial_setup", 0), (m, n))
        downtime = given.get("downtime", [])
        pairs = [downtime.get(k, []) if isinstance(downtime, dict) else downtime for k in range(m)]
        self.down = [{t for a, b in own for t in range(a, b)} for own in pairs]
        waits = [*self.window[:, 0], *self._by_job("release", 0), *self._by_job("fixed_start", 0), 0]
        waits += [b for own in pairs for _, b in own]
        waits += [time for job in range(n) for k in range(m) for time, _ in self._curve(k, job)]
        longest = np.nanmax(self.p, axis=1) + max(self.setup.max(), self.initial.max())
        self.horizon = int(np.nanmax(waits) + longest.sum())
        self._last_wait = int(np.nanmax(waits))
        self.precedence = [tuple(pair) for pair in given.get("precedence", [])]

    def optimum(self):
        """None if no schedule keeps the rules."""
        ranks = [rank for order in self.orders() if (rank := self.best_timing(order))]
        return min(ranks)[0] if ranks else None

    def orders(self):
        optional = np.flatnonzero(~np.isnan(self._by_job("rejection_cost", np.nan))).tolist()
        for size in range(len(optional) + 1):
            for rejected in itertools.combinations(optional, size):
                yield from self._orders_of([job for job in range(self.n) if job not in rejected])

    def _orders_of(self, jobs):
        for order in itertools.permutations(jobs):
            for cuts in itertools.combinations_with_replacement(range(len(jobs) + 1), self.m - 1):
                sequences = [list(order[a:b]) for a, b in itertools.pairwise([0, *cuts, len(jobs)])]
                if all(not np.isnan(self.p[job, k]) for k, row in enumerate(sequences) for job in row):
                    yield sequences

    def best_timing(self, sequences):
        """The least (objective, cost) of an order, or None."""
        machine = {job: k for k, row in enumerate(sequences) for job in row}
        previous = {job: before for row in sequences for before, job in zip([None, *row], row, strict=False)}
        waits = {job: [a for a, b in self.precedence if b == job] for job in machine}
        turns = []
        while ready := [j for j in machine if j not in turns and {previous[j], *waits[j]} <= {None, *turns}]:
            turns.append(ready[0])
        if len(turns) < len(machine):
            return None
        # By the ends that later jobs still depend on: the ranks so far that no other beats in both parts.
        paid = int(
            sum(self._by_job("rejection_cost", np.nan)[job] for job in range(self.n) if job not in machine)
        )
        states = {(): {(EARLIEST if self.given["objective"] == "max_lateness" else paid, paid)}}
        for at, job in enumerate(turns):
            needed = {other for later in turns[at + 1 :] for other in (previous[later], *waits[later])}
            k, grown = machine[job], {}
            for key, ranks in states.items():
                end = dict(key)
                ready = self._ready(
                    k, previous[job], job, end.get(previous[job], 0), [end[other] for other in waits[job]]
                )
                for start, stop in self._places(k, job):
                    if start > max(ready, self._last_wait):  # nothing is gained by waiting any longer
                        break
                    if start >= ready:
                        new = tuple(pair for pair in (*key, (job, stop)) if pair[0] in needed)
                        grown.setdefault(new, set()).update(
                            self._add(rank, k, previous[job], job, stop) for rank in ranks
                        )
            states = {key: _front(ranks) for key, ranks in grown.items()}
        return min(states[()]) if states else None

    @functools.cache  # noqa: B019
    def _by_job(self, key, default):
        return np.broadcast_to(np.array(self.given.get(key, default), float), self.n)

    @functools.cache  # noqa: B019
    def _setup(self, k, before, job):
        if before is None:
            return 0 if self._by_job("fixed_start", np.nan)[job] == 0 else int(self.initial[k, job])
        return int(self.setup[k, before, job])

    def _curve(self, k, job):
        curve = self.given.get("cost_curve", [None] * self.n)[job]
        is_by_machine = curve and (curve[0] is None or np.ndim(curve[0]) == 2)
        return (curve[k] if is_by_machine else curve) or []

    def _ready(self, k, before, job, free, others):
        """When its processing may start, but for its own release. `others` are the ends that it waits for."""
        if not self.given.get("anticipatory_setups", True):
            free = max([free, int(self._by_job("release", 0)[job]), *others])
        return max([self._after(k, free, self._setup(k, before, job)), *others])

    def _after(self, k, time, work):
        while work:
            time, work = time + 1, work - (time not in self.down[k])
        return time

    @functools.cache  # noqa: B019
    def _places(self, k, job):
        """Each start and end that the job's own rules allow."""
        length, pin, places = int(self.p[job, k]), self._by_job("fixed_start", np.nan)[job], []
        if self._by_job("fixed_machine", np.nan)[job] != k and not np.isnan(
            self._by_job("fixed_machine", np.nan)[job]
        ):
            return []
        if pin == 0 and length:  # it is running, and paused if the machine is down
            pin = self._after(k, 0, 1) - 1 if not self._by_job("release", 0)[job] else -1
        for start in range(int(self._by_job("release", 0)[job]), self.horizon + 1):
            end = self._after(k, start, length)
            is_barred = (length and start in self.down[k]) or end > self._by_job("deadline", np.nan)[job]
            is_barred = is_barred or (end - start > length and not self._by_job("pausable", 1)[job])
            if not is_barred and (np.isnan(pin) or start == pin):
                places.append((start, end))
        return places

    def _add(self, rank, k, before, job, end):
        objective = self.given["objective"]
        own, cost = self._costs(k, before, job, end)
        return max(rank[0], own) if objective.startswith("ma") else rank[0] + own, rank[1] + cost

    @functools.cache  # noqa: B019
    def _costs(self, k, before, job, end):
        early, late = np.nan_to_num([self.window[job, 0] - end, end - self.window[job, 1]]).clip(0)
        setup, price = self._setup(k, before, job), np.array(self.given.get("setup_cost", 0))
        cost = self._by_job("earliness_weight", int("window" in self.given))[job] * early
        cost += self._by_job("tardiness_weight", 1)[job] * late + self._by_job("late_fee", 0)[job] * (
            late > 0
        )
        cost += self._by_job("completion_weight", 0)[job] * end
        cost += cost_on(self._curve(k, job), end) if self._curve(k, job) else 0
        cost += (
            np.reshape(self.given["machine_cost"], (self.n, -1))[job, k]
            if "machine_cost" in self.given
            else 0
        )
        lateness = np.nan_to_num(end - self.window[job, 1], nan=EARLIEST)
        if not price.ndim:
            cost += price * setup
        elif before is not None:
            cost += np.broadcast_to(price, self.setup.shape)[k, before, job]
        own = dict(zip(OBJECTIVES, (cost, end, late, late > 0, setup, end, lateness), strict=True))
        return int(own[self.given["objective"]]), int(cost)


def _front(ranks):
    kept = []
    for rank in sorted(ranks):
        if not kept or rank[1] < kept[-1][1]:
            kept.append(rank)
    return kept
