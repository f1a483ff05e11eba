"""Problems with resources, lags, forbidden changeovers and setups that may not pause."""

import itertools

import numpy as np

from tests.campaign.families import Spec, family
from tests.changeover_rules import random_changeovers
from tests.coupled_oracles import KINDS, NEW_RULES, as_plain, unchecked_coupled, with_frozen_jobs
from tests.rule_oracles import OBJECTIVES


def _draw(rng, jobs, machines, rules=None, **shares):
    n, m = int(rng.integers(jobs[0], jobs[1] + 1)), int(rng.choice(machines))
    return unchecked_coupled(rng, n, m, rules, **shares), n, m


def _spec(given):
    return Spec("Coupled", as_plain(given))


def _plain(rng, lengths):
    """No rule at all, so that the bounds are tight."""
    n = len(lengths)
    given = {
        "processing": lengths,
        "due": rng.integers(0, 3 * n, n),
        "tardiness_weight": rng.integers(1, 4, n),
    }
    if rng.random() < 0.4:
        given["release"] = rng.integers(0, 5, n)
    return given | {"objective": "makespan" if rng.random() < 0.6 else str(rng.choice(OBJECTIVES))}


@family
def coupled_mixed(rng):
    return _spec(_draw(rng, (1, 4), (1, 2, 2, 2, 3), share=rng.choice([0.1, 0.4]), costs=0.3)[0])


@family
def coupled_all(rng):
    """Every coupled rule at once."""
    return _spec(_draw(rng, (2, 4), (1, 2, 2), NEW_RULES, share=0.15)[0])


@family
def coupled_larger(rng):
    return _spec(_draw(rng, (5, 5), (1, 2, 2), share=0.1, costs=0.1, shifts=0)[0])


@family
def coupled_shifts(rng):
    return _spec(
        _draw(rng, (2, 4), (1, 2, 2), [str(rng.choice(KINDS)), *rng.choice(NEW_RULES, 2)], shifts=1)[0]
    )


@family
def coupled_tight(rng):
    """Deadlines on the edge of what can be met."""
    given, n, m = _draw(rng, (3, 5), (1, 2, 2), share=0.1, costs=0.05, shifts=0)
    deadline = np.where(rng.random(n) < 0.8, rng.integers(4, 10 + 5 * n // m, n), np.nan)
    return _spec(given | {"deadline": deadline})


@family
def coupled_instant(rng):
    """Most jobs take no time."""
    given, n, _ = _draw(rng, (3, 4), (1, 2), share=0.15)
    lengths = np.array(given["processing"], float).T * (rng.random(n) < 0.3)
    return _spec(given | {"processing": lengths.T})


@family
def coupled_crews(rng):
    """A resource that is the bottleneck."""
    n, m, capacity = int(rng.integers(3, 6)), int(rng.choice([2, 2, 3])), int(rng.integers(1, 6))
    n = min(n, 7 - m)
    given = _plain(rng, rng.integers(1, 5, (n, m if rng.random() < 0.6 else 1)) * np.ones(m, int))
    demand = rng.integers(0, capacity + 1, (n, m) if rng.random() < 0.5 else n)
    crew = {"name": "crew", "capacity": capacity, "demand": demand, "during": str(rng.choice(KINDS))}
    if crew["during"] == "setup" or rng.random() < 0.4:
        given |= {"setup": rng.integers(1, 4, (n, n)), "initial_setup": rng.integers(0, 4, n)}
    if rng.random() < 0.25:
        crew["downtime"] = [(start := int(rng.integers(6)), start + int(rng.integers(1, 4)))]
    if rng.random() < 0.25:
        given["downtime"] = {0: [(start := int(rng.integers(6)), start + int(rng.integers(1, 4)))]}
    return _spec(given | {"resources": [crew]})


@family
def coupled_moulds(rng):
    """Moulds that stay mounted while a press waits, unless a job without them runs in between."""
    n = int(rng.integers(4, 6))
    lengths, mould = rng.integers(1, 3, (n, 2)).astype(float), rng.choice([0, 0, 0, 1], n)
    lengths[np.arange(n), rng.integers(0, 2, n)] = np.where(rng.random(n) < 0.8, np.nan, 2)
    given = _plain(rng, lengths) | {"release": 3 * rng.permutation(n)}
    given["deadline"] = np.where(mould == 0, given["release"] + rng.integers(2, 4, n), np.nan)
    given["release"] *= mould == 0
    if rng.random() < 0.5:
        given |= {"family": mould, "setup": rng.integers(0, 3, (2, 2))}
    capacity = int(rng.choice([1, 1, 3]))
    demand = (mould == 0) * rng.integers(1, capacity + 1, n)
    if rng.random() < 0.3:  # the others need it on one press
        demand = np.maximum(demand[:, None], np.eye(2)[rng.integers(0, 2, n)])
        lengths[mould == 1] = 1
    return _spec(
        given | {"resources": [{"name": "die", "capacity": capacity, "demand": demand, "during": "mounted"}]}
    )


@family
def coupled_routings(rng):
    """Orders that pass through stages, each with its own machines."""
    stages, orders = [([0, 1], 3), ([0, 0, 1], 2), ([0, 1, 1], 2), ([0, 1, 2], 2)][rng.integers(4)]
    steps = max(stages) + 1
    stage = np.tile(np.arange(steps), orders)
    lengths = rng.integers(1, 5, (len(stage), len(stages) if rng.random() < 0.3 else 1))
    given = _plain(rng, np.where(stage[:, None] == stages, lengths, np.nan))
    has_lags, has_most, rows = rng.random() < 0.7, rng.random() < 0.5, []
    for before, job in itertools.pairwise(range(len(stage))):
        least = int(rng.integers(3)) * has_lags
        if stage[job]:
            rows.append([before, job, least, least + int(rng.integers(2)) if has_lags and has_most else None])
    return _spec(given | {"precedence": rows})


@family
def coupled_weeks(rng):
    """Machines and resources that work for a few hours in a week, so that a schedule can take months."""
    given = _draw(rng, (2, 4), (1, 1, 2), share=0.05, costs=0, shifts=0)[0]
    given["processing"] = np.maximum(np.array(given["processing"], float), rng.choice([0, 3]))

    def shift():
        opens = int(rng.integers(4))
        return (
            f"{rng.choice(['Mon', 'Mon', 'Tue', 'Mon-Tue'])} {opens:02}:00-{opens + rng.integers(3, 7):02}:00"
        )

    for resource in given.get("resources", ()):
        resource["shifts"] = shift()
    if "resources" not in given or rng.random() < 0.4:
        given["shifts"] = shift()
    return _spec({key: value for key, value in given.items() if key not in ("deadline", "fixed_start")})


@family
def coupled_bridges(rng):
    """Urgent jobs with long or forbidden changeovers, and others without rules that can run between them."""
    n, m = int(rng.integers(4, 6)), int(rng.choice([1, 1, 2]))
    is_urgent = rng.permutation(n) < n - 1
    setup = np.where(
        is_urgent[:, None] & is_urgent, rng.choice([1, 4, 6, np.inf], (n, n)), rng.integers(0, 2, (n, n))
    )
    given = {
        "processing": rng.integers(1, 3, (n, m) if m > 1 else n),
        "setup": setup,
        "objective": "makespan",
    }
    given["release"] = 4 * rng.integers(0, 3, n) * is_urgent
    given["deadline"] = np.where(is_urgent, given["release"] + rng.integers(2, 6, n), np.nan)
    setter = {"name": "setter", "capacity": 1, "demand": 1 * is_urgent, "during": "setup"}
    return _spec(
        given | {"resources": [setter | {"downtime": [(at, at + 2) for at in rng.integers(0, 12, 2)]}]}
    )


@family
def coupled_turns(rng):
    """Machines that take turns with one operator, who is free while a machine is down."""
    n, during = int(rng.integers(3, 5)), str(rng.choice(KINDS[:2]))
    lengths = rng.integers(2, 5, (n, 1)) * np.ones(2)
    if rng.random() < 0.6:
        lengths[np.arange(n), rng.integers(0, 2, n)] = np.nan
    given = _plain(rng, lengths)
    if during == "setup":
        given |= {
            "setup": rng.integers(2, 5, (n, n)),
            "initial_setup": rng.integers(0, 5, n) * rng.integers(2),
        }
        given["processing"] = lengths // 3
    if rng.random() < 0.4:
        given["downtime"] = {
            k: [(start := int(rng.integers(1, 7)), start + int(rng.integers(1, 5)))] for k in (0, 1)
        }
    demand = rng.integers(0, 2, (n, 2)) if rng.random() < 0.4 else np.ones(n)
    return _spec(
        given | {"resources": [{"name": "operator", "capacity": 1, "demand": demand, "during": during}]}
    )


@family
def coupled_rules(rng):
    """Changeover rules, which may also forbid a job to run first."""
    kinds = [str(rng.choice([*KINDS, "lags", "whole_setups"]))]
    given, n, m = _draw(rng, (2, 4), (1, 2, 2, 3), kinds, share=0.1, costs=0.1)
    dropped = ("family", "initial_setup", "setup_cost", *(("resources",) if rng.random() < 0.5 else ()))
    given = {key: value for key, value in given.items() if key not in dropped}
    changeovers = random_changeovers(rng, n, m)
    for k, state in changeovers.initial.items():
        if state.get("colour") and rng.random() < 0.5:
            changeovers.rules.append(("colour", state["colour"], "white", np.inf, k))
    return _spec(given | {"setup": changeovers._asdict()})


@family
def coupled_overtime(rng):
    """A few hours of shifts in a week, and overtime for machines and crews, perhaps a week ahead."""
    given, n, m = _draw(rng, (2, 3), (1, 2), [str(rng.choice(KINDS))], share=0.15, costs=0.05, shifts=0)

    def periods():
        starts = rng.integers(0, 12, rng.integers(1, 3)) + rng.choice([0, 0, 0, 24, 168])
        return [(start, start + int(rng.integers(2, 9))) for start in starts.tolist()]

    given["shifts"] = f"{rng.choice(['Mon', 'Mon-Tue'])} 02:00-0{rng.integers(4, 7)}:00"
    given["overtime"] = {k: periods() for k in range(m)} if rng.random() < 0.5 else periods()
    given["pausable"] = (rng.random(n) < 0.6).tolist()
    if rng.random() < 0.5:
        del given["resources"]
    for resource in given.get("resources", ()):
        resource |= {"shifts": "Mon-Tue 01:00-06:00", "overtime": periods() if rng.random() < 0.7 else None}
    return _spec(given)


@family
def coupled_frozen(rng):
    """Frozen jobs beside coupled rules."""
    return _spec(with_frozen_jobs(rng, _draw(rng, (2, 4), (1, 2, 2), share=0.15)[0]))


@family
def coupled_frozen_only(rng):
    """Frozen jobs, which become windows, links or forbidden changeovers, beside the other rules."""
    given = _draw(rng, (3, 5), (1, 2, 2), ["none"], share=rng.choice([0.1, 0.3]), costs=0.15)[0]
    if rng.random() < 0.6 and "window" not in given:
        given["earliness_weight"] = 0
    return _spec(with_frozen_jobs(rng, given))
