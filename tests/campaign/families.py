"""Random problems that are small, and nasty in one way each. They are plain data, which the oracles read."""

from typing import NamedTuple

import numpy as np


class Spec(NamedTuple):
    """`getattr(smsched, kind)(**arguments)` is the problem."""

    kind: str
    arguments: dict


FAMILIES = {}
FEATURES = []


def family(draw):
    """Registers a function from a random generator to a `Spec`."""
    FAMILIES[draw.__name__] = draw
    return draw


def families_of(proof):
    """The names of those that a proof is for: "dp", "bnb", or the first word of their names."""
    proofs = {"flow": "bnb"} | {
        name: name for name in ("rules", "tour", "line", "costs", "custom", "cluster", "coupled")
    }
    return [name for name in FAMILIES if proofs.get(name.partition("_")[0], "dp") == proof]


def feature(add):
    """Registers a function that adds one rule or cost to a `Draft`. `Draft.sprinkle` mixes all of them."""
    FEATURES.append(add)
    return add


class Draft(dict):
    """The arguments of a problem on one machine or parallel machines, with times up to `top`."""

    def __init__(self, rng, jobs=(4, 8), machines=(1, 1, 2, 3), tops=(3, 9, 20), shortest=1):
        self.rng, self.n = rng, int(rng.integers(jobs[0], jobs[1] + 1))
        self.m, self.top = int(rng.choice(machines)), int(rng.choice(tops))
        self.span = max(self.n * self.top // (2 * self.m), 2)
        columns = rng.integers(shortest, self.top + 1, (self.n, self.m))
        super().__init__(
            processing=columns[:, self.machine_types()],
            due=rng.integers(-2, int(self.span * rng.choice([0.4, 0.8, 1.4])) + 1, self.n),
            tardiness_weight=rng.integers(0, rng.choice([3, 8]), self.n),
            earliness_weight=np.zeros(self.n, int),
        )

    def machine_types(self):
        """Often all machines are alike, or some of them."""
        return self.rng.integers(0, self.rng.choice([1, self.m]), self.m)

    def times(self, *shape):
        return self.rng.integers(0, self.top + 1, shape)

    def having(self, *features):
        for add in features:
            add(self)
        return self

    def sprinkle(self, chance=0.35):
        return self.having(*(add for add in FEATURES if self.rng.random() < chance))

    def stretch(self, factor, noisy):
        """Multiplies all times, and adds noise to those of the arguments in `noisy`."""
        for name in sorted(self.keys() - NOT_TIMES):
            noise = self.rng.integers(0, factor, self[name].shape) * (self[name] != 0) * (name in noisy)
            self[name] = self[name] * factor + noise
        if "window" in self:
            self["window"].sort(axis=1)
        return self

    def spec(self):
        arguments = {name: value.tolist() for name, value in self.items() if name != "barred"}
        if self.m == 1:
            return Spec("SingleMachine", arguments | {"processing": self["processing"][:, 0].tolist()})
        if "barred" in self:
            arguments["processing"] = np.where(self["barred"], None, self["processing"]).tolist()
        return Spec("ParallelMachines", arguments)


NOT_TIMES = {"tardiness_weight", "earliness_weight", "family", "barred"}


@feature
def earliness(draft):
    draft["earliness_weight"] = draft.rng.integers(0, 6, draft.n)


@feature
def windows(draft):
    due = draft.pop("due")
    draft["window"] = np.stack([due, due + draft.times(draft.n)], axis=1)


@feature
def releases(draft):
    draft["release"] = draft.rng.integers(0, draft.span + 1, draft.n) * (draft.rng.random(draft.n) < 0.7)


@feature
def setups(draft):
    """By job or by family, for all machines or for each, and without the triangle inequality."""
    rng, size = draft.rng, draft.n
    if rng.random() < 0.3:
        size, draft["family"] = 3, rng.integers(0, 3, draft.n)
    shape = draft.m, size, size
    tables = draft.times(*shape) * rng.choice([[0, 1, 1], [0, 1, 4], [1, 1, 1]])[rng.integers(0, 3, shape)]
    draft["setup"] = tables[draft.machine_types()] if draft.m > 1 else tables[0]


@feature
def initial_setups(draft):
    rows = draft.times(draft.m, draft.n)
    draft["initial_setup"] = rows[draft.machine_types()] if draft.m > 1 else rows[0]


@feature
def barred_machines(draft):
    draft["barred"] = draft.rng.random((draft.n, draft.m)) < 0.35
    draft["barred"][np.arange(draft.n), draft.rng.integers(0, draft.m, draft.n)] = False


@feature
def empty_jobs(draft):
    draft["processing"][draft.rng.random(draft.n) < 0.3] = 0


@family
def mixed(rng):
    return Draft(rng, jobs=(1, 7)).sprinkle(0.5).spec()


@family
def ties(rng):
    """Where pair dominance and machine symmetry apply, or only just do not."""
    draft = Draft(rng, jobs=(5, 8), tops=(2, 3, 5))
    draft["tardiness_weight"] = rng.integers(rng.integers(2), 3, draft.n)
    return draft.sprinkle(0.06).spec()


@family
def changeovers(rng):
    """No machine ever waits, so a label can lose to an earlier one that belongs to another node."""
    return Draft(rng, jobs=(6, 8), tops=(2, 4, 9)).having(setups, initial_setups).spec()


@family
def shortcuts(rng):
    """Jobs that take no time, through which a long setup can be avoided."""
    return Draft(rng, jobs=(5, 7)).having(setups, empty_jobs).sprinkle(0.15).spec()


@family
def just_in_time(rng):
    """Due dates late enough for idle time, and close enough to compete."""
    draft = Draft(rng, jobs=(5, 7), tops=(5, 12, 30)).having(earliness)
    draft["due"] = draft["due"] // rng.choice([1, 4]) + draft.span
    return draft.sprinkle(0.25).spec()


@family
def crowded_due_date(rng):
    """Many jobs are early, in orders that differ in length, so the falling costs of labels cross."""
    draft = Draft(rng, jobs=(6, 7), machines=(1, 1, 1, 2), tops=(12, 30)).having(setups)
    draft["due"] = draft.times(draft.n) + int(draft.span * rng.uniform(1, 2))
    draft["earliness_weight"], draft["tardiness_weight"] = rng.integers(1, 6, (2, draft.n))
    return draft.having(*[releases] * rng.integers(2)).spec()


@family
def block_edges(rng):
    """The last job ends just where a block of 16 cells does, and perhaps the graph."""
    draft = Draft(rng, jobs=(4, 7), machines=(1,), tops=(5,))
    draft["processing"][:, 0] = 1 + rng.multinomial(
        rng.choice([15, 16, 16, 32]) - draft.n, [1 / draft.n] * draft.n
    )
    return draft.spec()


@family
def order_book(rng):
    """Product families with no setup inside, and due dates at the end of a day."""
    draft = Draft(rng, jobs=(6, 8), tops=(9, 20))
    draft["family"], draft["setup"] = (
        rng.integers(0, 3, draft.n),
        2 * draft.times(3, 3) * (1 - np.eye(3, dtype=int)),
    )
    draft["due"] = (draft["due"] // (2 * draft.top) + 1) * 2 * draft.top
    return draft.having(*[releases] * rng.integers(2)).spec()


@family
def batches(rng):
    """Few families, with short and long jobs, so that swaps meet ties, releases, windows and idle time."""
    draft = Draft(rng, jobs=(6, 8), machines=(1, 1, 2), tops=(3, 12, 40))
    size = int(rng.integers(1, 4))
    draft["family"], draft["setup"] = (
        rng.integers(0, size, draft.n),
        draft.times(size, size) * ~np.eye(size, dtype=bool),
    )
    draft["due"] = draft["due"] // (day := int(rng.choice([1, 3 * draft.top]))) * day
    rules = (earliness, windows, releases, barred_machines, empty_jobs)
    return draft.having(*(add for add in rules if rng.random() < (0.15 if add is empty_jobs else 0.5))).spec()


@family
def batches_waiting(rng):
    """Long jobs that gain little or much by waiting, in families whose first setups may differ."""
    draft = Draft(rng, jobs=(4, 6), machines=(1,), tops=(12, 25, 60)).having(earliness)
    draft["family"], draft["setup"] = rng.integers(0, 2, draft.n), draft.times(2, 2) * ~np.eye(2, dtype=bool)
    draft["earliness_weight"] = draft["earliness_weight"].clip(0, rng.choice([1, 5]))
    draft["due"] = rng.integers(0, draft.span * rng.choice([2, 4]), draft.n)
    return draft.having(*(add for add in (initial_setups, releases) if rng.random() < 0.3)).spec()


@family
def backlog(rng):
    """Most jobs are late from the start, and a few dear ones must cut in just before they are due."""
    draft = Draft(rng, jobs=(7, 8), machines=(1,), tops=(14,), shortest=8)
    is_dear = np.arange(draft.n) < 3
    draft["due"] = is_dear * rng.integers(45, draft["processing"].sum() - 5, draft.n)
    draft["tardiness_weight"] = np.where(is_dear, 30, rng.integers(1, 4, draft.n))
    return draft.spec()


@family
def many_machines(rng):
    """Nearly as many machines as jobs, so that some stay empty."""
    return Draft(rng, jobs=(3, 6), machines=(3, 4, 5)).sprinkle().spec()


@family
def identical_machines(rng):
    """No setups, so that each job goes to the machine that is free first; or only just not."""
    draft = Draft(rng, jobs=(4, 8), machines=(2, 2, 3, 4), tops=(2, 4, 9, 20))
    draft["processing"][:] = draft["processing"][:, :1]
    chances = {releases: 0.35, windows: 0.1, earliness: 0.05, empty_jobs: 0.05}
    return draft.having(*(add for add, chance in chances.items() if rng.random() < chance)).spec()


@family
def common_divisors(rng):
    """All weights share a divisor, and all times but perhaps those of one argument."""
    draft = Draft(rng, jobs=(3, 6), tops=(3, 6)).sprinkle(0.5)
    for name in ("tardiness_weight", "earliness_weight"):
        draft[name] *= 6
    return draft.stretch(int(rng.choice([2, 3, 5])), noisy=[rng.choice(sorted(draft))]).spec()


@family
def huge_times(rng):
    draft = Draft(rng, jobs=(3, 5)).sprinkle(0.5)
    return draft.stretch(int(rng.choice([10**3, 10**6, 10**12])), noisy=list(draft)).spec()


@family
def huge_weights(rng):
    """Costs whose units round away in 32 bits."""
    draft = Draft(rng, jobs=(4, 7)).sprinkle()
    for name in ("tardiness_weight", "earliness_weight"):
        draft[name] *= rng.choice([1, 10**4 + 1, 10**8 + 7, 10**12 + 1], draft.n)
    return draft.spec()


@family
def far_due_date(rng):
    """One date stretches the grid until every other job fits in its first cell."""
    draft = Draft(rng, jobs=(3, 5)).having(earliness)
    draft["due"][0] = rng.choice([10**4, 10**6])
    return draft.sprinkle().spec()


def _flow_shop(times):
    return Spec("FlowShop", {"processing": times.tolist()})


@family
def flow_shop(rng):
    """Up to more machines than one vector has lanes."""
    shape = rng.integers(1, 8) if rng.random() < 0.2 else 7, rng.choice([1, 2, 3, 4, 5, 8, 17])
    return _flow_shop(rng.integers(0, rng.choice([3, 10, 100]), shape))


@family
def flow_shop_twins(rng):
    """Identical jobs and zeros, with up to more jobs than one vector has lanes."""
    n, types = [(7, 5), (9, 3), (18, 2)][rng.integers(3)]
    shape = types, rng.integers(3, 6)
    times = rng.integers(1, 10, shape) * (rng.random(shape) < rng.choice([0.4, 0.9]))
    return _flow_shop(times[rng.integers(0, types, n)])


@family
def flow_shop_lane_edges(rng):
    """Makespans on both sides of what 16 and 32 bits hold."""
    n, m = rng.integers(4, 7), rng.integers(3, 6)
    top = int(rng.choice([2**16, 2**31]) * rng.uniform(1, 2.2) / (n + m - 1))
    return _flow_shop(rng.integers(0, top, (n, m)))
