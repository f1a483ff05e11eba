"""All rules, and what is asked of those that a problem states."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from smsched.models.form.building import Draft
from smsched.models.form.data import Form
from smsched.models.problem import Problem
from smsched.models.rules.anticipation import AnticipatorySetups
from smsched.models.rules.base import JobCost, Rule
from smsched.models.rules.completion import CompletionWeights
from smsched.models.rules.curves import CostCurves
from smsched.models.rules.deadlines import Deadlines
from smsched.models.rules.downtime import Downtime
from smsched.models.rules.evidence import Order, Timetable
from smsched.models.rules.forbidden import ForbiddenChangeovers
from smsched.models.rules.frozen_jobs import FrozenJobs
from smsched.models.rules.late_fees import LateFees
from smsched.models.rules.listing import list_shifts
from smsched.models.rules.machine_costs import MachineCosts
from smsched.models.rules.margin import Margin
from smsched.models.rules.objectives import goal_of
from smsched.models.rules.overtime import Overtime
from smsched.models.rules.pauses import Pauses
from smsched.models.rules.pins import FixedMachines, FixedStarts
from smsched.models.rules.precedence import Precedence
from smsched.models.rules.previous import Previous
from smsched.models.rules.rejection import RejectionCosts
from smsched.models.rules.resources import Resources
from smsched.models.rules.setup_costs import SetupCosts
from smsched.models.rules.setup_pauses import SetupPauses
from smsched.models.rules.shifts import Shifts

# Saved files and their digests have the keywords in this order, so a new rule goes last,
# unless others build on it.
RULES: list[Rule] = [
    Margin(),
    Deadlines(),
    Precedence(),
    Downtime(),
    Shifts(),
    FixedMachines(),
    FixedStarts(),
    Pauses(),
    LateFees(),
    CompletionWeights(),
    SetupCosts(),
    CostCurves(),
    MachineCosts(),
    RejectionCosts(),
    AnticipatorySetups(),
    Resources(),
    SetupPauses(),
    ForbiddenChangeovers(),
    Overtime(),
    FrozenJobs(),
    Previous(),
]
JOB_COSTS = [rule.keyword for rule in RULES if isinstance(rule, JobCost)]

Stated = Mapping[str, Any]  # the keywords that say something, in the user's units


def rules_in(stated: Stated) -> list[tuple[Rule, Any]]:
    return [(rule, stated[rule.keyword]) for rule in RULES if rule.keyword in stated]


def form_of(stated: Stated, draft: Draft) -> Form:
    rules = rules_in(stated)
    for rule, value in rules:
        rule.translate(value, draft)
    list_shifts(draft)
    form = draft.form(goal_of(stated.get("objective", "cost"), draft))
    for rule, value in rules:
        form = rule.narrow(value, draft, form)
    return form


def faults_of_timing(stated: Stated, timing: Timetable) -> Iterator[str]:
    yield from timing.faults()
    for rule, value in rules_in(stated):
        yield from rule.faults(value, timing)


def faults_of_order(stated: Stated, order: Order, missed: np.ndarray) -> Iterator[str]:
    """`missed` says by job whether it cannot keep its rules."""
    if (order.earliest < 0).any():
        yield from order.circles()
        return
    rules = rules_in(stated)[::-1]  # a job that misses its fixed start often misses its deadline for that
    for job in np.flatnonzero(missed).tolist():
        if reason := next(filter(None, (rule.why_missed(value, order, job) for rule, value in rules)), None):
            yield reason


def rules_in_words(stated: Stated, problem: Problem) -> list[str]:
    """A line on the jobs' rules, and one for each other rule."""
    rules = rules_in(stated)
    of_jobs = ", ".join(filter(None, (rule.job_words(value) for rule, value in rules)))
    return list(filter(None, [of_jobs, *(rule.own_words(value, problem) for rule, value in rules[::-1])]))
