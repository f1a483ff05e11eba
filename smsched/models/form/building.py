"""From a problem and its stated rules to the `Form` that kernels take."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from smsched.models.calendar import SECONDS
from smsched.models.errors import InputError
from smsched.models.form.data import NEVER, Breaks, Costs, Form
from smsched.models.form.jobs import Jobs, last_reason_to_wait, longest_steps
from smsched.models.form.links import new_links
from smsched.models.form.working_time import WorkingTime, new_breaks
from smsched.models.inputs.numbers import ADVICE, TooFine, frozen
from smsched.models.limits import MAX_COST, MAX_TIME
from smsched.models.problem import Problem
from smsched.models.rules.shift_horizon import check_weeks, weeks_needed
from smsched.models.rules.weekly_hours import WEEK, days_for, parse_shifts, working_seconds


class FormBuilder:
    """`stated` is in the user's units, and exact in the problem's steps. `dated` is by job."""

    def __init__(
        self,
        problem: Problem,
        jobs: Jobs,
        stated: Mapping[str, Any],
        dated: np.ndarray,
        scales: tuple[int, int],
    ) -> None:
        self._problem, self._jobs, self._stated, self._dated = problem, jobs, stated, dated
        self._time_scale, self._weight_scale = scales

    def form(self, objective: str, family: np.ndarray, reach: int = 0) -> Form:
        """`family` indexes a table of setup costs. Shifts are listed up to the horizon and up to `reach`."""
        jobs, stated, n = self._jobs, self._stated, self._problem.n_jobs
        pausable = frozen(np.array(stated.get("pausable", np.ones(n, bool))))
        pinned = self._times("fixed_start", -1)
        breaks, horizon = self._breaks(pinned, pausable, reach)
        first_end, last_end = self._ends(breaks, pinned)
        self._check_pins(first_end, pinned)
        costs = self._costs(family)
        goal = costs if objective == "cost" else self._other(objective, costs)
        self._check_overflow(costs, goal, horizon)
        links = new_links(self._problem, stated.get("precedence", np.zeros((0, 2), np.int64)))
        return Form(jobs, frozen(first_end), frozen(last_end), pausable, breaks, links, goal, costs, horizon)

    def _whole(self, values: Any, scale: int) -> np.ndarray:
        values = np.asarray(values)
        return values * scale if values.dtype.kind == "i" else np.rint(values * scale).astype(np.int64)

    def _times(self, name: str, missing: int) -> np.ndarray:
        values = self._stated.get(name, np.full(self._problem.n_jobs, np.nan))
        return np.where(np.isnan(values), missing, self._whole(np.nan_to_num(values), self._time_scale))

    def _breaks(self, pinned: np.ndarray, pausable: np.ndarray, reach: int) -> tuple[Breaks, int]:
        """And the horizon. After the last reason to wait, some machine works towards the end at all times."""
        jobs, machines = self._jobs, range(self._problem.n_machines)
        given = self._stated.get("downtime", {})
        lists = [given.get(machine, ()) if isinstance(given, Mapping) else given for machine in machines]
        downtime = [self._whole(np.reshape(pairs, (-1, 2)), self._time_scale) for pairs in lists]
        settled = max(
            last_reason_to_wait(jobs), int(pinned.max()), *(int(d.max(initial=0)) for d in downtime)
        )
        steps, hops = longest_steps(jobs), len(self._stated.get("precedence", ())) * (len(machines) > 1)
        work = max(sum(row.tolist()) for row in ([steps.max(axis=0)] if hops else steps))
        calendar = self._problem.calendar
        if "shifts" not in self._stated or calendar is None:
            return new_breaks(downtime), settled + work

        shifts = parse_shifts(self._stated["shifts"], self._problem.machine_names)
        own = [
            tuple(s._replace(machine=-1) for s in shifts if s.machine in (-1, machine))
            for machine in machines
        ]
        seconds = Fraction(SECONDS[calendar.unit], self._time_scale)  # in a step
        unbroken = jobs.processing * ~pausable * float(seconds.numerator) / seconds.denominator
        unpausable = {hours: unbroken[[other == hours for other in own]] for hours in set(own) if hours}
        losses = int((~pausable).sum()) + min(hops, self._problem.n_jobs) * (len(set(own)) > 1)
        weeks = weeks_needed(calendar, settled * seconds, work * seconds, losses, unpausable)
        listed = weeks + math.ceil(reach * seconds / WEEK)
        check_weeks(listed)
        off = {
            hours: self._off_shift(working_seconds(hours, calendar, days_for(listed))) for hours in unpausable
        }
        both = [
            np.concatenate([pairs, off[hours]]) if hours else pairs
            for pairs, hours in zip(downtime, own, strict=True)
        ]
        return new_breaks(both), math.ceil(weeks * WEEK / seconds)

    def _off_shift(self, working: np.ndarray) -> np.ndarray:
        assert self._problem.calendar
        steps, unit = working.astype(object) * self._time_scale, SECONDS[self._problem.calendar.unit]
        if (steps.ravel()[:-1] % unit).any():  # the steps suit the clock changes of the first year
            raise InputError(
                "shifts: a clock change more than a year ahead falls between the steps of time; "
                "give the times in minutes"
            )
        times = steps // unit
        if times.max() > MAX_TIME:
            raise TooFine(
                f"the shifts would overflow when counted in steps of 1/{self._time_scale}; {ADVICE}"
            )
        return np.array([0, *times.flat, NEVER], np.int64).reshape(-1, 2)

    def _ends(self, breaks: Breaks, pinned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        jobs, is_pinned = self._jobs, pinned >= 0
        first_end, last_end = np.empty_like(jobs.processing), np.empty_like(jobs.processing)
        deadline, start = np.maximum(self._times("deadline", NEVER), -1), np.maximum(jobs.release, pinned)
        for machine, length in enumerate(jobs.processing):
            hours = WorkingTime(breaks, machine)
            first_end[machine] = hours.finish(start, length)
            # A job that is running when the plan starts may be paused just then.
            can_start = (start == pinned) & (hours.works_at(start) | (length == 0) | (pinned == 0))
            last = np.where(
                is_pinned, np.where(can_start, np.minimum(first_end[machine], deadline), -1), deadline
            )
            last_end[machine] = np.where(jobs.eligible[machine], last, -1)
        return first_end, last_end

    def _check_pins(self, first_end: np.ndarray, pinned: np.ndarray) -> None:
        problem, eligible = self._problem, self._jobs.eligible
        for machine, end in enumerate(first_end):
            held = np.flatnonzero((pinned >= 0) & eligible[machine] & (eligible.sum(axis=0) == 1))
            held = held[np.lexsort((end[held], pinned[held]))].tolist()
            for job, following in pairwise(held):
                if pinned[following] < end[job] < NEVER and pinned[job] >= self._jobs.release[job]:
                    raise InputError(
                        f"fixed_start: {problem.label(job)} and {problem.label(following)} overlap, as the "
                        "second starts before the first can end; move one, or leave it free"
                    )

    def _costs(self, family: np.ndarray) -> Costs:
        stated, jobs, zeros = self._stated, self._jobs, np.zeros(self._problem.n_jobs, np.int64)
        completion, fee, setup_cost = (
            self._whole(stated.get(key, default), self._weight_scale)
            for key, default in (("completion_weight", zeros), ("late_fee", zeros), ("setup_cost", 0))
        )
        if float(max(fee.max(), setup_cost.max())) * self._time_scale > MAX_COST:
            raise TooFine(f"the fees and setup costs could overflow; {ADVICE}")
        is_table = setup_cost.ndim > 0
        tables = setup_cost.reshape(-1, *setup_cost.shape[-2:]) if is_table else np.zeros((1, 1, 1), np.int64)
        return _frozen(
            Costs(
                is_max=False,
                earliness=jobs.earliness_weight,
                tardiness=jobs.tardiness_weight,
                fee=fee * self._dated * self._time_scale,
                completion=completion,
                per_setup=0 if is_table else int(setup_cost),
                family=family * is_table,
                table=np.arange(self._problem.n_machines) * (len(tables) > 1),
                changeover=tables * self._time_scale,
            )
        )

    def _other(self, objective: str, costs: Costs) -> Costs:
        zeros, dated = 0 * costs.fee, self._dated.astype(np.int64)
        free = Costs(
            False, zeros, zeros, zeros, zeros, 0, zeros, 0 * costs.table, np.zeros((1, 1, 1), np.int64)
        )
        changes: dict[str, dict[str, Any]] = {
            "makespan": {"is_max": True, "completion": zeros + 1},
            "max_tardiness": {"is_max": True, "tardiness": dated},
            "late_jobs": {"fee": dated},
            "setup_time": {"per_setup": 1},
            "total_completion": {"completion": zeros + 1},
        }
        return _frozen(free._replace(**changes[objective]))

    def _check_overflow(self, costs: Costs, goal: Costs, horizon: int) -> None:
        if horizon > MAX_TIME:
            raise TooFine(f"the times and the downtime add up to an overflow; {ADVICE}")
        reach = horizon + 1.0 + np.maximum(np.abs(self._jobs.due_from), np.abs(self._jobs.due_to))
        for each in (costs, goal):
            weight = each.earliness.astype(float) + each.tardiness + each.completion + each.per_setup
            worst = weight * reach + each.fee + float(each.changeover.max())
            if worst.sum() > MAX_COST:
                raise TooFine(
                    f"the costs could overflow (largest: {self._problem.label(int(worst.argmax()))}); "
                    f"{ADVICE}"
                )


def _frozen(costs: Costs) -> Costs:
    return Costs(*(frozen(part) if isinstance(part, np.ndarray) else part for part in costs))  # type: ignore[arg-type]
