"""NEH (Nawaz, Enscore and Ham 1983), as in Figure 3 of Fernandez-Viagas and Framinan (2014)."""

import numpy as np

from smsched.heuristics.published.insertion import (
    FF,
    FIRST,
    TIE_BREAKS,
    Partial,
    empty_partial,
    insert,
    place,
)
from smsched.kernels.jit import kernel, peek
from smsched.models.flow_shop import FlowShop
from smsched.models.options import choice
from smsched.models.run import Run

INITIAL_ORDERS = ("total", "avgdev", "kk1", "kk2")


def solve(run: Run[FlowShop], *, tie_break: str = "ff", initial_order: str = "total") -> None:
    """Insert the jobs one by one, each where the makespan is least.

    Args:
        tie_break: Which of several best positions to take: "first", "dong", "kk1", "kk2" or "ff". "kk2"
            takes the first when â ≤ b̂, against the paper's text but in line with its Table 1. "kk1"
            uses the makespan after the insertion. "dong" is as printed, but does not give that table.
        initial_order: Jobs are inserted by falling "total" time, by mean plus standard deviation
            ("avgdev"), or by the priorities of Kalczynski and Kamburowski ("kk1", "kk2").
    """
    rule = choice("tie_break", tie_break, TIE_BREAKS)
    choice("initial_order", initial_order, INITIAL_ORDERS)
    run.offer(neh(run, rule, initial_order).tolist())


def neh(run: Run[FlowShop], rule: int, initial_order: str) -> np.ndarray:
    """The NEH order. If `run` stops first, the jobs that are left go to its end."""
    times = run.problem.times
    partial = empty_partial(times)
    _construct(partial, np.argsort(-_priority(times, initial_order), kind="stable"), rule, run.stop_flag)
    return partial.order


def _priority(times: np.ndarray, initial_order: str) -> np.ndarray:
    m, work = times.shape[1], times.sum(axis=1)
    if initial_order == "total" or m == 1:
        return work
    if initial_order == "avgdev":
        return times.mean(axis=1) + times.std(axis=1, ddof=1)
    if initial_order == "kk1":  # min(â, b̂) of (12) and (13)
        weights = (m - 1) * (m - 2) / 2 + np.arange(m)
        return np.minimum(times @ weights, times @ weights[::-1])
    # The total, less the imbalance between the halves of the line; outer machines weigh most.
    half = m // 2
    weights = (np.arange(1, half + 1) - 0.75) / (half - 0.75)
    return work - np.abs((times[:, half - 1 :: -1] - times[:, m - half :]) @ weights)


@kernel
def _construct(partial: Partial, jobs: np.ndarray, rule: int, stop_flag: np.ndarray) -> None:
    for k, job in enumerate(jobs):
        if peek(stop_flag):
            place(partial, job, k)
        else:
            # Idle time matters only to jobs still to come, so Figure 3 ignores it for the last one.
            insert(partial, job, FIRST if rule == FF and k == len(jobs) - 1 else rule)
