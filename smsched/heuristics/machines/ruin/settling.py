"""Makes the timing of a whole schedule exact: across machines, and where it pays to hold jobs back."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.clock import in_working_time
from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.state import (
    END,
    FLOOR,
    HELD,
    MACHINE,
    READY,
    SETUP,
    STEP,
    floor_of,
    has_changed,
    look_back,
    retime,
)
from smsched.heuristics.machines.ruin.walk import RuinWalk
from smsched.kernels.jit import inner
from smsched.kernels.rng import uniform
from smsched.models.form.data import NEVER
from smsched.models.form.lookups import last_valley, last_within, possible_ends
from smsched.models.limits import INFINITY
from smsched.models.timing.piecewise import Chain, new_chain, quick_pieces, time_chain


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
def settle(model: Model, walk: RuinWalk, anew: bool) -> bool:
    """Time each job after those that it waits for. False if some wait in a circle.

    Unless `anew`, every machine is timed rightly for the `READY` and `HELD` that its jobs have now.
    """
    state, links, rows = walk.state, model.form.links, walk.state.rows
    machines, reached, left = len(state.length), walk.stack, len(state.position)
    gap = model.grain // left + 1
    for machine in range(machines):
        reached[machine] = 0
    while left:
        waiting = left
        for machine in range(machines):
            position, length = reached[machine], state.length[machine]
            key = state.key[state.order[machine, position - 1]] if position and model.linked else 0
            while position < length:
                job, ready = state.order[machine, position], 0
                for link in range(links.first_before[job], links.first_before[job + 1] * model.linked):
                    other = links.before[link]
                    if state.position[other] >= reached[rows[other, MACHINE]]:
                        ready = -1
                        break
                    key = max(key, state.key[other])
                    if rows[other, MACHINE] != machine:
                        ready = max(ready, rows[other, END])
                if ready < 0:
                    break
                if anew or ready != rows[job, READY]:
                    rows[job, READY] = ready
                    rows[job, FLOOR] = floor_of(model, state, machine, job, rows[job, SETUP])
                    retime(model, state, machine, position, position + 1, position + 1 if anew else length)
                if model.linked:
                    state.key[job] = key = max(key + gap, rows[job, END] * model.grain)
                reached[machine] = position = position + 1
                left -= 1
        if left == waiting:
            return False
    for machine in range(machines):
        if has_changed(state, machine):
            look_back(model, state, machine)
    return True


@inner
def hold_back(model: Model, walk: RuinWalk, holding: Holding) -> None:
    """Set `HELD` to the best timing of each changed machine on its own; to 0 if it has none.

    Where that holds up another machine, either may give way. Chance decides, and later rounds try again.
    """
    form, state, links = model.form, walk.state, model.form.links
    gives_way = model.linked and uniform(walk.rng) < 0.5
    for machine in range(len(state.length)):
        if has_changed(state, machine):
            count = state.length[machine]
            for position in range(count):
                holding.order[position] = job = state.order[machine, position]
                holding.latest[job] = NEVER
                for link in range(links.first_after[job], links.first_after[job + 1] * gives_way):
                    other = links.after[link]
                    if state.rows[other, MACHINE] != machine:
                        start = state.rows[other, END] - state.rows[other, STEP] + state.rows[other, SETUP]
                        holding.latest[job] = min(holding.latest[job], start)
            order = holding.order[:count]
            cost = time_chain(form, model.costs, machine, order, holding.latest, holding.chain, holding.end)
            for position in range(count):
                job = holding.order[position]
                wanted = last_valley(model.costs, machine, job) if 0 <= cost < INFINITY else 0
                if wanted:  # if that lies in a break, the best end may be behind it
                    wanted = min(holding.end[job], possible_ends(form, machine, job, wanted)[0])
                state.rows[job, HELD] = wanted
                state.rows[job, FLOOR] = floor_of(model, state, machine, job, state.rows[job, SETUP])
            retime(model, state, machine, 0, count, count)


@inner
def aim(model: Model, value: int) -> None:
    """Set the last ends so that only a schedule whose largest cost is under `value` has no warp."""
    for machine in range(len(model.last)):
        for job in range(model.last.shape[1]):
            last = last_within(model.form.goal, machine, job, value - 1)
            last = min(last, min(model.form.last_end[machine, job], model.form.horizon))
            if last != model.last_end[machine, job]:
                model.last_end[machine, job] = last
                model.last[machine, job] = in_working_time(model, machine, last)
