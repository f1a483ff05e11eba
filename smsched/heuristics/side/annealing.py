"""Simulated annealing on lists of jobs. A broken row pays a weight, which grows while it stays broken."""

import math
from typing import NamedTuple

import numpy as np

from smsched.heuristics.side.decoding import Decoder, Genes, decode
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, inner, kernel
from smsched.kernels.reference import by_reference
from smsched.kernels.rng import below, uniform
from smsched.models.form.lookups import last_valley
from smsched.models.limits import INFINITY
from smsched.models.side.data import Point

_REWEIGHING = 50  # moves
_HEAVIER, _LIGHTER = 1.1, 0.98  # so a row that binds is broken a sixth of the time
_NEAR = 0.7  # the share of the moves in the list that stay within a few places
_HOLD_MOVES, _CHOICE_MOVES, _MACHINE_MOVES = 0.2, 0.1, 0.35  # shares of all moves, where they apply

BEST, CHANGES, CHANGE_SUM = range(3)


class Annealing(NamedTuple):
    decoder: Decoder
    current: Genes
    trial: Genes
    best: Genes  # of `point`
    point: Point  # the best that keeps all rows
    start: np.ndarray  # [job], of `current`
    lack: np.ndarray  # of `current`
    weight: np.ndarray  # [row]
    least_weight: np.ndarray  # [row]
    choices: np.ndarray  # the free variables of which neither limit is plainly the best
    hold_share: float  # of _HOLD_MOVES
    rng: np.ndarray
    state: np.ndarray  # by the names above: the objective of `point`, and how many moves changed it how much


@kernel
def anneal(own_annealing: Annealing, moves: int, hot: float, cold: float) -> None:
    """Go on from `current`, while the temperature falls."""
    annealing = by_reference(own_annealing)
    rng, temperature, cooling = annealing.rng, hot, (cold / hot) ** (1 / max(moves, 1))
    objective = penalty = 0.0
    for move in range(moves + 1):
        _copy_genes(annealing, annealing.current, annealing.trial)
        if move:
            _mutate(annealing, annealing.trial)
        tried = decode(annealing.decoder, annealing.trial)
        fine = _penalty(annealing, annealing.decoder.lack)
        if fine == 0 and tried < annealing.state[BEST]:
            _keep(annealing, tried)
        if move and tried != objective:
            annealing.state[CHANGES] += 1
            annealing.state[CHANGE_SUM] += math.log(abs(tried - objective))
        if not move or tried + fine <= objective + penalty - temperature * math.log(1 - uniform(rng)):
            objective, penalty = tried, fine
            _accept(annealing)
        if move % _REWEIGHING == _REWEIGHING - 1:
            for row in range(len(annealing.weight)):
                factor = _HEAVIER if annealing.lack[row] > 0 else _LIGHTER
                least = annealing.least_weight[row] * temperature
                annealing.weight[row] = min(max(annealing.weight[row] * factor, least), 1e9 * least)
            penalty = _penalty(annealing, annealing.lack)
        temperature *= cooling


@inline
def _penalty(annealing: Annealing, lack: np.ndarray) -> float:
    total = 0.0
    for row in range(len(lack)):
        total += annealing.weight[row] * lack[row]
    return total


@inner
def _copy_genes(annealing: Annealing, source: Genes, target: Genes) -> None:
    for job in range(len(source.order)):
        target.order[job], target.machine[job] = source.order[job], source.machine[job]
        target.hold[job] = source.hold[job]
    for variable in annealing.decoder.free:
        target.wanted[variable] = source.wanted[variable]


@inner
def _keep(annealing: Annealing, objective: float) -> None:
    trial, point = annealing.trial, annealing.point
    annealing.state[BEST] = objective
    _copy_genes(annealing, trial, annealing.best)
    copy(trial.order, point.order, len(point.order))
    copy(trial.machine, point.machine, len(point.order))
    copy(annealing.decoder.box.low, point.values, len(point.values))


@inner
def _accept(annealing: Annealing) -> None:
    """The list is sorted by start, so that its neighbours are neighbours in time."""
    decoder, current = annealing.decoder, annealing.current
    _copy_genes(annealing, annealing.trial, current)
    copy(decoder.lack, annealing.lack, len(decoder.lack))
    order, start = current.order, annealing.start
    for at in range(len(order)):
        job = order[at]
        start[job] = decoder.start[job] if current.machine[job] >= 0 else start[order[at - 1]] if at else 0
        while at and start[order[at - 1]] > start[job]:
            order[at], at = order[at - 1], at - 1
        order[at] = job


@inner
def _mutate(annealing: Annealing, genes: Genes) -> None:
    form, rng, n = annealing.decoder.form, annealing.rng, len(genes.order)
    here, machines, draw = below(rng, n), len(form.first_end), uniform(rng)
    job = genes.order[here]
    if draw < _HOLD_MOVES * annealing.hold_share:
        _change_hold(annealing, genes, job)
        return
    if draw > 1 - _CHOICE_MOVES and len(annealing.choices):
        _change_choice(annealing, genes, annealing.choices[below(rng, len(annealing.choices))])
        if below(rng, 2):
            return
    reach = min(3 * machines, n) if uniform(rng) < _NEAR else n
    first = max(here - reach, 0)
    there = first + below(rng, min(here + reach + 1, n) - first)
    other = genes.order[there]
    if below(rng, 5) < 2:
        genes.order[here], genes.order[there] = other, job
        genes.hold[job], genes.hold[other] = genes.hold[other], genes.hold[job]
        if _may_run(annealing, job, genes.machine[other]) and _may_run(annealing, other, genes.machine[job]):
            genes.machine[job], genes.machine[other] = genes.machine[other], genes.machine[job]
        return
    if uniform(rng) < _MACHINE_MOVES:
        machine = below(rng, machines + 1) - 1
        genes.machine[job] = machine if _may_run(annealing, job, machine) else genes.machine[job]
    _shift(genes, here, there)
    if below(rng, 3) == 0:
        _bring_partner(annealing, genes, job, there - here)


@inline
def _may_run(annealing: Annealing, job: int, machine: int) -> bool:
    form = annealing.decoder.form
    if machine < 0:
        return form.goal.rejection[job] < INFINITY
    return form.first_end[machine, job] <= form.last_end[machine, job]


@inner
def _shift(genes: Genes, here: int, there: int) -> None:
    """Where the job held its machine idle, the next one in the list does."""
    order, job, step = genes.order, genes.order[here], 1 if there > here else -1
    if here + 1 < len(order) and here != there and genes.machine[order[here + 1]] == genes.machine[job]:
        genes.hold[order[here + 1]] = max(genes.hold[order[here + 1]], genes.hold[job])
    for at in range(here, there, step):
        order[at] = order[at + step]
    order[there], genes.hold[job] = job, 0


@inner
def _bring_partner(annealing: Annealing, genes: Genes, job: int, places: int) -> None:
    """A job that shares a row with this one's end moves as far."""
    side, rng = annealing.decoder.side, annealing.rng
    rows = side.rows
    uses = rows.first_use[job + 1] - rows.first_use[job]
    if uses > 0:
        row = rows.use[rows.first_use[job] + below(rng, uses)]
        count = rows.first_term[row + 1] - rows.first_term[row]
        term = below(rng, count)
        if side.owner[rows.variable[rows.first_term[row] + term]] == job:
            term = (term + 1) % count
        partner = side.owner[rows.variable[rows.first_term[row] + term]]
        for here in range(len(genes.order)):
            if genes.order[here] == partner and partner != job:
                _shift(genes, here, min(max(here + places, 0), len(genes.order) - 1))
                return


@inner
def _change_hold(annealing: Annealing, genes: Genes, job: int) -> None:
    form, rng, machine = annealing.decoder.form, annealing.rng, max(genes.machine[job], 0)
    length, draw = form.jobs.processing[machine, job], uniform(rng)
    if draw < 0.25:
        genes.hold[job] = 0
    elif draw < 0.45:
        genes.hold[job] = max(last_valley(form.goal, machine, job) - length, 0)
    else:
        reach = annealing.decoder.side.high[job] if draw < 0.55 else 2.0 * length
        distance = int((reach + 2) ** uniform(rng))
        genes.hold[job] = max(annealing.start[job] + (distance if below(rng, 2) else -distance), 0)


@inner
def _change_choice(annealing: Annealing, genes: Genes, variable: int) -> None:
    side, rng, draw = annealing.decoder.side, annealing.rng, uniform(annealing.rng)
    low, high, wanted = side.low[variable], side.high[variable], genes.wanted[variable]
    if draw < 0.5 or high - low == math.inf:
        value = math.inf if below(rng, 2) else -math.inf
    elif draw < 0.75 or abs(wanted) == math.inf:
        value = low + uniform(rng) * (high - low)
    else:
        value = wanted + (high - low + 1) ** uniform(rng) * (1 if below(rng, 2) else -1)
    genes.wanted[variable] = np.rint(value) if side.is_whole[variable] or high - low > 10 else value
