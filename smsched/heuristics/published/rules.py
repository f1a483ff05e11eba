"""Dispatch rules. A rule gives the order, which then gets its optimal timing.

Ties go to the job listed first, and a job waits for its predecessors. On parallel machines, a static rule
puts each job where it ends first. An optional job is rejected only if it would miss its deadline.
"""

import math
from typing import NamedTuple

import numpy as np

from smsched.kernels.jit import inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.models.errors import InfeasibleError, InputError
from smsched.models.flow_shop import FlowShop
from smsched.models.form.data import NEVER, Costs, Form
from smsched.models.form.jobs import Jobs, square_setups
from smsched.models.form.links import in_order
from smsched.models.form.lookups import earliest_end
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.options import real_number
from smsched.models.problem import Problem, Sequences
from smsched.models.run import Run
from smsched.models.timing.convex import setup_time

STATIC_RULES = ("edd", "tdd", "spt", "wspt", "lpt")
_LEAST_SCALE = 0.01  # for k1 and k2, whose formulas turn negative on very loose or widely spread due dates


class _Placing(NamedTuple):
    """A schedule that grows a job at a time."""

    order: np.ndarray  # the jobs as they are taken
    machine: np.ndarray  # [job]; -1 if it is rejected
    end: np.ndarray  # [job]
    waiting: np.ndarray  # [job]: how many of its predecessors have not been taken
    last: np.ndarray  # [machine]: its last job, or -1
    free: np.ndarray  # [machine]: when that ends


def needs_dates(problem: Problem) -> str | None:
    has_dates = problem.due_columns() or getattr(problem, "deadline", None) is not None
    return None if has_dates else f"it does not schedule {problem.kind} without due dates"


def needs_due_dates(problem: Problem) -> str | None:
    return None if problem.due_columns() else f"it does not schedule {problem.kind} without due dates"


def priority(jobs: Jobs, rule: str) -> np.ndarray:
    """`[job]`: a finite key of one of `STATIC_RULES` on one machine; the smallest goes first."""
    return _key(rule, jobs.processing[0], jobs.tardiness_weight, (jobs.due_from, jobs.due_to))


def _key(rule: str, length: np.ndarray, weight: np.ndarray, window: tuple[np.ndarray, ...]) -> np.ndarray:
    if rule == "wspt":
        ratio = length / np.maximum(weight, 1)
        return np.where(weight > 0, ratio, 2 * ratio.max() + 1)
    return {"edd": window[0], "tdd": window[1], "spt": length, "lpt": -length}[rule] * 1.0


def edd(run: Run[Problem]) -> None:
    """By rising start of the due window."""
    _dispatch(run, "edd")


def tdd(run: Run[Problem]) -> None:
    """By rising end of the due window. Ribeiro et al. print the opposite direction, read here as a slip."""
    _dispatch(run, "tdd")


def spt(run: Run[Problem]) -> None:
    """By rising processing time."""
    _dispatch(run, "spt")


def wspt(run: Run[Problem]) -> None:
    """By rising processing time over the cost of each unit of delay; jobs of weight 0 come last."""
    _dispatch(run, "wspt")


def lpt(run: Run[Problem]) -> None:
    """By falling processing time."""
    _dispatch(run, "lpt")


def atcs(
    run: Run[MachineProblem], *, k1: float | None = None, k2: float | None = None, beta: float = 0.3
) -> None:
    """Apparent tardiness cost with setups: Kirlik and Oguz (2012), equation 10.

    The due date is the end of the window, and the wait for a release counts as slack. Without setups their
    factor is left out. On parallel machines, the one that is free first chooses (Lee and Pinedo, 1997).

    Args:
        k1, k2: Scale the slack and the setup. By default the paper's estimates, but at least 0.01.
        beta: The share of the mean setup in the makespan estimate. The paper gives none; Cicirello's
            instances were made with 0.3.
    """
    k1, k2 = (None if k is None else real_number(name, k, 1e-9) for name, k in (("k1", k1), ("k2", k2)))
    _offer(run, _sequences(_by_atcs(run, k1, k2, real_number("beta", beta, 0))))


def atcs_order(run: Run[MachineProblem], k1: float | None, k2: float | None, beta: float) -> np.ndarray:
    """On one machine."""
    return _by_atcs(run, k1, k2, beta).order


def _by_atcs(run: Run[MachineProblem], k1: float | None, k2: float | None, beta: float) -> _Placing:
    form, n = run.problem.form, run.problem.n_jobs
    jobs, tables = form.jobs, square_setups(form.jobs)
    members = np.bincount(jobs.family, minlength=tables.shape[1]).astype(float)
    all_setups = np.mean([np.einsum("i,ij,j", members, t, members) - members @ t.diagonal() for t in tables])
    mean_setup = all_setups / (n * (n - 1)) if all_setups else jobs.initial_setup.mean()
    mean_processing = jobs.processing[jobs.eligible].mean() or 1.0
    makespan = n * (mean_processing + beta * mean_setup) / run.problem.n_machines
    tightness, spread = 1 - jobs.due_to.mean() / makespan, np.ptp(jobs.due_to) / makespan
    if k1 is None:
        k1 = max(4.5 + spread if spread <= 0.5 else 6 - 2 * spread, _LEAST_SCALE)
    if k2 is None:
        k2 = max(tightness / (2 * math.sqrt(mean_setup / mean_processing or 1)), _LEAST_SCALE)
    # Logarithms, because the index itself underflows on distant due dates. Zero lengths go first.
    weight, lengths = _weights(form), np.maximum(jobs.processing, 1e-300)
    log_ratio = np.where(weight > 0, np.log(np.maximum(weight, 1) / lengths), -np.inf)
    placing = _new_placing(form, np.arange(n))
    per_setup = 1 / (k2 * mean_setup) if mean_setup else 0.0
    _atcs(form, log_ratio, (1 / (k1 * mean_processing), per_setup), placing, run.stop_flag)
    return placing


def _dispatch(run: Run[Problem], rule: str) -> None:
    problem = run.problem
    if isinstance(problem, FlowShop):
        goal, due = problem.line.costs, problem.line.costs.due
        weight = goal.tardiness + goal.completion
        if problem.objective == "total_completion" or not weight.any():
            weight = np.maximum(problem.line.goal.completion, 1)
        run.offer(np.argsort(_key(rule, problem.times.sum(axis=1), weight, (due, due)), kind="stable"))
        return
    assert isinstance(problem, MachineProblem)
    form, jobs = problem.form, problem.form.jobs
    shortest = jobs.processing.min(axis=0, where=jobs.eligible, initial=NEVER)
    window = tuple(np.minimum(due, form.last_end.max(axis=0)) for due in (jobs.due_from, jobs.due_to))
    placing = _new_placing(form, in_order(form.links, _key(rule, shortest, _weights(form), window)))
    _place_all(form, placing)
    _offer(run, _sequences(placing))


def _weights(form: Form) -> np.ndarray:
    """`[job]`: what each unit of a long delay costs, under the objective if that is a sum of such costs."""

    def slopes(costs: Costs) -> np.ndarray:
        return costs.terms[:, 2].sum(axis=0).max(axis=0)

    first, second = (form.costs, form.goal) if form.goal.is_max else (form.goal, form.costs)
    return slopes(first) if slopes(first).any() else slopes(second)


def _new_placing(form: Form, order: np.ndarray | list[int]) -> _Placing:
    machines, n = form.first_end.shape
    machine, end = np.zeros((2, n), np.int64)
    last, free = np.full(machines, -1, np.int64), np.zeros(machines, np.int64)
    return _Placing(np.array(order, np.int64), machine, end, np.diff(form.links.first_before), last, free)


def _sequences(placing: _Placing) -> Sequences:
    on = placing.machine[placing.order]
    return [placing.order[on == machine].tolist() for machine in range(len(placing.last))]


def _offer(run: Run, sequences: Sequences) -> None:
    try:
        run.offer(sequences)
    except InfeasibleError as error:
        if run.best is None and not run.stopped:  # a stop leaves the order incomplete
            raise InputError(
                f"the order of this dispatch rule breaks the problem's rules: {error.faults[0]}; "
                'use "heuristic" or "auto"'
            ) from None


@kernel
def _place_all(own_form: Form, own_placing: _Placing) -> None:
    form, placing = by_reference(own_form), by_reference(own_placing)
    for position in range(len(placing.order)):
        job, chosen, soonest = placing.order[position], -1, INFINITY
        for machine in range(len(placing.last)):
            if form.jobs.eligible[machine, job]:
                end = _end_on(form, placing, job, machine)
                if end < soonest:
                    chosen, soonest = machine, end
        _place(form, placing, job, chosen)


@kernel
def _atcs(
    own_form: Form,
    log_ratio: np.ndarray,
    scales: tuple[float, float],
    own_placing: _Placing,
    stop: np.ndarray,
) -> None:
    form, placing, (per_slack, per_setup) = by_reference(own_form), by_reference(own_placing), scales
    jobs, order = form.jobs, placing.order
    for position in range(len(order)):
        if peek(stop):
            return
        chosen, machine, highest = -1, -1, -np.inf
        for other in range(len(placing.last)):
            time = placing.free[other]
            if machine >= 0 and time >= placing.free[machine]:
                continue
            for candidate in range(position, len(order)):
                job = order[candidate]
                if placing.waiting[job] or not jobs.eligible[other, job]:
                    continue
                slack = max(max(jobs.due_to[job] - jobs.processing[other, job], jobs.release[job]) - time, 0)
                setup = setup_time(jobs, other, placing.last[other], job)
                index = log_ratio[other, job] - slack * per_slack - setup * per_setup
                if machine != other or index > highest:
                    chosen, machine, highest = candidate, other, index
        job = order[chosen]
        for passed in range(chosen, position, -1):
            order[passed] = order[passed - 1]
        order[position] = job
        _place(form, placing, job, machine)


@inner
def _end_on(form: Form, placing: _Placing, job: int, machine: int) -> int:
    """`NEVER` if it would miss its last end there, or follows a rejected job."""
    ready = 0
    for link in range(form.links.first_before[job], form.links.first_before[job + 1]):
        ready = max(ready, placing.end[form.links.before[link]])
    end = earliest_end(form, machine, placing.last[machine], job, placing.free[machine], ready)
    return end if end <= min(form.last_end[machine, job], NEVER) else NEVER


@inner
def _place(form: Form, placing: _Placing, job: int, machine: int) -> None:
    end = placing.end[job] = _end_on(form, placing, job, machine)
    for link in range(form.links.first_after[job], form.links.first_after[job + 1]):
        placing.waiting[form.links.after[link]] -= 1
    if end == NEVER and form.goal.rejection[job] < INFINITY:
        placing.machine[job] = -1
    else:
        placing.machine[job], placing.last[machine], placing.free[machine] = machine, job, end
