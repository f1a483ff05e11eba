"""How many of 84 orders move when a day later a press breaks down and a rush order comes in.

There is no target: the figures say what a move cost does.
"""

import tempfile
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np

import smsched
from benchmarks.common import Bench, main
from smsched.generators import moulding
from smsched.models.carrying import unchanged

ORDERS, PRESSES, LOAD, SECONDS = 84, 6, 0.8, 4
MOVE_COST = 600  # about what a changeover costs
DAY, BREAKDOWN, RUSH = 1440, (120, 600), 240  # minutes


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
    """To another machine, and with their start or end to another day."""
    left = np.flatnonzero(plan.end > DAY)
    days = (plan.start[left] - DAY).clip(0) // DAY != new.start[: len(left)] // DAY
    days |= (plan.end[left] - DAY - 1) // DAY != (new.end[: len(left)] - 1) // DAY
    return int((plan.machine[left] != new.machine[: len(left)]).sum()), int(days.sum())


def measure(what: str, problem: smsched.ParallelMachines) -> None:
    warnings.simplefilter("ignore", smsched.io.InputNotice)
    plan = smsched.solve(problem, time_limit=SECONDS).schedule
    today = a_day_later(plan, is_disturbed=True)
    replanned = smsched.replan(today, plan)
    problems = {
        "anew": replanned.replace(previous=None),
        "replanned": replanned,
        "with a move cost": smsched.replan(today, plan, move_cost=MOVE_COST),
    }
    orders = {"unchanged": smsched.evaluate(replanned, unchanged(replanned))}
    orders |= {name: smsched.solve(each, time_limit=SECONDS).schedule for name, each in problems.items()}
    for name, new in orders.items():
        presses, days = moved(plan, new)
        cost = new.objective - MOVE_COST * presses * (name == "with a move cost")
        print(f"       {what}, {name}: {presses} to another press, {days} to another day, cost {cost}")


def lateness(bench: Bench) -> None:
    for seed in (1, 2):
        measure(f"Only lateness, seed {seed}", book(ORDERS, PRESSES, seed).replace(setup_cost=None))


def setup_costs(bench: Bench) -> None:
    measure("With setup costs", book(ORDERS, PRESSES, 2))


def tools(bench: Bench) -> None:
    problem = book(ORDERS, PRESSES, 2, single_moulds=True, setters=2).replace(setup_cost=None)
    measure("Only lateness, single moulds and 2 setters", problem)


if __name__ == "__main__":
    main(__doc__, {"lateness": lateness, "setup-costs": setup_costs, "tools": tools})
