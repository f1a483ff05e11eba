"""Makes the timing of a whole plan exact: across machines, and where it pays to hold jobs back."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.shop.model import Model
from smsched.heuristics.shop.plan import (
    END,
    FLOOR,
    HELD,
    MACHINE,
    READY,
    SETUP,
    STEP,
    floor_of,
    has_changed,
    in_working_time,
    look_back,
    retime,
)
from smsched.heuristics.shop.walk import Walk
from smsched.kernels.jit import inner
from smsched.kernels.rng import uniform
from smsched.models.limits import INFINITY
from smsched.models.shop.chain import Chain, new_chain, quick_pieces, time_chain
from smsched.models.shop.data import NEVER


class Holding(NamedTuple):
    """The working memory of `hold_back`."""

    chain: Chain
    order: np.ndarray
    latest: np.ndarray  # [job]
    end: np.ndarray  # [job]


def new_holding(model: Model) -> Holding | None:
    """None where nothing is held back, so that `hold_back` is not even compiled."""
    n = model.first.shape[1]
    if not model.holds:
        return None
    runs = 32 * n + 1024
    return Holding(
        new_chain(n, runs, min(runs, quick_pieces(n))),
        np.zeros(n, np.int64),
        np.full(n, NEVER),
        np.zeros(n, np.int64),
    )


@inner
def settle(model: Model, walk: Walk, anew: bool) -> bool:
    """Time each job after those that it waits for. False if some wait in a circle.

    Unless `anew`, every machine is timed rightly for the `READY` and `HELD` that its jobs have now.
    """
    plan, links, rows = walk.plan, model.shop.links, walk.plan.rows
    machines, reached, left = len(plan.length), walk.stack, len(plan.position)
    gap = model.grain // left + 1
    for machine in range(machines):
        reached[machine] = 0
    while left:
        waiting = left
        for machine in range(machines):
            position, length = reached[machine], plan.length[machine]
            key = plan.key[plan.order[machine, position - 1]] if position and model.linked else 0
            while position < length:
                job, ready = plan.order[machine, position], 0
                for link in range(links.first_before[job], links.first_before[job + 1] * model.linked):
                    other = links.before[link]
                    if plan.position[other] >= reached[rows[other, MACHINE]]:
                        ready = -1
                        break
                    key = max(key, plan.key[other])
                    if rows[other, MACHINE] != machine:
                        ready = max(ready, rows[other, END])
                if ready < 0:
                    break
                if anew or ready != rows[job, READY]:
                    rows[job, READY] = ready
                    rows[job, FLOOR] = floor_of(model, plan, machine, job)
                    retime(model, plan, machine, position, position + 1, position + 1 if anew else length)
                if model.linked:
                    plan.key[job] = key = max(key + gap, rows[job, END] * model.grain)
                reached[machine] = position = position + 1
                left -= 1
        if left == waiting:
            return False
    for machine in range(machines):
        if has_changed(plan, machine):
            look_back(model, plan, machine)
    return True


@inner
def hold_back(model: Model, walk: Walk, holding: Holding) -> None:
    """Set `HELD` to the best timing of each changed machine on its own; to 0 if it has none.

    Where that holds up another machine, either may give way. Chance decides, and later rounds try again.
    """
    shop, plan, links = model.shop, walk.plan, model.shop.links
    gives_way = model.linked and uniform(walk.rng) < 0.5
    for machine in range(len(plan.length)):
        if has_changed(plan, machine):
            count = plan.length[machine]
            for position in range(count):
                holding.order[position] = job = plan.order[machine, position]
                holding.latest[job] = NEVER
                for link in range(links.first_after[job], links.first_after[job + 1] * gives_way):
                    other = links.after[link]
                    if plan.rows[other, MACHINE] != machine:
                        start = plan.rows[other, END] - plan.rows[other, STEP] + plan.rows[other, SETUP]
                        holding.latest[job] = min(holding.latest[job], start)
            cost = time_chain(
                shop, model.costs, machine, holding.order, count, holding.latest, holding.chain, holding.end
            )
            for position in range(count):
                job = holding.order[position]
                gains = 0 <= cost < INFINITY and model.costs.earliness[job] > 0
                plan.rows[job, HELD] = min(holding.end[job], shop.jobs.due_from[job]) if gains else 0
                plan.rows[job, FLOOR] = floor_of(model, plan, machine, job)
            retime(model, plan, machine, 0, count, count)


@inner
def aim(model: Model, value: int) -> None:
    """Set the last ends so that only a plan whose largest cost is under `value` has no warp."""
    goal, due = model.shop.goal, model.shop.jobs.due_to
    for machine in range(len(model.last)):
        for job in range(len(due)):
            last = (
                value - 1 if goal.completion[job] else due[job] + value - 1 if goal.tardiness[job] else NEVER
            )
            last = min(last, min(model.shop.last_end[machine, job], model.shop.horizon))
            if last != model.last_end[machine, job]:
                model.last_end[machine, job] = last
                model.last[machine, job] = in_working_time(model, machine, last)
