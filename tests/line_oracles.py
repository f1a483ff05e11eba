"""Lines as plain data: random ones, and what they mean, in code that shares nothing with smsched."""

import itertools

import numpy as np

BUFFERS = ("unlimited", "blocking", "no-wait")
OBJECTIVES = ("cost", "makespan", "max_tardiness", "late_jobs", "total_completion")
SETUPS = ("none", "initial", "by job", "by family", "by machine")


def random_line(seed, n=None, m=None, *, buffers=None, objective=None, setups=None, releases=None, unit=1):
    """Keywords for `FlowShop`, with zeros and ties. What is not given is drawn. Times count in `unit`."""
    rng = np.random.default_rng(seed)
    n, m, top = n or int(rng.integers(1, 7)), m or int(rng.integers(1, 5)), int(rng.choice([3, 8, 30]))

    def times(shape, high=top, low=0):
        return rng.integers(low, high + 1, shape) * unit + rng.integers(0, min(unit, 3), shape)

    given = {
        "processing": times((n, m)) * (rng.random((n, m)) < rng.choice([0.5, 0.9, 1])),
        "due": times(n, (n + m) * top * rng.choice([2, 4, 6]) // 6, -2),
        "tardiness_weight": rng.integers(0, 5, n),
        "late_fee": rng.integers(0, 2 * top, n) * unit * (rng.random() < 0.4),
        "completion_weight": rng.integers(0, 4, n) * (rng.random() < 0.4),
    }
    if rng.random() < 0.35 if releases is None else releases:
        given["release"] = times(n, n * top // 2) * (rng.random(n) < 0.7)
    setups = setups or rng.choice(["none", *SETUPS])
    if setups != "none" and (setups == "initial" or rng.random() < 0.5):
        given["initial_setup"] = times((m, n) if rng.random() < 0.5 else n)
    if setups.startswith("by"):
        size = n if setups == "by job" or (setups == "by machine" and rng.random() < 0.5) else 3
        given["setup"] = times((m,) * (setups == "by machine") + (size, size), 2 * top, int(rng.integers(2)))
        given |= {"family": rng.integers(0, 3, n)} if size == 3 else {}
    given = {key: value.tolist() for key, value in given.items()}
    given["due"][1:] = [None if rng.random() < 0.1 else due for due in given["due"][1:]]
    return given | {
        "buffers": buffers or str(rng.choice(BUFFERS)),
        "objective": objective or str(rng.choice(OBJECTIVES)),
    }


class LineOracle:
    def __init__(self, given):
        self.given, self.times = given, given["processing"]
        self.n, self.m = len(self.times), len(self.times[0])

    def of_job(self, key, job, default=0):
        value = self.given.get(key, default)
        return value[job] if isinstance(value, list) else value

    def setup(self, machine, previous, job):
        if previous is None:
            row = self.given.get("initial_setup", [0] * self.n)
            return (row[machine] if isinstance(row[0], list) else row)[job]
        if "setup" not in self.given:
            return 0
        table, family = self.given["setup"], self.given.get("family", range(self.n))
        return (table[machine] if isinstance(table[0][0], list) else table)[family[previous]][family[job]]

    def ready(self, previous, starts, job):
        """`[machine]`: when it is set up for `job`, behind a job with these starts."""
        left = [0] * self.m if previous is None else self.ends(previous, starts)
        if previous is not None and self.given.get("buffers") == "blocking":
            left[:-1] = starts[1:]
        ready = [time + self.setup(machine, previous, job) for machine, time in enumerate(left)]
        return [max(ready[0], self.of_job("release", job)), *ready[1:]]

    def ends(self, job, starts):
        return [start + time for start, time in zip(starts, self.times[job], strict=True)]

    def pushed(self, job, starts):
        """The least starts from these on that take the job through the line."""
        starts = list(starts)
        for k in range(1, self.m):
            starts[k] = max(starts[k], starts[k - 1] + self.times[job][k - 1])
        for k in range(self.m - 1, 0, -1) if self.given.get("buffers") == "no-wait" else ():
            starts[k - 1] = starts[k] - self.times[job][k - 1]
        return starts

    def timed(self, order):
        """`{job: [machine] ends}`, as early as can be."""
        previous, starts, ends = None, None, {}
        for job in order:
            previous, starts = job, self.pushed(job, self.ready(previous, starts, job))
            ends[job] = self.ends(job, starts)
        return ends

    def job_cost(self, job, end, objective):
        due = self.of_job("due", job, None)
        late = 0 if due is None else max(end - due, 0)
        if objective != "cost":
            return {"max_tardiness": late, "late_jobs": int(late > 0)}.get(objective, end)
        cost = self.of_job("tardiness_weight", job, 1) * late + self.of_job("late_fee", job) * (late > 0)
        return cost + self.of_job("completion_weight", job) * end

    def value(self, ends, objective=None):
        objective = objective or self.given["objective"]
        costs = [self.job_cost(job, row[-1], objective) for job, row in ends.items()]
        return max(costs, default=0) if objective in ("makespan", "max_tardiness") else sum(costs)

    def rank(self, order):
        ends, pairs = self.timed(order), list(itertools.pairwise([None, *order]))
        setups = sum(self.setup(machine, *pair) for pair in pairs for machine in range(self.m))
        return self.value(ends), self.value(ends, "cost"), setups

    def cost_of(self, sequences, ends):
        """The objective of a timed schedule, or None if it cannot be run."""
        previous = before = None
        for job in sequences[0]:
            starts = [end - time for end, time in zip(ends[job], self.times[job], strict=True)]
            is_early = any(map(lambda a, b: a < b, starts, self.ready(previous, before, job)))
            if is_early or self.pushed(job, starts) != starts:
                return None
            previous, before = job, starts
        return self.value(dict(enumerate(ends))) if sorted(sequences[0]) == list(range(self.n)) else None

    def least(self):
        """Over all orders; those with the same front share its timing."""
        objective = self.given["objective"]
        join = max if objective in ("makespan", "max_tardiness") else int.__add__

        def best(previous, starts, left):
            values = []
            for job in left:
                own = self.pushed(job, self.ready(previous, starts, job))
                cost = self.job_cost(job, own[-1] + self.times[job][-1], objective)
                values.append(join(cost, best(job, own, left - {job})))
            return min(values, default=0)

        return best(None, None, frozenset(range(self.n)))
