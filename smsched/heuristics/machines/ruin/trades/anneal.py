"""The inner loop of trades: propose, price, and accept by the Metropolis rule."""

import math
from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.model import Model
from smsched.heuristics.machines.ruin.state import WarpState
from smsched.heuristics.machines.ruin.trades.links import Spans, keeps_links, new_spans, note_spans
from smsched.heuristics.machines.ruin.trades.neighbours import Neighbours
from smsched.heuristics.machines.ruin.trades.pricing import BROKEN, held_for, rise_of
from smsched.heuristics.machines.ruin.trades.proposal import FOREIGN, Trade, new_style, propose
from smsched.heuristics.machines.ruin.trades.tracks import (
    AMOUNTS,
    COLUMNS,
    HELD,
    JOB,
    TEMPERATURE,
    Tracks,
    lay_out,
    load,
    new_tracks,
    store,
)
from smsched.heuristics.machines.ruin.walk import RuinWalk
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import below, uniform

_NEW_HERE, _NEW_THERE, _OLD_HERE, _OLD_THERE = range(4)  # in `Trader.blocks`
ROUND = 64  # trades of one style
_SHARING = 4  # trades that share one draw of the rise allowed, as a logarithm costs a good part of a trade


class Trader(NamedTuple):
    """What one thread needs."""

    model: Model
    state: WarpState
    tracks: Tracks
    neighbours: Neighbours
    spans: Spans
    blocks: np.ndarray  # [which, index, 0 for the job and 1 for the end that it is held for]: scratch
    rng: np.ndarray
    stop: np.ndarray


def new_trader(model: Model, walk: RuinWalk, neighbours: Neighbours) -> Trader:
    blocks = np.zeros((4, len(model.fastest), 2), np.int64)
    return Trader(
        model, walk.state, new_tracks(model), neighbours, new_spans(model), blocks, walk.rng, walk.stop
    )


@kernel
def anneal_trades(own_trader: Trader, rounds: int) -> tuple[int, int, float]:
    """Change the order of `state`, which is timed and has no warp, on the machines of `tracks`.

    Gives the rounds done, the trades refused for their cost, and the rises accepted: in temperatures, each
    up to one.
    """
    trader = by_reference(own_trader)
    model, tracks, rng = trader.model, trader.tracks, trader.rng
    count, temperature = load(model, trader.state, tracks), tracks.dials[TEMPERATURE]
    for machine in range(len(tracks.length)):
        note_spans(model, tracks, trader.spans, machine, 1, tracks.length[machine] + 1)
    tried, refused, uphill, allowed = 0, 0, 0.0, 0.0
    while tried < rounds * ROUND and count and not peek(trader.stop):
        style = new_style(trader.neighbours, rng)
        holds = model.holds and style.holds
        for turn in range(ROUND):
            if turn % _SHARING == 0:
                allowed = -temperature * math.log(1 - uniform(rng))
            trade = propose(tracks, trader.neighbours, style, tracks.own[below(rng, count)], rng)
            tried += trade.other != FOREIGN.other
            if trade.other >= 0:
                rise = rise_of(model, tracks, trade, holds, allowed)
                if rise > allowed:
                    refused += rise < BROKEN
                elif make(trader, trade, holds):
                    uphill += min(max(rise / temperature, 0), 1)
    store(tracks, trader.state)
    return tried // ROUND, refused, uphill


@inner
def make(trader: Trader, trade: Trade, holds: bool) -> bool:
    """Unless it breaks a precedence. Says if it was made."""
    model, tracks, (machine, a, b, other, c, d) = trader.model, trader.tracks, trade
    if machine == other and c < a:
        a, b, c, d = c, d, a, b
    here = _moving(trader, _NEW_HERE, 0, other, c, d, machine, holds)
    if machine == other:  # as one block that is replaced
        here = _staying(trader, _NEW_HERE, here, machine, b, c)
        here = _moving(trader, _NEW_HERE, here, machine, a, b, machine, holds)
        b = c = d
    there = _moving(trader, _NEW_THERE, 0, machine, a, a if machine == other else b, other, holds)
    _staying(trader, _OLD_HERE, 0, machine, a, b)
    _staying(trader, _OLD_THERE, 0, other, c, d)
    stop = _replace(trader, _NEW_HERE, here, machine, a, b)
    other_stop = _replace(trader, _NEW_THERE, there, other, c, d) if machine != other else c
    if not len(model.form.links.before) or (
        keeps_links(model, tracks, trader.spans, machine, a, stop)
        and keeps_links(model, tracks, trader.spans, other, c, other_stop)
    ):
        return True
    _replace(trader, _OLD_HERE, b - a, machine, a, a + here)
    if machine != other:
        _replace(trader, _OLD_THERE, d - c, other, c, c + there)
    return False


@inline
def _moving(
    trader: Trader, which: int, count: int, source: int, first: int, stop: int, to: int, holds: bool
) -> int:
    """Append a block that is bound for the machine `to` to the `count` jobs of `blocks[which]`."""
    for position in range(first, stop):
        trader.blocks[which, count, 0] = job = trader.tracks.rows[source, position, JOB]
        trader.blocks[which, count, 1] = held_for(trader.tracks, to, job, holds and position == first)
        count += 1
    return count


@inline
def _staying(trader: Trader, which: int, count: int, machine: int, first: int, stop: int) -> int:
    """Likewise, for one that is held back as before."""
    for position in range(first, stop):
        trader.blocks[which, count, 0] = trader.tracks.rows[machine, position, JOB]
        trader.blocks[which, count, 1] = trader.tracks.rows[machine, position, HELD]
        count += 1
    return count


@inner
def _replace(trader: Trader, which: int, count: int, machine: int, first: int, stop: int) -> int:
    """Put `blocks[which]` in place of a block. Gives the position from which on the ends are as before."""
    tracks, growth = trader.tracks, count - (stop - first)
    rows, amounts, length = tracks.rows[machine], tracks.amounts[machine], tracks.length[machine]
    position, onward = (length, -1) if growth > 0 else (stop, 1)
    for _ in range(length + 1 - stop if growth else 0):
        for column in range(COLUMNS):
            rows[position + growth, column] = rows[position, column]
        for column in range(AMOUNTS):
            amounts[position + growth, column] = amounts[position, column]
        tracks.position[rows[position, JOB]] = position + growth
        position += onward
    for index in range(count):
        rows[first + index, JOB], rows[first + index, HELD] = (
            trader.blocks[which, index, 0],
            trader.blocks[which, index, 1],
        )
    tracks.length[machine] = length + growth
    calm = lay_out(trader.model, tracks, machine, first, first + count)
    if len(trader.model.form.links.before):
        note_spans(trader.model, tracks, trader.spans, machine, first, calm)
    return calm
