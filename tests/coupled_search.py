"""The brute force of `coupled_oracles`: a best-first search that lets the clock tick, one unit at a time.

At each time, any machine may choose its next job, begin that job's setup or start its processing. It needs no
horizon: once the shop has settled, a state is no better than the same one a period earlier at no more cost.
"""

import functools
import heapq
import itertools
import math
from typing import NamedTuple

FREE, CHOSEN, SET_UP, RUNNING, CLOSED = range(5)  # what a machine has done last


class Timed(NamedTuple):
    objective: int
    sequences: list
    start: list  # by job, with None for a rejected one
    setup_start: list


class Machine(NamedTuple):
    phase: int
    job: int | None = None  # if it is free, the one that has just ended
    left: int = 0  # of the setup, or of the processing
    kept: tuple = ()  # (resource, amount): what stays mounted until the setup begins


class State(NamedTuple):
    machines: tuple
    unchosen: frozenset
    unstarted: frozenset
    ages: tuple  # by lag: the time since its first job ended, for as long as that matters; -1 before


class Search:
    def __init__(self, shop, sequences, until):
        self.shop, self.sequences, self.until = shop, sequences, until
        self._least_from, self._holds = functools.cache(self._least_from), functools.cache(self._holds)
        self._least_anywhere = functools.cache(self._least_anywhere)

    def best(self):
        shop, everyone = self.shop, frozenset(range(self.shop.n))
        if self.sequences and any(
            shop.rejection[job] is None for job in everyone.difference(*self.sequences)
        ):
            return None
        first = State((Machine(FREE),) * shop.m, everyone, everyone, (-1,) * len(shop.lags))
        queue, seen, turn = [((), 0, first, shop.nothing, None)], {}, itertools.count()
        while queue:
            _, t, state, cost, events = heapq.heappop(queue)
            if all(machine.phase == CLOSED for machine in state.machines):
                return self._timed(cost + sum(shop.rejection[job] for job in state.unchosen), events)
            for then, new, paid, event in self._moves(t, state):
                total = cost if paid is None else shop.add(cost, paid)
                rivals = seen.setdefault(
                    (min(then, shop.settled + (then - shop.settled) % shop.period), new), []
                )
                if any(time <= then and other <= total for time, other in rivals):
                    continue
                rivals.append((then, total))
                if (bound := self._bound(then, new, total)) < math.inf:
                    rank = bound, len(new.unstarted), then, next(turn)
                    heapq.heappush(queue, (rank, then, new, total, (event, events) if event else events))
        return None

    def _moves(self, t, state):
        """The time and the state after each, what it costs, and what the schedule is to record."""
        for k, machine in enumerate(state.machines):
            if machine.phase == FREE:
                yield from self._choices(t, state, k)
                return
        for k, machine in enumerate(state.machines):
            if machine.phase == CHOSEN and self._may_begin(t, state, k):
                begun = _with(state, k, Machine(SET_UP, machine.job, machine.left))
                yield t, begun, None, ("setup_start", k, machine.job, t)
                if not self._holds(k, machine.job, "mounted") and not (
                    machine.left and self._holds(k, machine.job, "setup")
                ):
                    return  # a setup that holds nothing may as well begin at once
            if machine.phase == SET_UP and not machine.left and self._may_start(t, state, k):
                yield self._start(t, state, k)
        if self._fits(t, state) and (later := self._tick(t, state)):
            yield t + 1, later, None, None

    def _choices(self, t, state, k):
        shop, before, jobs = self.shop, state.machines[k].job, [*state.unchosen, None]
        if self.sequences:
            jobs = [dict(itertools.pairwise([None, *self.sequences[k], None]))[before]]
        for job in jobs:
            if not shop.is_in_turn(k, before, job):
                continue
            if job is None:
                yield t, _with(state, k, Machine(CLOSED)), None, None
            elif shop.length[job][k] is not None and (setup := shop.setup(k, before, job)) < math.inf:
                mounted = () if before is None else self._holds(k, before, "mounted")
                kept = tuple((r, amount) for r, amount in mounted if shop.resources[r].demand[job][k])
                chosen = _with(state, k, Machine(CHOSEN, job, setup, kept))
                paid = shop.changeover_cost(k, before, job) or None
                yield t, chosen._replace(unchosen=state.unchosen - {job}), paid, None

    def _may_begin(self, t, state, k):
        shop, (_, job, setup, _) = self.shop, state.machines[k]
        if setup and shop.setups_wait and not (t >= shop.release[job] and self._has_waited(state, job)):
            return False
        return shop.may_set_up(k, t, setup)

    def _has_waited(self, state, job):
        return all(
            age >= lag[2] for lag, age in zip(self.shop.lags, state.ages, strict=True) if lag[1] == job
        )

    def _may_start(self, t, state, k):
        job = state.machines[k].job
        is_late = any(
            age > lag[3] for lag, age in zip(self.shop.lags, state.ages, strict=True) if lag[1] == job
        )
        return self._has_waited(state, job) and not is_late and self._cost_at(k, job, t) < math.inf

    def _start(self, t, state, k):
        job = state.machines[k].job
        length = self.shop.length[job][k]
        ages = tuple(
            0 if lag[1] == job or (lag[0] == job and not length) else age
            for lag, age in zip(self.shop.lags, state.ages, strict=True)
        )
        new = _with(state, k, Machine(RUNNING if length else FREE, job, length))
        new = new._replace(unstarted=state.unstarted - {job}, ages=ages)
        return t, new, self._cost_at(k, job, t), ("start", k, job, t)

    def _fits(self, t, state):
        use = [0] * len(self.shop.resources)
        for k, (phase, job, left, held) in enumerate(state.machines if use else ()):
            if phase in (SET_UP, RUNNING):
                held = self._holds(k, job, "mounted")
                if left and self.shop.works(k, t):
                    held += self._holds(k, job, "setup" if phase == SET_UP else "processing")
            for r, amount in held:
                use[r] += amount
        return all(amount <= pool.level(t) for amount, pool in zip(use, self.shop.resources, strict=True))

    def _tick(self, t, state):
        """None if a job that must run has missed its most lag."""
        machines, ended, ages = [], [], []
        for k, machine in enumerate(state.machines):
            phase, job, left, _ = machine
            if phase == RUNNING and left == 1 and self.shop.works(k, t):
                machine = Machine(FREE, job)
                ended.append(job)
            elif phase in (SET_UP, RUNNING) and left and self.shop.works(k, t):
                machine = Machine(phase, job, left - 1)
            machines.append(machine)
        for (a, b, least, most), age in zip(self.shop.lags, state.ages, strict=True):
            if age >= 0 and b in state.unstarted:
                age = min(age + 1, least if most == math.inf else most + 1)
                if age > most and (self.shop.rejection[b] is None or b not in state.unchosen):
                    return None
            ages.append(0 if a in ended else age)
        return State(tuple(machines), state.unchosen, state.unstarted, tuple(ages))

    def _bound(self, t, state, cost):
        """As if each job that has not started had the machines to itself."""
        shop, free_at = self.shop, []
        for k, (phase, job, left, _) in enumerate(state.machines):
            if phase in (CHOSEN, SET_UP):
                cost = shop.add(cost, self._least_from(k, job, t + left))
                left += shop.length[job][k]
            free_at.append(None if phase == CLOSED else t + left)
        for job in state.unchosen:
            cost = shop.add(cost, self._least_anywhere(job, tuple(free_at)))
        return cost

    def _least_anywhere(self, job, free_at):
        costs = [
            self._least_from(k, job, t)
            for k, t in enumerate(free_at)
            if t is not None and self.shop.length[job][k] is not None
            if not self.sequences or job in self.sequences[k]
        ]
        if self.shop.rejection[job] is not None and not any(job in row for row in self.sequences or ()):
            costs.append(self.shop.rejection[job])
        return min(costs, default=math.inf)

    def _least_from(self, k, job, t):
        least = math.inf
        for start in range(t, max(t, self.shop.settled) + self.shop.period):
            least = min(least, cost := self._cost_at(k, job, start))
            if start >= self.shop.settled and cost < math.inf:
                break
        return least

    def _cost_at(self, k, job, start):
        end = self.shop.finish(k, start, self.shop.length[job][k])
        return (
            math.inf
            if end > self.until or self.shop.why_not(k, job, start)
            else self.shop.end_cost(k, job, end)
        )

    def _holds(self, k, job, during):
        pools = enumerate(self.shop.resources)
        return tuple(
            (r, pool.demand[job][k]) for r, pool in pools if pool.during == during and pool.demand[job][k]
        )

    def _timed(self, objective, events):
        timed = Timed(objective, [[] for _ in range(self.shop.m)], [None] * self.shop.n, [None] * self.shop.n)
        while events:
            (field, k, job, t), events = events
            getattr(timed, field)[job] = t
            if field == "start":
                timed.sequences[k].insert(0, job)
        return timed


def _with(state, k, machine):
    return State((*state.machines[:k], machine, *state.machines[k + 1 :]), *state[1:])
