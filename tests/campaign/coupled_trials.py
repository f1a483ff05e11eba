"""What the campaign asks of a coupled problem besides its solution: timings, the horizon and conflicts."""

import functools
import math
import pickle
import random
from collections import Counter
from unittest.mock import patch

import numpy as np

import smsched
from smsched.models.form.presolve import without_idle_rules
from smsched.solve import conflicts
from tests.campaign.oracles import FALSE_BOUND
from tests.coupled_oracles import CoupledOracle, problem_of
from tests.coupled_shop import with_tables

_ORDERS, _TIMINGS = 4, 12  # for each problem, and for each order


def best_of(given):
    """The oracle's, which all trials of a problem share."""
    return _best_of(pickle.dumps(given))


@functools.lru_cache(maxsize=4)
def _best_of(given):
    return CoupledOracle(pickle.loads(given)).best()


def is_refused(given):
    """By the constructor, which may only be if no schedule has all the jobs."""
    try:
        problem_of(given)
    except smsched.InputError as error:
        best = CoupledOracle(given | {"rejection_cost": None}).best()
        assert not best, f"{FALSE_BOUND}: {best} is a schedule, but {error}"
        return True
    return False


def check_premises(given):
    """What all methods start from: the first bound, the horizon and the presolve."""
    oracle, problem, best = CoupledOracle(given), problem_of(given), best_of(given)
    if best:
        bound = problem.in_users_units(problem.first_bound())
        assert bound <= best.objective, f"{FALSE_BOUND}, {best.objective}: the first is {bound}"
        _check_horizon(oracle, problem, best)
    if problem.is_coupled and not without_idle_rules(problem.form).coupling:
        free = CoupledOracle(given | {"resources": [], "pausable_setups": True}).optimum()
        assert free == (best and best.objective), f"{FALSE_BOUND}: the presolve drops a rule of {best}"
    return Counter(premises=1)


def check_timings(given, seed):
    """For an optimal order and a few others."""
    oracle, problem, rng = CoupledOracle(given), problem_of(given), random.Random(seed)
    orders, best = list(oracle.orders()), best_of(given)
    orders = rng.sample(orders, min(_ORDERS, len(orders))) + ([best.sequences] if best else [])
    bound = _bound(problem)
    assert not best or bound <= best.objective, f"{FALSE_BOUND}, {best.objective}: `bound` gives {bound}"
    evaluator, counts = smsched.evaluator(problem), Counter(timings=1)
    for sequences in orders:
        timed = oracle.best(sequences)
        if timed:
            _check_horizon(oracle, problem, timed)
        _check_evaluate(oracle, problem, sequences, timed)
        counts["untimed"] += not _check_evaluator(oracle, evaluator, sequences, timed)
        for start, setup_start in _timings_near(oracle, sequences, timed, rng):
            _check_schedule(oracle, problem, sequences, start, setup_start)
    return counts


def check_schedule(oracle, schedule):
    """Gives what it costs."""
    faults = oracle.faults(schedule.sequences, schedule.start, schedule.setup_start)
    assert not faults, f"{schedule} with the starts {schedule.start}, {schedule.setup_start} breaks {faults}"
    return oracle.objective(schedule.sequences, schedule.start)


def _bound(problem):
    try:
        with patch.object(conflicts, "infeasibility", return_value=smsched.InfeasibleError([])):
            return smsched.bound(problem, threads=1)
    except smsched.InfeasibleError:
        return math.inf


def _order(problem, sequences):
    return sequences[0] if isinstance(problem, smsched.SingleMachine) else sequences


def _check_horizon(oracle, problem, timed):
    horizon = problem.form.horizon / problem.time_scale
    ends = (
        oracle.finish(k, timed.start[job], oracle.length[job][k])
        for k, row in enumerate(timed.sequences)
        for job in row
    )
    within = timed if max(ends, default=0) <= horizon else oracle.best(timed.sequences, until=horizon)
    assert within and within.objective == timed.objective, f"{FALSE_BOUND}: {timed} ends after {horizon}"


def _check_evaluate(oracle, problem, sequences, timed):
    try:
        schedule = smsched.evaluate(problem, _order(problem, sequences))
    except smsched.InputError as error:
        assert not timed, f"{FALSE_BOUND}: `evaluate` refuses {timed}: {error}"
        return
    assert check_schedule(oracle, schedule) == schedule.objective, f"{schedule} costs something else"
    assert schedule.objective == timed.objective, f"{FALSE_BOUND}: `evaluate` gives {schedule} for {timed}"


def _check_evaluator(oracle, evaluator, sequences, timed):
    """Says if it finds a timing, where there is one."""
    order = np.array([job for row in sequences for job in [*row, -1]])
    rejected = [job for job in range(oracle.n) if job not in order]
    order = np.append(order, np.array(rejected, int))
    cost, least = evaluator(order), timed.objective if timed else math.inf
    assert cost >= least, f"the evaluator gives {cost} for {sequences}, whose best timing is {timed}"
    assert cost == least or not evaluator.exact, f"{FALSE_BOUND}: the evaluator gives {cost} for {timed}"
    assert (evaluator.violation(order) == 0) == (cost < math.inf), f"the violation of {sequences} is wrong"
    return cost < math.inf or not timed


def _timings_near(oracle, sequences, timed, rng):
    """The best timing, and others with a few times moved. Without one, each machine's jobs end to end."""
    start, setup_start = (timed.start, timed.setup_start) if timed else _end_to_end(oracle, sequences)
    yield start, setup_start
    jobs = [job for row in sequences for job in row]
    for _ in range(_TIMINGS if jobs else 0):
        moved = list(start), list(setup_start)
        for job in rng.sample(jobs, rng.choice([1, 1, len(jobs)])):
            step = rng.choice([-2, -1, -1, 1, 1, 2, 5])
            for times in rng.choice([moved, moved, moved[:1], moved[1:]]):
                times[job] = max(times[job] + step, 0)
        if not _restarts_in_break(oracle, sequences, moved[0]):
            yield moved


def _end_to_end(oracle, sequences):
    start, setup_start = [None] * oracle.n, [None] * oracle.n
    for k, row in enumerate(sequences):
        time = 0
        for before, job in zip([None, *row], row, strict=False):
            setup = oracle.setup(k, before, job)
            setup_start[job] = time
            start[job] = max(oracle.finish(k, time, setup if setup < math.inf else 0), oracle.release[job])
            start[job] = oracle.finish(k, start[job], 1) - 1
            time = oracle.finish(k, start[job], oracle.length[job][k])
    return start, setup_start


def _restarts_in_break(oracle, sequences, start):
    """A job that is running at 0 may be given any start up to the first working time, the oracle's one."""
    pins = oracle.given.get("fixed_start") or [None] * oracle.n
    return any(
        pins[job] == 0 and not oracle.works(k, start[job]) for k, row in enumerate(sequences) for job in row
    )


def _check_schedule(oracle, problem, sequences, start, setup_start):
    faults, timing = oracle.faults(sequences, start, setup_start), (sequences, start, setup_start)
    try:
        schedule = smsched.Schedule(problem, _order(problem, sequences), start, setup_start)
    except smsched.InputError as error:
        assert faults, f"`Schedule` refuses {timing}: {error}"
        return
    assert not faults, f"`Schedule` accepts {timing}, which breaks {faults}"
    assert schedule.objective == oracle.objective(sequences, start), f"{timing} does not cost {schedule}"
    assert np.array_equal(schedule.setup_start, np.array(setup_start, float), equal_nan=True), timing
    try:
        check_schedule(oracle, smsched.Schedule(problem, _order(problem, sequences), start))
    except smsched.InputError as error:
        raise AssertionError(f"`Schedule` finds no setups for the starts of {timing}: {error}") from None


def with_only(given, rules):
    """No rules but these, which come from `find_conflict`. All jobs stay, but some may become optional."""
    given = with_tables(given)
    n, kept = len(given["processing"]), {(rule.keyword, rule.jobs, rule.resource) for rule in rules}

    def has(keyword, *jobs, resource=None):
        return (keyword, jobs, resource) in kept

    only = {key: given[key] for key in ("processing", "setup", "family", "rejection_cost") if key in given}
    only["overtime"] = given.get("overtime")
    only |= {key: given[key] for key in ("shifts", "anticipatory_setups", "pausable_setups") if has(key)}
    for key in given.keys() & {"release", "pausable", "fixed_machine", "fixed_start", "deadline"}:
        only[key] = [given[key][job] if has(key, job) else None for job in range(n)]
    is_running = np.array([time == 0 for time in given.get("fixed_start", [None] * n)])
    only["initial_setup"] = np.where(is_running, 0, given.get("initial_setup", 0))
    if "setup" in given and not has("forbidden"):
        only |= {key: np.nan_to_num(only[key], posinf=0) for key in ("setup", "initial_setup")}
    if "pausable_setups" in given or any(np.isinf(given.get(k, 0)).any() for k in ("setup", "initial_setup")):
        named, fees = {job for rule in rules for job in rule.jobs}, given.get("rejection_cost", [None] * n)
        only["rejection_cost"] = [fees[job] if job in named else 0 for job in range(n)]
    only["precedence"] = [
        (a, b, least * has("least_lag", a, b), most if has("most_lag", a, b) else None)
        for a, b, least, most in CoupledOracle(given).lags
        if has("precedence", a, b)
    ]
    only["downtime"] = {}
    frozen = {rule.machines[0]: list(rule.jobs) for rule in rules if rule.keyword == "frozen_jobs"}
    only["frozen_jobs"] = [frozen.get(k, []) for k in range(CoupledOracle(given).m)]
    for rule in rules:
        for k in rule.machines if rule.period else ():
            only["downtime"].setdefault(k, []).append([int(time) for time in rule.period])
    only["resources"] = []
    for r, resource in enumerate(given.get("resources", ())):
        shifts = resource.get("shifts")
        only["resources"].append(
            {
                "during": resource["during"],
                "capacity": max(shifts.values()) if isinstance(shifts, dict) else resource["capacity"],
                "demand": [
                    row if has("demand", job, resource=r) else 0 for job, row in enumerate(resource["demand"])
                ],
                "downtime": [map(int, rule.period) for rule in rules if rule.resource == r and rule.period],
                "shifts": shifts if has("resource_shifts", resource=r) else None,
                "overtime": resource.get("overtime"),
            }
        )
    return only | {"objective": "cost"}
