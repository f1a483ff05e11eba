"""Dispatch rules for one machine. A rule gives the order, which then gets its optimal timing.

Ties go to the job listed first.
"""

import math

import numpy as np

from smsched.heuristics.published.orders import packed_after
from smsched.kernels.jit import kernel, peek
from smsched.models.form.jobs import Jobs, square_setups
from smsched.models.machines import SingleMachine
from smsched.models.options import real_number
from smsched.models.run import Run
from smsched.models.timing.convex import setup_time

STATIC_RULES = ("edd", "tdd", "spt", "wspt", "lpt")
_LEAST_SCALE = 0.01  # for k1 and k2, whose formulas turn negative on very loose or widely spread due dates


def priority(jobs: Jobs, rule: str) -> np.ndarray:
    """`[job]`: a finite key of one of `STATIC_RULES`; the smallest goes first."""
    processing, weight = jobs.processing[0], jobs.tardiness_weight
    if rule == "wspt":
        ratio = processing / np.maximum(weight, 1)
        return np.where(weight > 0, ratio, 2 * ratio.max() + 1)
    return {"edd": jobs.due_from, "tdd": jobs.due_to, "spt": processing, "lpt": -processing}[rule] * 1.0


def edd(run: Run[SingleMachine]) -> None:
    """By rising start of the due window."""
    _dispatch(run, "edd")


def tdd(run: Run[SingleMachine]) -> None:
    """By rising end of the due window. Ribeiro et al. print the opposite direction, read here as a slip."""
    _dispatch(run, "tdd")


def spt(run: Run[SingleMachine]) -> None:
    """By rising processing time."""
    _dispatch(run, "spt")


def wspt(run: Run[SingleMachine]) -> None:
    """By rising processing time over tardiness weight; jobs of weight 0 come last."""
    _dispatch(run, "wspt")


def lpt(run: Run[SingleMachine]) -> None:
    """By falling processing time."""
    _dispatch(run, "lpt")


def atcs(
    run: Run[SingleMachine], *, k1: float | None = None, k2: float | None = None, beta: float = 0.3
) -> None:
    """Apparent tardiness cost with setups: Kirlik and Oguz (2012), equation 10.

    The due date is the end of the window, and the wait for a release counts as slack. Without setups their
    factor is left out.

    Args:
        k1, k2: Scale the slack and the setup. By default the paper's estimates, but at least 0.01.
        beta: The share of the mean setup in the makespan estimate. The paper gives none; Cicirello's
            instances were made with 0.3.
    """
    k1, k2 = (None if k is None else real_number(name, k, 1e-9) for name, k in (("k1", k1), ("k2", k2)))
    run.offer(atcs_order(run, k1, k2, real_number("beta", beta, 0)).tolist())


def atcs_order(run: Run[SingleMachine], k1: float | None, k2: float | None, beta: float) -> np.ndarray:
    jobs, n = run.problem.jobs, run.problem.n_jobs
    processing, table = jobs.processing[0], square_setups(jobs)[0]
    members = np.bincount(jobs.family, minlength=len(table)).astype(float)
    all_setups = np.einsum("i,ij,j", members, table, members) - members @ table.diagonal()
    mean_setup = all_setups / (n * (n - 1)) if all_setups else jobs.initial_setup.mean()
    mean_processing = processing.mean() or 1.0
    makespan = n * (mean_processing + beta * mean_setup)
    tightness, spread = 1 - jobs.due_to.mean() / makespan, np.ptp(jobs.due_to) / makespan
    if k1 is None:
        k1 = max(4.5 + spread if spread <= 0.5 else 6 - 2 * spread, _LEAST_SCALE)
    if k2 is None:
        k2 = max(tightness / (2 * math.sqrt(mean_setup / mean_processing or 1)), _LEAST_SCALE)
    # Logarithms, because the index itself underflows on distant due dates. Zero lengths go first.
    weight = jobs.tardiness_weight
    log_ratio = np.where(weight > 0, np.log(np.maximum(weight, 1) / np.maximum(processing, 1e-300)), -np.inf)
    order = np.arange(n, dtype=np.int64)
    per_setup = 1 / (k2 * mean_setup) if mean_setup else 0.0
    _atcs(jobs, log_ratio, 1 / (k1 * mean_processing), per_setup, order, run.stop_flag)
    return order


def _dispatch(run: Run[SingleMachine], rule: str) -> None:
    run.offer(np.argsort(priority(run.problem.jobs, rule), kind="stable").tolist())


@kernel
def _atcs(
    jobs: Jobs, log_ratio: np.ndarray, per_slack: float, per_setup: float, order: np.ndarray, stop: np.ndarray
) -> None:
    time, previous = 0, -1
    for position in range(len(order)):
        if peek(stop):
            return
        chosen, highest = position, -np.inf
        for candidate in range(position, len(order)):
            job = order[candidate]
            slack = max(max(jobs.due_to[job] - jobs.processing[0, job], jobs.release[job]) - time, 0)
            index = log_ratio[job] - slack * per_slack - setup_time(jobs, 0, previous, job) * per_setup
            if index > highest:
                chosen, highest = candidate, index
        job = order[chosen]
        for passed in range(chosen, position, -1):
            order[passed] = order[passed - 1]
        time, _ = packed_after(jobs, 0, previous, job, time, 0)
        order[position], previous = job, job
