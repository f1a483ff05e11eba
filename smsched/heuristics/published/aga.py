"""The adaptive genetic algorithm of Ribeiro, de Souza and Souza, Figures 1 and 2."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smsched.heuristics.published.crossovers import CROSSOVERS, Marks, cross
from smsched.heuristics.published.individuals import Individuals, constructed, empty, joined
from smsched.heuristics.published.orders import (
    INSERTION,
    NO_LIMIT,
    SWAP,
    Search,
    cost_of,
    exhausted,
    may_continue,
    new_search,
    offer_if_better,
    random_descent,
    random_neighbour,
)
from smsched.heuristics.published.rules import STATIC_RULES
from smsched.kernels.arrays import copy
from smsched.kernels.jit import inline, kernel
from smsched.kernels.rng import below, uniform
from smsched.models.errors import InputError
from smsched.models.limits import INFINITY
from smsched.models.machines import SingleMachine
from smsched.models.options import choice, flag, real_number, whole_number
from smsched.models.run import Run


class _Brood(NamedTuple):
    children: Individuals
    made_by: np.ndarray  # [child]: its crossover
    champions: Individuals  # [crossover]: its best child in this period


def solve(
    run: Run[SingleMachine],
    *,
    population: int = 100,
    constructions: int = 200,
    gamma: float = 0.2,
    generations: int = 100,
    crossovers: Sequence[str] = CROSSOVERS,
    crossover_rate: float = 0.8,
    mutation_rate: float = 0.05,
    period: int = 5,
    adaptive: bool = True,
    descent_max: int | None = None,
    relink_share: float = 0.75,
    distinct: bool = True,
    unused_cost: float | None = None,
) -> None:
    """Evolve GRASP orders; now and then reweigh the crossovers, and refine the best child of each.

    A crossover's weight is the best cost over the mean cost of its children. Survivors are drawn from
    parents and children together. Refined orders join the population in place of its worst. An iteration is a
    generation.

    Args:
        population: Individuals that survive a generation.
        constructions: Individuals built with each of the five dispatch rules; the best start.
        gamma: Width of the construction's candidate list, from 0 (greedy) to 1 (random).
        generations: Stop after this many.
        crossovers: Any of "ox", "sjox", "rrx", "boux" and "pmx".
        crossover_rate: The chance of a crossover, which each generation draws `population` times.
        mutation_rate: The share of survivors that are picked at random and get one swap.
        period: Generations between two rounds of reweighing, local search and path relinking.
        adaptive: False keeps all crossovers equally likely.
        descent_max: MRDmax, the failures in a row that end a random descent. Default 7n; 0 turns it off.
        relink_share: Path relinking fixes this share of the jobs as in the guide; 0 turns it off.
        distinct: Keep copies of an order out of the survivors. The paper has no such step.
        unused_cost: The mean cost assumed for a crossover that had no children; None gives it the mean
            weight. The paper has 1, which gives it nearly all of the chance.
    """
    n = run.problem.n_jobs
    size = whole_number("population", population, 1)
    constructions = whole_number("constructions", constructions, 1)
    gamma = real_number("gamma", gamma, 0, 1)
    generations = whole_number("generations", generations, 0)
    enabled = _enabled(crossovers)
    crossover_rate = real_number("crossover_rate", crossover_rate, 0, 1)
    mutants = round(size * real_number("mutation_rate", mutation_rate, 0, 1))
    period = whole_number("period", period, 1)
    adaptive = flag("adaptive", adaptive)
    patience = min(whole_number("descent_max", 7 * n if descent_max is None else descent_max, 0), NO_LIMIT)
    steps = math.ceil(n * real_number("relink_share", relink_share, 0, 1))
    distinct = flag("distinct", distinct)
    if unused_cost is not None:
        unused_cost = real_number("unused_cost", unused_cost, 1e-9) * run.problem.cost_scale
    if 8 * n * (constructions + 8 * size) > run.memory_limit:
        raise InputError("memory_limit: too small for the individuals; lower population or constructions")

    search, marks = new_search(run), Marks(np.zeros(n, bool), np.zeros(n, bool))
    living = _first_generation(run, search, size, constructions, gamma, distinct)
    chances = enabled / enabled.sum()
    children, made_by = empty(2 * size, n), np.zeros(2 * size, np.int64)
    champions, totals, counts = empty(len(CROSSOVERS), n), np.zeros(len(chances)), np.zeros(len(chances))
    brood, generation = _Brood(children, made_by, champions), 0
    while may_continue(run, search, generation) and generation < generations and n > 1:
        generation += 1
        born = _breed(search, marks, living, chances.cumsum(), crossover_rate, brood)
        totals += np.bincount(made_by[:born], children.costs[:born], len(chances))
        counts += np.bincount(made_by[:born], minlength=len(chances))
        pool = joined(living, children.rows(slice(born)))
        _offer_best(run, pool)
        mutated = empty(mutants, n)
        _mutate(search, pool, mutated)
        living = joined(pool.best(size - mutants, distinct), mutated)
        if generation % period == 0:
            if adaptive and counts.any():
                chances = operator_chances(totals, counts, enabled, unused_cost)
            refined = _refine(run, search, champions.best(len(CROSSOVERS)), patience, steps)
            living = joined(living, refined).best(size, distinct)
            champions.costs[:], totals[:], counts[:] = INFINITY, 0, 0
        _offer_best(run, living)
    run.stats["crossover_chances"] = dict(zip(CROSSOVERS, chances.tolist(), strict=True))


def operator_chances(
    totals: np.ndarray, counts: np.ndarray, enabled: np.ndarray, unused_cost: float | None = None
) -> np.ndarray:
    """q = f(s*) / A, normalised. The factor f(s*) cancels, so a best cost of 0 does no harm."""
    weights = counts / np.maximum(totals, 1)
    weights[counts == 0] = weights[counts > 0].mean() if unused_cost is None else 1 / unused_cost
    return weights * enabled / (weights * enabled).sum()


def _enabled(crossovers: Sequence[str]) -> np.ndarray:
    names = crossovers.split(",") if isinstance(crossovers, str) else crossovers
    if not isinstance(names, Sequence) or not names:
        raise InputError(f"crossovers: expected one or more of {', '.join(CROSSOVERS)}, got {crossovers!r}")
    return np.isin(np.arange(len(CROSSOVERS)), [choice("crossovers", name, CROSSOVERS) for name in names])


def _offer_best(run: Run[SingleMachine], group: Individuals) -> None:
    for order, cost in zip(*group.best(1), strict=True):
        offer_if_better(run, order, cost)


def _first_generation(
    run: Run[SingleMachine], search: Search, size: int, constructions: int, gamma: float, distinct: bool
) -> Individuals:
    n = run.problem.n_jobs
    living = empty(1, n)
    if run.best:
        living.orders[0], living.costs[0] = run.best.sequences[0], run.best_cost
    for rule in STATIC_RULES:
        living = joined(living, constructed(search, rule, gamma, constructions)).best(size, distinct)
        _offer_best(run, living)
    return living


def _refine(
    run: Run[SingleMachine], search: Search, champions: Individuals, patience: int, steps: int
) -> Individuals:
    """Local search on each champion; then a path from the best order so far towards each of them."""
    n = run.problem.n_jobs
    for index, order in enumerate(champions.orders):
        champions.costs[index] = _descend(search, order, patience)
    _offer_best(run, champions)
    relinked = empty(len(champions.costs), n)
    for index, guide in enumerate(champions.orders):
        assert run.best is not None
        base = np.array(run.best.sequences[0], np.int64)
        work = np.zeros((4, n), np.int64)
        relinked.costs[index] = _relink(search, base, guide, steps, patience, relinked.orders[index], work)
        _offer_best(run, relinked)
    return joined(champions, relinked)


@kernel
def _breed(
    search: Search, marks: Marks, living: Individuals, thresholds: np.ndarray, rate: float, brood: _Brood
) -> int:
    """One generation's crossovers. Keeps each operator's best child, and returns the number of children."""
    children, made_by, champions = brood
    born = 0
    for _ in range(len(made_by) // 2):
        if uniform(search.rng) >= rate or exhausted(search):
            continue
        operator, draw = 0, uniform(search.rng) * thresholds[-1]
        while operator < len(thresholds) - 1 and draw >= thresholds[operator]:
            operator += 1
        first, second = _tournament(search.rng, living.costs), _tournament(search.rng, living.costs)
        parents = living.orders[first], living.orders[second]
        cross(search, marks, operator, parents, children.orders, children.costs, born)
        for child in range(born, born + 2):
            made_by[child] = operator
            if children.costs[child] < champions.costs[operator]:
                champions.costs[operator] = children.costs[child]
                copy(children.orders[child], champions.orders[operator], len(search.trial))
        born += 2
    return born


@inline
def _tournament(rng: np.ndarray, costs: np.ndarray) -> int:
    a, b = below(rng, len(costs)), below(rng, len(costs))
    return a if costs[a] <= costs[b] else b


@kernel
def _mutate(search: Search, pool: Individuals, mutated: Individuals) -> None:
    for row in range(len(mutated.costs)):
        source, order = pool.orders[below(search.rng, len(pool.costs))], mutated.orders[row]
        random_neighbour(search.rng, source, order, search.positions, len(order), SWAP)
        mutated.costs[row] = cost_of(search, order, INFINITY)


@kernel
def _descend(search: Search, order: np.ndarray, patience: int) -> int:
    return random_descent(search, order, search.positions, len(order), INSERTION, patience)


@kernel
def _relink(
    search: Search,
    base: np.ndarray,
    guide: np.ndarray,
    steps: int,
    patience: int,
    best: np.ndarray,
    work: np.ndarray,
) -> int:
    """Walk from `base` until `steps` jobs are fixed where `guide` has them. `best` gets the best order met.

    Each step tries each job that is still free: it is swapped into its place in the guide, and a descent
    follows that moves neither it nor the fixed jobs. The best of these results is the next order.
    """
    n, best_cost = len(base), INFINITY
    candidate, chosen, slots, fixed = work[0], work[1], work[2], work[3]
    for _ in range(steps):
        chosen_cost, chosen_target = INFINITY, -1
        for target in range(n):
            if fixed[target] or exhausted(search):
                continue
            free = 0
            for position in range(n):
                candidate[position] = base[target] if base[position] == guide[target] else base[position]
                if position != target and not fixed[position]:
                    slots[free] = position
                    free += 1
            candidate[target] = guide[target]
            cost = random_descent(search, candidate, slots, free, INSERTION, patience)
            if cost < chosen_cost:
                chosen_cost, chosen_target = cost, target
                copy(candidate, chosen, n)
        if chosen_target < 0:
            break
        copy(chosen, base, n)
        fixed[chosen_target] = 1
        if chosen_cost < best_cost:
            best_cost = chosen_cost
            copy(chosen, best, n)
    return best_cost
