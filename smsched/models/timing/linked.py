"""The best timing of an order in which precedence ties machines together and earliness has a cost.

With breaks and fees that is no linear program, so CP-SAT solves it, for the machines that are tied.
"""

import numpy as np
from ortools.sat.python import cp_model

from smsched.models.form.costs import Term
from smsched.models.form.data import Form, pairs_of
from smsched.models.form.jobs import setups_in
from smsched.models.form.lookups import possible_ends
from smsched.models.form.working_time import WorkingTime
from smsched.models.problem import Sequences, machine_of
from smsched.models.timing.convex import setup_time

_MOST_WORK = 10.0  # in CP-SAT's deterministic time, about as many seconds; then the best timing so far stands


def time_linked(
    form: Form, sequences: Sequences, earliest: np.ndarray, last: np.ndarray, apart: np.ndarray
) -> np.ndarray:
    """Ends from `earliest`, which keep the rules, to `last`. `apart` is the best of each machine alone."""
    cp, costs, jobs, machine = cp_model.CpModel(), form.costs, form.jobs, machine_of(sequences, len(last))
    pairs = [(a, b) for a, b in pairs_of(form.links).tolist() if machine[a] != machine[b] >= 0]
    tied = sorted({int(machine[job]) for pair in pairs for job in pair})
    hours = {on: WorkingTime(form.breaks, on) for on in tied}
    end: dict[int, cp_model.IntVar] = {}
    worked: dict[tuple[int, int], cp_model.LinearExprT] = {}
    terms = []

    def work_at(on: int, job: int) -> cp_model.LinearExprT:
        """The working time of a machine up to the end of a job."""
        if (on, job) not in worked:
            low, high = int(earliest[job]), int(last[job])
            total = end[job] + (int(hours[on].worked(low)) - low)
            for start, stop in hours[on].between(low, high):
                start, stop = max(start, low), min(stop, high)
                capped, idle = cp.new_int_var(low, stop, ""), cp.new_int_var(start, stop, "")
                cp.add_min_equality(capped, [end[job], stop])
                cp.add_max_equality(idle, [capped, start])
                total -= idle - start
            worked[on, job] = total
        return worked[on, job]

    def follows(before: int, job: int, setup: int) -> None:
        on = int(machine[job])
        work = setup + int(jobs.processing[on, job])
        if last[before] > hours[on].begin(earliest[job], work):
            cp.add(end[job] >= end[before] + work)
            cp.add(work_at(on, job) >= work_at(on, before) + work)

    for on in tied:
        for job in sequences[on]:
            runs, time = [], int(earliest[job])
            while (run := possible_ends(form, on, job, time))[0] <= last[job]:
                runs.append([int(run[0]), int(min(run[1], last[job]))])
                time = runs[-1][1] + 1
            end[job] = cp.new_int_var_from_domain(cp_model.Domain.from_intervals(runs), "")
            cp.add_hint(end[job], int(earliest[job]))
            table = costs.curve_table[on]
            for term in costs.terms[:, :, table, job].tolist():
                terms += _cost_of(cp, Term(*term), end[job], int(last[job]))
        for before, job in zip(sequences[on], sequences[on][1:], strict=False):
            follows(before, job, int(setup_time(jobs, on, before, job)))
    waiting = setups_in(jobs, sequences) * form.setups_wait
    for before, job in pairs:
        follows(before, job, int(waiting[job]))
    cp.minimize(sum(terms))
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers, parameters.max_deterministic_time = 1, _MOST_WORK
    parameters.absolute_gap_limit, parameters.catch_sigint_signal = 0, False
    parameters.binary_search_num_conflicts = 100  # or it improves large costs one unit at a time
    if solver.solve(cp) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return earliest
    best = apart.copy()
    best[list(end)] = [solver.value(variable) for variable in end.values()]
    return best


def _cost_of(cp: cp_model.CpModel, term: Term, end: cp_model.IntVar, last: int) -> list[cp_model.LinearExprT]:
    costs: list[cp_model.LinearExprT] = []
    for weight, amount in ((term.late, end - term.at), (term.early, term.at - end)):
        if weight:
            part = cp.new_int_var(0, last + abs(term.at), "")
            cp.add_max_equality(part, [amount, 0])
            costs.append(weight * part)
    for fee, if_paid, if_not in (
        (term.fee, end > term.at, end <= term.at),
        (term.early_fee, end < term.at, end >= term.at),
    ):
        if fee:
            is_paid = cp.new_bool_var("")
            cp.add(if_paid).only_enforce_if(is_paid)
            cp.add(if_not).only_enforce_if(~is_paid)
            costs.append(fee * is_paid)
    return costs
