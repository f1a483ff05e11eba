"""A run as the proof sees it."""

from collections import deque
from functools import partial
from typing import Protocol

import numpy as np

from smsched.exact.dp import lists
from smsched.exact.dp.batches.model import ranks_of
from smsched.exact.dp.extension import extend
from smsched.exact.dp.reduction import in_coarsest_units, machine_kinds, without_sure_cost
from smsched.exact.dp.sweep import OneByOne, Program
from smsched.models.form.jobs import Jobs
from smsched.models.machines import MachineProblem
from smsched.models.problem import Sequences
from smsched.models.run import Run


class Subject(Protocol):
    """What the tree and its nodes work on. `dp.general` has another kind than `Instance`."""

    run: Run[MachineProblem]
    jobs: Jobs  # with times as the graph counts them
    kinds: np.ndarray  # [machine]
    precedence: np.ndarray  # [pair, 2] on one machine, in topological order: those to be branched on
    program: Program
    has_tight_graph: bool  # the labels know no rule that the graph lacks
    has_valleys: bool  # some cost of ends has several
    suggestions: deque[Sequences]  # orders that a search might start from. They keep only barred machines
    wants_stubs: bool  # those may lack jobs

    @property
    def limit(self) -> int:
        """The highest cost that is still of interest. Other threads may lower it at any time."""

    def offer(self, sequences: Sequences, cost: int) -> bool:
        """Take a schedule that the labels found. Says if it lowered the limit."""

    def prove(self, bound: int) -> None:
        """Take a bound that holds if some schedule is within the limit."""


class Instance:
    """The run's problem in its coarsest units, in which a cost x is `(x + offset) * unit` to the run."""

    has_tight_graph, has_valleys, wants_stubs = True, False, False
    precedence = np.zeros((0, 2), np.int64)

    def __init__(self, run: Run[MachineProblem]) -> None:
        if run.best is None:
            run.offer(run.problem.first_order())
        self.run = run
        jobs, self.unit = in_coarsest_units(run.problem.jobs)
        self.jobs, self.offset = without_sure_cost(jobs)
        self.kinds = machine_kinds(self.jobs)
        self.suggestions: deque[Sequences] = deque(maxlen=1)  # a newer one is the better one
        self.program: Program = (
            lists.Lists(self.jobs, ranks_of(self.jobs))
            if lists.suits(self.jobs, self.kinds)
            else OneByOne(partial(extend, self.jobs))
        )

    @property
    def limit(self) -> int:
        """The highest cost that beats the incumbent."""
        return self.run.best_cost // self.unit - 1 - self.offset

    def offer(self, sequences: Sequences, cost: int) -> bool:
        return self.run.offer(sequences)

    def prove(self, bound: int) -> None:
        self.run.prove(min((bound + self.offset) * self.unit, self.run.best_cost))
