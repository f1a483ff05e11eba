"""The oracles against each other, and against values worked out by hand."""

import ast
import itertools
from pathlib import Path

import numpy as np
import pytest

from tests.campaign import families, oracles
from tests.campaign.families import Draft, Spec
from tests.campaign.rule_oracle import RuleOracle
from tests.oracles import makespan
from tests.rule_oracles import Oracle

# Job 1 first, as its release allows, ends on time at 3. Job 0 then ends at 3 + 1 + 3, two units late.
TWO_JOBS = Spec(
    "SingleMachine",
    {
        "processing": [3, 2],
        "due": [5, 3],
        "earliness_weight": [1, 1],
        "tardiness_weight": [2, 3],
        "setup": [[0, 4], [1, 0]],
        "release": [0, 1],
    },
)


def test_the_optimum_of_two_jobs():
    assert oracles.optimum(TWO_JOBS) == oracles.cost_of(TWO_JOBS, [[1, 0]], [7, 3]) == 4


@pytest.mark.parametrize(
    ("spec", "sequences", "ends"),
    [
        (TWO_JOBS, [[1, 0]], [6, 3]),
        (TWO_JOBS, [[1, 0]], [7, 2]),
        (TWO_JOBS, [[1]], [7, 3]),
        (Spec("FlowShop", {"processing": [[1, 2], [3, 1]]}), [[0, 1]], [[1, 3], [4, 4]]),
    ],
    ids=["no setup", "before the release", "a job is missing", "on two machines at once"],
)
def test_a_schedule_that_cannot_be_run_has_no_cost(spec, sequences, ends):
    assert oracles.cost_of(spec, sequences, ends) == oracles.NEVER


def test_the_times_of_blocks_give_the_same_optimum_as_all_times():
    for seed in range(100):
        shop = oracles.Machines(Draft(np.random.default_rng(seed), jobs=(1, 5)).sprinkle(0.6).spec())
        assert oracles.best_cost(shop, oracles.block_times) == oracles.best_cost(shop, oracles.every_time), (
            seed
        )


def test_the_best_makespan_is_that_of_the_best_order():
    for seed in range(30):
        rows = np.random.default_rng(seed).integers(0, 2 + seed, (5, 3)).tolist()
        best = min(makespan(rows, order) for order in itertools.permutations(range(5)))
        assert oracles.optimum(Spec("FlowShop", {"processing": rows})) == best, seed


@pytest.mark.parametrize("module", [oracles, families])
def test_the_oracles_and_their_input_share_no_code_with_the_solvers(module):
    tree = ast.parse(Path(module.__file__).read_text("utf-8"))
    imports = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports and [line for line in imports if "smsched" in line or "tests" in line] == []


def test_the_oracle_for_rules_agrees_with_the_one_that_tries_all_orders():
    for seed in range(60):
        spec = families.FAMILIES["rules_mixed"](np.random.default_rng(seed))
        slow = Oracle(spec.arguments).optimum()
        assert RuleOracle(spec.arguments).least() == (oracles.NEVER if slow is None else slow), seed


def test_a_schedule_that_breaks_a_shop_rule_has_no_cost():
    given = {"processing": [2, 0, 0], "downtime": [[1, 3]], "precedence": [[1, 2]], "objective": "makespan"}
    assert RuleOracle(given).cost_of([[0, 1, 2]], [4, 4, 4]) == 4
    assert RuleOracle(given).cost_of([[0, 1, 2]], [2, 4, 4]) == oracles.NEVER
    assert RuleOracle(given).cost_of([[0, 2, 1]], [4, 4, 4]) == oracles.NEVER
    assert RuleOracle(given | {"pausable": [0, 1, 1]}).cost_of([[0, 1, 2]], [4, 4, 4]) == oracles.NEVER
