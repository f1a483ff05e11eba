"""How many of 84 orders move when a day later a press breaks down and a rush order comes in."""

import tempfile
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np

import smsched
from benchmarks.common import Bench, main
from smsched.generators import moulding

ORDERS, PRESSES, LOAD, SEEDS, SECONDS = 84, 6, 0.8, (1, 2), 5
DAY, BREAKDOWN, RUSH = 1440, (120, 600), 240  # minutes
MOST_MOVED = 0.15  # of the orders, to another day


def book(orders: int, presses: int, seed: int, **tools: int) -> smsched.ParallelMachines:
    problem = moulding(orders, presses, seed=seed, load=LOAD, **tools)
    return problem.replace(names=[f"A{job}" for job in range(orders)]).with_calendar("2027-01-11", "minutes")


def a_day_later(plan: smsched.Schedule, *, is_disturbed: bool) -> smsched.ParallelMachines:
    """The orders that have not ended, with their whole times, as a file gives them."""
    problem = plan.problem
    left = np.flatnonzero(plan.end > DAY)
    names, due = [problem.names[job] for job in left], problem.due[left] - DAY
    rows = np.append(left, left[-1:]) if is_disturbed else left
    processing, downtime = (
        problem.processing[rows],
        dict.fromkeys(range(problem.n_machines), problem.downtime - DAY),
    )
    release, weight = (problem.release[rows] - DAY).clip(0), problem.tardiness_weight[rows]
    if is_disturbed:
        names, due = [*names, "Rush"], [*due, DAY]
        processing[-1], release[-1], weight[-1] = processing[-1] * 0 + RUSH, 0, weight.max()
        downtime[1] = [*downtime[1], BREAKDOWN]
    today = problem.replace(
        processing=processing,
        names=names,
        due=due,
        release=release,
        earliness_weight=0,
        tardiness_weight=weight,
        family=problem.family[rows],
        downtime=downtime,
        resources=[each._replace(demand=each.demand[rows]) for each in problem.resources or ()] or None,
    )
    with tempfile.TemporaryDirectory() as folder:
        start = problem.calendar.start + timedelta(minutes=DAY)
        smsched.io.write(today.with_calendar(start, "minutes"), Path(folder, "today.json"))
        return smsched.read(Path(folder, "today.json"))


def moved(plan: smsched.Schedule, new: smsched.Schedule) -> tuple[int, int]:
    """To another machine, and to another day."""
    left = np.flatnonzero(plan.end > DAY)
    days = (plan.start[left] - DAY).clip(0) // DAY != new.start[: len(left)] // DAY
    return int((plan.machine[left] != new.machine[: len(left)]).sum()), int(days.sum())


def measure(bench: Bench, what: str, **tools: int) -> None:
    warnings.simplefilter("ignore", smsched.io.InputNotice)
    for seed in SEEDS:
        plan = smsched.solve(book(ORDERS, PRESSES, seed, **tools), time_limit=SECONDS).schedule
        today = a_day_later(plan, is_disturbed=True)
        replanned = smsched.replan(today, plan)
        kept = smsched.solve(replanned, "edd", time_limit=0).schedule
        runs = {
            "as it is": kept,
            "anew": smsched.solve(replanned.replace(previous=None), time_limit=SECONDS).schedule,
            "replanned": smsched.solve(replanned, time_limit=SECONDS).schedule,
        }
        said = "; ".join(f"{name} {moved(plan, new)} at {new.objective}" for name, new in runs.items())
        is_met = moved(plan, runs["replanned"])[1] <= MOST_MOVED * ORDERS
        bench.report(f"{what}, seed {seed}", said, f"at most {MOST_MOVED:.0%} to another day", is_met)


def presses(bench: Bench) -> None:
    measure(bench, "84 orders on 6 presses")


def tools(bench: Bench) -> None:
    measure(bench, "With single moulds and 2 setters", single_moulds=True, setters=2)


if __name__ == "__main__":
    main(__doc__, {"presses": presses, "tools": tools})
