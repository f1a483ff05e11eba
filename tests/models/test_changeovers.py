import itertools
import json
import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import smsched
from smsched import Changeovers, FlowShop, InfeasibleError, InputError, ParallelMachines, SingleMachine
from smsched.io.documents import problem_from, to_json
from smsched.models.errors import InputNotice
from tests.changeover_rules import as_tables, changeover_time, random_changeovers

pytestmark = pytest.mark.filterwarnings("ignore::smsched.models.errors.InputNotice")

COLOURS = {"colour": ["red", "white", "white"]}


def random_problem(seed, n=None, **options):
    rng = np.random.default_rng(seed)
    n, m = n or int(rng.integers(1, 9)), int(rng.integers(1, 5 if n is None else 3))
    given = random_changeovers(rng, n, m, **options)
    return ParallelMachines(rng.integers(1, 6, (n, m)), rng.integers(2, 14, n), setup=given), given


def by_job(problem):
    n, m = problem.n_jobs, problem.n_machines
    family = np.arange(n) if problem.family is None else problem.family
    tables = np.zeros((n, n)) if problem.setup is None else problem.setup[..., family[:, None], family]
    return np.where(np.eye(n), 0, np.broadcast_to(tables, (m, n, n)))


def brute_force(problem, given):
    best, n, m = math.inf, problem.n_jobs, problem.n_machines
    for order in set(itertools.permutations([*range(n), *[None] * (m - 1)])):
        machine, time, before, cost = 0, 0, None, 0
        for job in order:
            if job is None:
                machine, time = machine + 1, 0
            else:
                time += changeover_time(given, machine, before, job) + problem.processing[job, machine]
                cost += max(time - problem.due[job], 0)
            before = job
        best = min(best, cost)
    return best


def test_the_tables_are_those_of_the_obvious_twin():
    for seed in range(300):
        problem, given = random_problem(seed, step=0.25 if seed % 2 else 1)
        twin = as_tables(given, problem.n_jobs, problem.n_machines)
        assert by_job(problem).tolist() == twin["setup"], seed
        assert problem.initial_setup.tolist() == twin["initial_setup"], seed
        assert problem.is_coupled == bool(
            np.isinf(twin["setup"]).any() or np.isinf(twin["initial_setup"]).any()
        )


@pytest.mark.parametrize(
    ("rules", "time"),
    [
        ([("colour", "*", "*", 5), ("colour", "red", "*", 2)], 2),
        ([("colour", "red", "*", 2), ("colour", "*", "white", 3)], 3),
        ([("colour", "*", "white", math.inf), ("colour", "red", "white", 1)], 1),
        ([("colour", "*", "*", 5), ("colour", "*", "*", 2, "M0")], 2),
        ([("colour", "red", "white", 1), ("colour", "*", "*", 2, 0)], 1),
        ([("colour", "*", "*", 5), (None, "*", "*", 2)], 7),
    ],
)
def test_the_most_specific_rule_wins_and_of_two_such_the_longer(rules, time):
    assert by_job(SingleMachine([1] * 3, setup=Changeovers(COLOURS, rules)))[0, 0, 1] == time


def test_jobs_share_families_and_machines_share_tables():
    rules = [("colour", "*", "*", 1), ("colour", "*", "*", 2, 1), ("colour", "*", "*", 2, 3)]
    problem = ParallelMachines([1] * 3, machines=4, setup=Changeovers(COLOURS, rules))
    assert problem.jobs.setup.shape == (2, 2, 2)
    assert problem.family_names == ("red", "white")
    assert problem.setup[:, 0, 1].tolist() == [1, 2, 1, 2]


def test_the_rules_stay_rules_in_copies_pickles_and_json():
    for seed in range(40):
        problem, _ = random_problem(seed, step=0.25)
        assert problem.arguments()["setup"] == problem.changeovers
        copies = [problem.replace(), problem_from(json.loads(to_json(problem)))]
        assert "_tables" not in vars(problem)
        size = len(pickle.dumps(problem))
        tables = by_job(problem)
        assert len(pickle.dumps(problem)) <= size
        for twin in (*copies, pickle.loads(pickle.dumps(problem))):
            assert twin == problem
            assert twin.changeovers == problem.changeovers
            assert np.array_equal(by_job(twin), tables)
        assert json.loads(to_json(problem))["format_version"] == 3


def test_every_part_of_the_rules_counts_for_the_identity_of_a_problem():
    given = Changeovers(COLOURS, [("colour", "*", "*", 1)])
    others = [
        {"combine": "longest"},
        {"initial": {0: {}}},
        {"rules": [("colour", "*", "*", 1), ("colour", "black", "*", 2)]},
        {"attributes": {"colour": ["red", "blue", "blue"]}},
    ]
    problems = [SingleMachine([1] * 3, setup=given._replace(**changes)) for changes in [{}, *others]]
    assert len({problem.fingerprint() for problem in problems}) == len(problems)


def test_a_copy_may_be_set_up_for_values_that_no_job_has():
    rules = [("colour", "*", "*", 1), ("colour", "black", "white", 4)]
    problem = SingleMachine([1] * 3, setup=Changeovers(COLOURS, rules))
    assert problem.initial_setup.tolist() == [0, 0, 0]
    later = problem.replace(setup=problem.changeovers._replace(initial={0: {"colour": "black"}}))
    assert later.initial_setup.tolist() == [1, 4, 4]
    assert later != problem


def test_initial_setups_hold_on_machines_without_initial_values():
    given = Changeovers(COLOURS, [("colour", "*", "*", 1)], {"M1": {"colour": "red"}})
    with pytest.warns(InputNotice, match="initial_setup has no effect on machine 1"):
        problem = ParallelMachines([1] * 3, machines=2, setup=given, initial_setup=7)
    assert problem.initial_setup.tolist() == [[7, 7, 7], [0, 1, 1]]
    assert problem.replace() == problem


@pytest.mark.parametrize("method", ["auto", "cpsat"])
def test_the_optimum_is_that_of_brute_force(method):
    seen = set()
    for seed in range(25):
        problem, given = random_problem(seed, n=4)
        best = brute_force(problem, given)
        seen.add((best < math.inf, bool(np.isinf(problem.initial_setup).any())))
        if best == math.inf:
            with pytest.raises(InfeasibleError):
                smsched.solve(problem, method, threads=1)
        else:
            result = smsched.solve(problem, method, threads=1)
            assert (result.objective, result.status) == (best, "optimal"), seed
    assert (True, True) in seen


def test_a_job_cannot_run_first_if_that_change_is_forbidden():
    rules = [("colour", "*", "*", 1), ("colour", "black", "white", math.inf)]
    problem = SingleMachine([1] * 3, [99, 0, 0], setup=Changeovers(COLOURS, rules, {0: {"colour": "black"}}))
    with pytest.raises(InfeasibleError, match="job 1 runs first, but that changeover is forbidden"):
        smsched.evaluate(problem, [1, 2, 0])
    with pytest.raises(InfeasibleError, match="runs first"):
        smsched.Schedule(problem, [1, 2, 0], [90, 50, 60])
    assert smsched.evaluator(problem)(np.array([[1, 2, 0], [0, 1, 2]])).tolist() == [math.inf, 9]
    running = problem.replace(fixed_start=[None, 0, None])
    assert smsched.evaluate(running, [1, 2, 0]).objective == 3
    with pytest.raises(InfeasibleError, match="may not run first"):
        smsched.solve(problem.replace(precedence=[(1, 0), (2, 0)]), threads=1)


def test_a_forbidden_initial_setup_is_saved_as_json():
    problem = SingleMachine([1, 2], initial_setup=[math.inf, 1])
    assert problem_from(json.loads(to_json(problem))) == problem
    assert problem.initial_setup.tolist() == [math.inf, 1]


def test_a_bound_under_rules_can_be_certified():
    problem, _ = random_problem(3, n=4, forbids=False)
    result = smsched.solve(problem, certificate=True, threads=1)
    assert smsched.verify(problem, result.certificate) == result.objective


def test_only_changes_that_can_occur_and_that_no_rule_covers_get_a_notice():
    rules = [("colour", "red", "white", 1)]
    with pytest.warns(InputNotice, match='change of "colour" from "white" to "red", so it takes no time'):
        SingleMachine([1] * 3, setup=Changeovers(COLOURS, rules))
    apart = [[1, None], [None, 1], [None, 1]]
    with warnings.catch_warnings(action="error"):
        ParallelMachines(apart, setup=Changeovers(COLOURS, rules, {1: {"colour": "red"}}))
    with pytest.warns(InputNotice, match='from "blue" to "white"'):
        ParallelMachines(apart, setup=Changeovers(COLOURS, rules, {1: {"colour": "blue"}}))


def test_the_times_of_rules_are_rounded_like_others():
    problem = SingleMachine([1] * 3, setup=Changeovers(COLOURS, [("colour", "*", "*", 1.26)]), precision=1)
    assert problem.changeovers.rules[0][3] == problem.setup[0, 1] == 1.3


def test_columns_of_pandas_are_matched_by_their_labels():
    jobs = pd.DataFrame({"time": [1, 2, 3], "tool": [7, None, 8]}, index=list("abc"))
    problem = SingleMachine(jobs["time"], setup=Changeovers(jobs[["tool"]][::-1], [("tool", 7, "*", 1)]))
    assert problem.changeovers.attributes == {"tool": ("7", None, "8")}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rules": [("color", "*", "*", 1)]}, 'rule 0: there is no attribute "color"'),
        ({"rules": [("colour", "*", 1)]}, "rule 0: expected"),
        ({"rules": [("colour", None, "*", 1)]}, "from or to is missing"),
        ({"rules": [(None, "red", "*", 1)]}, "it has no attribute"),
        ({"rules": [("colour", "*", "*", -1)]}, "of rule 0: -1 is negative"),
        ({"rules": [("colour", "*", "*", "soon")]}, "is not a number"),
        ({"rules": [("colour", "*", "*", None)]}, "is missing"),
        ({"rules": [("colour", "*", "*", 1, "P9")]}, 'there is no machine "P9"'),
        ({"attributes": {"colour": ["red"]}}, r"one value per job \(3\)"),
        ({"initial": {0: {"tool": "T1"}}}, 'initial: there is no attribute "tool"'),
        ({"initial": {0: {}, "M0": {}}}, "twice"),
        ({"initial": {0: "red"}}, "initial: expected a dict"),
        ({"combine": "max"}, "sum, longest"),
    ],
)
def test_bad_rules_are_refused_by_their_place(changes, message):
    with pytest.raises(InputError, match=message):
        SingleMachine([1] * 3, setup=Changeovers(COLOURS, [])._replace(**changes))


def test_what_does_not_go_with_rules_is_refused_by_name():
    given = Changeovers(COLOURS, [("colour", "*", "*", 1)])
    with pytest.raises(InputError, match="a flow shop takes no changeover rules"):
        FlowShop([[1, 1]] * 3, setup=given)
    with pytest.raises(InputError, match="family: "):
        SingleMachine([1] * 3, setup=given, family=[0, 1, 1])
    with pytest.raises(InputError, match="setup_cost: "):
        SingleMachine([1] * 3, setup=given, setup_cost=np.ones((3, 3)))
