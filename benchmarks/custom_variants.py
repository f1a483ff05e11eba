"""Variants that need a custom model, each written once for both `mip_model` and `cpsat_model`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import smsched
from smsched.models.machines import MachineProblem

Rng = np.random.RandomState  # unlike newer generators, it draws the same in every release of NumPy


def tardiness(n: int, rng: Rng, machines: int = 1, **more: Any) -> MachineProblem:
    """Lengths of 1 to 20 and weights of 1 to 10; due dates as Potts and Van Wassenhove draw them."""
    lengths, weights = rng.randint(1, 21, n), rng.randint(1, 11, n)
    due = (rng.uniform(0.1, 0.7, n) * lengths.sum() / machines).astype(int)
    if machines == 1:
        return smsched.SingleMachine(lengths, due, tardiness_weight=weights, **more)
    return smsched.ParallelMachines(lengths, due, machines=machines, tardiness_weight=weights, **more)


def with_earliness(n: int, rng: Rng) -> MachineProblem:
    return tardiness(n, rng, earliness_weight=rng.randint(1, 6, n))


def with_setups(n: int, rng: Rng) -> MachineProblem:
    return tardiness(n, rng, setup=rng.randint(0, 8, (n, n)))


def on_three_machines(n: int, rng: Rng) -> MachineProblem:
    return tardiness(n, rng, 3)


def is_mip(model: Any) -> bool:
    return hasattr(model, "lp")


def new_binary(model: Any, name: str) -> Any:
    return model.lp.add_variable(name, cat="Binary") if is_mip(model) else model.cp.new_bool_var(name)


def add_if(model: Any, binary: Any, value: bool, slack: Any) -> None:
    """If the binary has this value, `slack` is 0 or more."""
    if is_mip(model):
        big_m = 4 * int(np.nansum(model.problem.lengths())) + 200
        model += slack + big_m * (1 - binary if value else binary) >= 0
    else:
        model.add(slack >= 0).only_enforce_if(binary if value else ~binary)


def pairs(model: Any, rng: Rng) -> list[list[int]]:
    n = model.problem.n_jobs
    return rng.permutation(n)[: n // 5 * 2].reshape(-1, 2).tolist()


def cap_on_ends(model: Any, rng: Rng) -> None:
    """Half of the jobs are a second agent's, whose ends may add up to a fifth more than they would alone."""
    problem = model.problem
    jobs = rng.permutation(problem.n_jobs)[: problem.n_jobs // 2]
    alone = smsched.ParallelMachines(
        problem.lengths()[jobs, 0] + (4 if problem.setup is not None else 0),
        machines=problem.n_machines,
        completion_weight=1,
    )
    order = np.argsort(alone.lengths()[:, 0], kind="stable")
    least = smsched.evaluate(alone, [order[k :: problem.n_machines] for k in range(problem.n_machines)])
    model += sum(model.end[job] for job in jobs.tolist()) <= int(1.2 * least.objective)


def lags(model: Any, rng: Rng) -> None:
    for a, b in pairs(model, rng):
        least = int(rng.randint(5, 31))
        model += model.start[b] >= model.end[a] + least
        model += model.start[b] <= model.end[a] + least + int(rng.randint(5, 31))


def apart(model: Any, rng: Rng) -> None:
    for a, b in pairs(model, rng):
        is_first = new_binary(model, f"first_{a}")
        add_if(model, is_first, True, model.start[b] - model.end[a] - 60)
        add_if(model, is_first, False, model.start[a] - model.end[b] - 60)


def few_late(model: Any, rng: Rng) -> None:
    """At most one in four jobs are late, or as few as can be."""
    fewest = smsched.solve(model.problem.replace(objective="late_jobs"), threads=1).objective
    late = [new_binary(model, f"late_{job}") for job in range(model.problem.n_jobs)]
    for job, due in enumerate(model.problem.due.tolist()):
        add_if(model, late[job], False, int(due) - model.end[job])
    model += sum(late) <= max(len(late) // 4, fewest)


def maintenance(model: Any, rng: Rng) -> None:
    """A stop of 25 units begins within a window."""
    first = int(model.problem.lengths().sum()) // 3
    if is_mip(model):
        stop = model.lp.add_variable("stop", first, first + 20)
    else:
        stop = model.cp.new_int_var(first, first + 20, "stop")
    for job in range(model.problem.n_jobs):
        is_before = new_binary(model, f"before_{job}")
        add_if(model, is_before, True, stop - model.end[job])
        add_if(model, is_before, False, model.start[job] - stop - 25)


def orders(model: Any, rng: Rng) -> None:
    """Jobs are delivered in fours, and each unit of time until a delivery costs 5."""
    deliveries = []
    for group in rng.permutation(model.problem.n_jobs).reshape(-1, 4).tolist():
        name = f"delivery_{group[0]}"
        deliveries.append(
            model.lp.add_variable(name, 0) if is_mip(model) else model.cp.new_int_var(0, 10**5, name)
        )
        for job in group:
            model += deliveries[-1] >= model.end[job]
    model.minimize(model.objective + 5 * sum(deliveries))


def setup_budget(model: Any, rng: Rng) -> None:
    """The setups take at most half a unit for each job."""
    setup = model.problem.setup.astype(int).tolist()
    total = sum(setup[i][j] * arc for (i, j), arc in model.arc.items() if min(i, j) >= 0)
    model += total <= model.problem.n_jobs // 2


class Variant(NamedTuple):
    problem: Callable[[int, Rng], MachineProblem]
    rule: Callable[[Any, Rng], None]

    def model(self, build: Callable[[MachineProblem], Any], n: int, seed: int) -> Any:
        rng = Rng(seed)
        model = build(self.problem(n, rng))
        self.rule(model, rng)
        return model


VARIANTS = {
    "cap": Variant(tardiness, cap_on_ends),
    "lags": Variant(tardiness, lags),
    "apart": Variant(tardiness, apart),
    "few-late": Variant(tardiness, few_late),
    "maintenance": Variant(tardiness, maintenance),
    "orders": Variant(tardiness, orders),
    "earliness-cap": Variant(with_earliness, cap_on_ends),
    "earliness-lags": Variant(with_earliness, lags),
    "setup-budget": Variant(with_setups, setup_budget),
    "machines-cap": Variant(on_three_machines, cap_on_ends),
    "machines-lags": Variant(on_three_machines, lags),
}
