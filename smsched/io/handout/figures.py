"""The few figures by which a planner judges a plan."""

from typing import NamedTuple

import numpy as np

from smsched.io.handout.timeline import EARLY, LATE, UNDATED, Timeline
from smsched.io.handout.usage import Usage
from smsched.io.handout.wording import length_text, plan_unit, spoken
from smsched.models.problem import Problem
from smsched.models.result import Result, percent
from smsched.models.schedule import Schedule
from smsched.models.source import GUESSED, guesses_of
from smsched.models.text import counted, listed, printable, shown

_GOALS = {
    "cost": "cost",
    "makespan": "makespan",
    "max_tardiness": "worst lateness",
    "max_lateness": "largest lateness",
    "late_jobs": "number of late jobs",
    "setup_time": "changeover time",
    "total_completion": "sum of all ends",
}
_OF_DUE_DATES = ("cost", "max_tardiness", "max_lateness", "late_jobs")


class Load(NamedTuple):
    machine: str
    jobs: int
    busy: float  # processing and changeovers
    available: float  # working time up to the end of the plan

    @property
    def share(self) -> float:
        return self.busy / self.available if self.available else 0.0


class Figures(NamedTuple):
    """Times are in the problem's unit. Early jobs count among those on time."""

    on_time: int
    early: int
    late: int
    undated: int
    worst_lateness: float
    total_lateness: float
    latest_job: str | None
    changeovers: int
    changeover_time: float
    makespan: float
    loads: list[Load]
    rejected: list[str]
    orders: int = 0  # where some have routings; an operation before the last is then not `undated`
    at_risk: tuple[str, ...] = ()  # on time, but inside the margin

    @property
    def has_dates(self) -> bool:
        return bool(self.on_time or self.late)

    @property
    def noun(self) -> str:
        """What is on time or late. Operations may have due dates of their own."""
        return "order" if self.on_time + self.late + self.undated == self.orders > 0 else "job"


def figures_of(timeline: Timeline) -> Figures:
    problem = timeline.problem
    early, late, undated = (int((timeline.status == status).sum()) for status in (EARLY, LATE, UNDATED))
    is_step = timeline.final != np.arange(problem.n_jobs)
    jobs, busy = (
        np.bincount(timeline.machine, weights, problem.n_machines).tolist()
        for weights in (None, timeline.length + timeline.setup)
    )
    return Figures(
        on_time=len(timeline.order) - late - undated,
        early=early,
        late=late,
        undated=undated - int((is_step & (timeline.status == UNDATED)).sum()),
        worst_lateness=float(timeline.lateness.max()),
        total_lateness=float(timeline.lateness.sum()),
        latest_job=problem.names[int(timeline.lateness.argmax())] if late else None,
        changeovers=int((timeline.setup > 0).sum()),
        changeover_time=float(timeline.setup.sum()),
        makespan=timeline.makespan,
        loads=list(map(Load, problem.machine_names, jobs, busy, timeline.available().tolist())),
        rejected=[problem.names[job] for job in timeline.schedule.rejected],
        orders=len(timeline.order) - int(is_step.sum()) if timeline.routes else 0,
        at_risk=tuple(problem.names[job] for job in timeline.schedule.at_risk),
    )


def goal_of(problem: Problem) -> str:
    """What the objective measures, as a noun."""
    objective = getattr(problem, "objective", "makespan")
    counts_margin = getattr(problem, "margin", 0) and objective in _OF_DUE_DATES
    return f"{_GOALS[objective]} with the margin" if counts_margin else _GOALS[objective]


def end_text(problem: Problem, makespan: float) -> str:
    calendar = problem.calendar
    return spoken(calendar.moment(makespan)) if calendar else length_text(makespan, plan_unit(problem))


def quality(result: Result | Schedule) -> str:
    """The objective, and for a result how far from the best possible it can be."""
    problem = (result if isinstance(result, Schedule) else result.schedule).problem
    goal, objective = goal_of(problem), _amount(problem, result.objective)
    if isinstance(result, Schedule):
        return f"The {goal} is {objective}"
    if result.status == "optimal":
        return f"The best possible: no plan has a lower {goal} than {objective}"
    stopped = "The run was interrupted. " if result.stats.get("interrupted") else ""
    if not (result.lower_bound or problem.objective_offset):
        return f"{stopped}The {goal} is {objective}; how much lower it could be is not known"
    gap = percent(result.gap).removeprefix("under ")
    return (
        f"{stopped}At most {gap} from the best possible: the {goal} is {objective}, and no plan gets below "
        f"{_amount(problem, result.lower_bound)}"
    )


def guesses_in_words(problem: Problem) -> dict[str, str]:
    """What `quality` takes for granted about the file, each guess under a name of its own."""
    guesses = [printable(" ".join(guess.split())) for guess in dict.fromkeys(guesses_of(problem))]
    if len(guesses) == 1:
        return {GUESSED: guesses[0]}
    return {f"{GUESSED} ({number} of {len(guesses)})": guess for number, guess in enumerate(guesses, 1)}


def _amount(problem: Problem, value: float) -> str:
    """An objective, with its unit if it is a time."""
    unit = "" if getattr(problem, "objective", None) in ("cost", "late_jobs") else plan_unit(problem)
    return f"{shown(value)} {unit.removesuffix('s') if value == 1 else unit}".strip()


def in_words(problem: Problem, figures: Figures) -> dict[str, str]:
    """Each figure under its name, but for the loads. Those that the problem has no use for are left out."""
    unit, said = plan_unit(problem), {}
    if figures.has_dates:
        said["On time"] = f"{figures.on_time:,} of {counted(figures.on_time + figures.late, figures.noun)}"
        if figures.early:
            said["On time"] += f", {figures.early:,} of them early at a cost"
        if figures.undated:
            said["On time"] += f"; {figures.undated:,} more without a due date"
        said["Late"] = counted(figures.late, figures.noun) if figures.late else "none"
    said |= margin_in_words(problem, figures)
    if problem.is_optional.any():
        said["Rejected"] = rejected_in_words(figures)
    if figures.latest_job is not None:
        said["Worst lateness"] = (
            f"{length_text(figures.worst_lateness, unit)} ({printable(figures.latest_job)})"
        )
    if figures.changeovers:
        said["Changeovers"] = f"{figures.changeovers:,}, taking {length_text(figures.changeover_time, unit)}"
    said["Last job ends"] = end_text(problem, figures.makespan)
    return said


def margin_in_words(problem: Problem, figures: Figures, most: int = 20) -> dict[str, str]:
    """Empty without a margin."""
    margin, names = getattr(problem, "margin", 0), figures.at_risk
    if not (margin and figures.has_dates):
        return {}
    length = length_text(margin, plan_unit(problem))
    return {
        "Margin": f"{length} before each due date; costs count from there, and lateness from the true date",
        "At risk": f"{counted(len(names), figures.noun)}: {listed(names, most)}" if names else "none",
    }


def rejected_in_words(figures: Figures, most: int = 20) -> str:
    names = figures.rejected
    return f"{counted(len(names), 'job')}: {listed(names, most)}" if names else "none"


def load_in_words(problem: Problem, load: Load) -> str:
    busy, available = (length_text(time, plan_unit(problem)) for time in (load.busy, load.available))
    return f"{load.share:.0%}: {counted(load.jobs, 'job')}, busy for {busy} of {available}"


def usage_in_words(usage: Usage) -> str:
    if usage.is_single:
        return f"{usage.share:.0%} of its time"
    return f"{usage.share:.0%}; at most {shown(float(usage.used.max()))} of {shown(usage.most)} at once"


def headline(problem: Problem, figures: Figures) -> str:
    """The figures in one line, to go under a title."""
    unit, parts = plan_unit(problem), [counted(problem.n_jobs, "job")]
    if figures.orders:
        parts = [f"{counted(figures.orders, 'order')} with {counted(problem.n_jobs, 'operation')}"]
    if figures.rejected:
        parts.append(f"{len(figures.rejected):,} rejected")
    if figures.has_dates:
        by = "by up to" if figures.late > 1 else "by"
        worst = f", {by} {length_text(figures.worst_lateness, unit)}" if figures.late else ""
        parts.append(f"{figures.late or 'none'} late{worst}")
    if figures.changeovers:
        parts.append(f"changeovers take {length_text(figures.changeover_time, unit)}")
    parts.append(f"ends {'' if problem.calendar else 'at '}{end_text(problem, figures.makespan)}")
    return "  ·  ".join(parts)


def default_title(problem: Problem) -> str:
    start = problem.calendar.start if problem.calendar else None
    return f"Plan from {spoken(start.date())} {start.year}" if start else "Plan"
