"""Brute force for custom models: every timed schedule, with every value of the user's variables.

The arguments of such a `Spec` are plain data:

| Key | Holds |
|---|---|
| `problem`, `last_end` | The keywords of a small problem, and a time by which all jobs must end |
| `variables` | The limits of the user's integers |
| `rows` | Each is (terms, least, condition): the sum is at least that, under a (variable, value) or None |
| `goal` | The terms that are minimised |
| `parts` | With 2, times may be halves. That is for MIPs, whose optimum may then still be lower |

A term is (symbol, factor), and a symbol names an attribute of the model with its indices; or ("own",) for the
problem's objective, or ("variable", index).
"""

import itertools

import numpy as np

from tests.campaign.oracles import NEVER
from tests.campaign.rule_families import stretched
from tests.rule_oracles import Oracle


class Solutions:
    """Arrays are `[schedule, choice of the variables]`, or can be broadcast to that."""

    def __init__(self, arguments):
        self._parts = parts = arguments.get("parts", 1)
        self._oracle = oracle = Oracle(stretched(arguments["problem"] | {"stretch": parts}))
        oracle.horizon = arguments["last_end"] * parts
        found = [row for order in oracle.orders() for row in self._timed(order)]
        table = np.array(found, int).reshape(-1, 5, oracle.n)
        self._machine, self._previous, self._start, self._end, self._cost = table.swapaxes(0, 1)
        ranges = [range(low, high + 1) for low, high in arguments["variables"]]
        self._variables = np.array(list(itertools.product(*ranges)), int).T
        self.holds = np.ones((len(table), self._variables.shape[1]), bool)
        for row in arguments["rows"]:
            self.add(row)

    def add(self, row):
        terms, least, condition = row
        self.holds &= (self.total(terms) >= least) | self.is_excused(condition)

    def is_excused(self, condition):
        return condition is not None and self._variables[condition[0]] != condition[1]

    def least(self, goal):
        return self.total(goal).min(where=self.holds, initial=NEVER).item()

    def total(self, terms):
        parts = (factor * self._value(*symbol) for symbol, factor in terms)
        return sum(parts, np.zeros(self.holds.shape))

    def _value(self, kind, *at):
        if kind == "variable":
            return self._variables[at[0]]
        if kind == "own":
            is_max = self._oracle.given["objective"].startswith("ma")
            return (self._cost.max(axis=1) if is_max else self._cost.sum(axis=1))[:, None] / self._parts
        window = self._oracle.window / self._parts
        start, end = self._start / self._parts, self._end / self._parts
        return feature(kind, at, self._machine, self._previous, start, end, window)[:, None]

    def _timed(self, sequences):
        """Each timing, as the machine, the previous job, the start, the end and the cost of each job."""
        oracle, n = self._oracle, self._oracle.n
        machine = {job: k for k, row in enumerate(sequences) for job in row}
        previous = {job: before for row in sequences for before, job in zip([None, *row], row, strict=False)}
        waits = {job: [a for a, b in oracle.precedence if b == job] for job in machine}
        turns = []
        while ready := [j for j in machine if j not in turns and {previous[j], *waits[j]} <= {None, *turns}]:
            turns.append(ready[0])
        timings = [{}] if len(turns) == len(machine) else []
        for job in turns:
            k, before, longer = machine[job], previous[job], []
            for times in timings:
                free, others = times[before][1] if before in times else 0, [times[a][1] for a in waits[job]]
                ready = oracle._ready(k, before, job, free, others)
                places = (p for p in oracle._places(k, job) if p[0] >= ready and p[1] <= oracle.horizon)
                longer += [times | {job: place} for place in places]
            timings = longer
        fixed = [machine.get(j, -1) for j in range(n)], [_or_depot(previous.get(j)) for j in range(n)]
        for times in timings:
            start, end = zip(*(times.get(job, (0, 0)) for job in range(n)), strict=True)
            costs = [
                oracle._costs(machine[j], previous[j], j, end[j])[0]
                if j in machine
                else oracle._by_job("rejection_cost", np.nan)[j]
                for j in range(n)
            ]
            yield *fixed, start, end, costs


def feature(kind, at, machine, previous, start, end, window):
    """`[schedule]`, from arrays `[schedule, job]`. Rejected jobs have the machine -1 and the times 0."""
    if kind == "arc":
        before, job, k = at
        if job >= 0:
            return (machine[:, job] == k) & (previous[:, job] == before)
        return (machine[:, before] == k) & (previous != before).all(axis=1)
    job, runs = at[0], machine[:, at[0]] >= 0
    return {
        "start": start[:, job],
        "end": end[:, job],
        "earliness": np.nan_to_num(window[job, 0] - end[:, job]).clip(0) * runs,
        "tardiness": np.nan_to_num(end[:, job] - window[job, 1]).clip(0) * runs,
        "assigned": machine[:, job] == at[-1],
        "rejected": ~runs,
    }[kind]


def _or_depot(job):
    return -1 if job is None else job
