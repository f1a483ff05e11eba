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

Work = Callable[[Run[MachineProblem]], None]

_OPENING = 5.0  # seconds that the warm starts may count on together; they use a fifth of theirs
_FIRST_ROUND, _FIRST_SHARE = 2.0, 0.25  # at most, in seconds and of the time: it closes the easy parts
_GROWTH = 4  # from one round to the next. A part's proof starts anew in each
_SHORTEST_TURN = 0.005  # seconds


def solve_presolved(run: Run[MachineProblem], warm_start: Work, method: Work) -> None:
    problems = presolved(run.problem)

    def whole(own: Run[MachineProblem]) -> None:
        warm_start(own)
        method(own)

    if len(problems) > 1:
        run.stats["parts"] = len(problems)
        _Parts(run, [part for part in problems if isinstance(part, Part)]).solve(warm_start, method)
    elif problems[0] is run.problem:
        whole(run)
    else:
        solve_as(run, problems[0], whole)


class _Parts:
    """A turn of a part starts from its best schedule and bound, and else anew."""

    def __init__(self, run: Run[MachineProblem], parts: list[Part]) -> None:
        self._run, self._is_max = run, run.problem.form.goal.is_max
        self._records = [self._first_record(part) for part in sorted(parts, key=lambda part: part.n_jobs)]

    def solve(self, warm_start: Work, method: Work) -> None:
        """All parts get a schedule first. One round then shares the time by size, and longer ones by gap."""
        run, sizes = self._run, {record: record.problem.n_jobs for record in self._records}
        self._report()
        self._round(warm_start, sizes, min(run.remaining, _OPENING))
        seconds = min(_FIRST_SHARE * run.remaining, _FIRST_ROUND)
        unfinished = self._round(method, sizes, seconds)
        while unfinished and not run.stopped:
            seconds *= _GROWTH
            is_last = len(unfinished) == 1 or run.remaining < (_GROWTH - 1) * seconds
            claims = self._gaps(unfinished)
            waiting = [record for record in unfinished if record not in claims]
            unfinished = waiting + self._round(method, claims, run.remaining if is_last else seconds)

    def _round(self, work: Work, claims: dict[Run[Part], int], seconds: float) -> list[Run[Part]]:
        """Time that a part does not need goes to those after it. Gives the parts that used all of theirs."""
        run = self._run
        claims = {record: claim for record, claim in claims.items() if not self._is_settled(record)}
        until = math.inf if run.iterations is not None else run.elapsed + seconds
        left, unfinished = sum(claims.values()), []
        for record, claim in claims.items():
            own = max((until - run.elapsed) * claim / left, _SHORTEST_TURN)
            if not (run.stopped or self._is_settled(record)) and self._turn(work, record, own):
                unfinished.append(record)
            left -= claim
        return unfinished

    def _gaps(self, records: list[Run[Part]]) -> dict[Run[Part], int]:
        """As long as some parts have no schedule, those get all the time."""
        lacking = {record: 1 for record in records if record.best is None}
        return lacking or {record: record.best_cost - self._floor(record) for record in records}

    def _floor(self, record: Run[Part]) -> int:
        """The cost below which a part's schedule cannot help."""
        return self._run.lower_bound if self._is_max else record.lower_bound

    def _is_settled(self, record: Run[Part]) -> bool:
        return record.best_cost <= self._floor(record)

    def _turn(self, work: Work, record: Run[Part], seconds: float) -> bool:
        """Says if it used all its time."""
        run = self._run
        turn = run.with_budget(record.problem, time_limit=min(seconds, run.remaining))
        turn.to_repair, turn.gap = record.to_repair, run.gap  # if all parts are within it, so is the whole
        _pass_on(record, turn)

        def tick() -> None:
            if _pass_on(turn, record):
                self._report()
            if self._is_settled(record) or run.stopped:
                turn.stop()

        with run.on_stop(turn.stop):
            supervise(turn, lambda: work(turn), tick)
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
