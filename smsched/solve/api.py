"""`solve`, `bound` and `methods`."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from inspect import signature
from typing import Any

import numpy as np

from smsched.models.errors import InfeasibleError, InputError, notice
from smsched.models.inputs.keywords import explains_keywords, suggestion
from smsched.models.limits import INFINITY, MEMORY_LIMIT
from smsched.models.options import flag, limit, real_number, whole_number
from smsched.models.problem import Problem, check_problem
from smsched.models.result import Result, TracePoint, vouched
from smsched.models.run import Run
from smsched.models.schedule import Schedule, quick_schedule, scaled_cost, with_own_times
from smsched.solve import cold_start
from smsched.solve.cores import available_cores
from smsched.solve.progress import ProgressLine
from smsched.solve.supervisor import supervise
from smsched.solve.table import METHODS, Method, engines_of, find, fitting

Progress = bool | Callable[[TracePoint], object]

_TIE_BREAKERS = ("auto", "heuristic")
_QUICK_TIES = 10_000  # jobs times machines, up to which breaking ties past the time limit takes no time
_FOR_NEAREST = 0.15  # of the time limit of a replanned problem; its descents seldom need all of that


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    time_limit: float | None = 60,
    seed: int = 0,
    threads: int | None = None,
    initial: Any = None,
    iterations: int | None = None,
    memory_limit: float | str = MEMORY_LIMIT,
    progress: Progress = False,
    gap: float = 0,
    certificate: bool = False,
    **options: Any,
) -> Result:
    """Find a schedule and a lower bound. Ctrl-C returns the best so far.

    Args:
        problem: What to schedule.
        method: A name from `methods(problem)`.
        time_limit: Seconds, not counting the compiling of kernels; None for no limit.
        seed: Seeds all random choices.
        threads: How many to use at most; by default one per core, within a container's CPU quota.
        initial: An order or a `Schedule` to start from. The result is never worse. By default it is the
            earlier plan of a problem from `replan`.
        iterations: Caps the search by work. With the same seed and threads, and a time limit that is not
            reached, the result is then the same on every run.
        memory_limit: What the method's tables may take: bytes, or a size such as "500MB".
        progress: True shows time, objective, bound and gap on standard error. A function is called with
            those several times a second, and ends the run by returning True.
        gap: Stop once `Result.gap` is at most this, such as 0.01 for 1 %.
        certificate: Also make a proof that `verify` checks. The method then gets half the time, and the
            result's bound and status are those that the proof shows.
        **options: The method's own keywords. Exact methods take `warm_start=False` to start from nothing.

    Raises:
        InputError: An argument is bad, or the method does not fit the problem.
        InfeasibleError: No schedule keeps the rules. This is proven, and names jobs that conflict.
        TimeoutError: The method ended with neither a schedule that keeps the rules nor that proof.
    """
    began = time.perf_counter()
    new_run = partial(
        _new_run, problem, time_limit, seed, threads, memory_limit, iterations=iterations, gap=gap
    )
    run = new_run()
    if flag("certificate", certificate):
        return _certified(run, method, initial, progress, options, began)
    is_ordinary = (
        method == "auto" and iterations is None and initial is None and not (options or problem.previous)
    )
    for proof, seconds in cold_start.tries(problem) if is_ordinary else ():
        run.threads, run.time_limit = 1, min(run.time_limit, seconds)
        with cold_start.trying():
            is_called_off = _carry_out(run, proof, None, progress, {"warm_start": False}, breaks_ties=True)
            if is_called_off or run.is_within_gap:
                return _outcome(run, method, began)
        run = new_run()  # like compiling, a try does not count against the limit
    _carry_out(run, method, initial, progress, options, breaks_ties=_breaks_ties(run, method))
    return _outcome(run, method, began)


def _breaks_ties(run: Run, method: str) -> bool:
    return method in _TIE_BREAKERS or bool(run.problem.previous)


def _certified(
    run: Run, method: str, initial: Any, progress: Progress, options: dict[str, Any], began: float
) -> Result:
    """The method finds the schedule. A second run on the same clock proves the bound anew."""
    from smsched.certificates.api import Certifier  # few runs need it

    certifier, time_limit = Certifier(run.problem), run.time_limit
    run.time_limit /= 2
    is_called_off = _carry_out(run, method, initial, progress, options, breaks_ties=_breaks_ties(run, method))
    if run.best is None:
        raise _no_schedule(run)
    second = run.without_bound(time_limit)
    if not is_called_off:
        _supervise(second, partial(certifier.improve, second), progress, None)
    certificate, lower = certifier.best  # a thread that has overrun may yet prove more
    if run.lower_bound > lower:
        second.stats["uncertified_bound"] = run.problem.in_users_units(run.lower_bound)
    return _result(second, method, began, (certificate, lower))


def _outcome(run: Run, method: str, began: float) -> Result:
    if run.best is None:
        raise _no_schedule(run)
    return _result(run, method, began)


@explains_keywords
def bound(
    problem: Problem,
    *,
    time_limit: float | None = 60,
    threads: int | None = None,
    memory_limit: float | str = MEMORY_LIMIT,
) -> float:
    """A proven lower bound on the objective; the optimum itself if `time_limit` seconds prove it.

    It returns as soon as the bound can rise no further. The keywords are those of `solve`.

    Raises:
        InfeasibleError: No schedule keeps the rules.
    """
    return bound_with_details(problem, time_limit=time_limit, threads=threads, memory_limit=memory_limit)[
        "lower_bound"
    ]


def bound_with_details(
    problem: Problem, *, time_limit: float | None, threads: int | None, memory_limit: float | str,
    seed: int = 0, progress: Progress = False, gap: float = 0,
) -> dict[str, Any]:  # fmt: skip
    """`bound`, and the objective, status and runtime of its search, which may have found no schedule."""
    began = time.perf_counter()
    run = _new_run(problem, time_limit, seed, threads, memory_limit, gap=gap, for_bound=True)
    _carry_out(run, "auto", None, progress, {}, breaks_ties=False)
    if run.lower_bound >= INFINITY:
        raise _no_schedule(run)
    result = run.best and _result(run, "auto", began)
    return {
        "lower_bound": problem.in_users_units(run.lower_bound),
        "objective": result and result.objective,
        "status": result.status if result else "unknown",
        "runtime": time.perf_counter() - began,
    }


def _new_run(
    problem: Problem, time_limit: float | None, seed: int, threads: int | None, memory_limit: float | str, *,
    gap: float, iterations: int | None = None, for_bound: bool = False,
) -> Run:  # fmt: skip
    return Run(
        check_problem(problem),
        time_limit=limit("time_limit", time_limit, "seconds"),
        seed=whole_number("seed", seed, 0),
        threads=available_cores() if threads is None else whole_number("threads", threads, 1, 1024),
        iterations=None if iterations is None else min(whole_number("iterations", iterations, 0), 2**60),
        memory_limit=int(min(limit("memory_limit", memory_limit, "bytes"), 2**60)),
        gap=_checked_gap(gap),
        for_bound=for_bound,
    )


def _checked_gap(gap: float) -> float:
    if real_number("gap", gap, 0, math.inf) >= 1:
        raise InputError(f"gap: expected a fraction below 1, such as 0.01 for 1 %, got {gap!r}")
    return float(gap)


def _carry_out(
    run: Run, method: str, initial: Any, progress: Progress, options: dict[str, Any], *, breaks_ties: bool
) -> bool:
    """Says if the user ended the run, by Ctrl-C or through `progress`."""
    problem = run.problem
    row = find(method, problem)
    unknown = sorted(set(options) - set(row.options()))
    if unknown:
        known = ", ".join(row.options()) or "none"
        ending = (
            suggestion(unknown[0], [*row.options(), *signature(solve).parameters])
            or f"; its options are: {known}"
        )
        raise InputError(f'method "{method}" has no option "{unknown[0]}"{ending}')
    warm_start = flag("warm_start", options.pop("warm_start", True))
    fallback = _first_schedule(run)
    time_limit, source = run.time_limit, "initial"
    if problem.previous:
        from smsched.models.carrying import unchanged  # few runs need it

        run.time_limit *= 1 - _FOR_NEAREST * breaks_ties
        if initial is None:
            initial, source = unchanged(problem), "previous"
    given = None if initial is None else _initial_schedule(run, initial, source)
    fallback = given or fallback
    if given and warm_start:
        run.adopt(given)
    run.prove(problem.first_bound())
    is_called_off = False
    if run.lower_bound < INFINITY:
        is_called_off = _supervise(run, lambda: _start(run, row, warm_start, options), progress, fallback)
    if fallback and (run.best is None or initial is not None):
        run.adopt(fallback)
    run.time_limit = time_limit
    if breaks_ties:
        _break_ties(run)
    return is_called_off or "interrupted" in run.stats


def _supervise(run: Run, method: Callable[[], None], progress: Progress, fallback: Schedule | None) -> bool:
    """Says if `progress` ended the run."""
    report, is_called_off = ProgressLine() if progress and not callable(progress) else progress, False

    def now() -> TracePoint:
        cost = run.best_cost if run.best or not fallback else scaled_cost(fallback)
        return _point(run.problem, run.elapsed, cost, run.lower_bound)

    def tick() -> None:
        nonlocal is_called_off
        answer = report(now()) if callable(report) else None
        if isinstance(answer, bool | np.bool_) and answer:  # not any true value: `file.write` gives a count
            is_called_off = True
            run.stop()

    supervise(run, method, tick)
    if isinstance(report, ProgressLine):
        report.close(now())
    return is_called_off


def methods(problem: Problem | None = None) -> dict[str, str]:
    """The methods that can solve `problem`, or all of them, each with a line that says what it is."""
    return {
        row.name: row.summary for row in (METHODS if problem is None else fitting(check_problem(problem)))
    }


def _first_schedule(run: Run) -> Schedule | None:
    """What stands if the method finds nothing."""
    with suppress(InfeasibleError):
        return quick_schedule(run.problem, run.first_order)
    return None


def _initial_schedule(run: Run, initial: Any, source: str) -> Schedule | None:
    """None if `initial` breaks the rules. It is then left to the search, which repairs it."""
    try:
        sequences = run.problem.sequences_of(initial.sequences if isinstance(initial, Schedule) else initial)
    except InfeasibleError as error:
        notice(f"{source}: not used, since {error.faults[0]}")
        return None
    if run.problem.is_coupled and isinstance(initial, Schedule):
        with suppress(InputError):  # here an order alone may get a worse timing than it came with
            return with_own_times(run.problem, initial)
    try:
        return Schedule(run.problem, sequences)
    except InfeasibleError as error:
        notice(f"{source}: {error.faults[0]}; our search, if it runs, starts from this order and repairs it")
        run.to_repair = sequences
        return None


def _no_schedule(run: Run) -> Exception:
    if run.lower_bound < INFINITY:
        ending = run.stats.get("gave_up", "raise time_limit")
        return TimeoutError(
            f"no schedule that keeps all rules was found, nor a proof that there is none; {ending}"
        )
    from smsched.solve.conflicts import infeasibility  # few runs need it

    return infeasibility(run)


def _start(run: Run, row: Method, warm_start: bool, options: dict[str, Any]) -> None:
    may_look = row.name == "auto" and warm_start and run.iterations is None and not run.problem.visits_all

    def begin(own: Run) -> None:
        """`own` is `run`, or has its problem presolved, or a part of that."""
        nonlocal may_look
        is_wanted = warm_start if row.exact else own.problem.n_jobs < run.problem.n_jobs
        if is_wanted and own.best is None:
            (row.load_start() or engines_of(own.problem).warm_start)(own)
            if own.best and row.exact and row.name != "auto":
                own.stats["warm_start"] = own.best.objective
        if may_look and own.best is None:
            from smsched.solve.conflicts import look_for_conflict  # few runs need it

            may_look = False
            look_for_conflict(run)

    method = partial(row.load(), **options)
    if row.presolves:
        from smsched.solve.parts import solve_presolved  # like the methods, on first use

        solve_presolved(run, begin, method)
    elif options.get("relaxation"):  # first, since a start that meets the bound would end the run
        method(run)
        begin(run)
    else:
        begin(run)
        method(run)


def _break_ties(run: Run) -> None:
    try:
        is_out_of_time = run.iterations is None and not run.remaining
        is_large = run.problem.n_jobs * (run.problem.n_machines + 1) > _QUICK_TIES
        if run.problem.previous:
            from smsched.solve.nearest import nearest  # few runs need it

            nearest(run)
        elif "interrupted" not in run.stats and not (is_out_of_time and is_large):
            engines_of(run.problem).break_ties(run)
    except KeyboardInterrupt:
        run.stats["interrupted"] = True


def _result(run: Run, method: str, began: float, certified: tuple[dict, int] | None = None) -> Result:
    schedule, lower = run.snapshot()
    certificate, lower = certified or (None, lower)
    points = [*run.trace, (run.elapsed, scaled_cost(schedule), lower)]
    result = Result(
        schedule=schedule,
        lower_bound=run.problem.in_users_units(lower),
        status="optimal" if lower == scaled_cost(schedule) else "feasible",
        method=method,
        trace=tuple(_point(run.problem, seconds, cost, min(bound, lower)) for seconds, cost, bound in points),
        stats=dict(run.stats),
        runtime=time.perf_counter() - began,
        certificate=certificate,
    )
    return vouched(result)


def _point(problem: Problem, seconds: float, cost: int, lower: int) -> TracePoint:
    """The objective is infinite while there is no schedule."""
    objective, bound = (problem.in_users_units(x) if x < INFINITY else math.inf for x in (cost, lower))
    return TracePoint(seconds, objective, bound)
