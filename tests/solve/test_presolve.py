"""Rules that cannot bind, and problems that fall apart."""

import math
import time

import numpy as np
import pytest

import smsched
from smsched import InfeasibleError, ParallelMachines, SingleMachine
from smsched.generators import order_book
from smsched.models.parts import presolved
from smsched.models.run import Run
from smsched.solve import parts
from smsched.solve.engines import machines

BOOK = order_book(12, load=1.6, seed=2)
LATE = 2 * BOOK.horizon()


@pytest.mark.parametrize(
    "rule",
    [
        {"deadline": LATE},
        {"downtime": [(LATE, LATE + 9)], "pausable": False},
        {"late_fee": [0] * 11 + [5], "window": [*BOOK.window[:11].tolist(), (0, 9 * LATE)]},
    ],
    ids=lambda rule: next(iter(rule)),
)
def test_a_rule_that_cannot_bind_leaves_a_problem_without_rules(rule):
    problem = BOOK.replace(**rule)
    (part,) = presolved(problem)
    plain = problem.replace(**dict.fromkeys(rule.keys() - {"window"}))
    assert problem.has_rules and not part.has_rules
    ruled, free = (smsched.solve(each, iterations=50, threads=1) for each in (problem, plain))
    assert ruled.schedule.problem is problem
    assert (ruled.status, ruled.objective) == ("optimal", free.objective)


@pytest.mark.parametrize(
    "rule", [{"deadline": BOOK.horizon() - 1}, {"downtime": [(500, 510)]}, {"late_fee": 1}]
)
def test_a_rule_that_may_bind_stays(rule):
    problem = BOOK.replace(**rule)
    assert presolved(problem) == [problem]


def test_weighted_completion_alone_is_a_problem_without_rules():
    problem = SingleMachine([3, 1, 2], completion_weight=[1, 2, 3], release=[0, 2, 0])
    assert not presolved(problem)[0].has_rules and smsched.solve(problem).objective == 18


def test_a_precedence_that_the_windows_imply_goes():
    problem = SingleMachine(
        [2, 2, 2], due=1, deadline=[4, None, None], release=[0, 5, 0], precedence=[(0, 1), (0, 2)]
    )
    assert presolved(problem)[0].form.links.after.tolist() == [2]


def two_halls(**keywords):
    """Machines 0 and 2 share jobs 0 to 2; machine 3 has the others, and machine 1 none."""
    times = np.full((6, 4), np.nan)
    times[:3, [0, 2]], times[3:, 3] = [[4, 5], [3, 2], [6, 6]], [2, 5, 3]
    return ParallelMachines(times, [2, 3, 4, 1, 6, 2], setup=np.arange(36).reshape(6, 6) % 4, **keywords)


@pytest.mark.parametrize("objective", ["cost", "makespan", "late_jobs", "setup_time"])
@pytest.mark.parametrize("limits", [{}, {"time_limit": None}, {"iterations": 100}])
def test_groups_of_machines_are_solved_apart(objective, limits):
    problem = two_halls(objective=objective)
    groups = [(part.group.machines.tolist(), part.group.jobs.tolist()) for part in presolved(problem)]
    assert groups == [([0, 2], [0, 1, 2]), ([3], [3, 4, 5])]
    result = smsched.solve(problem, **limits)
    assert (result.status, result.objective) == ("optimal", smsched.solve(problem, "cpsat").objective)
    assert result.stats["parts"] == 2


def test_a_precedence_joins_two_groups():
    assert len(presolved(two_halls(precedence=[(1, 4)]))) == 1


def test_one_group_without_a_schedule_leaves_the_whole_without_one():
    with pytest.raises(InfeasibleError, match="jobs 3 and 5 cannot both"):
        smsched.solve(two_halls(deadline=[None] * 3 + [5, None, 5]))


def test_an_initial_schedule_is_the_start_of_every_part():
    best = smsched.solve(two_halls()).schedule
    assert smsched.solve(two_halls(), "heuristic", initial=best, iterations=0).objective == best.objective


def test_every_part_has_a_schedule_before_any_gets_a_long_turn():
    run, seen = Run(two_halls(), gap=0.01), []
    parts.solve_presolved(run, lambda turn: None, lambda turn: seen.append((run.best is not None, turn.gap)))
    assert seen == [(True, 0.01)] * 2


def test_without_a_time_limit_a_part_that_never_ends_does_not_hold_up_the_other(monkeypatch):
    monkeypatch.setattr(parts, "_FIRST_ROUND", 0.01)
    run, turns = Run(two_halls()), []

    def endless(turn):
        turns.append(turn.problem.n_machines)
        if len(turns) == 4 or turn.time_limit == math.inf:
            run.stop()
        while not turn.stopped:
            time.sleep(0.001)

    parts.solve_presolved(run, lambda turn: None, endless)
    assert turns == [2, 1, 2, 1]


def test_the_search_alone_opens_with_a_short_one_on_each_part(monkeypatch):
    monkeypatch.setattr(machines, "run_engines", lambda run, engines: None)
    problem = two_halls()
    first = smsched.evaluate(problem, problem.first_order()).objective
    assert smsched.solve(problem, "heuristic").objective < first
