"""What a node of the tree needs of a relaxation; and the relaxation with an arc for each pair of jobs."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from smsched.exact.dp.ascent import Ascent
from smsched.exact.dp.branching import Split, restrict
from smsched.exact.dp.completion import Completion, new_completion
from smsched.exact.dp.dual import raise_bound
from smsched.exact.dp.fixing import fix_by_reduced_cost, new_arrivals
from smsched.exact.dp.graph import Graph, Grid
from smsched.exact.dp.paths import clear_tables, new_tables
from smsched.exact.dp.tree import Node
from smsched.models.form.jobs import Jobs

_FIRST_STEP = 0.03  # of the size of the multipliers, which the prices put near their best values


class Relaxation(Protocol):
    """One thread's tables, for the graphs of one proof. `dp.batches` has another kind than `Pairs`."""

    grid: Grid
    log: np.ndarray  # these two as in `paths.Tables`
    passes: np.ndarray
    has_arcs: bool  # a split may ask which job comes before another

    def raise_bound(
        self, graph: Any, ascent: Ascent, passes: int, limit: int, stop_flag: np.ndarray
    ) -> tuple[int, bool]:
        """As `dual.raise_bound`. It leaves the tables up to date for the next two."""

    def fix(self, graph: Any, gap: int, stop_flag: np.ndarray) -> None: ...

    def completion(self, jobs: Jobs, kinds: np.ndarray, graph: Any) -> Completion: ...

    def restrict(self, graph: Any, split: Split, answer: bool) -> None:
        """Keep the part of a graph in which the question has this answer."""


class Start(NamedTuple):
    grid: Grid
    new_relaxation: Callable[[], Relaxation]  # for each thread
    root: Node


class Pairs:
    has_arcs = True

    def __init__(self, grid: Grid) -> None:
        self.grid, self.tables, self._arrivals = grid, new_tables(grid), new_arrivals(grid)
        self.log, self.passes = self.tables.log, self.tables.passes

    def raise_bound(
        self, graph: Graph, ascent: Ascent, passes: int, limit: int, stop_flag: np.ndarray
    ) -> tuple[int, bool]:
        clear_tables(self.tables)
        return raise_bound(self.grid, graph, self.tables, ascent, passes, limit, stop_flag)

    def fix(self, graph: Graph, gap: int, stop_flag: np.ndarray) -> None:
        fix_by_reduced_cost(self.grid, graph, self.tables, self._arrivals, gap, stop_flag)

    def completion(self, jobs: Jobs, kinds: np.ndarray, graph: Graph) -> Completion:
        return new_completion(jobs, kinds, self.grid, graph, self.tables)

    def restrict(self, graph: Graph, split: Split, answer: bool) -> None:
        restrict(self.grid, graph, split, answer)


def start_on_pairs(grid: Grid, graph: Graph, multipliers: np.ndarray, limit: int, bound: int = 0) -> Start:
    """`multipliers` are in units of cost."""
    scale = 2.0**grid.shift
    step = _FIRST_STEP * max(float(np.linalg.norm(multipliers)), (limit + 1) / grid.n**0.5) * scale
    return Start(grid, partial(Pairs, grid), Node(bound, graph, multipliers * scale, step))
