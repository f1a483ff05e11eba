"""What every row of the method table for shop rules promises, also where there is no schedule."""

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, InputError, ParallelMachines, SingleMachine
from smsched.io import InputNotice
from smsched.models.machines import MachineProblem
from smsched.solve.table import METHODS
from tests.rule_oracles import Oracle, problem_of, random_rules
from tests.solve.test_contract import assert_valid

DISPATCH = {row.name for row in METHODS if row.summary.startswith("Rule:")}  # they promise no schedule
ROWS = [
    row
    for row in METHODS
    if row.rules is not False and row.problem is MachineProblem and row.name not in DISPATCH
]
every_method = pytest.mark.parametrize("row", ROWS, ids=lambda row: row.name)
pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")


def order_book(n, row=None):
    """With all rules, and loose enough to have a schedule."""
    rng = np.random.default_rng(n)
    return ParallelMachines(
        rng.integers(1, 9, (n, 2)),
        rng.integers(0, 3 * n, n),
        earliness_weight=1,
        setup=rng.integers(0, 4, (n, n)),
        deadline=np.where(np.arange(n) % 5, np.nan, 10 * n),
        precedence=[(0, 1), (1, 2)],
        downtime=None if row and row.refusal else {0: [(10, 14)], 1: [(5, 6), (20, 30)]},
        pausable=np.arange(n) % 3 > 0,
        fixed_machine=[0] + [None] * (n - 1),
        late_fee=3,
        setup_cost=2,
    )


def detour():
    """Only one order keeps the deadlines, and it is not that of the deadlines."""
    setup = [[0, 9, 0], [9, 0, 9], [9, 0, 0]]
    return SingleMachine([1, 1, 1], setup=setup, deadline=[2, 3, 9])


@every_method
def test_results_are_valid_and_exact_methods_equal_brute_force(row):
    outcomes = set()
    for seed in range(30):
        given = random_rules(seed, n=1 + seed % 4, share=0.5) | {"completion_weight": 1}
        if row.refusal:
            given.pop("downtime", None)
        problem, optimum = problem_of(given), Oracle(given).optimum()
        options = {"warm_start": seed % 2 == 0} if row.exact else {"iterations": 5}
        outcomes.add(optimum is None)
        if optimum is None:
            with pytest.raises(InfeasibleError if row.exact else (InfeasibleError, TimeoutError)):
                smsched.solve(problem, row.name, **options)
            continue
        result = smsched.solve(problem, row.name, **options)
        assert_valid(problem, result)
        assert result.lower_bound <= optimum <= result.objective, seed
        assert result.status == "optimal" or not row.exact, seed
    assert outcomes == {True, False}


@every_method
def test_a_proof_that_there_is_no_schedule_names_the_jobs(row):
    problem = SingleMachine([3, 1, 3, 3], deadline=[8, 20, 9, 9], initial_setup=1, names=[*"AXBC"])
    if row.exact:
        with pytest.raises(InfeasibleError, match='"A", "B" and "C" cannot all meet their deadlines'):
            smsched.solve(problem, row.name)
    else:
        with pytest.raises(TimeoutError, match="nor a proof"):
            smsched.solve(problem, row.name, iterations=5)
    with pytest.raises(InfeasibleError, match="job 1 cannot meet its deadline"):
        smsched.solve(SingleMachine([1, 4], deadline=[9, 3]), row.name)


@every_method
def test_without_a_schedule_or_a_proof_at_the_time_limit_the_error_is_a_timeout(row):
    with pytest.raises(TimeoutError, match="raise time_limit"):
        smsched.solve(SingleMachine([3, 3, 3], deadline=[8, 9, 9], initial_setup=1), row.name, time_limit=0)


@every_method
def test_a_schedule_is_found_where_the_first_order_breaks_the_rules(row):
    assert smsched.solve(detour(), row.name, iterations=50).schedule.sequences == [[0, 2, 1]]


@every_method
@pytest.mark.parametrize("time_limit", [0, 0.1])
def test_a_time_limit_ends_the_method_with_a_valid_schedule(row, time_limit):
    smsched.solve(order_book(4, row), row.name, iterations=2)  # compiles
    result = smsched.solve(order_book(60, row), row.name, time_limit=time_limit)
    assert_valid(order_book(60, row), result)
    assert result.trace[-1].time < 10


@every_method
def test_the_same_seed_and_iterations_give_the_same_result(row):
    problem, options = (
        order_book(5 if "mip" in row.name else 9, row),
        {"warm_start": False} if row.exact else {},
    )
    first, second = (
        smsched.solve(problem, row.name, seed=3, threads=2, iterations=4, **options) for _ in range(2)
    )
    assert (first.schedule, first.lower_bound) == (second.schedule, second.lower_bound)


@every_method
def test_an_initial_order_stands_unless_it_breaks_the_rules(row):
    assert smsched.solve(detour(), row.name, initial=[0, 2, 1], time_limit=0).objective == 3
    with pytest.warns(InputNotice, match="initial: job 1 has a deadline.*repairs it"):
        assert smsched.solve(detour(), row.name, initial=[0, 1, 2], iterations=50).objective == 3


@every_method
def test_an_unknown_option_is_refused(row):
    with pytest.raises(InputError, match='no option "colour"'):
        smsched.solve(detour(), row.name, colour="red")


@pytest.mark.parametrize("problem", [detour(), order_book(4)], ids=["one machine", "parallel"])
def test_all_other_methods_refuse_rules(problem):
    fit = smsched.methods(problem)
    assert set(fit) - DISPATCH == {row.name for row in ROWS if not (row.refusal and problem.downtime)}
    for row in METHODS:
        if row.name not in {*fit, *DISPATCH} and isinstance(problem, row.problem):
            with pytest.raises(
                InputError, match=f'"{row.name}" does not fit.*cannot model (deadline|downtime)'
            ):
                smsched.solve(problem, row.name)
