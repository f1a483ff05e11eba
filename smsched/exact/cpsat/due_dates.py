"""One or parallel machines on CP-SAT: an interval per job and machine, and a circuit where setups are."""

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from smsched.exact.cpsat.model import Assignment, CpSatModel, Solution, solve_with, values
from smsched.exact.modelling import DEPOT, arcs_of, follow, poll, scaled_times, setups_after
from smsched.models.jobs import Jobs
from smsched.models.machines import DueDateProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run
from smsched.models.schedule import Schedule


def solve(run: Run[DueDateProblem], *, lower_bound: float | None = None) -> None:
    """An iteration is a thousandth of a unit of CP-SAT's deterministic time, on one thread.

    Args:
        lower_bound: Stop at a schedule that costs no more, such as the bound of an earlier result. It is
            not checked, so it does not count as a proof.
    """
    solve_with(DueDateModel, run, lower_bound)


class DueDateModel(CpSatModel[DueDateProblem]):
    """`earliness` and `tardiness` are by job, and `assigned[j, k]` holds if job j runs on machine k."""

    @staticmethod
    def _size(problem: DueDateProblem) -> int:
        counts = problem.jobs.eligible.sum(axis=1)
        return int(5 * counts.sum() + (counts**2)[_has_setups(problem.jobs)].sum())

    def sequences(self, solution: Solution) -> Sequences:
        on_machine: Sequences = [[] for _ in range(self.problem.n_machines)]
        for (job, machine), variable in self.assigned.items():
            if values(variable, solution):
                on_machine[machine].append(job)
        return [
            follow(pair for pair, arc in self._arcs[machine].items() if values(arc, solution))
            if machine in self._arcs
            else self._by_time(jobs, solution)
            for machine, jobs in enumerate(on_machine)
        ]

    def _build(self) -> None:
        cp, data = self.cp, self.problem.jobs
        self.start, self.end = [], []
        self.earliness: list[IntVar] = []
        self.tardiness: list[IntVar] = []
        self.assigned: dict[tuple[int, int], IntVar] = {}
        self._arcs: dict[int, dict[tuple[int, int], IntVar]] = {}
        intervals: list[list] = [[] for _ in range(self.problem.n_machines)]
        for j in range(self.problem.n_jobs):
            release, due_from, due_to = int(data.release[j]), int(data.due_from[j]), int(data.due_to[j])
            start = cp.new_int_var(release, self._horizon, f"start_{j}")
            end = cp.new_int_var(release, self._horizon, f"end_{j}")
            early = cp.new_int_var(0, max(due_from - release, 0), f"earliness_{j}")
            late = self._slack(f"tardiness_{j}", due_to)
            self.add(end + early >= due_from)
            self._add_limit(end - late <= due_to)
            machines = np.flatnonzero(data.eligible[:, j]).tolist()
            lengths = data.processing[machines, j].tolist()
            literals = [cp.new_bool_var(f"assigned_{j}_{k}") for k in machines]
            for k, length, on in zip(machines, lengths, literals, strict=True):
                self.assigned[j, k] = on
                intervals[k].append(
                    cp.new_optional_fixed_size_interval_var(start, length, on, f"job_{j}_{k}")
                )
            cp.add_exactly_one(literals)
            self.add(end == start + LinearExpr.weighted_sum(literals, lengths))
            self.start.append(start)
            self.end.append(end)
            self.earliness.append(early)
            self.tardiness.append(late)
        for k, has_setups in enumerate(_has_setups(data)):
            cp.add_no_overlap(intervals[k])
            if has_setups and intervals[k]:
                self._add_circuit(k)
        weights = data.earliness_weight.tolist() + data.tardiness_weight.tolist()
        self.objective = LinearExpr.weighted_sum(self.earliness + self.tardiness, weights)
        cp.minimize(self.objective)

    def _add_circuit(self, k: int) -> None:
        """Setups bind adjacent jobs only. A job elsewhere loops on itself, as does an idle depot."""
        data = self.problem.jobs
        jobs = np.flatnonzero(data.eligible[k]).tolist()
        node = {job: index for index, job in enumerate([DEPOT, *jobs])}
        arcs = self._arcs[k] = {}
        for i in node:
            setups = setups_after(data, k, i)
            arcs[i, DEPOT] = self.cp.new_bool_var(f"last_{i}_{k}")
            for j in jobs:
                if i != j:
                    arc = arcs[i, j] = self.cp.new_bool_var(f"arc_{i}_{j}_{k}")
                    free = 0 if i == DEPOT else self.end[i]
                    self.add(self.start[j] >= free + int(setups[j])).only_enforce_if(arc)
        for j in jobs:  # else the jobs could form a circuit that leaves the depot out
            self.cp.add_implication(arcs[DEPOT, DEPOT], ~self.assigned[j, k])
        loops = [(node[j], node[j], ~self.assigned[j, k]) for j in jobs]
        self.cp.add_circuit(loops + [(node[i], node[j], arc) for (i, j), arc in arcs.items()])
        poll(self._run)

    def _assign(self, schedule: Schedule) -> Assignment:
        sequences = schedule.sequences
        data, (start, end) = self.problem.jobs, scaled_times(self.problem, sequences)
        yield from zip(self.start, start, strict=True)
        yield from zip(self.end, end, strict=True)
        yield from zip(self.earliness, np.maximum(data.due_from - end, 0), strict=True)
        yield from zip(self.tardiness, np.maximum(end - data.due_to, 0), strict=True)
        for k, sequence in enumerate(sequences):
            yield from ((self.assigned[j, k], 1) for j in sequence)
            if k in self._arcs:
                yield from ((self._arcs[k][pair], 1) for pair in arcs_of(sequence))


def _has_setups(jobs: Jobs) -> np.ndarray:
    """`[machine]`."""
    return np.asarray(jobs.setup.any(axis=(1, 2)))[jobs.setup_table] | jobs.initial_setup.any(axis=1)
