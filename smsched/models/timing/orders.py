"""Which timing an order on machines gets, and what is said if it has none.

`problem` is a `MachineProblem`. Each function raises `InfeasibleError` if the order cannot keep the rules.
"""

from collections.abc import Iterable
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from smsched.models.errors import InfeasibleError
from smsched.models.form.coupling import times_setups
from smsched.models.form.data import Timing
from smsched.models.problem import Sequences, machine_of, stated_rules
from smsched.models.rules.evidence import Order
from smsched.models.rules.forbidden import forbidden_in
from smsched.models.rules.frozen_jobs import out_of_turn
from smsched.models.rules.table import faults_of_order
from smsched.models.timing import best, coupled


def best_timing(problem: Any, sequences: Sequences) -> Timing:
    form, earliest = problem.form, _earliest_ends(problem, sequences, most_faults=None)
    if form.coupling is None:
        return Timing(best.best_ends(form, sequences, earliest))
    timing, is_sure = coupled.quick_timing(form, sequences, earliest)
    if is_sure and timing:
        return timing
    from smsched.models.timing import clashes, solved  # OR-Tools loads on first use

    if not is_sure:
        timing, is_sure = solved.solved_timing(form, sequences, earliest, timing)
    if timing is None and is_sure:
        _refuse(problem, [clashes.clash_in(problem, sequences, earliest)])
    return timing or _no_timing(problem, is_sure=False)


def quick_timing(problem: Any, sequences: Sequences, known: Timing | None) -> Timing:
    """As `Problem.quick_timing`."""
    form = problem.form
    if form.coupling and known:
        return _checked(problem, sequences, known)
    earliest = _earliest_ends(problem, sequences, most_faults=1)
    if form.coupling:
        timing, is_sure = coupled.quick_timing(form, sequences, earliest)
        return _checked(problem, sequences, timing or _no_timing(problem, is_sure=is_sure))
    end, is_best = best.quick_ends(form, sequences, earliest)
    if is_best or known is None:
        return Timing(end)
    own = np.asarray(known.end, np.int64) * (machine_of(sequences, problem.n_jobs) >= 0)
    if not best.is_timing(form, sequences, own):
        raise RuntimeError("internal error: a method's timing breaks the rules")
    return min(Timing(own), Timing(end), key=lambda each: coupled.rank_of_timing(form, sequences, each))


def jobs_at_fault(problem: Any, sequences: Sequences) -> int:
    """As `Problem.jobs_at_fault`, which raises nothing. An order that only lacks a timing counts as 1."""
    form = problem.form
    earliest = best.earliest_ends(form, sequences)
    count = int(best.missed_jobs(form, sequences, earliest).sum()) + len(
        list(_faults_of_turns(problem, sequences))
    )
    if count or form.coupling is None:
        return count
    return int(coupled.quick_timing(form, sequences, earliest)[0] is None)


def _earliest_ends(problem: Any, sequences: Sequences, most_faults: int | None) -> np.ndarray:
    """In the uncoupled form."""
    form = problem.form
    if faults := list(islice(_faults_of_turns(problem, sequences), most_faults)):
        _refuse(problem, faults)
    earliest = best.earliest_ends(form, sequences)
    if (missed := best.missed_jobs(form, sequences, earliest)).any():
        order = Order(problem, form, sequences, earliest)
        _refuse(problem, islice(faults_of_order(problem.stated, order, missed), most_faults))
    return earliest


def _checked(problem: Any, sequences: Sequences, timing: Timing) -> Timing:
    """A method's timing of a coupled problem, which the rules themselves check."""
    runs = machine_of(sequences, problem.n_jobs) >= 0
    end, setup_start = np.asarray(timing.end, np.int64) * runs, None
    if timing.setup_start is not None and times_setups(problem.form.coupling):
        setup_start = np.asarray(timing.setup_start, np.int64) * runs
    start = problem.starts_of(sequences, end)
    fault = next(problem.faults(sequences, start, setup_start), None)
    if fault or not np.array_equal(problem.ends_of(sequences, start), end):
        raise RuntimeError(
            f"internal error: a method's timing breaks the rules: {fault or 'an end in a break'}"
        )
    return Timing(end, setup_start)


def _faults_of_turns(problem: Any, sequences: Sequences) -> Iterable[str]:
    """The form may forbid changeovers for the sake of frozen jobs, so those speak first."""
    return list(out_of_turn(problem, sequences)) or forbidden_in(problem, problem.form, sequences)


def _no_timing(problem: Any, *, is_sure: bool) -> NoReturn:
    rules = f"the rules ({stated_rules(problem, problem.coupled_rules)})"
    unsure = f"no timing of this order was found that keeps {rules}, nor a proof that there is none"
    _refuse(problem, [f"no timing of this order keeps {rules}" if is_sure else unsure])


def _refuse(problem: Any, faults: Iterable[str]) -> NoReturn:
    raise InfeasibleError([*faults, *problem.rounding_caveat()])
