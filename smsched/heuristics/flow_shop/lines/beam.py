"""Beam search for lines: it builds orders from the front, and keeps the best-ranked ones of each length."""

from typing import NamedTuple

import numpy as np

from smsched.heuristics.flow_shop.lines.guide import Guide, set_prices
from smsched.kernels.jit import inline, inner, kernel, peek
from smsched.kernels.lanes import (
    ALL_LANES,
    LANES,
    aligned_zeros,
    fill,
    first_lane,
    float_total,
    get,
    less,
    load,
    put,
    select,
    spread,
    store,
    to_float,
)
from smsched.kernels.reference import by_reference
from smsched.models.flow.line import Line
from smsched.models.flow.tiles import DUE, TIMES, Offsets, append_tile, tile_cost, tiled
from smsched.models.flow.timing import START, append_job, job_cost, joined, setup_time

DEPTH, NODES, _SIZE, _FOUND = range(4)
_JOB_BITS = 16
_UNBEATEN = 3e38  # a rank that a 32-bit float still holds


class Beam(NamedTuple):
    """Arrays `[node]` hold two layers, which take turns; those `[child]` have room for two as well."""

    line: Line
    guide: Guide
    width: int
    tiles: np.ndarray  # of all jobs
    codes: np.ndarray  # [job]: random, to tell sets apart
    counts: np.ndarray
    free: np.ndarray  # [node, machine]
    open: np.ndarray  # [node, block]: a set of lanes
    value: np.ndarray  # [node]: the objective so far
    spent: np.ndarray  # [node]: the cost so far, as the guide counts it
    code: np.ndarray  # [node]: the sum of the codes of its jobs
    parents: np.ndarray  # [depth, node of that layer]
    jobs: np.ndarray
    ranks: np.ndarray  # [child]
    picks: np.ndarray  # [child]: its parent << _JOB_BITS | its job
    seen: np.ndarray  # a hash table of children
    lanes: np.ndarray  # `free` of a parent and of its children, and then their setups
    scratch: np.ndarray  # [lane], floats
    ends: np.ndarray  # [machine]
    is_open: np.ndarray  # [job]


def bytes_per_width(line: Line) -> int:
    n, m = line.times.shape
    return 16 * m + 7 * n + 120


def new_beam(line: Line, facts: np.ndarray, guide: Guide, width: int) -> Beam:
    (n, m), shifted = line.times.shape, facts.copy()
    shifted[:, DUE // LANES] += guide.allowance
    beam = Beam(
        line,
        guide,
        width,
        tiled(shifted),
        codes=np.random.default_rng(0).integers(0, 2**40, size=(n,)),
        counts=np.array([0, 0, 1, 0], np.int64),
        free=np.zeros((2 * width, m), np.int64),
        open=np.zeros((2 * width, -(-n // LANES)), np.uint16),
        value=np.zeros(2 * width, np.int64),
        spent=np.zeros(2 * width, np.int64),
        code=np.zeros(2 * width, np.int64),
        parents=np.empty((n, width), np.int32),
        jobs=np.empty((n, width), np.int16),
        ranks=np.zeros(2 * width + LANES, np.float32),
        picks=np.zeros(2 * width + LANES, np.int64),
        seen=np.zeros(4 << width.bit_length(), np.int32),
        lanes=aligned_zeros(3 * m * LANES, facts.dtype),
        scratch=aligned_zeros(LANES, np.float32),
        ends=np.zeros(m, np.int64),
        is_open=np.zeros(n, np.bool_),
    )
    beam.open[0] = ALL_LANES
    beam.open[0, -1] = ALL_LANES >> -n % LANES
    return beam


def best_front(beam: Beam) -> tuple[list[int], int]:
    """The jobs of the node with the least objective so far, and that objective."""
    depth, order = int(beam.counts[DEPTH]), []
    values = beam.value[depth % 2 * beam.width :][: beam.counts[_SIZE]]
    node = values.argmin()
    for layer in range(depth - 1, -1, -1):
        order.append(int(beam.jobs[layer, node]))
        node = beam.parents[layer, node]
    return order[::-1], int(values.min())


@kernel
def deepen(own: Beam, most: int, stop_flag: np.ndarray) -> None:
    """Add layers, until the last one or until `most` more nodes have been expanded."""
    beam = by_reference(own)
    counts, n, last = beam.counts, len(beam.is_open), beam.counts[NODES] + most
    while counts[DEPTH] < n and counts[NODES] < last:
        first = counts[DEPTH] % 2 * beam.width
        for job in range(n):
            beam.is_open[job] = get(beam.open[first], job // LANES) >> job % LANES & 1
        set_prices(
            beam.guide, beam.line, n - counts[DEPTH], beam.free[first, len(beam.ends) - 1], beam.is_open
        )
        counts[_FOUND], limit, origin = 0, _UNBEATEN, _rank(beam, first)
        for node in range(counts[_SIZE]):
            if peek(stop_flag):
                return
            limit = _expand(beam, node, _rank(beam, first + node) - origin, limit)
        counts[NODES] += counts[_SIZE]
        _keep_best(beam)
        _next_layer(beam)


@inline
def _rank(beam: Beam, node: int) -> float:
    guide, rank = beam.guide, float(beam.spent[node])
    for machine in range(len(beam.ends)):
        rank += float(guide.prices[machine]) * beam.free[node, machine]
    for block in range(beam.open.shape[1]):
        lanes = get(beam.open[node], block)
        rank += float_total(select(lanes, load(guide.prizes, block * LANES), fill(guide.prizes, 0)))
    return rank


@inline
def _expand(beam: Beam, node: int, rank: float, limit: float) -> float:
    """Note the children that rank below `limit`. Returns the new limit."""
    line, guide, lanes, depth = beam.line, beam.guide, beam.lanes, beam.counts[DEPTH]
    parent, row = depth % 2 * beam.width + node, len(beam.ends) * LANES
    previous = get(beam.jobs[depth - 1], node) if depth else START
    for machine in range(len(beam.ends)):
        store(lanes, machine * LANES, fill(lanes, beam.free[parent, machine]))
    for block in range(beam.open.shape[1]):
        chosen = get(beam.open[parent], block)
        if not chosen:
            continue
        waiting = chosen if line.tables else 0
        while waiting:
            lane = first_lane(waiting)
            waiting &= waiting - 1
            for table in range(line.tables):
                put(
                    lanes,
                    2 * row + table * LANES + lane,
                    setup_time(line, table, previous, block * LANES + lane),
                )
        tile = block * (TIMES + row)
        cost = tile_cost(
            beam.tiles, tile, append_tile(line, beam.tiles, lanes, lanes, Offsets(tile, 2 * row, 0, row))
        )
        ranks = to_float(cost) - load(guide.prizes, block * LANES) + fill(guide.prizes, rank)
        for machine in range(len(beam.ends)):
            used = load(lanes, row + machine * LANES) - load(lanes, machine * LANES)
            ranks = ranks + to_float(used) * spread(guide.prices, machine)
        chosen &= less(ranks, fill(guide.prizes, limit))
        if chosen:
            store(beam.scratch, 0, ranks)
            limit = _note(beam, node << _JOB_BITS | block * LANES, chosen, limit)
    return limit


@inline
def _note(beam: Beam, pick: int, chosen: int, limit: float) -> float:
    found = beam.counts[_FOUND]
    while chosen:
        lane = first_lane(chosen)
        chosen &= chosen - 1
        beam.ranks[found], beam.picks[found] = beam.scratch[lane], pick + lane
        found += 1
    beam.counts[_FOUND] = found
    return _keep_best(beam) if found >= 2 * beam.width else limit


@inner
def _keep_best(beam: Beam) -> float:
    """Hoare's selection of the children that fit the width. Returns the worst rank among them."""
    ranks, picks = beam.ranks, beam.picks
    low, high, last = 0, beam.counts[_FOUND] - 1, min(beam.width, beam.counts[_FOUND]) - 1
    while low < high:
        pivot, left, right = ranks[last], low, high
        while left <= right:
            while ranks[left] < pivot:
                left += 1
            while ranks[right] > pivot:
                right -= 1
            if left <= right:
                ranks[left], ranks[right] = ranks[right], ranks[left]
                picks[left], picks[right] = picks[right], picks[left]
                left, right = left + 1, right - 1
        low, high = left if right < last else low, right if last < left else high
    beam.counts[_FOUND] = last + 1
    return float(ranks[last])


@inline
def _next_layer(beam: Beam) -> None:
    """Of children with the same jobs and the same last one, only the best goes on."""
    line, counts, depth, size = beam.line, beam.counts, beam.counts[DEPTH], 0
    old, new, mask = depth % 2 * beam.width, (depth + 1) % 2 * beam.width, len(beam.seen) - 1
    for slot in range(len(beam.seen)):
        beam.seen[slot] = -1
    for child in range(counts[_FOUND]):
        code = _code(beam, old, child)
        slot = code & mask
        while beam.seen[slot] >= 0 and _code(beam, old, get(beam.seen, slot)) != code:
            slot = slot + 1 & mask
        if beam.seen[slot] < 0 or beam.ranks[child] < beam.ranks[beam.seen[slot]]:
            beam.seen[slot] = child
    for child in beam.seen:
        if child < 0:
            continue
        parent, job = beam.picks[child] >> _JOB_BITS, beam.picks[child] & (1 << _JOB_BITS) - 1
        for machine in range(len(beam.ends)):
            beam.free[new + size, machine] = beam.free[old + parent, machine]
        for block in range(beam.open.shape[1]):
            beam.open[new + size, block] = beam.open[old + parent, block]
        beam.open[new + size, job // LANES] ^= np.uint16(1 << job % LANES)
        previous = get(beam.jobs[depth - 1], parent) if depth else START
        cost = job_cost(line.goal, job, append_job(line, previous, job, beam.free[new + size], beam.ends))
        beam.value[new + size] = joined(line.goal, beam.value[old + parent], cost)
        beam.spent[new + size] = beam.spent[old + parent] + max(cost - beam.guide.allowance, 0)
        beam.code[new + size] = beam.code[old + parent] + beam.codes[job]
        beam.parents[depth, size], beam.jobs[depth, size] = parent, job
        size += 1
    counts[DEPTH], counts[_SIZE] = depth + 1, size


@inline
def _code(beam: Beam, layer: int, child: int) -> int:
    own = beam.codes[beam.picks[child] & (1 << _JOB_BITS) - 1]
    return beam.code[layer + (beam.picks[child] >> _JOB_BITS)] + own + (own >> 8)
