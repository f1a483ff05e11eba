"""Prints what `smsched compile` leaves uncompiled. It needs a process in which no kernel has run yet."""

import inspect
import json
import pickle
import pkgutil
from contextlib import suppress
from importlib import import_module

import numba
import numpy as np

import smsched
from benchmarks.custom_variants import VARIANTS
from smsched import FlowShop, InputError, ParallelMachines, SingleMachine, generators
from smsched.solve.precompile import OUTSIDE_SOLVERS, compile_kernels
from smsched.solve.table import fitting
from tests import coupled_oracles
from tests.line_oracles import random_line
from tests.oracles import random_flow_shop, random_parallel, random_single
from tests.rule_oracles import problem_of, random_rules


def kernels():
    found = {}
    for module in pkgutil.walk_packages(smsched.__path__, "smsched."):
        for value in vars(import_module(module.name)).values():
            if numba.extending.is_jitted(value):
                found[f"{value.__module__}.{value.__name__}"] = value
    return found


def variants():
    return {f"{name}{types}" for name, kernel in kernels().items() for types in kernel.signatures}


def problems():
    """Sizes of 1, which change an array's layout; arrays of other types; times of every magnitude."""
    for seed, (n, m) in enumerate([(1, 1), (1, 3), (2, 1), (3, 2), (5, 3), (6, 2)]):
        yield from (random_single(seed, n), random_parallel(seed, n, m), random_flow_shop(seed, n, m))
    for seed in range(12):
        yield problem_of(random_rules(seed, costs=seed % 2 / 2))
        yield coupled_oracles.problem_of(coupled_oracles.random_coupled(seed, costs=0.5))
        yield FlowShop(**random_line(seed, unit=10 ** (9 * (seed % 2))))
    times = np.random.default_rng(0).integers(1, 30, (6, 6))
    for unit in (0.25, 1, 700, 10**5, 10**9):
        table = np.asfortranarray(times * unit + 1)
        yield FlowShop(table)
        yield SingleMachine(table[0], table[1] * 2, earliness_weight=1, setup=table, release=table[2])
        yield ParallelMachines(table[:, ::2], table[1], setup=table[:2, :2], family=[0, 1] * 3)
    yield SingleMachine(times[0].astype(np.uint8), times[1].astype(np.float32))
    yield ParallelMachines(times[0], times[1], machines=2)
    yield from (pickle.loads(pickle.dumps(problem)) for problem in (random_single(1, 5), FlowShop(times)))
    yield from (generators.rosa(70), generators.nogueira(400, 3), generators.taillard("ta031"))
    for machines, rules in ((1, False), (3, False), (1, True), (2, True)):
        yield generators.order_book(30, machines, rules=rules, families=machines - 1, load=1.5)


def options_of(row):
    """Each option, with values of other types than its default has."""
    for name, parameter in inspect.signature(row.load()).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY:
            for value in (None, 1, 0.5, np.int16(2), np.float32(0.25), np.False_, np.uint64(2)):
                yield {name: value}


def use_everything():
    varied = set()
    for index, problem in enumerate(problems()):
        for row in fitting(problem):
            if row.target.startswith(OUTSIDE_SOLVERS) and problem.n_jobs > 3:
                continue
            cold = {"warm_start": index % 2 == 0} if row.exact else {}
            budget = {"iterations": 2, "threads": 1} if index % 5 else {"threads": 2}
            try:
                result = smsched.solve(problem, row.name, time_limit=0.03, **budget, **cold)
            except (InputError, TimeoutError):  # there is no schedule, or a dispatch rule finds none
                continue
            smsched.solve(problem, row.name, time_limit=0.03, iterations=1, initial=result.schedule)
            if problem.n_jobs >= 5 and result.trace[0].bound < result.objective and row not in varied:
                varied.add(row)
                for options in options_of(row):
                    with suppress(InputError):
                        smsched.solve(problem, row.name, time_limit=0.03, iterations=2, **options)
        cost = smsched.evaluator(problem)
        cost([list(range(problem.n_jobs))]), cost.violation(np.zeros(1, np.int32), partial=True)
    for name in ("apart", "setup-budget", "machines-lags"):
        for build in (smsched.mip_model, smsched.cpsat_model):
            with suppress(TimeoutError):
                VARIANTS[name].model(build, 12, 4).solve(time_limit=1)


if __name__ == "__main__":
    compile_kernels()
    unreached = [name for name, kernel in kernels().items() if not kernel.signatures]
    ready = variants()
    use_everything()
    print(json.dumps({"ready": len(ready), "unreached": unreached, "late": sorted(variants() - ready)}))
