"""Runs a method on a presolved problem. Parts that share nothing are solved apart, each on all threads."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from smsched.models.errors import InfeasibleError
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.parts import Part, presolved
from smsched.models.problem import Sequences
from smsched.models.run import Run, solve_as
from smsched.models.schedule import scaled_ends
from smsched.solve.supervisor import supervise

Method = Callable[[Run[MachineProblem]], None]

_FIRST_ROUND = 0.25  # of the time: it closes the easy parts, and shows the gaps of the others
_SHORTEST_TURN = 0.005  # seconds


def solve_presolved(run: Run[MachineProblem], method: Method) -> None:
    problems = presolved(run.problem)
    if len(problems) > 1:
        run.stats["parts"] = len(problems)
        _Parts(run, [part for part in problems if isinstance(part, Part)], method).solve()
    elif problems[0] is run.problem:
        method(run)
    else:
        solve_as(run, problems[0], method)


class _Parts:
    """A turn of a part starts from its best schedule and bound, and else anew."""

    def __init__(self, run: Run[MachineProblem], parts: list[Part], method: Method) -> None:
        self._run, self._method, self._is_max = run, method, run.problem.form.goal.is_max
        self._records = [self._first_record(part) for part in sorted(parts, key=lambda part: part.n_jobs)]

    def solve(self) -> None:
        """The first round shares the time by size, and all later ones by the gaps."""
        run = self._run
        is_once = run.iterations is not None or run.time_limit == math.inf
        self._report()
        self._round([record.problem.n_jobs for record in self._records], 1 if is_once else _FIRST_ROUND)
        while not (is_once or run.stopped) and self._round(self._gaps(), 1):
            pass

    def _round(self, claims: list[int], share: float) -> bool:
        """Time that a part does not need goes to those after it. Says if some part used all of its time."""
        run, left, is_cut_short = self._run, sum(claims), False
        until = run.elapsed + share * run.remaining
        for record, claim in zip(self._records, claims, strict=True):
            if claim and not run.stopped and not self._is_settled(record):
                seconds = math.inf if run.iterations is not None else (until - run.elapsed) * claim / left
                is_cut_short |= self._turn(record, max(seconds, _SHORTEST_TURN))
            left -= claim
        return is_cut_short

    def _gaps(self) -> list[int]:
        """As long as some parts have no schedule, those get all the time."""
        lacking = [int(record.best is None) for record in self._records]
        floors = [self._run.lower_bound if self._is_max else each.lower_bound for each in self._records]
        gaps = [max(each.best_cost - floor, 0) for each, floor in zip(self._records, floors, strict=True)]
        return lacking if any(lacking) else gaps

    def _is_settled(self, record: Run[Part]) -> bool:
        return record.best_cost <= (self._run.lower_bound if self._is_max else record.lower_bound)

    def _turn(self, record: Run[Part], seconds: float) -> bool:
        """Says if it used all its time."""
        run = self._run
        turn = run.with_budget(record.problem, time_limit=min(seconds, run.remaining))
        turn.to_repair = record.to_repair
        _pass_on(record, turn)

        def tick() -> None:
            if _pass_on(turn, record):
                self._report()
            if self._is_settled(record) or run.stopped:
                turn.stop()

        with run.on_stop(turn.stop):
            supervise(turn, lambda: self._method(turn), tick)
        if turn.best is None:  # the time was too short for the method
            with suppress(InfeasibleError):
                turn.offer(turn.first_order)
        _pass_on(turn, record)
        self._report()
        self._count(record, turn.stats)
        return not turn.remaining

    def _count(self, record: Run[Part], stats: dict) -> None:
        run = self._run
        for key, value in stats.items():
            if key == "warm_start":
                record.stats[key] = value
                starts = [
                    each.stats.get(key, each.best and each.best.objective) or 0 for each in self._records
                ]
                run.stats[key] = max(starts) if self._is_max else sum(starts)
            else:
                run.stats[key] = run.stats.get(key, 0) + value if type(value) is int else value

    def _first_record(self, part: Part) -> Run[Part]:
        """A run that only keeps the best schedule and bound of a part."""
        run, record = self._run, Run(part)
        record.prove(part.first_bound())
        if run.to_repair:
            record.to_repair = _within(part, run.to_repair)
        if run.best:
            record.offer(_within(part, run.best.sequences), scaled_ends(run.best)[part.group.jobs])
        return record

    def _report(self) -> None:
        run, bounds = self._run, [record.lower_bound for record in self._records]
        run.prove(min(max(bounds) if self._is_max else sum(bounds), INFINITY))
        sequences: Sequences = [[] for _ in range(run.problem.n_machines)]
        end = np.zeros(run.problem.n_jobs, np.int64)
        for record in self._records:
            if record.best is None:
                return
            machines, jobs = record.problem.group
            end[jobs] = scaled_ends(record.best)
            for machine, sequence in zip(machines, record.best.sequences, strict=True):
                sequences[machine] = jobs[sequence].tolist()
        run.offer(sequences, end)


def _within(part: Part, sequences: Sequences) -> Sequences:
    machines, jobs = part.group
    return [np.searchsorted(jobs, sequences[machine]).tolist() for machine in machines]


def _pass_on(source: Run, target: Run) -> bool:
    """Says if there was anything new."""
    best, bound = source.best, source.lower_bound
    is_new = (best is not None and target.adopt(best)) or bound > target.lower_bound
    target.prove(bound)
    return is_new
