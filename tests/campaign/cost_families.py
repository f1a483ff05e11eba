"""Problems with cost curves, machine costs, optional jobs, setups that wait and the largest lateness."""

import warnings

import numpy as np

from tests.campaign.families import family
from tests.campaign.rule_families import chains, spec_of
from tests.rule_oracles import random_curve, random_rules


def _draw(rng, jobs, machines, share, costs):
    n, m = int(rng.integers(jobs[0], jobs[1] + 1)), int(rng.choice(machines))
    with warnings.catch_warnings(action="ignore"):  # such as of weights without a due date
        return random_rules(int(rng.integers(2**31)), n, m, share, costs), n, m


@family
def costs_mixed(rng):
    """With every other rule."""
    return spec_of(_draw(rng, (1, 4), (1, 2, 2, 3), rng.choice([0.2, 0.5]), 0.5)[0])


@family
def costs_larger(rng):
    given, _, m = _draw(rng, (5, 7), (1, 1, 2), 0.15, 0.5)
    return spec_of(given, *["precedence"] * (m > 1))


@family
def costs_valleys(rng):
    """Curves with several valleys, so that a later end of the same jobs can be the better label."""
    n = int(rng.integers(4, 8))
    given = {"processing": rng.integers(1, 5, n), "setup": rng.integers(0, 3, (n, n)) * rng.integers(2)}
    return spec_of(given | {"objective": "cost", "cost_curve": [random_curve(rng, 3 * n) for _ in range(n)]})


@family
def costs_acceptance(rng):
    """More orders than fit their windows, with setups that wait, and perhaps precedence."""
    n = int(rng.integers(5, 9))
    length, release = rng.integers(1, 7, n), rng.integers(0, 2 * n, n)
    due = release + length + rng.integers(0, 8, n)
    given = {"processing": length, "release": release, "due": due, "deadline": due + rng.integers(0, 6, n)}
    given |= {
        "setup": rng.integers(0, 4, (n, n)),
        "tardiness_weight": rng.integers(0, 4, n),
        "objective": "cost",
    }
    given["rejection_cost"] = np.where(rng.random(n) < 0.9, rng.integers(0, 15, n), np.nan)
    given |= {
        "anticipatory_setups": bool(rng.integers(2)),
        "precedence": chains(rng, n, rng.choice([0, 0.15])),
    }
    return spec_of(given)


@family
def costs_spikes(rng):
    """Few jobs with zigzag costs. Some have one end that is cheaper than both its sides."""
    n = int(rng.integers(2, 5))
    curves = [[(time, 3 * int(rng.integers(9))) for time in range(0, 6 * n, 3)] for _ in range(n)]
    given = {"processing": rng.integers(1, 5, n), "objective": "cost"}
    if rng.random() < 0.3:  # capped tardiness, under which it pays to give one job up
        rises = zip(rng.integers(1, 2 * n, n).tolist(), rng.integers(1, 4, n).tolist(), strict=True)
        curves = [[(due, 0), (due + run, 3 * run)] for due, run in rises]
    elif rng.random() < 0.5:
        due = rng.integers(1, 3 * n, n)
        curves = [[(0, 9), (time, 9), (time, 0), (6 * n, 0)] for time in due.tolist()]
        given |= {"due": due, "late_fee": rng.integers(1, 9, n)}
    return spec_of(given | {"cost_curve": curves})
