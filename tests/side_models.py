"""Random side constraints beside a tiny problem on one machine, and all their solutions."""

import itertools

import numpy as np

from smsched import SingleMachine
from smsched.models.side.building import SideBuilder, Symbol
from smsched.models.side.data import COST, END, FREE

HORIZON = 12


class Sample:
    """Variables 0 to 2 are the ends and 3 a binary. `rows` are (factors, least)."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.lengths, self.due = rng.integers(1, 4, 3), rng.integers(0, 8, 3)
        self.problem = SingleMachine(self.lengths, self.due)
        self.form = self.problem.form._replace(horizon=HORIZON)
        symbols = [*(Symbol(END, job) for job in range(3)), Symbol(FREE, name="x")]
        builder = SideBuilder(self.form, HORIZON, True)
        builder.add_free(symbols[3], (0, 1), True)
        self.rows = [(rng.integers(-3, 4, 4) * [1, 1, 1, 4], int(rng.integers(-12, 8))) for _ in range(2)]
        for factors, least in self.rows:
            builder.add_row(dict(zip(symbols, factors.tolist(), strict=True)), least)
        objective = builder.sum_of({Symbol(COST, job): 1 for job in range(3)}).factors
        self.side = builder.build(objective, np.zeros(1, np.int64))

    def points(self):
        """Those that keep the rows, whether or not the jobs overlap."""
        every = np.array(list(itertools.product(*(range(p, HORIZON + 1) for p in self.lengths), (0, 1))))
        return every[np.all([every @ factors >= least for factors, least in self.rows], axis=0)]

    def solutions(self):
        points = self.points()
        for i, j in itertools.combinations(range(3), 2):
            distance = points[:, j] - points[:, i]
            points = points[(distance >= self.lengths[j]) | (-distance >= self.lengths[i])]
        return points

    def cost(self, points):
        return np.maximum(points[..., :3] - self.due, 0).sum(axis=-1)
