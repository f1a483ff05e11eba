"""Why an order has no timing: a few of its rules that cannot be kept together, in a planner's words.

Rules are dropped, many at once at first, as long as CP-SAT still proves that the rest leave no timing.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from smsched.models.cp.order import OrderModel
from smsched.models.form.coupling import coupling_of, holders_of
from smsched.models.form.data import NEVER, SETUP, Form, pairs_of
from smsched.models.inputs.numbers import from_integer
from smsched.models.problem import Sequences, machine_of
from smsched.models.rules.precedence import lag_in_words
from smsched.models.text import joined, quoted
from smsched.models.timing.solved import last_ends, stretches_in

_WORK_PER_TRIAL = 0.05  # in CP-SAT's deterministic time; a rule stays if that does not decide
_MOST_TRIALS, _MOST_BUILT = 60, 10_000  # the second counts jobs and stretches of time, over all trials
_MOST_NAMED = 8


class _Rule(NamedTuple):
    kind: str  # "hold", "least", "most", "deadline" or "unbroken"
    at: int = 0  # the hold, the link or the job


def clash_in(problem: Any, sequences: Sequences, earliest: np.ndarray) -> str:
    """Of an order that is proven to have no timing. `earliest` are its ends in the uncoupled form."""
    form, machine = problem.form, machine_of(sequences, len(earliest))
    rules = _rules_of(form, machine)
    size = len(machine) + stretches_in(form, machine, earliest, np.full(len(machine), form.horizon))
    trials, chunk = min(_MOST_BUILT // size, _MOST_TRIALS), len(rules)
    while chunk > 1:
        chunk, at = -(-chunk // 2), 0
        while at < len(rules) and trials:
            rest, trials = rules[:at] + rules[at + chunk :], trials - 1
            if _is_refuted(form, sequences, earliest, rest):
                rules = rest
            else:
                at += chunk
    said = list(_in_words(problem, rules))
    more = f"; and {len(said) - _MOST_NAMED:,} more" if len(said) > _MOST_NAMED else ""
    these = "this rule" if len(said) == 1 else "all of these"
    return f"no timing of this order keeps {these}: {'; '.join(said[:_MOST_NAMED])}{more}"


def _rules_of(form: Form, machine: np.ndarray) -> list[_Rule]:
    (least, most), holds, _, _, setups_pause, _ = coupling_of(form)
    on, counts = machine[holders_of(holds)], machine[pairs_of(form.links)[:, 1]] >= 0
    applies = {
        "deadline": (machine >= 0) & (form.last_end[machine, np.arange(len(machine))] < NEVER),
        "most": counts & (most < NEVER),
        "least": counts & (least > 0),
        "hold": (on >= 0) & (holds.amount[np.arange(len(on)), on] > 0),
        "unbroken": np.array([not setups_pause]),
    }
    return [_Rule(kind, at) for kind, mask in applies.items() for at in np.flatnonzero(mask).tolist()]


def _is_refuted(form: Form, sequences: Sequences, earliest: np.ndarray, rules: list[_Rule]) -> bool:
    def kept(kind: str, count: int) -> np.ndarray:
        return np.isin(np.arange(count), [rule.at for rule in rules if rule.kind == kind])

    coupling, n = coupling_of(form), len(earliest)
    (least, most), holds = coupling.lags, coupling.holds
    coupling = coupling._replace(
        lags=coupling.lags._replace(
            least=least * kept("least", len(least)), most=np.where(kept("most", len(most)), most, NEVER)
        ),
        holds=holds._replace(amount=holds.amount * kept("hold", len(holds.amount))[:, None]),
        setups_pause=_Rule("unbroken") not in rules,
    )
    last = np.where(kept("deadline", n), last_ends(form, machine_of(sequences, n)), form.horizon)
    model = OrderModel(form._replace(coupling=coupling), sequences, earliest, last, _WORK_PER_TRIAL)
    model.find_any()
    return model.is_refuted


def _in_words(problem: Any, rules: list[_Rule]) -> Iterator[str]:
    form, label = problem.form, problem.label
    coupling, pairs = coupling_of(form), pairs_of(form.links).tolist()
    for kind, at in rules:
        if kind == "deadline":
            yield _limit_in_words(problem, at)
        elif kind in ("least", "most"):
            lag = from_integer(getattr(coupling.lags, kind)[at], problem.time_scale)
            before, job = pairs[at]
            yield lag_in_words(problem, before, job, kind, lag)
        elif kind == "unbroken":
            yield "a setup may not pause"
    holds = np.array([rule.at for rule in rules if rule.kind == "hold"], np.int64)
    resource, holder = coupling.holds.resource[holds], holders_of(coupling.holds)[holds]
    for each in np.unique(resource).tolist():
        jobs, name = holder[resource == each].tolist(), quoted(problem.resources[each].name)
        who = joined(map(label, jobs), most=_MOST_NAMED)
        verb = "share" if len(jobs) > 1 else "must wait for"
        if coupling.holds.during[each] == SETUP:
            who = f"the setups of {who}" if len(jobs) > 1 else f"the setup of {who}"
        yield f"{who} {verb} {name}"


def _limit_in_words(problem: Any, job: int) -> str:
    scale, pin = problem.time_scale, np.nan if problem.fixed_start is None else problem.fixed_start[job]
    if np.isnan(pin):
        return f"{problem.label(job)} must end by {problem.when(round(problem.deadline[job] * scale))}"
    return f"{problem.label(job)} is fixed to start at {problem.when(round(pin * scale))}"
