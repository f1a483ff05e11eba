"""Draws trades at random. A *cut* lies before a position, and a block between two cuts."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.machines.ruin.trades.neighbours import Neighbours
from smsched.heuristics.machines.ruin.trades.tracks import DUE, FIRST, LENGTH, SETUP, WORKED, Tracks
from smsched.kernels.jit import inline, inner
from smsched.kernels.rng import below, uniform
from smsched.models.form.data import NEVER

# Where a block goes: beside a neighbour, along its machine, to its time on any machine, or to its due date.
BESIDE, ALONG, ACROSS, IN_TIME = range(4)
_TARGETS = (0.53, 0.67, 0.9)  # the shares of those, added up
# What comes back: nothing, a job, a batch, a block that takes as long, or all the rest for all the rest.
NOTHING, ONE_JOB, BATCH, AS_LONG, TAILS = range(5)
_ANSWERS = (0.16, 0.28, 0.38, 0.95)
_SINGLE = 0.45  # the share of jobs that go without their batch
_BOTH_WAYS = 0.33  # of batches that go whole, unless they go beside a neighbour
_GLUE = 0.8  # of the mean setup: half of the time, setups up to a random part of this do not end a batch
_HELD = 0.3  # the share of blocks that are held back until their first job is wanted
_EARLY = 5  # the most positions before a job's due date


class Trade(NamedTuple):
    """The block from cut `a` to `b` of `machine`, for that from `c` to `d` of `other`, which may be empty."""

    machine: int
    a: int
    b: int
    other: int
    c: int
    d: int


NO_TRADE = Trade(-1, 0, 0, -1, 0, 0)
FOREIGN = Trade(-1, 0, 0, -2, 0, 0)  # another thread has the machine


class Style(NamedTuple):
    """Many trades in a row have one style, so that the processor foresees their branches."""

    target: int
    answer: int
    forward: bool  # blocks grow that way from their first cut
    both_ways: bool  # the job's block also grows the other way
    is_single: bool  # or it does not grow
    glue: int  # a batch holds together across setups up to this long
    holds: bool


@inner
def new_style(neighbours: Neighbours, rng: np.ndarray) -> Style:
    target, answer, first, second = 0, 0, uniform(rng), uniform(rng)
    for share in _TARGETS:
        target += first > share
    for share in _ANSWERS:
        answer += second > share
    forward, both_ways = uniform(rng) < 0.5, target != BESIDE and uniform(rng) < _BOTH_WAYS
    glue = int(max(2 * uniform(rng) - 1, 0) * _GLUE * neighbours.mean_setup)
    return Style(target, answer, forward, both_ways, uniform(rng) < _SINGLE, glue, uniform(rng) < _HELD)


@inline
def propose(tracks: Tracks, neighbours: Neighbours, style: Style, job: int, rng: np.ndarray) -> Trade:
    """A trade of a block around `job`, `NO_TRADE` or `FOREIGN`. On one machine, the blocks do not overlap."""
    machine, a = tracks.machine[job], tracks.position[job]
    other, b, c = machine, a + 1, 0
    if style.target == BESIDE:
        mate = neighbours.jobs[job, int(uniform(rng) ** 2 * neighbours.jobs.shape[1])]
        other, c = tracks.machine[mate], tracks.position[mate] + style.forward
    elif style.target != ALONG:
        other = neighbours.machines[job, below(rng, neighbours.machines.shape[1])]
    if other < 0 or tracks.length[other] < 0:
        return FOREIGN
    if tracks.terms[other, job, FIRST] >= NEVER:
        return NO_TRADE
    if not style.is_single:
        if style.forward or style.both_ways:
            b = _batch_stop(tracks, machine, b, style.glue)
        if not style.forward or style.both_ways:
            a = _batch_head(tracks, machine, a, style.glue)
    stop = tracks.length[other] + 1
    if style.target != BESIDE:
        c = _target(tracks, style, job, Trade(machine, a, b, other, 0, 0), 2 * uniform(rng) - 1)
        if not 1 <= c <= stop:
            return NO_TRADE
        c = _batch_head(tracks, other, c, style.glue)
    if style.answer == TAILS and other != machine:
        return Trade(machine, a if style.forward else b, tracks.length[machine] + 1, other, c, stop)
    c, d = _answer(tracks, style, job, Trade(machine, a, b, other, c, c))
    if other == machine and not (d < a or c > b or (c < d and (d == a or c == b))):
        return NO_TRADE
    return Trade(machine, a, b, other, c, d)


@inline
def _target(tracks: Tracks, style: Style, job: int, trade: Trade, away: float) -> int:
    """A cut, or one past the machine's ends. `away` is between -1 and 1, and most cuts are near."""
    machine, a, b, other, _, _ = trade
    offset = int(away * away * away * tracks.length[other])
    if style.target == ALONG:
        return b + 1 + offset if away > 0 else a - 1 + offset
    if style.target == ACROSS:
        return _cut_at(tracks, other, tracks.rows[machine, a - 1, WORKED]) + (offset >> 1) + (away > 0)
    return _cut_at(tracks, other, tracks.terms[other, job, DUE]) - int(away * away * _EARLY)


@inline
def _answer(tracks: Tracks, style: Style, job: int, trade: Trade) -> tuple[int, int]:
    """The block that comes back, from the cut that the trade has on the other machine."""
    (machine, a, b, other, c, d), rows = trade, tracks.rows
    if style.answer == AS_LONG and other != machine:
        slower = (tracks.terms[other, job, LENGTH] + 1.0) / (tracks.terms[machine, job, LENGTH] + 1.0)
        span = slower * (rows[machine, b - 1, WORKED] - rows[machine, a - 1, WORKED])
        if style.forward:  # a job belongs to the block if its middle does
            until = 2 * (rows[other, c - 1, WORKED] + span)
            while d <= tracks.length[other] and rows[other, d - 1, WORKED] + rows[other, d, WORKED] < until:
                d += 1
        else:
            since = 2 * (rows[other, c - 1, WORKED] - span)
            while c > 1 and rows[other, c - 2, WORKED] + rows[other, c - 1, WORKED] > since:
                c -= 1
    elif style.answer != NOTHING:
        glue = -1 if style.answer == ONE_JOB else style.glue
        if style.forward and d <= tracks.length[other]:
            d = _batch_stop(tracks, other, d + 1, glue)
        elif not style.forward and c > 1:
            c = _batch_head(tracks, other, c - 1, glue)
    return c, d


@inline
def _batch_head(tracks: Tracks, machine: int, cut: int, glue: int) -> int:
    while cut > 1 and tracks.rows[machine, cut, SETUP] <= glue:
        cut -= 1
    return cut


@inline
def _batch_stop(tracks: Tracks, machine: int, cut: int, glue: int) -> int:
    while tracks.rows[machine, cut, SETUP] <= glue:
        cut += 1
    return cut


@inline
def _cut_at(tracks: Tracks, machine: int, worked: int) -> int:
    """Behind the last job that has ended by then."""
    low, count = 0, tracks.length[machine] + 1
    while count > 1:
        half = count >> 1
        low += half * (tracks.rows[machine, low + half, WORKED] <= worked)
        count -= half
    return low + 1
