"""Plain text tables. Nothing in a name is markup."""

from typing import Any

import numpy as np

from smsched.io.handout.figures import figures_of, goal_of, in_words, quality
from smsched.io.handout.side_by_side import SideBySide, figure_columns
from smsched.io.handout.text_tables import table_text
from smsched.io.handout.timeline import AT_RISK, EARLY, REJECTED, Timeline
from smsched.io.handout.usage import Usage, usages_of
from smsched.io.handout.wording import plan_unit
from smsched.models.problem import Problem
from smsched.models.result import Result, summary
from smsched.models.schedule import Schedule, schedule_columns
from smsched.models.source import guesses_of
from smsched.models.text import counted, printable, shown

_MOST_LOADS = 6  # past this many machines, only the least and the most loaded are named
_MOST_RESOURCES = 10
_MARKS = 48  # for the whole plan, so that a line fits 80 characters


def schedule_text(schedule: Schedule) -> str:
    """A row per job; in a flow shop from entering the first machine to leaving the last."""
    timeline, problem = Timeline(schedule), schedule.problem
    jobs = [*(timeline.by_order() if timeline.routes else timeline.order).tolist(), *schedule.rejected]
    columns = {
        name: [values[row] for row in (timeline.first if name == "start" else timeline.last)[jobs]]
        for name, values in schedule_columns(schedule, as_typed=True).items()
    }
    if timeline.routes:
        del columns["job"]
        pairs = list(map(timeline.operation_of, jobs))
        steps: dict[str, list[Any]] = {
            "order": [pair[0] for pair in pairs],
            "operation": [pair[1] for pair in pairs],
        }
        columns = steps | columns
    if marks := dict.fromkeys(schedule.rejected, REJECTED) | dict.fromkeys(schedule.at_risk, AT_RISK):
        columns["status"] = [marks.get(job, "") for job in jobs]
    is_idle = {
        "machine": problem.visits_all or problem.n_machines == 1,
        "setup": problem.visits_all or not timeline.setup.any(),
        "earliness": EARLY not in timeline.status,
    }
    table = table_text({name: values for name, values in columns.items() if not is_idle.get(name)})
    usages = usages_of(timeline)
    return f"{table}\n\n{_usage_text(usages)}" if usages else table


def _usage_text(usages: list[Usage]) -> str:
    """A line for each of the busiest resources, with a mark for each stretch of the plan."""
    busiest = usages[:_MOST_RESOURCES]
    columns: dict[str, list[Any]] = {
        "resource": [usage.name for usage in busiest],
        "capacity": [usage.most for usage in busiest],
        "peak": [float(usage.used.max()) for usage in busiest],
        "use": [f"{usage.share:4.0%}" for usage in busiest],
        "from the start to the end of the plan": [f"|{_marks(usage)}|" for usage in busiest],
    }
    rest = len(usages) - len(busiest)
    more = [f"and {rest:,} more; --output and --gantt show them all"] if rest else []
    key = "# all in use, + half or more, - less, . free, blank: not available"
    return "\n".join([table_text(columns), *more, key])


def _marks(usage: Usage) -> str:
    cuts, lengths = np.linspace(0, usage.edges[-1], _MARKS + 1), np.diff(usage.edges)
    used, capacity = (
        np.diff(np.interp(cuts, usage.edges, np.append(0, np.cumsum(level * lengths))))
        for level in (usage.used, usage.capacity)
    )
    noise = 1e-9 * usage.most * usage.edges[-1]
    cases = [capacity <= noise, used <= noise, used >= capacity - noise, used >= capacity / 2 - noise]
    return "".join(np.select(cases, list(" .#+"), "-").tolist())


def ending(result: Result) -> str:
    """The figures of the workbook's summary, and last the line that gives status, objective and bound."""
    problem, figures = result.schedule.problem, figures_of(Timeline(result.schedule))
    said, loads = in_words(problem, figures), figures.loads
    is_many = len(loads) > _MOST_LOADS
    if is_many:
        loads = [pick(loads, key=lambda load: load.share) for pick in (min, max)]
    shares = [f"{load.share:.0%} on {printable(load.machine)}" for load in loads]
    if len(loads) == 1:
        shares = [f"{loads[0].share:.0%}"]
    said["Load"] = f"from {' to '.join(shares)}" if is_many else ", ".join(shares)
    if problem.previous:
        said["Moved"] = _moved(result.schedule)
    said["This plan"] = quality(result)
    width = max(map(len, said))
    figures_text = [f"{name:<{width}}  {text}" for name, text in said.items()]
    notes = guess_lines(problem)
    if (bound := result.stats.get("uncertified_bound")) is not None:
        notes.append(f"The search proved the bound {shown(bound)}, but the certificate reaches only this:")
    return "\n".join([*figures_text, "", *notes, summary(result)])


def _moved(schedule: Schedule) -> str:
    from smsched.models.nearness import Nearness  # few runs need it

    problem, distance = schedule.problem, Nearness(schedule.problem).distance(schedule)
    has_choice = problem.n_machines > 1 and not problem.visits_all
    parts = [f"{counted(distance.machines, 'job')} to another machine"] if has_choice else []
    parts += [f"{counted(distance.days, 'job')} to another day"] if problem.calendar else []
    parts += [f"{counted(distance.swaps, 'pair')} of jobs the other way round"]
    is_free = has_choice and distance.machines and getattr(problem, "machine_cost", None) is None
    return ", ".join(parts) + ("; --move-cost keeps more in place" if is_free else "")


def guess_lines(problem: Problem) -> list[str]:
    """To stand beside a verdict, which only holds for the table as it was read."""
    return [f"Guessed: {guess}" for guess in guesses_of(problem)]


def comparison(own: Schedule, best: Result, title: str = "Your plan") -> str:
    """The figures of both plans side by side, and what the second gains."""
    problem, unit = own.problem, plan_unit(own.problem)
    yours, ours = (figures_of(Timeline(schedule)) for schedule in (own, best.schedule))
    table = SideBySide(yours, ours, unit)
    table.add_lateness(with_risks=bool(getattr(problem, "margin", 0)))
    if problem.is_optional.any():
        table.add_rejections()
    table.add_changeovers()
    first, second = (
        problem.calendar.moment(f.makespan) if problem.calendar else f.makespan for f in (yours, ours)
    )
    table.add_last_ends(first, second, ours.makespan - yours.makespan, unit)
    if len(ours.loads) <= _MOST_LOADS:
        table.add_loads()
    table.add_amount(f"Objective: {goal_of(problem)}", own.objective, best.objective)
    titles = title, "Best possible" if best.status == "optimal" else "Best found"
    return table_text(figure_columns(table.rows, titles))
