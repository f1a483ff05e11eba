"""Small lines: each kind of buffers with each objective and each kind of setups, and times of 0."""

from tests.campaign.families import Spec, family
from tests.line_oracles import random_line

_BY_JOB = ("processing", "due", "tardiness_weight", "late_fee", "completion_weight", "release")


def _line(rng, jobs, **fixed):
    return random_line(rng, int(rng.integers(jobs[0], jobs[1] + 1)), **fixed)


@family
def line_mixed(rng):
    return Spec("FlowShop", _line(rng, (1, 6)))


@family
def line_costs(rng):
    """Sums of all three costs, where a label may make up for a delay."""
    given = _line(rng, (5, 7), objective="cost", setups=rng.choice(["none", "none", "by family"]))
    return Spec("FlowShop", given | {"completion_weight": rng.integers(0, 4, len(given["due"])).tolist()})


@family
def line_twins(rng):
    """Jobs of two kinds, which differ within a kind in one respect at most."""
    given = _line(rng, (4, 6), setups=rng.choice(["none", "initial", "by family"]))
    kinds, spared = rng.integers(0, 2, len(given["due"])).tolist(), rng.choice(_BY_JOB)
    alike = {key: [given[key][kind] for kind in kinds] for key in _BY_JOB if key in given and key != spared}
    return Spec("FlowShop", given | alike)


@family
def line_huge(rng):
    return Spec("FlowShop", _line(rng, (3, 5), unit=int(rng.choice([10**4, 10**7, 10**11]))))


@family
def line_delays(rng):
    """Labels that differ in their times, where fees, releases or a largest cost decide what that is worth."""
    objective = rng.choice(["late_jobs", "total_completion", "makespan"])
    given = _line(
        rng, (6, 6), m=4, objective=str(objective), setups="none", releases=objective == "total_completion"
    )
    given["processing"] = rng.integers(0, 20, (6, 4)).tolist()
    given["due"] = rng.integers(50, 90, 6).tolist()
    return Spec(
        "FlowShop",
        given | ({"release": [0] * 4 + rng.integers(30, 90, 2).tolist()} if "release" in given else {}),
    )
