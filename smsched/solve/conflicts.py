"""Why a problem has no schedule: a few of its rules that cannot all be kept.

A set of rules is only ever replaced by a smaller one that is proven to conflict. So the answer is true
whenever the time ends, and with enough time no rule of it can be left out.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TypeVar

from smsched.models.errors import InfeasibleError, InputError
from smsched.models.form.overload import overloaded_jobs
from smsched.models.limits import INFINITY
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import quick_schedule
from smsched.solve.conditions import Condition, in_force, jobs_in, rules_of
from smsched.solve.conflict_words import in_words
from smsched.solve.relaxations import Relaxations
from smsched.solve.supervisor import supervise
from smsched.solve.suspects import FEW_JOBS, suspects, urgency_of
from smsched.solve.table import find

T = TypeVar("T")

_LEAST_SECONDS = 0.4  # even past the time limit: a proof that names no jobs is of little use
_MOST_SECONDS, _MOST_PROOFS = 10.0, 20  # the search for a smaller set takes at most this plus so many proofs
_SHARE = 0.125  # of that time, for one set
_LOOK_SECONDS, _LOOK_SHARE = 2.0, 0.1  # for a first look at the suspects: at most, and of the time left
_MOST_TO_SHRINK = 200  # jobs that overload the machines; of more, hardly any could be left out


def infeasibility(run: Run[MachineProblem]) -> InfeasibleError:
    """For a run that has proven that there is no schedule."""
    return InfeasibleError(_blaming_rounding(run.problem, in_words(run.problem, find_conflict(run))))


def _blaming_rounding(problem: MachineProblem, lines: list[str]) -> list[str]:
    """The caveat comes first, as a long list of jobs is cut short when it is printed."""
    caveat = problem.rounding_caveat()
    return [*caveat, f"as rounded, {lines[0]}", *lines[1:]] if caveat else lines


def look_for_conflict(run: Run[MachineProblem]) -> None:
    """Prove that there is no schedule, if a few suspects alone show it. A large proof may miss that."""
    if run.problem.n_jobs > 2 * FEW_JOBS and not run.stopped:
        search = _Search(run, min(_LOOK_SECONDS, _LOOK_SHARE * run.remaining))
        with run.on_stop(search.budget.stop), suppress(TimeoutError):
            if search.finds_among_suspects():
                run.prove(INFINITY)


def find_conflict(run: Run[MachineProblem]) -> list[Condition]:
    seconds = max(min(run.remaining, _MOST_SECONDS + _MOST_PROOFS * run.elapsed), _LEAST_SECONDS)
    search = _Search(run, seconds)
    with suppress(TimeoutError, KeyboardInterrupt):
        search.shrink()
    return search.conflict


class _Search:
    def __init__(self, run: Run[MachineProblem], seconds: float) -> None:
        if run.problem.n_jobs <= _MOST_TO_SHRINK:
            find("cpsat", run.problem).load()  # before the clock starts
        self._run, self._problem, self.budget = run, run.problem, Run(run.problem, time_limit=seconds)
        self._relaxations = Relaxations(run.problem, self.budget)
        self.conflict = self._all_rules = rules_of(run.problem)

    def shrink(self) -> None:
        """Raises `TimeoutError` when the time ends."""
        if overloaded := overloaded_jobs(self._problem.form):
            self._try_jobs(overloaded)
        for jobs in suspects(self._problem.form, len(jobs_in(self.conflict)) - 1):
            if self._are_in_conflict(rules := _rules_for(jobs, self._all_rules)):
                self.conflict = rules
                break
        if overloaded and len(jobs_in(self.conflict)) > _MOST_TO_SHRINK:
            return
        urgency = urgency_of(self._problem.form)
        _delete(sorted(jobs_in(self.conflict), key=lambda job: -urgency[job]), self._try_jobs)
        _delete(self.conflict, self._try)

    def finds_among_suspects(self) -> bool:
        """Among at most half the jobs. Raises `TimeoutError` when the time ends."""
        likely = suspects(self._problem.form, self._problem.n_jobs // 2)
        return any(
            self._are_in_conflict(_rules_for(jobs, self.conflict), thoroughly=False) for jobs in likely
        )

    def _try_jobs(self, jobs: Iterable[int]) -> bool:
        return self._try(_rules_for(jobs, self.conflict))

    def _try(self, rules: Sequence[Condition]) -> bool:
        """Make these the conflict, if they prove to be one."""
        rules = in_force(rules)
        if len(rules) < len(self.conflict):
            if not self._are_in_conflict(rules):
                return False
            self.conflict = rules
        return True

    def _are_in_conflict(self, rules: Sequence[Condition], *, thoroughly: bool = True) -> bool:
        if not jobs_in(rules):
            return False
        try:
            for small, is_exact in self._relaxations.of_own_jobs(rules):
                verdict = self._has_schedule(small)
                if not verdict or is_exact:
                    return verdict is False
            # The schedule that was found may take one shortcut twice.
            return thoroughly and self._has_schedule(self._relaxations.of_all_jobs(rules)) is False
        except InputError:  # as a problem of its own, it is past some limit
            return False

    def _has_schedule(self, problem: MachineProblem) -> bool | None:
        """None if that stays open."""
        budget = self.budget
        if budget.stopped:
            raise TimeoutError
        if problem.origin or self._problem.time_scale % problem.time_scale:  # rounded, so it proves nothing
            return None
        if problem.first_bound() == INFINITY:
            return False
        with suppress(InfeasibleError):
            return bool(quick_schedule(problem, problem.first_order()))
        is_small = problem.n_jobs <= FEW_JOBS
        method = find("cpsat" if is_small else "auto", problem).load()
        run = Run(
            problem,
            time_limit=min(budget.remaining, _SHARE * budget.time_limit),
            threads=1 if is_small else self._run.threads,
            memory_limit=self._run.memory_limit,
        )
        supervise(run, lambda: method(run), lambda: run.stop() if budget.stopped else None)
        if "interrupted" in run.stats:
            raise KeyboardInterrupt
        return True if run.best else False if run.lower_bound == INFINITY else None


def _rules_for(jobs: Iterable[int], rules: Sequence[Condition]) -> list[Condition]:
    kept = set(jobs)
    return in_force([rule for rule in rules if kept.issuperset(rule.jobs)])


def _delete(items: Sequence[T], suffices: Callable[[Sequence[T]], bool]) -> None:
    """A deletion filter that tries to do without halves, then quarters, and at last single items."""
    items, size = list(items), len(items)
    while size > 1:
        size, at = (min(size, len(items)) + 1) // 2, 0
        while at < len(items):
            rest = items[:at] + items[at + size :]
            if suffices(rest):
                items = rest
            else:
                at += size
