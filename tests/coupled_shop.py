"""What the keywords of a problem mean for one job, or one unit of time. `coupled_oracles` builds on it."""

import functools
import math
import re

import numpy as np

from smsched import Changeovers
from tests.changeover_rules import as_tables
from tests.rule_oracles import EARLIEST, cost_on

MONDAY = "2026-01-05T00:00"  # time 0 of the problems with shifts, which count in hours
_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


class Hours:
    """A capacity over time. It repeats with `period` from `settled` on."""

    def __init__(self, capacity, downtime, shifts, overtime=None):
        self._extra = {t for a, b in overtime or () for t in range(a, b)}
        self._down = {t for a, b in downtime or () for t in range(a, b)}
        self._week = [0 if shifts else capacity] * 168
        if not isinstance(shifts, dict):
            shifts = dict.fromkeys([shifts] if isinstance(shifts, str) else shifts or (), capacity)
        for text, level in shifts.items():
            first, last, opens, closes = re.fullmatch(r"(\w+)-?(\w*) (\d\d):00-(\d\d):00", text).groups()
            for day in range(_DAYS.index(first), _DAYS.index(last or first) + 1):
                for hour in range((int(closes) - int(opens)) % 24 or 24):
                    at = (24 * day + int(opens) + hour) % 168
                    self._week[at] = max(self._week[at], level)
        self.settled = max(self._down | self._extra, default=-1) + 1
        self.period = next(size for size in (1, 24, 168) if self._week == self._week[:size] * (168 // size))

    def level(self, t):
        """From t to t + 1."""
        return 0 if t in self._down else max(self._week) if t in self._extra else self._week[t % 168]


class Pool(Hours):
    """A resource. `demand` is `[job][machine]`."""

    def __init__(self, given, m):
        super().__init__(given["capacity"], given.get("downtime"), given.get("shifts"), given.get("overtime"))
        self.during = given.get("during", "processing")
        self.demand = [row if isinstance(row, list) else [row] * m for row in given["demand"]]


def with_tables(given):
    """Where `setup` is a dict of the arguments of `Changeovers`, with what those come to."""
    if not isinstance(given.get("setup"), dict):
        return given
    n = len(given["processing"])
    return given | as_tables(Changeovers(**given["setup"]), n, np.size(given["processing"]) // n)


class Shop:
    """From `settled` on, all repeats with `period`, and no job gets cheaper by waiting."""

    def __init__(self, given):
        given = with_tables(given)
        self.given, self.n = given, len(given["processing"])
        self.length = [row if isinstance(row, list) else [row] for row in given["processing"]]
        n, m = self.n, len(self.length[0])
        self.m, self._goal = m, given["objective"]
        self.nothing = EARLIEST if self._goal == "max_lateness" else 0  # the objective of no jobs
        self.add = max if self._goal.startswith("ma") else lambda a, b: a + b
        self.release, self.rejection = self._by_job("release", 0), self._by_job("rejection_cost", None)
        self.deadline, self._pin = self._by_job("deadline", math.inf), self._by_job("fixed_start", None)
        self._window = given.get("window") or [[due, due] for due in self._by_job("due", None)]
        self.lags = [_lag(*row) for row in given.get("precedence", ())]
        self.setups_wait = not given.get("anticipatory_setups", True)
        self._setups, self._prices = self._table("setup"), self._table("setup_cost")
        self._initial = np.broadcast_to(given.get("initial_setup", 0), (m, n)).tolist()

        def periods(key, k):
            return given[key].get(k) if isinstance(given.get(key), dict) else given.get(key)

        self._hours = [
            Hours(1, periods("downtime", k), given.get("shifts"), periods("overtime", k)) for k in range(m)
        ]
        self._frozen = given.get("frozen_jobs") or [[]] * m
        self.resources = [Pool(resource, m) for resource in given.get("resources", ())]
        times = [*self.release, *(early for early, _ in self._window)]
        times += [self._pinned(k, job) for job in range(n) for k in range(m)]
        times += [time for job in range(n) for k in range(m) for time, _ in self._curve(k, job)]
        times += [hours.settled for hours in self._hours + self.resources]
        self.settled = max(time or 0 for time in times) + 1
        self.period = max(hours.period for hours in self._hours + self.resources)
        for name in ("finish", "end_cost", "why_not", "setup"):
            setattr(self, name, functools.cache(getattr(self, name)))

    def works(self, k, t):
        return self._hours[k].level(t)

    def finish(self, k, time, work):
        while work:
            time, work = time + 1, work - self.works(k, time)
        return time

    def is_in_turn(self, k, before, job):
        """By the frozen jobs. None stands for the start, and for the end."""
        due = dict(zip([None, *self._frozen[k]], self._frozen[k], strict=False))
        return job == due[before] if before in due else not any(job in row for row in self._frozen)

    def setup(self, k, before, job):
        """Infinite if it is forbidden."""
        if before is None:
            time = 0 if self._pin[job] == 0 else self._initial[k][job]
        else:
            time = self._setups[k][before][job]
        return time if time == math.inf else int(time)

    def may_set_up(self, k, time, work):
        return self.given.get("pausable_setups", True) or self.finish(k, time, work) == time + work

    def why_not(self, k, job, start):
        """The job's own rules that it breaks if its processing starts then."""
        length = self.length[job][k]
        end = self.finish(k, start, length)
        broken = {
            "release": start < self.release[job],
            "downtime": length and not self.works(k, start),
            "deadline": end > self.deadline[job],
            "pausable": end - start > length and not self._by_job("pausable", True)[job],
            "fixed_machine": self._by_job("fixed_machine", k)[job] != k,
            "fixed_start": self._pinned(k, job) not in (None, start),
        }
        return [rule for rule, is_broken in broken.items() if is_broken]

    def end_cost(self, k, job, end):
        first, last = self._window[job]
        early, late = 0 if first is None else max(first - end, 0), 0 if last is None else max(end - last, 0)
        if self._goal != "cost":
            lateness = EARLIEST if last is None else end - last
            own = {
                "max_tardiness": late,
                "late_jobs": int(late > 0),
                "setup_time": 0,
                "max_lateness": lateness,
            }
            return own.get(self._goal, end)
        cost = self._by_job("earliness_weight", int("window" in self.given))[job] * early
        cost += self._by_job("tardiness_weight", 1)[job] * late + self._by_job("late_fee", 0)[job] * (
            late > 0
        )
        cost += self._by_job("completion_weight", 0)[job] * end
        cost += int(cost_on(self._curve(k, job), end)) if self._curve(k, job) else 0
        return cost + (self.given["machine_cost"][job][k] if "machine_cost" in self.given else 0)

    def changeover_cost(self, k, before, job):
        if self._goal != "cost":
            return self.setup(k, before, job) if self._goal == "setup_time" else 0
        if not isinstance(price := self.given.get("setup_cost", 0), list):
            return price * self.setup(k, before, job)
        return 0 if before is None else self._prices[k][before][job]

    def _pinned(self, k, job):
        """A job that is running at 0 carries on as soon as its machine works."""
        is_running = self._pin[job] == 0 and self.length[job][k] and not self.release[job]
        return self.finish(k, 0, 1) - 1 if is_running else self._pin[job]

    def _by_job(self, key, default):
        values = self.given.get(key)
        values = values if isinstance(values, list) else [values] * self.n
        return [default if value is None else value for value in values]

    def _table(self, key):
        """`[machine][before][job]`."""
        table = np.array(self.given.get(key, 0))
        if table.ndim and "family" in self.given:
            family = np.array(self.given["family"])
            table = np.broadcast_to(table, (self.m, *table.shape[-1:] * 2))[:, family[:, None], family]
        return np.broadcast_to(table, (self.m, self.n, self.n)).tolist()

    def _curve(self, k, job):
        curve = self._by_job("cost_curve", None)[job]
        is_by_machine = curve and (curve[0] is None or np.ndim(curve[0]) == 2)
        return (curve[k] if is_by_machine else curve) or []


def _lag(before, after, least=0, most=None):
    return before, after, least, math.inf if most is None else most
