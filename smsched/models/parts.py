"""The problems that engines get in place of a user's: presolved, split into parts, or relaxed."""

import numpy as np

from smsched.models.form.convex import is_plain, relaxed_jobs
from smsched.models.form.data import Form, optional_jobs
from smsched.models.form.presolve import Group, form_of_group, groups_of, without_idle_rules
from smsched.models.machine_problem import MachineProblem


class Part(MachineProblem):
    """Some of a problem's machines with their jobs, known only by a form. Its scales are the whole's."""

    kind = "a part of a problem"
    group: Group

    def __init__(self, whole: MachineProblem, group: Group, form: Form, *, is_relaxed: bool = False) -> None:
        """If it `is_relaxed`, it only keeps what a problem without rules can have."""
        has_rules = not is_relaxed and not (form.goal is form.costs and is_plain(form))
        vars(self).update(
            {
                key: getattr(whole, key)
                for key in ("time_scale", "weight_scale", "cost_scale", "objective_offset")
            },
            group=group,
            names=tuple(whole.names[job] for job in group.jobs),
            machine_names=tuple(whole.machine_names[machine] for machine in group.machines),
            jobs=form.jobs if has_rules else relaxed_jobs(form),
            _has_rules=has_rules,
        )
        if has_rules:
            vars(self)["_form"] = form

    @property
    def has_rules(self) -> bool:
        return vars(self)["_has_rules"]

    @property
    def is_optional(self) -> np.ndarray:
        return optional_jobs(self.form) if self.has_rules else super().is_optional


def presolved(problem: MachineProblem) -> list[MachineProblem]:
    """The problem itself; or one `Part` with all its jobs and machines but fewer rules; or several."""
    if not problem.has_rules and problem.jobs.eligible.all(axis=0).any():
        return [problem]
    form = without_idle_rules(problem.form)
    if form.coupling:
        return [problem]
    if len(groups := groups_of(form)) > 1:
        return [Part(problem, group, without_idle_rules(form_of_group(form, group))) for group in groups]
    part = Part(problem, _everything(problem), form)
    return [problem if form is problem.form and part.has_rules == problem.has_rules else part]


def relaxed(problem: MachineProblem) -> MachineProblem:
    """No order costs more in it, if the objective is a sum."""
    return Part(problem, _everything(problem), problem.form, is_relaxed=True)


def loosened(problem: MachineProblem) -> MachineProblem:
    """Without its coupling. No order costs more in it. Its own form may have too short a horizon for that."""
    from smsched.models.timing.coupled import loosened_form  # numba loads on first use

    return Part(problem, _everything(problem), loosened_form(problem.form))


def _everything(problem: MachineProblem) -> Group:
    return Group(np.arange(problem.n_machines), np.arange(problem.n_jobs))
