"""What a thread improves next, and how. That depends on the machines, and on whether jobs form batches."""

import math
from collections.abc import Generator, Iterator

from smsched.heuristics.machines.construct import Layout, crossed, dispatched, layout_of
from smsched.heuristics.machines.local.walker import Cooling, Improving, Walker
from smsched.heuristics.machines.population import POPULATION, Member, admit, new_links
from smsched.models.limits import INFINITY
from smsched.models.problem import Sequences
from smsched.models.schedule import scaled_cost
from smsched.models.timing.convex import least_cost

_STALE = 50  # children in a row that set no record, after which the population starts anew
# From so many jobs on, annealing beats breeding on several machines. With families either may win over a
# wide range, in which every other thread anneals.
_MANY_IN_BATCHES, _MANY_JOBS = (80, 220), 400
_GROWTH = 4  # from one cycle of annealing to the next
_TOLERANCE = 1.1  # of the best schedule's cost without voluntary idle time, over its true cost
_ANNEALING_SHARE = 0.55  # of the time of the last cycle; the rest polishes
_POLISH_ROUNDS, _ROUNDS_PER_PASS = 30, 150  # of kicks in a pass; of annealing that earn a pass

# The price of work saves setups even where nothing is late yet, which makes room for the jobs that are.
_FIRST, _FOUNDER, _CHILD = Cooling(0.5, 0.1, 1.5), Cooling(2, 0.3, 3), Cooling(0.5, 0.15, 1.5)
_MELTING, _MILD, _FROZEN = Cooling(0.7, 0.018), Cooling(0.05, 0.018), Cooling(0.018, 0.018)

_FEWEST_TIMED, _MOST_PER_MACHINE = 40, 9  # jobs
_TIMED, _TIMED_SHARE = Cooling(0.35, 0.003), 0.9
_LEAST_TIMED_HEAT = 0.15  # below, the descent does better, as it crosses plateaus
_LONGEST_CYCLE = 16  # rounds for each job
_COOLEST = 0.1  # the start of a later cycle, against that of the first ones


def evolution(walker: Walker, given: Sequences | None) -> Iterator[None]:
    """It never ends, and yields after every slice of work."""
    start = _dispatched(walker) if given is None else layout_of(walker.jobs, given)
    if _times_each_move(walker):
        start = yield from _remelt(walker, start)
    if _anneals(walker):
        start = yield from _reheat(walker, start)
    yield from _breed(walker, start)


def _times_each_move(walker: Walker) -> bool:
    """Among many short sequences with idle time, a descent is slow and timing a whole machine is not."""
    problem = walker.run.problem
    is_spread = _FEWEST_TIMED <= problem.n_jobs <= _MOST_PER_MACHINE * problem.n_machines
    return is_spread and bool(walker.jobs.earliness_weight.any())


def _anneals(walker: Walker) -> bool:
    problem = walker.run.problem
    many = _MANY_IN_BATCHES[walker.stream % 2] if walker.walk.families.exist else _MANY_JOBS
    return problem.n_machines > 1 and problem.n_jobs >= many


def _breed(walker: Walker, start: Layout | None) -> Iterator[None]:
    """A small population, whose children get a short walk."""
    children = stale = 0
    population: list[Member] = []
    while True:
        parents: list[Layout] = []
        if start is None and len(population) < POPULATION:
            start = _dispatched(walker)
        elif start is None:
            parents = [
                population[each].layout for each in walker.rng.choice(len(population), 2, replace=False)
            ]
            start = crossed(parents[0], parents[1], walker.rng)
        children += 1
        child = yield from _bring_up(walker, start, parents, children)
        start, stale = None, 0 if all(child.cost < member.cost for member in population) else stale + 1
        admit(population, child)
        if stale == _STALE:
            population, stale = [], 0
        walker.adopts = walker.walk.families.exist and len(population) > 2
        if walker.adopts and (newcomer := _adopted(walker)):
            admit(population, newcomer)


def _bring_up(walker: Walker, start: Layout, parents: list[Layout], children: int) -> Improving:
    n = len(start.order)
    if not walker.walk.families.exist:
        # Short walks first, for a good schedule early; one long walk pays more on a large problem.
        return walker.settle(start, int(n * min(children, 15) * max(n / 100, 1) ** 2))
    walker.walk.focus_on(new_links(start, parents) if parents else [])
    if parents:
        return walker.cool(start, n, _CHILD.times(walker.heat))
    cooling = _FOUNDER if children > 1 else _FIRST
    return walker.cool(start, int(3 * n * max(n / 250, 1) ** 2), cooling.times(walker.heat))


def _reheat(walker: Walker, start: Layout) -> Generator[None, None, Layout]:
    """Ever longer cycles of annealing. It ends, with the best schedule, if idle time matters too much."""
    run, n = walker.run, len(start.order)
    best, rounds = (yield from walker.cool(start, n // 10, _MILD)), n
    while walker.eager_cost(best.layout) <= _TOLERANCE * best.cost:
        began, walker.adopts, passes = run.elapsed, True, rounds // _ROUNDS_PER_PASS + 1
        frozen = yield from walker.anneal(best.layout, rounds, _MELTING, _ANNEALING_SHARE)
        own = Member(INFINITY, frozen)
        for done in range(passes):
            own = min(own, (yield from _polish(walker, own.layout)), key=lambda member: member.cost)
            best = _best_of(walker, own, best)
            own = best if 3 * done > passes else own
        fits = run.remaining / max(run.elapsed - began, 1e-6) if run.iterations is None else math.inf
        # If the cycle after the next would not fit, the next one gets more work than it has time for.
        rounds = max(int(rounds * (_GROWTH if fits > _GROWTH + _GROWTH**2 else 2 * fits)), n)
    walker.adopts = False
    return best.layout


def _remelt(walker: Walker, start: Layout) -> Generator[None, None, Layout]:
    """Cycles of annealing, each from the best schedule so far. It ends, with that, if few jobs are late."""
    n, walker.adopts = len(start.order), True
    best, rounds, cooling = (yield from walker.cool(start, 1, _TIMED)), n, _TIMED
    while walker.heat > _LEAST_TIMED_HEAT:
        frozen = yield from walker.anneal(best.layout, rounds, cooling, _TIMED_SHARE, is_timed=True)
        own = yield from walker.cool(frozen, 1, _FROZEN)
        best = _best_of(walker, own, best)
        if rounds >= _LONGEST_CYCLE * n:
            cooling = _TIMED._replace(hot=_TIMED.hot * _COOLEST ** walker.rng.random())
        rounds = min(_GROWTH * rounds, _LONGEST_CYCLE * n)
    walker.adopts = False
    return best.layout


def _polish(walker: Walker, start: Layout) -> Improving:
    """Mild annealing shuffles jobs across plateaus, which gives the descent new moves."""
    warm = _MILD._replace(hot=_MILD.hot * 2 ** walker.rng.uniform(-1.5, 1.5))
    start = yield from walker.anneal(start, len(start.order) // 100 + 1, warm)
    return (yield from walker.cool(start, _POLISH_ROUNDS, _FROZEN))


def _best_of(walker: Walker, own: Member, best: Member) -> Member:
    return _adopted(walker) or min(own, best, key=lambda member: member.cost)


def _adopted(walker: Walker) -> Member | None:
    """The run's best schedule, if the walker shares and has none as good."""
    schedule = walker.better_schedule()
    if not walker.shares or schedule is None:
        return None
    walker.best = Member(scaled_cost(schedule), layout_of(walker.jobs, schedule.sequences))
    return walker.best


def _dispatched(walker: Walker) -> Layout:
    """The best of a few greedy schedules. The larger the problem, the more the start decides."""
    problem, step = walker.run.problem, walker.walk.state.tuning.step
    layouts = [dispatched(walker.jobs, step, walker.rng)]
    if problem.n_jobs <= 200:
        return layouts[0]
    while len(layouts) < 12 and not walker.run.stopped:
        layouts.append(dispatched(walker.jobs, step, walker.rng))
    return min(layouts, key=lambda layout: least_cost(walker.jobs, layout.sequences(problem.n_machines)))
