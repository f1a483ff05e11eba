"""Compiles every kernel ahead of time, by running every method on samples of every kind of problem.

numba compiles a kernel once for each set of argument types, so the samples must reach every kernel with all
the types that it can get. A new row of the method table is run without any change here. A test fails if the
samples miss a kernel, or if other problems and options find new types for one.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from types import SimpleNamespace

import numpy as np

from smsched.exact.dp.side.proof import SideProof
from smsched.generators import moulding, nogueira, order_book, rosa
from smsched.heuristics.side.search import SideSearch
from smsched.kernels.lanes import LANE_TYPES
from smsched.models.errors import InputError
from smsched.models.evaluator.api import evaluator
from smsched.models.flow_shop import FlowShop
from smsched.models.machines import ParallelMachines, SingleMachine
from smsched.models.problem import Problem
from smsched.models.run import Run
from smsched.models.side.building import SideBuilder, Symbol
from smsched.models.side.data import COST, END, FREE
from smsched.solve.api import solve
from smsched.solve.table import fitting

OUTSIDE_SOLVERS = ("exact.cpsat.", "exact.mip.")  # slow on the samples, and without kernels of their own
_JOBS = 12  # too many for a first bound to end a method early, and few enough to take no time
_BATCH_JOBS = 24  # enough for the batch graph
_CLUSTER_JOBS, _CLUSTER_STEPS = 41, 400  # enough for the cluster graph, and to reach its labels
_CLIMBING_JOBS = 100  # enough for the batch graph's root to climb
_TOUR_JOBS = 24  # enough for the first sweep to drop labels
_ANNEALED_JOBS, _TIMED_JOBS = 80, 40  # enough for the search to anneal, in its two ways
_TRADED_JOBS = 40  # enough for the search under rules to make trades
_ITERATIONS = 10  # the genetic algorithm first relinks after five generations


def compile_kernels() -> None:
    for problem in _samples():
        _compile_evaluator(problem)
        for row in fitting(problem):
            if row.target.startswith(OUTSIDE_SOLVERS):
                continue
            # Without a warm start, a proof has a gap to close with its own kernels.
            options = {"warm_start": False} if row.exact else {}
            with suppress(InputError):  # the order of a dispatch rule may miss a deadline
                result = solve(
                    problem, row.name, time_limit=None, threads=1, iterations=_ITERATIONS, **options
                )
                if result.stats.get("interrupted"):
                    raise KeyboardInterrupt
    _compile_group_kernels()
    _compile_side_kernels()
    solve(rosa(_JOBS), threads=1, certificate=True)


def _compile_evaluator(problem: Problem) -> None:
    cost, order = evaluator(problem), np.arange(problem.n_jobs, dtype=np.int64)
    cost(order), cost.violation(order), cost.kernel(cost.data, order)


def _compile_group_kernels() -> None:
    """The proofs that first climb take more steps to reach all of theirs."""
    book = order_book(_CLIMBING_JOBS, load=1.5)
    in_seconds = book.replace(processing=60 * book.processing + 1, window=60 * book.window)
    for problem, steps in (
        (moulding(_CLUSTER_JOBS, 10, load=1.5), _CLUSTER_STEPS),
        (in_seconds, _ITERATIONS),
    ):
        solve(problem, "dp", time_limit=None, threads=1, iterations=steps)


def _compile_side_kernels() -> None:
    """Those of custom models, without a solver: two jobs lie some time apart, in either order."""
    problem = order_book(_JOBS, load=1.5)
    builder, first = SideBuilder(problem.form, problem.horizon(), True), Symbol(FREE, name="first")
    builder.add_free(first, (0, 1), True)
    builder.add_row({Symbol(END, 1): 1, Symbol(END, 0): -1}, problem.horizon() // 4, {first: 1})
    builder.add_row({Symbol(END, 0): 1, Symbol(END, 1): -1}, problem.horizon() // 4, {first: -1}, 1)
    side = builder.build(
        builder.sum_of({Symbol(COST, job): 1 for job in range(_JOBS)}).factors, np.zeros(1, np.int64)
    )
    builder.narrow()
    start = SideSearch(problem.form, side, 0, 0).start_from(problem.first_order(), np.arange(_JOBS))
    host = SimpleNamespace(run=Run(problem), ceiling=math.inf, suggest=lambda _: None)
    proof = SideProof(host, problem.form, side, True, start)
    for _ in takewhile(lambda _: proof.nodes < 2 and not proof.is_exhausted, proof.steps(0)):
        pass


def _samples() -> Iterator[Problem]:
    rng = np.random.RandomState(0)  # unlike newer generators, it draws the same in every release of NumPy
    times, due = rng.randint(1, 20, (_JOBS, 6)), rng.randint(10, 60, _JOBS)
    setup, weights = rng.randint(0, 10, (_JOBS, _JOBS)), rng.randint(1, 9, _JOBS)
    for setups in (None, setup):
        yield SingleMachine(times[:, 0], due, setup=setups, earliness_weight=1, tardiness_weight=weights)
    yield ParallelMachines(times[:, :2], due // 2, setup=setup, earliness_weight=1, tardiness_weight=weights)
    yield order_book(_BATCH_JOBS, load=1.5, earliness=True)
    yield order_book(_ANNEALED_JOBS, 2, load=1.5)
    yield nogueira(_TIMED_JOBS, 5)
    yield ParallelMachines(times[:, 0], due // 2, machines=3, tardiness_weight=weights)
    # The search with rules is compiled with and without the timing that earliness costs need.
    for earliness in (0, 1):
        yield ParallelMachines(
            times[:, :2], due // 2, setup=setup, earliness_weight=earliness, precedence=[(0, 1)]
        )
    # A tour whose linear program leaves a gap.
    distance = np.random.RandomState(0).randint(1, 99, (_TOUR_JOBS, _TOUR_JOBS))
    chains = [(job, job + 8) for job in range(_TOUR_JOBS - 8)]
    yield SingleMachine(np.ones(_TOUR_JOBS), setup=distance, precedence=chains, objective="setup_time")
    yield moulding(_TRADED_JOBS, 2, load=1.5)
    yield moulding(_JOBS, 2, load=1.5, single_moulds=True, setters=1)
    # Routings, each step on a machine of its own.
    steps, n = times.shape[1], times.size
    on_own = np.where(np.arange(n)[:, None] % steps == np.arange(steps), times.reshape(n, 1), np.nan)
    yield ParallelMachines(
        on_own, precedence=[(job - 1, job) for job in range(n) if job % steps], objective="makespan"
    )
    yield SingleMachine([1, 2], release=[2, 0], deadline=[3, 4])  # its first order misses a deadline
    # A flow shop's kernels count in the narrowest lanes that hold its makespan: one shop outgrows each type.
    for outgrown in (0, *(np.iinfo(kind).max for kind in LANE_TYPES[:-1])):
        yield FlowShop(times.astype(np.int64) * (outgrown // int(times.sum(axis=0).max()) + 1))
    # A line's search counts in 32 or 64 bits.
    for unit in (1, 2**30):
        yield FlowShop(times.astype(np.int64) * unit, due=due * float(unit), setup=setup)
