"""Random problems with shop rules, in which every rule meets every other and every objective."""

import itertools
import warnings

import numpy as np

from tests.campaign.families import Spec, family
from tests.rule_oracles import OBJECTIVES, random_rules

_TIMES = ("processing", "due", "window", "release", "setup", "initial_setup", "deadline", "fixed_start")


def _draw(rng, jobs, machines, share=0.35):
    n, m = int(rng.integers(jobs[0], jobs[1] + 1)), int(rng.choice(machines))
    with warnings.catch_warnings(action="ignore"):  # such as of weights without a due date
        return random_rules(int(rng.integers(2**31)), n, m, share), n, m


def plain(value):
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple) or np.ndim(value):
        return [plain(part) for part in value]
    return value if isinstance(value, str | bool) else None if value is None or value != value else int(value)


def spec_of(given, *without):
    arguments = plain({key: value for key, value in given.items() if key not in without})
    if arguments["objective"] == "cost":  # or it might be a problem without rules
        arguments.setdefault("deadline", [10**4] + [None] * (len(arguments["processing"]) - 1))
    return Spec("ParallelMachines" if np.ndim(given["processing"]) == 2 else "SingleMachine", arguments)


def chains(rng, n, chance):
    return [pair for pair in itertools.combinations(rng.permutation(n), 2) if rng.random() < chance]


@family
def rules_mixed(rng):
    return spec_of(_draw(rng, (1, 4), (1, 2, 2, 3), rng.choice([0.3, 0.7]))[0])


@family
def rules_one_machine(rng):
    return spec_of(_draw(rng, (6, 8), (1,), rng.choice([0.15, 0.4]))[0])


@family
def rules_parallel(rng):
    return spec_of(_draw(rng, (5, 7), (2, 2, 3), rng.choice([0.15, 0.4]))[0], "precedence")


@family
def rules_alike(rng):
    """Machines that are identical, or differ in one thing only."""
    given, n, m = _draw(rng, (5, 6), (2, 3))
    given["processing"] = np.repeat(rng.integers(0, 5, (n, 1)), m, axis=1)
    for key, shared in (("setup", 2), ("initial_setup", 1), ("setup_cost", 2)):
        if np.ndim(given.get(key)) > shared and rng.random() < 0.7:
            given[key] = given[key][0]
    return spec_of(given, "precedence", "fixed_start")


@family
def rules_linked(rng):
    """Precedence across machines, with jobs that take no time and so could wait in a circle."""
    given, n, _ = _draw(rng, (3, 5), (2,), 0.2)
    given["processing"] = given["processing"] * (rng.random((n, 1)) < rng.choice([0.3, 1]))
    return spec_of(given | {"precedence": chains(rng, n, 0.4)})


@family
def rules_circles(rng):
    """Nothing takes time, so only a circle through two machines rules out the cheapest changeovers."""
    jobs = rng.permutation(4)
    given = {
        "processing": np.zeros((4, 2), int),
        "setup_cost": rng.integers(0, 9, (4, 4)),
        "fixed_machine": np.argsort(jobs) % 2,
        "precedence": [(jobs[0], jobs[1]), (jobs[3], jobs[2])],
    }
    return spec_of(given | {"objective": "cost"})


@family
def rules_busy(rng):
    """Long jobs and no reason to wait, so that paths need no idle time unless their cells are coarse."""
    n = int(rng.integers(5, 8))
    given = {
        "processing": rng.integers(4, 14, n),
        "setup": rng.integers(0, 5, (n, n)),
        "due": rng.integers(0, 9 * n, n),
        "late_fee": rng.integers(0, 9, n),
        "setup_cost": rng.integers(0, 3),
    }
    return spec_of(given | {"objective": str(rng.choice(OBJECTIVES))})


@family
def rules_tour(rng):
    """Little but setups, without the triangle inequality; with windows, precedence, both or neither."""
    n = int(rng.integers(5, 9))
    given = {
        "processing": rng.integers(0, rng.choice([1, 3]), n),
        "setup": rng.integers(0, 7, (n, n)) * rng.choice([0, 1, 1, 1, 3], (n, n)),
        "initial_setup": rng.integers(0, 7, n),
        "objective": str(rng.choice(["makespan", "setup_time", "setup_time", "total_completion"])),
        "precedence": chains(rng, n, rng.choice([0, 0.15, 0.3])),
    }
    if rng.random() < 0.6:
        given["release"] = rng.integers(0, 3 * n, n)
        given["deadline"] = given["release"] + rng.integers(2, rng.choice([12, 30]), n)
    return spec_of(given)


@family
def rules_tight(rng):
    """Deadlines on the edge of what can be met, so that about half of these have no schedule."""
    given, n, m = _draw(rng, (4, 6), (1, 1, 2))
    given["deadline"] = np.where(rng.random(n) < 0.8, rng.integers(5, 10 + 5 * n // m, n), np.nan)
    return spec_of(given, *["precedence"] * (m > 1))


@family
def rules_breaks(rng):
    """Short spells of work, which jobs that may not pause hardly fit, and dates that lie in the breaks."""
    given, n, m = _draw(rng, (4, 7), (1, 1, 2), 0.25)

    def breaks():
        return np.cumsum(rng.integers(1, 7, (rng.integers(2, 6), 2))).reshape(-1, 2) - 1

    given["downtime"] = {k: breaks() for k in range(m)} if m > 1 and rng.random() < 0.5 else breaks()
    given["pausable"] = rng.random(n) < 0.6
    return spec_of(given, "fixed_start", *["precedence"] * (m > 1))


@family
def rules_shifts(rng):
    """In hours, and with setups by family."""
    given, n, m = _draw(rng, (3, 5), (1, 1, 2))
    opens = int(rng.integers(24))
    given["shifts"] = f"Mon-Sun {opens:02}:00-{(opens + rng.integers(4, 20)) % 24:02}:00"
    given["family"], given["setup"] = rng.integers(0, 2, n), rng.integers(0, 4, (2, 2))
    given["setup_cost"] = rng.integers(0, 5, (2, 2)) * rng.integers(2)
    return spec_of(given, "fixed_start", *["precedence"] * (m > 1))


@family
def rules_batches(rng):
    """Families with no changeover inside, and no job of length 0, as the batch graph takes them."""
    given, n, m = _draw(rng, (4, 7), (1, 1, 2), rng.choice([0.2, 0.5]))
    size = int(rng.integers(1, 4))
    between = ~np.eye(size, dtype=bool)
    given |= {"processing": given["processing"] + 1, "family": rng.integers(0, size, n)}
    given["setup"], given["setup_cost"] = rng.integers(0, 6, (2, size, size)) * between
    return spec_of(
        given,
        "initial_setup",
        *["fixed_start"] * int(np.isfinite(given.get("fixed_start", [])).sum() > 1),
        *["precedence"] * (m > 1 and n > 5),
    )


@family
def rules_ordered(rng):
    """One machine with a few precedences, against which the weights pull."""
    n, top = int(rng.integers(5, 8)), int(rng.choice([2, 4, 12]))
    given = {"objective": "cost", "processing": rng.integers(rng.integers(2), top + 1, n)}
    given |= {"due": rng.integers(0, n * top // 2, n), "tardiness_weight": rng.choice([0, 1, 2, 20], n)}
    if rng.random() < 0.5:
        given["family"] = rng.integers(0, 2, n)
        given["setup"], given["setup_cost"] = rng.integers(0, top, (2, 2, 2)) * [[0, 1], [1, 0]]
    return spec_of(
        given | {"earliness_weight": int(rng.random() < 0.3), "precedence": chains(rng, n, 0.25)[:n]}
    )


@family
def rules_apart(rng):
    """Groups of machines that share few jobs or none, and rules that lie about as late as the horizon."""
    given, n, m = _draw(rng, (4, 6), (3,), 0.25)
    allowed = np.array([[1, 0, 0], [1, 1, 0], [0, 0, 1], [0, 0, 1], [0, 1, 0], [0, 1, 1]], bool)
    allowed = allowed[rng.integers(0, rng.choice([4, 5, 6]), n)]
    given["processing"] = np.where(allowed, rng.integers(0, 6, (n, m)), np.nan)
    if rng.random() < 0.4:
        given["downtime"] = [(start := int(rng.integers(10, 60)), start + 3)]
    return spec_of(given | {"precedence": chains(rng, n, 0.05)}, "fixed_machine", "fixed_start")


@family
def rules_huge(rng):
    """Times and weights with a large factor, which the oracle takes out again."""
    given, _, m = _draw(rng, (4, 6), (1, 1, 2))
    given["objective"] = str(rng.choice(OBJECTIVES))
    spec = spec_of(given, "downtime", *["precedence"] * (m > 1))
    return Spec(spec.kind, spec.arguments | {"stretch": int(rng.choice([7, 10**3, 10**9]))})


def stretched(arguments):
    """The keywords of a problem. With "stretch", all times and all costs are so many times larger."""
    given = dict(arguments)
    factor = given.pop("stretch", 1)

    def times(value):
        return [times(part) for part in value] if isinstance(value, list) else value and value * factor

    once = ["late_fee", *["setup_cost"] * isinstance(given.get("setup_cost"), list)]
    return given | {key: times(given[key]) for key in (*_TIMES, *once) if key in given}
