"""`mip-arc`: the papers' immediate-precedence MIP, for any objective and all rules but breaks."""

from typing import Any

import numpy as np
from pulp import LpVariable, lpSum

from smsched.exact.mip.driver import solve_with
from smsched.exact.mip.form_model import FormMip
from smsched.exact.mip.highs import Values
from smsched.exact.mip.model import Assignment
from smsched.exact.mip.pieces import Piece, is_convex, pieces_of
from smsched.models.form.data import AFTER, has_breaks
from smsched.models.form.working_time import lengths_on
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences, machine_of
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_ends


def solve(run: Run[MachineProblem], *, relaxation: bool = False) -> None:
    """An iteration is a node of HiGHS's tree. With `relaxation`, only the linear program is solved."""
    solve_with(ArcMip, run, relaxation)


def refusal(problem: MachineProblem) -> str | None:
    if problem.shifts or has_breaks(problem.form):
        return f"it cannot model {'shifts' if problem.shifts else 'downtime'}"
    return None


class ArcMip(FormMip):
    """Times are continuous. A convex cost is the largest of its lines, and any other has a binary a piece."""

    @staticmethod
    def _size(problem: MachineProblem) -> int:
        form = problem.form
        pieces = int((form.goal.curves[..., AFTER] < 2 * form.horizon).sum())
        return 8 * int(((problem.jobs.eligible.sum(axis=1) + 1) ** 2).sum()) + 8 * pieces

    def _build(self) -> None:
        self._pieces: dict[tuple[int, int], list[tuple[Piece, LpVariable]]] = {}  # by job and table of costs
        super()._build()

    def _add_machine(self, k: int) -> None:
        self._add_arcs(k)

    def _worked(self, job: int, k: int) -> Any:
        return self.end[job]

    def _add_times(self, job: int) -> None:
        goal, machines, end = self._form.goal, self._machines_of(job), self.end[job]
        self.start.append(end - self._on_machines(job, self._form.jobs.processing[:, job]))
        self.add(end - self._on_machines(job, self._first[:, job]) >= 0)
        self.add(end - self._on_machines(job, self._last[:, job]) <= 0)
        first = int(self._first[machines, job].min())
        last = max(int(self._last[machines, job].max()), first)
        tables = {int(goal.curve_table[k]): k for k in machines}
        pieces = {table: pieces_of(goal, k, job, first, last) for table, k in tables.items()}
        shapes = {tuple((piece.first, piece.slope) for piece in own) for own in pieces.values()}
        if len(shapes) == 1 and all(map(is_convex, pieces.values())):
            self._add_lines(job, pieces)
        else:
            self._add_pieces(job, pieces)

    def _on_table(self, job: int, table: int) -> Any:
        tables = self._form.goal.curve_table
        return lpSum(self.assigned[job, k] for k in self._machines_of(job) if tables[k] == table)

    def _add_lines(self, job: int, pieces: dict[int, list[Piece]]) -> None:
        """They differ between tables only in their heights."""
        for alike in zip(*pieces.values(), strict=True):
            heights = [
                piece.at(0) / self._cost_unit * self._on_table(job, table)
                for table, piece in zip(pieces, alike, strict=True)
                if piece.at(0)
            ]
            rise = [alike[0].slope / self._weight_unit * self.end[job]] if alike[0].slope else []
            self.add(self._job_cost[job] - lpSum(heights + rise) >= 0)

    def _add_pieces(self, job: int, pieces: dict[int, list[Piece]]) -> None:
        unit, times, costs = self._time_unit, [], []
        for table, own in pieces.items():
            binaries = [self._binary("piece", job, table, at) for at in range(len(own))]
            self._pieces[job, table] = list(zip(own, binaries, strict=True))
            self.add(lpSum(binaries) - self._on_table(job, table) == 0)
            for at, (piece, is_chosen) in enumerate(self._pieces[job, table]):
                past = self._variable("past", job, table, at)
                self.add(past - (piece.last - piece.first) / unit * is_chosen <= 0)
                times.append(piece.first / unit * is_chosen + past)
                costs.append(
                    piece.value / self._cost_unit * is_chosen + piece.slope / self._weight_unit * past
                )
        self.add(self.end[job] - lpSum(times) == 0)
        self.add(self._job_cost[job] - lpSum(costs) >= 0)

    def _assign(self, schedule: Schedule) -> Assignment:
        yield from super()._assign(schedule)
        tables, machine, end = self._form.goal.curve_table, schedule.machine, scaled_ends(schedule)
        for (job, table), pieces in self._pieces.items():
            there = [(piece.at(end[job]), x) for piece, x in pieces if piece.first <= end[job] <= piece.last]
            if there and machine[job] >= 0 and tables[machine[job]] == table:
                yield min(there, key=lambda pair: pair[0])[1], 1

    def _starts(self, sequences: Sequences, values: Values) -> np.ndarray:
        lengths = lengths_on(self._form, machine_of(sequences, self.problem.n_jobs))
        return np.array([values[end.name] for end in self.end]) - lengths / self._time_unit
