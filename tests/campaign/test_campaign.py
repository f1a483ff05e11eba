"""The short campaign, and that it would tell of a failure."""

from collections import Counter
from itertools import starmap

import pytest

from smsched.exact.dp.instance import Instance
from tests.campaign.__main__ import main
from tests.campaign.families import FAMILIES, families_of
from tests.campaign.faults import witnesses
from tests.campaign.squeezes import SQUEEZES
from tests.campaign.trials import FALSE_BOUND, SHORT, Failure, draw, run_problem


def seeds_of(name):
    own = {seed for family, seed in witnesses().values() if family == name}
    count = 1 if name in families_of("coupled") else SHORT  # each of these takes half a second
    return sorted(own.union(range(100 * list(FAMILIES).index(name), 10**6)[:count]))


@pytest.mark.parametrize(
    "proof", ["dp", "bnb", "rules", "tour", "line", "costs", "custom", "cluster", "coupled"]
)
def test_no_result_differs_from_the_oracle(proof):
    problems = [(seed, [name]) for name in families_of(proof) for seed in seeds_of(name)]
    counts = sum(starmap(run_problem, problems), Counter())
    assert (counts["auto"] or counts["hybrid"]) and counts["proven"] > counts["runs"] / 3
    has_tree = proof not in ("tour", "coupled")
    assert counts["bnb"] or counts["branched"] or not has_tree, (
        "the squeezes no longer make small problems branch"
    )
    assert proof not in ("rules", "coupled") or (counts["cpsat"] and counts["infeasible"])


def test_the_short_campaign_uses_every_squeeze():
    trials = (trial for name in FAMILIES for seed in seeds_of(name) for trial in draw(seed, [name])[2])
    assert {name for trial in trials for name in trial.squeezes} == set(SQUEEZES)


def test_a_failure_ends_with_a_program_that_repeats_it(monkeypatch):
    with monkeypatch.context() as patches:
        patches.setattr(Instance, "limit", property(lambda self: self.run.best_cost // self.unit // 2))
        with pytest.raises(Failure, match=FALSE_BOUND) as failure:
            for seed in range(50):
                run_problem(seed, ["changeovers"])
        program = str(failure.value).partition("\n\n")[2]
        with pytest.raises(AssertionError, match=FALSE_BOUND):
            exec(program, {})
    exec(program, {})


def test_the_command_runs_the_seeds_that_it_is_given(capsys):
    assert main(["--seed", "7", "--problems", "3", "--family", "ties"]) == 0
    assert capsys.readouterr().out.startswith("seeds 7 to 9 pass")
