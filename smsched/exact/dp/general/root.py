"""The root of an attempt: which graph it gets, and where that graph's multipliers start."""

from collections.abc import Generator, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from smsched.exact.dp.general.attempt import Attempt
from smsched.exact.dp.general.axis import Axis, axes_of, form_kinds
from smsched.exact.dp.general.cases import Case
from smsched.exact.dp.general.extension import Labels
from smsched.exact.dp.general.first_prices import GUESSES, bound_by_prices, can_guess
from smsched.exact.dp.general.graph import choose_cell, network_grid, new_graph
from smsched.exact.dp.general.groups import Groups, choose_groups, group_root
from smsched.exact.dp.general.network import Network, new_network
from smsched.exact.dp.general.resemblance import resembling
from smsched.exact.dp.general.subproblem import Subproblem, by_position, is_timeless
from smsched.exact.dp.relaxation import Start, start_on_pairs
from smsched.models.form.data import is_dated, optional_jobs
from smsched.models.form.jobs import longest_steps
from smsched.models.machines import MachineProblem
from smsched.models.run import Run
from smsched.models.schedule import Schedule, scaled_ends

_MOST_PAIRS = 220_000  # for a graph with an arc for each; beyond, the multipliers take too long
_NETWORK_BYTES = 100  # for each pair of jobs and kind of machine, while the graph is built
_SMALL_NETWORK = 2**20  # bytes that are granted under any memory limit
_SPAN_MARGIN = 1.5  # longest steps past the incumbent's end, so that rejection is seldom the cheap way out
_WHOLE_SPAN = 3  # times that, for a graph that holds all ends: only then can labels reject jobs early


class _Frame(NamedTuple):
    """What a graph is built on."""

    timed: Subproblem  # with the times that the graph counts: positions, if no rule or cost needs the clock
    priced: Subproblem  # with the true times, and so with the costs of changeovers
    axes: list[Axis]
    span: int

    @property
    def is_counted(self) -> bool:
        return self.timed is not self.priced


def root_of(attempt: Attempt, memory: int) -> Generator[bool, None, Start | None]:
    """None if the subproblem is settled before it needs a graph, or is too large for one."""
    frame = _first_frame(attempt)
    if frame is None:
        return None
    has_pairs = _affords_network(attempt, False, memory)
    groups = choose_groups(*frame, memory, has_pairs=has_pairs, has_bans=bool(attempt.case.banned))
    network = None
    if (groups.suits_labels and _affords_network(attempt, True, memory)) if groups else has_pairs:
        banned = attempt.case.banned
        network = new_network(frame.timed, frame.priced.form, attempt.kinds, banned, groups is not None)
        if network is None:
            attempt.refute()
            return None
        frame = _narrowed(attempt, frame, network)
        yield True
    elif frame.timed.by_work or frame.is_counted:  # a graph's bound alone says little of these
        groups = None
    attempt.jobs = resembling(frame.timed.form, frame.axes, frame.span)
    attempt.has_tight_graph = _is_tight(attempt, groups)
    yield from _first_prices(attempt, frame, bool(network or groups), groups is not None, memory)
    for_pairs = network if has_pairs else None
    if groups and attempt.is_open:
        attempt.start = yield from _on_groups(attempt, frame, groups, network, for_pairs is not None, memory)
    if for_pairs and attempt.start is None and attempt.is_open:
        attempt.start = _on_pairs(attempt, frame, for_pairs, memory)
    return attempt.start


def capacity_bounds(run: Run[MachineProblem], memory: int) -> Iterator[int]:
    """Rising bounds on a sum, which hold up to the cost of the run's best schedule."""
    attempt = Attempt(run, Case(), run.best_cost - 1, None, lambda: None)
    if (subproblem := attempt.subproblem) is not None:
        attempt.kinds = form_kinds(subproblem.form)
        frame = _frame(attempt, subproblem, subproblem)
        attempt.jobs = resembling(subproblem.form, frame.axes, frame.span)
        for _ in bound_by_prices(attempt, subproblem, frame.span, memory, to_the_end=True):
            yield attempt.bound


def _first_frame(attempt: Attempt) -> _Frame | None:
    """None if the windows alone settle the attempt."""
    timed = priced = attempt.subproblem
    if priced is not None and not priced.by_work and is_timeless(attempt.run.problem.form):
        timed = by_position(attempt.run.problem.form, priced.limit)
    if priced is None or timed is None:
        attempt.refute()
        return None
    if (priced.form.first_end > priced.form.last_end).all():
        cost = int(priced.form.goal.rejection.sum())
        attempt.offer([[] for _ in priced.used], cost)
        attempt.prove(cost)
        return None
    attempt.kinds = form_kinds(priced.form)
    return _frame(attempt, timed, priced)


def _frame(attempt: Attempt, timed: Subproblem, priced: Subproblem) -> _Frame:
    axes = axes_of(timed.form, attempt.kinds)
    span = choose_span(timed, axes, attempt.run.best) if timed is priced else len(timed.form.pausable)
    return _Frame(timed, priced, axes, span)


def _narrowed(attempt: Attempt, frame: _Frame, network: Network) -> _Frame:
    """With the network's windows."""
    timed = frame.timed._replace(form=network.form)
    if frame.is_counted:
        return _frame(attempt, timed, frame.priced)
    attempt.subproblem = timed
    return _frame(attempt, timed, timed)


def choose_span(subproblem: Subproblem, axes: list[Axis], best: Schedule | None) -> int:
    """The working time that the prices and the graph cover. Any span is valid."""
    steps, last = longest_steps(subproblem.form.jobs), max(int(axis.last.max()) for axis in axes)
    wanted = subproblem.form.goal.valleys.max()
    ends = [int(axis.first.max()) for axis in axes]
    if best is None:
        ends.append(max(ends) + int(steps.max(axis=0).sum()) // len(steps))
    else:
        ends += [int(axis.hours.worked(max(scaled_ends(best).max(), wanted))) for axis in axes]
    span = min(max(ends) + int(_SPAN_MARGIN * steps.max()), last)
    return last if optional_jobs(subproblem.form).any() and last <= _WHOLE_SPAN * span else span


def _affords_network(attempt: Attempt, has_groups: bool, memory: int) -> bool:
    pairs = (int(attempt.kinds.max()) + 1) * attempt.run.problem.n_jobs**2
    return pairs * _NETWORK_BYTES <= max(memory, _SMALL_NETWORK) and (pairs <= _MOST_PAIRS or has_groups)


def _is_tight(attempt: Attempt, groups: Groups | None) -> bool:
    """Whether the labels would add little to the graph's bound."""
    form = attempt.run.problem.form
    # The cluster graph's nodes are slow, and the labels close much of what it leaves.
    if attempt.by_work or (groups and groups.family is None):
        return False
    if len(form.first_end) > 1 and attempt.is_large and is_dated(form.goal):
        return True  # the labels see no more of a precedence than the graph does
    return attempt.has_valleys and not len(form.links.before)


def _first_prices(
    attempt: Attempt, frame: _Frame, has_graph: bool, has_groups: bool, memory: int
) -> Iterator[bool]:
    """A graph of groups finds its own start where ends have costs, but a large one is slow to bound."""
    priced, span, is_cold = frame.priced, frame.span, attempt.multipliers is None
    if not has_graph or (is_cold and not (has_groups and can_guess(attempt, priced))):
        yield from bound_by_prices(
            attempt, priced, span, memory, to_the_end=not has_graph or attempt.is_large
        )
    elif is_cold and attempt.is_large:
        yield from islice(bound_by_prices(attempt, priced, span, memory, to_the_end=False), GUESSES)
        attempt.multipliers = None


def _on_groups(
    attempt: Attempt, frame: _Frame, groups: Groups, network: Network | None, has_pairs: bool, memory: int
) -> Generator[bool, None, Start | None]:
    """None if their graph is too large for a tree, as on a long horizon that is mostly idle.

    Then the prices go on: to the end if the graph gave no better bound, or else as a start for the pairs.
    """
    before, warm = attempt.bound, attempt.multipliers
    start = yield from group_root(
        attempt, groups, frame.timed, frame.priced.form, frame.span, memory, warm, has_labels=bool(network)
    )
    if start and network:
        attempt.program = Labels(network, origin=0)
    elif attempt.is_open and (has_pairs or attempt.bound == before):
        yield from bound_by_prices(
            attempt, frame.priced, frame.span, memory, to_the_end=attempt.bound == before
        )
    return start


def _on_pairs(attempt: Attempt, frame: _Frame, network: Network, memory: int) -> Start | None:
    assert attempt.multipliers is not None
    limit, run = max(attempt.limit, 0), attempt.run
    multipliers = np.clip(attempt.multipliers, -limit - 1, limit + 1)
    cell, magnitude = choose_cell(network, frame.axes, frame.span, memory), limit + np.abs(multipliers).sum()
    grid = network_grid(network, attempt.kinds, frame.span, cell, frame.timed.never_idle, magnitude)
    grid, graph = new_graph(network, frame.axes, grid, limit, run.stop_flag)
    attempt.program = Labels(network, origin=1)
    return None if run.stopped else start_on_pairs(grid, graph, multipliers, limit)
