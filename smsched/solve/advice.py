"""A start and a bound for a user's model, from `auto` under those of its rows that are native rules."""

import math
import warnings
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from smsched.exact.custom.attempts import stage_seconds
from smsched.exact.custom.editable import Advice, interrupt
from smsched.exact.custom.statement import Statement
from smsched.exact.outside.modelling import Stopped
from smsched.models.errors import InputError, InputNotice
from smsched.models.problem import Problem
from smsched.models.run import Run
from smsched.models.schedule import scaled_cost, timed_schedule
from smsched.solve.api import solve

# Of the time: if that problem is the whole model, and else ahead of the hybrid.
_WHOLE_SHARE, _FIRST_SHARE = 0.7, 0.1
_LONGEST = 600  # seconds; without a time limit, the solver must get its turn too


def advise(run: Run, statement: Statement | None) -> Advice:
    """Without a statement, of the problem itself. The model has no more schedules, so the bound holds."""
    problem, seconds = run.problem, stage_seconds(run)
    if statement is not None:
        with suppress(Stopped, InputError):  # rules that conflict are for the model to find
            rules, is_all = _native_rules(run, statement)
            seconds = (
                min(_WHOLE_SHARE * run.remaining, _LONGEST)
                if is_all
                else min(seconds, _FIRST_SHARE * run.remaining)
            )
            if rules:
                with warnings.catch_warnings(action="ignore", category=InputNotice):
                    stricter = problem.replace(
                        cost_curve=problem.cost_curve, objective=problem.objective, **rules
                    )
                advice = _solved(run, stricter, seconds)
                run.stats["native_rules"] = sorted(rules)
                return advice
    return _solved(run, problem, min(seconds, run.remaining))


def _native_rules(run: Run, statement: Statement) -> tuple[dict[str, Any], bool]:
    """Also says if they seem to be all that the model has."""
    from smsched.exact.custom.native import is_all_native, native_rules  # numba loads on first use
    from smsched.exact.custom.translation import translated

    translation = translated(statement, run, run.problem.form, math.inf)
    if translation is None or not translation.is_possible:
        return {}, False
    rules = native_rules(run.problem, translation.side)
    has_own_objective = statement.own_objective.items() <= statement.objective.items()
    return rules, has_own_objective and is_all_native(run.problem.form, translation.side)


def _solved(run: Run, problem: Problem, seconds: float) -> Advice:
    if seconds <= 0:
        return Advice()
    try:
        result = solve(
            problem, time_limit=seconds, seed=run.seed, threads=run.threads, memory_limit=run.memory_limit
        )
    except TimeoutError:
        return Advice()
    if "interrupted" in result.stats:
        interrupt(run)
    own, schedule = run.problem, result.schedule
    if problem is not own:
        start = np.rint(np.nan_to_num(schedule.start) * own.time_scale).astype(np.int64)
        schedule = timed_schedule(own, schedule.sequences, start)
    if result.status == "optimal":
        return Advice(schedule, scaled_cost(schedule))
    # The float may lie above the bound that it stands for.
    unrounded = Fraction(result.lower_bound) - Fraction(abs(result.lower_bound)) / 2**52
    return Advice(schedule, math.ceil(unrounded * own.cost_scale) + own.objective_offset)
