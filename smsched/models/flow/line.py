"""The integer form of a line, as kernels take it. No cost falls with time, so the earliest timing is best."""

from typing import NamedTuple

import numpy as np

BUFFERS = ("unlimited", "blocking", "no-wait")
UNLIMITED, BLOCKING, NO_WAIT = range(3)


class Costs(NamedTuple):
    """One objective, as `[job]` arrays that refer to the end on the last machine.

    A makespan is the largest tardiness against due dates of 0. A job without a due date is due at the
    horizon, and has neither a tardiness weight nor a fee.
    """

    is_max: bool  # the largest cost counts, not the sum. Then there is only tardiness, of weight 0 or 1.
    due: np.ndarray
    tardiness: np.ndarray  # per unit of time
    fee: np.ndarray  # once, if it is late
    completion: np.ndarray  # per unit of time until it ends


class Line(NamedTuple):
    """Read-only, contiguous arrays."""

    times: np.ndarray  # [job, machine]
    release: np.ndarray  # [job]
    buffers: int
    tables: int  # 0 without setups, 1 if all machines have the same, else the number of machines
    family: np.ndarray  # [job]
    setup: np.ndarray  # [machine, previous family, next family], or one table for all machines
    initial: np.ndarray  # [machine, job]
    goal: Costs  # what is minimised, in steps of 1 / cost_scale
    costs: Costs  # the objective "cost", which breaks ties
    horizon: int  # no order ends later


def end_costs(costs: Costs, end: np.ndarray) -> np.ndarray:
    """`[job]`, from the ends on the last machine."""
    late = np.maximum(end - costs.due, 0)
    return costs.tardiness * late + costs.fee * (late > 0) + costs.completion * end


def is_makespan(goal: Costs) -> bool:
    return goal.is_max and bool(goal.tardiness.all()) and not goal.due.any()


def setups_of(line: Line, order: list[int]) -> np.ndarray:
    """`[job, machine]`: the length of the setup before it."""
    setups, family = np.empty_like(line.times), line.family[order]
    setups[order[0]] = line.initial[:, order[0]]
    setups[order[1:]] = line.setup[:, family[:-1], family[1:]].T
    return setups
