"""Lines that are another problem in disguise, for which there are stronger engines.

That problem has the same jobs, and each order has the same objective in it, in the line's scaled integers.
"""

from typing import Any

import numpy as np

from smsched.models.errors import InputError
from smsched.models.flow.heads_tails import heads_and_tails
from smsched.models.flow.line import NO_WAIT, UNLIMITED, Line, is_makespan
from smsched.models.flow_shop import FlowShop
from smsched.models.limits import MAX_SETUPS
from smsched.models.machines import SingleMachine
from smsched.models.run import Run

_BYTES_PER_PAIR = 100  # of jobs, for the copies of the changeovers that the one-machine engines make
_STEPS_PER_SECOND = 20_000_000  # pairs times machines; the changeovers then take a small part of the limit


def as_plain_shop(run: Run[FlowShop]) -> FlowShop | None:
    """If only the makespan counts, and due dates merely break ties."""
    line = run.problem.line
    is_plain = line.buffers == UNLIMITED and not (line.tables or line.release.any())
    return FlowShop(line.times) if is_plain and is_makespan(line.goal) else None


def as_one_machine(run: Run[FlowShop]) -> SingleMachine | None:
    """The last machine of a no-wait line, unless the changeovers would outgrow the run's limits."""
    line, (n, m) = run.problem.line, run.problem.times.shape
    if line.buffers != NO_WAIT or n * n > min(MAX_SETUPS, run.memory_limit // _BYTES_PER_PAIR):
        return None
    if n * n * m > run.time_limit * _STEPS_PER_SECOND:
        return None
    heads, goal = heads_and_tails(line.times)[0], line.goal
    costs: dict[str, Any] = {"objective": run.problem.objective}
    if run.problem.objective not in ("makespan", "total_completion"):
        costs["due"] = np.where(goal.tardiness | goal.fee, goal.due, np.nan)
    if run.problem.objective == "cost":
        dated = (goal.tardiness | goal.fee) > 0
        costs |= {"late_fee": goal.fee, "completion_weight": goal.completion}
        costs["tardiness_weight"] = np.where(dated, goal.tardiness, 1)
    try:
        return SingleMachine(
            line.times[:, -1],
            setup=last_machine_gaps(line, np.arange(n)),
            initial_setup=(line.initial.T - heads).max(axis=1) + heads[:, -1],
            release=line.release + heads[:, -1] if line.release.any() else None,
            **costs,
        )
    except InputError:  # its own checks for overflow are stricter
        return None


def last_machine_gaps(line: Line, previous: np.ndarray) -> np.ndarray:
    """`[previous, next]`: the least time for which a no-wait line's last machine stands between them."""
    heads, tails = heads_and_tails(line.times)
    lead, gaps = heads[:, -1:] - heads, np.zeros((len(previous), len(heads)), np.int64)
    for machine in range(heads.shape[1]):
        if machine < len(line.setup):
            setup = line.setup[machine][np.ix_(line.family[previous], line.family)] if line.tables else 0
        np.maximum(gaps, lead[:, machine] - tails[previous, machine, None] + setup, out=gaps)
    return gaps
