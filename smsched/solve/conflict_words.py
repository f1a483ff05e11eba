"""A set of rules that conflict, in a planner's words."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from smsched.models.machines import MachineProblem
from smsched.models.problem import label
from smsched.models.text import quoted, shown
from smsched.solve.relaxations import Condition, jobs_in

_MOST_NAMED = 12  # in the first line


def in_words(problem: MachineProblem, rules: Sequence[Condition]) -> list[str]:
    """A line that names the jobs, and then one for each job and for each limit on the working time."""
    jobs, keywords = jobs_in(rules), [rule.keyword for rule in rules]
    names = [str(job) if problem.names[job] == str(job) else quoted(problem.names[job]) for job in jobs]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
    who = f"{'jobs' if len(jobs) > 1 else 'job'} {_joined(names)}"
    only_deadlines = "fixed_start" not in keywords and keywords.count("deadline") == len(jobs)
    if len(jobs) == 1:
        claim = "cannot meet its deadline" if only_deadlines else "cannot keep its rules"
    else:
        each = "both" if len(jobs) == 2 else "all"
        claim = f"cannot {each} meet their deadlines" if only_deadlines else f"cannot {each} keep their rules"
    if problem.jobs.setup.any() or problem.jobs.initial_setup.any():
        claim += ", setups included"
    head = f"{who} {claim}; at least one of these must change:"
    own: dict[int, list[Condition]] = {job: [] for job in jobs}
    for rule in rules:
        if rule.jobs:
            own[rule.jobs[-1]].append(rule)
    lengths = problem.lengths()
    lines = [f"{problem.label(job)} {_joined(_of_job(problem, job, lengths[job], own[job]))}" for job in jobs]
    return [head, *lines, *(_of_machines(problem, rule) for rule in reversed(rules) if not rule.jobs)]


def _of_job(problem: MachineProblem, job: int, lengths: np.ndarray, rules: list[Condition]) -> Iterator[str]:
    keywords, able = {rule.keyword for rule in rules}, np.flatnonzero(~np.isnan(lengths)).tolist()
    if "fixed_machine" in keywords:
        able = [int(problem.fixed_machine[job])]
    least, unit = float(lengths[able].min()), f" {problem.calendar.unit}" if problem.calendar else ""
    amount = shown(least) + (unit.removesuffix("s") if least == 1 else unit)
    yield f"takes at least {amount}" if lengths[able].max() > least else f"takes {amount}"
    if len(able) < problem.n_machines:
        verb = "is fixed to" if "fixed_machine" in keywords else "runs only on"
        yield f"{verb} {_machines(problem, able, 'or')}"
    if "pausable" in keywords:
        yield "may not pause"
    if before := [problem.label(rule.jobs[0]) for rule in rules if rule.keyword == "precedence"]:
        yield f"must follow {_joined(before)}"
    phrases = {"release": "is released at", "fixed_start": "is fixed to start at", "deadline": "must end by"}
    for keyword, phrase in phrases.items():
        if keyword in keywords:
            yield f"{phrase} {_when(problem, getattr(problem, keyword)[job])}"


def _of_machines(problem: MachineProblem, rule: Condition) -> str:
    if rule.keyword == "anticipatory_setups":
        return "a setup waits for its job's release and predecessors"
    if rule.period is None:
        return f"the shifts are {'; '.join(problem.shifts)}"
    where = ""
    if len(rule.machines) < problem.n_machines:
        where = f" on {_machines(problem, rule.machines, 'and')}"
    start, end = (_when(problem, time) for time in rule.period)
    return f"there is downtime{where} from {start} to {end}"


def _machines(problem: MachineProblem, machines: Iterable[int], word: str) -> str:
    return _joined((label("machine", problem.machine_names, machine) for machine in machines), word)


def _when(problem: MachineProblem, time: float) -> str:
    return problem.when(round(time * problem.time_scale))


def _joined(parts: Iterable[str], word: str = "and") -> str:
    *others, last = parts
    return f"{', '.join(others)} {word} {last}" if others else last
