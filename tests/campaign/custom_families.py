"""Tiny problems with random linear rows, each of which mostly cuts off the optimum so far."""

import warnings

import numpy as np

from tests.campaign.custom_oracle import Solutions
from tests.campaign.families import Spec, family
from tests.campaign.rule_families import plain
from tests.rule_oracles import random_rules

OWN = ("own",)


class _Model:
    def __init__(self, rng, problem, variables=(), slack=4, parts=1):
        self.rng, self.problem = rng, plain(problem)
        times = np.array(self.problem["processing"], float)
        self.lengths = times.reshape(len(times), -1)
        self.n, self.m = self.lengths.shape
        work = np.nanmin(self.lengths, axis=1).sum() + np.mean(problem.get("setup", 0)) * (self.n - 1)
        self.last = int(work / self.m + np.nanmax(self.lengths) * (self.m > 1) + rng.integers(1, slack + 1))
        limits = [(0, self.last) if kind == "time" else kind for kind in variables]
        self.arguments = {"problem": self.problem, "last_end": self.last, "variables": limits, "parts": parts}
        self.arguments |= {"rows": [], "goal": [(OWN, 1)]}
        self._solutions = Solutions(self.arguments)

    def jobs(self, count):
        return self.rng.permutation(self.n)[:count].tolist()

    def time(self, job):
        return str(self.rng.choice(["start", "end"])), job

    def symbol(self, kinds):
        """None if the problem has no such variable."""
        kind, (job, other), k = str(self.rng.choice(kinds)), self.jobs(2), int(self.rng.integers(self.m))
        pinned = self.problem.get("fixed_machine", [None] * self.n)
        fits = [not np.isnan(self.lengths[j, k]) and pinned[j] in (None, k) for j in (job, other)]
        if kind == "arc":
            pair = [(other, job), (other, job), (-1, job), (job, -1)][self.rng.integers(4)]
            return ("arc", *pair, k) if all(fits) else None
        if kind == "assigned":
            return (kind, job, k) if fits[0] and self.m > 1 else None
        if kind == "rejected":
            return (
                (kind, job) if self.problem.get("rejection_cost", [None] * self.n)[job] is not None else None
            )
        if kind == "variable":
            count = len(self.arguments["variables"])
            return (kind, int(self.rng.integers(count))) if count else None
        return OWN if kind == "own" else (kind, job)

    def terms(self, kinds, sign=-1):
        """A deviation or a cost may only have this sign, since its variable may exceed it."""
        terms = {}
        for symbol in filter(None, (self.symbol(kinds) for _ in range(self.rng.integers(1, 6)))):
            is_slack = symbol[0] in ("earliness", "tardiness", "own")
            size = int(self.rng.integers(1, 4 if symbol[0] in ("start", "end") or is_slack else 7))
            terms[symbol] = size * (sign if is_slack else int(self.rng.choice([-1, 1])))
        return list(terms.items())

    def add(self, terms, least=None, condition=None):
        solutions = self._solutions
        if not terms:
            return
        if least is None:
            values = solutions.total(terms)[solutions.holds]
            costs = solutions.total(self.arguments["goal"])[solutions.holds]
            above = values[values > values[costs.argmin()]] if len(values) else values
            least = np.quantile(above, self.rng.random() ** 2, method="lower") if len(above) else 0
            least = float(least) if least % 1 else int(least)
        self.arguments["rows"].append((terms, least, condition))
        solutions.add(self.arguments["rows"][-1])

    def mixed(self, kinds):
        if self.rng.random() < 0.4:
            # A MIP's start holds a constant, which the bounds that a trial watches would lack.
            terms = self.terms([kind for kind in kinds if kind != "start"], 1)
            self.arguments["goal"] = terms + [(OWN, 1)] * int(self.rng.random() < 0.7 or not terms)
        binaries = [at for at, limits in enumerate(self.arguments["variables"]) if limits == (0, 1)]
        for _ in range(self.rng.integers(1, 4)):
            for value in (0, 1) if binaries and self.rng.random() < 0.5 else [None]:
                self.add(self.terms(kinds), condition=None if value is None else (binaries[-1], value))
        return self.spec()

    def spec(self):
        return Spec("Custom", self.arguments)


_TIMES = ["start", "end", "end", "earliness", "tardiness"]
_ALL = [*_TIMES, "assigned", "rejected", "arc", "own", "variable", "variable"]


def _simple(rng, n, m=1, setups=0.3):
    lengths = rng.integers(1, 5, (n, m))[:, rng.integers(0, rng.choice([1, m]), m)]
    given = {"processing": lengths if m > 1 else lengths[:, 0], "due": rng.integers(0, 3 * n // m + 1, n)}
    given |= {
        "tardiness_weight": rng.integers(0, 6, n),
        "earliness_weight": rng.integers(0, 3, n) * rng.integers(2),
    }
    given |= {"setup": rng.integers(0, 3, (n, n))} if rng.random() < setups else {}
    return given | {"objective": "cost"}


def _variables(rng):
    return [[], [(0, 1)], [(-1, 2), (0, 1)], ["time"]][rng.integers(4)]


@family
def custom_sums(rng):
    return _Model(rng, _simple(rng, int(rng.integers(4, 6))), _variables(rng), 3).mixed([*_TIMES, "variable"])


@family
def custom_arcs(rng):
    problem = _simple(rng, 4, int(rng.integers(1, 3)), 0.6)
    return _Model(rng, problem, _variables(rng)[-1:], 2).mixed([*_ALL, "arc", "arc", "assigned"])


@family
def custom_rules(rng):
    """Every rule, cost and objective of the problem's own."""
    with warnings.catch_warnings(action="ignore"):
        problem = random_rules(int(rng.integers(2**31)), 3, int(rng.integers(1, 3)), 0.25, costs=0.3)
    return _Model(rng, problem, _variables(rng), 9).mixed(_ALL)


@family
def custom_halves(rng):
    """Rows that only times between the problem's own can keep."""
    return _Model(rng, _simple(rng, 3), _variables(rng)[-1:], 3, parts=2).mixed([*_TIMES, "variable"])


@family
def custom_lags(rng):
    """Rows that are precedence, a window or a barred machine, or only just not."""
    m = int(rng.choice([1, 1, 2]))
    model = _Model(rng, _simple(rng, 4, m), slack=6 // m)
    for _ in range(rng.integers(1, 4)):
        a, b = model.jobs(2)
        lag = [(model.time(b), 1), (model.time(a), -1)], int(rng.integers(-2, 3))
        window = [(model.time(a), int(rng.choice([-1, 1])))], None
        barred = [(("assigned", a, 0), -1)] * (m > 1), 0
        model.add(*[lag, lag, window, barred][rng.integers(4)])
    return model.spec()


@family
def custom_stops(rng):
    """Each job lies before or behind a stop, whose time is a variable."""
    model = _Model(rng, _simple(rng, 3), [(0, 1)] * 3 + [tuple(sorted(rng.integers(1, 8, 2).tolist()))], 7)
    for job in range(3):
        model.add([(("variable", 3), 1), (("end", job), -1)], 0, (job, 1))
        model.add([(("start", job), 1), (("variable", 3), -1)], 2, (job, 0))
    return model.spec()
