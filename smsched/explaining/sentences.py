"""Waits and answers, as a planner says them."""

import math
from datetime import datetime, time, timedelta

from smsched.explaining import spans
from smsched.explaining.dates import Answer
from smsched.explaining.waits import Wait
from smsched.io.handout.figures import end_text, goal_of
from smsched.io.handout.wording import length_text, plan_unit
from smsched.models.problem import Problem
from smsched.models.schedule import Schedule
from smsched.models.text import counted, joined, listed, quoted, shown

_MOST_NAMED = 6  # jobs in the line of a wait. Its fields have them all
_MOST_HARMED = 20
_DEAD_OF_NIGHT, _SUNDAY = time(3), 6
_AWAITED = {
    spans.MATERIAL: "material",
    spans.PREDECESSOR: "its predecessor {by}",
    spans.LEAST_LAG: "the least lag after {by} to pass",
    spans.MOST_LAG: "a start late enough to keep the most lag to {by}",
    spans.FIXED_START: "a fixed start",
    spans.NO_PAUSE: "working time long enough for what may not pause",
    spans.EARLINESS: "a later end, which costs less",
    spans.UPSTREAM: "the machine before",
    spans.NO_WAIT: "a clear run through all machines",
}
_OF_RESOURCES = {  # its name, and who has it
    spans.TOOL: ("the tool {name}", "held by {by}"),
    spans.SETTER: ("{name} to set up", "busy setting up {by}"),
    spans.RESOURCE: ("{name}", "in use for {by}"),
}


def wait_in_words(problem: Problem, wait: Wait) -> str:
    machine = "the machine" if problem.machine_names == ("M0",) else quoted(wait.machine)
    ahead, jobs = listed(wait.ahead, _MOST_NAMED), counted(len(wait.ahead), "job")
    match wait.cause:
        case spans.RUN:
            return f"{jobs} before it on {machine}: {ahead}" if ahead else f"its own run on {machine}"
        case spans.CHANGEOVER:
            return f"changeovers of {machine} for {ahead}" if ahead else f"its own changeover on {machine}"
        case spans.BLOCKED:
            return f"{machine} is blocked by {ahead}, which cannot move on"
        case spans.OFF_SHIFT:
            return f"{_times_off(problem, wait)} outside the shifts of {machine}"
        case spans.DOWNTIME:
            reason = "" if wait.name == "Downtime" else f": {quoted(wait.name)}"
            return f"downtime of {machine}{reason}"
        case spans.IDLE:
            return f"{machine} is idle before {ahead or 'it'}, though no rule calls for that"
    awaited = _awaited(wait)
    return f"{machine} is idle, with {ahead} waiting for {awaited}" if ahead else f"waiting for {awaited}"


def periods_in_words(problem: Problem, wait: Wait) -> str:
    first, last = (end_text(problem, moment) for moment in (wait.periods[0][0], wait.periods[-1][1]))
    return (
        f"{first} to {last}" if len(wait.periods) == 1 else f"{first} to {last}, in {len(wait.periods)} parts"
    )


def standing(problem: Problem, end: float, due: float | None) -> str:
    """How an end compares with the due date; empty without one."""
    if due is None:
        return ""
    if end > due:
        return f"{length_text(end - due, plan_unit(problem))} late"
    return "on time, but at risk" if round(due - end, 9) < getattr(problem, "margin", 0) else "on time"


def answer_in_words(
    title: str, answer: Answer, given: Schedule, due: float | None, *, spares_others: bool = False
) -> str:
    """A line with the date, and indented ones on its proof and on what it does to the others."""
    problem, plan = given.problem, answer.schedule
    terms = " without harm to another job" if spares_others else ""
    if answer.end is None or plan is None:
        if answer.bound == math.inf:
            return f"{title}: none\n  Proven: it cannot run{terms}."
        return f"{title}: none found\n  Whether it can run{terms} is not known; a longer time limit may tell."
    date = ", ".join(filter(None, [end_text(problem, answer.end), standing(problem, answer.end, due)]))
    lines = [f"{title}: {date}", f"Proven: it cannot end sooner{terms}."]
    if not answer.proven:
        lines[1] = f"The best found. It cannot end before {end_text(problem, answer.bound)}{terms}."
    if plan is given:
        return "\n  ".join([*lines, "That is the plan as it stands."])
    before, after = shown(given.objective), shown(plan.objective)
    cost = f"stays {after}" if before == after else f"goes from {before} to {after}"
    return "\n  ".join([*lines, *_effects(problem, answer), f"The {goal_of(problem)} {cost}."])


def _effects(problem: Problem, answer: Answer) -> list[str]:
    def by_how_much(lengths: dict[str, float]) -> str:
        unit = plan_unit(problem)
        parts = (f"{quoted(job)} by {length_text(length, unit)}" for job, length in lengths.items())
        return joined(parts, most=_MOST_HARMED)

    lines = [] if answer.harms_others else ["No other job becomes late or later."]
    if answer.newly_late:
        lines.append(
            f"Makes {counted(len(answer.newly_late), 'job')} late: {by_how_much(answer.newly_late)}."
        )
    if answer.later:
        lines.append(f"Makes {counted(len(answer.later), 'late job')} later: {by_how_much(answer.later)}.")
    for verb, names in (("Rejects {}", answer.newly_rejected), ("Puts {} at risk", answer.newly_at_risk)):
        if names:
            lines.append(f"{verb.format(counted(len(names), 'job'))}: {listed(names, _MOST_HARMED)}.")
    return lines


def _awaited(wait: Wait) -> str:
    by, name = listed(wait.by, _MOST_NAMED), quoted(wait.name)
    if wait.cause not in _OF_RESOURCES:
        return _AWAITED[wait.cause].format(by=by)
    resource, holders = _OF_RESOURCES[wait.cause]
    state = holders.format(by=by) if by else "which is not available"
    return f"{resource.format(name=name)}, {state}"


def _times_off(problem: Problem, wait: Wait) -> str:
    """Nights and weekends, where the periods are those."""
    assert problem.calendar  # shifts need one
    kinds = {_time_off(*map(problem.calendar.moment, period)) for period in wait.periods}
    named: list[str] = [kind for kind in ("nights", "weekends") if kind in kinds]
    if None in kinds:
        named.append("other time" if named else "time")
    return joined(named)


def _time_off(start: datetime, end: datetime) -> str | None:
    days = (start.date() + timedelta(days) for days in range(min((end - start).days + 2, 9)))
    nights = [day for day in days if start <= datetime.combine(day, _DEAD_OF_NIGHT, start.tzinfo) < end]
    if any(day.weekday() == _SUNDAY for day in nights) and len(nights) > 1:
        return "weekends"
    return "nights" if len(nights) == 1 and end - start < timedelta(1) else None
