"""A set of rules that conflict, in a planner's words."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from smsched.models.machines import MachineProblem
from smsched.models.problem import label
from smsched.models.resource import Resource, capacities_of
from smsched.models.routings import routings_of, split_name
from smsched.models.text import joined, quoted, shown
from smsched.solve.conditions import LAGS, Condition, jobs_in, lags_of

_MOST_NAMED = 12  # in one list
_PURPOSES = {"processing": "while it runs", "setup": "for its setup", "mounted": "mounted"}
_TIMES = {"release": "is released at", "fixed_start": "is fixed to start at", "deadline": "must end by"}


def in_words(problem: MachineProblem, rules: Sequence[Condition]) -> list[str]:
    """A line that names the jobs, and then one for each job or order, each resource and each other limit."""
    words = _Words(problem, rules)
    return [words.head(), *words.of_jobs(), *words.of_resources(), *words.of_machines()]


class _Words:
    def __init__(self, problem: MachineProblem, rules: Sequence[Condition]) -> None:
        self._problem, self._rules, self._jobs = problem, rules, jobs_in(rules)
        self._lengths, self._lags = problem.lengths(), lags_of(problem)
        self._resources = problem.resources or ()
        self._needed = sorted({rule.resource for rule in rules if rule.resource is not None})
        self._own: dict[int, list[Condition]] = {job: [] for job in self._jobs}
        for rule in rules:
            if rule.jobs:
                self._own[rule.jobs[-1]].append(rule)
        routes = [route for route in routings_of(problem).values() if len(route) > 1]
        self._route = {job: route for route in routes for job in route}
        # A job on its own, or the named operations of one order.
        groups = (tuple(filter(self._own.__contains__, self._route.get(job, [job]))) for job in self._jobs)
        self._groups = list(dict.fromkeys(groups))

    def head(self) -> str:
        problem, count = self._problem, len(self._groups)
        has_deadline = (any("deadline" in self._keywords(job) for job in jobs) for jobs in self._groups)
        only_deadlines = all(has_deadline) and all(rule.keyword != "fixed_start" for rule in self._rules)
        if count == 1:
            claim = "cannot meet its deadline" if only_deadlines else "cannot keep its rules"
        else:
            what = "meet their deadlines" if only_deadlines else "keep their rules"
            claim = f"cannot {'both' if count == 2 else 'all'} {what}"
        if self._needed:
            claim += (
                f" with {_counted('resource', [quoted(self._resources[at].name) for at in self._needed])}"
            )
        if problem.jobs.setup.any() or problem.jobs.initial_setup.any():
            claim += ", setups included"
        firsts = [jobs[0] for jobs in self._groups]
        orders = [self._name(job, 0) for job in firsts if job in self._route]
        jobs = [_name(problem, job) for job in firsts if job not in self._route]
        who = [_counted(noun, names) for noun, names in (("order", orders), ("job", jobs)) if names]
        return f"{' and '.join(who)} {claim}; at least one of these must change:"

    def of_jobs(self) -> Iterator[str]:
        for jobs in self._groups:
            if jobs[0] not in self._route:
                yield f"{self._problem.label(jobs[0])} {joined(self._of_job(jobs[0]))}"
                continue
            line = f"order {self._name(jobs[0], 0)}: "
            for before, job in zip([None, *jobs], jobs, strict=False):
                if before is not None:
                    line += "; then " if Condition("precedence", (before, job)) in self._own[job] else "; "
                line += f"operation {self._name(job, 1)} {joined(self._of_job(job, before))}"
            yield line

    def of_resources(self) -> Iterator[str]:
        for index in self._needed:
            resource = self._resources[index]
            facts = [f"has a capacity of {shown(max(capacities_of(resource)))}"]
            for rule in reversed(self._rules):
                if rule.resource == index and rule.period:
                    facts.append(f"is down {self._period(rule.period)}")
                elif rule.resource == index and not rule.jobs:
                    facts.append(f"has the shifts {_shifts(resource)}{_besides(resource.overtime)}")
            yield f"resource {quoted(resource.name)} {joined(facts)}"

    def of_machines(self) -> Iterator[str]:
        problem = self._problem
        for rule in reversed(self._rules):
            if rule.keyword == "anticipatory_setups":
                yield "a setup waits for its job's release and predecessors"
            elif rule.keyword == "pausable_setups":
                yield "a setup may not pause"
            elif rule.keyword == "forbidden":
                yield from self._forbidden()
            elif rule.keyword == "frozen_jobs":
                where = f" on {_machines(problem, rule.machines, 'and')}" if problem.n_machines > 1 else ""
                names = joined((_name(problem, job) for job in rule.jobs), most=_MOST_NAMED)
                yield f"what is frozen comes first{where}: {names}"
            elif rule.keyword == "shifts":
                yield f"the shifts are {'; '.join(problem.shifts)}{_besides(problem.overtime)}"
            elif rule.period and rule.machines:
                is_everywhere = len(rule.machines) == problem.n_machines
                where = "" if is_everywhere else f" on {_machines(problem, rule.machines, 'and')}"
                yield f"there is downtime{where} {self._period(rule.period)}"

    def _of_job(self, job: int, previous: int | None = None) -> Iterator[str]:
        """That it follows the `previous` operation goes without saying."""
        problem, keywords, lengths = self._problem, self._keywords(job), self._lengths[job]
        able = np.flatnonzero(~np.isnan(lengths)).tolist()
        if "fixed_machine" in keywords:
            able = [int(problem.fixed_machine[job])]
        least = float(lengths[able].min())
        yield f"takes {'at least ' if lengths[able].max() > least else ''}{self._problem.how_long(least)}"
        if len(able) < problem.n_machines:
            verb = "is fixed to" if "fixed_machine" in keywords else "runs only on"
            yield f"{verb} {_machines(problem, able, 'or')}"
        if "pausable" in keywords:
            yield "may not pause"
        for index in (rule.resource for rule in self._own[job] if rule.resource is not None):
            yield _demand(self._resources[index], job, able)
        yield from self._links(job, previous)
        for keyword, phrase in _TIMES.items():
            if keyword in keywords:
                yield f"{phrase} {self._when(getattr(problem, keyword)[job])}"

    def _links(self, job: int, previous: int | None) -> Iterator[str]:
        own, plain = set(self._own[job]), []
        for before in (rule.jobs[0] for rule in self._own[job] if rule.keyword == "precedence"):
            has_least, has_most = (Condition(keyword, (before, job)) in own for keyword in LAGS)
            least, most = self._lags[before, job]
            other = (
                quoted(split_name(self._problem.names[before])[1])
                if before == previous
                else self._problem.label(before)
            )
            if has_most and (not most or (has_least and least == most)):
                wait = f"exactly {self._problem.how_long(most)} after" if most else "as soon as"
            elif has_most:
                low = f"{shown(least)} to" if has_least else "at most"
                wait = f"{low} {self._problem.how_long(most)} after"
            elif has_least:
                wait = f"at least {self._problem.how_long(least)} after"
            else:
                plain += [] if before == previous else [other]
                continue
            yield f"must start {wait} {other} ends"
        if plain:
            yield f"must follow {joined(plain)}"

    def _forbidden(self) -> Iterator[str]:
        problem, jobs, named = self._problem, self._problem.jobs, np.array(self._jobs)
        (is_forbidden, first), able = problem.forbidden, ~np.isnan(self._lengths)
        for job in named[first[:, named].any(axis=0)][:_MOST_NAMED].tolist():
            where = _machines(problem, np.flatnonzero(first[:, job]).tolist(), "or")
            yield f"{problem.label(job)} may not run first{f' on {where}' if problem.n_machines > 1 else ''}"
        if np.delete(first, named, axis=1).any():
            yield "some of the other jobs, which could run before, may not run first"
        if is_forbidden is None:
            return
        pairs = []
        for before in self._jobs:
            shared = (able[before] & able[named]).T & (named != before)  # [machine, named job]
            is_barred = is_forbidden[:, jobs.row[before], jobs.family[named]][jobs.setup_table] & shared
            for at in np.flatnonzero(is_barred.any(axis=0)).tolist():
                where = ""
                if (is_barred[:, at] != shared[:, at]).any():
                    where = f" on {_machines(problem, np.flatnonzero(is_barred[:, at]).tolist(), 'and')}"
                pairs.append(f"from {self._problem.label(before)} to {self._problem.label(named[at])}{where}")
            if len(pairs) > _MOST_NAMED:
                pairs[_MOST_NAMED:] = ["more"]
                break
        if pairs:
            yield f"it is forbidden to change over {joined(pairs)}"
        rows, families = (np.unique(np.delete(side, named)) for side in (jobs.row, jobs.family))
        if is_forbidden[:, rows].any() or is_forbidden[:, :, families].any():
            yield "some changeovers to or from the other jobs, which could run in between, are forbidden"

    def _keywords(self, job: int) -> set[str]:
        return {rule.keyword for rule in self._own[job]}

    def _name(self, operation: int, part: int) -> str:
        """Part 0 is that of its order, and 1 its own."""
        return quoted(split_name(self._problem.names[operation])[part])

    def _period(self, period: tuple[float, float]) -> str:
        return f"from {self._when(period[0])} to {self._when(period[1])}"

    def _when(self, time: float) -> str:
        return self._problem.when(round(time * self._problem.time_scale))


def _demand(resource: Resource, job: int, machines: list[int]) -> str:
    amounts = resource.demand[job, machines] if resource.demand.ndim == 2 else resource.demand[[job]]
    least, most = amounts.min().item(), amounts.max().item()
    amount = shown(most) if least == most else f"{shown(least)} to {shown(most)}"
    return f"needs {amount} of {quoted(resource.name)} {_PURPOSES[resource.during]}"


def _besides(overtime: object) -> str:
    return "" if overtime is None else ", besides the overtime"


def _shifts(resource: Resource) -> str:
    if isinstance(resource.shifts, dict):
        return "; ".join(f"{shift} with {shown(capacity)}" for shift, capacity in resource.shifts.items())
    return "; ".join(resource.shifts or ())


def _name(problem: MachineProblem, job: int) -> str:
    return str(job) if problem.names[job] == str(job) else quoted(problem.names[job])


def _counted(noun: str, names: list[str]) -> str:
    return f"{noun}{'s' if len(names) > 1 else ''} {joined(names, most=_MOST_NAMED)}"


def _machines(problem: MachineProblem, machines: Iterable[int], word: str) -> str:
    return joined((label("machine", problem.machine_names, machine) for machine in machines), word)
