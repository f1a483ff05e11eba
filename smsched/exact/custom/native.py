"""Side constraints that are a problem's own rules in disguise: windows, barred machines and precedence."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from smsched.models.form.data import NEVER, Form, has_breaks, optional_jobs, pairs_of
from smsched.models.machines import MachineProblem
from smsched.models.side.data import ARC, END, FREE, LOCAL, PLACE, SHORT, START, Side

_NOISE = 1e-6  # of a unit of time, in the limits that propagation gives


def native_rules(problem: MachineProblem, side: Side) -> dict[str, Any]:
    """Arguments of the problem that every solution of `side` keeps too, where they differ from its own."""
    form, n, scale = problem.form, problem.n_jobs, problem.time_scale
    rules: dict[str, Any] = {}
    possible = _possible_places(form, side)
    if (possible[:, 1:] != form.jobs.eligible.T).any() and possible[:, 1:].any(axis=1).all():
        rules["processing"] = np.where(possible[:, 1:], problem.lengths(), np.nan)
    if (possible[:, 0] != optional_jobs(form)).any():
        rules["rejection_cost"] = np.where(possible[:, 0], problem.rejection_cost, np.nan)
    last, own = np.ceil(side.high[:n] - _NOISE), form.last_end.max(axis=0)
    if (last < np.where(own < NEVER, own, math.inf)).any():
        rules["deadline"] = np.where(last < math.inf, last / scale, np.nan)
    if form.setups_wait:  # a release or a precedence would also hold the setup back
        return rules
    release = np.zeros(n)
    if has_breaks(form):
        release[side.owner[side.kind == START]] = side.low[side.kind == START]
    else:
        release = np.floor(side.low[:n] + _NOISE) - form.jobs.processing.max(
            axis=0, where=possible.T[1:], initial=0
        )
    if (release > form.jobs.release).any():
        rules["release"] = np.maximum(release, form.jobs.release) / scale
    known = set(map(tuple, pairs_of(form.links).tolist()))
    if new := {(before, job) for _, before, job, _ in _precedence(form, side)} - known:
        rules["precedence"] = sorted(known | new)
    return rules


def is_all_native(form: Form, side: Side) -> bool:
    """Whether each row seems to limit one job, or to be a precedence and no more."""
    is_native = side.rows.reach == LOCAL
    is_native[[row for row, _, _, is_exact in _precedence(form, side) if is_exact]] = True
    return bool(is_native[:-1].all()) and not np.isin(side.kind, (FREE, ARC)).any() and not form.setups_wait


def _possible_places(form: Form, side: Side) -> np.ndarray:
    """`[job, machine + 1]`, with rejection first."""
    possible = np.vstack([optional_jobs(form), form.jobs.eligible]).T.copy()
    possible[:, 0] &= side.low[: len(possible)] <= 0
    for variable in np.flatnonzero(side.kind == PLACE).tolist():
        values = side.places[side.at[variable]]
        possible[side.owner[variable]] &= (side.low[variable] <= values) & (values <= side.high[variable])
    return possible


def _precedence(form: Form, side: Side) -> Iterator[tuple[int, int, int, bool]]:
    """A row, the two jobs, and whether it has no lag.

    Only of jobs that must run and take time: for others, a precedence says more than the row.
    """
    rows, lengths, eligible = side.rows, form.jobs.processing, form.jobs.eligible
    is_plain = ~optional_jobs(form) & ((lengths > 0) | ~eligible).all(axis=0)
    for row in np.flatnonzero((rows.reach == SHORT) & ~rows.is_product).tolist():
        terms = slice(rows.first_term[row], rows.first_term[row + 1])
        factors = dict(zip(rows.variable[terms].tolist(), rows.factor[terms].tolist(), strict=True))
        times = sorted((each for each in factors if side.kind[each] in (START, END)), key=factors.__getitem__)
        if len(times) != 2 or factors[times[0]] != -factors[times[1]] or side.kind[times[0]] != END:
            continue
        before, job = side.owner[times].tolist()
        if (
            before == job
            or not is_plain[[before, job]].all()
            or (has_breaks(form) and side.kind[times[1]] == END)
        ):
            continue
        # By machine of the second job: the most that the sum can be if that starts as the first ends.
        most = factors[times[1]] * lengths[:, job] * (side.kind[times[1]] == END)
        for variable in factors.keys() - set(times):
            if side.kind[variable] == PLACE and side.owner[variable] == job:
                most = most + factors[variable] * side.places[side.at[variable], 1:]
            else:
                most = most + factors[variable] * (side.high if factors[variable] > 0 else side.low)[variable]
        lags = (rows.least[row] - most[eligible[:, job]]) / factors[times[1]]
        if lags.min() > -_NOISE:
            yield row, before, job, bool(lags.max() < _NOISE)
